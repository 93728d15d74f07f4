"""Two-line element sets, with or without a line for the name above each.

Other text may stand around them, as in a bulletin. They may also be values in JSON.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...._errors import ReadError, RowError
from ...._tables.headers.set_headers import LINE_1
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.sets import states, tle
from ...._warnings import held_back, warn
from .. import decoding
from ..content import Content, Piece
from . import TLE_IN_JSON, bulk, is_json, json_text

_LONGEST_NAME = 59
_START = re.compile(r"[12](?: +[A-Z]?\d{1,5}[A-Z]?)?$|[12] [\w ][\d ]{3}\d")
_FEWEST_DIGITS = 30  # of a line that has lost its start


def _is_of_a_set(line: str) -> bool:
    """Whether it is either line, even a damaged one."""
    if _START.match(line):
        return True
    return len(re.findall(r"\d", line)) >= _FEWEST_DIGITS and bool(re.search(r"\d\.\d{8}", line))


def _line_sets(piece: Piece) -> Iterator[tuple[str, tuple[int, str], tuple[int, str]]]:
    """The name and the two numbered lines of each set. Other text is skipped, with a warning."""
    numbered = enumerate((line.strip().lstrip("> ") for line in piece.lines()), piece.first)
    lines = ((i, line) for i, line in numbered if line and not line.startswith("#"))
    skipped = []
    above = None  # the last line, unless it was of a set
    for number, line in lines:
        if not _is_of_a_set(line):
            skipped.append(above := (number, line))
            continue
        is_named = above is not None and len(above[1]) <= _LONGEST_NAME and above[1][-1] != ":"
        name = skipped.pop()[1].removeprefix("0 ").strip() if is_named else ""
        above = None
        yield name, (number, line), next(lines, (number + 1, ""))
    if skipped:
        number, line = skipped[0]
        warn(
            "{text!r} is no part of a TLE, and is skipped (lines of this kind: {share})",
            count=len(skipped),
            line=number,
            text=line[:60],
        )


def _table(pieces: list[Piece], options: TableOptions, has_names: bool = False) -> RawTable | None:
    sets = []
    numbers = []
    for name, first, second in (one for piece in pieces for one in _line_sets(piece)):
        try:
            sets.append(tle.element_set(name, first[1], second[1]))
        except RowError as error:
            raise ReadError(f"line {(first, second)[error.row][0]}: {error.problem}") from error
        numbers.append(first[0])
    if not sets:
        return None
    table = states.table(sets, options, has_names)
    return table._replace(lines=np.array(numbers), assumed_code_page=pieces[-1].assumed_code_page)


def _text_of(value: object) -> str:
    """That of a string, or of a list of strings as lines."""
    parts: list[Any] = value if isinstance(value, list) else [value]
    return "\n".join(parts) if all(isinstance(part, str) for part in parts) else ""


def _records(node: object, key: str = "") -> Iterator[dict[str, Any]]:
    """One for each set, however deep it lies. The `key` above it names a set that has no name."""
    values = list(node.values()) if isinstance(node, dict) else [node]
    if sum(len(LINE_1.findall(_text_of(value))) for value in values) == 1:
        record = node if isinstance(node, dict) else {"tle": node}
        record = {x: _text_of(y) or y for x, y in record.items()}
        is_named = any("name" in x.lower() for x in record)
        yield record if is_named or not key else {"name": key} | record
    elif isinstance(node, dict):
        yield from (record for name, value in node.items() for record in _records(value, name))
    elif isinstance(node, list):
        yield from (record for item in node for record in _records(item))


def _from_json(text: str) -> RawTable:
    """A table of the records, in whose cells the sets are then found."""
    with json_text.opened(text, "a list of TLEs") as document:
        records = list(_records(document))
    if len(records) != len(TLE_IN_JSON.findall(text)):
        raise ReadError("the JSON does not have one record for each TLE: save them as plain text")
    return RawTable(json_text.text_columns(records), {})


def parse(text: str, options: TableOptions) -> RawTable:
    if is_json(text):
        return _from_json(text)
    if (table := _table([Piece(text.encode())], options)) is None:
        raise ReadError("the file has no TLE")
    return table


def _end_of_sets(data: bytes) -> int:
    """Where the last whole set ends. If many lines hold none, they are at fault and may be cut."""
    lines = data.split(b"\n")[:-1]
    for i in reversed(range(len(lines))):
        if (line := lines[i].strip()).startswith(b"2 ") and _is_of_a_set(line.decode()):
            return len(data) - sum(len(rest) + 1 for rest in lines[i + 1 :])
    return 0 if len(data) < decoding.MAX_LINE else len(data)


def _read(content: Content, options: TableOptions, has_names: bool) -> Iterator[RawTable]:
    # The sgp4 package takes a kilobyte for each set, so these blocks are smaller than others.
    for pieces in bulk.grouped(content.pieces(_end_of_sets), share=4):
        if (table := _table(pieces, options, has_names)) is not None:
            yield table


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader | None:
    if is_json(decoding.head_text(content.head)):
        return None
    with held_back():
        sets = (one for piece in content.pieces(_end_of_sets) for one in _line_sets(piece))
        has_names = any(name for name, _, _ in sets)
    return partial(_read, content, options, has_names)
