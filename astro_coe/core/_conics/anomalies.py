"""Place and time on any conic, from p, a, e and the phase of `axis_and_phase`.

The sign of `a` tells the kind of conic. It is exact, while e rounds to 1 for a nearly radial
ellipse or hyperbola; for the same reason 1 - e is always formed as p / (a (1 + e)).
"""

import math
from typing import Any

import numpy as np

from ..._types import Array
from .._jit.arithmetic import Six, fma, horner, select
from .._jit.compiler import inlined
from .._jit.exponential import log
from .._jit.trigonometry import atan2, radians, sincos
from .to_state import oriented_state

# Below this eccentricity nu serves better than the phase. As e goes to 0 both become noise, and
# only nu has the noise that cancels that of argp.
ROUND = 0.5

_SERIES = tuple(1 / math.factorial(n) for n in range(3, 25, 2))
_LAST_ANGLE = math.nextafter(math.pi, 0)


def wrap(angle: Any, start: float = 0.0) -> Array:
    """`angle` in [start, start + 2π). One that is there already keeps its bits."""
    inside = (angle >= start) & (angle < start + math.tau)
    result = np.where(inside, angle, (angle - start) % math.tau + start)
    return np.where(result >= start + math.tau, start, result) + 0.0


@inlined
def wrap_angle(angle: float, start: float) -> float:
    """`angle` in [start, start + 2π), for kernels. A converted 360° gives exactly 0."""
    centred = fma(-np.rint(angle * (1.0 / math.tau)), math.tau, angle)
    raised = centred + select(centred < start, math.tau, 0.0)
    result: float = raised - select(raised >= start + math.tau, math.tau, 0.0)
    return result


@inlined
def radial_terms(p: float, a: float, ecc: float, nu: float, phase: float) -> tuple[float, float]:
    """p / r = 1 + e cos nu, and e sin nu."""
    # The phase is infinite at apoapsis, and its square can overflow elsewhere.
    scale = select(abs(phase) > 1e10, 2.0**-400, 1.0)
    tangent = select(abs(phase) > 1e270, 1e270, phase) * scale
    one, square = scale * scale, tangent * tangent
    secant2, shape = fma(tangent, tangent, one), p / abs(a)
    closed = (a > 0.0) & (a < math.inf)
    ellipse = fma(1.0 + ecc, one, shape / (1.0 + ecc) * square)
    hyperbola = scale + math.sqrt(fma(secant2, shape, one))
    p_over_r = select(closed, ellipse, hyperbola * scale) / secant2
    e_sin = select(closed, 2.0 * ecc * scale, hyperbola) * (tangent / secant2)
    sin_n, cos_n = sincos(nu)
    rounded = ecc < ROUND
    return select(rounded, fma(ecc, cos_n, 1.0), p_over_r), select(rounded, ecc * sin_n, e_sin)


@inlined
def state_from_conic(
    k: float,
    p: float,
    ecc: float,
    inc: float,
    raan: float,
    argp: float,
    nu: float,
    a: float,
    phase: float,
) -> Six:
    """Position and velocity, which unlike those of `state_from_elements` are right far out too."""
    p_over_r, e_sin = radial_terms(p, a, ecc, nu, phase)
    speed = math.sqrt(k / p)
    return oriented_state(p / p_over_r, speed * e_sin, speed * p_over_r, inc, raan, argp, nu, 0.0)


@inlined
def half_anomaly(
    p: float, a: float, ecc: float, nu: float, phase: float
) -> tuple[float, float, float]:
    """|1 - e|, then y and x with y / x = tan(E / 2) on an ellipse, and y = sinh F otherwise."""
    rounded = ecc < ROUND
    shape = select(rounded, fma(-ecc, ecc, 1.0), p / abs(a))  # |1 - e²|
    sine, cosine = sincos(0.5 * nu)
    y = math.sqrt(shape) / select(a > 0.0, 1.0 + ecc, ecc) * select(rounded, sine, phase)
    gap = select(rounded, 1.0 - ecc, shape / (1.0 + ecc))
    return gap, y, select(rounded, cosine, 1.0)


@inlined
def kepler_equation(
    gap: float, ecc: float, y: float, x: float, closed: bool
) -> tuple[float, float]:
    """The eccentric or hyperbolic anomaly, and the mean anomaly, from a `half_anomaly`.

    Kepler's equation is split into two terms of one sign, so that nothing cancels near e = 1.
    """
    size = select(closed & (abs(y) > 1e100), 1e100, abs(y))
    norm2 = fma(size, size, x * x)
    cosh = select(size > 1e100, size, math.sqrt(norm2))
    ratio = size / select(closed, norm2, 1.0 + cosh)
    # e^F - 1, and its log1p: the logarithm of the rounded sum, and what the rounding left out.
    growth = fma(size, ratio, size)
    power = 1.0 + growth
    hyperbolic = log(power) + (growth - (power - 1.0)) / power
    anomaly = select(closed, 2.0 * radians(atan2(size, x)), hyperbolic)

    square = anomaly * anomaly
    series = anomaly * square * horner(select(closed, -square, square), _SERIES)
    direct = select(closed, fma(-2.0 * x, ratio, anomaly), size - anomaly)
    mean = fma(gap, anomaly, ecc * select(anomaly < 2.0, series, direct))
    sign = select(y < 0.0, -1.0, 1.0)
    return fma(sign, anomaly, 0.0), fma(sign, mean, 0.0)


@inlined
def barker_equation(tangent: float) -> float:
    """The mean anomaly of a parabola."""
    mean: float = fma(tangent * tangent, tangent * (1.0 / 3.0), tangent)
    return mean


@inlined
def anomalies(p: float, a: float, ecc: float, nu: float, phase: float) -> tuple[float, float]:
    """The eccentric, hyperbolic or parabolic anomaly, and the mean anomaly."""
    gap, y, x = half_anomaly(p, a, ecc, nu, phase)
    anomaly, mean = kepler_equation(gap, ecc, y, x, a > 0.0)
    apoapsis = (a > 0.0) & (abs(anomaly) >= math.pi)
    mean = select((a > 0.0) & (mean > _LAST_ANGLE), _LAST_ANGLE, mean)
    anomaly = select(apoapsis, -math.pi, anomaly)
    mean = select(apoapsis | ((a > 0.0) & (mean < -math.pi)), -math.pi, mean)
    parabola = abs(a) == math.inf
    return select(parabola, phase + 0.0, anomaly), select(
        parabola, barker_equation(phase) + 0.0, mean
    )


def true_anomaly(ecc: Array, anomaly: Array) -> Array:
    """nu from the eccentric, hyperbolic or parabolic anomaly."""
    half = np.where(ecc < 1, np.tan(anomaly / 2), np.tanh(anomaly / 2))
    tangent = np.where(ecc == 1, anomaly, half * np.sqrt((1 + ecc) / abs(1 - ecc)))
    return np.asarray(2 * np.arctan(tangent))
