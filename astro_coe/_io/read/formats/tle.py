"""Two-line element sets, with or without a line for the name above each."""

import math
import re
from collections.abc import Iterator
from functools import partial

from ...._errors import ReadError
from ...._sgp4 import model
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from .. import decoding
from ..content import Content, Piece
from . import bulk, sgp4_sets
from .sgp4_sets import ElementSet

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
_WORTH = bytes(int(x) if x in "0123456789" else x == "-" for x in map(chr, range(256)))


def _checked(line: str, number: int, kind: str) -> re.Match[str]:
    if (match := _LINES[kind].match(line)) is None:
        raise ReadError(
            f"line {number}: this is not line {kind} of a TLE, or it is cut short or has lost its "
            f"columns: {line[:70]!r}"
        )
    total = sum(line[:68].encode(errors="replace").translate(_WORTH)) % 10
    if match["checksum"] not in ("", str(total)):
        raise ReadError(
            f"line {number}: the checksum is {match['checksum']}, but the digits give {total}, so "
            "the line is damaged"
        )
    return match


def _designator(text: str) -> str:
    """1998-067A for 98067A."""
    if (match := re.fullmatch(r"(\d\d)(\d{3}[A-Z]{1,3})", text.strip())) is None:
        return ""
    return f"{19 if match[1] >= '57' else 20}{match[1]}-{match[2]}"


def _element_set(name: str, first: tuple[int, str], second: tuple[int, str]) -> ElementSet:
    one = _checked(first[1], first[0], "1")
    two = _checked(second[1], second[0], "2")
    if one["number"].lstrip("0 ") != two["number"].lstrip("0 "):
        raise ReadError(f"line {second[0]}: its catalogue number is not that of the line above")
    if one["theory"] in "456":
        problem = f"the elements are of type {one['theory']}, {sgp4_sets.ANOTHER_THEORY}"
        raise ReadError(f"line {first[0]}: {problem}")
    satellite = model.library().Satrec.twoline2rv(one[0], two[0])
    if satellite.epochdays >= 367:
        raise ReadError(f"line {first[0]}: no year has a day {int(satellite.epochdays)}")
    if satellite.inclo > math.pi:
        raise ReadError(f"line {second[0]}: the inclination is over 180°")
    designator = _designator(one["designator"])
    return ElementSet(satellite, first[0], name, designator, str(satellite.satnum))


def _element_sets(piece: Piece) -> Iterator[ElementSet]:
    numbered = enumerate((line.strip() for line in piece.lines()), piece.first)
    lines = iter([(i, line) for i, line in numbered if line and not line.startswith("#")])
    for first in lines:
        name = ""
        if _is_name(first[1]):
            name = first[1].removeprefix("0 ").strip()
            first = next(lines, (first[0] + 1, ""))
        yield _element_set(name, first, next(lines, (first[0] + 1, "")))


def _is_name(line: str) -> bool:
    return len(line) < 60 and not re.match(r"[12] [\w ]\d{4}", line)


def parse(text: str, options: TableOptions) -> RawTable:
    sets = list(_element_sets(Piece(text.encode())))
    if not sets:
        raise ReadError("the file has no TLE")
    return sgp4_sets.table(sets, options)


def _end_of_sets(data: bytes) -> int:
    """Where the last whole set ends. If many lines hold none, they are at fault and may be cut."""
    lines = data.split(b"\n")[:-1]
    for i in reversed(range(len(lines))):
        if (line := lines[i].strip()).startswith(b"2 ") and not _is_name(line.decode()):
            return len(data) - sum(len(rest) + 1 for rest in lines[i + 1 :])
    return 0 if len(data) < decoding.MAX_LINE else len(data)


def _read(content: Content, options: TableOptions, has_names: bool) -> Iterator[RawTable]:
    # The sgp4 package takes a kilobyte for each set, so these blocks are smaller than others.
    for pieces in bulk.grouped(content.pieces(_end_of_sets), share=4):
        if sets := [one for piece in pieces for one in _element_sets(piece)]:
            table = sgp4_sets.table(sets, options, has_names)
            yield table._replace(assumed_code_page=pieces[-1].assumed_code_page)


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader:
    lines = (line.strip() for piece in content.pieces() for line in piece.lines())
    has_names = any(line and line[0] != "#" and _is_name(line) for line in lines)
    return partial(_read, content, options, has_names)
