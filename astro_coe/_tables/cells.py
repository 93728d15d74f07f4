"""The two decoders of cells: to text and to numbers, a whole column at a time.

A CSV file holds as text what another format holds as numbers, so each takes a column of any type.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _arrow
from .._adapter.quantities import unmask
from .._errors import RowError
from .._questions import OpenQuestion
from .._types import WIDEST, AnyColumn, Array

_COST = 400  # bytes of a file whose parsing takes as long as one cell does here
BLANKS = {"", "nan", "n.a.", "n/a", "na", "#n/a", "null", "none", "--"}
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.I)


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


def is_text(column: AnyColumn) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "OSUT"


def is_masked(column: AnyColumn) -> bool:
    return hasattr(column, "mask") and bool(np.any(column.mask))


def as_plain(column: AnyColumn) -> Array:
    """The cells in a plain array: as they are, or as `texts` if any is masked."""
    return texts(column) if is_masked(column) else np.asarray(column)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def could_be_float(cell: str) -> bool:
    """Whether it is a number, or a word for none or for an infinite one."""
    return is_number(cell) or cell.lower() in BLANKS or bool(_INFINITY.fullmatch(cell))


def _text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def texts(column: AnyColumn) -> Array:
    """The cells as stripped strings, in an array of objects. A masked one or a NaN is empty."""
    values = np.asarray(column)
    cells = (values.astype(str) if values.dtype.kind == "M" else values).tolist()
    if values.dtype.kind == "S":
        cells = [cell.decode(errors="replace") for cell in cells]
    elif values.dtype.kind in "iu":
        cells = list(map(str, cells))
    try:
        found = np.array(list(map(str.strip, cells)), object)
    except TypeError:
        found = np.array(list(map(_text, cells)), object)
    if hasattr(column, "mask"):
        found[np.broadcast_to(column.mask, found.shape)] = ""
    return found


def as_strings(values: Array) -> Array:
    """The `texts` in an array of str, of the same shape."""
    if values.dtype.kind in "SU":
        with suppress(UnicodeError):  # numpy decodes only ASCII, but does so quickly.
            stripped = np.asarray(np.char.strip(values.astype(str, copy=False)))
            return stripped.astype(f"U{np.char.str_len(stripped).max(initial=1)}", copy=False)
    return texts(values.ravel()).astype(str).reshape(values.shape)


def narrowed(texts: Array) -> Array:
    """As an array of str unless a cell is long, since that would make every cell as wide."""
    return texts if max(map(len, texts.flat), default=0) > WIDEST else texts.astype(str)


def texts_for_rows(values: str | Array | None, size: int) -> Array:
    """As `texts`, in a new array. One text, or None for an empty one, stands for every row."""
    return texts(values) if isinstance(values, np.ndarray) else np.full(size, values or "", object)


def as_strings_unless_long(values: Array) -> Array:
    """As `as_strings`; or else as `texts`, if a cell is long."""
    if values.dtype.kind in "OT":
        return narrowed(texts(values.ravel())).reshape(values.shape)
    return as_strings(values)


def as_ascii(strings: Array) -> Array:
    """An array of str as bytes, with Python's escapes for other characters than ASCII's."""
    with suppress(UnicodeError):
        return strings.astype("S")
    return np.asarray(np.char.encode(strings, "ascii", "backslashreplace"))


def first_text(column: AnyColumn) -> str:
    return str(texts(column[:1])[0]) if len(column) else ""


def first_filled(column: AnyColumn) -> str:
    return first_text(column) or next(filter(None, distinct_texts(column)[0]), "")


def distinct_texts(column: AnyColumn) -> tuple[list[str], Array]:
    """Each of the `texts` once, and the index of every cell among them. Runs cost little."""
    values = np.asarray(column)
    if len(values) > 1 and not any(values.strides) and not is_masked(column):  # one, broadcast
        return [first_text(column)], np.broadcast_to(np.intp(0), len(values))
    mask = np.broadcast_to(getattr(column, "mask", False), len(column))
    starts = np.ones(len(values), bool)
    with suppress(ValueError):  # Cells that hold arrays cannot be compared.
        starts[1:] = (values[1:] != values[:-1]) | (mask[1:] != mask[:-1])
    seen: dict[str, int] = {}
    runs = [seen.setdefault(text, len(seen)) for text in texts(column[starts])]
    return list(seen), np.array(runs, np.intp)[np.cumsum(starts) - 1]


def _marks_that_fit(cell: str) -> list[str]:
    if "." not in cell and "," not in cell:
        return []
    return [mark for mark, pattern in _FORMATS.items() if pattern.fullmatch(cell)]


def mark_in(numbered: Iterable[tuple[int, str]]) -> str:
    """The decimal mark of the first cell that fits only one. Each cell comes with its row."""
    unsure = None
    for row, cell in numbered:
        fits = _marks_that_fit(cell)
        if len(fits) == 1:
            return fits[0]
        if fits and "," in cell and unsure is None:
            unsure = row
    if unsure is not None:
        problem = (
            "numbers such as 1,234 are ambiguous, since the comma may group thousands or mark "
            "decimals: for a file pass decimal=',' or decimal='.', or else make them numbers first"
        )
        raise RowError(unsure, problem) from OpenQuestion(problem, "decimal", (".", ","))
    return "."


def has_marks(column: AnyColumn) -> bool:
    values = np.asarray(column)
    data = values.tobytes() if values.dtype.kind in "SU" else "".join(texts(column)).encode()
    return b"." in data or b"," in data


def _cells_with_marks(columns: Iterable[Any]) -> Iterator[tuple[int, str]]:
    """Those of the columns of text, row by row, each with its row. Some may be left out."""
    written = list(filter(is_text, columns))
    for start, stop in (0, 200), (200, None):  # The first rows nearly always tell.
        parts = [x[start:stop] for x in written if has_marks(x[start:stop])]
        for row, found in enumerate(zip(*map(texts, parts), strict=True), start):
            yield from ((row, cell) for cell in found)


def mark_shown(columns: Iterable[Any]) -> str | None:
    """The decimal mark of the first cell that fits only one, if any does."""
    fitting = (_marks_that_fit(cell) for _, cell in _cells_with_marks(columns))
    return next((fits[0] for fits in fitting if len(fits) == 1), None)


def require_decimal_mark(columns: Iterable[Any]) -> str:
    """As `mark_shown`, or else the point. Raises if it matters, as it does to 1,234."""
    return mark_in(_cells_with_marks(columns))


def decimal_mark(columns: Iterable[Any]) -> str | None:
    """As `require_decimal_mark`, but None if both marks fit."""
    try:
        return require_decimal_mark(columns)
    except RowError:
        return None


def plain_numbers(column: AnyColumn, kind: str = "float64") -> Array | None:
    """The quick way for the many cells of a large file, if each is a finite number."""
    is_bytes = type(column) is np.ndarray and column.dtype.kind == "S"
    if not (is_bytes and _arrow.pays_for(_COST * len(column))):
        return None
    try:
        (values,) = _arrow.numbers([np.ascontiguousarray(column)], kind)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def numbers(column: AnyColumn, name: str, decimal: str | None = ".") -> Array:
    """The cells as floats. A masked or empty one gives NaN, and any other non-number raises.

    With a `decimal` of None the column settles its own mark, and 60,000 is sixty thousand.
    """
    if not is_text(column):
        if column.dtype.kind in "bc":
            raise ValueError(f"the column {name!r} must hold real numbers, not {column.dtype}")
        return np.asarray(unmask(name, column).values, float)
    decimal = decimal or decimal_mark([column]) or "."
    if decimal == "." and (values := plain_numbers(column)) is not None:
        return values
    cells = texts(column).tolist()
    joined = "\n".join(cells)
    # float() would read 1_000, and digits of other scripts.
    if "_" not in joined and joined.isascii() and (decimal == "." or "." not in joined):
        with suppress(ValueError):
            plain = cells if decimal == "." else joined.replace(",", ".").split("\n")
            return np.fromiter(map(float, plain), float).reshape(len(cells))
    values = np.empty(len(cells))
    for row, text in enumerate(cells):
        if _FORMATS[decimal].fullmatch(text):
            values[row] = float(text.translate(_TO_PLAIN[decimal]))
        elif text.lower() in BLANKS:
            values[row] = np.nan
        elif _INFINITY.fullmatch(text):
            values[row] = float(text)
        else:
            mark = f" with the decimal mark '{decimal}'" if re.search(r"\d[.,]\d", text) else ""
            raise RowError(row, f"{name} is {text[:40]!r}, which is not a number{mark}")
    return values


def from_lines(
    lines: Sequence[str], count: int, numeric: Sequence[int], delimiter: str | None
) -> list[Array] | None:
    """The quick way for a file: split regular lines into `count` columns, and decode on the way.

    The `numeric` ones come as `numbers` would make them, and the others as text. None means that
    some line is not regular, or that some cell is no plain number with a decimal point.
    """
    fields = np.dtype([(f"f{i}", float if i in numeric else object) for i in range(count)])
    try:
        table = np.loadtxt(
            lines, fields, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
        )
    except ValueError:
        return None
    # An unclosed quote joins lines.
    return [table[f"f{i}"] for i in range(count)] if len(table) == len(lines) else None
