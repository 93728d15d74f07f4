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


def join(parts: list[tuple[Any, Any]], size: int) -> Any:
    """One Time, in the scale of the first part, from the rows and the Time of each."""
    first = parts[0][1]
    if len(parts) == 1:
        return first
    jd1, jd2 = np.empty((2, size))
    for rows, part in parts:
        converted = getattr(part, first.scale)
        jd1[rows], jd2[rows] = converted.jd1, converted.jd2
    return as_time(jd1, jd2, first.scale, 0.0, first.format)
