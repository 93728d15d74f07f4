"""Reports that only spaces delimit, and GMAT's conventions."""

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import ReadError

from samples import CSV, EPOCHS, JDS, KNOWN, STATES, lines
from support import assert_elements, numbers

NAMES = ["x (km)", "y (km)", "z (km)", "vx (km/sec)", "vy (km/sec)", "vz (km/sec)"]
DATES = ["31 Jan 2020 12:00:00.000", "1 Feb 2020 00:00:00.000", "1 Feb 2020 12:00:00.000"]
STATE = {name: [f"{x:.13f}" for x in STATES[:, i]] for i, name in enumerate(NAMES)}


def report(columns, align=str.rjust, rule=False, gap="   "):
    cells = []
    for name, values in columns.items():
        width = max(map(len, [name, *values]))
        cells.append([name.center(width), "-" * width] if rule else [align(name, width)])
        cells[-1] += [align(value, width) for value in values]
    return "".join(gap.join(row) + "\n" for row in zip(*cells, strict=True))


def gmat(prefix, states=STATES):
    names = [prefix + x for x in ("X", "Y", "Z", "VX", "VY", "VZ")]
    return {name: [f"{x:.13f}" for x in states[:, i]] for i, name in enumerate(names)}


@pytest.mark.parametrize("align", [str.ljust, str.rjust])
@pytest.mark.parametrize(("rule", "gap"), [(False, "   "), (True, "    "), (True, " ")])
def test_spaces_in_names_and_cells_shift_nothing(check, align, rule, gap):
    columns = {"Time (UTCG)": DATES, "Pass Number": ["1", "22", "333"]}
    # As many words as names, if the name is counted twice and the note not at all.
    columns |= {"Name": ["ISS 1", "A", "B 2"], **STATE, "Right Ascen (deg)": ["", "5", ""]}
    columns = {"Note": [""] * 3, **columns}
    check("13 Dec 2007 16:57:15\nSatellite-1\n\n" + report(columns, align, rule, gap))


def test_names_of_several_words_and_rows_that_are_not_aligned(check):
    names = [
        f"{kind} {axis} ({unit})"
        for kind, unit in (("Position", "km"), ("Velocity", "km/s"))
        for axis in "XYZ"
    ]
    check(report({"Epoch": EPOCHS} | dict(zip(names, STATE.values(), strict=True))))
    check("  ".join(["Time (UTCG)", *names]) + "\n" + lines(" ", DATES))
    wordy = ["Time (UTCG)", *NAMES, "Arg of Perigee (deg)", "Right Ascen (deg)"]
    check("  ".join(wordy) + "\n" + lines(" ", DATES).replace("\n", " 1 2\n"))
    check(report({"Time (UTCG)": DATES, **STATE}).replace("\n 1 Feb", "\n1 Feb"))


@pytest.mark.parametrize(
    ("names", "layout"),
    [
        ("epoch", "%Y %b %d %H:%M:%S"),
        ("epoch", "%a, %d %b %Y %H:%M:%S GMT"),
        ("epoch", "%Y%m%d %H%M%S +00:00"),
        ("date time", "%d %b %Y %H:%M"),
    ],
)
def test_dates_of_several_words_between_single_spaces(check, names, layout):
    dates = [f"{date:{layout}}" for date in Time(EPOCHS).datetime]
    check(" ".join([names, *NAMES]) + "\n" + lines(" ", dates))


@pytest.mark.parametrize("first", ["7000,0,0\n", "0,7000,0,0,0,7.5,\n"])
def test_a_damaged_first_row_is_no_title(read, first):
    with pytest.raises(ValueError, match="line 1"):
        read(first + lines(","), "earth", units="km-s", columns=[f"col{i}" for i in range(2, 8)])


def test_a_report_cut_inside_a_row(read):
    text = report({**STATE, "speed (km/sec)": ["1", "2", "3"]}, rule=True)
    with pytest.raises(ReadError, match=r"line 5: .*truncated"):
        read(text[:-25], "earth")


@pytest.mark.parametrize(
    "join", [str, lambda text: "\n".join(" ".join(x.split()) for x in text.split("\n"))]
)
def test_epochs_belong_to_the_chosen_object(read, check, join):
    first, second = gmat("Sat1.", STATES[::-1]), gmat("Sat2.")
    times = {"Sat1.UTCGregorian": DATES[::-1]}
    text = join(report(times | first | second | {"Sat2.UTCGregorian": DATES}, str.ljust))
    check(text, None, columns=list(second))
    assert_elements(numbers(read(text, columns=[*second, None])), KNOWN.T, 1e-13)
    check(join(report({"Sat2.UTCGregorian": DATES, "Sat2.TAIGregorian": DATES[::-1]} | second)))
    days = {"Sat1.TAIModJulian": ["1"] * 3, "Sat2.TAIModJulian": ["28880", "28880.5", "28881"]}
    check(join(report(days | first | second)), columns=list(second))
    with pytest.warns(AstropyUserWarning, match="Sat2 has no time column"):
        check(join(report({"Sat1.UTCGregorian": DATES} | second)))


