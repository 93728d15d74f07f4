"""What only a late row shows holds for all the rows, and costs no more work than it must."""

import csv
import io

import numpy as np
import pytest
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import ReadError, read_table
from astro_coe._cli import main
from astro_coe._io.read import pipeline

from blocks import same, small_blocks
from samples import OEM_HEADER, segment

SIZE = 40
STATE = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s"


def table_of(**columns):
    rows = [
        ",".join([f"{7000 + i},0,0,0,7.5,1", *x])
        for i, x in enumerate(zip(*columns.values(), strict=True))
    ]
    return "\n".join([",".join([STATE, *columns]), *rows, ""])


def runs(*texts):
    return np.repeat(texts, -(-SIZE // len(texts)))[:SIZE].tolist()


@pytest.fixture
def convert(tmp_path, capsys):
    """The rows that the command makes of a large file, or else its error."""

    def convert(text, *flags):
        (tmp_path / "in").write_text(text, "utf-8")
        with small_blocks():
            status = main(["convert", str(tmp_path / "in"), "--attractor", "earth", *flags])
        printed = capsys.readouterr()
        return printed.err if status else list(csv.DictReader(io.StringIO(printed.out)))

    return convert


@pytest.fixture
def converted_rows(monkeypatch):
    sizes = []
    convert = pipeline.from_orbit_table

    def counting(table, *arguments):
        sizes.append(table.size)
        return convert(table, *arguments)

    monkeypatch.setattr(pipeline, "from_orbit_table", counting)
    return sizes


def test_a_column_of_notes_shows_no_order_of_day_and_month(convert):
    text = table_of(epoch=runs("01/02/2020"), note=runs("25/12/2019"))
    assert "line 2: the date '01/02/2020' is ambiguous" in same(text, "earth")
    assert "is ambiguous" in convert(text)


@pytest.mark.parametrize(("other", "day"), [("25/12/2019", "02-01"), ("12/25/2019", "01-02")])
def test_another_column_of_times_does(convert, other, day):
    text = table_of(epoch=runs("01/02/2020"), date=runs("01/01/2019", other))
    assert convert(text)[0]["epoch_utc"].startswith(f"2020-{day}")
    assert astro_coe.read(io.StringIO(text), "earth").epoch[0].isot.startswith(f"2020-{day}")


def test_one_column_cannot_have_both_orders(convert):
    text = table_of(epoch=runs("2026-02-01", "13/02/2026", "2026-02-01", "02/13/2026"))
    assert "line 32: the date '02/13/2026' does not exist" in same(text, "earth")
    assert "line 32: the date '02/13/2026' does not exist" in convert(text)


def test_a_late_date_shows_the_order_of_those_between(convert):
    text = table_of(epoch=runs("2026-01-01", "01/02/2026", "2026-01-01", "02/13/2026"))
    same(text, "earth")
    assert convert(text)[10]["epoch_utc"].startswith("2026-01-02")


def test_a_second_body_makes_the_column_one_of_names(convert):
    text = table_of(body=runs("Mars", "Venus"))
    assert same(text, "earth")[0][0]["object"] == runs("Mars", "Venus")
    assert [row["body"] for row in convert(text)] == runs("Mars", "Venus")


def test_the_command_starts_again_for_a_late_time_scale(convert):
    rows = convert(table_of(epoch=runs("2026-01-01", "2026-01-02 TT")))
    assert rows[0]["epoch_tt"] == "2026-01-01T00:00:00.000000000"


def test_a_late_number_shows_the_decimal_mark_of_a_time():
    text = table_of(time=runs('"100,500"', '"1000,25"'))
    with small_blocks():
        first = next(read_table(io.StringIO(text), "earth", time_format="j2000", chunksize=1))
    assert first["orbit"].epoch[0].isot == "2000-01-01T12:01:40.500"


def test_a_further_column_of_numbers_is_no_cause_to_convert_twice(convert, converted_rows):
    text = table_of(mass=runs("1.5", "2.5"))
    assert "mass" not in convert(text)[0]
    with small_blocks():
        list(read_table(io.StringIO(text), "earth", chunksize=5))
    assert sum(converted_rows) == 2 * SIZE


def test_a_late_word_makes_the_command_write_that_column(convert):
    cells = runs("1.50", "1.50", "1.50", "heavy")
    assert [row["mass"] for row in convert(table_of(mass=cells))] == cells


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "parquet", "fits"])
def test_many_segments_are_each_converted_once(tmp_path, converted_rows, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
        pytest.importorskip("pandas")
    days = np.datetime64("2020-01-01") + np.arange(120)
    parts = (segment(f"{day}T00:00:00 {7000 + i} 0 0 0 7.5 1\n") for i, day in enumerate(days))
    (tmp_path / "in.oem").write_text(OEM_HEADER + "".join(parts), "utf-8")
    with small_blocks(piece=3000, rows=50):
        assert main(["convert", str(tmp_path / "in.oem"), "-o", str(tmp_path / f"a.{suffix}")]) == 0
        assert 120 <= sum(converted_rows) <= 240  # The first blocks may be read again.
        in_blocks = astro_coe.read(tmp_path / f"a.{suffix}", "earth", frame="ICRF")
    for back in in_blocks, astro_coe.read(tmp_path / f"a.{suffix}", "earth", frame="ICRF"):
        assert back.to_table()["segment"].tolist() == list(range(1, 121))
        astro_coe.write(tmp_path / "back.oem", back, overwrite=True)
        assert (tmp_path / "back.oem").read_text().count("REF_FRAME = EME2000") == (
            0 if suffix == "csv" else 120
        )


def test_a_late_kind_of_orbit_in_a_table_of_sorcha():
    header = "ObjID,FORMAT,x,y,z,xdot,ydot,zdot,t_0\n"
    rows = [f"o{i},CAR,1,0,0,0,0.0172,0.001,60000\n" for i in range(SIZE)]
    text = header + "".join(rows) + "last,KEP,2,0.1,5,10,20,30,60000\n"
    assert float(same(text)[0][0]["a"][0][-1]) == pytest.approx(2, 1e-14)


def test_the_cases_of_many_blocks_are_counted_together():
    rows = "".join(f"2020-01-01T00:00:{i:02} 7000 0 0 0 7.5 1\n" for i in range(SIZE))
    text = OEM_HEADER + segment(rows, extra="USEABLE_STOP_TIME = 2020-01-01T00:00:09\n")
    with small_blocks(), pytest.warns(AstropyUserWarning, match=r"^line 22: 30 rows") as caught:
        astro_coe.read(io.StringIO(text))
    assert len(caught) == 1


def test_a_file_that_grows_is_read_as_it_was_and_one_that_is_rewritten_is_refused(tmp_path):
    rows = "".join(f"2020-01-01T00:00:{i:02} 7000 0 0 0 7.5 1\n" for i in range(SIZE))
    (path := tmp_path / "a.oem").write_text(OEM_HEADER + segment(rows), "utf-8")
    with small_blocks(piece=40):
        chunks = read_table(path, chunksize=1)
        next(chunks)
        with path.open("a") as file:
            file.write(segment(rows))
        assert sum(map(len, chunks)) == SIZE - 1

        chunks = read_table(path, chunksize=1)
        path.write_text(OEM_HEADER + segment(rows), "utf-8")
        with pytest.raises(ReadError, match="has changed while it was read"):
            list(chunks)


def test_every_chunk_has_the_time_scale_of_the_first_row():
    text = table_of(epoch=runs("2026-01-01"), time_system=runs("TT", "TAI"))
    with small_blocks():
        *_, last = read_table(io.StringIO(text), "earth", chunksize=1)
    assert (last["orbit"].epoch.scale, last["orbit"].epoch[0].isot) == (
        "tt",
        "2026-01-01T00:00:32.184",
    )


def test_a_date_in_utc_by_its_z_does_not_go_with_one_in_tdb():
    text = table_of(epoch=runs("2026-01-05T00:00:00Z", "2026-01-06T00:00:00 TDB"))
    with pytest.raises(ReadError, match="both TDB and UTC"):
        astro_coe.read(io.StringIO(text), "earth")


def test_late_rows_in_several_files(tmp_path):
    early = table_of(epoch=runs("2026-01-01", "2026-01-02 TT"), mass=runs("1.5"))
    late = table_of(epoch=runs("2026-01-03 TT"), mass=runs("2.50", "heavy"))
    with small_blocks():
        chunks = read_table([io.StringIO(early), io.StringIO(late)], "earth", chunksize=5)
        astro_coe.write(text := io.StringIO(), chunks)
    rows = list(csv.DictReader(io.StringIO(text.getvalue())))
    assert rows[0]["epoch_tt"].startswith("2026-01-01T00:00:00.000")
    assert [row["mass"] for row in rows] == runs("1.5") + runs("2.50", "heavy")


def test_a_frame_that_leaves_one_centre_leaves_one_gm(tmp_path):
    text = table_of(epoch=runs("2020-01-01"), center=runs("moon", "earth"), frame=runs("ICRF"))
    with small_blocks():
        chunks = read_table(io.StringIO(text), chunksize=5)
        astro_coe.write(tmp_path / "a.csv", chunks, states=True, frame="GCRS")
    assert "_gm" not in (tmp_path / "a.csv").read_text()


def test_a_late_time_scale_of_perihelia_that_stand_for_the_epochs():
    dates = runs("2026-01-05", "2026-01-05 TT")
    rows = "".join(f"7000,0.1,10,20,30,{date}\n" for date in dates)
    found = same("r_p_km,ecc,inc_deg,raan_deg,argp_deg,periapsis_epoch\n" + rows, "earth")
    assert found[0][0]["epoch"][0] == "tt"


def test_late_rows_alone_raise_no_doubt_about_every_row():
    text = f"{STATE}\n" + "".join(f"{x},0,0,0,7.5,1\n" for x in runs("7000", "70"))
    assert same(text, "earth")[1] == set()


def test_a_late_segment_with_a_gm_of_its_own():
    rows = "".join(f"2020-01-01T00:00:{i:02} 7000 0 0 0 7.5 1\n" for i in range(SIZE))
    header = OEM_HEADER.replace("TEST", "astro_coe")
    text = header + segment(rows) + segment("COMMENT GM = 398601.0 km**3/s**2\n" + rows)
    assert same(text)[0][0]["other center"] == ["EARTH"] * 2 * SIZE


def test_files_are_not_refused_for_a_plane_that_only_their_first_rows_have():
    mixed = table_of(frame=runs("ECLIPJ2000", "ICRF"))
    files = [io.StringIO(mixed), io.StringIO(table_of(frame=runs("ICRF")))]
    with small_blocks():
        astro_coe.write(text := io.StringIO(), read_table(files, "earth", chunksize=5))
    assert len(text.getvalue().splitlines()) == 1 + 2 * SIZE
