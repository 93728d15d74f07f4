"""Which column gives the epochs, and the Time in a column, with all that the table says of it."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from astropy.time import Time

from .._errors import RowError
from .._questions import asking
from .._time import scales
from .._types import AnyColumn, Array
from .._warnings import warn
from . import cells
from .cells import first_text
from .headers.state_headers import GMAT_NAME
from .headers.time_headers import TimeHeader
from .labels import Label
from .raw_table import RawTable
from .schema import Schema, TableOptions
from .times import epochs, fits_time
from .times.dates import is_date

# Such columns give way to any other that has the date and the time.
_CALENDAR_NUMBER = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])[0-3]\d")
_LESSER = re.compile(r"unix|julian.?day|jdate|\bjed\b|field|midpoint|8601|ymd", re.I)
_ZONE = re.compile(r"tz|time.?zone|utc.?offset", re.I)
_UTC_ZONE = re.compile(r"utc?|gmt|z|[-+0:.]*", re.I)
_REST_OF_DAY = re.compile(
    r"sod|(sec(ond)?s?|frac(tion)?|time)(of)?day|(jd|day)?fr(ac(tion)?)?|sec(ond)?s?|hours?|hr|hh"
)


def _kind(column: AnyColumn) -> str:
    if isinstance(column, Time):
        return "Time"
    if not cells.is_text(column):
        return "date" if column.dtype.kind == "M" else "number"
    first = first_text(column)
    if re.match(r"\d\d?:\d\d", first):
        return "clock"
    return "number" if cells.is_number(first) or not first else "date"


def _is_other_count(name: str, column: AnyColumn) -> bool:
    """A "Julian day" is often the day of the year, and "Unix time" in milliseconds."""
    if re.search(r"(?i)^julian.?day", name):
        return not re.match(r"2[2-5]\d{5}\b", first_text(column))
    return "unix" in name.lower() and bool(re.match(r"\d{12}", first_text(column)))


def _owned(names: list[str], schema: Schema) -> list[str]:
    """Those that name the state's own object; or else those that name none."""
    own = [name for name in names if name in schema.own_times]
    found = own or [name for name in names if "." not in name] or names
    if found and not own and "." in found[0] and (state := GMAT_NAME.fullmatch(schema.first)):
        warn(f"{state['object']} has no time column, so it is taken to share {found[0]}")
    return found


def _warn_of_rest(table: Mapping[str, Any], schema: Schema, used: str) -> None:
    """A day, or the start of a run, may stand in one column and the time since it in another."""
    whole_day = re.fullmatch(r"[^:]*[-/][^:]*|\d+(\.[05]0*)?", first_text(table[used]))
    for name, other in table.items():
        if _ZONE.fullmatch(name) and not _UTC_ZONE.fullmatch(first_text(other)):
            warn(f"the time zone in {name!r} is not applied: write it into the dates, as +01:00")
        rest = _REST_OF_DAY.fullmatch(re.sub(r"[\W_]", "", name.lower()))
        could_be_rest = rest or schema.times.get(name) == TimeHeader()
        if name == used or not could_be_rest or _kind(other) != "number":
            continue
        epoch_stands_still = len(set(cells.texts(table[used][:2]))) == 1
        other_runs = len(set(cells.texts(other[:2]))) == 2
        adds_to_a_day = rest and whole_day and first_text(other).strip("0.")
        if (epoch_stands_still and other_runs) or adds_to_a_day:
            warn(
                f"the epochs are taken from {used!r} alone, though {name!r} may hold the time "
                f"since then: join the two, or confirm it with columns={{'epoch': {used!r}}}"
            )


def _warn_of_late_dates(table: Mapping[str, Any], schema: Schema) -> None:
    """It is the first cell of a column that tells whether it holds dates."""
    for name in schema.times.keys() - schema.used:
        column = table[name]
        if cells.is_text(column) and not first_text(column) and is_date(cells.first_filled(column)):
            warn(f"{name!r} gives no epochs, since its first cell is empty: fill in that date")


