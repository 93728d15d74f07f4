"""The one element set that follows an arc of states best, by least squares.

It starts from the set of the first state. A small error in the mean motion soon grows to whole
revolutions, so the arc is lengthened step by step. Near the equator in deep space the model hangs
on a node that the orbit hardly has, and several nodes are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from . import fit, model
from .sets import ElementSet

_MOST_ROWS = 1000  # are fitted. All count for the misses.
_GROWTH = 4  # of the arc, from one step to the next
_MOST_ITERATIONS = 30
_OF_VELOCITIES = 0.1  # their weight, which lets a few rows settle all the unknowns
_DIFFERENCES = np.array([1e-9, 1e-7, 1e-7, 1e-7, 1e-5, 1e-7, 1e-6])  # those of `fit`, and BSTAR
_DAMPINGS = (0.0, *10.0 ** np.arange(-10, 3, 2))
_FLAT = 0.05  # rad from the equator
_DEEP_SPACE = math.tau / 225  # rad/min
_NODES = 8
_CLOSE_ENOUGH = 0.01  # km


class ArcFit(NamedTuple):
    set: ElementSet
    misses: Array  # in km, for each state


class _Arc(NamedTuple):
    states: Array  # rows of six in TEME
    days: Array  # the two rows of `model.days_of`
    sense: float  # the retrograde factor
    epoch: tuple[float, float]

    def take(self, rows: Array) -> "_Arc":
        return self._replace(states=self.states[rows], days=self.days[:, rows])

    def flown(self, unknowns: Array) -> Array:
        """NaN where the model fails."""
        mean = fit.elements_of(unknowns[:6].tolist(), self.sense)
        if not (mean.ecc < 1 and mean.mean_motion > 0):
            return np.full_like(self.states, np.nan)
        satellite = model.satellite(mean, *self.epoch, bstar=float(unknowns[6]))
        errors, r, v = satellite.sgp4_array(*np.ascontiguousarray(self.days))
        return np.where(errors[:, None], np.nan, np.hstack([r, v]))


def _least_squares(arc: _Arc, start: Array, count: int) -> tuple[Array, float]:
    """Levenberg and Marquardt's, on the first `count` unknowns. Also the miss, as an rms in km."""
    weights = fit.weights_of(arc.states) * np.repeat([1, _OF_VELOCITIES], 3)

    def residual(unknowns: Array) -> Array:
        return np.ravel((arc.flown(unknowns) - arc.states) * weights)

    unknowns = start
    miss = residual(start)
    for _ in range(_MOST_ITERATIONS):
        steps = np.diag(_DIFFERENCES)[:count]
        steps[3] *= -1 if unknowns[3] > math.pi / 2 else 1  # An inclination ends at 180°.
        slopes = np.transpose([residual(unknowns + step) - miss for step in steps])
        if not np.isfinite(slopes).all():
            break
        sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-9)
        left, singular, right = np.linalg.svd(slopes / sizes, full_matrices=False)
        before = np.linalg.norm(miss)
        for damping in _DAMPINGS:
            change = (left.T @ miss * singular / (singular**2 + damping + 1e-20)) @ right / sizes
            trial = unknowns - change @ steps
            trial[3] = min(max(trial[3], 0.0), math.pi)
            if np.linalg.norm(found := residual(trial)) < before:
                unknowns = trial
                miss = found
                break
        if not np.linalg.norm(miss) < before * (1 - 1e-4):
            break
    return unknowns, float(np.nan_to_num(np.linalg.norm(miss), nan=np.inf) / len(weights) ** 0.5)


def _along(arc: _Arc, start: Array, has_drag: bool) -> tuple[Array, float]:
    minutes = ((arc.days[0] - arc.epoch[0]) + (arc.days[1] - arc.epoch[1])) * 1440
    period = math.tau / start[0]
    unknowns = start
    length = period
    while True:
        count = int(np.searchsorted(minutes, length, side="right"))
        rows = np.linspace(0, count - 1, min(count, _MOST_ROWS)).astype(int)
        shows_drag = has_drag and minutes[count - 1] > 2 * period
        unknowns, miss = _least_squares(arc.take(rows), unknowns, 7 if shows_drag else 6)
        if count == len(minutes):
            return unknowns, miss
        length *= _GROWTH


def fit_arc(states: Array, days: Array, has_drag: bool, bstar: float) -> ArcFit:
    """For states in the order of time. The epoch is that of the first, in a TLE's digits.

    BSTAR starts from `bstar`. It stays that, unless the arc `has_drag` and is long enough to show.
    """
    sense = float(fit.senses_of(states[:1])[0])
    epoch = float(days[0, 0]), math.floor(days[1, 0] * 1e8 + 1e-3) / 1e8
    arc = _Arc(states, days, sense, epoch)
    first, _ = fit.by_simple_steps(states[:1], np.array([sense]), days[:, :1])
    start = np.append(first[0], bstar)
    best, least = _along(arc, start, has_drag)

    tilt = min(start[3], math.pi - start[3])
    if start[0] < _DEEP_SPACE and tilt < _FLAT:
        for turn in np.arange(1, _NODES + 1) * (math.tau / _NODES):
            if least < _CLOSE_ENOUGH:
                break
            other = start.copy()
            other[3] = max(tilt, 2e-4) if sense > 0 else math.pi - max(tilt, 2e-4)
            other[4] += turn
            unknowns, miss = _along(arc, other, has_drag)
            if miss < least:
                best = unknowns
                least = miss

    misses = np.linalg.norm((arc.flown(best) - states)[:, :3], axis=-1)
    mean = fit.elements_of(best[:6].tolist(), sense)
    return ArcFit(ElementSet.of(mean, *epoch, float(best[6])), misses)
