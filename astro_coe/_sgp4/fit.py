"""The mean elements whose SGP4 state at their epoch is a given state.

Mean and osculating elements differ little, so adding the miss of a guess to that guess converges
in a few steps. It fails near the equator in deep space, and near an inclination of 180°, where the
model's corrections hang on the node of an orbit that hardly has one. Newton's method then takes
over, from several nodes.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from .._types import Array
from ..core import rv2coe
from . import model
from .model import MeanElements

TOLERANCE = 1e-6  # km
_AIM = TOLERANCE / 20
_SIMPLE_STEPS = 12
_NEWTON_STEPS = 40
_NODES = 12
# The unknowns of Newton's method: mean motion, the eccentricity vector, inc, raan and longitude.
_DIFFERENCES = np.array([1e-10, 1e-9, 1e-9, 1e-10, 1e-6, 1e-8])


def senses_of(states: Array) -> Array:
    """The retrograde factor of each of some rows of six."""
    return np.where(np.cross(states[:, :3], states[:, 3:])[:, 2] < 0, -1.0, 1.0)


def _equinoctial(states: Array, sense: Array) -> Array:
    """Rows of n, f, g, h, k and the mean longitude. `sense` is the retrograde factor."""
    p, ecc, inc, raan, argp, nu = rv2coe(model.GM, states[:, :3], states[:, 3:], on_invalid="nan")
    with np.errstate(invalid="ignore"):
        root = np.sqrt((1 - ecc) * (1 + ecc))
    anomaly = np.arctan2(root * np.sin(nu), ecc + np.cos(nu))
    apse = argp + sense * raan
    tilt = np.tan(np.where(sense > 0, inc, math.pi - inc) / 2)
    rate = 60 * np.sqrt(model.GM / p**3) * root**3
    longitude = apse + anomaly - ecc * np.sin(anomaly)
    rows = rate, ecc * np.cos(apse), ecc * np.sin(apse), tilt * np.cos(raan), tilt * np.sin(raan)
    return np.stack([*rows, longitude], axis=-1)


def _with_node(equinoctial: Array, sense: Array) -> Array:
    """With inc and raan in place of h and k."""
    rate, f, g, h, k, longitude = equinoctial.T
    tilt = 2 * np.arctan(np.hypot(h, k))
    inc = np.where(sense > 0, tilt, math.pi - tilt)
    return np.stack([rate, f, g, inc, np.arctan2(k, h), longitude], axis=-1)


def elements_of(unknowns: Any, sense: float) -> MeanElements:
    rate, f, g, inc, raan, longitude = unknowns
    apse = math.atan2(g, f)
    return MeanElements(
        math.hypot(f, g),
        (apse - sense * raan) % math.tau,
        inc,
        (longitude - apse) % math.tau,
        rate,
        raan % math.tau,
    )


def _state(unknowns: Any, sense: float, midnight: float, fraction: float) -> tuple[float, ...]:
    elements = elements_of(unknowns, sense)
    if not (elements.ecc < 1 and elements.mean_motion > 0):
        return (math.nan,) * 6
    error, r, v = model.satellite(elements, midnight, fraction).sgp4_tsince(0.0)
    return (math.nan,) * 6 if error else (*r, *v)


def weights_of(states: Array) -> Array:
    """A miss in velocity counts as the miss in position that it grows to in a radian of flight."""
    lengths = np.linalg.norm(states.reshape(-1, 2, 3), axis=-1)
    return np.repeat(lengths[:, :1] / lengths, 3, axis=1)


def by_simple_steps(states: Array, sense: Array, days: Array) -> tuple[Array, Array]:
    """The best unknowns that are found for each state, and their misses in km."""
    wanted = _equinoctial(states, sense)
    weights = weights_of(states)
    guesses = wanted.copy()
    best = _with_node(guesses, sense)
    least = np.full(len(states), np.inf)
    rows = np.arange(len(states))
    for _ in range(_SIMPLE_STEPS):
        unknowns = _with_node(guesses[rows], sense[rows])
        each = zip(unknowns.tolist(), sense[rows].tolist(), *days[:, rows].tolist(), strict=True)
        found = np.array([_state(*arguments) for arguments in each]).reshape(-1, 6)
        misses = np.linalg.norm((found - states[rows]) * weights[rows], axis=-1)
        is_better = misses < least[rows]
        best[rows[is_better]] = unknowns[is_better]
        least[rows[is_better]] = misses[is_better]
        step = wanted[rows] - _equinoctial(found, sense[rows])
        step[:, 5] = (step[:, 5] + math.pi) % math.tau - math.pi
        guesses[rows] += step
        rows = rows[(misses > _AIM) & np.isfinite(step).all(axis=1)]
    return best, least


def _by_newton(start: Array, state: Array, *rest: float) -> tuple[Array, float]:
    """`rest` are the other arguments of `_state`."""
    weights = weights_of(state)[0]

    def residual(unknowns: Array) -> Array:
        return np.asarray((_state(unknowns.tolist(), *rest) - state) * weights)

    unknowns = start
    miss = residual(start)
    for _ in range(_NEWTON_STEPS):
        if not np.linalg.norm(miss) > _AIM:
            break
        steps = _DIFFERENCES * np.where((np.arange(6) == 3) & (unknowns[3] > math.pi / 2), -1, 1)
        slopes = np.transpose([residual(unknowns + step) - miss for step in np.diag(steps)])
        if not np.isfinite(slopes).all():
            break
        # On the equator the node is free, so a step that leaves it alone is tried too.
        changes = [
            -np.linalg.lstsq(slopes * varies, miss, rcond=None)[0] * steps
            for varies in (np.ones(6), np.arange(6) != 4)
        ]
        for share, change in product(0.5 ** np.arange(8), changes):
            trial = unknowns + share * change
            trial[3] = min(max(trial[3], 0.0), math.pi)
            if np.linalg.norm(found := residual(trial)) < np.linalg.norm(miss):
                unknowns = trial
                miss = found
                break
        else:
            break
    return unknowns, float(np.nan_to_num(np.linalg.norm(miss), nan=np.inf))


def _starts(best: Array, osculating: Array) -> Iterator[Array]:
    yield best
    for inc in (osculating[3], abs(osculating[3] - 5e-4), 1e-5):
        for turn in np.arange(_NODES) * (math.tau / _NODES):
            yield np.array([*best[:3], inc, osculating[4] + turn, best[5]])


def mean_elements(states: Array, days: Array) -> tuple[list[MeanElements], Array]:
    """For rows of six in TEME, and the two rows of `model.days_of`. Also each miss in km."""
    sense = senses_of(states)
    best, least = by_simple_steps(states, sense, days)
    osculating = _with_node(_equinoctial(states, sense), sense)
    for i in np.flatnonzero(least > _AIM):
        for start in _starts(best[i].copy(), osculating[i]):
            unknowns, miss = _by_newton(start, states[i], sense[i], *days[:, i])
            if miss < least[i]:
                best[i] = unknowns
                least[i] = miss
            if least[i] <= TOLERANCE / 2:
                break
    return list(map(elements_of, best.tolist(), sense.tolist())), least
