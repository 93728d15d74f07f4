"""Kepler's equation for every conic, without a branch or a loop. Units are such that k = 1.

With alpha = 1 / a, the universal anomaly χ and its functions U0 to U3 (on an ellipse cos E,
√a sin E, a (1 - cos E) and a^1.5 (E - sin E)), the time from an apse at distance q is

    t = q U1(χ) + U3(χ).

Nothing cancels in it, near e = 1 or elsewhere. It holds from apoapsis too, with -e for e.

The unknown is s = U1(χ / 3), as in Mikkola's method for ellipses and hyperbolas (Celestial
Mechanics 40, 1987). The triple-angle formulas then leave a cubic and one small remainder,

    t = 3 q s + 4 e s³ + 3 U3(χ / 3),

and the place on the conic follows from s with no sine and no exponential.
"""

import math
from typing import TypeAlias

import numpy as np

from .._jit.arithmetic import fma, horner, select
from .._jit.compiler import inlined
from .._jit.exponential import log, rough_cbrt

# x towards periapsis and y along the motion there, then r and r·v.
Place: TypeAlias = tuple[float, float, float, float]

# (w - atan w) / w³ in powers of w², for |w²| ≤ 0.172, by mpmath.chebyfit. Error: 8e-18.
_ATAN = (
    0.3333333333333333,
    -0.20000000000000062,
    0.14285714285714343,
    -0.11111111111034425,
    0.09090909090836741,
    -0.07692307720254628,
    0.06666666693032612,
    -0.05882348456709424,
    0.052631536640414145,
    -0.04762273358849231,
    0.04348173814195654,
    -0.03983841512197805,
    0.0368846097029557,
    -0.038053933898915704,
    0.035626447888871114,
)
_ATAN_EVEN, _ATAN_ODD = _ATAN[::2], _ATAN[1::2]


@inlined
def _u3(alpha: float, s: float, c: float, may_be_open: bool) -> float:
    """U3 where U1 is `s` and U0 is `c`, for E up to π/4 and for any hyperbolic anomaly.

    `may_be_open` is a constant. Without it the kernel is quicker, and is for `alpha` ≥ 0 only.
    """
    w = s / (1.0 + c)  # √a tan(E / 2)
    z = alpha * w * w
    series = fma(z, horner(z * z, _ATAN_ODD), horner(z * z, _ATAN_EVEN))
    near = w * w * w * fma(-2.0, series, 1.0 + c)
    sinh = abs(s) * math.sqrt(abs(alpha))
    far = s * (log(sinh + c) - sinh) / (alpha * sinh)
    value: float = select(may_be_open & (c > math.sqrt(2.0)), far, near)
    return value


@inlined
def _apse(q: float, ecc: float, alpha: float, outer: bool) -> tuple[float, float]:
    """The q and the e of Kepler's equation from periapsis, or from apoapsis if `outer`."""
    return select(outer, (1.0 + ecc) / alpha, q), select(outer, -ecc, ecc)


@inlined
def locate(
    q: float, ecc: float, alpha: float, radial: float, may_be_open: bool
) -> tuple[bool, float, float, float]:
    """Where on its conic a body is that has r = 1 and r·v = `radial`.

    Returns whether apoapsis is the nearer apse, the time since that apse, and cos nu and sin nu.
    """
    outer = alpha > 1.0
    apse, e = _apse(q, ecc, alpha, outer)
    circle = ecc < 1e-100  # Any point will do for an apse.
    u0, u1 = select(circle, 1.0, (1.0 - alpha) / e), select(circle, 0.0, radial / e)
    c = math.sqrt(fma(0.5, u0, 0.5))  # U0 and U1 of χ / 2
    s = 0.5 * u1 / c
    time = fma(apse, u1, 2.0 * fma(s * s, s / (1.0 + c), _u3(alpha, s, c, may_be_open)))
    side = select(outer, -1.0, 1.0)
    return outer, time, side * fma(-2.0 * s, s, apse), side * math.sqrt(q * (1.0 + ecc)) * u1


@inlined
def _first_guess(q: float, e: float, t: float) -> float:
    """s within 5%: Cardano's root of the cubic that is left when U3(χ / 3) is taken as s³ / 6."""
    cubic = fma(4.0, e, 0.5)
    half = 0.5 * abs(t) * math.sqrt(select(cubic > 0.0, cubic, 0.0))
    root = rough_cbrt(half + math.sqrt(fma(half, half, fma(q * q, q, 1e-300))))
    square = root * root
    s: float = t * square / fma(square, square + q, q * q)
    return s


@inlined
def _correction(q: float, e: float, alpha: float, t: float, s: float, may_be_open: bool) -> float:
    """What to add to `s`: the Taylor series of Kepler's equation, inverted to the third power."""
    s2 = s * s
    c = math.sqrt(fma(-alpha, s2, 1.0))
    miss = fma(-3.0, _u3(alpha, s, c, may_be_open), fma(-s, fma(4.0 * e, s2, 3.0 * q), t))
    secant = 1.0 / c
    secant2 = secant * secant
    flatness = 1.0 / fma(3.0 * s, fma(4.0 * e, s, s / (1.0 + c) * secant), 3.0 * q)
    newton = miss * flatness
    second = newton * flatness * s * fma(1.5 * secant, secant2, 12.0 * e)
    third = newton * flatness * newton * fma(secant * secant2, fma(1.5, secant2, -1.0), 4.0 * e)
    value: float = fma(newton, fma(second, fma(2.0, second, -1.0), -third), newton)
    return value


@inlined
def solve(q: float, ecc: float, alpha: float, t: float, outer: bool, may_be_open: bool) -> Place:
    """The place at a time `t` after periapsis, or after apoapsis if `outer`; NaN on overflow.

    `q` is the periapsis distance and `alpha` is 1 / a. `ecc` must be 1 - alpha q to within its
    rounding, and is passed because a small one cannot be had from them. Keep `q` at about 1 or
    below by the choice of units, and `t` within 1e12 revolutions.
    """
    # Counting from the nearer apse keeps the digits of a slow body's velocity at apoapsis.
    half_period = math.pi / (alpha * math.sqrt(alpha))
    halves = np.rint(t / half_period)
    t = select(abs(halves) >= 1.0, fma(-halves, half_period, t), t)
    outer ^= abs(fma(-2.0, np.rint(0.5 * halves), halves)) == 1.0
    apse, e = _apse(q, ecc, alpha, outer)

    # Each step takes a relative error to its fourth power: 5e-2, 2e-5, 1e-18.
    s = _first_guess(apse, e, t)
    s += _correction(apse, e, alpha, t, s, may_be_open)
    last = _correction(apse, e, alpha, t, s, may_be_open)
    s = select(abs(last) <= fma(1e-4, abs(s), 1e-300), s + last, math.nan)

    s2 = s * s
    c = math.sqrt(fma(-alpha, s2, 1.0))
    triple = fma(2.0, c, 1.0)
    u1, u2 = s * fma(-4.0 * alpha, s2, 3.0), s2 * triple * (triple / (1.0 + c))
    side = select(outer, -1.0, 1.0)
    return side * (apse - u2), side * math.sqrt(q * (1.0 + ecc)) * u1, fma(e, u2, apse), e * u1
