"""Time systems, and epochs in them."""

from typing import Any

import numpy as np
from astropy.time import Time

from .._types import Array

# A time system, as one of astropy's scales and the seconds to add to reach it.
SYSTEMS = {
    **{scale: (scale, 0.0) for scale in ("utc", "tai", "tt", "tdb", "tcb", "tcg", "ut1")},
    **dict.fromkeys(("ut", "utcg", "gmt"), ("utc", 0.0)),
    **dict.fromkeys(("ct", "et"), ("tdb", 0.0)),
    "tdt": ("tt", 0.0),
    "gps": ("tai", 19.0),
    "a1": ("tai", -0.0343817),
}


def is_known(system: str) -> bool:
    return system.strip().lower() in SYSTEMS


def as_time(jd1: Array, jd2: Array, scale: str, seconds: float, layout: str) -> Any:
    epoch = Time(jd1, jd2 + seconds / 86400, format="jd", scale=scale)
    epoch.format = layout
    return epoch


def julian_dates(epoch: Any) -> tuple[Array, Array]:
    """The two parts as plain arrays, with anything where the epoch is masked."""
    whole, part = (np.asarray(getattr(x, "unmasked", x)) for x in (epoch.jd1, epoch.jd2))
    return whole, part


def join(parts: list[tuple[Any, Any]], size: int) -> Any:
    """One Time, in the scale of the first part, from the rows and the Time of each."""
    first = parts[0][1]
    if len(parts) == 1 and isinstance(parts[0][0], slice):
        return first
    jd1, jd2 = np.empty((2, size))
    missing = np.zeros(size, bool)
    for rows, part in parts:
        jd1[rows], jd2[rows] = julian_dates(getattr(part, first.scale))
        if part.masked:
            missing[rows] = part.mask
    jd1[missing], jd2[missing] = 2451545.0, 0.0
    epoch = as_time(jd1, jd2, first.scale, 0.0, first.format)
    if missing.any():
        epoch[missing] = np.ma.masked
    return epoch
