"""The sgp4 package's model, in our units and with our epochs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import erfa
import numpy as np

from .._optional import require
from .._time import scales
from .._types import Array

if TYPE_CHECKING:
    from astropy.time import Time

GM = 398600.8  # km³/s², of WGS 72, which TLEs are made with
_DAY_ZERO = 2433281.5  # The model counts days from this Julian date.


class MeanElements(NamedTuple):
    """In radians and minutes, in the order that the model takes them."""

    ecc: float
    argp: float
    inc: float
    mean_anomaly: float
    mean_motion: float
    raan: float


def library() -> Any:
    return require("sgp4.api", "tle")


def days_of(epoch: Time) -> tuple[Array, Array]:
    """The Julian date of midnight in UTC, and the time since then in days of 86400 s."""
    known = scales.unmasked(epoch) if epoch.masked else epoch
    year, month, day, clock = erfa.ufunc.d2dtf(b"UTC", 9, *scales.julian_dates(known.utc))[:4]
    seconds = 3600 * clock["h"] + 60 * clock["m"] + clock["s"] + clock["f"] * 1e-9
    return np.add(*erfa.cal2jd(year, month, day)), seconds / 86400


def satellite(
    elements: MeanElements,
    midnight: float,
    fraction: float,
    number: int = 0,
    bstar: float = 0.0,
    rates: tuple[float, float] = (0.0, 0.0),
) -> Any:
    """A Satrec. It only keeps the `rates` of the mean motion."""
    api = library()
    found = api.Satrec()
    found.sgp4init(
        api.WGS72, "i", number, (midnight - _DAY_ZERO) + fraction, bstar, *rates, *elements
    )
    # One float of days would round the epoch by 0.2 µs, which is over a millimetre.
    found.jdsatepoch = midnight
    found.jdsatepochF = fraction
    return found
