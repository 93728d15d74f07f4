"""The way from orbits to a table in a file. A small table is the case of one block.

    Spool    what the caller gave, in blocks                  spool.py
    Summary  what the blocks show                             summary.py
    Layout   the columns, with their names and types          layout.py
    QTable   a block in that layout, with its elements        layout.py
    Heading  what the format states above the first row       formats/heading.py
    bytes    CSV, ECSV, FITS or Parquet                       formats/tables.py, formats/lines.py

An OEM and TLEs have no columns to lay out. They go from the spool through `records.py`.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from astropy import units as u
from astropy.table import QTable

from ..._elements.export.frames import spans_to_move
from ..._frames.groups import Spans, merged_spans
from ..._types import Array
from ..._warnings import Rows, gathered, held_back, tell, warn
from ..table_form import Orbits
from . import layout as layouts
from .choices import Choices
from .formats.heading import Heading
from .spool import Spool
from .summary import Summary

Write = Callable[[Heading, Iterable[QTable]], None]


class TableFormat(NamedTuple):
    suits: Callable[[u.UnitBase], bool]  # whether it can state a unit
    # What its heading must know of a column of text. None is for CSV, which has only names there.
    measure: Callable[[Array], int] | None


class _MisfitError(Exception):
    """A block does not fit what is written already."""


def write_tables(
    spool: Spool, format: TableFormat, choices: Choices, write: Write, may_start_again: bool
) -> None:
    """Give `write` the heading and the blocks of a file.

    Most files can be written while they are read, as their first block suggests. If a later block
    does not fit that, all are surveyed, and `write` is called anew. Without `may_start_again`, the
    survey comes first.
    """
    if spool.is_one or may_start_again:
        blocks = spool.probably_once()
        if not spool.is_one:
            blocks = _needing_no_survey(blocks, format, choices)
        with suppress(_MisfitError):
            _Pass(Summary(choices, format.suits), format, choices, spool.is_one).run(blocks, write)
            return
        del blocks
    final = _Pass(_survey(spool, format, choices), format, choices, is_one=False)
    if format.measure is not None:
        final.measure(spool)
    final.run(spool, write)


def write_whole(orbits: Orbits, format: TableFormat, choices: Choices, write: Write) -> None:
    _Pass(Summary(choices, format.suits), format, choices, is_one=True).run([orbits], write)


def _needing_no_survey(
    blocks: Iterator[Orbits], format: TableFormat, choices: Choices
) -> Iterator[Orbits]:
    """The last date may choose the ephemeris, and the last row may bring the first covariance.

    A heading lists the segments, and where a block has several, the next will have more.
    """
    has_covariance = False
    for block in blocks:
        has_covariance |= block.record.covariance is not None
        lacks_sigma = choices.sigma and not has_covariance
        lists_segments = format.measure is not None and len(block.record.segments.items) > 1
        if (
            lacks_sigma
            or lists_segments
            or spans_to_move(block.record, choices.frame, choices.ephemeris)
        ):
            raise _MisfitError
        yield block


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
        self, summary: Summary, format: TableFormat, choices: Choices, is_one: bool
    ) -> None:
        self._summary = summary
        self._format = format
        self._choices = choices
        self._is_one = is_one
        self._heading = Heading(format.measure)

    def _tables(self, blocks: Iterable[Orbits]) -> Iterator[QTable]:
        summary = self._summary
        is_csv = self._format.measure is None
        first = None
        done = 0
        for block in blocks:
            rows = Rows("row", done + 1, done + block.record.size)
            with gathered(rows=None if self._is_one else rows):
                orbits, fitted = summary.add(block)
                own = layouts.own_columns(orbits, summary, self._choices)
            layout = layouts.decide(own, orbits, summary, is_csv)
            table = layout.table(own, fitted)
            self._heading.add(table)
            above = None if is_csv else (summary.context.state, len(summary.form.meta))
            settled = layout, above, self._heading.state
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
        summary = self._summary
        with held_back():
            for block in blocks:
                orbits, fitted = summary.add(block)
                own = layouts.own_columns(orbits, summary, self._choices)
                layout = layouts.decide(own, orbits, summary, is_csv=False)
                self._heading.add(layout.table(own, fitted))

    def run(self, blocks: Iterable[Orbits], write: Write) -> None:
        with held_back() as notices:  # They count only if this is the last attempt.
            tables = self._tables(blocks)
            first = [next(tables)]
            write(self._heading, chain(_emptied(first), tables))
            if self._format.measure is not None:
                _warn_of_loose_covariances(self._summary)
        for notice in notices:
            tell(notice)


def _emptied(tables: list[QTable]) -> Iterator[QTable]:
    """So that no block stays in memory."""
    while tables:
        yield tables.pop(0)


def _warn_of_loose_covariances(summary: Summary) -> None:
    count = sum(header.loose_covariances for header in summary.context.headers if header)
    if count and summary.form.orbits and summary.form.orbits.has_covariance:
        warn(f"{count} covariances are left out of the table, since no state is at their epochs")
