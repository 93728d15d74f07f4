"""Durations, and epochs that lie a duration apart. astropy.time is loaded only if it is needed."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import strip, unmask
from .._types import Array
from ..core._arguments import common_shape

if TYPE_CHECKING:
    from astropy.time import Time


def as_seconds(name: str, value: Any) -> Array:
    """A Quantity of time or a TimeDelta, with NaN where it is masked."""
    if not hasattr(value, "jd1"):
        return strip(name, value, "time").to(u.s)
    if not hasattr(value, "sec"):
        raise TypeError(f"{name} must be a duration, such as 3 * u.day, not a Time")
    days = [unmask(name, part).values for part in (value.jd1, value.jd2)]
    return np.where(value.mask, np.nan, days[0] * 86400 + days[1] * 86400)


def elapsed(epoch: Time | None, name: str, time: Time) -> Array:
    """Seconds from `epoch` to `time` on the clock of `epoch`, from both floats of each."""
    if epoch is None:
        cure = "a duration" if name == "when" else "t_p"
        raise ValueError(f"{name} is a Time, so the elements need an epoch: give one, or {cure}")
    common_shape(epoch=epoch, **{name: time})
    with warnings.catch_warnings():
        # Before 1960 and far ahead, UTC has no leap seconds to count.
        warnings.filterwarnings("ignore", message=".*dubious year")
        difference = getattr(time, "tai" if epoch.scale == "utc" else epoch.scale) - epoch
    return as_seconds(name, difference)


def add_seconds(epoch: Time, seconds: Array) -> Time:
    """`epoch` + `seconds`, masked where those are NaN."""
    missing = np.isnan(seconds)
    result = epoch + np.where(missing, 0.0, seconds) * u.s
    if missing.any():
        result[np.broadcast_to(missing, result.shape) if result.shape else ()] = np.ma.masked
    return result
