"""Rows of text, for every format that has them. Floats get their shortest exact digits."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import _progress
from ..._time.calendar import iso_dates

_BLOCK = 20_000  # rows


def _cells(column: Any) -> list[str]:
    if hasattr(column, "jd1"):
        return list(iso_dates(column, 9).astype(str).tolist())
    return list(map(str, np.asarray(column).tolist()))


def write_rows(write: Callable[[bytes], Any], columns: Sequence[Any], delimiter: str) -> None:
    """The columns hold numbers, Times, or text that is quoted already."""
    for part in _progress.slices(len(columns[0]), _BLOCK, "writing"):
        rows = zip(*(_cells(column[part]) for column in columns), strict=True)
        write(("\n".join(map(delimiter.join, rows)) + "\n").encode())
