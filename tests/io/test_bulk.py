"""Large files are read and written in blocks. That must never differ from going line by line."""

import csv
import io
import random
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from astro_coe import Elements, InvalidStateError, ReadError, read_table, write_oem
from astro_coe._io import arrow
from astro_coe._io.formats import bulk
from astro_coe._io.formats.mpc import mpcorb
from astro_coe._io.write import tables

from samples import ASTEROIDS, CSV, FORMS, HEADER, OEM_HEADER, lines, mutate, segment
from support import KM_S, run_python

SIZE = 700  # rows: more than the two ends, which are always read line by line
STATES = np.random.default_rng(0).normal(size=(SIZE, 6)) * np.repeat([7000, 3], 3)
EPOCHS = (np.datetime64("2020-01-01T00:00:00.000") + 1500 * np.arange(SIZE)).astype(str)
LARGE = {
    "csv": HEADER + lines(",", EPOCHS, STATES),
    "spaces": HEADER.replace(",", " ") + lines("  ", EPOCHS, STATES),
    "named": "name,"
    + HEADER
    + lines(",", [f"probe {i},{x}" for i, x in enumerate(EPOCHS)], STATES),
    "oem": OEM_HEADER + segment(lines(" ", EPOCHS, STATES)),
}


def outcome(text):
    """All that a user can see of a read, with floats as their bytes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data = io.BytesIO(text.encode() if isinstance(text, str) else text)
            whole = read_table(data, None if text[:1] in ("0", b"0") else "earth")
        except (ReadError, InvalidStateError) as error:
            return str(error)
    table = whole["orbit"].to_table()
    table.update({f"other {x}": np.array(whole[x].tolist(), str) for x in whole.colnames[1:]})
    columns = {
        name: (x.scale, x.jd1.tobytes(), x.jd2.tobytes())
        if isinstance(x, Time)
        else np.asarray(x).tobytes()
        for name, x in table.columns.items()
    }
    return columns, dict(table.meta), [str(x.message) for x in caught]


@pytest.fixture
def both_ways(monkeypatch):
    """The results of a call with pyarrow and without it."""
    pytest.importorskip("pyarrow")
    monkeypatch.setattr(bulk, "_BLOCK", 20_000)
    monkeypatch.setattr(bulk, "_EDGE", 330)

    def both_ways(call):
        for small in (0, np.inf):
            monkeypatch.setattr(arrow, "SMALL", small)
            yield call()

    return both_ways


@pytest.fixture
def same(both_ways):
    def same(text):
        quick, slow = both_ways(lambda: outcome(text))
        assert quick == slow
        return quick

    return same


def in_the_middle(text, change):
    rows = text.split("\n")
    rows[350] = change(rows[350])
    return "\n".join(rows)


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_plain_files_take_the_quick_way(same, monkeypatch, name, end):
    read_rows, found = bulk.Abridged.read_rows, []

    def spy(*arguments):
        found.append(read_rows(*arguments))
        return found[-1]

    monkeypatch.setattr(bulk.Abridged, "read_rows", spy)
    assert not isinstance(same(LARGE[name].replace("\n", end)), str)
    ((columns, _),) = found
    assert np.array_equal(np.transpose(columns[-6:]), STATES)


@pytest.mark.parametrize("form", FORMS)
def test_awkward_tables(same, form):
    rows = FORMS[form].splitlines(keepends=True)
    at = next(i for i, row in enumerate(rows) if "02-01T00" in row or "Feb 2020 00" in row)
    unit = "".join(rows[at - ("breaks" in form) : at + 1])
    rows[at] += unit * SIZE
    assert not isinstance(same("".join(rows)), str)


CELLS = [
    "", " 1.5", "1.5 ", "+1.5", "1.", ".5", "1e5", "1D5", "1_000", "0x10", "1e999", "1e-999", "-0",
    "nan", "NaN", "inf", "null", "N/A", "true", '"1.5"', "1.5#", "1.5f", "−1.5", "１", "1.5\0",
    "9007199254740993", "2.2250738585072011e-308", "0." + "3" * 400,
]  # fmt: skip


@pytest.mark.parametrize("name", ["csv", "oem"])
def test_one_odd_number_in_the_middle(same, name):
    delimiter = "," if name == "csv" else " "
    for cell in CELLS:
        same(in_the_middle(LARGE[name], lambda x, y=cell: x[: x.rindex(delimiter) + 1] + y))


@pytest.mark.parametrize("name", LARGE)
def test_one_odd_line_in_the_middle(same, name):
    header = LARGE[name].split("\n")[0]
    others = [
        "",
        "   ",
        "# a remark",
        "COMMENT 1 2 3 4 5 6",
        ",,,,,,",
        header,
        segment(system="TT"),
    ]
    for line in others:
        same(in_the_middle(LARGE[name], lambda x, y=line: f"{x}\n{y}"))
    for start in (" ", "\t", "#", "%", "é", "\r", "\0", "\ufeff", "x" * 70):
        same(in_the_middle(LARGE[name], start.__add__))


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize(
    "damage",
    [lambda x: x[:60], lambda x: x[:-3] + "x", lambda x: x.replace("2020-01", "2020-13")],
    ids=["cut", "number", "date"],
)
def test_a_damaged_row_is_named_by_its_line(same, name, damage):
    assert "line 351" in same(in_the_middle(LARGE[name], damage))


@pytest.mark.parametrize("name", LARGE)
def test_fuzzing(same, name):
    rng = random.Random(0)
    head, row, tail = LARGE[name].encode().partition(LARGE[name].split("\n")[350].encode())
    found = [same(head + mutate(row, rng) + tail) for _ in range(40)]
    assert {isinstance(x, str) for x in found} == {True, False}


def test_a_catalogue_by_columns_and_by_lines(monkeypatch):
    assert mpcorb._by_columns(ASTEROIDS, True) is not None
    rng, (head, *_, tail) = random.Random(0), ASTEROIDS.encode().partition(b"00020")
    texts = [ASTEROIDS] + [
        head + mutate(b"00020" + tail[:170], rng) + tail[170:] for _ in range(200)
    ]
    quick = [outcome(text) for text in texts]
    monkeypatch.setattr(mpcorb, "_FORMAT", mpcorb._FORMAT._replace(by_columns=lambda *_: None))
    assert quick == [outcome(text) for text in texts]
    assert {isinstance(x, str) for x in quick} == {True, False}


@pytest.mark.parametrize("end", ["", "\n"])
def test_a_catalogue_through_pyarrow(same, end):
    rng = random.Random(1)
    rows = [row.ljust(202) for row in ASTEROIDS.splitlines() if mpcorb._by_columns(row, True)]
    assert mpcorb._by_columns("\n".join(rows) + end, True) is not None
    same("\n".join(rows) + end)
    same("\n".join([rows[0], rows[1][:100], rows[1][101:], rows[0]]) + end)
    for _ in range(50):
        same("\n".join(rows).encode() + b"\n" + mutate(rows[0].encode(), rng) + end.encode())


@pytest.mark.parametrize("more", [[1, 2], ["é", ""], [True, False], [[1.0, 2.0], [3.0, 4.0]]])
def test_parquet_is_as_astropy_writes_it(tmp_path, more):
    parquet = pytest.importorskip("pyarrow.parquet")
    epoch = Time(["2020-01-01", "2021-01-01"], scale="tdb")
    table = Elements.from_vectors(
        "earth", STATES[:2, :3] * u.km, STATES[:2, 3:] * KM_S, epoch=epoch
    ).to_table()
    table["more"] = more
    tables.write_parquet(table, tmp_path / "ours.parquet")
    table.write(tmp_path / "theirs.parquet")
    ours, theirs = (parquet.read_table(tmp_path / f"{x}.parquet") for x in ("ours", "theirs"))
    assert ours.equals(theirs, check_metadata=True)


def test_written_floats_keep_their_bits_and_text_stays_text(both_ways, tmp_path):
    values = np.random.default_rng(0).integers(0, 2**64, 3000, np.uint64).view(float)
    values[np.isnan(values)] = np.nan
    values[:8] = 0, -0.0, 1, 1e16, 5e-324, np.inf, -np.inf, np.nan
    names = np.resize(["=1+1", "-5", 'a "b", c', "@x", "é\nè", "", "plain"], len(values))
    safe = np.resize(["'=1+1", "-5", 'a "b", c', "'@x", "é\nè", "", "plain"], len(values))
    epoch = Time("2016-12-31T23:59:60.123456789", precision=9) + np.zeros(len(values)) * u.s
    table = QTable({"name": names, "epoch": epoch, "x": values * u.km, "n": np.arange(len(values))})

    def written():
        tables.write_csv_file(table, tmp_path / "out.csv")
        with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
            return list(zip(*list(csv.reader(file))[1:], strict=True))

    for name, date, x, n in both_ways(written):
        assert (list(name), set(date)) == (list(safe), {"2016-12-31T23:59:60.123456789"})
        assert np.array(list(map(float, x))).tobytes() == values.tobytes()
        assert list(map(int, n)) == list(range(len(values)))


def test_ecsv_and_oem_read_back(both_ways, read, tmp_path):
    states = STATES[:50, :3] * u.km, STATES[:50, 3:] * KM_S
    elements = Elements.from_vectors("earth", *states, epoch=Time(EPOCHS[:50]), plane="equator")
    table = elements.to_table()
    table["name"], table["whole"] = np.resize(['a "b" c', "#1", "é"], 50), np.ones(50)

    def written():
        for path in tmp_path.iterdir():
            path.unlink()
        tables.write_ecsv(table, tmp_path / "out.ecsv")
        write_oem(tmp_path / "out.oem", elements)
        return QTable.read(tmp_path / "out.ecsv"), QTable.read(tmp_path / "out.oem")

    for ecsv, oem in both_ways(written):
        assert all(np.all(ecsv[x] == table[x]) for x in table.colnames if x != "epoch")
        assert ecsv["whole"].dtype == float
        assert np.all(abs(ecsv["epoch"] - table["epoch"]) < 1 * u.ns)
        assert np.array_equal(oem["x"], elements.to_vectors()[0][:, 0])


def test_a_small_file_does_not_import_pyarrow(tmp_path):
    pytest.importorskip("pyarrow")
    (tmp_path / "in.csv").write_text(CSV)
    code = f"""
        import os, sys
        from astro_coe._cli import main
        os.chdir({str(tmp_path)!r})
        main(["convert", "in.csv", "--attractor", "earth", "-o", "out.csv"])
        print("pyarrow" in sys.modules, os.path.exists("out.csv"))
    """
    assert run_python(code) == "False True"
