"""Find the time column of a state, and read it with all that the table says of it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.time import Time

from .._errors import RowError
from .._frames import names as frames
from .._frames import scales
from .._frames.warning import warn
from . import epochs, fits_time
from .epochs import Header, read_header
from .headers import GMAT_NAME, read_name
from .numbers import as_numbers, is_number, is_text

# Such columns give way to any other that has the date and the time.
_LESSER = re.compile(r"unix|julian.?day|jdate|\bjed\b|field|midpoint|8601|ymd", re.I)
_ZONE = re.compile(r"tz|time.?zone|utc.?offset", re.I)
_REST_OF_DAY = re.compile(
    r"sod|(sec(ond)?s?|frac(tion)?|time)(of)?day|(jd|day)?fr(ac(tion)?)?|sec(ond)?s?|hours?|hr|hh"
)


def _first(column: Any) -> str:
    cell = np.asarray(column)[0]
    return cell.decode("latin-1") if isinstance(cell, bytes) else str(cell)


def _kind(column: Any) -> str:
    if isinstance(column, Time):
        return "Time"
    if not is_text(column):
        return "date" if column.dtype.kind == "M" else "number"
    first = _first(column)
    if re.match(r" *\d\d?:\d\d", first):
        return "clock"
    return "number" if is_number(first) or not first.strip() else "date"


def _is_other_count(name: str, column: Any) -> bool:
    """A "Julian day" is often the day of the year, and "Unix time" in milliseconds."""
    if re.search(r"(?i)^julian.?day", name):
        return not re.match(r" *2[2-5]\d{5}\b", _first(column))
    return "unix" in name.lower() and bool(re.match(r" *\d{12}", _first(column)))


def _owner(state: str) -> tuple[str, ...]:
    """The words of a state's name that may name its object. mjd_j2000 is not x_j2000's MJD."""
    return tuple(word for word in read_name(state).words if not frames.lookup(word))


def _owned(names: list[str], state: str) -> list[str]:
    """Those that name the state's own object, as Sat2.TAIModJulian does; else those of none."""
    words, owner = _owner(state), state.partition(".")[0] + "."
    own = [x for x in names if x.startswith(owner) or read_header(x) != read_header(x, words)]
    found = own or [name for name in names if "." not in name] or names
    if found and not own and "." in found[0] and GMAT_NAME.fullmatch(state):
        warn(f"{owner[:-1]} has no time column, so it is taken to share {found[0]}")
    return found


def warn_of_rest(table: Mapping[str, Any], used: list[str]) -> None:
    """A day, or the start of a run, may stand in one column and the time since it in another."""
    if len(used) != 1 or isinstance(column := table[used[0]], Time) or not len(column):
        return
    whole_day = re.fullmatch(r"[^:]*[-/][^:]*|[ \d]+(\.[05]0*)? *", _first(column))
    for name, other in table.items():
        if _ZONE.fullmatch(name) and not re.fullmatch(
            r"(?i)utc?|gmt|z|[-+0:.]*", _first(other).strip()
        ):
            warn(f"the time zone in {name!r} is not applied: write it into the dates, as +01:00")
        rest = _REST_OF_DAY.fullmatch(re.sub(r"[\W_]", "", name.lower()))
        if name in used or not (rest or read_header(name) == Header()) or _kind(other) != "number":
            continue
        stands = [len(set(np.asarray(x[:2]).astype(str))) for x in (column, other)] == [1, 2]
        if stands or (rest and whole_day and _first(other).strip(" 0.")):
            warn(
                f"the epochs are taken from {used[0]!r} alone, though {name!r} may hold the time "
                f"since then: join the two, or confirm it with columns={{'epoch': {used[0]!r}}}"
            )


