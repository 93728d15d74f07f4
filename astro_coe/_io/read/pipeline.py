"""The way from one file to orbits. A small file is the case of one block.

The command calls `read_table`, in api.py. That checks its arguments into a `Request`, makes a
`File`, and cuts the tables of `File.blocks` into the chunks that were asked for. The stages are:

    Content     the bytes, unpacked                                 content.py
    Blocks      a RawTable of cells for each stretch of rows        parsing.py, formats/
    Roles       which column is what, and what the title says       _tables/roles.py
    Summary     what the rows show, such as each centre and frame   _tables/summary.py
    Plan        each choice that depends on all the rows            _tables/plan.py
    OrbitTable  a block's states or elements, as the file has them  _tables/interpret.py
    Record      its orbits, from the kernel                         _elements/making/from_table.py
    QTable      the Record as `Elements`, and the other columns     orbit_tables.py

To summarise all the blocks beforehand is called a survey. It is spared where no later row could
change the plan. `write` can start its file again, and so asks for the blocks "in haste". Then the
survey also waits until a later row does change the plan. See write/pipeline.py for that side.
"""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import reduce
from urllib.parse import unquote

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from ... import _sizes
from ..._elements.advice import doubts
from ..._elements.advice.search import with_advice
from ..._elements.making.from_table import Mover, from_orbit_table
from ..._elements.record import Record
from ..._errors import InvalidStateError, ReadError, RowError
from ..._iterators import StartAgainError
from ..._tables.interpret import OrbitTable, interpret
from ..._tables.plan import Plan, decide
from ..._tables.raw_table import RawTable
from ..._tables.roles import Roles, assign_roles
from ..._tables.summary import Summary, summarise
from ..._time import scales
from ..._types import Array
from ..._warnings import gathered, held_back
from ...core._invalid import not_finite
from . import parsing
from .content import Content, Source
from .options import Request
from .orbit_tables import with_other_columns
from .parsing import Blocks

_CURE = "pass on_invalid='nan' to convert the other rows"
# What the kernel takes for a masked value is in a file an empty cell.
_IN_A_FILE = {not_finite(name): not_finite(name, "empty") for name in ("k", "r", "v")}


class File:
    """A file and what is asked of it. It can be read as often as needed."""

    def __init__(self, path: Source, request: Request) -> None:
        self._shown = "file"
        if isinstance(path, (str, os.PathLike)):
            self._shown = repr(os.fspath(path))
            folder = os.path.dirname(os.path.abspath(os.fsdecode(path)))
            request = request._replace(folders=tuple(map(unquote, folder.split(os.sep))))
        self._request = request
        self.content = Content(path)
        self._survey: Summary | None = None  # of all the rows, once that was needed
        self.surveys_first = False  # whatever the first rows show; `Files` may set it
        self.has_one_block = True
        self.asides: set[str] = set()  # the columns with a catalogue's other values

    def record(self) -> Record:
        """All the orbits."""
        ((record, _, _),) = self._converted(in_blocks=False)
        return record

    def tables(self) -> Iterator[QTable]:
        """One for the whole file."""
        for record, found, rows in self._converted(in_blocks=False):
            yield with_other_columns(record, found, rows, self._request)

    def blocks(self, in_haste: bool = False) -> Iterator[QTable]:
        """A table for each block. `in_haste` is for a caller who can start again."""
        for record, found, rows in self._converted(in_blocks=True, in_haste=in_haste):
            yield with_other_columns(record, found, rows, self._request)

    def _converted(
        self, in_blocks: bool, in_haste: bool = False
    ) -> Iterator[tuple[Record, OrbitTable, Array | None]]:
        """Orbits, the block that they came from, and their rows in it unless they are all of it."""
        request = self._request
        at = request.options.at
        blocks = None
        try:
            blocks = Blocks(self.content, request, in_blocks and not request.has_value_for_each_row)
            self.has_one_block = blocks.is_one
            self.asides = {*blocks.first.asides, *blocks.first.extras}
            for number, (block, plan) in enumerate(self._planned(blocks, in_haste)):
                with _naming_block(block, blocks.is_one):
                    record, table = _convert(block, plan, request, blocks.is_one, number == 0)
                    mover = None if at is None else Mover(record, table, request.target_for(plan))
                if mover is None:
                    yield record, table, None
                    continue
                for rows, dates in _rows_and_dates(block.size, at, in_blocks):
                    is_whole = blocks.is_one and rows is None
                    with _naming_block(block, blocks.is_one), _naming_lines(block, is_whole, rows):
                        moved = mover.at(slice(None) if rows is None else rows, dates)
                    yield moved, table, rows
        except ValueError as error:
            load = parsing.trial_reader(self.content, request, blocks)
            raise with_advice(error, request.as_call(self._shown), load) from None

    def _planned(self, blocks: Blocks, in_haste: bool) -> Iterator[tuple[RawTable, Plan]]:
        """Each block, with its plan. Until there is a survey, that goes by the rows so far."""
        with _naming_lines(blocks.first):
            roles = assign_roles(blocks, self._request.options)
        so_far = None
        plan: Plan | None = None
        for raw in blocks:
            with _naming_lines(raw), _naming_block(raw, blocks.is_one):
                block = roles.standardised(raw)
            if self._survey is None:
                summary = self._summarise(block, roles)
                so_far = summary if so_far is None else so_far.merged(summary)
                # Undecided: these rows need later ones, as 01/02/2026 does.
                # Open: later rows could change them, as a word would a column of numbers.
                may_wait = in_haste or not so_far.is_open
                must_survey = self.surveys_first or so_far.is_undecided or not may_wait
                if must_survey and not blocks.is_one:
                    self._survey = self._surveyed(blocks, roles)
            earlier = plan
            plan = decide(roles, self._survey or so_far)  # type: ignore[arg-type]
            if earlier is not None and plan != earlier:
                if in_haste:
                    self._survey = self._survey or self._surveyed(blocks, roles)
                    raise StartAgainError
                _refuse_late_time_scale(earlier, plan, block)
            yield block, plan

    def _summarise(self, block: RawTable, roles: Roles) -> Summary:
        # One block has all the dates that an ephemeris must cover.
        new_centre = None if self.has_one_block else self._request.centre_to_cover
        with _naming_lines(block):
            return summarise(block, roles, new_centre)

    def _surveyed(self, blocks: Blocks, roles: Roles) -> Summary:
        def summary_of(raw: RawTable) -> Summary:
            with _naming_lines(raw):
                block = roles.standardised(raw)
            return self._summarise(block, roles)

        with held_back():  # The warnings come when the blocks are read again.
            return reduce(Summary.merged, map(summary_of, blocks))


