"""The two lines of a TLE, and tables that have them in their cells."""

import math
import re
from collections.abc import Sequence

from ..._errors import RowError
from ..._sgp4 import model
from .. import cells, identities
from ..headers.set_headers import LINE_1, LINE_2
from ..raw_table import RawTable
from ..schema import TableOptions
from . import states
from .states import ElementSet

# The sgp4 package reads whatever stands in the columns, so they are checked here.
_NUMBER = r"(?P<number>[A-HJ-NP-Z\d ][\d ]{3}\d)"
_POWER = r"[-+ ][\d ]{5}[-+ \d]\d"
_ANGLE = r"[\d ]{3}\.\d{4}"
_LINES = {
    "1": re.compile(
        rf"1 {_NUMBER}[A-Z ] (?P<designator>.{{8}}) [\d ]{{5}}\.\d{{8}} [-+ 0]\.\d{{8}} {_POWER} "
        rf"{_POWER} (?P<theory>[\d ]) [\d ]{{4}}(?P<checksum>\d?)(?!\S)",
        re.A,
    ),
    "2": re.compile(
        rf"2 {_NUMBER} {_ANGLE} {_ANGLE} [\d ]{{7}} {_ANGLE} {_ANGLE} [\d ]\d\.\d{{8}}[\d ]{{5}}"
        r"(?P<checksum>\d?)(?!\S)",
        re.A,
    ),
}
_LINE_0 = re.compile(r"(?i)(tle)?[ _]?(line)?[ _]?0")
_WORTH = bytes(int(x) if x in "0123456789" else x == "-" for x in map(chr, range(256)))


def _checked(line: str, index: int) -> re.Match[str]:
    kind = str(index + 1)
    if (match := _LINES[kind].match(line)) is None:
        problem = f"this is not line {kind} of a TLE, or it is cut short or has lost its columns"
        raise RowError(index, f"{problem}: {line[:70]!r}")
    total = sum(line[:68].encode(errors="replace").translate(_WORTH)) % 10
    if match["checksum"] not in ("", str(total)):
        problem = f"the checksum is {match['checksum']}, but the digits give {total}"
        raise RowError(index, f"{problem}, so the line is damaged")
    return match


def _designator(text: str) -> str:
    """1998-067A for 98067A."""
    if (match := re.fullmatch(r"(\d\d)(\d{3}[A-Z]{1,3})", text.strip())) is None:
        return ""
    return f"{19 if match[1] >= '57' else 20}{match[1]}-{match[2]}"


def element_set(name: str, first: str, second: str) -> ElementSet:
    """The row of a `RowError` is 0 for the first line, and 1 for the second."""
    one = _checked(first, 0)
    two = _checked(second, 1)
    if one["number"].lstrip("0 ") != two["number"].lstrip("0 "):
        raise RowError(1, "its catalogue number is not that of the line above")
    if one["theory"] in "456":
        raise RowError(0, f"the elements are of type {one['theory']}, {states.ANOTHER_THEORY}")
    satellite = model.library().Satrec.twoline2rv(one[0], two[0])
    if satellite.epochdays >= 367:
        raise RowError(0, f"no year has a day {int(satellite.epochdays)}")
    if satellite.inclo > math.pi:
        raise RowError(1, "the inclination is over 180°")
    return ElementSet(satellite, name, _designator(one["designator"]), str(satellite.satnum))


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

    def sets_of(rows: RawTable) -> list[ElementSet]:
        texts = map("\n".join, zip(*(cells.texts(rows.columns[x]) for x in lines), strict=True))
        names = cells.texts(rows.columns[name_column]) if name_column else [""] * rows.size
        sets = []
        for row, (text, name) in enumerate(zip(texts, names, strict=True)):
            try:
                own, first, second = _three_lines(text)
                sets.append(element_set(name.removeprefix("0 ") or own, first, second))
            except RowError as error:
                raise RowError(row, error.problem) from error
        return sets

    return states.in_place_of(table, [*lines, *filter(None, [name_column])], sets_of, options)
