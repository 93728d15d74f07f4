"""Several files in one call, in Python, in the command and on a Dask cluster."""

import csv
import io

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import ReadError, read_table
from astro_coe._cli import main

from blocks import small_blocks
from samples import BARE, CSV, EPOCHS, HEADER, KNOWN, OEM, OEM_HEADER, STATES, lines, segment

TITLE = "# center: earth\n# frame: ICRF\n"
FILES = {
    "a.oem": OEM,
    "b.oem": OEM_HEADER + segment(system="TT").replace("Probe", "Other"),
    "m.csv": TITLE + HEADER.replace("km", "m") + lines(",", EPOCHS, STATES * 1000),
    "mass.csv": TITLE + "mass," + CSV.replace("\n2020", "\n12,2020"),
    "text.csv": TITLE + "mass," + CSV.replace("\n2020", "\nheavy,2020"),
    "ecliptic.oem": OEM_HEADER + segment(frame="ECLIPJ2000"),
    "damaged.oem": OEM + "2020-03-01T00:00:00 1 2\n",
    "bare.csv": BARE + lines(","),
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")


def test_each_row_keeps_its_file_its_name_and_its_instant():
    table = read_table(["a.oem", "b.oem", "m.csv", "mass.csv"])
    assert table["file"].tolist() == list(np.repeat(["a.oem", "b.oem", "m.csv", "mass.csv"], 3))
    assert table["orbit"].name.tolist() == ["Probe"] * 3 + ["Other"] * 3 + [""] * 6
    np.testing.assert_allclose(table["orbit"].p.to_value(u.km), np.tile(KNOWN[:, 0], 4), 1e-13)
    epoch = table["orbit"].epoch
    assert (epoch[0] - epoch[3]).sec == pytest.approx(69.184, abs=1e-6)  # TT - UTC
    assert table["mass"].tolist() == [None] * 9 + [12] * 3
    assert table.meta["identifiers"] == ["file"]


def test_a_column_of_numbers_in_one_file_and_of_words_in_another():
    assert read_table(["mass.csv", "text.csv"])["mass"].tolist() == ["12"] * 3 + ["heavy"] * 3


def with_column(path, heading, cell):
    with open(path, "w") as file:
        file.write(f"{TITLE}{heading}," + CSV.replace("\n2020", f"\n{cell},2020"))
    return path


@pytest.mark.parametrize(("cell", "shown"), [("", ""), ("nan", ""), ("12.5", "12.5")])
def test_a_long_id_is_not_rounded_by_another_files_floats(cell, shown, capsys):
    paths = [with_column("1.csv", "obs", 2**53 + 1), with_column("2.csv", "obs", cell)]
    assert str(read_table(paths)["obs"][0]) == str(2**53 + 1)
    assert main(["convert", *paths, "--keep", "obs"]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert [row["obs"] for row in rows] == [str(2**53 + 1)] * 3 + [shown] * 3


def test_columns_whose_units_do_not_go_together_are_kept_apart():
    for name, unit in ("kg", u.kg), ("g", u.g), ("s", u.s), ("none", 1):
        table = read_table("mass.csv")
        table["mass"] = np.full(3, 12.0) * unit
        astro_coe.write(f"{name}.ecsv", table)
    with pytest.warns(AstropyUserWarning, match=r"\.ecsv: the unit of 'mass'"):
        table = read_table(["kg.ecsv", "g.ecsv", "s.ecsv", "none.ecsv"])
    assert table["mass"][3] == 12 * u.g
    assert (table["input_mass"][6], table["input_input_mass"][9]) == (12 * u.s, 12)


def test_a_file_with_only_its_header_is_left_out(tmp_path):
    (tmp_path / "empty.csv").write_text(TITLE + HEADER)
    with pytest.warns(AstropyUserWarning, match=r"empty\.csv: the table has no rows"):
        assert len(read_table(["empty.csv", "mass.csv", "empty.csv"])) == 3
    with pytest.raises(ReadError, match="no rows"):
        read_table(["empty.csv"])


def test_files_that_name_no_object_are_interpolated_apart(capsys):
    start = Time("2026-01-01")
    for name, speed, delay in ("1.ecsv", 7.5, 0), ("2.ecsv", 8, 30):
        r, v = [7000, 0, 0] * u.km, [0, speed, 0] * u.km / u.s
        orbit = astro_coe.Elements.from_vectors("earth", r, v, epoch=start, plane="equator")
        astro_coe.write(name, orbit.propagate((delay + 60 * np.arange(9)) * u.s))
    assert main(["convert", "1.ecsv", "2.ecsv", "--interpolate", "2026-01-01T00:05:15"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["file"] for row in rows] == ["1.ecsv", "2.ecsv"]
    by_energy = 1 / (2 / 7000 - np.array([7.5, 8]) ** 2 / 398600.4418)
    np.testing.assert_allclose([float(row["a_km"]) for row in rows], by_energy, 1e-12)


def test_chunks_run_across_files():
    chunks = list(read_table(["a.oem", "b.oem", "m.csv"], chunksize=4))
    assert [len(chunk) for chunk in chunks] == [4, 4, 1]
    assert chunks[0]["file"].tolist() == ["a.oem"] * 3 + ["b.oem"]


def test_an_error_names_its_file():
    with pytest.raises(ReadError, match=r"^damaged\.oem: line 14: "):
        read_table(["a.oem", "damaged.oem"])
    with pytest.raises(ReadError, match=r"^ecliptic\.oem: .* pass plane="):
        read_table(["a.oem", "ecliptic.oem"])
    assert len(read_table(["a.oem", "ecliptic.oem"], plane="equator")) == 6
    with pytest.raises(ReadError, match=r"^bare\.csv: ") as caught:
        read_table(["a.oem", "bare.csv"])
    assert caught.value.choices[0].options["units"] == "km,km/s"
    with pytest.raises(ValueError, match="empty list"):
        read_table([])
    with pytest.raises(TypeError, match="read_table"):
        astro_coe.read(["a.oem"])


def test_the_command_writes_what_python_does_and_a_second_round_keeps_both_files(capsys):
    assert main(["convert", "a.oem", "b.oem", "mass.csv", "--keep", "mass"]) == 0
    astro_coe.write(expected := io.StringIO(), read_table(["a.oem", "b.oem", "mass.csv"]))
    assert capsys.readouterr().out == expected.getvalue()
    assert main(["convert", "a.oem", "b.oem", "-o", "both.ecsv"]) == 0
    again = read_table(["both.ecsv"])
    assert (again["file"][5], again["input_file"][5]) == ("both.ecsv", "b.oem")
    assert main(["convert", "a.oem", "b.oem", "-o", "b.oem", "--overwrite"]) == 1


def test_an_oem_of_several_has_a_segment_for_each():
    assert main(["convert", "a.oem", "b.oem", "-o", "both.oem"]) == 0
    with open("both.oem") as file:
        systems = [line.split()[-1] for line in file if line.startswith("TIME_SYSTEM")]
    assert systems == ["UTC", "UTC"]  # CCSDS 502.0-B-3, 5.2.4.5, allows only one.
    epochs = astro_coe.read("both.oem").epoch
    assert (epochs[0] - epochs[3]).sec == pytest.approx(69.184, abs=1e-6)  # TT - UTC


def parquet_with(path, **columns):
    pa = pytest.importorskip("pyarrow")
    size = len(next(iter(columns.values())))
    state = {"x_km": 7e3, "y_km": 0.0, "z_km": 0.0, "vx_km_s": 0.0, "vy_km_s": 7.0, "vz_km_s": 1.0}
    table = pa.table({name: [value] * size for name, value in state.items()} | columns)
    pytest.importorskip("pyarrow.parquet").write_table(table, path)
    return path


def test_signed_and_unsigned_ids_are_not_rounded():
    first = parquet_with("a.parquet", source=np.array([2**62 + 3], np.uint64))
    second = parquet_with("b.parquet", source=np.array([2**62 + 1], np.int64))
    found = read_table([first, second], "earth")["source"]
    assert list(map(int, found)) == [2**62 + 3, 2**62 + 1]


@pytest.mark.parametrize("last", [[[5]], [[5, 6, 7]] * 7])
def test_a_late_list_of_another_length_loses_no_cell(last):
    lists = [[1, 2]] * 14 + last
    with small_blocks():
        found = read_table(parquet_with("a.parquet", mags=lists), "earth")["mags"]
    assert found.tolist() == list(map(str, lists))


def test_every_chunk_has_the_units_the_time_scale_and_the_columns_of_the_whole():
    chunks = list(read_table(["b.oem", "m.csv", "mass.csv"], chunksize=3))
    assert {(x["orbit"].p.unit, x["orbit"].epoch.scale) for x in chunks} == {(u.km, "tt")}
    assert [x["mass"].tolist() for x in chunks] == [[None] * 3, [None] * 3, [12] * 3]


def test_each_column_that_is_kept_apart_is_named():
    for name, unit in ("kg", u.kg), ("s", u.s):
        table = read_table("a.oem")
        table["q1"] = table["q2"] = np.ones(3) * unit
        astro_coe.write(f"{name}.ecsv", table)
    with pytest.warns(AstropyUserWarning) as caught:
        read_table(["kg.ecsv", "s.ecsv"])
    assert [str(x.message).split()[-1] for x in caught] == ["'input_q1'", "'input_q2'"]


def unnamed(path, speed, minutes):
    r, v = [7000, 0, 0] * u.km, [0, speed, 0] * u.km / u.s
    orbit = astro_coe.Elements.from_vectors(
        "earth", r, v, epoch=Time("2026-01-01"), plane="equator"
    )
    astro_coe.write(path, orbit.propagate(minutes * u.min))
    return path


@pytest.mark.parametrize("flags", [[], ["--interpolate", "60s"]])
@pytest.mark.parametrize("rows", [7, 1000])
def test_files_that_name_no_object_stay_apart_in_an_oem_unless_they_are_parts(flags, rows):
    first = unnamed("1.ecsv", 7.5, np.arange(9))
    other = unnamed("2.ecsv", 8, np.arange(9) + 0.5)
    rest = unnamed("3.ecsv", 7.5, np.arange(9, 18))
    with small_blocks(rows=rows):
        assert main(["convert", first, other, *flags, "-o", "two.oem"]) == 0
        assert main(["convert", first, rest, *flags, "-o", "one.oem"]) == 0
    two = astro_coe.read("two.oem")
    assert two.name.tolist() == [first] * 9 + [other] * 9
    by_energy = 1 / (2 / 7000 - np.repeat([7.5, 8], 9) ** 2 / 398600.4418)
    np.testing.assert_allclose(two.a.to_value(u.km), by_energy, 1e-12)
    with open("one.oem") as file:
        assert file.read().count("META_START") == 1


@pytest.mark.parametrize("when", ["2026-01-01T00:05:15", Time("2026-01-01T00:05:15")])
def test_read_table_interpolates_each_object(when):
    paths = [unnamed("1.ecsv", 7.5, np.arange(9)), unnamed("2.ecsv", 8, np.arange(9) + 0.5)]
    table = read_table(paths, interpolate=when)
    assert (table["file"].tolist(), table.meta["identifiers"]) == (paths, ["file"])
    expected = astro_coe.read(unnamed("3.ecsv", 8, np.array([5.25])))
    assert u.allclose(table["orbit"][1:].to_vectors()[0], expected.to_vectors()[0], atol=1 * u.mm)
    assert [len(x) for x in read_table(paths, interpolate=30 * u.s, chunksize=20)] == [20, 14]
    with pytest.raises(ValueError, match="needs a step such as 60s"):
        read_table(paths, interpolate="1.2.3s")
    with pytest.raises(ValueError, match="leave out at="):
        read_table(paths, interpolate=when, at=when)


def test_a_frame_as_the_attractor_moves_the_origin_but_supplies_none():
    assert np.all(astro_coe.read("a.oem", "HCRS") == astro_coe.read("a.oem", "sun"))
    assert astro_coe.read("a.oem", "ICRF").attractor == "earth"
    with pytest.raises(ReadError, match="no centre is stated"):
        astro_coe.read(io.StringIO(CSV), "HCRS", frame="ICRF")
