"""Lines of delimited text to columns. Every line becomes a row or an error that names it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...._errors import ReadError, RowError
from ...._tables import cells
from ...._types import Array
from ...._warnings import warn

CUT = "\x01"  # a delimiter that no text holds
_CHUNK = 50_000
_TELLING = 200  # rows after which only a comma can change the decimal mark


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
        raise ReadError(f"line {numbers[error.row]}: {error.problem}") from error


def split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        line = line if delimiter else " ".join(line.split())
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]


def _cells(line: str, layout: Layout) -> list[str]:
    found = split(line, layout.delimiter)
    count = len(layout.names)
    while len(found) > count and not found[-1].strip():
        found.pop()
    return found


def wrong_length(line: str, found: Sequence[str], count: int) -> str:
    """What is wrong with a line that has the cells `found`, where `count` are expected."""
    cause = "truncated or damaged" if len(found) < count else "too long"
    if not any(map(cells.is_number, found)):
        cause += " (if it is no row, remove it)"
    shown = line.replace(CUT, " ").strip()[:50]
    return f"expected {count} fields but found {len(found)}, so the row is {cause}: {shown!r}"


def _split_slowly(lines: Sequence[str], layout: Layout) -> list[Array]:
    table = [_cells(line, layout) for line in lines]
    count = len(layout.names)
    for row, found in enumerate(table):
        if len(found) != count:
            raise RowError(row, wrong_length(lines[row], found, count))
    return list(np.array(table, dtype=object).T)


def _read(lines: Sequence[str], layout: Layout) -> list[Array]:
    # Whatever the quick way does not take is read again line by line, to mend or to report it.
    count = len(layout.names)
    ends_in_delimiter = layout.delimiter and len(split(lines[0], layout.delimiter)) > count
    fields = count + 1 if ends_in_delimiter else count
    floats = layout.numeric if layout.decimal == "." else ()
    columns = cells.from_lines(lines, fields, floats, layout.delimiter)
    # The field after a closing delimiter must be empty.
    if columns is None or any("".join(x).strip() for x in columns[count:]):
        columns = _split_slowly(lines, layout)
    for i in layout.numeric:
        columns[i] = cells.numbers(columns[i], layout.names[i], layout.decimal)
    return columns[:count]


def with_decimal_mark(numbered: Iterable[tuple[int, str]], layout: Layout) -> Layout:
    """The layout with the mark that the rows use, unless it has one. Each comes with its line."""
    if layout.decimal is not None:
        return layout
    sign = '"' if layout.delimiter == "," else ","  # of a comma in a cell
    telling = (
        (number, found[i].strip())
        for row, (number, line) in enumerate(numbered)
        if (row < _TELLING or sign in line)
        and len(found := _cells(line, layout)) == len(layout.names)
        for i in layout.numeric
    )
    try:
        return layout._replace(decimal=cells.mark_in(telling))
    except RowError as error:
        raise ReadError(f"line {error.row}: {error.problem}") from error


def read_rows(lines: Sequence[str], numbers: Sequence[int], layout: Layout) -> list[Array]:
    """One array for each field. `numbers` holds the number of each line in the file."""
    layout = with_decimal_mark(zip(numbers, lines, strict=True), layout)
    chunks = []
    for start in range(0, len(lines), _CHUNK):
        part = slice(start, start + _CHUNK)
        with at_lines(numbers[part]):
            chunks.append(_read(lines[part], layout))
    return [np.concatenate(pieces) for pieces in zip(*chunks, strict=True)]


def check_last_number(lines: Sequence[str], number: int, delimiter: str | None) -> None:
    """Judge a file whose last row ends without a line break, so perhaps inside its last number.

    A cut number is still a number. What gives it away is that it is shorter than its neighbours.
    """
    ends = [cell.strip() for line in lines[-8:] for cell in split(line, delimiter)[-3:]]
    if lines[-1][-1].isspace() or not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d*)?", ends[-1]):
        return
    *others, last = (len(re.sub(r"^[^.,]*[.,]?", "", cell)) for cell in ends)
    problem = "the file ends in {end!r}, which is shorter than the other numbers"
    if len(others) >= 5 and len(set(others)) == 1 and last < others[0] > 3:
        cause = "it is truncated (if it is whole, end it with a line break)"
        raise ReadError(f"line {number}: {problem.format(end=ends[-1])}: {cause}")
    if others and last < min(others) - 2:
        warn(f"{problem}: it may be truncated", line=number, end=ends[-1])
