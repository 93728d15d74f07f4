import json
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import ReadError

from samples import HORIZONS, STATES, horizons, horizons_csv

OLD = "Reference frame : ICRF/J2000.0\nCoordinate systm: {} Equinox of Reference Epoch"


@pytest.mark.parametrize(("units", "length"), [("KM-D", u.km), ("AU-D", u.au)])
def test_units(check, units, length):
    scale = np.repeat([u.km.to(length), (u.km / u.s).to(length / u.day)], 3)
    elements = check(horizons_csv(STATES * scale, units=units), None)
    assert (elements.a.unit, elements.epoch.scale) == (length, "tdb")


@pytest.mark.parametrize(
    ("frame", "plane"),
    [
        ("Reference frame : ICRF", "equator"),
        ("Reference frame : Ecliptic of J2000.0", "ecliptic"),
        (OLD.format("Earth Mean Equator and"), "equator"),
        (OLD.format("Ecliptic and Mean"), "ecliptic"),
    ],
)
def test_planes_of_old_and_new_headers(check, frame, plane):
    assert check(horizons_csv(frame=frame)).plane == plane


def test_other_layouts(check, read):
    header, data = HORIZONS.split("$$SOE")
    check(header + "$$SOE" + re.sub(r" [A-Z]{1,2} ?=", " ", data))
    check(horizons_csv().replace("JDTDB, Calendar Date (TDB)", "JDCT , "))
    check(horizons_csv().replace(",", ";"))
    check(json.dumps({"signature": {}, "result": HORIZONS}, indent=1))
    assert len(read(HORIZONS + horizons_csv())) == 6


def test_a_table_with_uncertainties_and_a_header_split_at_its_colons(check):
    check(horizons_csv().replace("JDTDB,", "JDTDB     ").replace("LT,", "X_s,"))
    check(HORIZONS.replace(" LT=", " X_s= 1 VX_s= 2 LT="))
    header, data = horizons_csv().split("$$SOE")
    assert check(header.replace(":", ",") + "$$SOE" + data, None).plane == "equator"


def test_universal_time_is_ut1_before_1962(read):
    text = horizons_csv().replace("JDTDB", "JDUT")
    assert read(text).epoch.scale == "utc"
    epoch = read(text.replace("24588", "24288")).epoch
    assert (epoch.scale, epoch.jd.tolist()) == ("ut1", [2428880.0, 2428880.5, 2428881.0])
    mixed = read(text.replace("2458880.0", "2428880.0")).epoch
    assert (mixed.scale, mixed[0].jd) == ("ut1", 2428880.0)
    # The IERS gives UT1 - UTC = -0.19 s for February 2020.
    assert (mixed[2].jd - 2458881.0) * 86400 == pytest.approx(-0.19, abs=0.01)


@pytest.mark.parametrize("text", [HORIZONS, horizons_csv()], ids=["labelled", "CSV"])
def test_negative_julian_dates(read, text):
    elements = read(text.replace("24588", "-10588").replace("A.D.", "B.C."))
    assert elements.epoch.jd.tolist() == [-1058880.0, -1058880.5, -1058881.0]
    assert "1058880" in repr(elements)


def test_a_moon_as_the_centre(read):
    elements = read(HORIZONS.replace("Earth (399)", "Titan (606)"))
    assert elements.k.value == pytest.approx(8978.137, abs=1e-3)


def test_light_time_corrected_states_warn(check):
    with pytest.warns(AstropyUserWarning, match="light time"):
        check(HORIZONS.replace("GEOMETRIC", "ASTROMETRIC"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HORIZONS[: HORIZONS.index("$$EOE")], r"line 19: \$\$SOE has no \$\$EOE"),
        (HORIZONS[: HORIZONS.index("$$SOE")], "truncated"),
        (re.sub(r"\n VX=.*", "", HORIZONS, count=1), "line 20: the record is incomplete"),
        (re.sub(r"\n2458880.5.*", "", HORIZONS), "line 20: the record is incomplete"),
        (horizons_csv().replace(", n.a.,\n", "\n", 1), "line 17: expected 10 fields"),
        (horizons("JDTDB, Date, X, Y, Z,", "1, A.D., 1, 2, 3,\n"), r"line \d+: .*positions only"),
        (horizons("JDTDB, EC, QR, IN,", "1, 1, 2, 3,\n"), r"line \d+: .*names of the columns"),
        (
            horizons(" Date__(UT)__HR:MN  R.A._____DEC", " 2020-Jan-01 00:00 1 2\n"),
            "observer table",
        ),
        (HORIZONS.replace("BODY CENTER", "Goldstone"), "line 6: .*site 'Goldstone'"),
        (HORIZONS.replace("KM-S", ""), "line 7: .*Output units"),
        (horizons_csv(frame="Reference frame : FK4/B1950.0"), "frame="),
        (
            horizons_csv(
                frame="Reference frame : ICRF\nCoordinate systm: Body Mean Equator and Node of Date"
            ),
            "frame=",
        ),
        (horizons_csv(frame="Reference frame : ITRF93 body equator and node of date"), "frame="),
    ],
    ids=range(13),
)
def test_refusals(read, text, message):
    with pytest.raises(ReadError, match=message):
        read(text)
