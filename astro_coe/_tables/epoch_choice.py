"""Which column gives the epochs, and what the cells of each column of times are."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from astropy.time import Time

from .._questions import OpenQuestion
from .._types import AnyColumn
from .._warnings import warn
from . import cells
from .cells import first_text
from .headers import time_headers
from .headers.state_headers import GMAT_NAME
from .headers.time_headers import TimeHeader
from .raw_table import RawTable
from .schema import Schema, TableOptions
from .times import fits_time
from .times.dates import is_date

Kind = Literal["Time", "date", "clock", "number"]

# Such columns give way to any other that has the date and the time.
_LESSER = re.compile(r"unix|julian.?day|jdate|\bjed\b|field|midpoint|8601|ymd", re.I)
_ZONE = re.compile(r"tz|time.?zone|utc.?offset", re.I)
_UTC_ZONE = re.compile(r"utc?|gmt|z|[-+0:.]*", re.I)
_PART_OF_A_SECOND = re.compile(r"(?i)(epoch|time)?[\W_]*((milli|micro|nano)sec(ond)?s?|nanos)")
_REST_OF_DAY = re.compile(
    r"sod|(sec(ond)?s?|frac(tion)?|time)(of)?day|(jd|day)?fr(ac(tion)?)?|sec(ond)?s?|hours?|hr|hh"
    r"|utc?|gmt"
)


class TimeColumn(NamedTuple):
    name: str
    header: TimeHeader  # with what the numbers count, as far as that is known
    first: str  # its first filled cell, which shows how the others are written


class TimeColumns(NamedTuple):
    epoch: tuple[str, ...]  # no column, or one, or one of dates and one of clock times
    columns: Mapping[str, TimeColumn]  # those that are read, unless they are Times already
    options: TableOptions  # with the time scale of the table's convention


def kind_of(column: AnyColumn, first: str | None = None) -> Kind:
    """By its `first` cell, if it holds text."""
    if isinstance(column, Time):
        return "Time"
    if not cells.is_text(column):
        return "date" if getattr(column, "dtype", np.dtype(float)).kind == "M" else "number"
    first = first_text(column) if first is None else first
    if re.match(r"\d\d?:\d\d", first):
        return "clock"
    return "number" if cells.is_number(first) or not first else "date"


class _Candidate(NamedTuple):
    name: str
    kind: Kind
    header: TimeHeader
    has_clock: bool  # whether it is a date with a time of day

    @property
    def is_plain(self) -> bool:
        """Whether it has numbers that could count from anywhere."""
        return self.kind == "number" and not self.header.counts

    @property
    def states_its_scale(self) -> bool:
        return bool(self.header.system and (self.kind == "date" or self.header.counts))


class _Rule(NamedTuple):
    """Which candidates may be the epochs, and how to choose among several."""

    admits: Callable[[_Candidate], object]
    usual_names: tuple[str, ...] = ("epoch",)
    takes_first: bool = False  # since they are all the same instants


_PLAIN = _Rule(lambda x: x.is_plain, ("epoch", "time"))
# The first that admits any candidate decides. With ``time_format=``, `_PLAIN` comes before all.
_RULES = (
    _Rule(lambda x: x.kind == "Time"),
    _Rule(lambda x: x.states_its_scale, takes_first=True),
    _Rule(lambda x: x.header.counts, takes_first=True),
    _Rule(lambda x: x.kind == "date"),
    _PLAIN,
)


def _is_other_count(name: str, column: AnyColumn) -> bool:
    """A "Julian day" is often the day of the year, and "Unix time" in milliseconds."""
    if re.search(r"(?i)^julian.?day", name):
        return not re.match(r"2[2-5]\d{5}\b", first_text(column))
    return "unix" in name.lower() and bool(re.match(r"\d{12}", first_text(column)))


def _owned(candidates: list[_Candidate], schema: Schema) -> list[_Candidate]:
    """Those that name the state's own object; or else those that name none."""
    if own := [x for x in candidates if x.name in schema.own_times]:
        return own
    if unowned := [x for x in candidates if "." not in x.name]:
        return unowned
    if candidates and (state := GMAT_NAME.fullmatch(schema.first)):
        warn(f"{state['object']} has no time column, so it is taken to share {candidates[0].name}")
    return candidates


