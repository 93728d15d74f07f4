"""Turn dates, or counts of days or seconds, into a Time."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

import erfa
import numpy as np
from astropy.time import Time

from ..._errors import RowError
from ..._questions import question_in
from ..._time.calendar import iso_dates
from ..._time.scales import SYSTEMS, as_time, in_system, settle_system
from ..._types import AnyColumn, Array
from ..._warnings import warn
from .. import cells
from ..headers.time_headers import ZERO, TimeHeader
from . import dates
from .date_style import DateStyle, style_of

_J2000 = 2451545.0
_BATCH = 16_384  # dates
# Without its name, a count of days is an MJD of five digits or a JD of seven.
_DAY_COUNT = re.compile(
    r"(?:(?P<count>m?jd) *|(?=(?:\d{5}|\d{7})(?!\d)))(?P<whole>\d{1,7})(?P<fraction>\.\d*)?"
    r" *(?P<system>[a-z]\w*)?",
    re.A,
)


def _from_bytes(texts: Array, systems: Sequence[str | None], date_order: str | None) -> Time:
    """The same from bytes, in batches that stay in the cache. They must agree on their scale."""
    days = np.empty((2, len(texts)))
    scales = set()
    for start in range(0, len(texts), _BATCH):
        part = texts[start : start + _BATCH]
        fields, stated = dates.read_dates(part, date_order)
        scales.add(system := settle_system(*stated, *systems))
        days[:, start : start + _BATCH] = dates.julian_dates(fields, part, system[0])
    if len(scales) != 1:
        raise ValueError("only the whole column can settle the scale")
    return as_time(days[0], days[1], *system, "isot")


def _from_dates(texts: AnyColumn, systems: Sequence[str | None], date_order: str | None) -> Time:
    with suppress(ValueError):  # If bytes will not do, text mends the fault or names it.
        return _from_bytes(dates.as_bytes(texts), systems, date_order)
    texts = cells.texts(texts)
    fields, stated = dates.read_dates(texts, date_order)
    scale, seconds = settle_system(*stated, *systems)
    return as_time(*dates.julian_dates(fields, texts, scale), scale, seconds, "isot")


def from_text(texts: Array, *systems: str | None, date_order: str | None = None) -> Time:
    """Dates that stand by themselves, and so must show the order of day and month if it counts."""
    try:
        return _from_dates(texts, systems, date_order)
    except RowError as error:
        if question_in(error) is None or (shown := style_of(texts).order) is None:
            raise
    return _from_dates(texts, systems, shown)


def finite(values: Array, name: str, limit: float) -> Array:
    if not (abs(values) < limit).all():
        row = int(np.argmin(abs(values) < limit))
        raise RowError(row, f"{name} is {values[row]:g}, which is no date in its unit")
    return values


def from_even_days(days: Array, seconds: Array, zero: float, scale: str, ahead: float) -> Time:
    """For counts in which every day has 86400 s, even one that has a leap second in UTC."""
    hour, minute = np.divmod(seconds.astype(int) // 60, 60)
    date = erfa.ufunc.jd2cal(zero, days)[:3]
    jd1, jd2, _ = erfa.ufunc.dtf2d(scale.upper().encode(), *date, hour, minute, seconds % 60)
    return as_time(jd1, jd2, scale, ahead, "isot")


def from_counts(values: Array, name: str, header: TimeHeader, *systems: str | None) -> Time:
    count = str(header.counts)
    if count == "j2000":
        # As in SPICE, the seconds are those of TDB unless another scale is stated.
        stated = [name for name in (header.system, *systems) if name] or ["tdb"]
        days, rest = np.divmod(finite(values, name, 1e12) + 43200, 86400)
        return from_even_days(days, rest, _J2000 - 0.5, *settle_system(*stated))
    implied = "gps" if count == "gps" else None
    scale, seconds = settle_system(header.system, *systems, implied)
    if count in ("unix", "gps"):
        days, rest = np.divmod(finite(values, name, 1e11), 86400)
        return from_even_days(days, rest, ZERO[count], scale, seconds)
    low, high = {"jd": (-1e5, 1e5), "mjd": (2.3e6, 2.6e6), "modjulian": (5.1e4, 7e4)}[count]
    if np.any((low < finite(values, name, 1e9)) & (values < high)):
        kinds = "GMAT's ModJulian and MJD" if count == "modjulian" else "JD and MJD"
        warn(f"dates in {name!r} lie far away: are {kinds} mixed up?")
    whole = np.floor(values)
    shown_as = "jd" if count == "jd" else "mjd"
    epoch = as_time(whole + ZERO[count], values - whole, scale, seconds, shown_as)
    if header.even_days and scale == "utc":
        # Only a day that ends in a leap second differs, so the others keep their bits.
        days, part = np.divmod(values + (ZERO[count] + 0.5) % 1, 1)
        zero = np.floor(ZERO[count] + 0.5) - 0.5
        even = from_even_days(days, part * 86400, zero, scale, seconds)
        difference = (even.jd1 - epoch.jd1) + (even.jd2 - epoch.jd2)
        has_utc = days + zero > 2436934  # since 1960
        leaps = (abs(difference) > 1e-9) & has_utc
        epoch[leaps] = even[leaps]
    return epoch


def from_column(
    column: AnyColumn,
    name: str,
    header: TimeHeader,
    *systems: str | None,
    style: DateStyle | None = None,
    first: str | None = None,
) -> Time:
    """The epochs in a column of dates, or of the numbers that `header` describes.

    If it is only a part of a column, `style` and the `first` cell are those of the whole.
    """
    style = style or style_of(column)
    first = cells.first_text(column) if first is None else first
    julian = TimeHeader(header.system, "jd")
    if header.counts == "calendar":
        return from_counts(dates.fractional_dates(cells.texts(column)), name, julian, *systems)
    if header.counts is not None:
        return from_counts(cells.numbers(column, name, style.decimal), name, header, *systems)
    if dates.is_packed(first):  # The Minor Planet Center's are in TT.
        stated = [system for system in (header.system, *systems) if system] or ["tt"]
        days = dates.packed_dates(cells.texts(column))
        return as_time(days, 0.0, *settle_system(*stated), "isot")
    if first.startswith("JD "):  # as we write dates before any calendar
        days = np.array([x.removeprefix("JD ") for x in cells.texts(column)], object)
        return from_counts(cells.numbers(days, name), name, julian, *systems)
    return _from_dates(column, (header.system, *systems), style.order)


def in_iso(texts: Collection[str], system: str, written_in: str | None = None) -> dict[str, str]:
    """For each text that is a date in `system`, the ISO date with nanoseconds.

    Those compare as text. They are in the same system, unless `written_in` names another.
    """
    texts = sorted(texts)
    if not texts:
        return {}
    with suppress(ValueError):
        times = in_system(from_text(np.array(texts, object), system), written_in or system)
        return dict(zip(texts, iso_dates(times, 9).astype(str).tolist(), strict=True))
    if len(texts) == 1:
        return {}
    half = len(texts) // 2
    return in_iso(texts[:half], system, written_in) | in_iso(texts[half:], system, written_in)


def from_argument(argument: str, text: str, scale: str | None = None) -> Time:
    """One Time from what a caller typed. `scale` is for a text that names none."""
    if text.strip().lower() == "now":
        return Time.now()
    try:
        return from_text(np.array([text], object), scale)[0]
    except RowError:
        match = _DAY_COUNT.fullmatch(text.strip().lower())
    if match is None or (match["system"] or "utc") not in SYSTEMS:
        raise ValueError(
            f"{argument}= needs a date such as 2026-03-01, '2026-03-01T12:00 TDB', 'JD 2461100.5', "
            f"'MJD 61100' or 'now', not {text!r}"
        )
    count = match["count"] or ("jd" if len(match["whole"]) == 7 else "mjd")
    days = ZERO[count] + int(match["whole"])
    fraction = float(f"0{match['fraction'] or ''}")
    return as_time(days, fraction, *settle_system(match["system"], scale), "isot")
