"""A column of orbits fares as a column of Times does, or is refused with a word on what to do.

Two tables differ only in the column "x". The orbits' epochs are the Times, and tell their sizes.
"""

import copy
import io
import pickle
import warnings

import astropy
import numpy as np
import pytest
from astropy import table as tables
from astropy import units as u
from astropy.table import QTable, Table
from astropy.time import Time

from astro_coe import Elements

START = Time("2020-01-01", scale="tt")
OPERATIONS = {}
# These releases lose it in pickles, copies and joins. A Time with gaps is then no model.
TIME_LOSES_ITS_MASK = astropy.__version__.startswith("6.")


def column(kind, days):
    times = START + np.asarray(days) * u.day
    if kind is Time:
        return times
    angles = dict.fromkeys(("inc", "raan", "argp", "nu"), 1 * u.rad)
    size = (7000 + np.asarray(days)) * u.km
    return Elements.from_classical("earth", p=size, ecc=0.1, **angles, epoch=times, plane="equator")


def make(kind, rng, cls=QTable):
    days = rng.integers(0, 5, 6)
    table = cls({"key": rng.integers(0, 4, 6), "day": days, "x": column(kind, days)})
    table["x"].info.description = "as launched"
    table["x"].info.meta = {"source": "test"}
    return table


def operation(refusal=None):
    """`refusal` is the advice with which orbits may be refused."""

    def enter(function):
        OPERATIONS[function] = refusal
        return function

    return enter


def pure(name, function, refusal=None):
    def apply(table, kind, rng):
        return function(table, rng)

    apply.__name__ = name
    operation(refusal)(apply)


def in_place(name, function, refusal=None):
    def apply(table, rng):
        table = table.copy()
        function(table, rng)
        return table

    pure(name, apply, refusal)


def through_ecsv(table, rng):
    text = io.StringIO()
    table.write(text, format="ascii.ecsv", serialize_method={Time: "jd1_jd2"})
    return type(table).read(text.getvalue(), format="ascii.ecsv")


def by_index(table, rng):
    table = table.copy()
    table.add_index("key")
    found = table.iloc[0 : len(table)]
    return type(table)(found, copy_indices=False)


def assign_a_row(table, rng):
    table[0] = table[-1]


def assign_a_cell(table, rng):
    table["x"][0] = table["x"][-1]


def assign_the_column(table, rng):
    table["x"] = table["x"][::-1]


def rename(table, rng):
    table.rename_column("x", "y")
    table.rename_column("y", "x")


pure("slice", lambda t, rng: t[rng.integers(2) :: rng.choice([1, 2, -1])])
pure("mask", lambda t, rng: t[rng.random(len(t)) < 0.8])
pure("take", lambda t, rng: t[rng.integers(len(t), size=5)])
pure("choose columns", lambda t, rng: t["key", "day", "x"])
pure("copy", lambda t, rng: t.copy(copy_data=rng.random() < 0.5))
pure("copy.copy", lambda t, rng: copy.copy(t))
pure("deepcopy", lambda t, rng: copy.deepcopy(t))
pure("pickle", lambda t, rng: pickle.loads(pickle.dumps(t)))
pure("Table", lambda t, rng: Table(t))
pure("QTable", lambda t, rng: QTable(t, copy=False))
pure("masked", lambda t, rng: type(t)(t, masked=True))
pure("filled", lambda t, rng: t.filled())
pure("one row", lambda t, rng: type(t)(t[0]))
pure("stack rows", lambda t, rng: tables.vstack([t[0], t[-1]]))
pure("group_by", lambda t, rng: t.group_by("key").groups[0])
pure("filter groups", lambda t, rng: t.group_by("key").groups.filter(lambda g, _: len(g) > 1))
pure("unique", lambda t, rng: tables.unique(t, "key", keep=rng.choice(["first", "last"])))
pure("unique rows", lambda t, rng: tables.unique(t))
pure("unique of the column", lambda t, rng: tables.unique(t, "x"))
pure("hstack", lambda t, rng: tables.hstack([t["key", "day"], t[["x"]][1:]]))
pure("setdiff", lambda t, rng: tables.setdiff(t, t[:1], keys=["key"]))
pure("index", by_index)
pure("join on the column", lambda t, rng: tables.join(t, t[["x"]], keys="x"), "use their names")
pure("write", through_ecsv, "astro_coe.write")
in_place("sort", lambda t, rng: t.sort(["key", "day"], reverse=rng.random() < 0.5))
in_place("sort by the column", lambda t, rng: t.sort("x"), "an element such as a")
in_place("reverse", lambda t, rng: t.reverse())
in_place("remove_rows", lambda t, rng: t.remove_rows([0]))
in_place("add_row", lambda t, rng: t.add_row(t[0]))
in_place("insert_row", lambda t, rng: t.insert_row(1, t[-1]))
in_place("round", lambda t, rng: t.round(1))
in_place("print", lambda t, rng: (str(t), repr(t), t._repr_html_(), t.info(out=None), str(t[0])))
in_place("iterate", lambda t, rng: (list(t.iterrows()), list(map(dict, t))))
in_place("assign a row", assign_a_row, r"np\.where")
in_place("assign a cell", assign_a_cell, r"np\.where")
in_place("assign the column", assign_the_column)
in_place("rename_column", rename)


