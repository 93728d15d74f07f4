"""The hosts' sampling strategies, on the robust conic.

The hosts' own get the epochs wrong: they unwrap a hyperbola's by a "period", lose whole
revolutions when the steps are long, and in poliastro add t_p where it should be taken off.
"""

import copy
import math
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM_S
from .._adapter.vectors import representation
from .._types import Array
from ..core._conics.conic import Conic
from .modules import modules
from .states import robust_form

# A smaller r / a is the rounding of a parabola's energy, so there is no revolution to sample.
_SURELY_BOUND = 1e-14


def _cartesian(r: Array, v: Array) -> Any:
    return representation(r << u.km, v << KM_S)


def _closed(state: Any, first: Any, last: Any, count: int) -> tuple[Conic, Array]:
    """Even steps in the eccentric anomaly, and their seconds from the orbit's epoch."""
    start = state.conic if first is None else state.place_at(first.to_value(u.rad))
    end = start if last is None else state.place_at(last.to_value(u.rad))
    low, mean_at_start = start.anomalies()
    high, _ = end.anomalies()
    is_full = abs(math.remainder(end.nu - start.nu, math.tau)) < 4e-15  # as from 0 to 360°
    anomaly = np.linspace(low, low + (math.tau if is_full else (high - low) % math.tau), count)
    places = start.at_eccentric_anomaly(anomaly)
    mean = places.anomalies()[1]
    mean = mean + math.tau * np.rint((anomaly - mean) / math.tau)
    return places, state.time_to(start) + (mean - mean_at_start) / state.rate


def _by_anomaly(
    state: Any, first: Any, last: Any, count: int, reach: float = 3.0
) -> tuple[Any, Array]:
    conic = state.conic
    if conic.p / conic.a > _SURELY_BOUND * conic.p_over_r():
        places, seconds = _closed(state, first, last, count)
    else:
        limit = max(math.acos((1 / reach - 1) / max(conic.ecc, 1)), abs(conic.nu)) * u.rad
        # A bound may be the orbit's own nu, which rounding must not put out of range.
        for bound in (first, last):
            if bound is not None and u.isclose(abs(bound), limit, rtol=1e-15):
                limit = max(limit, abs(bound))
        sample_open = modules(state._host).sampling.sample_open
        anomalies = sample_open(conic.ecc * u.one, first, last, count, nu_limit=limit)
        places = conic.at_true_anomaly(anomalies.to_value(u.rad))
        seconds = state.time_to(places)
    return _cartesian(*places.vectors(state.gm)), seconds


def _true_anomaly_bounds(host: str, strategy: Any, orbit: Any, given: Any) -> tuple[Any, Any]:
    state = robust_form(host, given)
    bounds = strategy._min_nu, strategy._max_nu, strategy._num_values, strategy._hyp_r_factor
    coordinates, seconds = _by_anomaly(state, *bounds)
    return coordinates, orbit.epoch + seconds * u.s


def _epoch_bounds(host: str, strategy: Any, orbit: Any, given: Any) -> tuple[Any, Any]:
    """As the hosts have it, the samples stop after one revolution at most."""
    state = robust_form(host, given)
    start = orbit if strategy._min_epoch is None else orbit.propagate(strategy._min_epoch)
    last = None if strategy._max_epoch is None else orbit.propagate(strategy._max_epoch).nu
    # The hosts refuse epochs beyond the part of an open orbit that they plot by default.
    reach = 3.0 if last is None else math.inf
    coordinates, seconds = _by_anomaly(state, start.nu, last, strategy._num_values, reach)
    return coordinates, start.epoch + (seconds - seconds[:1]) * u.s


def _cowell_both_ways(method: Any, state: Any, seconds: Array) -> Any:
    """The hosts integrate forwards only, and extrapolate from the first step to earlier times."""
    backwards = copy.copy(method)
    found = np.empty((2, len(seconds), 3))
    backwards._f = lambda time, *rest: -np.asarray(method._f(-time, *rest))
    backwards._events = None  # They are for the flight ahead.
    found[:, seconds == 0] = np.array(state.to_vectors().to_value())[:, None]
    for way, rows in ((backwards, seconds < 0), (method, seconds > 0)):
        if rows.any():
            r, v = way.propagate_many(state, abs(seconds[rows]) * u.s)
            if len(r) != rows.sum():
                raise ValueError("an event ended the flight before the last epoch: ask for fewer")
            found[:, rows] = r.to_value(u.km), v.to_value(KM_S)
    return _cartesian(*found)


def _epochs_array(host: str, strategy: Any, orbit: Any, given: Any) -> tuple[Any, Any] | None:
    method = strategy._method
    flights = strategy._epochs - orbit.epoch
    if method is modules(host).sampling.EpochsArray.__init__.__defaults__[0]:
        r, v = robust_form(host, given).vectors_after(flights.to_value(u.s))
        return _cartesian(r, v), strategy._epochs
    if isinstance(method, modules(host).propagation.CowellPropagator) and np.any(flights.jd < 0):
        return _cowell_both_ways(method, given, flights.to_value(u.s)), strategy._epochs
    if type(method) is not modules(host).propagation.FarnocchiaPropagator:
        return None
    # Its `propagate_many` would convert the vectors anew, with the host's rv2coe.
    state = robust_form(host, given)
    start = state.for_a_propagator()
    anomalies = [method.propagate(start, flight).nu.to_value(u.rad) for flight in flights]
    return _cartesian(*state.conic.at_true_anomaly(anomalies).vectors(state.gm)), strategy._epochs


# Each takes a host, a strategy, an Orbit and its state, and gives None to leave it to the host.
# Each asks for elements only if it needs them, since a radial state has none.
SAMPLERS = {
    "TrueAnomalyBounds": _true_anomaly_bounds,
    "EpochBounds": _epoch_bounds,
    "EpochsArray": _epochs_array,
}


def sample(host: str, strategy: Any, orbit: Any, state: Any) -> tuple[Any, Any]:
    """``strategy.sample(orbit)``, by a stand-in unless the strategy is the user's own."""
    strategies = modules(host).sampling
    method = getattr(type(strategy), "sample", None)
    name = next((name for name in SAMPLERS if getattr(strategies, name).sample is method), None)
    found = SAMPLERS[name](host, strategy, orbit, state) if name else None
    return found or tuple(strategy.sample(orbit))
