"""Lay out every block of a file as the whole table would be: see `telling_rows`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from astropy.table import QTable

from ..._frames.segments import Segments
from ..._tables import cells
from ..._tables.stacking import stack_tables
from ..._tables.telling_rows import telling_rows
from ..._types import Array
from ..._warnings import OncePerKind, held_back
from .layout import Choices, Orbits
from .spool import Blocks


class TableFormat(NamedTuple):
    lay_out: Callable[[Orbits, Choices], QTable]
    form_of_text: Callable[[Array], object]  # what the header depends on, of a column of text


class _UnlikeError(Exception):
    """A block does not fit the header that is written already."""


class _Layout:
    """The layout that some telling rows force on a block."""

    def __init__(self, format: TableFormat, choices: Choices) -> None:
        self._format = format
        self._choices = choices
        self._sample: list[QTable] = []  # one table, or at first none

    def _lay_out(self, *blocks: QTable) -> QTable:
        orbits = Orbits.of(stack_tables([*self._sample, *blocks]))
        return self._format.lay_out(orbits, self._choices)

    def _form(self, table: QTable) -> object:
        def form_of(column: Array) -> object:
            if cells.is_text(column) and column.ndim == 1:
                kind = self._format.form_of_text(column)
            else:
                kind = getattr(column, "dtype", None), getattr(column, "scale", None)
            is_masked = isinstance(column, np.ma.MaskedArray), cells.is_masked(column)
            return kind, getattr(column, "unit", None), column.shape[1:], is_masked

        return [(name, form_of(x)) for name, x in table.columns.items()], repr(table.meta)

    def _form_with(self, block: QTable, rows: Array) -> object:
        return self._form(self._lay_out(block if len(rows) == len(block) else block[rows]))

    def _add(self, block: QTable, rows: Array) -> None:
        if len(rows):
            self._sample = [stack_tables([*self._sample, block[rows]])]

    def _first_rows_of_new_segments(self, block: QTable) -> Array:
        """A header lists every segment, and there may be too many to seek one by one."""
        known = {x._replace(body=None) for own in self._sample for x in _segments(own).items}
        items, places = _segments(block)
        firsts = [0] if places is None else np.unique(places, return_index=True)[1]
        pairs = zip(items, firsts, strict=True)
        return np.sort([row for x, row in pairs if x._replace(body=None) not in known]).astype(int)

    def settle(self, blocks: Iterable[QTable]) -> None:
        with held_back():
            for block in blocks:
                self._add(block, self._first_rows_of_new_segments(block))
                self._add(block, telling_rows(len(block), partial(self._form_with, block)))

    def sample(self) -> QTable:
        with held_back():
            return self._lay_out()

    def tables(self, blocks: Blocks, warnings: OncePerKind) -> Iterator[QTable]:
        form = self._form(self.sample())
        for block in blocks:
            with warnings.watching():
                table = self._lay_out(block)
            if self._form(table) != form:
                raise _UnlikeError
            yield table[len(table) - len(block) :]


def _segments(table: QTable) -> Segments:
    return Orbits.of(table).record.segments


def write_tables(
    blocks: Blocks,
    format: TableFormat,
    choices: Choices,
    write: Callable[[QTable, Iterable[QTable]], None],
    may_start_again: bool,
) -> None:
    """Give `write` the telling rows and the tables of a file, all with the same columns and meta.

    Most files can be written while they are read. If a later block needs another header, the rest
    is read first, and then `write` is called anew. Without `may_start_again`, all is read first.
    """
    if blocks.whole is not None:
        table = format.lay_out(blocks.whole, choices)
        write(table, [table])
        return
    layout = _Layout(format, choices)
    warnings = OncePerKind()
    if may_start_again:
        layout.settle(islice(blocks, 1))
        with suppress(_UnlikeError):
            write(layout.sample(), layout.tables(blocks, warnings))
            return
    layout.settle(blocks)
    try:
        write(layout.sample(), layout.tables(blocks, warnings))
    except _UnlikeError:
        raise ValueError("the tables are too unlike to be written in turn: stack them") from None
