"""OPMs and CDMs."""

import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import ReadError

from samples import CDM, EPOCHS, KNOWN, STATES, opm
from support import GM_EARTH, assert_elements, numbers


def as_xml(text, message, opener):
    """The keywords as elements, with a segment from each `opener` on."""
    text = re.sub(r"(?m)^(CCSDS_|COMMENT).*", "", text)
    text = re.sub(r"(?m)^(\w+) = (\S+) \[(.*)\]", r'<\1 units="\3">\2</\1>', text)
    header, *parts = re.sub(r"(?m)^(\w+) = (.*)", r"<\1>\2</\1>", text).split(f"<{opener}>")
    segments = "".join(f"<segment><data><{opener}>{part}</data></segment>" for part in parts)
    return f'<{message} version="1.0"><header/><body>{header}{segments}</body></{message}>'


def test_opms_in_one_xml_file(check):
    check(f"<ndm>{''.join(as_xml(opm(i), 'opm', 'OBJECT_NAME') for i in range(3))}</ndm>", None)


@pytest.mark.parametrize("xml", [False, True])
def test_an_opm_brings_its_own_gm(read, xml):
    text = opm(0, f"SEMI_MAJOR_AXIS = 1\nGM = {2 * GM_EARTH} [km**3/s**2]\n")
    elements = read(as_xml(text, "opm", "OBJECT_NAME") if xml else text)
    assert elements.shape == (1,)
    assert elements.p[0].value == pytest.approx(KNOWN[0, 0] / 2, rel=1e-13)


def test_forms_of_an_opm(read):
    framed = (
        opm().replace("OBJECT_NAME", "META_START\nOBJECT_NAME").replace("EPO", "META_STOP\nEPO")
    )
    metres = opm().replace("e+03 [km]", "e+06 [m]")
    for text in (framed, metres, opm().lower(), re.sub(r" \[.*", "", opm()), opm(0, "MASS = 1")):
        assert_elements(numbers(read(text)), KNOWN[:1].T, 1e-13)


@pytest.mark.parametrize("text", [CDM, as_xml(CDM, "cdm", "OBJECT")], ids=["text", "XML"])
def test_a_cdm_has_a_row_for_each_object(read, tmp_path, text):
    elements = read(text)
    assert_elements(numbers(elements), KNOWN[:2].T, 1e-13)
    assert (elements.epoch.scale, elements.epoch.isot.tolist()) == ("utc", EPOCHS[:1] * 2)
    (tmp_path / "message").write_text(text)
    table = QTable.read(tmp_path / "message")
    assert table["object"].tolist() == ["Probe", "Debris"]
    np.testing.assert_array_equal(table["x"].to_value(u.km), STATES[:2, 0])


def test_a_cdm_about_another_body_and_one_cut_after_its_first_object(read):
    lunar = read(CDM.replace("REF_FRAME", "ORBIT_CENTER = MOON\nREF_FRAME"))
    assert lunar.k.value == pytest.approx(4902.8, abs=1e-3)
    with pytest.warns(AstropyUserWarning, match="no partner"):
        assert len(read(CDM[: CDM.index("OBJECT = OBJECT2")])) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (opm()[: opm().index("Y_DOT")], "line 1: the state lacks Y_DOT, Z_DOT"),
        (opm()[:-18], "line 13: .*truncated"),
        (opm()[:-4], r"line 13: Z_DOT must be in km/s"),
        (opm().replace("[km]", "[kg]", 1), "line 8: X must be in km"),
        (opm().replace("e+03", "x", 1), "line 8: X is .* not a number"),
        (opm(0, "X = 1\n"), "line 14: .*two values for X"),
        (opm(0, "GM = -1\n"), "line 14: GM must be a positive"),
        (opm().replace("01-31", "02-31"), "line 7: .*does not exist"),
        (opm().replace("REF_FRAME", "FRAME"), "UNSTATED.*frame="),
        (CDM.replace("TCA", "ETA"), "line 4: the state lacks TCA"),
        (CDM.replace("OBJECT = OBJECT2\n", ""), "two values"),
        (CDM[:40], "no state"),
    ],
    ids=range(12),
)
def test_damage_is_refused_with_its_line(read, text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


def test_real_messages_give_what_they_print(reference_samples):
    elements = astro_coe.read(reference_samples / "opm" / "OPMExample2.txt", frame="inertial")[0]
    assert elements.k.value == 398600.4415
    assert elements.a.value == pytest.approx(41399.5123, abs=1e-3)
    assert elements.inc.to_value(u.deg) == pytest.approx(0.117746, abs=1e-6)
    r, v = astro_coe.read(reference_samples / "cdm" / "CDMExample1.xml").to_vectors()
    assert np.linalg.norm(r[1] - r[0]).to_value(u.m) == pytest.approx(715, abs=1)
    assert np.linalg.norm(v[1] - v[0]).to_value(u.m / u.s) == pytest.approx(14762, abs=1)


def test_a_date_past_the_manoeuvres_of_an_opm_warns(read):
    text = opm() + "MAN_EPOCH_IGNITION = 2020-02-01T00:00:00\nMAN_DV_1 = 0.03\n"
    with pytest.warns(AstropyUserWarning, match="the OPM has manoeuvres"):
        read(text, at="2020-02-02")
