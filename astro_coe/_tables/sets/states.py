"""The table of SGP4's states, for some element sets."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ... import _sizes
from ..._adapter.quantities import KM_S
from ..._errors import RowError
from ..._sgp4 import model
from ..facts import Facts
from ..headers import covariances
from ..headers.state_headers import COMPONENTS
from ..raw_table import RawTable, free_name
from ..schema import TableOptions, label_of
from ..stacking import stack_blocks
from ..times import epochs

ANOTHER_THEORY = "which is another theory than SGP4: only the program that made them can use them"


_NAMES = ("object", "object_id", "norad_cat_id")


class ElementSet(NamedTuple):
    satellite: Any  # a Satrec
    name: str
    object_id: str
    number: str


def table(sets: list[ElementSet], options: TableOptions, has_names: bool = False) -> RawTable:
    """The states at the date of ``at=``, or else at each set's own epoch.

    `has_names` says that other sets of the file have names, even if none of these has.
    """
    satellites = [one.satellite for one in sets]
    states, faults = model.states_of(satellites, options.at)
    midnights, fractions = np.array([(x.jdsatepoch, x.jdsatepochF) for x in satellites]).T
    own = epochs.from_even_days(midnights - 0.5, fractions * 86400, 0.5, "utc", 0.0)
    epoch = own if options.at is None else np.broadcast_to(options.at, own.shape, subok=True)
    columns = {"epoch": epoch}
    for name, values in zip(COMPONENTS, states.T, strict=True):
        columns[name] = values << (KM_S if name[0] == "v" else u.km)
    texts = {
        "object": [one.name for one in sets],
        "object_id": [one.object_id or one.number for one in sets],
        "norad_cat_id": [one.number for one in sets],
    }
    for name, column in texts.items():
        if any(column) or (has_names and name == "object"):
            columns[name] = np.array(column, object)
    extras = {"bstar": np.array([x.bstar for x in satellites])}
    if options.at is not None:
        extras["set_epoch"] = own
    facts = Facts(from_sgp4=True)
    meta = {"center": "earth", "frame": "TEME"}
    return RawTable(
        columns,
        meta,
        facts=facts,
        extras=extras,
        faults=faults,
        is_at_date=options.at is not None,
    )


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
    sets_of: Callable[[RawTable], list[ElementSet]],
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
        try:
            sets = sets_of(source.take(np.arange(start, min(start + most, source.size))))
        except RowError as error:
            raise RowError(start + error.row, error.problem) from error
        tables.append(table(sets, options, has_names=is_named))
    found = _stacked(tables)

    columns = dict(found.columns)
    for name, column in source.columns.items():
        # A covariance holds at the set's own epoch, and SGP4 does not carry it.
        if name in spent or (options.at is not None and covariances.PART.fullmatch(name)):
            continue
        # The set alone tells the centre, the frame and the time scale.
        is_label = label_of(name) not in (None, "segment")
        taken = {*columns, *found.extras, *_NAMES, *([name] if is_label else [])}
        columns[free_name(name, taken)] = column
    return source._replace(
        columns=columns,
        meta={**source.meta, **found.meta},
        schema=None,
        facts=source.facts._replace(from_sgp4=True),
        extras={**source.extras, **found.extras},
        faults=found.faults,
        is_at_date=found.is_at_date,
    )
