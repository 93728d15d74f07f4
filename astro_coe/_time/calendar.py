"""The calendar of catalogues, which is the Julian one before October 1582."""

import erfa
import numpy as np

from .._errors import RowError
from .._types import Array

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
