"""From the calendar of catalogues, which is Julian before October 1582; and to ISO dates."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import erfa
import numpy as np

from .._errors import RowError
from .._types import Array
from .scales import julian_dates

if TYPE_CHECKING:
    from astropy.time import Time

_FIRST_GREGORIAN = 2299160.5


def midnight(year: Array, month: Array, day: Array) -> Array:
    """The Julian dates at which some days begin.

    So read, the MPC's perihelion of C/1577 V1, October 27.447, is JPL's JD 2297356.95.
    """
    zero, days, status = erfa.ufunc.cal2jd(year, month, day)
    early = year - (month < 3)  # Years that begin in March end with their leap day.
    julian = 1721116.5 + 1461 * early // 4 + (153 * ((month + 9) % 12) + 2) // 5 + day
    is_julian = julian < _FIRST_GREGORIAN
    wrong = (status != 0) & ~(is_julian & (month == 2) & (day == 29) & (year % 4 == 0))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise RowError(row, f"{year[row]}-{month[row]:02}-{day[row]:02} is no date")
    return np.asarray(np.where(is_julian, julian, zero + days))


def scale_for_days(scale: str, first_year: float, last_year: float) -> bytes:
    """A scale whose days in these years are as long as those of `scale`, as erfa spells it.

    For UTC erfa seeks a leap second in every date, which takes most of its time.
    """
    leap_years = erfa.leap_seconds.get()["year"]  # each of the day after the leap
    has_leaps = np.any((first_year <= leap_years) & (leap_years <= last_year + 1))
    is_even = first_year >= 1972 and not has_leaps
    return b"TAI" if is_even else scale.upper().encode()


@cache
def _spellings(digits: int) -> Array:
    """Those of all the numbers that have at most so many digits, with zeros in front."""
    places = np.arange(10**digits)[:, None] // 10 ** np.arange(digits)[::-1] % 10
    return (places + ord("0")).astype(np.uint8).view(f"V{digits}")[:, 0]


def _spell(text: Array, start: int, stop: int, values: Array) -> None:
    """Write the last digits of `values` into those columns of `text`."""
    while stop > start:
        digits = 4 if stop - start >= 4 else min(stop - start, 2)  # numpy copies these quickly.
        rest = values // 10**digits  # It divides several times as fast as it takes a remainder.
        last = _spellings(digits).take(values - 10**digits * rest)
        text[:, stop - digits : stop].view(last.dtype)[:, 0] = last
        values = rest
        stop -= digits


def iso_dates(epoch: Time, decimals: int) -> Array:
    """As bytes, and empty where masked. Before the year -4799, erfa has only Julian dates."""
    whole, part = (np.ravel(x) for x in julian_dates(epoch))
    masked = np.ravel(np.broadcast_to(epoch.mask, epoch.shape))
    whole = np.where(masked, 2451545.0, whole)
    part = np.where(masked, 0.0, part)
    years = 2000 + (whole + part - 2451545.0) / 365.2425
    first_year = years.min(initial=np.inf)
    last_year = years.max(initial=-np.inf)
    days_of = scale_for_days(epoch.scale, first_year - 1.01, last_year + 0.01)
    year, month, day, clock, status = erfa.ufunc.d2dtf(days_of, decimals, whole, part)
    layout = b"0000-00-00T00:00:00" + (b"." + b"0" * decimals if decimals else b"")
    text = np.frombuffer(bytearray(layout) * len(whole), np.uint8).reshape(-1, len(layout))
    _spell(text, 0, 4, year)
    _spell(text, 5, 7, month)
    _spell(text, 8, 10, day)
    _spell(text, 11, 13, clock["h"])
    _spell(text, 14, 16, clock["m"])
    _spell(text, 17, 19, clock["s"])
    _spell(text, 20, len(layout), clock["f"])
    dates = text.view(f"S{text.shape[1]}")[:, 0]
    if np.any(status < 0):
        dates = np.char.add(b"JD ", (whole + part).astype(bytes))
    elif np.any((year < 0) | (year > 9999)):
        starts = [b"-" * (x < 0) + b"%04d" % abs(x) for x in year.tolist()]
        dates = np.array([x + date[4:] for x, date in zip(starts, dates.tolist(), strict=True)])
    if masked.any():
        dates[masked] = b""
    return np.asarray(dates.reshape(epoch.shape))
