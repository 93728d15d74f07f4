"""Numbers that come as text."""

import re
from typing import Any

import numpy as np

from .._errors import RowError
from .._types import Array

_BLANKS = {"", "n.a.", "n/a", "na", "#n/a", "null", "none", "--"}


def _format(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?=[.,]?\d){whole}(?:[{point}]\d*)?(?:[ed][-+]?\d+)?", re.I | re.A)


_NUMBER = re.compile(
    r"\s*(?!\d\d?\.\d\d?\.\d{4}|\d{4}\.\d\d?\.)[-+]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?\s*"
)
_FORMATS = {".": _format(".", ","), ",": _format(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("dD", "ee", ", '’"),
    ",": str.maketrans(",dD", ".ee", ". '’"),
}


def is_text(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "OSUT"


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def decimal_mark(cells: list[str]) -> str | None:
    """The mark that the cells use, or None if they can be read both ways, as 1,234 can."""
    unsure = False
    for cell in map(str.strip, cells):
        if "." in cell or "," in cell:
            fits = [mark for mark, pattern in _FORMATS.items() if pattern.fullmatch(cell)]
            if len(fits) == 1:
                return fits[0]
            unsure |= bool(fits) and "," in cell
    return None if unsure else "."


def as_numbers(cells: Array, name: str) -> Array:
    """Floats from numbers, or from text with either decimal mark. 60,000 is sixty thousand."""
    if not is_text(cells):
        return cells.astype(float)
    return to_floats(cells, name, decimal_mark(cells[:200].astype(str).tolist()) or ".")


def to_floats(cells: Array, name: str, decimal: str = ".") -> Array:
    """Floats from a 1-d array of strings. An empty cell gives NaN; any other non-number raises."""
    texts = [c.decode("latin-1") if isinstance(c, bytes) else str(c) for c in cells.tolist()]
    joined = "\n".join(texts)
    # float() would read 1_000, and digits of other scripts.
    if "_" not in joined and joined.isascii() and (decimal == "." or "." not in joined):
        try:
            plain = texts if decimal == "." else joined.replace(",", ".").split("\n")
            return np.fromiter(map(float, plain), float).reshape(len(texts))
        except ValueError:
            pass
    values = np.empty(len(texts))
    for row, text in enumerate(map(str.strip, texts)):
        if _FORMATS[decimal].fullmatch(text):
            values[row] = float(text.translate(_TO_PLAIN[decimal]))
        elif text.lower() in _BLANKS or text.lower() == "nan":
            values[row] = np.nan
        else:
            mark = f" with the decimal mark '{decimal}'" if re.search(r"\d[.,]\d", text) else ""
            raise RowError(row, f"{name} is {text[:40]!r}, which is not a number{mark}")
    return values
