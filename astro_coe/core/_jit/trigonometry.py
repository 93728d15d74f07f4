"""Inline arctangent, sine and cosine. A call into the C library would stop vectorisation.

The polynomials are Chebyshev fits made at 60 digits with ``mpmath.chebyfit``.
"""

import math
from typing import TypeAlias

import numpy as np

from .arithmetic import flip, fma, greatest, horner, least, select
from .compiler import inlined

# An angle held as (m, x), worth m π/4 + x with m whole. Angles are added and wrapped in this form
# and rounded once at the end; rounding at each step would cost up to 9e-16 rad.
Split: TypeAlias = tuple[float, float]

# π/2 as the sum of three floats.
_HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)
_OCTANT, _OCTANT_REST = _HALF_PI[0] / 2, _HALF_PI[1] / 2

# (atan t - t) / t³ in powers of t², for |t| ≤ 1/2. Relative error of atan t: 1e-18.
_ATAN = (
    -0.3333333333333333,
    0.19999999999999488,
    -0.14285714285599188,
    0.11111111100917376,
    -0.09090908620322523,
    0.07692294712540285,
    -0.06666435677235948,
    0.05879578429582425,
    -0.052400995079947124,
    0.04628024868570151,
    -0.038066536720573606,
    0.025006503566489424,
    -0.009215792047089806,
)
_ATAN_EVEN, _ATAN_ODD = _ATAN[::2], _ATAN[1::2]

# (sin x - x) / x³ and (cos x - 1) / x² in powers of x², for x² ≤ 0.62. Errors: 2e-17 and 1e-18.
_SIN = (
    -0.16666666666666666,
    0.008333333333330887,
    -0.0001984126983666588,
    2.755731605459391e-06,
    -2.5051121875169608e-08,
    1.5917412836707387e-10,
)
_COS = (
    -0.5,
    0.041666666666666664,
    -0.0013888888888887359,
    2.48015872987077e-05,
    -2.755731724172776e-07,
    2.0876140031390975e-09,
    -1.138218421447753e-11,
)

# Up to here `sincos` finds the nearest quarter turn well enough for its polynomials.
MAX_ANGLE = 1e12


@inlined
def fold(y: float, x: float) -> tuple[float, float]:
    """The direction of (x, y) as (m, t), worth m π/4 + atan t, with |t| ≤ 1/2."""
    ax, ay = abs(x), abs(y)
    small, large = least(ay, ax), greatest(5e-324, greatest(ax, ay))

    # atan(s / l) = π/4 + atan((s - l) / (s + l)). Folding at 1/2, not at tan(π/8), costs two
    # coefficients but makes s - l exact, which keeps the result within 2 ulp.
    folded = small + small > large
    t = (small - select(folded, large, 0.0)) / (large + select(folded, small, 0.0))

    # Mirror in the diagonal, the y axis and the x axis: each where its number here is negative.
    diagonal, below = ax - ay, y + 0.0
    both = flip(x + 0.0, below)
    octants = flip(2.0, below) + flip(flip(select(folded, 0.0, -1.0), diagonal) - 1.0, both)
    return octants, flip(flip(t, diagonal), both)


@inlined
def small_atan(t: float) -> float:
    """The arctangent for |t| ≤ 1/2."""
    t2 = t * t
    t4 = t2 * t2  # Two half-length chains wait less on each other than one long one.
    angle: float = fma(t * t2, fma(t2, horner(t4, _ATAN_ODD), horner(t4, _ATAN_EVEN)), t)
    return angle


@inlined
def atan2(y: float, x: float) -> Split:
    """The direction of (x, y) in (-π, π]. Zeros count as positive, and atan2(0, 0) is 0."""
    octants, t = fold(y, x)
    return octants, small_atan(t)


@inlined
def radians(angle: Split) -> float:
    """Round a split angle. The sum with m = +0 also turns -0 into +0."""
    value: float = fma(angle[0], _OCTANT, fma(angle[0], _OCTANT_REST, angle[1]))
    return value


@inlined
def full_turn(angle: Split) -> float:
    """Round an angle of [-2π, 2π] into [0, 2π)."""
    octants, rest = angle
    value = radians((select(fma(octants, _OCTANT, rest) < 0.0, octants + 8.0, octants), rest))
    wrapped: float = select(value < math.tau, value, 0.0)
    return wrapped


@inlined
def half_turns(angle: Split) -> float:
    """Round an angle of [-2π, 2π] into [-π, π)."""
    octants, rest = angle
    rough = fma(octants, _OCTANT, rest)
    turn = select(rough > math.pi, -8.0, select(rough < -math.pi, 8.0, 0.0))
    return below_pi(radians((octants + turn, rest)))


@inlined
def below_pi(angle: float) -> float:
    """Move an angle of [-π, π] into [-π, π)."""
    wrapped: float = select(abs(angle) < math.pi, angle, -math.pi)
    return wrapped


@inlined
def sincos(angle: float) -> tuple[float, float]:
    """Sine and cosine, for |angle| ≤ MAX_ANGLE."""
    quarters = np.rint(angle * (2.0 / math.pi))
    x = fma(-quarters, _HALF_PI[2], fma(-quarters, _HALF_PI[1], fma(-quarters, _HALF_PI[0], angle)))
    x2 = x * x
    sine, cosine = fma(x * x2, horner(x2, _SIN), x), fma(x2, horner(x2, _COS), 1.0)

    quadrant = quarters - 4.0 * np.rint(0.25 * quarters)  # -2 to 2
    odd = abs(quadrant) == 1.0
    sine, cosine = select(odd, cosine, sine), select(odd, sine, cosine)
    opposite = abs(quadrant) == 2.0
    return (
        select(opposite | (quadrant == -1.0), -sine, sine),
        select(opposite | (quadrant == 1.0), -cosine, cosine),
    )
