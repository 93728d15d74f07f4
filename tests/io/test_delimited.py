import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import InvalidStateError, ReadError

from samples import BARE, CSV, EPOCHS, FORMS, GMAT, HEADER, KNOWN, STATES, lines


@pytest.mark.parametrize("form", FORMS)
def test_forms(check, form):
    check(FORMS[form])


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%d %H:%M", "%Y/%m/%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%Y %H:%M:%S", "%d-%b-%Y %H:%M", "%B %d, %Y %H:%M", "%Y%m%dT%H%M%SZ",
        "%a, %d %b %Y %H:%M:%S GMT", "%Y-%jT%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S+00:00",
    ],
)  # fmt: skip
def test_spellings_of_dates(check, layout):
    check(HEADER + lines(",", [f'"{date:{layout}}"' for date in Time(EPOCHS).datetime]))


def test_time_zones(check):
    times = ["2020-01-31T13:00+01:00", "2020-01-31T18:30:00-0530", "2020-02-02T00:00+12"]
    check(HEADER + lines(",", times))


def test_what_is_ambiguous_names_its_option(read, check):
    text = HEADER + lines(",", ["01/02/2020"] * 3)
    with pytest.raises(ReadError, match=r"line 2: .*ambiguous.*date_order="):
        read(text, "earth")
    assert [read(text, "earth", date_order=x).epoch[0].ymdhms.month for x in ("dmy", "mdy")] == [
        2,
        1,
    ]

    text = "x;y;z;vx;vy;vz\n7,000;0;0;0;8;0\n"
    with pytest.raises(ReadError, match=r"ambiguous.*decimal="):
        read(text, "earth", units="km-s")
    assert [
        read(text, "earth", units="km-s", decimal=x).to_vectors()[0][0, 0].value for x in ".,"
    ] == pytest.approx([7000, 7])

    with pytest.raises(ReadError, match="no units: pass units="):
        read(BARE + lines(","), "earth")
    with pytest.raises(ReadError, match="attractor="):
        read(CSV)
    with pytest.raises(ReadError, match=r"ECEF.*frame="):
        read("Satellite state, ECEF\n" + CSV, "earth")
    with pytest.raises(ReadError, match=r"col1, col2.*columns="):
        read(lines(","), "earth", units="km-s")
    check(lines(","), units="km-s", columns=[f"col{i}" for i in (2, 3, 4, 5, 6, 7, 1)])


def test_two_files_joined_lose_no_row(read):
    named = "name," + CSV.replace("\n2020", "\nprobe,2020")
    assert len(read(named * 2, "earth")) == 6


@pytest.mark.parametrize("name", ["votable", "ascii.ipac", "ascii.html"])
def test_other_formats_are_told_by_content(read, tmp_path, name):
    if name == "ascii.html":
        pytest.importorskip("bs4")
    QTable(STATES, names=["x", "y", "z", "vx", "vy", "vz"]).write(tmp_path / "t", format=name)
    elements = read((tmp_path / "t").read_bytes(), "earth", units="km-s")
    np.testing.assert_allclose(elements.p.value, KNOWN[:, 0])


def test_what_a_title_states_counts(check, read):
    title = "# center: Earth\n# Frame = ecliptic\n# time scale: TDB\n# units: km, km/s\n"
    elements = check(title + BARE + lines(","), None)
    assert (elements.plane, elements.epoch.scale) == ("ecliptic", "tdb")
    with pytest.raises(ReadError, match="both 'km' and 'm'"):
        read(title + BARE + lines(","), units="m,m/s")
    with pytest.raises(ReadError, match="IAU_EARTH"):
        read("# IAU_EARTH\n" + CSV, "earth")


