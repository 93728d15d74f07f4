"""Whose a TLE is, and tables that have TLEs in their cells."""

import re
from collections.abc import Sequence

from ..._errors import RowError
from ..._sgp4 import lines as tle_lines
from ..._sgp4.sets import ElementSet
from .. import cells, identities
from ..headers.set_headers import LINE_1, LINE_2
from ..raw_table import RawTable
from ..schema import TableOptions
from . import states
from .states import Named

_LINE_0 = re.compile(r"(?i)(tle)?[ _]?(line)?[ _]?0")


def _designator(text: str) -> str:
    """1998-067A for 98067A."""
    if (match := re.fullmatch(r"(\d\d)(\d{3}[A-Z]{1,3})", text.strip())) is None:
        return ""
    return f"{19 if match[1] >= '57' else 20}{match[1]}-{match[2]}"


def named_set(name: str, first: str, second: str) -> Named:
    """The row of a `RowError` is 0 for the first line, and 1 for the second."""
    number, found = tle_lines.read(first, second)
    return Named(found, name, _designator(found.designator), str(number))


def damaged_set(name: str, line: str, fault: str = "") -> Named:
    """With as much as one of its lines tells of whose it is."""
    number = tle_lines.number_in(line)
    designator = _designator(line[9:17]) if line.startswith("1 ") else ""
    return Named(ElementSet(), name, designator, "" if number is None else str(number), fault)


def _three_lines(text: str) -> tuple[str, str, str]:
    """The name, which may be empty, and the two lines of a set in some cells."""
    one = LINE_1.search(text)
    two = LINE_2.search(text, one.end()) if one else None
    if not (one and two):
        raise RowError(0, f"the cells hold no two lines of a TLE: {text.strip()[:70]!r}")
    if LINE_1.search(text, two.end()):
        raise RowError(0, "the cells hold several TLEs: give each a row of its own")
    name = text[: one.start()].strip().removeprefix("0 ")
    return name, text[one.start() : two.start()].strip(), text[two.start() :]


def states_of(table: RawTable, lines: Sequence[str], options: TableOptions) -> RawTable:
    """`lines` are the columns with the TLEs. A name in another column comes before theirs."""
    if not lines:
        raise RowError(0, "the cells hold no two lines of a TLE")
    others = {name: column for name, column in table.columns.items() if name not in lines}
    name_column = identities.choose(others).get("object")
    name_column = name_column or next((x for x in others if _LINE_0.fullmatch(x)), None)

    def sets_of(rows: RawTable) -> list[Named]:
        texts = map("\n".join, zip(*(cells.texts(rows.columns[x]) for x in lines), strict=True))
        names = cells.texts(rows.columns[name_column]) if name_column else [""] * rows.size
        sets = []
        for row, (text, name) in enumerate(zip(texts, names, strict=True)):
            try:
                own, first, second = _three_lines(text)
                sets.append(named_set(name.removeprefix("0 ") or own, first, second))
            except RowError as error:
                raise RowError(row, error.problem) from error
        return sets

    def whose(row: RawTable) -> Named:
        name = cells.first_text(row.columns[name_column]) if name_column else ""
        return damaged_set(name.removeprefix("0 "), cells.first_text(row.columns[lines[0]]))

    spent = [*lines, *filter(None, [name_column])]
    return states.in_place_of(table, spent, sets_of, whose, options)
