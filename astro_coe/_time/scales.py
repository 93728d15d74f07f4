"""Time systems, and epochs in them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Array, Index

if TYPE_CHECKING:
    from astropy.time import Time
    from numpy.typing import ArrayLike

_J2000 = 2451545.0  # It stands under a mask.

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


def as_time(
    jd1: Array | float, jd2: Array | float, scale: str, seconds: float, layout: str
) -> Time:
    from astropy.time import Time  # Orbits without epochs do not wait for it.

    epoch = Time(jd1, jd2 + seconds / 86400, format="jd", scale=scale)
    epoch.format = layout
    return epoch


def julian_dates(epoch: Time) -> tuple[Array, Array]:
    """The two parts as plain arrays, with anything where the epoch is masked."""
    whole, part = (np.asarray(getattr(x, "unmasked", x)) for x in (epoch.jd1, epoch.jd2))
    return whole, part


def unmasked(epoch: Time) -> Time:
    """A copy without the mask, and with any date where that was."""
    # The view does without the mask, which the pickle of a Time may have lost.
    whole, part = (np.ndarray.view(np.asanyarray(x), np.ndarray) for x in _stored_parts(epoch))
    is_date = np.isfinite(whole + part)
    whole = np.where(is_date, whole, _J2000)
    part = np.where(is_date, part, 0.0)
    plain = type(epoch)(whole, part, format="jd", scale=epoch.scale, location=epoch.location)
    plain.format = epoch.format
    plain.precision = epoch.precision
    return plain


def _stored_parts(epoch: Time) -> tuple[Any, Any]:
    return epoch._time.jd1, epoch._time.jd2


def has_lost_its_mask(epoch: Time) -> bool:
    return getattr(_stored_parts(epoch)[1], "mask", False) is None


def up_to_date(epoch: Time) -> Time:
    """A Time from a pickle, which an older astropy than this one may have written.

    Before 6.1, astropy kept the location under another name, and a NaN in place of a mask.
    """
    if "location" in vars(epoch) and isinstance(getattr(type(epoch), "location", None), property):
        vars(epoch)["_location"] = vars(epoch).pop("location")
    if not has_lost_its_mask(epoch) and not epoch.masked and np.isnan(epoch.jd2).any():
        return masked_where(unmasked(epoch), np.isnan(epoch.jd2))
    return epoch


def masked_where(epoch: Time, mask: ArrayLike) -> Time:
    """A copy that is masked where `mask` is true."""
    row = epoch.reshape(-1).copy()
    if np.any(mask):
        row[np.ravel(mask)] = np.ma.masked
    return row.reshape(epoch.shape)


def masked_like(epoch: Time) -> Time:
    """One masked Time, in the scale and the format of `epoch`."""
    return masked_where(as_time(_J2000, 0.0, epoch.scale, 0.0, epoch.format), True)


def in_system(epoch: Time, system: str) -> Time:
    """A Time whose dates read as a clock of `system` does. Its own scale may not be that one."""
    scale, seconds = SYSTEMS[system.strip().lower()]
    epoch = getattr(epoch, scale)
    return as_time(*julian_dates(epoch), scale, -seconds, "isot") if seconds else epoch


def join(parts: list[tuple[Any, Any]], size: int) -> Time:
    """One Time, in the scale of the first part, from the rows and the Time of each.

    It is masked in rows that no part has.
    """
    first = parts[0][1] if parts else as_time(_J2000, 0.0, "tt", 0.0, "jd")
    if len(parts) == 1 and isinstance(parts[0][0], slice):
        return first
    jd1, jd2 = np.empty((2, size))
    missing = np.ones(size, bool)
    for rows, part in parts:
        jd1[rows], jd2[rows] = julian_dates(getattr(part, first.scale))
        missing[rows] = part.masked and part.mask
    jd1[missing] = _J2000
    jd2[missing] = 0.0
    epoch = as_time(jd1, jd2, first.scale, 0.0, first.format)
    if missing.any():
        epoch[missing] = np.ma.masked
    return epoch


def concatenate(times: Sequence[Any]) -> Time:
    """Some rows of epochs end to end, in the scale and the format of the first."""
    first = times[0]
    in_scale = [getattr(time, first.scale) for time in times]
    dates = [julian_dates(unmasked(time) if time.masked else time) for time in in_scale]
    whole, part = zip(*dates, strict=True)
    joined = type(first)(
        np.concatenate(whole),
        np.concatenate(part),
        format="jd",
        scale=first.scale,
        precision=first.precision,
    )
    joined.format = first.format
    joined.out_subfmt = first.out_subfmt
    if any(time.masked for time in times):
        joined[np.concatenate([time.mask for time in times])] = np.ma.masked
    return joined


def without_offsets(epoch: Time) -> Time:
    """Without the TDB − TT and UT1 − UTC that astropy has cached, and would store with it."""
    plain = epoch.replicate()
    for name in ("_delta_tdb_tt", "_delta_ut1_utc"):
        vars(plain).pop(name, None)
    return plain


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


def take(time: Time | None, rows: Index) -> Time | None:
    """Some rows of a Time or a Quantity, which may also be None or one for all."""
    return time if time is None or rows is ... or time.isscalar else time[rows]
