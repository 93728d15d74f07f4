"""Lines of delimited text to columns. Every line becomes a row or an error that names it."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .. import _progress
from .._errors import ReadError, RowError
from .._frames.warning import warn
from .._tables.numbers import decimal_mark, is_number, to_floats
from .._types import Array

CUT = "\x01"  # a delimiter that no text holds
_CHUNK = 50_000


class Layout(NamedTuple):
    names: Sequence[str]
    numeric: Sequence[int]  # the fields to read as floats; the others stay text
    delimiter: str | None = None  # None for white space
    decimal: str | None = None  # None to find out


@contextmanager
def at_lines(numbers: Sequence[int] | Array) -> Iterator[None]:
    """Report a bad row by its line in the file."""
    try:
        yield
    except RowError as error:
        raise ReadError(f"line {numbers[error.row]}: {error.problem}") from None


def split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        line = line if delimiter else " ".join(line.split())
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]


def _cells(line: str, layout: Layout) -> list[str]:
    cells, count = split(line, layout.delimiter), len(layout.names)
    while len(cells) > count and not cells[-1].strip():
        cells.pop()
    return cells


def _read_slowly(lines: Sequence[str], layout: Layout) -> list[Array]:
    table, count = [_cells(line, layout) for line in lines], len(layout.names)
    for row, cells in enumerate(table):
        if len(cells) != count:
            cause = "truncated or damaged" if len(cells) < count else "too long"
            cause += "" if any(map(is_number, cells)) else " (if it is no row, remove it)"
            raise RowError(
                row,
                f"expected {count} fields but found {len(cells)}, so the row is {cause}: "
                f"{lines[row].replace(CUT, ' ').strip()[:50]!r}",
            )
    columns = list(np.array(table, dtype=object).T)
    for i in layout.numeric:
        columns[i] = to_floats(columns[i], layout.names[i], layout.decimal or ".")
    return columns


def _read(lines: Sequence[str], layout: Layout) -> list[Array]:
    # Whatever numpy's reader does not take is read again line by line, to mend or to report it.
    floats = layout.numeric if layout.decimal == "." else ()
    fields = [(f"f{i}", float if i in floats else object) for i in range(len(layout.names))]
    fields += [("end", object)] * (
        bool(layout.delimiter) and len(split(lines[0], layout.delimiter)) > len(fields)
    )
    try:
        table = np.loadtxt(
            lines,
            np.dtype(fields),
            comments=None,
            delimiter=layout.delimiter,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return _read_slowly(lines, layout)
    # An unclosed quote joins lines, and the field after a closing delimiter must be empty.
    if len(table) != len(lines) or (fields[-1][0] == "end" and "".join(table["end"]).strip()):
        return _read_slowly(lines, layout)
    columns = [table[f"f{i}"] for i in range(len(layout.names))]
    for i in set(layout.numeric) - set(floats):
        columns[i] = to_floats(columns[i], layout.names[i], ",")
    return columns


def read_rows(lines: Sequence[str], numbers: Sequence[int], layout: Layout) -> list[Array]:
    """One array for each field. `numbers` holds the number of each line in the file."""
    if layout.decimal is None:
        sample = [x for line in lines[:200] if len(x := _cells(line, layout)) == len(layout.names)]
        mark = decimal_mark([cells[i] for cells in sample for i in layout.numeric])
        if mark is None:
            raise ReadError(
                f"line {numbers[0]}: numbers such as 1,234 are ambiguous, since the comma may "
                "group thousands or mark decimals: pass decimal=',' or decimal='.'"
            )
        layout = layout._replace(decimal=mark)
    chunks = []
    for part in _progress.slices(len(lines), _CHUNK, "reading"):
        with at_lines(numbers[part]):
            chunks.append(_read(lines[part], layout))
    return [np.concatenate(pieces) for pieces in zip(*chunks, strict=True)]


def check_last_number(lines: Sequence[str], number: int, delimiter: str | None) -> None:
    """Judge a file whose last row ends without a line break, so perhaps inside its last number.

    A cut number is still a number. What gives it away is that it is shorter than its neighbours.
    """
    cells = [cell.strip() for line in lines[-8:] for cell in split(line, delimiter)[-3:]]
    if lines[-1][-1].isspace() or not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d*)?", cells[-1]):
        return
    *others, last = (len(re.sub(r"^[^.,]*[.,]?", "", cell)) for cell in cells)
    problem = (
        f"line {number}: the file ends in {cells[-1]!r}, which is shorter than the other numbers"
    )
    if len(others) >= 5 and len(set(others)) == 1 and last < others[0] > 3:
        raise ReadError(f"{problem}: it is truncated (if it is whole, end it with a line break)")
    if others and last < min(others) - 2:
        warn(f"{problem}: it may be truncated")
