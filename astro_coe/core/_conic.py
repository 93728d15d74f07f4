"""Place and time on any conic, from p, a, e and the phase of `_state.size_and_phase`.

The sign of `a` tells the kind of conic. It is exact, while e rounds to 1 for a nearly radial
ellipse or hyperbola; for the same reason 1 - e is always formed as p / (a (1 + e)).
"""

import math

import numpy as np

from .._types import Array

# Below this eccentricity nu serves better than the phase. As e goes to 0 both become noise, and
# only nu has the noise that cancels that of argp.
_ROUND = 0.5

_SERIES = [1 / math.factorial(n) for n in range(23, 2, -2)]


def is_closed(a: Array) -> Array:
    return (a > 0) & (a < np.inf)


def wrap(angle: Array, start: float = 0.0) -> Array:
    """`angle` in [start, start + 2π). One that is there already keeps its bits."""
    inside = (angle >= start) & (angle < start + math.tau)
    wrapped = np.where(inside, angle, (angle - start) % math.tau + start)
    return np.where(wrapped >= start + math.tau, start, wrapped) + 0.0


def phase_from_nu(ecc: Array, nu: Array) -> Array:
    with np.errstate(all="ignore"):
        p_over_r = (1 - ecc) + 2 * ecc * np.cos(nu / 2) ** 2
        p_over_r = np.where(np.cos(nu) < -0.5, p_over_r, 1 + ecc * np.cos(nu))
        return np.where(ecc < 1, np.tan(nu / 2), ecc * np.sin(nu) / p_over_r)


def radial_terms(p: Array, a: Array, ecc: Array, nu: Array, phase: Array) -> tuple[Array, Array]:
    """p / r = 1 + e cos nu, and e sin nu."""
    with np.errstate(all="ignore"):
        square = phase * phase
        ellipse = (1 + ecc) / (1 + square) + p / a / (1 + ecc) / (1 + 1 / square)
        secant = np.hypot(1, phase)
        hyperbola = (1 + np.hypot(1, secant * np.sqrt(p) / np.sqrt(abs(a)))) / secant / secant
        kinds = [ecc < _ROUND, is_closed(a)]
        return (
            np.select(kinds, [1 + ecc * np.cos(nu), ellipse], hyperbola),
            np.select(kinds, [ecc * np.sin(nu), 2 * ecc / (phase + 1 / phase)], hyperbola * phase),
        )


def _cubic_part(x: Array, sign: float, direct: Array) -> Array:
    """x - sin x (sign -1) or sinh x - x (sign +1): by series where `direct` would cancel."""
    return np.where(abs(x) < 2, x**3 * np.polyval(_SERIES, sign * x * x), direct)


def anomalies(p: Array, a: Array, ecc: Array, nu: Array, phase: Array) -> tuple[Array, Array]:
    """The eccentric, hyperbolic or parabolic anomaly, and the mean anomaly.

    Kepler's equation is split into two terms of one sign, so that nothing cancels near e = 1.
    """
    with np.errstate(all="ignore"):
        gap = np.where(ecc < _ROUND, 1 - ecc, p / abs(a) / (1 + ecc))  # |1 - e|
        half = np.where(ecc < _ROUND, np.tan(nu / 2), phase)
        e = wrap(2 * np.arctan(np.sqrt(gap / (1 + ecc)) * half), -math.pi)
        mean_e = np.clip(
            gap * e + ecc * _cubic_part(e, -1, e - np.sin(e)), -math.pi, math.nextafter(math.pi, 0)
        )
        sinh = np.sqrt(gap * (1 + ecc)) / ecc * phase
        f = np.arcsinh(sinh)
        mean_f = gap * f + ecc * _cubic_part(f, 1, sinh - f)
        kinds = [np.isinf(a), a > 0]
        return (
            np.select(kinds, [phase, e], f) + 0.0,
            np.select(kinds, [phase + phase**3 / 3, mean_e], mean_f) + 0.0,
        )


def mean_motion(k: Array, p: Array, a: Array) -> Array:
    """The rate of the mean anomaly, for a parabola too."""
    size = np.where(np.isinf(a), p, abs(a))
    return np.asarray(np.where(np.isinf(a), 2.0, 1.0) * np.sqrt(k / size) / size)
