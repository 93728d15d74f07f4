"""Generated tables give one result: whole, in blocks, as many files, by the command and by Dask."""

import csv
import io
import os
import warnings
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable

import astro_coe
from astro_coe import ReadError, _arrow, read_table
from astro_coe._cli import main

from blocks import rows_of, small_blocks

CASES = int(os.environ.get("ASTRO_COE_TEST_TABLES", 36))
SIZE = 30
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
# For each column, what its first rows may hold and what its later ones may.
COLUMNS = {
    "body": (["Mars", "Probe"], ["Venus", "Mars", ""]),
    "name": (["A", "12"], ["B", "", "7"]),
    "center": (["Earth", "earth", ""], ["Moon", "EARTH", "Mars"]),
    "frame": (["ICRF", "ECLIPJ2000", ""], ["ECLIPJ2000", "EME2000"]),
    "time_system": (["UTC", "TT", ""], ["TAI", "UTC", "MET"]),
    "segment": (["1"], ["2", "1", "after"]),
    "center_gm": (["", "398600.5"], ["398601"]),
    "mass": (["12", "1.5", "", "-3"], ["2.25", "heavy", "", "007", "-inf", "9007199254740993"]),
    "obs_id": (["5", ""], ["6", "1.5", "x"]),
    "note": (["25/12/2019", "ok", ""], ["12/25/2019", "é, è", "3"]),
    "date": (["01/02/2020", "2020-01-02"], ["13/02/2020", "02/13/2020"]),
}
EPOCHS = [
    (["2020-02-01T00:00:{:02}"], ["2020-12-31T23:59:{:02}.5", "13/02/2020 00:00:{:02}"]),
    (["01/02/2020 00:00:{:02}"], ["13/02/2020 00:00:{:02}", "02/13/2020 00:00:{:02}"]),
    (["01/02/2020 00:00:{:02}"], ["03/02/2020 00:00:{:02}"]),
    (["2020-02-01T00:00:{:02} TT"], ["2020-03-01T00:00:{:02}", "2020-03-01T00:00:{:02} TT"]),
]
OPTIONS = [
    {"attractor": "earth"},
    {"attractor": "earth", "frame": "ICRF"},
    {"attractor": "earth", "plane": "ecliptic"},
    {"attractor": 398600.0 * u.km**3 / u.s**2},
    {},
]


def cells(rng, early, late):
    """One value, and from some row on one or two others."""
    found = [rng.choice(early)] * SIZE
    for _ in range(rng.integers(3)):
        start = rng.integers(1, SIZE)
        stop = rng.choice([start + 1, SIZE])
        found[start:stop] = [rng.choice(late)] * (stop - start)
    return list(map(str, found))


def generated(seed):
    """The header, the rows and the options of a call."""
    rng = np.random.default_rng(seed)
    states = rng.normal(size=(SIZE, 6)) * np.repeat([7000, 3], 3)
    columns = dict(zip(STATE, states.T.astype(str), strict=True))
    epochs = cells(rng, *EPOCHS[rng.integers(len(EPOCHS))])
    columns["epoch"] = [text.format(row) for row, text in enumerate(epochs)]
    for name in rng.choice(list(COLUMNS), rng.integers(1, 4), replace=False):
        columns[str(name)] = cells(rng, *COLUMNS[name])
    options = OPTIONS[rng.integers(len(OPTIONS) if "center" in columns else len(OPTIONS) - 1)]
    if "center" in columns and "frame" not in columns:
        options = options | {"frame": "ICRF"}
    return list(columns), list(zip(*columns.values(), strict=True)), options


