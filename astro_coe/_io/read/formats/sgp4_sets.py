"""What the readers of TLEs and OMMs share: the table of SGP4's states."""

from typing import Any, NamedTuple

import numpy as np

from ...._sgp4 import model
from ...._tables.facts import Facts
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.stacking import stack_blocks
from ...._tables.times import epochs
from . import segment_tables

ANOTHER_THEORY = "which is another theory than SGP4: only the program that made them can use them"


_NAMES = ("object", "object_id", "norad_cat_id")


class ElementSet(NamedTuple):
    satellite: Any  # a Satrec
    line: int | None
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
    columns = {"epoch": epoch, **segment_tables.state_columns(list(states.T), "km,km/s")}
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
    lines = None if sets[0].line is None else np.array([one.line for one in sets])
    facts = Facts(from_sgp4=True)
    meta = {"center": "earth", "frame": "TEME"}
    return RawTable(
        columns,
        meta,
        lines,
        facts=facts,
        extras=extras,
        faults=faults,
        is_at_date=options.at is not None,
    )


def stacked(tables: list[RawTable]) -> RawTable:
    """As `table` would give all their sets. Some of them may have no names."""
    names = [name for name in _NAMES if any(name in table.columns for table in tables)]
    alike = []
    for table in tables:
        columns = {name: column for name, column in table.columns.items() if name not in names}
        columns |= {x: table.columns.get(x, np.full(table.size, "", object)) for x in names}
        alike.append(table._replace(columns=columns))
    return stack_blocks(alike)
