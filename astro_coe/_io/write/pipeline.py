"""The way from orbits to a table in a file. A small table is the case of one block.

The command calls `write`, in api.py. That calls `with_spool`, and for a table then `write_tables`.
The stages are:

    Spool    what the caller gave, in blocks that can be repeated   spool.py
    Summary  what the blocks show, such as each name and unit       summary.py
    Layout   the columns, with their names and types                layout.py
    QTable   a block in that layout, with its elements in degrees   layout.py
    Heading  what the format states above the first row             formats/heading.py
    bytes    CSV, ECSV, FITS or Parquet                             formats/tables.py

An OEM and TLEs have no columns to lay out. They go from the spool through records.py.

A file is begun as its first block suggests. There are two causes to begin it again:

- `StartAgainError`: a late row has changed how the reader reads the earlier ones.
- `_MisfitError`: a late block needs other columns, or another heading.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from ..._elements.export.frames import spans_to_move
from ..._elements.export.table import Framed
from ..._frames.groups import Spans, merged_spans
from ..._iterators import Peekable, Repeatable, StartAgainError
from ..._time import scales
from ..._types import Array
from ..._warnings import Rows, gathered, held_back, tell, warn
from ..table_form import Orbits
from . import layout as layouts
from .choices import Choices
from .formats.heading import Heading
from .layout import Layout
from .spool import Spool
from .summary import Summary

Write = Callable[[Heading, Iterable[QTable]], None]


class TableFormat(NamedTuple):
    suits: Callable[[u.UnitBase], bool]  # whether it can state a unit
    # What its heading must know of a column of text. None is for CSV, which has only names there.
    measure: Callable[[Array], int] | None

    @property
    def is_csv(self) -> bool:
        return self.measure is None


class _MisfitError(Exception):
    """A block does not fit what is written already."""


class _Settled(NamedTuple):
    """All that is in the file once its first block is. Every later block must agree with it."""

    layout: Layout
    gaps_and_texts: Hashable  # as the heading has measured them
    meta: Hashable  # changes whenever the meta would


@contextmanager
def _attempt() -> Iterator[None]:
    """Its warnings count only if it succeeds."""
    with held_back() as notices:
        yield
    for notice in notices:
        tell(notice)


def with_spool(orbits: Any, folder: Path | None, write: Callable[[Spool], None]) -> None:
    """No writer gives anything away before it has seen the last row, so each can start again."""

    def attempt(parts: Any) -> None:
        with _attempt(), Spool(parts, folder) as spool:
            write(spool)

    if not (isinstance(orbits, Repeatable) and orbits.is_untouched):
        attempt(orbits)
        return
    try:
        attempt(orbits.in_haste())
    except StartAgainError:
        attempt(orbits)
    orbits.close()


def write_tables(
    spool: Spool, format: TableFormat, choices: Choices, write: Write, is_stream: bool = False
) -> None:
    """Give `write` the heading and the blocks of a file.

    After a misfit all the blocks are surveyed, and `write` is called anew. A stream cannot take
    back what it got, so for that the survey comes first.
    """
    if spool.is_one:
        write_whole(spool.first, format, choices, write)
        return
    # A later row may have the covariance that the first block lacks.
    lacks_sigma = choices.sigma and spool.first.record.covariance is None
    if not (is_stream or lacks_sigma or _needs_survey(spool.first, format, choices)):
        with suppress(_MisfitError):
            unspooled = spool.probably_once()  # not copied, if they can be read again
            blocks = (_refusing_to_guess(block, format, choices) for block in unspooled)
            _Pass(Summary(choices, format.suits), format, choices).run(blocks, write)
            return
    final = _Pass(_survey(spool, format, choices), format, choices)
    if not format.is_csv:
        final.measure(spool)
    final.run(spool, write)


def write_whole(orbits: Orbits, format: TableFormat, choices: Choices, write: Write) -> None:
    _Pass(Summary(choices, format.suits), format, choices, is_whole=True).run([orbits], write)


def _needs_survey(block: Orbits, format: TableFormat, choices: Choices) -> bool:
    """Whether a block shows that an attempt without one would be in vain.

    A heading lists the segments, and where a block has several, the next will have more. If
    ``frame=`` moves the origin, the last date may choose the ephemeris.
    """
    lists_segments = not format.is_csv and len(block.record.segments.items) > 1
    return lists_segments or bool(spans_to_move(block.record, choices.frame, choices.ephemeris))


def _refusing_to_guess(block: Orbits, format: TableFormat, choices: Choices) -> Orbits:
    if _needs_survey(block, format, choices):
        raise _MisfitError
    return block


def _survey(spool: Spool, format: TableFormat, choices: Choices) -> Summary:
    spans: Spans = {}
    with held_back():
        for block in spool if choices.frame and not choices.ephemeris else ():
            spans = merged_spans(spans, spans_to_move(block.record, choices.frame, None))
        summary = Summary(choices, format.suits, spans)
        for block in spool:
            summary.add(block)
    return summary


class _Pass:
    """One attempt at a file. The layout follows from its first block, and what `summary` has."""

    def __init__(
        self, summary: Summary, format: TableFormat, choices: Choices, is_whole: bool = False
    ) -> None:
        self._summary = summary
        self._format = format
        self._choices = choices
        self._is_whole = is_whole
        self._heading = Heading(format.measure)

    def _laid_out(self, block: Orbits) -> tuple[QTable, Layout, Framed]:
        """The summary and the heading take note of the block on its way."""
        # The first is in the frame asked for; the second has all the other columns seen so far.
        orbits, fitted = self._summary.add(block)
        own = layouts.own_columns(orbits, self._summary, self._choices)
        layout = layouts.decide(own, orbits, self._summary, self._format.is_csv)
        table = layout.table(own, fitted)
        for name in [] if self._is_whole else table.colnames:
            if isinstance(table[name], Time):  # One block must not store more than another.
                table[name] = scales.without_offsets(table[name])
        self._heading.add(table)
        return table, layout, orbits

    def _tables(self, blocks: Iterable[Orbits]) -> Iterator[QTable]:
        summary = self._summary
        is_csv = self._format.is_csv
        first = None
        done = 0
        for block in blocks:
            rows = Rows("row", done + 1, done + block.record.size)
            with gathered(rows=None if self._is_whole else rows):
                table, layout, orbits = self._laid_out(block)
            meta = None if is_csv else (summary.context.state, len(summary.form.meta))
            settled = _Settled(layout, self._heading.state, meta)
            if first is None:
                first = settled
                self._heading.others = layout.others
                self._heading.meta = {} if is_csv else layouts.meta_of(orbits, summary)
            elif settled != first:
                raise _MisfitError
            done = rows.last
            yield table

    def measure(self, blocks: Iterable[Orbits]) -> None:
        """Let the heading see all the gaps and texts."""
        with held_back():
            for block in blocks:
                self._laid_out(block)

    def run(self, blocks: Iterable[Orbits], write: Write) -> None:
        with _attempt():
            tables = Peekable(self._tables(blocks))
            tables.peek()  # which completes the heading
            write(self._heading, tables)
            if not self._format.is_csv:
                _warn_of_loose_covariances(self._summary)


def _warn_of_loose_covariances(summary: Summary) -> None:
    count = sum(header.loose_covariances for header in summary.context.headers if header)
    if count and summary.form.orbits and summary.form.orbits.has_covariance:
        warn(f"{count} covariances are left out of the table, since no state is at their epochs")
