"""Epochs as plain numbers in a uniform time scale."""

from functools import cache
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy.time import Time

from .._types import Array

J2000 = 2451545.0
DAY = 86400.0
CENTURY = 36525.0
START_OF_UTC = -0.4 * CENTURY  # 1960, in days from J2000


class Instants(NamedTuple):
    """Days from J2000 in two parts, since one number would resolve only 0.1 µs."""

    day: Array
    fraction: Array
    scale: str  # "tt" or "tdb"
    ut1_minus_tt: Array | None = None  # in days, where the epochs say so themselves
    tt_minus_tdb: Array | None = None  # likewise: it depends on their location

    def each(self, function: Any) -> "Instants":
        """With `function` applied to every array."""
        own = (None if x is None else function(x) for x in (self.ut1_minus_tt, self.tt_minus_tdb))
        return Instants(function(self.day), function(self.fraction), self.scale, *own)

    def to(self, scale: str) -> "Instants":
        if scale == self.scale:
            return self
        ahead = erfa.dtdb(J2000 + self.day, self.fraction, 0.0, 0.0, 0.0, 0.0) / DAY
        fraction = self.fraction + (ahead if scale == "tdb" else -ahead)
        return self._replace(fraction=fraction, scale=scale)

    def julian(self, scale: str) -> tuple[Array, Array]:
        """The two parts of the Julian date, as ERFA takes them."""
        return J2000 + self.day, self.to(scale).fraction


def midnight_before(day: Array, fraction: Array) -> Array:
    return np.asarray(np.floor(day + fraction + 0.5) - 0.5)


def error_before_utc(day: float) -> float:
    """How many seconds TT may be off, where it was made from civil time before 1960.

    astropy takes the two to differ by about 33 s. It was −3 s in 1900, and the tides add about
    32 s times the square of the centuries before 1820.
    """
    return 40 + 32 * min(day / CENTURY + 1.8, 0) ** 2


@cache
def _update_leap_seconds() -> None:
    """astropy brings ERFA's list up to date when it first converts from UTC."""
    _ = Time(J2000, format="jd", scale="utc").tai


def tt_minus_utc(midnights: Array) -> tuple[Array, Array]:
    """In days, at the start of each day of UTC, and its change over that day.

    It is linear within a day, since a Julian date in UTC spreads a leap second over the whole.
    """
    _update_leap_seconds()
    starts = J2000 + midnights[:, None]
    noon = np.array([0.0, 0.5])
    # The ufunc does not warn of years for which leap seconds are not known yet.
    whole, part, status = erfa.ufunc.utctai(starts, noon)
    if np.any(status < 0):
        raise ValueError("UTC has no meaning at these epochs: give them in TT or TDB")
    ahead = (whole - starts) + (part - noon) + erfa.TTMTAI / DAY
    return ahead[:, 0], 2 * (ahead[:, 1] - ahead[:, 0])


def from_utc(day: Array, fraction: Array) -> Instants:
    midnight = midnight_before(day, fraction)
    midnights = np.unique(midnight)
    index = np.searchsorted(midnights, midnight)
    ahead, change = tt_minus_utc(midnights)
    since = day - midnight + fraction
    return Instants(day, fraction + (ahead[index] + change[index] * since), "tt")
