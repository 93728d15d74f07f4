"""Rows of text, for every format that has them. Floats get their shortest exact digits."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, TypeAlias

import numpy as np

from .... import _arrow, _progress, _sizes
from ...._iterators import Peekable
from ...._tables import cells
from ...._time.calendar import iso_dates
from ...._types import AnyColumn, Array
from ... import threads

Lines: TypeAlias = bytes | memoryview

_AHEAD = 10  # slices, so that the threads have work while the next block is made


class Terse:
    """Numbers that are to have their gaps empty, and no point if they are whole."""

    def __init__(self, column: AnyColumn) -> None:
        self.column = column

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, rows: slice) -> "Terse":
        return Terse(self.column[rows])


def _plain(column: Any) -> Array:
    if isinstance(column, Terse):
        column = column.column
        if cells.is_masked(column):
            is_float = column.dtype.kind == "f"
            return (
                np.where(column.mask, np.nan, np.asarray(column, float))
                if is_float
                else cells.texts(column)
            )
    if hasattr(column, "jd1"):
        return iso_dates(column, 9)
    values = np.asarray(column)
    return values.astype(float, copy=False) if values.dtype.kind == "f" else values


def _in_python(columns: Sequence[Array], is_terse: Sequence[bool], delimiter: str) -> bytes:
    def texts(column: Array, terse: bool) -> Iterable[str]:
        if terse:
            return cells.texts(column)
        return map(str, (column.astype(str) if column.dtype.kind == "S" else column).tolist())

    rows = zip(*map(texts, columns, is_terse), strict=True)
    return ("\n".join(map(delimiter.join, rows)) + "\n").encode()


def _slices(tables: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    for columns in tables:
        starts = range(0, len(columns[0]), _sizes.LINES)
        # Blocks are too short for a bar of their own, and show the progress of reading.
        is_block = len(columns[0]) <= _sizes.ROWS
        shown = starts if is_block else _progress.track(starts, len(starts), "writing")
        for start in shown:
            yield [column[start : start + _sizes.LINES] for column in columns]


def as_lines(tables: Iterable[Sequence[Any]], delimiter: str) -> Iterator[Lines]:
    """Give the rows as text, some thousands at a time.

    Each of the `tables` is some columns of numbers, of Times, or of text that is quoted already.
    """
    remaining = Peekable(tables)
    size = len(remaining.peek()[0])
    size_in_bytes: float = 20 * size * len(remaining.peek())
    # orjson spells some floats in another way, so the choice must hold for the whole file.
    if size >= _sizes.ROWS:  # More blocks may follow.
        size_in_bytes = math.inf
    is_large = _arrow.pays_for(size_in_bytes) and _arrow.can_spell()
    slices = _slices(remaining)

    def lines_of(columns: list[Any]) -> Lines:
        spell = _arrow.spell_lines if is_large else _in_python
        is_terse = [isinstance(column, Terse) for column in columns]
        return spell(list(map(_plain, columns)), is_terse, delimiter)

    return threads.in_threads(lines_of, slices, _AHEAD) if is_large else map(lines_of, slices)


def write_lines(file: IO[bytes], lines: Iterable[Lines]) -> None:
    threads.write_behind(file.write, lines, _AHEAD)
