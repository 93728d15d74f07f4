"""Two-line element sets, with or without a line for the name above each.

Other text may stand around them, as in a bulletin. They may also be values in JSON.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...._errors import ReadError, RowError
from ...._iterators import Peekable
from ...._tables.headers.set_headers import LINE_1
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.sets import states, tle
from ...._warnings import held_back, warn
from .. import decoding
from ..content import Content, Piece
from . import bulk, has_tles_in_json, json_text

_CURE = "To read the other sets, pass on_invalid='nan'"
_LONGEST_NAME = 59
_START = re.compile(r"[12](?: +[A-Z]?\d{1,5}[A-Z]?)?$|[12] [\w ][\d ]{3}\d")
_FEWEST_DIGITS = 30  # of a line that has lost its start


def _is_of_a_set(line: str) -> bool:
    """Whether it is either line, even a damaged one."""
    if _START.match(line):
        return True
    return len(re.findall(r"\d", line)) >= _FEWEST_DIGITS and bool(re.search(r"\d\.\d{8}", line))


def _is_name(line: str) -> bool:
    """A sentence that leads up to a set is none."""
    return len(line) <= _LONGEST_NAME and not (line.endswith(":") and len(line.split()) > 2)


def _line_sets(piece: Piece) -> Iterator[tuple[str, tuple[int, str], tuple[int, str]]]:
    """The name and the two numbered lines of each set. Other text is skipped, with a warning."""
    numbered = enumerate((line.strip().lstrip("> ") for line in piece.lines()), piece.first)
    lines = Peekable((i, line) for i, line in numbered if line and not line.startswith("#"))
    skipped = []
    above = None  # the last line, unless it was of a set
    for number, line in lines:
        if not _is_of_a_set(line):
            skipped.append(above := (number, line))
            continue
        is_named = above is not None and _is_name(above[1])
        name = skipped.pop()[1].removeprefix("0 ").strip() if is_named else ""
        above = None
        # A set that lacks a line must not take one of the next.
        following = lines.peek()[1] if lines.has(1) else ""
        is_whole = not line.startswith("2 ") and _is_of_a_set(following) and following[:2] != "1 "
        yield name, (number, line), next(lines) if is_whole else (number + 1, "")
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
            sets.append(tle.named_set(name, first[1], second[1]))
        except RowError as error:
            if not options.keeps_damaged_sets:
                number = (first, second)[error.row][0]
                raise ReadError(f"line {number}: {error.problem}. {_CURE}") from error
            sets.append(tle.damaged_set(name, first[1], error.problem))
        numbers.append(first[0])
    if not sets:
        return None
    table = states.table(sets, options, has_names)
    return table._replace(lines=np.array(numbers), assumed_code_page=pieces[-1].assumed_code_page)


def _text_of(value: object) -> str:
    """That of a string, or of a list of strings as lines."""
    parts: list[Any] = value if isinstance(value, list) else [value]
    return "\n".join(parts) if all(isinstance(part, str) for part in parts) else ""


def _records(node: object) -> list[dict[str, Any]]:
    """One for each set, however deep it lies. It takes on the plain values that stand around it."""
    values = list(node.values()) if isinstance(node, dict) else [node]
    if len({start for value in values for start in LINE_1.findall(_text_of(value))}) == 1:
        record = node if isinstance(node, dict) else {"tle": node}
        if max(len(LINE_1.findall(_text_of(value))) for value in values) == 1 and not _is_map(
            record
        ):
            return [{key: _text_of(value) or value for key, value in record.items()}]
    if isinstance(node, list):
        parts = list(map(_records, node))
        if any(parts) and not all(parts):
            raise ReadError(f"record {parts.index([]) + 1}: it holds no whole TLE")
        return [record for part in parts for record in part]
    if not isinstance(node, dict):
        return []
    inner = {key: records for key, value in node.items() if (records := _records(value))}
    if sum(map(len, inner.values())) == 1:
        ((record,),) = inner.values()
        return [{x: y for x, y in node.items() if x not in inner} | record]
    # The keys of several sets are their names.
    return [
        record
        if len(own) > 1 or any("name" in x.lower() for x in record)
        else {"name": key} | record
        for key, own in inner.items()
        for record in own
    ]


def _is_map(record: dict[str, Any]) -> bool:
    """Whether it has several values, each of which is a whole set."""
    return len(record) > 1 and all(LINE_1.search(_text_of(value)) for value in record.values())


def _from_json(text: str) -> RawTable:
    """A table of the records, in whose cells the sets are then found."""
    with json_text.opened(text, "a list of TLEs") as document:
        records = _records(document)
    return RawTable(json_text.text_columns(records), {})


def parse(text: str, options: TableOptions) -> RawTable:
    if has_tles_in_json(text[: decoding.HEAD]):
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
    if has_tles_in_json(decoding.head_text(content.head)):
        return None
    with held_back():
        sets = (one for piece in content.pieces(_end_of_sets) for one in _line_sets(piece))
        has_names = any(name for name, _, _ in sets)
    return partial(_read, content, options, has_names)
