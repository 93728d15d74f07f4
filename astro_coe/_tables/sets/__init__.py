"""Tables of SGP4's element sets, in any container. They become tables of states."""

from .. import cells
from ..headers import set_headers
from ..raw_table import RawTable
from ..schema import TableOptions, survey


def _first_cells(table: RawTable) -> dict[str, str]:
    texts = ((name, column) for name, column in table.columns.items() if cells.is_text(column))
    return {name: cells.first_filled(column[:100])[:300] for name, column in texts}


def columns_with_tles(table: RawTable) -> list[str]:
    """One column with both lines of each TLE, or one for each line; or else none."""
    firsts = _first_cells(table)
    found = []
    for line in (set_headers.LINE_1, set_headers.LINE_2):
        found += [name for name, first in firsts.items() if line.search(first)][:1]
    return list(dict.fromkeys(found)) if len(found) == 2 else []


def as_states(table: RawTable, options: TableOptions) -> RawTable:
    """The table as it is, unless it holds sets and no plain orbits."""
    if table.schema is not None and not table.schema.of_sets:
        return table
    names = list(table.columns)
    lines = columns_with_tles(table)
    if not (lines or set_headers.is_omm(names) or table.schema):
        return table

    found = survey(names, options)
    if found.of_sets:
        from . import omm

        return omm.states_of(table, options)
    if table.schema is None and (found.score >= 6 or found.chosen):
        return table
    from . import tle

    starts = map(set_headers.LINE_1.search, _first_cells(table).values())
    if len({start[0] for start in starts if start}) > 1:
        raise ValueError("a row holds several TLEs: give each a row of its own")

    return tle.states_of(table, lines, options)