def _choose(raw: RawTable, schema: Schema, time_format: str | None) -> list[str]:
    table = raw.columns
    free = [name for name in table if name not in schema.used and name not in schema.labels]
    if raw.facts.is_ours:  # These were written beside the orbits, and are not their epochs.
        free = [name for name in free if not name.startswith("input_")]
    times = [name for name in free if isinstance(table[name], Time)]
    if not raw.size:
        return times[:1]
    kinds = {name: _kind(table[name]) for name in free if name in schema.times}
    headers = {x: schema.times[x] for x in kinds if x in times or not _is_other_count(x, table[x])}
    plain = [x for x in headers if kinds[x] == "number" and headers[x].counts is None]
    plain = plain if plain and (time_format or fits_time.has_reference(raw.meta)) else []
    usable = [x for x in headers if kinds[x] != "number" or headers[x].counts or x in plain]
    usable = _owned(usable, schema)
    main = [name for name in usable if not _LESSER.search(name)]
    if any(headers[x].counts or (kinds[x] == "date" and ":" in first_text(table[x])) for x in main):
        usable = main
    dated, clocks = ([x for x in usable if kinds[x] == kind] for kind in ("date", "clock"))
    plain = [name for name in plain if name in usable]
    if len(dated) == len(clocks) == 1 and not times:
        return dated + clocks
    counted = [name for name in usable if headers[name].counts]
    # Columns that state their scale are the same instants, so the first will do.
    stated = [name for name in usable if name in dated + counted and headers[name].system]
    times = [name for name in times if name in usable] or times
    asked_for = plain if time_format else []
    for names in (asked_for, times, stated[:1], counted[:1], dated, plain):
        usual = ("epoch", "time") if names == plain else ("epoch",)
        names = [name for name in names if name.lower() in usual] or names
        if len(names) > 1:
            error = ValueError(
                f"the epoch could be any of {', '.join(names)}: choose with columns="
            )
            raise asking(error, "columns", [{"epoch": name} for name in names])
        if names:
            return names
    if time_format and schema.periapsis_epoch is None:
        raise ValueError("time_format= is given, but no column of times is found: pass columns=")
    return []


def _find(table: RawTable, schema: Schema, options: TableOptions) -> list[str]:
    """The column of epochs, or a column of dates and one of clock times, or nothing."""
    names = _choose(table, schema, options.time_format) if schema.epoch is None else schema.epoch
    is_alone = len(names) == 1 and not isinstance(table.columns[names[0]], Time)
    if is_alone and table.size and "epoch" not in options.chosen:
        _warn_of_rest(table.columns, schema, names[0])
    if not names and schema.epoch is None and options.epoch is None:
        _warn_of_late_dates(table.columns, schema)
    return names


def _formats_that_fit(values: Array) -> list[str]:
    """Those in which the numbers would be dates of our time."""
    if all(_CALENDAR_NUMBER.fullmatch(f"{x:.0f}") for x in np.floor(values[np.isfinite(values)])):
        return ["jd", "mjd"]  # for the other column of a pair: see `_with_count`
    spans = {"jd": (2.2e6, 2.6e6), "mjd": (1e4, 1e5), "unix": (1e8, 5e9)}
    spans |= {"j2000": (1e7, 4e9), "gps": (1e8, 4e9)}
    return [name for name, (low, high) in spans.items() if low < np.nanmedian(values) < high]


def _read(
    column: AnyColumn,
    name: str,
    header: TimeHeader,
    system: str | None,
    meta: Mapping[str, Any],
    options: TableOptions,
) -> Time:
    """A column with no gaps, in one time system."""
    if _kind(column) == "number":
        header = header._replace(counts=header.counts or options.time_format)
        if header.counts is None and fits_time.has_reference(meta):
            numbers = cells.numbers(column, name, None)
            unit = getattr(column, "unit", None)
            return fits_time.from_offsets(numbers, unit, meta, system, options.time_scale)
        if header.counts is None and not re.fullmatch(r"[12]\d{7}", first_text(column)):  # 20260131
            error = ValueError(
                f"{name!r} holds plain numbers, which could count from anywhere: pass "
                "time_format= with jd, mjd, unix, gps or j2000"
            )
            raise asking(error, "time_format", _formats_that_fit(cells.numbers(column, name, None)))
    systems = system, options.time_scale
    return epochs.from_column(column, name, header, *systems, date_order=options.date_order)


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
            raise RowError(int(rows[error.row]), error.problem) from None
    return scales.join(parts, len(column))


