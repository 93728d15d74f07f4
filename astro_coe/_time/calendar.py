"""From the calendar of catalogues, which is Julian before October 1582; and to ISO dates."""

from typing import Any

import erfa
import numpy as np

from .._errors import RowError
from .._types import Array
from .scales import julian_dates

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


def _digits(target: Array, values: Array) -> None:
    for i in reversed(range(target.shape[1])):
        tens = values // 10  # numpy divides several times as fast as it takes a remainder.
        values, target[:, i] = tens, values - 10 * tens + ord("0")


def iso_dates(epoch: Any, decimals: int) -> Array:
    """As bytes, and empty where masked. Before the year -4799, erfa has only Julian dates."""
    whole, part = (np.ravel(x) for x in julian_dates(epoch))
    masked = np.ravel(np.broadcast_to(epoch.mask, epoch.shape))
    whole, part = np.where(masked, 2451545.0, whole), np.where(masked, 0.0, part)
    year, month, day, clock, status = erfa.ufunc.d2dtf(epoch.scale.upper(), decimals, whole, part)
    layout = b"-00-00T00:00:00" + (b"." + b"0" * decimals) * bool(decimals)
    text = np.tile(np.frombuffer(b"0000" + layout, np.uint8), (len(whole), 1))
    for start, values in zip(
        (5, 8, 11, 14, 17), (month, day, *(clock[x] for x in "hms")), strict=True
    ):
        _digits(text[:, start : start + 2], values)
    _digits(text[:, 20:], clock["f"])
    _digits(text[:, :4], year)
    dates = text.view(f"S{text.shape[1]}")[:, 0]
    if np.any(status < 0):
        dates = np.char.add(b"JD ", (whole + part).astype(bytes))
    elif np.any((year < 0) | (year > 9999)):
        years = [b"-" * (x < 0) + b"%04d" % abs(x) for x in year.tolist()]
        dates = np.array([x + date[4:] for x, date in zip(years, dates.tolist(), strict=True)])
    dates[masked] = b""
    return np.asarray(dates.reshape(epoch.shape))
