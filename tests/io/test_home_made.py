"""Tables as people and their programs make them."""

import io
import json
from datetime import datetime

import numpy as np
import pytest
import spiceypy
from astropy import units as u
from astropy.table import QTable, Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements, ReadError

from samples import STATES
from support import GM_EARTH, assert_same_states

NAMES = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
HEADER = ",".join(NAMES)
LOW = "7000,0,0,0,6,4.5\n"
ROCK = "a_au,e,i_deg,raan_deg,argp_deg,ma_deg\n2.5,0.2,10,40,70,90\n"
LONG_ID = 9007199254740993


def assert_are_the_samples(orbits):
    assert_same_states(orbits, np.split(STATES, 2, axis=1), 1e-14)


@pytest.mark.parametrize(
    ("cell", "options", "expected"),
    [
        ("2031-3-7T4:5:6", {}, Time("2031-03-07T04:05:06", scale="tt")),
        ("K313A", {}, Time("2031-03-10", scale="tt")),
        ("983880000.0", {"time_format": "j2000"}, Time("2031-03-07", scale="tdb")),
    ],
)
def test_more_dates(read, cell, options, expected):
    options = {"time_scale": "tt"} if "T" in cell else options
    epoch = read(f"epoch,{HEADER}\n{cell},{LOW}", "earth", **options).epoch[0]
    assert epoch.scale == expected.scale
    assert abs(epoch - expected) < 1 * u.ns


def test_a_workbook(tmp_path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append([])
    book.active.append(["center: Earth"])
    book.active.append([None, "name", "epoch", *NAMES])
    for i, state in enumerate(STATES.tolist()):
        book.active.append([None, f"Sat, {i}", datetime(2020, 1, 31, 12, i), *state])
    book.save(tmp_path / "a.xlsx")
    orbits = astro_coe.read(tmp_path / "a.xlsx")
    assert_are_the_samples(orbits)
    assert (orbits.name[2], orbits.epoch[2].isot) == ("Sat, 2", "2020-01-31T12:02:00.000")

    book.active["E5"] = "oops"
    book.create_sheet("notes").append(["more"])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ReadError, match="line 5"), pytest.warns(match="only the sheet 'Sheet'"):
        astro_coe.read(tmp_path / "a.xlsx")


def columns_with_gaps():
    columns = dict(zip(NAMES, STATES.T, strict=True))
    return columns | {"name": ["a", None, "c"], "id": [LONG_ID, None, 3]}


@pytest.mark.parametrize("library", ["polars", "pandas", "pyarrow"])
def test_dataframes_keep_their_ids(library):
    module, columns = pytest.importorskip(library), columns_with_gaps()
    if library == "pandas":
        columns["id"] = module.array(columns["id"], "Int64")
    frame = module.table(columns) if library == "pyarrow" else module.DataFrame(columns)
    orbits = Elements.from_table(frame, "earth")
    assert_are_the_samples(orbits)
    assert orbits.name.tolist() == ["a", "", "c"]
    assert orbits.object_id.tolist() == [str(LONG_ID), "", "3"]


def test_the_dates_of_polars():
    polars = pytest.importorskip("polars")
    noon = polars.Series([datetime(2020, 1, 31, 12)] * 3).dt.replace_time_zone("Europe/Paris")
    frame = polars.DataFrame(columns_with_gaps() | {"epoch": noon})
    assert Elements.from_table(frame, "earth").epoch[0].isot == "2020-01-31T11:00:00.000"
    with pytest.raises(TypeError, match="collect it first"):
        Elements.from_table(frame.lazy(), "earth")


