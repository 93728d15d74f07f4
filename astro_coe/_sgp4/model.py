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
    year, month, day, clock = erfa.d2dtf("UTC", 9, *scales.julian_dates(epoch.utc))
    seconds = 3600 * clock["h"] + 60 * clock["m"] + clock["s"] + clock["f"] * 1e-9
    return np.add(*erfa.cal2jd(year, month, day)), seconds / 86400


def satellite(
    elements: MeanElements, midnight: float, fraction: float, number: int = 0, bstar: float = 0.0
) -> Any:
    """A Satrec."""
    api = library()
    found = api.Satrec()
    found.sgp4init(
        api.WGS72, "i", number, (midnight - _DAY_ZERO) + fraction, bstar, 0, 0, *elements
    )
    # One float of days would round the epoch by 0.2 µs, which is over a millimetre.
    found.jdsatepoch = midnight
    found.jdsatepochF = fraction
    return found


def states_of(satellites: list[Any], at: Time | None) -> tuple[Array, dict[int, str]]:
    """Rows of six in TEME, at one Time or else at each one's epoch; and why some are NaN."""
    if at is None:
        results = [one.sgp4_tsince(0.0) for one in satellites]
    else:
        midnight, fraction = map(float, days_of(at))
        results = [one.sgp4(midnight, fraction) for one in satellites]
    states = np.array([r + v for _, r, v in results]).reshape(-1, 6)
    errors = library().SGP4_ERRORS
    faults = {i: f"SGP4 fails: {errors[code]}" for i, (code, _, _) in enumerate(results) if code}
    states[list(faults)] = np.nan
    return states, faults