def test_gmats_conventions(check, read):
    assert check(GMAT, None).plane == "equator"
    assert read(GMAT, units="m,m/s").p.unit == u.m
    named = re.sub(r"Sat\.(V?[XYZ])", r"Sat.{0}.\1", GMAT)
    assert check(named.format("EarthMJ2000Ec"), None).plane == "ecliptic"
    fixed = read(named.format("EarthFixed"))
    assert np.all(fixed.a == read(CSV, "earth", frame="ITRF").a)
    assert not np.any(u.isclose(fixed.a, read(GMAT).a, rtol=1e-3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV[:-50], "line 4: expected 7 fields but found 5"),
        (CSV[:-5], "line 4: .*truncated"),
        (CSV + "Total,3\n", "line 5: expected 7 fields"),
        (CSV + EPOCHS[0] + ",1,2,3,4,5,6,7\n", "line 5: .*too long"),
        (CSV + EPOCHS[0] + ",1,2,3,4,5,1_0\n", "line 5: .*not a number"),
        (CSV + EPOCHS[0] + ',"1,2,3,4,5,6\n' + lines(","), "line 5"),
        (CSV + "1/2/20,1,2,3,4,5,7\n", "line 5: .*four-digit year"),
        (CSV.replace(",", ";") + EPOCHS[0] + ";1,5;2;3;4;5;6\n", "line 5: .*decimal mark"),
        ("id," + HEADER + '"a,' + lines(",").replace("\n2", '\nb",2'), "line 2"),
        (CSV + "#N/A,1,2,3,4,5,7\n", "line 5: cannot read the date"),
        (lines(",") + CSV, "line 1: a row stands above the header"),
        ("t x y z vx vy vz\n0 1 2 3 4 5 7\n1 1 1 2 3 4 5 7\n", "line 3: .*too long"),
        (GMAT + "01 Feb 2020 13:00:00.000 1 1 2 3 4 5 7\n", "line 5: .*too long"),
        (HEADER, "no rows"),
        ("x,y,z\n1,2,3\n", "line 1: .*positions only"),
        ("a,e,i,om,w,ma\n1,0,0,0,0,0\n", "'a' has no units"),
        ("x,x,y,z,vx,vy,vz\n1,2,3,4,5,6,7\n", "two columns are called 'x'"),
        ("", "empty"),
        ("PK\3\4\0\0abcdefgh", "zip archive: unpack it"),
    ],
    ids=range(19),
)
def test_refusals(read, text, message):
    with pytest.raises(ReadError, match=message):
        read(text, "earth")


def test_an_empty_cell(read):
    text = CSV + EPOCHS[0] + ",7000,,0,0,8,0\n"
    with pytest.raises(InvalidStateError, match=r"line 5: .*empty"):
        read(text, "earth")
    assert np.isnan(read(text, "earth", on_invalid="nan").a[3])


@pytest.mark.parametrize("name", ["ascii.ecsv", "fits", "parquet"])
def test_astropys_formats(check, read, tmp_path, name):
    if name == "parquet":
        pytest.importorskip("pyarrow")
    table = QTable(
        STATES, names=["x", "y", "z", "vx", "vy", "vz"], units=[u.km] * 3 + [u.km / u.s] * 3
    )
    table["epoch"], table.meta["CENTER"] = Time(EPOCHS), "Earth"
    table.write(tmp_path / "misnamed.csv", format=name)
    data = (tmp_path / "misnamed.csv").read_bytes()
    check(data, None)
    with pytest.raises(ReadError, match="truncated"):
        read(data[: len(data) // 2])


def test_a_time_system_or_zone_is_never_passed_over(read):
    table = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s{}\n2026-01-01T00:00,7000,0,0,0,8,0{}\n"
    assert read("# time system: MET\n" + table.format("", ""), "earth").epoch is None
    assert (
        read("# time scale: TDB (barycentric)\n" + table.format("", ""), "earth").epoch.scale
        == "tdb"
    )
    with pytest.warns(AstropyUserWarning, match="time zone in 'tz'"):
        read(table.format(",tz", ",EST"), "earth")


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("x_ft,y_ft,z_ft,vx_mph,vy_mph,vz_mph", "unknown unit"),
        ("x_bf_km,y_bf_km,z_bf_km,vx_bf_km_s,vy_bf_km_s,vz_bf_km_s", "turns with a body"),
    ],
)
def test_short_words_that_would_be_misread(read, header, cause):
    with pytest.raises(ReadError, match=cause):
        read(f"{header}\n7000,0,0,0,8,0\n", "earth")


@pytest.mark.parametrize(
    ("late", "warning"),
    [("61041.5,", "JD and MJD mixed up"), ("# times are TDB\n2461042.5,", "line 3: .*passed over")],
)
def test_a_late_row_that_changes_the_kind_of_date_warns(read, late, warning):
    state = "7000,0,0,0,7.5,1\n"
    with pytest.warns(UserWarning, match=warning):
        read(f"jd,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n2461041.5,{state}{late}{state}", "earth")