@operation()
def vstack(table, kind, rng):
    other = make(kind, rng)
    other["x"].info.meta = {"more": 1}
    other["x"].info.description = None
    return tables.vstack([table, other][:: rng.choice([1, -1])])


@operation()
def vstack_with_gaps(table, kind, rng):
    return tables.vstack([table, make(kind, rng)["key", "day"]][:: rng.choice([1, -1])])


@operation()
def join(table, kind, rng):
    how = rng.choice(["inner", "left", "right", "outer"])
    return tables.join(table, Table({"key": [1, 2, 9]}), keys="key", join_type=how)


def assert_alike(orbits, times):
    assert (type(orbits), orbits.colnames) == (type(times), times.colnames)
    assert orbits["key"].tolist() == times["key"].tolist()
    assert orbits["day"].tolist() == times["day"].tolist()
    is_gap = np.broadcast_to(times["x"].mask, len(times))
    days = np.asarray((times["x"] - START).jd)
    assert np.isnan(orbits["x"].p).tolist() == is_gap.tolist()
    np.testing.assert_allclose(orbits["x"].p.value[~is_gap], 7000 + days[~is_gap])
    epochs = np.broadcast_to((orbits["x"].epoch - START).jd, len(times))
    np.testing.assert_allclose(np.asarray(epochs)[~is_gap], days[~is_gap], atol=1e-9)
    for name in ("name", "description", "meta"):
        assert (getattr(orbits["x"].info, name) or None) == (getattr(times["x"].info, name) or None)


def run(function, table, kind, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(table, kind, np.random.default_rng(seed))


@pytest.mark.parametrize("first", OPERATIONS, ids=lambda function: function.__name__)
def test_chains_of_table_operations(first):
    tried = 0
    for seed in range(6):
        rng = np.random.default_rng([seed, list(OPERATIONS).index(first)])
        times, orbits = (make(kind, np.random.default_rng(seed)) for kind in (Time, Elements))
        chain = list(rng.choice(list(OPERATIONS), 4))
        chain.insert(seed % 3, first)
        for step, function in enumerate(chain):
            try:
                expected = run(function, times, Time, [seed, step])
            except Exception:  # What a Time cannot do is no promise of ours.
                continue
            tried += function is first
            if OPERATIONS[function] and len(times) > 1:
                with pytest.raises(TypeError, match=OPERATIONS[function]):
                    run(function, orbits, Elements, [seed, step])
            elif not OPERATIONS[function]:
                times, orbits = expected, run(function, orbits, Elements, [seed, step])
            assert_alike(orbits, times)
            if TIME_LOSES_ITS_MASK and np.any(times["x"].mask):
                break
    assert tried


def test_the_advice_for_replacing_a_row_works():
    table = make(Elements, np.random.default_rng(0))
    other = column(Elements, 99)
    table["x"] = np.where(np.arange(len(table)) == 2, other, table["x"])
    expected = np.where(np.arange(6) == 2, 99, table["day"])
    np.testing.assert_allclose(table["x"].p.value, 7000 + expected)


def test_a_dataframe_has_all_that_the_orbits_know():
    pytest.importorskip("pandas")
    orbits = column(Elements, [0, 1.5])
    orbits.name = ["A", "B"]
    orbits.object_id = "2020-001A"
    row = QTable({"orbit": orbits}).to_pandas().iloc[1].to_dict()
    assert row == {
        "orbit.epoch_tt": "2020-01-02T12:00:00.000000000",
        "orbit.p": 7001.5,
        "orbit.a": pytest.approx(7001.5 / 0.99),
        "orbit.ecc": 0.1,
        **{f"orbit.{name}": 1.0 for name in ("inc", "raan", "argp", "nu")},
        "orbit.k": pytest.approx(398600.44),
        "orbit.object": "B",
        "orbit.object_id": "2020-001A",
        "orbit.center": "earth",
        "orbit.plane": "equator",
        "orbit.angle_unit": "rad",
        "orbit.length_unit": "km",
        "orbit.k_unit": "km3 / s2",
    }
