"""The Time in a column, with all that the table says of it."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from astropy.time import Time

from .._errors import RowError
from .._questions import OpenQuestion
from .._time import scales
from .._types import AnyColumn, Array, Rows
from .._warnings import held_back, warn
from . import cells
from .epoch_choice import TimeColumn, TimeColumns, kind_of
from .label import Label
from .raw_table import RawTable
from .schema import TableOptions
from .times import date_style, epochs, fits_time
from .times.date_style import DateStyle

_CALENDAR_NUMBER = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])[0-3]\d")


def _formats_that_fit(values: Array) -> list[str]:
    """Those in which the numbers would be dates of our time."""
    if all(_CALENDAR_NUMBER.fullmatch(f"{x:.0f}") for x in np.floor(values[np.isfinite(values)])):
        return ["jd", "mjd"]  # for the other column of a pair: see `epoch_choice._with_count`
    spans = {"jd": (2.2e6, 2.6e6), "mjd": (1e4, 1e5), "unix": (1e8, 5e9)}
    spans |= {"j2000": (1e7, 4e9), "gps": (1e8, 4e9)}
    return [name for name, (low, high) in spans.items() if low < np.nanmedian(values) < high]


def _read(
    column: AnyColumn,
    role: TimeColumn,
    style: DateStyle,
    system: str | None,
    meta: Mapping[str, Any],
    options: TableOptions,
) -> Time:
    """A column with no gaps, in one time system."""
    name, header, first = role
    if kind_of(column, first) == "number":
        header = header._replace(counts=header.counts or options.time_format)
        if header.counts is None and fits_time.has_reference(meta):
            numbers = cells.numbers(column, name, style.decimal)
            unit = getattr(column, "unit", None)
            return fits_time.from_offsets(numbers, unit, meta, system, options.time_scale)
        if header.counts is None and not re.fullmatch(r"[12]\d{7}", first):  # 20260131
            problem = (
                f"{name!r} holds plain numbers, which could count from anywhere: pass "
                "time_format= with jd, mjd, unix, gps or j2000"
            )
            formats = _formats_that_fit(cells.numbers(column, name, style.decimal))
            raise OpenQuestion(problem, "time_format", formats)
    systems = [system, options.time_scale]
    if system is None:
        # Where nothing else states one, Z means UTC, and so does not go with dates in TDB.
        z = "z" if header.system or options.time_scale or style.systems == ("z",) else "utc"
        systems += [z if named == "z" else named for named in style.systems]
    return epochs.from_column(column, name, header, *systems, style=style, first=first)


def _by_system(column: AnyColumn, systems: Label, skip: Array, read: Callable[..., Any]) -> Time:
    """One Time from ``read(cells, system=)`` for each time system, masked in the rows to `skip`."""
    parts = []
    codes = np.where(skip, -1, systems.codes(lambda x: scales.SYSTEMS.get(x.lower())))
    for code in np.flatnonzero(np.bincount(codes + 1)[1:]):
        rows = np.flatnonzero(codes == code)
        index = slice(None) if len(rows) == len(column) else rows
        system = systems.of_row(rows[0])
        known_system = system if scales.is_known(system) else None
        try:
            parts.append((index, read(column[index], system=known_system)))
        except RowError as error:
            raise RowError(int(rows[error.row]), error.problem) from error
    return scales.join(parts, len(column))


class FirstEpoch(NamedTuple):
    """That of a table whose rows name their time systems. All the epochs get its scale."""

    cell: AnyColumn  # as a column of one row
    system: str | None


class Times:
    """A block's epochs, and a reader for its other times, which by default share their scale.

    No date is read before it is asked for.
    """

    def __init__(
        self,
        table: RawTable,
        roles: TimeColumns,
        labelled: Label,
        styles: Mapping[str, DateStyle],
        first: FirstEpoch | None = None,
    ) -> None:
        """`labelled` are the time systems that the table's labels state.

        If the table is only a block, `styles` and the `first` epoch are those of the whole.
        """
        self._first = first
        self._table = table
        self._roles = roles
        self._options = roles.options
        self._styles = styles
        self._labelled = labelled
        self._column = table.columns[roles.epoch[0]] if roles.epoch else None
        self._is_written = bool(roles.epoch and table.size) and not isinstance(self._column, Time)
        if self._is_written:
            self._labelled = labelled.or_else(roles.columns[roles.epoch[0]].header.system)
        self._systems = self._labelled.or_else(fits_time.system(table.meta))

    @cached_property
    def timeless(self) -> Any:
        """The rows without an epoch, such as those whose time system astropy lacks."""
        if not self._is_written:
            return self._options.epoch is None and not isinstance(self._column, Time)
        systems = self._systems
        is_replaced = bool(self._options.time_scale)
        lacks = [bool(x) and not (scales.is_known(x) or is_replaced) for x in systems.values]
        return np.take(lacks, np.zeros(self._table.size, int) if systems.at is None else systems.at)

    @property
    def why_not(self) -> str:
        """Ends the sentence "... needs", for the `timeless` rows."""
        if not self._is_written:
            return (
                "epochs: name their column with columns=, and for plain numbers time_format=; or "
                "read the file with epoch="
            )
        system = self._systems.of_row(self.timeless.argmax())
        return (
            f"epochs, but astropy lacks their time system {system}: pass time_scale= if they are "
            "really in another"
        )

    @cached_property
    def epoch(self) -> Time | None:
        """It is masked in the `timeless` rows."""
        options = self._options
        if options.epoch is not None:
            if options.epoch.shape not in ((), (self._table.size,)):
                shape = options.epoch.shape
                raise ValueError(f"epoch has shape {shape}: give one, or {self._table.size}")
            return options.epoch
        if isinstance(self._column, Time):
            if options.time_scale:  # It must not contradict the column.
                scales.settle_system(self._column.scale, options.time_scale)
            return self._column
        if np.all(self.timeless):
            return None
        name = self._roles.epoch[0]
        role = self._roles.columns[name]
        style = self.style_of(name)
        read = partial(_read, role=role, style=style, meta=self._table.meta, options=options)
        epoch = _by_system(self.cells_of(name), self._systems, self.timeless, read)
        if self._first is None:
            return epoch
        with held_back():
            return getattr(epoch, read(self._first.cell, system=self._first.system).scale)

    def first_epoch(self) -> FirstEpoch | None:
        """None if no row has an epoch that is written out."""
        if not self._is_written or np.all(self.timeless):
            return None
        row = int(np.argmin(self.timeless))
        system = self._systems.of_row(row)
        cell = self.cells_of(self._roles.epoch[0])[[row]]
        return FirstEpoch(cell, system if scales.is_known(system) else None)

    def cells_of(self, name: str) -> AnyColumn:
        """Those of a column of times. The dates of the epochs may have clock times beside them."""
        columns = self._table.columns
        column = columns[name]
        if name not in self._roles.epoch[:1]:
            return column
        for part in self._roles.epoch:
            if (mask := np.asarray(getattr(columns[part], "mask", False))).any():
                raise RowError(int(np.argmax(mask)), f"{name} is empty")
        for clock in self._roles.epoch[1:]:
            times_of_day = cells.texts(columns[clock])
            if not all(times_of_day):
                warn(f"some cells of {clock!r} are empty, and are taken for midnight")
            column = cells.texts(column) + " " + times_of_day
        return column

    def styles(self, names: Iterable[str]) -> dict[str, DateStyle]:
        """How some columns write their times, as far as this block and the caller tell."""
        is_stated = np.array([bool(system) for system in self._systems.values])
        has_system = is_stated[0 if self._systems.at is None else self._systems.at]
        styles = {}
        for name in names:
            if cells.is_text(self._table.columns[name]):
                is_epoch = name in self._roles.epoch
                style = date_style.style_of(self.cells_of(name), is_epoch and has_system)
                styles[name] = style._replace(order=self._options.date_order or style.order)
        return styles

    def read(self, name: str) -> Time:
        """Another column of times. It is masked in any gaps."""
        if isinstance(column := self._table.columns[name], Time):
            return column
        role = self._roles.columns[name]
        if role.header.system:
            systems = Label([role.header.system])
        else:
            scale_of_epochs = None if self.epoch is None else self.epoch.scale
            systems = self._labelled.or_else(self._options.time_scale).or_else(scale_of_epochs)
        if lacking := [x for x in systems.values if x and not scales.is_known(x)]:
            raise ValueError(f"{name!r} is in the time system {lacking[0]}, which astropy lacks")
        if column.dtype.kind in "fiu":
            gaps = np.isnan(cells.numbers(column, name))
        else:
            gaps = np.isin(cells.texts(column), ["", "nan", "NaT"])
        options = self._options._replace(time_scale=None)
        style = self.style_of(name)
        read = partial(_read, role=role, style=style, meta={}, options=options)
        return _by_system(column, systems, gaps, read)

    def style_of(self, name: str) -> DateStyle:
        return self._styles.get(name, DateStyle())

    def of_rows(self, rows: Rows) -> Time | None:
        """The epochs of some rows, if each has one."""
        is_timeless = np.broadcast_to(self.timeless, self._table.size)[rows].any()
        return None if is_timeless else scales.take(self.epoch, rows)
