import re

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import InvalidStateError, ReadError

from samples import EPOCHS, KNOWN, OEM, OEM_HEADER, STATES, XML, XML_BODY, lines, segment
from support import GM_EARTH, KM3_S2, assert_elements, numbers

ROWS = lines(" ").splitlines(keepends=True)
COVARIANCE = "COVARIANCE_START\nEPOCH = 2020-01-31T12:00:00\n1e-4\n1 2 3 4 5 6\nCOVARIANCE_STOP\n"

FORMS = {
    "lower case": OEM.lower(),
    "unknown keys": OEM.replace("ORIGINATOR", "SOMETHING_NEW"),
    "three-digit exponents": re.sub(r"e([-+])0", r"e\g<1>00", OEM),
    "day of year and Z": segment(
        lines(" ", ["2020-031T12:00:00Z", "2020-032T00:00:00Z", EPOCHS[2]])
    ),
    "mixed accelerations": segment(ROWS[0] + ROWS[1].replace("\n", " 0 0 1e-3\n") + ROWS[2]),
    "comments and covariance": segment(ROWS[0] + "COMMENT 1 2\n" + COVARIANCE)
    + segment("".join(ROWS[1:])),
    "two messages": OEM_HEADER + segment(ROWS[0]) + OEM_HEADER + segment("".join(ROWS[1:])),
    "ndm root": f"<ndm><opm><stateVector><X>1</X></stateVector></opm>{XML_BODY}</ndm>",
    "default namespace": XML.replace("<oem ", '<oem xmlns="urn:ccsds:schema:ndmxml" '),
    "prefixed": re.sub(r"<(/?)(\w)", r"<\1n:\2", XML_BODY).replace(
        "<n:oem ", '<n:oem xmlns:n="urn:x" '
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(check, form):
    elements = check(FORMS[form], None)
    assert (elements.plane, elements.k) == ("equator", GM_EARTH * KM3_S2)


def test_segments_keep_their_centres_scales_and_repeated_epochs(read):
    elements = read(OEM + segment(ROWS[2], "Moon", "ICRF", "TAI"))
    assert len(elements) == 4
    assert u.allclose(elements.k[2:], [GM_EARTH, 4902.8] * KM3_S2, rtol=1e-7)
    assert (elements.epoch[2] - elements.epoch[3]).sec == pytest.approx(37)


def test_a_gm_overrides_and_a_body_moves_the_origin(read):
    doubled = read(OEM, 2 * GM_EARTH * KM3_S2)
    np.testing.assert_allclose(doubled.p.value, KNOWN[:, 0] / 2)
    time = Time(EPOCHS).tdb
    moon = erfa.moon98(time.jd1, time.jd2)["p"] * u.au
    lunar = read(OEM, "moon", ephemeris="builtin")
    assert u.allclose(lunar.to_vectors()[0], STATES[:, :3] * u.km - moon, atol=1 * u.m)


def test_leap_seconds(read):
    times = ["2016-12-31T23:59:59.5", "2016-366T23:59:60.5", "2017-01-01T00:00:00.5"]
    epoch = read(segment(lines(" ", times))).epoch
    np.testing.assert_allclose((epoch - epoch[0]).sec, [0, 1, 2], atol=1e-9)


def test_a_time_system_that_astropy_lacks_blocks_only_what_needs_an_epoch(read):
    elements = read(segment(lines(" ", ["0000-001T00:00:00", "12.5", "+7"]), system="MET"))
    assert elements.epoch is None
    assert_elements(numbers(elements), KNOWN.T, 1e-13)
    with pytest.raises(ReadError, match=r"TOD.*MRT"):
        read(segment(frame="TOD", system="MRT"))
    assert read(segment(frame="TOD", system="MRT"), frame="inertial").plane is None


@pytest.mark.parametrize("frozen", [False, True])
def test_true_of_date(read, frozen):
    time = Time(["1990-01-01"] * 3 if frozen else EPOCHS).tt
    turn = erfa.pnm06a(time.jd1, time.jd2)
    states = np.einsum("nij,nkj->nki", turn, STATES.reshape(3, 2, 3)).reshape(3, 6)
    extra = "REF_FRAME_EPOCH = 1990-01-01T00:00:00\n" * frozen
    assert_elements(
        numbers(read(segment(lines(" ", states=states), frame="TOD", extra=extra))), KNOWN.T, 2e-7
    )


def test_an_unknown_centre_or_frame_names_the_option_that_settles_it(read, check):
    with pytest.raises(ReadError, match="'BENNU' is not known: pass attractor="):
        read(segment(centre="BENNU"))
    check(segment(centre="BENNU"), GM_EARTH * KM3_S2)
    with pytest.warns(AstropyUserWarning, match="taken to be earth"):
        check(segment(centre="TERRA"))
    with pytest.raises(ReadError, match=r"'RTN' is not known.*frame="):
        read(segment(frame="RTN"))
    with pytest.raises(ReadError, match="turns with the Earth"):
        read(segment(centre="MARS", frame="ITRF-93"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OEM[:-60], "line 13: .*truncated"),
        (OEM[:-6], "line 13: .*truncated"),
        (OEM[: OEM.index("META_STOP")], "line 4: META_START is never closed"),
        (OEM[: OEM.index("2020-01")], "line 4: the segment has no states"),
        (OEM + COVARIANCE[:-16], "line 14: COVARIANCE_START is never closed"),
        (OEM + COVARIANCE.replace("1e-4\n", ROWS[0]), "line 16: unexpected"),
        (OEM_HEADER + ROWS[0] + segment(), "line 4: unexpected"),
        (OEM.replace("2020-02-01T00", "O020-02-01T00"), "line 12: unexpected"),
        (OEM.replace("2020-02-01T00", "2020-02-30T00"), "line 12: .*does not exist"),
        (OEM.replace("T00:00:00", "T23:59:60"), "line 12: .*does not exist"),
        (OEM.replace("e+03", "x+03", 1), "line 11: X is .* not a number"),
        (segment(extra="CENTER_NAME = MARS\n"), "line 6: .*two values"),
        (XML[:-40], "line 8: the XML is truncated"),
        (XML.replace("Z_DOT", "W"), "line 5: the stateVector lacks Z_DOT"),
        (XML.replace("<X>", '<X units="m">'), "line 5: X is in 'm'"),
        ('<!DOCTYPE oem [<!ENTITY a "b">]>' + XML_BODY, "DOCTYPE is not allowed"),
    ],
    ids=range(16),
)
def test_damage_is_refused_with_its_line(read, text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


def test_states_that_end_before_the_stop_time_warn(check):
    with pytest.warns(AstropyUserWarning, match="line 11: .*may be truncated"):
        check(segment(extra="STOP_TIME = 2020-02-02T00:00:00\n"))


def test_rows_outside_the_useable_span_are_kept_and_counted(check):
    span = f"USEABLE_START_TIME = {EPOCHS[1]}\nUSEABLE_STOP_TIME = {EPOCHS[1]}\n"
    with pytest.warns(AstropyUserWarning, match="line 10: 2 of 3 rows lie outside USEABLE"):
        check(segment(extra=span))


@pytest.mark.filterwarnings("error")
def test_each_segment_has_its_own_useable_span(check):
    spans = [f"USEABLE_START_TIME = {t}\nUSEABLE_STOP_TIME = {t}\n" for t in EPOCHS]
    check("".join(segment(row, extra=span) for row, span in zip(ROWS, spans, strict=True)))
    check(segment(extra="USEABLE_START_TIME = soon\n"))


def test_a_row_without_elements(read):
    text = OEM + f"{EPOCHS[2]} 7000 0 0 1 0 0\n"
    with pytest.raises(InvalidStateError, match=r"line 14: .*radial"):
        read(text)
    assert np.isnan(read(text, on_invalid="nan").ecc).tolist() == [False] * 3 + [True]


def test_the_table(tmp_path):
    (tmp_path / "probe").write_text(OEM, "utf-8")
    table = QTable.read(tmp_path / "probe", format="ccsds.oem")
    assert table.colnames == ["epoch", "x", "y", "z", "vx", "vy", "vz", "object", "center", "frame"]
    assert table["vz"].to_value(u.km / u.s).tolist() == STATES[:, 5].tolist()
    assert table["epoch"].isot.tolist() == EPOCHS
