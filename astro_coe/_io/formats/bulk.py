"""The quick way through a large text whose middle is nothing but regular rows.

A reader judges the first and the last lines as usual, and the rows between are read in blocks. At
the least doubt it reads the whole text line by line instead, so that both ways give the same table,
and only one of them has to name a fault.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ... import _progress
from ..._tables import cells
from ..._tables.columns import RawTable
from ..._types import Array
from .. import arrow, source
from .rows import CUT, Layout

_EDGE = 1000  # lines at each end: more than a reader looks at for a title, a mark or a footer
_BLOCK = source.MAX_LINE // 2  # characters, so that no block can hide a line that is too long


def blocks(text: str, start: int, stop: int) -> Iterator[str]:
    """Whole lines, a few thousand at a time."""
    edges = [start]
    while edges[-1] < stop:
        edges.append(text.find("\n", edges[-1] + _BLOCK, stop) + 1 or stop)
    for i in _progress.track(range(len(edges) - 1), len(edges) - 1, "reading"):
        yield text[edges[i] : edges[i + 1]]


def _single_spaces(data: bytes) -> bytes:
    codes = np.frombuffer(data, np.uint8)
    blank = codes <= 32
    if not (blank[0] or np.any(blank[1:] & blank[:-1]) or b"\t" in data):
        return data
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    spaces = codes == 32
    spaces[1:] &= spaces[:-1] | (codes[:-1] == 10)  # those that follow a space or start a line
    return bytes(codes[~spaces] if spaces.any() else codes).replace(b" \n", b"\n").rstrip(b" ")


class Abridged:
    """The `lines` of a text without its middle."""

    def __init__(self, text: str) -> None:
        start, stop = 0, len(text)
        for _ in range(_EDGE):
            start, stop = text.index("\n", start) + 1, text.rindex("\n", 0, stop)
        if start > stop:
            raise ValueError("the text has too few lines")
        self._text, self.lines = text, source.split_lines(text[:start] + text[stop + 1 :])

    def text_from(self, number: int) -> str:
        """The whole text from one of its first lines on."""
        return self._text[sum(len(line) + 1 for line in self.lines[: number - 1]) :]

    def read_rows(self, numbers: Sequence[int], layout: Layout) -> tuple[list[Array], Array]:
        """The columns from the first to the last of these `lines`, and their true line numbers."""
        first, last = numbers[0], numbers[-1]
        is_plain = layout.decimal == "." and layout.delimiter != CUT
        if not (is_plain and first < _EDGE - 300 and last > _EDGE + 300):
            raise ValueError("the rows are not plain, or do not span the middle")
        start = sum(len(line) + 1 for line in self.lines[: first - 1])
        stop = len(self._text) - sum(len(line) + 1 for line in self.lines[last:])

        def read(block: str) -> list[Array]:
            if len(block) > source.MAX_LINE or '"' in block or "#" in block:
                raise ValueError("there may be quotes or comments")
            data = block.encode()
            if layout.delimiter is None:
                if not block.isascii() or any(x in block for x in "\v\f\x1c\x1d\x1e\x1f"):
                    raise ValueError("there may be other white space")
                data = _single_spaces(data)
            found = arrow.read_block(
                data, len(layout.names), layout.numeric, layout.delimiter or " "
            )
            if not all(np.isfinite(found[i]).all() for i in layout.numeric):
                raise ValueError("pyarrow has its own spellings of NaN")
            return found

        size, row = self._text.count("\n", start, stop) + 1, 0
        if first + size > source.MAX_LINES - _EDGE:
            raise ValueError("there may be too many lines")
        columns: list[Any] = [
            np.empty(size) if i in layout.numeric else [] for i in range(len(layout.names))
        ]
        for found in arrow.in_threads(read, blocks(self._text, start, stop)):
            for column, values in zip(columns, found, strict=True):
                if isinstance(column, list):
                    column.append(values)
                else:
                    column[row : row + len(values)] = values
            row += len(found[0])
        if row != size:
            raise ValueError("some line gave no row")
        return [_joined(x) if isinstance(x, list) else x for x in columns], np.arange(
            first, first + size
        )


def _joined(parts: list[Array]) -> Array:
    mixed = any(part.dtype == object for part in parts)
    return np.concatenate([cells.texts(part) for part in parts] if mixed else parts)


def either_way(text: str, parse: Callable[[list[str], Abridged | None], RawTable]) -> RawTable:
    """``parse(lines, abridged)``: of the two ends if that works, or else of all the lines."""
    with suppress(ValueError):
        abridged = Abridged(text)  # first, so that a text with no middle never imports pyarrow
        if arrow.pays_for(len(text)):
            return parse(abridged.lines, abridged)
    return parse(source.split_lines(text), None)