def save(path, header, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    return str(path)


@contextmanager
def installed(has_fast):
    """Large files, with or without the extra."""
    with ExitStack() as stack:
        stack.enter_context(small_blocks())
        if not has_fast:
            patch = stack.enter_context(pytest.MonkeyPatch.context())
            patch.setattr(_arrow, "library", lambda: None)
        yield


def or_refusal(work):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return work()
        except ReadError:
            return "refused"


def as_number(text):
    """Or else the text. A whole number stays text too, since a float might round it."""
    try:
        return float(text) if "." in text else text
    except ValueError:
        return text


def close_to(cell):
    """A move interpolates among the epochs of its block, which can change the last digits."""
    return pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell


def rows_in(file):
    return [list(map(as_number, row)) for row in csv.reader(file)]


def written(orbits):
    astro_coe.write(text := io.StringIO(), orbits)
    return rows_in(io.StringIO(text.getvalue()))


def expecting(rows):
    return rows if rows == "refused" else [list(map(close_to, row)) for row in rows]


def columns_of(table):
    """The name, the kind and the unit of each."""
    orbits = table["orbit"]
    scale = None if orbits.epoch is None else orbits.epoch.scale
    others = [
        (name, table[name].dtype.kind in "OU" or table[name].dtype) for name in table.colnames[1:]
    ]
    return orbits.p.unit, orbits.plane, scale, others, table.meta


def check_chunks(source, options, whole):
    chunks = or_refusal(lambda: list(read_table(source, chunksize=4, **options)))
    if isinstance(whole, str):
        assert chunks == whole
        return
    assert [columns_of(chunk) for chunk in chunks] == [columns_of(whole)] * len(chunks)
    for number, chunk in enumerate(chunks):
        others = [
            {name: x for name, x in rows_of(table)[0].items() if name.startswith("other")}
            for table in (chunk, whole[4 * number : 4 * number + 4])
        ]
        assert others[0] == others[1]
    assert written(iter(chunks)) == expecting(written(whole))


def by_the_command(paths, options, output):
    flags = [f"--{name}={getattr(value, 'value', value)}" for name, value in options.items()]
    if main(["convert", *paths, *flags, "--keep=all", "--overwrite", "-o", str(output)]):
        return "refused"
    with open(output, newline="", encoding="utf-8") as file:
        return rows_in(file)


@pytest.mark.parametrize("has_fast", [True, False])
@pytest.mark.parametrize("seed", range(CASES))
def test_one_file(tmp_path, seed, has_fast):
    header, rows, options = generated(seed)
    path = save(tmp_path / "a.csv", header, rows)
    whole = or_refusal(lambda: read_table(path, **options))
    expected = whole if isinstance(whole, str) else expecting(written(whole))
    with installed(has_fast):
        assert or_refusal(lambda: written(read_table(path, **options))) == expected
        check_chunks(path, options, whole)
        assert or_refusal(lambda: written(read_table(path, chunksize=5, **options))) == expected
        assert by_the_command([path], options, tmp_path / "out.csv") == expected


@pytest.mark.parametrize("has_fast", [True, False])
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_many_files(tmp_path, seed, has_fast):
    options = {"attractor": "earth", "frame": "ICRF"}
    paths = []
    for number in range(3):
        header, rows, _ = generated([seed, number])
        header[:6] = [name.replace("km", "m" if (seed + number) % 2 else "km") for name in STATE]
        path = save(tmp_path / f"{number}.csv", header, rows)
        alone = or_refusal(lambda path=path: read_table(path, **options))
        if isinstance(alone, QTable) and alone["orbit"].epoch is not None:
            paths.append(path)
    paths = [*paths, *paths[:1]] or [path]
    whole = or_refusal(lambda: read_table(paths, **options))
    expected = whole if isinstance(whole, str) else expecting(written(whole))
    with installed(has_fast):
        check_chunks(paths, options, whole)
        assert by_the_command(paths, options, tmp_path / "out.csv") == expected


@pytest.mark.parametrize("has_fast", [True, False])
@pytest.mark.parametrize("seed", range(CASES // 3))
def test_dask(tmp_path, seed, has_fast):
    pytest.importorskip("dask.dataframe")
    header, rows, options = generated(seed)
    paths = [save(tmp_path / f"{name}.csv", header, rows) for name in "ab"]
    expected = or_refusal(lambda: written(read_table(paths, **options)))
    with installed(has_fast):
        lazily = astro_coe.dask.read_table
        frame = or_refusal(lambda: lazily(paths, **options).compute(scheduler="sync"))
    if expected == "refused":
        assert frame == expected
        return
    for name, *column in zip(*expected, strict=True):
        if name in ("segment", "ephemeris"):  # A DataFrame has neither.
            continue
        if frame[name].dtype == float:
            np.testing.assert_allclose(
                frame[name],
                [float(x or "nan") if isinstance(x, str) else x for x in column],
                1e-9,
                err_msg=name,
            )
        else:
            found = frame[name].astype("string").fillna("")
            assert list(map(as_number, found)) == column, name


def test_the_cases_reach_both_outcomes_and_the_code_for_large_files(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    pytest.importorskip("orjson")
    called = set()
    for name in ("read_lines", "spell_lines"):
        function = getattr(_arrow, name)
        monkeypatch.setattr(_arrow, name, lambda *x, f=function: called.add(f.__name__) or f(*x))
    outcomes = []
    with installed(True):
        for header, rows, options in map(generated, range(20)):
            path = save(tmp_path / "a.csv", header, rows)
            outcomes.append(by_the_command([path], options, tmp_path / "out.csv") == "refused")
    assert called == {"read_lines", "spell_lines"}
    assert 1 < sum(outcomes) < 12