def _candidates(raw: RawTable, schema: Schema, time_format: str | None) -> list[_Candidate]:
    free = [name for name in raw.columns if name not in schema.used and name not in schema.labels]
    if raw.facts.is_ours:  # These were written beside the orbits, and are not their epochs.
        free = [name for name in free if not name.startswith("input_")]
    times = [name for name in free if isinstance(raw.columns[name], Time)]
    if not raw.size:
        return [_Candidate(name, "Time", TimeHeader(), False) for name in times[:1]]

    reads_plain_numbers = bool(time_format) or fits_time.has_reference(raw.meta)
    found = []
    for name in filter(schema.times.__contains__, free):
        column = raw.columns[name]
        kind = kind_of(column)
        has_clock = kind == "date" and ":" in first_text(column)
        candidate = _Candidate(name, kind, schema.times[name], has_clock)
        if kind != "Time" and _is_other_count(name, column):
            continue
        if reads_plain_numbers or not candidate.is_plain:
            found.append(candidate)
    found = _owned(found, schema)
    main = [x for x in found if not _LESSER.search(x.name)]
    if any(x.header.counts or x.has_clock for x in main):
        found = main
    if not any(x.kind == "Time" for x in found):  # Then a Time of any name will do.
        found += [_Candidate(name, "Time", TimeHeader(), False) for name in times]
    return found


def _choose(raw: RawTable, schema: Schema, time_format: str | None) -> list[str]:
    candidates = _candidates(raw, schema, time_format)
    dates, clocks, times = (
        [x.name for x in candidates if x.kind == kind] for kind in ("date", "clock", "Time")
    )
    if len(dates) == len(clocks) == 1 and not times:
        return dates + clocks
    for rule in (_PLAIN, *_RULES) if time_format else _RULES:
        names = [x.name for x in candidates if rule.admits(x)]
        if rule.takes_first:
            names = names[:1]
        names = [name for name in names if name.lower() in rule.usual_names] or names
        if len(names) > 1:
            problem = f"the epoch could be any of {', '.join(names)}: choose with columns="
            raise OpenQuestion(problem, "columns", [{"epoch": name} for name in names])
        if names:
            return names
    if time_format and schema.periapsis_epoch is None:
        raise ValueError("time_format= is given, but no column of times is found: pass columns=")
    return []


_WHOLE_DAY = re.compile(r"[^:.]*[-/ ][^:.]*|[^:.]*\.[^:.]*\.[^:.]*|\d+(\.[05]0*)?")


def _is_rest_of_day(name: str) -> bool:
    return bool(_REST_OF_DAY.fullmatch(re.sub(r"[\W_]", "", name.lower())))


def _next_to(table: Mapping[str, Any], name: str) -> str | None:
    """The column after one that has no name, if it has none either."""
    number = re.fullmatch(r"col(\d+)", name)
    following = number and f"col{int(number[1]) + 1}"
    return following if following in table else None


def _clock_for(table: Mapping[str, Any], name: str) -> list[str]:
    """The column with the time of day for one of whole days, if there is one."""
    first = first_text(table[name]) if kind_of(table[name]) == "date" else ""
    if not _WHOLE_DAY.fullmatch(first):
        return []
    clocks = [x for x in table if x != name and kind_of(table[x]) == "clock"]
    clocks = [x for x in clocks if x == _next_to(table, name) or time_headers.read_header(x)]
    return clocks if len(clocks) == 1 else []


def may_be_refined(table: Mapping[str, Any], name: str) -> bool:
    """Whether a column of whole days may have their rest in another, which is not read with it."""
    if not _WHOLE_DAY.fullmatch(first_text(table[name])) or _clock_for(table, name):
        return False
    others = (x for x in table if x != name)
    has_rest = any(_is_rest_of_day(x) or kind_of(table[x]) == "clock" for x in others)
    return has_rest or _next_to(table, name) is not None


def _warn_of_clock(table: Mapping[str, Any], used: str) -> None:
    if _WHOLE_DAY.fullmatch(first_text(table[used])):
        for name in (x for x in table if x != used and kind_of(table[x]) == "clock"):
            warn(
                f"the epochs are the whole days in {used!r}, though {name!r} may hold the time of "
                "day: if it does, call the two 'date' and 'time'"
            )
            return


def _warn_of_rest(table: Mapping[str, Any], schema: Schema, used: str) -> None:
    """A day, or the start of a run, may stand in one column and the time since it in another."""
    whole_day = _WHOLE_DAY.fullmatch(first_text(table[used]))
    for name, other in table.items():
        if _ZONE.fullmatch(name) and not _UTC_ZONE.fullmatch(first_text(other)):
            warn(f"the time zone in {name!r} is not applied: write it into the dates, as +01:00")
        rest = _is_rest_of_day(name)
        is_fraction = _PART_OF_A_SECOND.fullmatch(name) and len(first_text(other)) < 10
        could_be_rest = rest or is_fraction or schema.times.get(name) == TimeHeader()
        if name == used or not could_be_rest or kind_of(other) != "number":
            continue
        epoch_stands_still = len(set(cells.texts(table[used][:2]))) == 1
        other_runs = len(set(cells.texts(other[:2]))) == 2
        adds_to_a_day = (is_fraction or (rest and whole_day)) and first_text(other).strip("0.")
        if (epoch_stands_still and other_runs) or adds_to_a_day:
            warn(
                f"the epochs are taken from {used!r} alone, though {name!r} may hold the time "
                f"since then: join the two, or confirm it with columns={{'epoch': {used!r}}}"
            )


