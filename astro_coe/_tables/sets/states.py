"""The table of SGP4's states, for some element sets."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from astropy import units as u

from ... import _sizes
from ..._adapter.quantities import KM_S
from ..._errors import RowError
from ..._sgp4 import flight
from ..._sgp4.sets import ElementSet, as_array, epochs_of
from ..facts import Facts
from ..headers.state_headers import COMPONENTS
from ..raw_table import SET_EPOCH, RawTable, free_name
from ..schema import TableOptions, label_of
from ..stacking import stack_blocks

_NAMES = ("object", "object_id", "norad_cat_id")


class Named(NamedTuple):
    """A set, and whose it is."""

    set: ElementSet
    name: str = ""
    object_id: str = ""
    number: str = ""
    fault: str = ""  # why the set could not be read


def table(found: list[Named], options: TableOptions, has_names: bool = False) -> RawTable:
    """The states at each set's own epoch.

    `has_names` says that other sets of the file have names, even if none of these has.
    """
    sets = as_array(one.set for one in found)
    states, faults = flight.at_epochs(sets)
    own = epochs_of(sets)
    columns = {"epoch": own}
    for name, values in zip(COMPONENTS, states.T, strict=True):
        columns[name] = values << (KM_S if name[0] == "v" else u.km)
    texts = {
        "object": [one.name for one in found],
        "object_id": [one.object_id or one.number for one in found],
        "norad_cat_id": [one.number for one in found],
    }
    for name, column in texts.items():
        if any(column) or (has_names and name == "object"):
            columns[name] = np.array(column, object)
    extras = {"bstar": np.array(sets["bstar"])}
    if options.at is not None:
        extras[SET_EPOCH] = own
    faults |= {row: one.fault for row, one in enumerate(found) if one.fault}
    meta = {"center": "earth", "frame": "TEME"}
    facts = Facts(from_sgp4=True, sets=sets)
    return RawTable(columns, meta, facts=facts, extras=extras, faults=faults)


def _each_or_fault(
    rows: RawTable, sets_of: Callable[[RawTable], list[Named]], whose: Callable[[RawTable], Named]
) -> list[Named]:
    """As `sets_of`, but a row that it refuses costs only itself. `whose` names such a row."""
    try:
        return sets_of(rows)
    except RowError as error:
        if rows.size == 1:
            return [whose(rows)._replace(fault=error.problem)]
    halves = np.array_split(np.arange(rows.size), 2)
    return [one for half in halves for one in _each_or_fault(rows.take(half), sets_of, whose)]


def _stacked(tables: list[RawTable]) -> RawTable:
    """As `table` would give all their sets. Some of them may have no names."""
    names = [name for name in _NAMES if any(name in table.columns for table in tables)]
    alike = []
    for table in tables:
        columns = {name: column for name, column in table.columns.items() if name not in names}
        columns |= {x: table.columns.get(x, np.full(table.size, "", object)) for x in names}
        alike.append(table._replace(columns=columns))
    return stack_blocks(alike)


def in_place_of(
    source: RawTable,
    spent: Collection[str],
    sets_of: Callable[[RawTable], list[Named]],
    whose: Callable[[RawTable], Named],
    options: TableOptions,
) -> RawTable:
    """The `source` with states for its `spent` columns, which `sets_of` reads."""
    if not source.size:
        raise ValueError("the table has no rows")
    # Each block of a file must have the same columns.
    is_named = any("name" in name.lower() for name in spent) and source.schema is not None
    tables = []
    most = max(_sizes.ROWS // 5, 1)  # A set takes some kilobytes.
    for start in range(0, source.size, most):
        rows = source.take(np.arange(start, min(start + most, source.size)))
        try:
            is_lenient = options.keeps_damaged_sets
            sets = _each_or_fault(rows, sets_of, whose) if is_lenient else sets_of(rows)
        except RowError as error:
            raise RowError(start + error.row, error.problem) from error
        tables.append(table(sets, options, has_names=is_named))
    found = _stacked(tables)

    columns = dict(found.columns)
    for name, column in source.columns.items():
        if name in spent:
            continue
        # The set alone tells the centre, the frame and the time scale.
        is_label = label_of(name) not in (None, "segment")
        taken = {*columns, *found.extras, *_NAMES, *([name] if is_label else [])}
        columns[free_name(name, taken)] = column
    return source._replace(
        columns=columns,
        meta={**source.meta, **found.meta},
        schema=None,
        facts=source.facts._replace(from_sgp4=True, sets=found.facts.sets),
        extras={**source.extras, **found.extras},
        faults=found.faults,
    )
