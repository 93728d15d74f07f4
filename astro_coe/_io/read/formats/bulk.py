"""What the readers of large files share.

A reader settles the header and all else that the rows have in common. It then reads each piece of
the text by itself, and gives a table for every few pieces: a block. pyarrow reads a piece that
holds only regular rows. Any other piece goes line by line, which is also how a fault is named.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeAlias, TypeVar

import numpy as np

from .... import _arrow, _sizes
from ...._tables.raw_table import RawTable
from ...._tables.stacking import stack_columns
from ...._types import WIDEST, Array
from ... import threads
from .. import decoding
from ..content import Piece
from .rows import Layout

T = TypeVar("T")

# Each call reads the file anew. All the blocks have the same columns, and at least one row.
BlockReader: TypeAlias = Callable[[], Iterator[RawTable]]


def grouped(items: Iterable[T], share: int = 1) -> Iterator[list[T]]:
    """The items of each block, which has one for each of its pieces; or of a `share` of a block."""
    remaining = iter(items)
    while group := list(islice(remaining, max(_sizes.PIECES // share, 1))):
        yield group


def in_blocks(parts: Iterable[Sequence[Array]]) -> Iterator[list[Array]]:
    """The columns of each block, from those of each piece.

    Blocks have `ROWS` rows where they can, so that they need not be cut again on their way.
    """
    waiting: list[Sequence[Array]] = []
    room = _sizes.ROWS
    for columns in parts:
        while len(columns[0]) >= room:
            yield joined([*waiting, [column[:room] for column in columns]])
            columns = [column[room:] for column in columns]
            waiting = []
            room = _sizes.ROWS
        if len(columns[0]):
            waiting.append(columns)
            room -= len(columns[0])
        if len(waiting) > _sizes.PIECES:
            yield joined(waiting)
            waiting = []
            room = _sizes.ROWS
    if waiting:
        yield joined(waiting)


def in_threads(read: Callable[[Piece], T], pieces: Iterable[Piece]) -> Iterator[T]:
    """As `map`. The next block is read while the caller converts the last."""
    if _arrow.library() is None:  # Python's own parsing gains nothing from threads.
        return map(read, pieces)
    return threads.in_threads(read, pieces, ahead=_sizes.PIECES)


def joined(parts: Iterable[Sequence[Array]]) -> list[Array]:
    """The columns of some pieces, end to end."""
    return [stack_columns(columns) for columns in zip(*parts, strict=True)]


def compact(column: Array) -> Array:
    """Short ASCII text as bytes, as pyarrow gives it. One piece of objects would slow a block."""
    if column.dtype != object or max(map(len, column)) > WIDEST or not "".join(column).isascii():
        return column
    return column.astype("S")


def _single_spaces(data: bytes) -> bytes:
    codes = np.frombuffer(data, np.uint8)
    blank = codes <= ord(" ")
    if not (blank[0] or np.any(blank[1:] & blank[:-1]) or b"\t" in data):
        return data
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    is_spare = codes == ord(" ")
    is_spare[1:] &= is_spare[:-1] | (codes[:-1] == ord("\n"))
    return bytes(codes[~is_spare]).replace(b" \n", b"\n").rstrip(b" ")


def regular_rows(data: bytes, layout: Layout) -> list[Array] | None:
    """The columns of some lines, or None unless pyarrow is sure to read each as `rows` would."""
    if _arrow.library() is None or layout.decimal != "." or not 0 < len(data) <= decoding.MAX_LINE:
        return None
    if b'"' in data or b"#" in data:
        return None
    if layout.delimiter is None:
        has_other_white_space = any(code in data for code in b"\v\f\x1c\x1d\x1e\x1f")
        if has_other_white_space or not data.isascii():
            return None
        data = _single_spaces(data)
    kinds = ["float64" if i in layout.numeric else "string" for i in range(len(layout.names))]
    try:
        columns = _arrow.read_lines(data, kinds, layout.delimiter or " ")
    except ValueError:
        return None
    # pyarrow has its own spellings of NaN.
    return columns if all(np.isfinite(columns[i]).all() for i in layout.numeric) else None