def _warn_of_late_dates(
    table: Mapping[str, Any], schema: Schema, first_filled: Callable[[str], str]
) -> None:
    """It is the first cell of a column that tells whether it holds dates."""
    for name in schema.times.keys() - schema.used:
        column = table[name]
        if cells.is_text(column) and not first_text(column) and is_date(first_filled(name)):
            warn(f"{name!r} gives no epochs, since its first cell is empty: fill in that date")


def _with_count(
    name: str, pair: list[str], table: RawTable, header: TimeHeader, time_format: str | None
) -> TimeHeader:
    """One `time_format` cannot serve a catalogue that has its epochs and its perihelia in two.

    Dates that are read as days but lie 2.4 million of them apart are a JD and an MJD, and those
    of eight digits are calendar dates. `pair` has the names of the two.
    """
    if header.counts or time_format not in ("jd", "mjd"):
        return header
    columns = [table.columns[x] for x in pair]
    sample = [cells.texts(x[:200]) for x in columns if not isinstance(x, Time)]
    numbers = [[float(x) for x in texts if re.fullmatch(r"-?\d+(\.\d*)?", x)] for texts in sample]
    if len(numbers) != 2 or not all(numbers) or name not in pair:
        return header
    own, other = map(np.median, numbers)
    if name != pair[0]:
        own, other = other, own
    if own > 1e7 > other:
        return header._replace(counts="calendar")
    if abs(abs(own - other) - 2400000.5) < 3e5:
        return header._replace(counts="jd" if own > other else "mjd")
    return header


def _header_of_epochs(names: list[str], schema: Schema, time_format: str | None) -> TimeHeader:
    name, *clocks = names
    header = schema.times[name]
    for clock in clocks:  # as in "Date" beside "Time (TDB)"
        header = TimeHeader(header.system or schema.times.get(clock, header).system)
    is_contradicted = header.counts and time_format not in (None, header.counts)
    if is_contradicted and name.lower() != "epoch":
        passage = schema.times.get(schema.periapsis_epoch or "")
        if passage is None or passage.counts:
            raise ValueError(f"{name!r} names its format: time_format= is for plain numbers only")
    return header


def _check_callers_epoch(names: list[str]) -> None:
    if names:
        raise ValueError(
            f"epoch= is for a file that has no epochs, and this one has them in {names[0]!r}: to "
            "move the orbits to that date, pass at="
        )


def _is_dated(table: RawTable, schema: Schema, name: str) -> bool:
    return bool(schema.times[name].counts) or kind_of(table.columns[name]) in ("date", "Time")


def time_columns(
    table: RawTable, schema: Schema, options: TableOptions, first_filled: Callable[[str], str]
) -> TimeColumns:
    """`table` has the first rows, and `first_filled` looks further down a column if it must."""
    options = options._replace(time_scale=options.time_scale or schema.convention.time_scale)
    has_dates = options.epoch is not None or options.time_format or options.chosen.get("epoch")
    if table.facts.in_code_units and has_dates:
        raise ValueError(
            "in code units a time is a plain number, and stays a column of the table: leave out "
            "epoch= and time_format=, and name no epoch in columns="
        )
    if options.in_code_units and (
        dated := [x for x in schema.times if _is_dated(table, schema, x)]
    ):
        warn(
            f"a plain number as attractor= means code units, so {dated[0]!r} gives no epochs: if "
            "the table is in physical units, give the GM with its own"
        )
    names = _choose(table, schema, options.time_format) if schema.epoch is None else schema.epoch
    are_written = bool(names and table.size) and not isinstance(table.columns[names[0]], Time)
    if are_written and len(names) == 1:
        names = [*names, *_clock_for(table.columns, names[0])]
    if are_written and len(names) == 1 and "epoch" not in options.chosen:
        _warn_of_rest(table.columns, schema, names[0])
        _warn_of_clock(table.columns, names[0])
    if options.epoch is not None:
        _check_callers_epoch(names)
    elif not names and schema.epoch is None:
        _warn_of_late_dates(table.columns, schema, first_filled)

    headers = {x: schema.times[x] for x in (schema.periapsis_epoch, schema.plane_epoch) if x}
    if are_written:
        headers[names[0]] = _header_of_epochs(names, schema, options.time_format)
    pair = [name for name in (*names[:1], schema.periapsis_epoch) if name]
    columns = {}
    for name, header in headers.items():
        if not isinstance(table.columns[name], Time):
            header = _with_count(name, pair, table, header, options.time_format)
            columns[name] = TimeColumn(name, header, first_filled(name))
    return TimeColumns(tuple(names), columns, options)