class Times:
    """A table's epochs, and a reader for its other times, which by default share their scale."""

    epoch: Time | None = None  # masked in the `timeless` rows
    timeless: Any = True  # the rows without one, such as those whose time system astropy lacks
    why_not = (
        "epochs: name their column with columns=, and for plain numbers time_format=; or read the "
        "file with epoch="
    )

    def __init__(
        self, table: RawTable, schema: Schema, systems: Label, options: TableOptions
    ) -> None:
        """`systems` are those that the table's labels state."""
        options = options._replace(time_scale=options.time_scale or schema.convention.time_scale)
        self._table = table
        self._schema = schema
        self._options = options
        self.names = _find(table, schema, options)
        if options.epoch is not None:
            self._take_callers_epoch(options.epoch)
        elif self.names and table.size:
            systems = self._read_epochs(table, systems)
        elif self.names and isinstance(column := table.columns[self.names[0]], Time):
            self.epoch = column
            self.timeless = False
        scale_of_epochs = None if self.epoch is None else self.epoch.scale
        self._systems = systems.or_else(options.time_scale).or_else(scale_of_epochs)

    def _take_callers_epoch(self, epoch: Time) -> None:
        if self.names:
            raise ValueError(
                f"epoch= is for a file that has no epochs, and this one has them in "
                f"{self.names[0]!r}: to move the orbits to that date, pass at="
            )
        if self._table.facts.in_code_units:
            raise ValueError("in code units a time is a plain number: leave out epoch=")
        if epoch.shape not in ((), (self._table.size,)):
            raise ValueError(f"epoch has shape {epoch.shape}: give one, or {self._table.size}")
        self.epoch = epoch
        self.timeless = False

    def _with_count(self, name: str, header: TimeHeader) -> TimeHeader:
        """One `time_format` cannot serve a catalogue that has its epochs and its perihelia in two.

        Dates that are read as days but lie 2.4 million of them apart are a JD and an MJD, and those
        of eight digits are calendar dates.
        """
        pair = [*self.names[:1], self._schema.periapsis_epoch]
        if header.counts or self._options.time_format not in ("jd", "mjd") or name not in pair:
            return header
        columns = [self._table.columns[x] for x in pair if x]
        sample = [cells.texts(x[:200]) for x in columns if not isinstance(x, Time)]
        numbers = [
            [float(x) for x in texts if re.fullmatch(r"-?\d+(\.\d*)?", x)] for texts in sample
        ]
        if len(numbers) != 2 or not all(numbers):
            return header
        own, other = map(np.median, numbers)
        if name != pair[0]:
            own, other = other, own
        if own > 1e7 > other:
            return header._replace(counts="calendar")
        if abs(abs(own - other) - 2400000.5) < 3e5:
            return header._replace(counts="jd" if own > other else "mjd")
        return header

    def _read_epochs(self, table: RawTable, systems: Label) -> Label:
        name, *clocks = self.names
        options = self._options
        headers = self._schema.times
        column = table.columns[name]
        if isinstance(column, Time):
            if options.time_scale:  # It must not contradict the column.
                scales.settle_system(column.scale, options.time_scale)
            self.epoch = column
            self.timeless = False
            return systems
        for mask in (np.asarray(getattr(table.columns[x], "mask", False)) for x in self.names):
            if mask.any():
                raise RowError(int(np.argmax(mask)), f"{name} is empty")
        header = headers[name]
        for clock in clocks:  # as in "Date" beside "Time (TDB)"
            header = TimeHeader(header.system or headers[clock].system)
            times_of_day = cells.texts(table.columns[clock])
            if not all(times_of_day):
                warn(f"some cells of {clock!r} are empty, and are taken for midnight")
            column = cells.texts(column) + " " + times_of_day
        is_contradicted = header.counts and options.time_format not in (None, header.counts)
        if is_contradicted and name.lower() != "epoch":
            passage = headers.get(self._schema.periapsis_epoch or "")
            if passage is None or passage.counts:
                raise ValueError(
                    f"{name!r} names its format: time_format= is for plain numbers only"
                )
        header = self._with_count(name, header)

        systems = systems.or_else(header.system)
        stated = systems.or_else(fits_time.system(table.meta))
        lacks = [bool(x) and not (scales.is_known(x) or options.time_scale) for x in stated.values]
        system_of_row = np.zeros(table.size, int) if stated.at is None else stated.at
        self.timeless = np.take(lacks, system_of_row)
        self.why_not = (
            f"epochs, but astropy lacks their time system {stated.of_row(self.timeless.argmax())}: "
            "pass time_scale= if they are really in another"
        )
        read = partial(_read, name=name, header=header, meta=table.meta, options=options)
        if not self.timeless.all():
            self.epoch = _by_system(column, stated, self.timeless, read)
        return systems

    def read(self, name: str) -> Time:
        """Another column of times. It is masked in any gaps."""
        if isinstance(column := self._table.columns[name], Time):
            return column
        header = self._with_count(name, self._schema.times[name])
        systems = Label([header.system]) if header.system else self._systems
        if lacking := [x for x in systems.values if x and not scales.is_known(x)]:
            raise ValueError(f"{name!r} is in the time system {lacking[0]}, which astropy lacks")
        if column.dtype.kind in "fiu":
            gaps = np.isnan(cells.numbers(column, name))
        else:
            gaps = np.isin(cells.texts(column), ["", "nan", "NaT"])
        options = self._options._replace(time_scale=None)
        read = partial(_read, name=name, header=header, meta={}, options=options)
        return _by_system(column, systems, gaps, read)
