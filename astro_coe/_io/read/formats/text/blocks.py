"""A large table of delimited text, in blocks."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._types import Array
from ...content import Content, Piece
from .. import bulk, rows
from . import delimited, titles
from .delimited import MOST_CELL_LINES, Heading

_OPENING = 1000  # lines: more than a title, a header and the rows that tell the delimiter


class _Part(NamedTuple):
    """What was found in one piece."""

    columns: list[Array]
    numbers: Array  # the line of each row
    comments: dict[str, int]
    open_end: list[str]  # the last rows, if the file ends in one without a line break
    assumed_code_page: bool


def _end_outside_quotes(data: bytes) -> int:
    """How much of some lines is sure to leave no quoted cell open: see `delimited.join_quoted`."""
    if b'"' not in data:
        return len(data)
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(codes == ord("\n")) + 1
    lines_of_quotes = np.searchsorted(ends, np.flatnonzero(codes == ord('"')), side="right")
    opening = None
    for line in np.flatnonzero(np.bincount(lines_of_quotes) % 2).tolist():
        closes = opening is not None and line - opening < MOST_CELL_LINES
        opening = None if closes else line
    if opening is None or len(ends) - opening >= MOST_CELL_LINES:
        return len(data)
    return int(ends[opening - 1]) if opening else 0


def _pieces(content: Content, heading: Heading) -> Iterator[Piece]:
    """From the first line that may be a row."""
    return (piece.from_line(heading.first + 1) for piece in content.pieces(_end_outside_quotes))


def _lines_and_rows(piece: Piece, heading: Heading) -> tuple[list[str], list[int]]:
    """The lines of a piece, and the indices of those that are rows."""
    lines = piece.lines()
    if b'"' in piece.data:
        delimited.join_quoted(lines, 0, heading.layout)
    return lines, [number - 1 for number in heading.find_rows(lines, 0, piece.is_last)]


def _numbered_rows(content: Content, heading: Heading) -> Iterator[tuple[int, str]]:
    for piece in _pieces(content, heading):
        lines, indices = _lines_and_rows(piece, heading)
        yield from ((piece.first + i, lines[i]) for i in indices)


def _read_piece(heading: Heading, piece: Piece) -> _Part:
    may_be_cut_short = not piece.data.endswith(b"\n")
    if not may_be_cut_short and (columns := bulk.regular_rows(piece.data, heading.layout)):
        numbers = piece.first + np.arange(len(columns[0]))
        return _Part(columns, numbers, {}, [], piece.assumed_code_page)

    lines, indices = _lines_and_rows(piece, heading)
    body = [lines[i] for i in indices]
    numbers = piece.first + np.array(indices, int)
    columns = list(map(bulk.compact, rows.read_rows(body, numbers.tolist(), heading.layout)))
    comments: dict[str, int] = {}
    last_row = max(indices, default=0) if piece.is_last else len(lines)
    for i in sorted(set(range(len(lines))).difference(indices)):
        if i < last_row or titles.is_prose(lines[i]):
            comments.setdefault(lines[i], piece.first + i)
    is_open = indices[-1:] == [len(lines) - 1]
    return _Part(columns, numbers, comments, body if is_open else [], piece.assumed_code_page)


def _read(content: Content, heading: Heading, first_row: int) -> Iterator[RawTable]:
    meta = heading.meta()
    pieces = (piece.from_line(first_row) for piece in _pieces(content, heading))
    assumed_code_page = False

    def checked(part: _Part) -> list[Array]:
        nonlocal assumed_code_page
        assumed_code_page = part.assumed_code_page
        heading.check_comments(part.comments, meta)
        if part.open_end:
            heading.check_open_end(part.open_end, int(part.numbers[-1]))
        return [part.numbers, *part.columns]

    parts = bulk.in_threads(partial(_read_piece, heading), pieces)
    for numbers, *columns in bulk.in_blocks(map(checked, parts)):
        yield heading.table(columns, numbers, meta)._replace(assumed_code_page=assumed_code_page)


def _opening(content: Content) -> list[str]:
    lines: list[str] = []
    for piece in content.pieces():
        lines += piece.data.decode().removesuffix("\n").split("\n", _OPENING)[:_OPENING]
        if len(lines) >= _OPENING:
            break
    return lines[:_OPENING]


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader | None:
    """None for a report whose columns only spaces set apart, if it has words or dates.

    It takes all the rows to tell where the columns of those are.
    """
    lines = _opening(content)
    heading = delimited.read_heading(lines, options, has_quotes=True)
    numbers = heading.find_rows(lines, heading.first)
    if not numbers:
        return None
    body = [lines[number - 1] for number in numbers]
    heading, _ = delimited.with_delimiter(heading, lines, body, options)
    if heading.layout.delimiter == rows.CUT:
        return None
    if heading.header.delimiter is None:
        for piece in _pieces(content, heading):
            if delimited.has_words(piece.data):
                lines, indices = _lines_and_rows(piece, heading)
                if any(delimited.has_words(lines[i].encode()) for i in indices):
                    return None
    # The first rows nearly always tell the mark, and then no more are read for it.
    numbered = chain(zip(numbers[:10], body, strict=False), _numbered_rows(content, heading))
    layout = rows.with_decimal_mark(numbered, heading.layout)
    return partial(_read, content, heading._replace(layout=layout), numbers[0])
