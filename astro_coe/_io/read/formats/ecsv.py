"""A large ECSV table, in blocks.

astropy reads the header with the first row, which shows what each column is. pyarrow then reads
the pieces whose rows are plain, and astropy any other piece, under a copy of the header.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import Column, Table
from astropy.table.meta import get_header_from_yaml
from astropy.time import Time

from .... import _arrow
from ...._errors import ReadError
from ...._tables import cells
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.stacking import stack_blocks
from ...._types import AnyColumn, Array
from ...stored_facts import StoredFacts
from .. import decoding
from ..content import Content, Piece
from . import bulk
from .astropy_tables import check_last_line, reporting_faults

_NAME = "ascii.ecsv"
_ROW = re.compile(rb"^\s*[^#\s]", re.M)
_PLAIN_KINDS = re.compile(r"string|float64|u?int(8|16|32|64)")


class _Heading(NamedTuple):
    size: int  # in lines, down to that with the names of the columns
    facts: StoredFacts  # with those lines
    delimiter: str
    kinds: dict[str, str]  # the type of each column in the file
    template: Table | None  # the first row, if `_like_template` can make the others


def _with_astropy(header: list[str], lines: list[str]) -> Table:
    with reporting_faults(_NAME):
        return Table.read([*header, *lines], format=_NAME)


def _is_plain(name: str, column: AnyColumn, kinds: dict[str, str]) -> bool:
    if isinstance(column, Time):
        is_stored = f"{name}.jd1" in kinds or kinds.get(name) == "string"
        return is_stored and column.location is None and f"{name}.mask" not in kinds
    return type(column) in (Column, u.Quantity) and name in kinds and column.dtype != object


def _read_heading(content: Content) -> _Heading | None:
    """None if the file has no rows, or is damaged above them."""
    lines: list[str] = []
    filled = []  # the indices of the line of names and of the first row
    for piece in content.pieces(is_typed=False):
        for line in piece.data.decode().removesuffix("\n").split("\n"):
            if line.strip() and not line.lstrip().startswith("#"):
                filled.append(len(lines))
            lines.append(line)
            if len(filled) == 2:
                return _heading(lines[: filled[0] + 1], line)
    return None


def _heading(lines: list[str], first_row: str) -> _Heading | None:
    size = len(lines)
    facts = StoredFacts(lines, "# ")
    lines = facts.other_lines
    try:
        template = _with_astropy(lines, [first_row])
    except ReadError:
        return None
    comments = [line.strip()[2:] for line in lines if re.match(r"\s*# ", line)]
    header = get_header_from_yaml(comments[1:])
    columns = header["datatype"]
    kinds = {column["name"]: column.get("subtype", column["datatype"]) for column in columns}
    is_plain = all(map(_PLAIN_KINDS.fullmatch, kinds.values())) and all(
        _is_plain(name, column, kinds) and column.ndim == 1
        for name, column in template.columns.items()
    )
    return _Heading(
        size, facts, header.get("delimiter", " "), kinds, template if is_plain else None
    )


def _end_outside_quotes(data: bytes) -> int:
    """A quoted cell may hold line breaks."""
    end = len(data)
    quotes = data.count(b'"') if b'"' in data else 0
    while quotes % 2 and len(data) < 2 * decoding.MAX_LINE:
        start = data.rfind(b"\n", 0, data.rindex(b'"', 0, end)) + 1
        quotes -= data.count(b'"', start, end)
        end = start
    return end


def _plain_rows(heading: _Heading, piece: Piece) -> tuple[Piece, list[Array] | None]:
    """The piece, and its columns if pyarrow is sure to read them as astropy would."""
    data = piece.data
    if heading.template is None or _arrow.library() is None or len(data) > decoding.MAX_LINE:
        return piece, None
    if data.startswith(b"#") or (b"#" in data and re.search(rb"\n\s*#", data)):
        return piece, None
    try:
        columns = _arrow.read_lines(data, list(heading.kinds.values()), heading.delimiter, True)
    except ValueError:
        return piece, None
    texts = [column for column in columns if cells.is_text(column)]
    # astropy strips text, and masks what is then empty.
    has_loose_text = any(not all(x and x == x.strip() for x in set(y.tolist())) for y in texts)
    return piece, None if has_loose_text else columns


def _like_template(heading: _Heading, found: list[Array]) -> Table:
    assert heading.template is not None
    values = dict(zip(heading.kinds, found, strict=True))
    table = Table(meta=heading.template.meta)
    for name, first in heading.template.columns.items():
        if f"{name}.jd1" in values:
            column = Time(values[f"{name}.jd1"], values[f"{name}.jd2"], "jd", first.scale)
            column.format = first.format
            column.precision = first.precision
        elif isinstance(first, Time):
            texts = cells.as_strings(values[name])
            column = Time(texts, format=first.format, scale=first.scale, precision=first.precision)
        elif cells.is_text(first):
            column = first.copy(data=cells.narrowed(cells.texts(values[name])))
        elif isinstance(first, Column):
            column = first.copy(data=values[name])
        else:
            column = values[name] << first.unit
        table.add_column(column, name=name, copy=False)
    return table


def _first_fault(header: list[str], lines: list[str]) -> int:
    """The index of the first line that astropy cannot read."""
    start = 0
    stop = len(lines)
    while stop - start > 1:
        middle = (start + stop) // 2
        try:
            _with_astropy(header, lines[start:middle])
        except ReadError:
            stop = middle
        else:
            start = middle
    return start


def _by_lines(heading: _Heading, piece: Piece) -> Table:
    lines = piece.lines()
    try:
        return _with_astropy(heading.facts.other_lines, lines)
    except ReadError as error:
        number = piece.first + _first_fault(heading.facts.other_lines, lines)
        problem = re.sub(r" in data line \d+", "", str(error))  # which counts within the piece
        raise ReadError(f"line {number}: {problem}") from None


def _read(content: Content, heading: _Heading) -> Iterator[RawTable]:
    start = heading.size + 1
    pieces = (
        piece.from_line(start) for piece in content.pieces(_end_outside_quotes, is_typed=False)
    )
    done = 0
    for group in bulk.grouped(bulk.in_threads(partial(_plain_rows, heading), pieces)):
        tables = []
        for is_plain, parts in groupby(group, lambda part: part[1] is not None):
            if is_plain:
                with reporting_faults(_NAME):
                    tables.append(_like_template(heading, bulk.joined(x or () for _, x in parts)))
            else:
                tables += [_by_lines(heading, x) for x, _ in parts if _ROW.search(x.data)]
        last, _ = group[-1]
        if last.is_last:
            lines = last.lines()
            check_last_line(lines, last.first + len(lines) - 1)
        if filled := [heading.facts.block(table) for table in tables]:
            block = stack_blocks(filled)
            yield block._replace(rows=done + np.arange(block.size))
            done += block.size


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader | None:
    heading = _read_heading(content)
    return None if heading is None else partial(_read, content, heading)
