"""Rows of text, for every format that has them. Floats get their shortest exact digits."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import _progress
from ..._time.calendar import iso_dates
from ..._types import Array
from .. import arrow

_BLOCK = 10_000  # rows


def _plain(column: Any) -> Array:
    if hasattr(column, "jd1"):
        return iso_dates(column, 9)
    values = np.asarray(column)
    return values.astype(float, copy=False) if values.dtype.kind == "f" else values


def _block(columns: Sequence[Array], delimiter: str) -> bytes:
    cells = ((x.astype(str) if x.dtype.kind == "S" else x).tolist() for x in columns)
    rows = zip(*(map(str, column) for column in cells), strict=True)
    return ("\n".join(map(delimiter.join, rows)) + "\n").encode()


def write_rows(write: Callable[[bytes], Any], columns: Sequence[Any], delimiter: str) -> None:
    """The columns hold numbers, Times, or text that is quoted already."""
    size = len(columns[0])
    parts = ([x[part] for x in columns] for part in _progress.slices(size, _BLOCK, "writing"))
    if arrow.pays_for(size * len(columns) * 20):
        blocks = arrow.in_threads(
            lambda x: arrow.write_block(list(map(_plain, x)), delimiter), parts
        )
    else:
        blocks = (_block(list(map(_plain, part)), delimiter) for part in parts)
    for block in blocks:
        write(block)
