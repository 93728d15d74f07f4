"""One name for all the sets of a satellite, which is often renamed after its launch."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from .._tables.cells import texts_for_rows
from .._types import Array
from .._warnings import warn
from . import trajectories
from .record import Record

_OF_NO_SATELLITE = ("", "0", "99999")  # catalogue numbers


def _overlap(names: Array, days: Array) -> bool:
    """Whether two names were in use at one time, and so are those of two objects."""
    spans = [(days[names == x].min(), days[names == x].max()) for x in set(names) - {""}]
    return any((a[0] < b[1] and b[0] < a[1]) or a == b for a, b in combinations(spans, 2))


def under_latest_names(row: Record) -> Record:
    """The sets of one catalogue number all get the name and the id of the latest that has them."""
    if row.sets is None or not len(row.sets.table):
        return row
    numbers = texts_for_rows(row.catalogue_number, row.size)
    numbers[row.sets.places < 0] = ""
    satellites = trajectories.numbered(numbers.astype(str), size=row.size)
    pairs = trajectories.numbered(satellites, trajectories.objects_of(row), size=row.size)
    firsts = np.unique(pairs, return_index=True)[1]
    split = np.flatnonzero(np.bincount(satellites[firsts]) > 1)
    if not len(split):
        return row

    table = row.sets.table
    days = (table["midnight"] + table["fraction"])[row.sets.places]
    names = texts_for_rows(row.name, row.size)
    ids = texts_for_rows(row.object_id, row.size)
    each = trajectories.rows_of_each(satellites)
    for rows in (each[i] for i in split):
        number = numbers[rows[0]]
        if number in _OF_NO_SATELLITE:
            continue
        if any(_overlap(x[rows], days[rows]) for x in (names, ids)):
            warn(
                "the catalogue number {first} has several names or ids at one time, which are "
                "taken for as many satellites: if they are one, give them one name and id",
                first=number,
            )
            continue
        latest_first = rows[np.argsort(-days[rows], kind="stable")]
        for labels in (names, ids):
            latest, *earlier = [x for x in dict.fromkeys(labels[latest_first]) if x] or [""]
            labels[rows] = latest
            if earlier:
                warn(
                    "{first} have one catalogue number, and are taken for one satellite",
                    first=f"{earlier[0]!r} and {latest!r}",
                )
    return replace(
        row,
        name=None if row.name is None else names.astype(str),
        object_id=None if row.object_id is None else ids.astype(str),
    )
