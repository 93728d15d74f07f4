"""Whether a column of a text file holds whole numbers, other numbers or text."""

import re
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
from astropy.table import MaskedColumn

from .._types import AnyColumn, Array
from . import cells, identities
from .raw_table import RawTable

CellType = Literal["integers", "integers with gaps", "floats", "text"]


class CellEvidence(NamedTuple):
    """What some cells could be without a change to any of them."""

    first: str = ""  # the first that is filled
    fit_integers: bool = False
    fit_floats: bool = False
    have_gaps: bool = False

    def merged(self, later: "CellEvidence") -> "CellEvidence":
        return CellEvidence(
            first=self.first or later.first,
            fit_integers=self.fit_integers and later.fit_integers,
            fit_floats=self.fit_floats and later.fit_floats,
            have_gaps=self.have_gaps or later.have_gaps,
        )

    @property
    def type(self) -> CellType:
        """Only text is sure to stay what it is when more cells come."""
        if not cells.could_be_float(self.first):
            return "text"
        if self.first and self.fit_integers:
            return "integers with gaps" if self.have_gaps else "integers"
        return "floats" if self.fit_floats else "text"

    @property
    def is_final(self) -> bool:
        return bool(self.first) and self.type == "text"


def is_untyped(column: AnyColumn, table: RawTable) -> bool:
    """Whether it is text only because its file is. Other formats state their types."""
    is_text_file = table.lines is not None or table.facts.from_sgp4  # JSON has no lines.
    return is_text_file and type(column) is np.ndarray and cells.is_text(column)


def _as_text(column: Array) -> Array:
    if column.dtype.kind == "S":
        return cells.as_strings(column)
    return cells.narrowed(cells.texts(column))


def _as_bytes(column: Array) -> Array:
    """Stripped. Raises UnicodeError unless the cells are ASCII."""
    if column.dtype.kind == "S":
        codes = np.ascontiguousarray(column).view(np.uint8)
        if not np.any(codes - np.uint8(1) < ord(" ")):
            return column
    return _as_text(column).astype("S")


def _integers(texts: Array) -> Array:
    """With 0 for an empty cell."""
    filled = np.where(texts == b"", b"0", texts)
    values = cells.plain_numbers(filled, "int64")
    return filled.astype(np.int64) if values is None else values


def _fit_integers(texts: Array) -> bool:
    """Whether every cell is empty or a whole number. Zeros in front are looked for elsewhere."""
    # Only those that have a sign, or are long enough to overflow, need a closer look.
    others = texts[(~np.char.isdigit(texts) & (texts != b"")) | (np.char.str_len(texts) > 18)]
    with suppress(ValueError, OverflowError):
        return bool(np.array_equal(others.astype(np.int64).astype("S"), others))
    return False


def _fit_floats(column: Array, decimal: str) -> bool:
    try:
        cells.numbers(column, "", decimal)
    except ValueError:
        return False
    return True


def evidence_in(name: str, column: Array, decimal: str) -> CellEvidence:
    first = cells.first_filled(column)
    if re.search(r"[^\d\s.,'’eEdD+-]", first) and not cells.could_be_float(first):
        return CellEvidence(first)
    try:
        texts = _as_bytes(column)
    except UnicodeError:
        return CellEvidence(first)
    digits = texts[np.char.isdigit(texts)]
    widths = np.char.str_len(digits)
    is_padded = np.char.startswith(digits, b"0") & (widths > 1)
    fit_integers = "." not in first and not is_padded.any() and _fit_integers(texts)
    # A code such as 007 or 2024E12 is no number, and a float would round a long id.
    has_codes = identities.LIKE_A_NAME.search(name) or np.any(is_padded | (widths > 15))
    fit_floats = not has_codes and (fit_integers or _fit_floats(column, decimal))
    return CellEvidence(first, fit_integers, fit_floats, have_gaps=fit_integers and b"" in texts)


def typed(name: str, column: Array, type: CellType, decimal: str) -> AnyColumn:
    if type == "text":
        return _as_text(column)
    if type == "floats":
        return cells.numbers(column, name, decimal)
    texts = _as_bytes(column)
    if type == "integers":
        return _integers(texts)
    return MaskedColumn(_integers(texts), mask=texts == b"")
