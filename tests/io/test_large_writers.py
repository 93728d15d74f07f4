"""Large tables are written by pyarrow and orjson. That must not change what a file holds."""

import csv

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from astro_coe import Elements, _arrow, _sizes, write, write_oem

from samples import CSV
from support import KM_S, run_python

SIZE = 50
STATES = np.random.default_rng(0).normal(size=(SIZE, 6)) * np.repeat([7000, 3], 3)
EPOCHS = (
    np.datetime64("2020-01-01T00:00:00.000") + np.timedelta64(1500, "ms") * np.arange(SIZE)
).astype(str)


@pytest.fixture
def both_ways(monkeypatch):
    """The results of a call with pyarrow and without it."""
    pytest.importorskip("pyarrow")

    def both_ways(call):
        for small in (0, 10**9):
            monkeypatch.setattr(_sizes, "SMALL", small)
            yield call()

    return both_ways


@pytest.mark.parametrize("more", [[1, 2], ["é", ""], [True, False], [[1.0, 2.0], [3.0, 4.0]]])
def test_parquet_is_as_astropy_writes_it(tmp_path, more):
    parquet = pytest.importorskip("pyarrow.parquet")
    epoch = Time(["2020-01-01", "2021-01-01"], scale="tdb")
    states = STATES[:2, :3] * u.km, STATES[:2, 3:] * KM_S
    orbits = Elements.from_vectors("earth", *states, epoch=epoch)
    write(tmp_path / "ours.parquet", QTable({"orbit": orbits, "more": more}), states=True)
    table = orbits.to_table(states=True)
    table.add_column(more, name="more", index=1)
    table.write(tmp_path / "theirs.parquet")
    ours, theirs = (parquet.read_table(tmp_path / f"{x}.parquet") for x in ("ours", "theirs"))
    assert ours.equals(theirs, check_metadata=True)


@pytest.mark.parametrize("has_orjson", [True, False])
def test_written_floats_keep_their_bits_and_text_stays_text(
    both_ways, tmp_path, monkeypatch, has_orjson
):
    if has_orjson:
        pytest.importorskip("orjson")
    else:
        monkeypatch.setattr(_arrow, "_orjson", lambda: None)
    values = np.random.default_rng(0).integers(0, 2**64, 3000, np.uint64).view(float)
    values[np.isnan(values)] = np.nan
    values[:8] = 0, -0.0, 1, 1e16, 5e-324, np.inf, -np.inf, np.nan
    names = np.resize(["=1+1", "-5", 'a "b", c', "@x", "é\nè", "", "plain"], len(values))
    safe = np.resize(["'=1+1", "-5", 'a "b", c', "'@x", "é\nè", "", "plain"], len(values))
    epoch = Time("2016-12-31T23:59:60.123456789", precision=9) + np.zeros(len(values)) * u.s
    states = np.resize(STATES, (len(values), 6))
    orbits = Elements.from_vectors("earth", states[:, :3] * u.km, states[:, 3:] * KM_S, epoch=epoch)
    table = QTable({"orbit": orbits, "note": names, "f": values, "n": np.arange(len(values))})

    def written():
        write(tmp_path / "out.csv", table, elements=["ecc"], overwrite=True)
        with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
            return list(zip(*list(csv.reader(file))[1:], strict=True))

    for date, name, x, n, _ in both_ways(written):
        assert (list(name), set(date)) == (list(safe), {"2016-12-31T23:59:60.123456789"})
        assert np.array([float(cell or "nan") for cell in x]).tobytes() == values.tobytes()
        assert list(map(int, n)) == list(range(len(values)))


def test_ecsv_and_oem_read_back(both_ways, read, tmp_path):
    states = STATES[:50, :3] * u.km, STATES[:50, 3:] * KM_S
    elements = Elements.from_vectors("earth", *states, epoch=Time(EPOCHS[:50]), plane="equator")
    table = QTable({"orbit": elements})
    table["note"], table["whole"] = np.resize(['a "b" c', "#1", "é"], 50), np.ones(50)

    def written():
        for path in tmp_path.iterdir():
            path.unlink()
        write(tmp_path / "out.ecsv", table)
        write_oem(tmp_path / "out.oem", elements)
        return QTable.read(tmp_path / "out.ecsv"), QTable.read(tmp_path / "out.oem")

    for ecsv, oem in both_ways(written):
        assert all(np.all(ecsv[x] == table[x]) for x in ("note", "whole"))
        assert all(np.all(ecsv[x] == getattr(elements, x)) for x in ("p", "a", "ecc"))
        assert ecsv["whole"].dtype == float
        assert np.all(abs(ecsv["epoch"] - elements.epoch) < 1 * u.ns)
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
