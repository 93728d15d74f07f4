"""Where a table gives an orbit twice over, which values to use: row by row, those printed best."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._time import scales
from ..._time.durations import elapsed
from ..._types import Array
from ..._warnings import warn

if TYPE_CHECKING:
    from astropy.time import Time

# This near e = 1, a time of periapsis is worth reading even if that may fail.
_COMETARY = 0.1


def _last_digit(values: Array, coarsest: Array | float) -> Array:
    """What the last printed digit of each value is worth.

    Zeros at the end are lost in a float, so none counts as coarser than `coarsest`, for which the
    callers give the default rounding of JPL's small-body database.
    """
    step = np.array(np.broadcast_to(coarsest, values.shape), float)
    for _ in range(12):
        units = values / step
        finer = abs(units - np.rint(units)) > 1e-15 * abs(units)
        if not finer.any():
            break
        step[finer] /= 10
    return np.asarray(np.maximum(step, 2e-16 * abs(values)))


def _sensitivity(ecc: Array, nu: Array) -> Array:
    """The relative change of the distance with nu, in radians."""
    gap = np.where(abs(1 - ecc) < 2e-15, 0.0, 1 - ecc)  # So small a gap is only rounding.
    return np.asarray(ecc * abs(np.sin(nu) / (gap + 2 * ecc * np.cos(nu / 2) ** 2)))


def _best_shape(values: dict[str, Array], rows: Array) -> tuple[Array, Array]:
    """Of a, r_p and ecc, leave out the worst in `rows`. Returns a and its relative error."""
    absent = np.full(len(rows), np.nan)
    a = values.get("a", absent)
    r_p = values.get("r_p", absent)
    ecc = values["ecc"]
    of_a = _last_digit(a, 10 ** (np.floor(np.log10(abs(a))) - 3)) / abs(a)
    of_r_p = _last_digit(r_p, 1e-3) / r_p
    of_gap = _last_digit(ecc, 1e-4) / abs(1 - ecc)
    if {"a", "r_p"} <= values.keys():
        implied = 1 - r_p / a
        rounded = (abs(implied - ecc) > 2e-15) & (abs(implied - ecc) < 2e-4)
        from_sizes = rows & (of_gap > np.maximum(of_a, of_r_p)) & rounded
        from_a = (
            rows & ~from_sizes & (of_r_p + of_gap > of_a) & (of_gap <= np.maximum(of_r_p, 1e-12))
        )
        values["ecc"] = np.where(from_sizes, implied, ecc)
        values["r_p"] = np.where(from_a, np.nan, r_p)
    return np.where(np.isnan(a), r_p / (1 - ecc), a), np.fmin(of_a, of_r_p + of_gap)


def _time_is_better(
    mean: Array, since: Array, passage: Time, k: Array, a: Array, of_a: Array, cometary: Array
) -> Array:
    """Whether the time `since` periapsis places an orbit better than its `mean` anomaly."""
    rate = np.sqrt(k / abs(a) ** 3)
    of_mean = np.radians(_last_digit(np.degrees(mean), 0.01)) / rate
    of_time = _last_digit(np.add(*scales.julian_dates(passage)), 0.01) * 86400
    # The error of the mean motion moves a body near periapsis that is placed by its mean anomaly,
    # and one far from it that is placed by its time.
    drift = 1.5 * abs(since) * of_a
    near = (abs(since * rate) < 0.3) | (a < 0)
    error_by_time = of_time + drift * ~near
    error_by_mean = of_mean + drift * near
    better = error_by_time < error_by_mean
    miss = abs((since * rate - mean + math.pi) % math.tau - math.pi) / rate
    return np.asarray(np.isinf(a) | (better & (cometary | (miss < of_mean + of_time + drift))))


def best_values(
    given: Mapping[str, Array],
    k: Array,
    periapsis: Callable[[], Any] | None,
    dated: bool,
    epoch: Time | None,
) -> tuple[dict[str, Array], Any]:
    """The values as `from_values.build` takes them, with one place in each row; and the epoch.

    `k` is in their length and seconds, `periapsis` is as in `ElementColumns`, and `dated` says
    that the source fixes its time scale.
    """
    values = dict(given)
    ecc = values["ecc"]
    absent = np.broadcast_to(np.nan, len(ecc))
    nu, since, mean = (values.pop(name, absent) for name in ("nu", "t_p", "mean_anomaly"))
    by_nu = ~np.isnan(nu)
    with np.errstate(all="ignore"):
        if np.any(by_nu & (ecc > 0.99)):
            sensitivity = _sensitivity(ecc, nu)
            by_nu &= ~((sensitivity > 1e3) & ~np.isnan(since))
            if np.any(by_nu & (sensitivity > 1e9)):
                warn(
                    "some orbits are so nearly radial that nu places them poorly: keep t_p as well"
                )

        open_rows = ~by_nu & np.isnan(since) & ~np.isnan(ecc)
        cometary = abs(1 - ecc) < _COMETARY
        only_place = not given.keys() & {"nu", "t_p", "mean_anomaly"}
        passage = None
        if periapsis is not None and (only_place if epoch is None else open_rows.any()):
            needed = np.any(open_rows & (np.isnan(mean) | cometary))
            try:
                passage = periapsis()
            except ValueError:
                if needed:
                    raise
        elif dated and epoch is None:
            since = np.where(np.isnan(mean), 0.0, since)
        if passage is not None or (open_rows.any() and {"a", "r_p"} <= values.keys()):
            a, of_a = _best_shape(values, open_rows)
        if passage is not None:
            epoch = passage if epoch is None else epoch
            time = -elapsed(epoch, "periapsis_epoch", passage)
            better = (
                np.isnan(mean)
                | np.isnan(a)
                | _time_is_better(mean, time, passage, k, a, of_a, cometary)
            )
            since = np.where(open_rows & better, time, since)
    by_time = ~by_nu & ~np.isnan(since)
    values["nu"] = np.where(by_nu, nu, 0.0)
    if not by_nu.all():
        values["t_p"] = np.where(by_time, since, 0)
        values["mean_anomaly"] = np.where(by_nu | by_time, 0, mean)
    return values, epoch
