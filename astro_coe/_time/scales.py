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


def lookup(system: str) -> tuple[str, float] | None:
    return SYSTEMS.get(system.strip().lower())


def is_known(system: str) -> bool:
    return lookup(system) is not None


def as_time(jd1: Array, jd2: Array, scale: str, seconds: float, layout: str) -> Any:
    epoch = Time(jd1, jd2 + seconds / 86400, format="jd", scale=scale)
    epoch.format = layout
    return epoch


def julian_dates(epoch: Any) -> tuple[Array, Array]:
    """The two parts as plain arrays, with anything where the epoch is masked."""
    whole, part = (np.asarray(getattr(x, "unmasked", x)) for x in (epoch.jd1, epoch.jd2))
    return whole, part


def join(parts: list[tuple[Any, Any]], size: int) -> Any:
    """One Time, in the scale of the first part, from the rows and the Time of each.

    It is masked in rows that no part has.
    """
    first = parts[0][1] if parts else Time(2451545.0, format="jd", scale="tt")
    if len(parts) == 1 and isinstance(parts[0][0], slice):
        return first
    jd1, jd2 = np.empty((2, size))
    missing = np.ones(size, bool)
    for rows, part in parts:
        jd1[rows], jd2[rows] = julian_dates(getattr(part, first.scale))
        missing[rows] = part.masked and part.mask
    jd1[missing], jd2[missing] = 2451545.0, 0.0
    epoch = as_time(jd1, jd2, first.scale, 0.0, first.format)
    if missing.any():
        epoch[missing] = np.ma.masked
    return epoch


def settle_system(*stated: str | None) -> tuple[str, float]:
    """One time system from all that the table and the caller state."""
    # CCSDS allows a closing Z in any time system, so it means UTC only where nothing else is said.
    named = {name.strip().lower() for name in stated if name} - {"z"}
    systems = {SYSTEMS[name] for name in named} or {SYSTEMS["utc"]}
    if len(systems) > 1:
        raise ValueError(
            f"the epochs are said to be in both {' and '.join(sorted(map(str.upper, named)))}: "
            "state only one, and pass time_scale= only for epochs that state none"
        )
    return systems.pop()


def take(time: Any, rows: Any) -> Any:
    """Some rows of a Time, which may also be None or one for all."""
    return time if time is None or rows is ... or time.isscalar else time[rows]
