"""The orbits of one file: all at once, or block by block with the same result."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np
from astropy.table import QTable

from ..._elements.advice.search import with_advice
from ..._elements.record import Record, names_of
from ..._errors import ReadError
from ..._iterators import Peekable
from ..._tables import cells
from ..._tables.interpret import OrbitTable
from ..._tables.raw_table import IDENTIFIERS, RawTable
from ..._tables.schema import TableOptions
from ..._tables.stacking import stack_blocks
from ..._tables.telling_rows import telling_rows
from ..._tables.times import dates
from ..._time.scales import julian_dates
from ..._types import Array
from ..._warnings import OncePerKind, held_back, without_counts
from . import formats, parsing
from .content import Content, Source
from .formats.bulk import Blocks
from .options import Request, orbits_of, with_other_columns

_TRIED_BYTES = 200_000  # of a table of text, to try options on


def _kind_of(column: object) -> tuple[str, tuple[int, ...]]:
    kind = "text" if cells.is_text(column) else getattr(column, "dtype", np.dtype(object)).kind
    return kind, getattr(column, "shape", ())[1:]


def _form(record: Record, table: QTable) -> object:
    """What was chosen for all the rows of a table: see `telling_rows`."""
    first_epoch = None
    if record.epoch is not None:
        days = (float(part.flat[0]) for part in julian_dates(record.epoch))
        first_epoch = record.epoch.scale, *map(repr, days)
    return (
        {name: _kind_of(column) for name, column in table.columns.items()},
        table.meta[IDENTIFIERS],
        first_epoch,
        record.plane,
        record.units,
        {segment.ephemeris for segment in record.segments.items},
        [names is None for names in names_of(record).values()],
        record.covariance is None,
    )


def _may_change(record: Record, found: OrbitTable, table: QTable, request: Request) -> bool:
    """Whether later rows may well change the form that the first ones have."""
    labels = set(found.labels.values()) - {"target"}
    if labels and not found.facts.has_alike_labels:
        return True
    is_moved = any(segment.ephemeris for segment in record.segments.items)
    if is_moved and request.target.ephemeris is None:  # DE440 may not cover the later dates.
        return True
    # Text stays text. Numbers may turn out to be text, and so may booleans with gaps.
    kinds = {_kind_of(table[name])[0] for name in table.colnames if name in found.unused}
    is_text_file = found.raw.lines is not None
    changeable = "iuf" if is_text_file else "b"
    return not kinds.isdisjoint(changeable)


def _settle_date_order(first: RawTable, blocks: Blocks, request: Request) -> Request:
    """A date such as 31/01/2026 in any row settles the order of day and month for all."""
    names = [
        name
        for name, column in first.columns.items()
        if cells.is_text(column) and dates.has_day_or_month_first(cells.first_filled(column))
    ]
    if request.options.date_order is not None or not names:
        return request
    shown = (dates.order_shown_by(cells.texts(x.columns[name])) for x in blocks() for name in names)
    with held_back():
        order = next(filter(None, shown), None)
    return request._replace(options=request.options._replace(date_order=order))


def _convert(request: Request, *parts: RawTable) -> tuple[Record, OrbitTable, QTable]:
    record, found = orbits_of(stack_blocks(parts)._replace(is_block=True), request)
    return record, found, with_other_columns(record, found, request.options.at is not None)


def _form_with(request: Request, sample: RawTable, block: RawTable, rows: Array) -> object:
    parts = [sample, block if len(rows) == block.size else block.take(rows)]
    with held_back():
        record, _, table = _convert(request, *(part for part in parts if part.size))
    return _form(record, table)


def _sample(first: RawTable, blocks: Blocks, request: Request) -> RawTable:
    """The file's telling rows. Only if later rows may matter does this read the whole file."""
    sample = first.take(np.arange(min(first.size, cells.SAMPLE)))
    with held_back():
        may_change = _may_change(*_convert(request, sample), request)
        searched = blocks() if may_change else [first]
        for block in searched:
            rows = telling_rows(block.size, partial(_form_with, request, sample, block))
            sample = stack_blocks([sample, block.take(rows)]) if len(rows) else sample
    return sample


def _about_block(block: RawTable, message: str) -> str:
    if message.startswith("line "):
        return without_counts(message)
    return f"{block.place(0)} to {block.place(-1).split()[1]}: {without_counts(message)}"


def _tables(blocks: Iterator[RawTable], sample: RawTable, request: Request) -> Iterator[QTable]:
    no_rows = np.empty(0, int)
    form = _form_with(request, sample, sample, no_rows)
    warnings = OncePerKind()
    for block in blocks:
        with warnings.watching(partial(_about_block, block)):
            record, _, table = _convert(request, sample, block)
        if _form(record, table) != form:
            row = telling_rows(block.size, partial(_form_with, request, sample, block))[0]
            raise ReadError(
                f"{block.place(row)}: this row changes how the rows above it are to be read. If "
                "it is the first to name a time scale, pass time_scale="
            )
        yield table[sample.size :]


class File:
    """A file and a request, whose errors come with advice."""

    def __init__(self, path: Source, request: Request) -> None:
        self._shown = repr(os.fspath(path)) if isinstance(path, (str, os.PathLike)) else "file"
        self._request = request
        self._content = Content(path)
        self._first: RawTable | None = None

    @cached_property
    def _is_csv(self) -> bool:
        name = self._request.format or formats.identify(self._content.head)
        return self._content.is_text and name == formats.CSV

    def _try(self, options: TableOptions) -> RawTable:
        """Some of the rows, read with other options."""
        content = self._content
        format = self._request.format
        head = content.head
        if self._is_csv:
            if self._first is not None and options.decimal is None:
                options = options._replace(decimal=self._first.decimal)  # type: ignore[arg-type]
            stop = head.rfind(b"\n", 0, _TRIED_BYTES) + 1 if len(head) > _TRIED_BYTES else None
            return parsing.parse(head[: stop or None], formats.CSV, options)
        if self._first is not None and self._first.schema is None:  # No option bore on its cells.
            return self._first
        return next(parsing.blocks_of(content, format, options)())

    @contextmanager
    def _advising(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise with_advice(error, self._request.as_call(self._shown), self._try) from None

    def orbits(self) -> tuple[Record, OrbitTable]:
        request = self._request
        with self._advising():
            self._first = parsing.read_whole(self._content, request.format, request.options)
            return orbits_of(self._first, request)

    def table(self) -> QTable:
        return with_other_columns(*self.orbits(), is_moved=self._request.options.at is not None)

    def tables(self, in_blocks: bool) -> Iterator[QTable]:
        """One for each block, or else one for the whole file."""
        request = self._request
        is_moved = request.options.at is not None
        if request.has_value_for_each_row or not in_blocks:
            yield self.table()
            return
        with self._advising():
            read_blocks = parsing.blocks_of(self._content, request.format, request.options)
            blocks = Peekable(read_blocks())
            self._first = blocks.peek()
            if not blocks.has(2):
                yield with_other_columns(*orbits_of(next(blocks), request), is_moved)
                return
            self._first = self._first.sample(cells.SAMPLE)
            request = _settle_date_order(blocks.peek(), read_blocks, request)
            sample = _sample(blocks.peek(), read_blocks, request)
            yield from _tables(blocks, sample, request)