def find(table: Mapping[str, Any], state: str, meta: Mapping[str, Any], count: Any) -> list[str]:
    """The column of epochs, or a column of dates and one of clock times, or nothing.

    `state` is a column of the state, and `count` the caller's `time_format`.
    """
    words = _owner(state)
    headers = {name: header for name in table if (header := read_header(name, words))}
    times = [name for name, column in table.items() if isinstance(column, Time)]
    if not len(table[state]):
        return times[:1]
    headers = {x: header for x, header in headers.items() if not _is_other_count(x, table[x])}
    kinds = {name: _kind(table[name]) for name in headers}
    plain = [x for x in headers if kinds[x] == "number" and headers[x].counts is None]
    plain = plain if count or fits_time.has_reference(meta) else []
    usable = [x for x in headers if kinds[x] != "number" or headers[x].counts or x in plain]
    usable = _owned(usable, state)
    main = [name for name in usable if not _LESSER.search(name)]
    if any(headers[x].counts or (kinds[x] == "date" and ":" in _first(table[x])) for x in main):
        usable = main
    dated, clocks = ([x for x in usable if kinds[x] == kind] for kind in ("date", "clock"))
    plain = [name for name in plain if name in usable]
    if len(dated) == len(clocks) == 1 and not times:
        return dated + clocks
    counted = [name for name in usable if headers[name].counts]
    # Columns that state their scale are the same instants, so the first will do.
    stated = [name for name in usable if name in dated + counted and headers[name].system]
    times = [name for name in times if name in usable] or times
    for names in (plain * bool(count), times, stated[:1], counted[:1], dated, plain):
        usual = ("epoch", "time") if names == plain else ("epoch",)
        names = [name for name in names if name.lower() in usual] or names
        if len(names) > 1:
            raise ValueError(f"the epoch could be any of {', '.join(names)}: choose with columns=")
        if names:
            return names
    if count:
        raise ValueError("time_format= is given, but no column of times is found: pass columns=")
    return []


def read(
    columns: Mapping[str, Any], state: str, system: str | None, meta: Mapping[str, Any], asked: Any
) -> tuple[Any, str]:
    """The epochs in the columns that `find` gave, or None and what to tell a user who needs them.

    `system` is the one that the table states, and `asked` has the caller's options.
    """
    if not columns or not len(next(iter(columns.values()))):
        return None, "epochs: name their column with columns=, and for plain numbers time_format="
    (name, column), *clock = columns.items()
    if isinstance(column, Time):
        epochs.settle_system(*([column.scale, asked.time_scale] if asked.time_scale else []))
        return column, ""
    header = read_header(name, _owner(state)) or Header()
    for other, _ in clock:  # as in "Date" beside "Time (TDB)"
        header = Header(header.system or (read_header(other, _owner(state)) or header).system)
    system = system or header.system or fits_time.system(meta)
    if system is not None and not scales.is_known(system):
        if asked.time_scale is None:
            return None, (
                f"epochs, but astropy lacks their time system {system}: "
                "pass time_scale= if they are really in another"
            )
        system = None
    for mask in (np.asarray(getattr(x, "mask", False)) for x in columns.values()):
        if mask.any():
            raise RowError(int(np.argmax(mask)), f"{name} is empty")
    values = np.asarray(column)
    for _, hours in clock:
        values = values.astype(str).astype(object) + " " + np.asarray(hours).astype(str)
    if _kind(column) == "number" and not clock:
        if asked.time_format and header.counts not in (None, asked.time_format):
            raise ValueError(f"{name!r} names its format: time_format= is for plain numbers only")
        header = header._replace(counts=header.counts or asked.time_format)
        if header.counts is None and fits_time.has_reference(meta):
            numbers, unit = as_numbers(values, name), getattr(column, "unit", None)
            return fits_time.from_offsets(numbers, unit, meta, system, asked.time_scale), ""
        if header.counts is None and not re.fullmatch(r" *[12]\d{7} *", _first(values)):  # 20260131
            raise ValueError(
                f"{name!r} holds plain numbers, which could count from anywhere: pass "
                "time_format= with jd, mjd, unix or gps"
            )
    systems = system, asked.time_scale
    return epochs.from_column(values, name, header, *systems, date_order=asked.date_order), ""
