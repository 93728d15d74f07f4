"""Find the time column of a table, and turn it into a Time."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from .._errors import RowError
from .._frames.scales import SYSTEMS, as_time, is_known
from .._types import Array
from . import dates
from .numbers import is_text, to_floats

_DAY_ZERO = {"jd": 0.0, "mjd": 2400000.5, "modjulian": 2430000.0}  # The last is GMAT's.
_WORDS = ("epoch", "datetime", "timestamp", "calendar", "gregorian", "date", "time", "obstime")
_FILLERS = ("t", "iso", "isot", "str", "d", "day", "days", "s", "sec")
_VOCABULARY = sorted((*SYSTEMS, *_DAY_ZERO, *_WORDS), key=len, reverse=True)
_TOKEN = re.compile(f"(?:{'|'.join(_VOCABULARY)})(?!regorian)")  # UTCGregorian is not UTCG


class Header(NamedTuple):
    """What the name of a time column says."""

    system: str | None
    day_zero: float | None


def read_header(name: str) -> Header | None:
    """None unless the name is made of words for times, after any prefix such as GMAT's ``Sat.``."""
    text = re.sub(r"julian[ _]?date", "jd", name.lower().rpartition(".")[2])
    parts = [part for part in re.split(r"[\W_]+", text) if part not in _FILLERS]
    words = _TOKEN.findall(" ".join(parts))
    if "".join(words) != "".join(parts) or not (words or text.strip() == "t"):
        return None
    system = next((word for word in words if word in SYSTEMS), None)
    if words == ["datetime", "jd"]:
        system = "tdb"  # astroquery's name for the JDTDB of Horizons' vector tables
    return Header(system, next((_DAY_ZERO[word] for word in words if word in _DAY_ZERO), None))


def _is_clock(column: Any) -> bool:
    return is_text(column) and bool(re.match(r" *\d\d?:\d\d", str(np.asarray(column)[0])))


def _holds_dates(column: Any) -> bool:
    """Whether a column of no stated format can hold dates, rather than elapsed time."""
    if not is_text(column):
        return bool(np.asarray(column).dtype.kind == "M")
    first = str(np.asarray(column)[0])
    return not _is_clock(column) and not re.fullmatch(r" *[-+]?\d*[.,]?\d*([eE][-+]?\d+)? *", first)


def find(table: Mapping[str, Any]) -> list[str]:
    """The column of epochs, or a column of dates and one of clock times, or nothing."""
    headers = {name: header for name in table if (header := read_header(name))}
    times = [name for name, column in table.items() if isinstance(column, Time)]
    if not len(next(iter(table.values()))):
        return times[:1]
    dated = [name for name in headers if name not in times and _holds_dates(table[name])]
    clocks = [name for name in headers if name not in times and _is_clock(table[name])]
    if len(dated) == len(clocks) == 1 and not times:
        return dated + clocks
    counted = [name for name, header in headers.items() if header.day_zero is not None]
    # Columns that state their scale are the same instants, so the first will do.
    stated = [name for name in headers if name in dated + counted and headers[name].system]
    for names in ([n for n in times if n in headers] or times, stated[:1], counted[:1], dated):
        if len(names) > 1:
            names = [name for name in names if name.lower() == "epoch"] or names
        if len(names) > 1:
            raise ValueError(f"the epoch could be any of {', '.join(names)}: choose with columns=")
        if names:
            return names
    return []


def _settle_system(stated: set[str], asked: str | None) -> tuple[str, float]:
    """One time system from what the table states and what the caller asks for."""
    # CCSDS allows a closing Z in any time system, so it means UTC only where nothing else is said.
    named = {name.strip().lower() for name in stated - {"z"}} | (
        {asked.lower()} if asked else set()
    )
    systems = {SYSTEMS[name] for name in named} or {SYSTEMS["utc"]}
    if len(systems) > 1:
        raise ValueError(
            f"the epochs are said to be in both {' and '.join(sorted(map(str.upper, named)))}: "
            "time_scale= is only for epochs that state none"
        )
    return systems.pop()


def check_options(time_scale: str | None, date_order: str | None) -> None:
    if time_scale is not None and not is_known(time_scale):
        raise ValueError(f"time_scale must be one of {', '.join(SYSTEMS)}, not {time_scale!r}")
    if date_order not in (None, "dmy", "mdy"):
        raise ValueError(f"date_order must be 'dmy' or 'mdy', not {date_order!r}")


def from_text(texts: Array, system: str | None, asked: str | None, date_order: str | None) -> Any:
    fields, stated = dates.read_dates(texts, date_order)
    scale, seconds = _settle_system(stated | ({system} if system else set()), asked)
    return as_time(*dates.julian_dates(fields, texts, scale), scale, seconds, "isot")


def from_columns(
    name: str, columns: list[Any], system: str | None, asked: str | None, date_order: str | None
) -> Any:
    """The epochs in one column, or in a column of dates and one of clock times."""
    if isinstance(columns[0], Time):
        if asked and SYSTEMS[asked.lower()] != (columns[0].scale, 0.0):
            _settle_system({columns[0].scale}, asked)
        return columns[0]
    header = read_header(name) or Header(None, None)
    system = system or header.system
    masks = [np.asarray(getattr(column, "mask", False)) for column in columns]
    if any(mask.any() for mask in masks):
        raise RowError(int(max(np.argmax(mask) for mask in masks)), f"{name} is empty")
    values = np.asarray(columns[0])

    if header.day_zero is None:
        if values.dtype.kind in "fiu":
            raise ValueError(
                f"the numbers in {name!r} are of no known kind of date: call the column jd or mjd"
            )
        texts = values if values.dtype == object else values.astype(str)
        if len(columns) > 1:
            texts = texts.astype(object) + " " + np.asarray(columns[1]).astype(str).astype(object)
        return from_text(texts, system, asked, date_order)

    days = to_floats(values, name) if is_text(values) else values.astype(float)
    if not (abs(days) < 1e9).all():
        raise RowError(int(np.argmin(abs(days) < 1e9)), f"{name} is not a date")
    scale, seconds = _settle_system({system} if system else set(), asked)
    mislabelled = (2.3e6, 2.6e6) if header.day_zero else (1.5e4, 1e5)
    if np.all((mislabelled[0] < days) & (days < mislabelled[1])):
        warnings.warn(
            f"the dates in {name!r} lie millennia away: are JD and MJD mixed up?",
            AstropyUserWarning,
            stacklevel=2,
        )
    whole = np.floor(days)
    layout = "jd" if header.day_zero == 0 else "mjd"
    return as_time(whole + header.day_zero, days - whole, scale, seconds, layout)