@pytest.mark.parametrize(
    "names",
    [
        ["Time", *(f"{kind}.{axis}" for kind in ("Position", "Velocity") for axis in "XYZ")],
        ["Time", *gmat("Mars.")],
        ["Time", *gmat("Probe.")],
        ["Probe.Date", *gmat("Probe.")],
    ],
)
def test_a_dot_makes_no_gmat_report(read, names):
    text = ",".join(names) + "\n2026-01-01,1,0,0,0,0.01720209895,0\n"
    with pytest.raises(ReadError, match="units="):
        read(text)
    with pytest.raises(ReadError, match="attractor="):
        read(text, units="au-d")
    elements = read(text, "sun", units="au-d")
    assert (elements.a[0].value, elements.plane) == (pytest.approx(1, abs=1e-9), None)


def test_gmat_reports_without_a_time(read):
    for text in (report(gmat("Sat.")), report(gmat("Sat."), gap=",")):
        assert_elements(numbers(read(text)), KNOWN.T, 1e-13)


def padded(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join("".join(cell.ljust(28) for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "time"),
    [
        *((name, f"{name}.UTCGregorian") for name in ("RotSat", "SatEc", "Fixed", "Sigma")),
        *(("Sat", time) for time in ("Sat.Epoch", "Sat.Epoch.UTCGregorian", "time")),
        ("Juno", "note"),
    ],
)
def test_gmat_reports_whatever_the_names_of_spacecraft_and_variables(read, name, time):
    elements = read(padded({time: DATES} | gmat(f"{name}.")))
    assert_elements(numbers(elements), KNOWN.T, 1e-13)
    assert elements.plane == "equator"


def test_padding_alone_makes_no_gmat_report_of_a_planet(read):
    with pytest.raises(ReadError, match="units="):
        read(padded({"Time": DATES} | gmat("Mars.")))


@pytest.mark.parametrize(
    ("name", "times", "scale"),
    [
        ("Epoch TDB", [x.replace("T", " ") for x in EPOCHS], "tdb"),
        ("Epoch TT", EPOCHS, "tt"),
        ("Julian Date", list(map(str, JDS)), "utc"),
    ],
)
def test_a_time_of_two_words_between_single_spaces(check, name, times, scale):
    assert check(" ".join([name, *NAMES]) + "\n" + lines(" ", times)).epoch.scale == scale


def test_a_header_that_is_delimited_otherwise_than_the_rows(check):
    check("# " + ", ".join(["epoch", *NAMES]) + "\n" + lines(" "))
    check("# " + " ".join(["epoch", *NAMES]) + "\n" + lines(","))


@pytest.mark.parametrize(("cell", "mjd"), [("60,000", 6e4), ("60000,125", 60000.125)])
def test_a_comma_in_a_count_of_days(read, cell, mjd):
    text = ";".join(["mjd", *NAMES]) + "\n" + lines(";", [cell] * 3)
    assert read(text, "earth").epoch.mjd[0] == mjd


def test_what_a_title_mentions(read, check):
    for title in ("A:  TrueOfDate Position & Velocity", "RIC:  J2000 Position & Velocity"):
        assert check(f"Satellite-{title}\n{CSV}").plane is None
    with pytest.raises(ReadError, match="the title mentions ECEF"):
        read("# made from ECEF\n" + CSV, "earth")
    assert check("# made from ECEF\n" + CSV.replace(" (", "_icrf (")).plane == "equator"
    check("# Covariance in the RTN frame\n" + CSV)
    with pytest.raises(ReadError, match="the title mentions RTN"):
        read("# States in the RTN frame\n" + CSV, "earth")
    assert check("# All times are in TDB.\n" + CSV).epoch.scale == "tdb"
    assert check("# Times are TDB\n" + CSV.replace("epoch", "utc")).epoch.scale == "utc"


def test_a_title_above_no_header_and_a_counter_of_frames(check):
    columns = [f"col{i}" for i in (2, 3, 4, 5, 6, 7, 1)]
    for title in ("My run\n", "My run\n\nwhich has a title of many more than seven words\n"):
        check(title + lines(" "), units="km-s", columns=columns)
    check(
        "Mean Earth radius: 6371 km\nNon-rotating axes\n\x1b[32m" + CSV.replace(",", "\x1b[0m,", 1)
    )
    assert check("frame," + CSV.replace("\n2", "\n7,2")).plane is None


@pytest.mark.parametrize("name", ["EarthMJ2000Eq", "EarthFixed"])
def test_stks_own_angles(reference_samples, recwarn, name):
    path = reference_samples / "stk" / f"ISS_2Body_{name}.report"
    printed = np.loadtxt(path, skiprows=6, usecols=(15, 17, 12)).T
    elements = astro_coe.read(path, 398600.4415 * u.km**3 / u.s**2)
    found = u.Quantity([elements.inc, elements.raan, elements.argp]).to_value(u.deg)
    np.testing.assert_allclose(found, printed, rtol=0, atol=1e-9)
    assert any("one that turns" in str(x.message) for x in recwarn) == (name == "EarthFixed")