def _convert(
    block: RawTable, plan: Plan, request: Request, is_whole: bool, is_first: bool
) -> tuple[Record, OrbitTable]:
    """The orbits of a block, and the table that they came from."""
    options = request.options
    target = request.target_for(plan)
    with _naming_lines(block, is_whole):
        table = interpret(block, plan)
        record = from_orbit_table(table, target, request.conversion)
    # Masked rows come through as NaN, but in a file they are cells left empty.
    empty = np.isnan(record.conic.ecc) & ~table.has_no_orbit
    if request.conversion.on_invalid == "raise" and empty.any():
        raise InvalidStateError(f"{block.place(int(np.argmax(empty)))}: a cell is empty: {_CURE}")
    doubts.warn_of_doubts(record, table, options, is_first)
    return record, table


def _rows_and_dates(size: int, at: Time, in_blocks: bool) -> Iterator[tuple[Array | None, Time]]:
    """Each of so many rows at each date, row after row. None stands for all the rows."""
    if at.isscalar:
        yield None, at
        return
    total = size * at.size
    step = _sizes.ROWS if in_blocks else max(total, 1)
    for start in range(0, max(total, 1), step):
        rows, dates = np.divmod(np.arange(start, min(start + step, total)), max(at.size, 1))
        yield rows, at[dates]


def _refuse_late_time_scale(earlier: Plan, plan: Plan, block: RawTable) -> None:
    """Raise if this block is the first whose epochs name a time scale, and that is not UTC.

    No other change of plan that comes without a survey bears on earlier rows. This one could be
    ruled out only by a survey of every file that has plain dates.
    """
    times = plan.roles.times
    name = next(iter(times.epoch), "")
    if name not in plan.dates or times.columns[name].header.system or times.options.time_scale:
        return
    named_before = set(earlier.dates[name].systems) - {"z"}
    others = [x for x in plan.dates[name].systems if scales.lookup(x) not in (None, ("utc", 0))]
    if others and not named_before:
        raise ReadError(
            f"only dates from {block.place(0)} on name the time scale {others[0].upper()}, and "
            "the rows above are read already: pass time_scale="
        )


def _naming_block(block: RawTable, is_whole: bool) -> AbstractContextManager[None]:
    """A warning about some of a file's rows says which."""
    return nullcontext() if is_whole else gathered(rows=block.extent)


@contextmanager
def _naming_lines(
    block: RawTable, is_whole: bool = False, rows: Array | None = None
) -> Iterator[None]:
    """Report what is wrong with a table, or with some `rows` of it, as a fault of its file."""
    try:
        yield
    except InvalidStateError as error:
        row, count, cause = error._first or (0, 0, str(error))
        row = row if rows is None else int(rows[row])
        cause = block.faults.get(row, _IN_A_FILE.get(cause, cause))
        share = f" ({count} of {block.size} rows)" if is_whole else ""
        raise InvalidStateError(f"{block.place(row)}: {cause}{share}: {_CURE}") from error
    except RowError as error:
        raise ReadError(f"{block.place(error.row)}: {error.problem}") from error
    except ReadError:
        raise
    except (ValueError, u.UnitsError) as error:
        raise ReadError(str(error)) from error
