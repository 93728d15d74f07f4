"""``read_table(interpolate=)``: each object of a table at other dates."""

import re
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time, TimeDelta

from ... import _sizes
from ..._elements import Elements, rearrange, trajectories
from ..._elements.motion.interpolation import interpolate
from ..._elements.motion.nearest_set import are_sets
from ..._elements.record import Record
from ..._elements.renaming import under_latest_names
from ..._sgp4.sets import epochs_of
from ..._tables import cells
from ..._tables.raw_table import FILE, IDENTIFIERS, ORBIT, SET_EPOCH
from ..._tables.times.date_arguments import as_time
from ..._types import Array, OnInvalid
from ..._warnings import gathered

_STEP = re.compile(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)? *(s|min|h|d|yr)")


def as_dates_or_step(given: Any) -> Time | TimeDelta | u.Quantity | None:
    if isinstance(given, (u.Quantity, TimeDelta)):
        return given
    if isinstance(given, str) and _STEP.fullmatch(given.strip()):
        return u.Quantity(given)
    try:
        return as_time("interpolate", given)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            "interpolate= needs a step such as 60s, or a date such as 2026-03-01, "
            f"'2026-03-01T12:00 TDB', 'JD 2461100.5' or 'MJD 61100', not {given!r}"
        ) from error


def _as_table(parts: list[tuple[Record, str]], has_files: bool, has_sets: bool) -> QTable:
    """Of the orbits of some objects, each with its file."""
    records, files = zip(*parts, strict=True)
    joined = rearrange.joined(records)
    columns: dict[str, Any] = {ORBIT: Elements._new(joined)}
    if has_sets and joined.sets is not None:
        columns[SET_EPOCH] = epochs_of(joined.sets.table)[joined.sets.places]
    if has_files:
        own = cells.narrowed(np.array(files, object))
        columns[FILE] = np.repeat(own, [record.size for record in records])
    return QTable(columns, meta={IDENTIFIERS: list(columns)[1:]}, copy=False)


def interpolated(
    table: QTable, when: Any, on_invalid: OnInvalid, has_files: bool, in_blocks: bool
) -> Iterator[QTable]:
    """One table, or else blocks of whole objects.

    Where rows have neither a name nor an id, each file is one object.
    """
    record = under_latest_names(table[ORBIT]._record)
    names = cells.texts_for_rows(record.name, record.size)
    ids = cells.texts_for_rows(record.object_id, record.size)
    files = cells.texts_for_rows(table[FILE] if has_files else None, record.size)
    files[(names != "") | (ids != "")] = ""
    keys = trajectories.objects_of(record), cells.distinct_texts(files)[1]
    each = trajectories.rows_of_each(trajectories.numbered(*keys, size=record.size))
    if record.sets is not None:  # A satellite whose only set is damaged has no track.
        each = [rows for rows in each if not np.isnan(record.conic.p[rows]).all()]
    each = each or [np.arange(record.size)]

    def of_object(rows: Array) -> tuple[Record, str]:
        try:
            found = interpolate(rearrange.take(record, rows), when, on_invalid)
        except ValueError as error:
            if len(each) == 1:
                raise
            name = names[rows[0]] or ids[rows[0]] or files[rows[0]]
            raise ValueError(f"{name!r}: {error}") from error
        return rearrange.reshaped(found, -1), files[rows[0]]

    remaining = deque(each)
    while remaining:
        parts = []
        size = 0
        with gathered():
            while remaining and (size < _sizes.ROWS or not in_blocks):
                parts.append(of_object(remaining.popleft()))
                size += parts[-1][0].size
        yield _as_table(parts, any(files), are_sets(record))
