"""From one set of elements to another. Each step gives NaN for bad input."""

import math
from typing import Any

from .._jit.arithmetic import Six, fma, select
from .._jit.compiler import inlined
from .._jit.trigonometry import MAX_ANGLE, atan2, below_pi, radians, sincos
from .anomalies import ROUND, barker_equation, half_anomaly, kepler_equation, wrap_angle
from .kepler import solve
from .to_state import polar_state


@inlined
def _sizes(p: float, r_p: float, a: float, ecc: float) -> tuple[float, float, float]:
    """p, a and 1 - e from the first of three sizes that is not NaN.

    An `a` beside another size is kept if it agrees with `ecc` to the rounding of that. It then
    supplies the digits of 1 - e that `ecc` cannot hold.
    """
    shape = (1.0 - ecc) * (1.0 + ecc)
    p = select(p == p, p, r_p * (1.0 + ecc))
    alone = p != p
    ratio = p / select(a == a, a, shape)
    agrees = (a == a) & (abs(ratio - shape) <= 2e-15 * fma(ecc, ecc, 1.0)) & (ratio * shape >= 0.0)
    gap = select(agrees & (ecc >= ROUND), ratio / (1.0 + ecc), 1.0 - ecc)
    return select(alone, a * shape, p), select(alone | agrees, a, p / shape), gap


@inlined
def normalise(
    k: float,
    p: float,
    r_p: float,
    a: float,
    ecc: float,
    inc: float,
    raan: float,
    argp: float,
    nu: float,
) -> tuple[float, ...]:
    """The six elements in the package's conventions, then `a` and the phase."""
    p, a, gap = _sizes(p, r_p, a, ecc)
    _, outward, along, valid = polar_state(k, p, ecc, gap, nu)
    valid &= (inc >= 0.0) & (inc <= math.pi) & (abs(raan) + abs(argp) + abs(nu) <= MAX_ANGLE)
    valid &= abs(a) > 0.0

    sin_n, cos_n = sincos(nu)
    inner = cos_n > 0.0  # Of the two half-angle formulas, take the one that does not cancel.
    top, bottom = select(inner, sin_n, 1.0 - cos_n), select(inner, 1.0 + cos_n, sin_n)
    bottom = select(abs(nu) == math.pi, 0.0, bottom)  # Either float means apoapsis itself.
    phase = select(gap > 0.0, top, outward) / select(gap > 0.0, bottom, along)

    flat, circular = (inc == 0.0) | (inc == math.pi), ecc == 0.0
    argp = select(flat, argp + select(inc == 0.0, raan, -raan), argp)
    blank = select(valid, 0.0, math.nan)  # Adding it also turns -0 into +0.
    return (
        p + blank,
        ecc + blank,
        inc + blank,
        wrap_angle(select(flat, 0.0, raan), 0.0) + blank,
        wrap_angle(select(circular, 0.0, argp), 0.0) + blank,
        wrap_angle(select(circular, nu + argp, nu), -math.pi) + blank,
        a + blank,
        phase + blank,
    )


@inlined
def advance_anomaly(row: Any, may_be_open: bool) -> tuple[float, float]:
    """nu and the phase after a time `dt`, and a further `angle` of mean anomaly."""
    k, p, a, ecc, nu, phase, angle, dt = row
    parabola = abs(a) == math.inf
    closed = (a > 0.0) & (a < math.inf)
    size = select(parabola, p, abs(a))
    change = fma(select(parabola, 2.0, 1.0) * math.sqrt(k / size) / size, dt, angle)

    # Counting from the nearer apse keeps the digits of a slow body's velocity at apoapsis.
    gap, y, x = half_anomaly(p, a, ecc, nu, phase)
    outer = closed & (abs(y) > x)
    y, x = select(outer, -x / y, y), select(outer, 1.0, x)
    _, mean = kepler_equation(select(outer, 1.0 + ecc, gap), select(outer, -ecc, ecc), y, x, closed)
    mean = select(parabola, barker_equation(phase), mean)
    mean += select(closed, wrap_angle(change, -math.pi), change)

    # In units in which k and the periapsis distance are 1.
    time = mean / select(parabola, math.sqrt(0.5), gap * math.sqrt(gap))
    x, y, distance, radial = solve(1.0, ecc, select(a > 0.0, gap, -gap), time, outer, may_be_open)
    inner = x > 0.0
    top = select(closed, select(inner, y, distance - x), radial)
    bottom = select(closed, select(inner, distance + x, y), math.sqrt(1.0 + ecc))

    valid = (distance < math.inf) & (select(closed, abs(change), 0.0) <= MAX_ANGLE)
    still = change == 0.0
    return (
        select(still, nu, select(valid, below_pi(radians(atan2(y, x))), math.nan)),
        select(still, phase, select(valid, top / bottom, math.nan)),
    )


@inlined
def equinoctial(ecc: float, inc: float, raan: float, argp: float, nu: float, limit: float) -> Six:
    """f, g, h, k, L and the retrograde factor, which is -1 where `inc` exceeds `limit`."""
    flipped = (inc > limit) | (limit < 0.0)
    factor = select(flipped, -1.0, 1.0)
    sine, cosine = sincos(0.5 * inc)
    tangent = select(flipped, cosine, sine) / select(flipped, sine, cosine)
    tangent = select(inc == math.pi, 0.0, tangent)
    # A product of rotations, since the sum of the angles would round.
    sin_o, cos_o = sincos(raan)
    sin_w, cos_w = sincos(argp)
    turned = factor * sin_o
    return (
        fma(ecc, fma(cos_w, cos_o, -sin_w * turned), 0.0),
        fma(ecc, fma(sin_w, cos_o, cos_w * turned), 0.0),
        fma(tangent, cos_o, 0.0),
        fma(tangent, sin_o, 0.0),
        wrap_angle(fma(factor, raan, argp + nu), 0.0),
        factor,
    )