def as_parquet(columns, metadata=None):
    pyarrow, parquet = map(pytest.importorskip, ("pyarrow", "pyarrow.parquet"))
    parquet.write_table(pyarrow.table(columns, metadata=metadata), file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def test_parquet_with_categories_and_nulls():
    centres = pytest.importorskip("pyarrow").array(["earth"] * 3).dictionary_encode()
    table = astro_coe.read_table(as_parquet(columns_with_gaps() | {"center": centres}))
    assert_are_the_samples(table["orbit"])
    assert table["id"].tolist() == [LONG_ID, None, 3]


def test_adam_cores_parquet():
    variances = np.diag([1.0, 2, 3, 4, 5, 6]) * 1e-12
    coordinates = {"x": 1.5, "y": 0.0, "z": 0.0, "vx": 0.0, "vy": 0.014, "vz": 0.002}
    coordinates["time"] = {"days": 62932, "nanos": 43200 * 10**9}
    coordinates |= {"covariance": {"values": variances.ravel().tolist()}, "origin": {"code": "SUN"}}
    metadata = {"coordinates.time.scale": "tdb", "coordinates.frame": "ecliptic"}
    file = as_parquet({"object_id": ["rock"], "coordinates": [coordinates]}, metadata)
    (orbit,) = astro_coe.read(file)
    assert (orbit.attractor, orbit.plane, orbit.object_id) == ("sun", "ecliptic", "rock")
    assert (orbit.epoch.scale, orbit.epoch.isot) == ("tdb", "2031-03-07T12:00:00.000")
    assert orbit.a.to_value(u.au) == pytest.approx(1.52101156, abs=1e-8)
    np.testing.assert_allclose(orbit.covariance("cartesian"), variances, atol=1e-24)


RECORD = {"Principal_desig": "A801 ZZ", "Epoch": 2461000.5, "a": 2.767, "e": 0.0785, "i": 10.6}
RECORD |= {"Node": 80.3, "Peri": 73.5, "M": 231.5, "H": 3.3, "Other_desigs": ["A899 OF", "1943 XB"]}
RECORD |= {"Perihelion_dist": 2.5497905, "Aphelion_dist": 2.9842095, "Semilatus_rectum": 1.3749745}


def test_the_mpcs_extended_json(read):
    text = json.dumps([RECORD, RECORD | {"Name": "Rock", "Number": "(1)"}], indent=1)
    table = astro_coe.read_table(io.BytesIO(text.encode()))
    frame = pytest.importorskip("pandas").DataFrame(json.loads(text))
    for orbits in (table["orbit"], Elements.from_table(frame)):
        assert u.allclose(orbits.a, 2.767 * u.au, rtol=1e-14)
        assert (orbits.plane, orbits.epoch[0].tt.jd, orbits.name[0]) == (
            "ecliptic",
            2461000.5,
            "A801 ZZ",
        )
    assert table["H"].tolist() == [3.3, 3.3]


def test_the_mpcs_extended_json_without_its_names(read):
    record = {key: value for key, value in RECORD.items() if "desig" not in key}
    frame = pytest.importorskip("pandas").DataFrame([record])
    for orbits in (read(json.dumps([record])), Elements.from_table(frame)):
        assert u.allclose(orbits.a, 2.767 * u.au, rtol=1e-14)


@pytest.mark.parametrize("odd", ["a", "perihelion_distance", "semi_latus_rectum"])
def test_the_odd_size_out_never_wins(odd):
    sizes = {"a": 2.5, "perihelion_distance": 2.0, "semi_latus_rectum": 2.4}
    sizes[odd] /= 2
    table = Table([sizes | {"e": 0.2, "i": 10, "node": 40, "argp": 70, "ma": 90}])
    with pytest.warns(AstropyUserWarning, match=f"{odd} does not agree"):
        orbits = Elements.from_table(table, "sun", units="au", angle_unit="deg")
    assert u.allclose(orbits.a, 2.5 * u.au, rtol=1e-14)


def test_a_signed_inclination(read):
    text = "r_p_au,e,i_deg,raan_deg,argp_deg,ma_deg\n35.2,0.41,-7.3,30.1,50.2,20\n"
    elements = [35.2, 0.41, *np.radians([-7.3, 30.1, 50.2, 20]), 0, 1]
    found = read(text, "sun").to_vectors()[0][0].to_value(u.au)
    np.testing.assert_allclose(found, spiceypy.conics(elements, 0)[:3], rtol=1e-13)


@pytest.mark.parametrize("equinox", ["B1950", "of date"])
def test_an_equinox_apart_from_the_frame(read, equinox):
    in_title = f"# frame: ecliptic\n# equinox: {equinox}\n{ROCK}"
    in_column = "frame,equinox," + ROCK.replace("\n2.5", f"\necliptic,{equinox},2.5")
    for text in (in_title, in_column):
        with pytest.raises(ReadError, match=f"the equinox is {equinox}"):
            read(text, "sun")
        assert read(text, "sun", frame="inertial").plane is None
        assert read(text.replace(equinox, "J2000.0"), "sun").plane == "ecliptic"
    table = Table.read(ROCK, format="ascii.csv")
    table.meta["equinox"] = equinox
    with pytest.raises(ValueError, match="the equinox is"):
        Elements.from_table(table, "sun", frame="ecliptic")


@pytest.mark.parametrize(
    ("code", "message"),
    [("KEP", "headers q, e.* of another"), ("COT", "true anomaly"), ("KEP3", "geocentric")],
)
def test_a_format_that_would_be_misread(read, code, message):
    header = "ObjID FORMAT q e inc node argPeri t_p_MJD_TDB epochMJD_TDB\n"
    with pytest.raises(ReadError, match=f"line 2: .*{message}"):
        read(f"{header}rock {code} 2.0 0.2 10 40 70 63010 63000\n")


@pytest.mark.parametrize("name", ["1007", "SAT1"])
@pytest.mark.parametrize("odd", [100, 300])
def test_a_late_row_with_a_space_in_its_name(read, name, odd):
    def line(*cells):
        return f"{cells[0]:<14}" + "".join(f"{cell:>10}" for cell in cells[1:]) + "\n"

    rows = [line(name, 7000, 0, 0, 0, 6, 4.5, 1)] * 400
    rows[odd] = line("STARLINK 1007", 7000, 0, 0, 0, 6, 4.5, "")
    orbits = read(line("name", *NAMES, "flag") + "".join(rows), "earth")
    assert orbits.name[odd] == "STARLINK 1007"
    assert np.all(orbits.a == orbits.a[0])


def test_two_labels_must_agree(read):
    text = f"center,central_body,{HEADER}\nEarth,399,{LOW}"
    assert read(text).k.value == GM_EARTH
    with pytest.raises(ReadError, match="line 2: 'center' and 'central_body' disagree"):
        read(text.replace("399", "Moon"))


def test_a_frame_epoch_with_its_scale(read):
    def inclination(header, frozen):
        text = f"epoch,frame,{header},{HEADER}\n2030-01-01,TOD,{frozen},{LOW}"
        return read(text, "earth").inc

    expected = read(f"epoch,frame,{HEADER}\n2010-01-01,TOD,{LOW}", "earth").inc
    assert abs(inclination("frame_epoch_tdb", "2010-01-01") - expected) < 0.01 * u.arcsec
    assert abs(inclination("frame_epoch_jd_tdb", "2455197.5") - expected) < 0.01 * u.arcsec


def test_a_unit_of_angles_is_of_no_use_to_states(read):
    with pytest.warns(AstropyUserWarning, match="angle_unit= is not used"):
        read(f"{HEADER}\n{LOW}", "earth", angle_unit="deg")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<?xml version="1.0" ?>\n<Earth_Explorer_File>\n<X>1</X>\n', "Earth Explorer"),
        ("Name  |Te   .  |Tp   .  |q  . |e    ^\nK31A 20310307.0 20310307.0 2.0 0.2\n", "SOF"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "LFS"),
        ("a,7000\ne,0.1\ni,50\nnode,40\nargp,70\nnu,90\n", "names and values"),
    ],
)
def test_refused_by_name(read, text, name):
    with pytest.raises(ReadError, match=f"^the file is .*{name}"):
        read(text)


@pytest.mark.parametrize("suffix", ["csv", "ecsv"])
def test_text_that_could_pass_for_a_comment(read, tmp_path, suffix):
    orbits = read(f"{HEADER}\n{LOW * 3}", "earth")
    table = QTable({"name": ["# x", "a\n# b", "c"], "two\nlines": [1, 2, 3], "orbit": orbits})
    table["seen"] = Time(["2020-01-01"] * 3)
    table["seen"][1] = np.ma.masked
    astro_coe.write(path := tmp_path / f"a.{suffix}", table)
    found = astro_coe.read_table(path, "earth")
    assert [" ".join(name.split()) for name in found["name"]] == ["# x", "a # b", "c"]
    assert found["two lines"].tolist() == [1, 2, 3]
    seen = found.columns[-1]
    assert seen.mask.tolist() == [False, True, False] if suffix == "ecsv" else seen[1] == ""


def test_formulas_without_results_are_not_left_out_in_silence(tmp_path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    for row in NAMES, STATES[0].tolist(), [f"={column}2" for column in "ABCDEF"]:
        book.active.append(list(row))
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(AstropyUserWarning, match="formula in A3 has no stored result"):
        astro_coe.read(tmp_path / "a.xlsx", attractor="earth")
