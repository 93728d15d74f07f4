"""What every algorithm needs of a state besides its six elements.

These steps repeat some of the algorithms' own; once inlined, the compiler does each only once.
"""

import math

from ._compile import inlined
from ._math import Vector, cross, dot, fma, select, two_sum

# Squares and ratios between these bounds can be multiplied in pairs of roots without underflow or
# overflow. All states with k, |r| and |v| from 1e-30 to 1e30 lie far inside.
_SMALLEST, _LARGEST = 1e-280, 1e280


@inlined
def has_elements(k: float, r: Vector, v: Vector, p: float, ecc: float) -> bool:
    """Whether `p`, `ecc` and the angles computed with them can be trusted.

    A NaN or an infinity anywhere in the input reaches the sum and fails the test.
    """
    h = cross(r, v)
    r2, h2 = dot(r, r), dot(h, h)
    trusted: bool = (
        (k >= _SMALLEST)
        & (r2 >= _SMALLEST)
        & (h2 >= _SMALLEST)
        & (p >= _SMALLEST)
        & (p / math.sqrt(r2) >= _SMALLEST)
        & (fma(ecc, ecc, r2 + h2) <= _LARGEST)
    )
    return trusted


@inlined
def squared_norm(a: Vector) -> tuple[float, float]:
    """a·a to twice the working precision."""
    x2, y2, z2 = a[0] * a[0], a[1] * a[1], a[2] * a[2]
    partial, first = two_sum(x2, y2)
    total, second = two_sum(partial, z2)
    products = fma(a[0], a[0], -x2) + fma(a[1], a[1], -y2) + fma(a[2], a[2], -z2)
    return total, (first + second) + products


@inlined
def size_and_phase(k: float, r: Vector, v: Vector, p: float, ecc: float) -> tuple[float, float]:
    """The semi-major axis and the *phase*, which the six elements cannot give near e = 1.

    The phase places the body on its conic without the loss that nu suffers close to ±π or to an
    asymptote. It is tan(nu / 2) on an ellipse and (r·v) / h, the tangent of the flight path
    angle, on an open orbit. The two agree on a parabola. `a` is NaN where it is out of range.
    """
    # a = k r / (2 k - r v²). The denominator cancels near a parabola, so r² and v² carry extra
    # digits. r_rest is the relative error of r_norm.
    r2, r2_rest = squared_norm(r)
    v2, v2_rest = squared_norm(v)
    r_norm = math.sqrt(dot(r, r))
    r_rest = (fma(-r_norm, r_norm, r2) + r2_rest) / (r2 + r2)
    binding = fma(-r_norm, fma(v2, r_rest, v2_rest), fma(-r_norm, v2, k + k))
    a = r_norm * (k / (binding + 0.0))
    in_range = (v2 >= _SMALLEST) & (abs(a) >= _SMALLEST)

    h = cross(r, v)
    slope = dot(r, v) / math.sqrt(dot(h, h))
    p_over_r = p / r_norm
    e_cos, e_sin = p_over_r - 1.0, p_over_r * slope
    inner = e_cos > 0.0  # Of the two half-angle formulas, take the one that does not cancel.
    half = select(inner, e_sin, ecc - e_cos) / select(inner, ecc + e_cos, e_sin)
    return select(in_range, a, math.nan), select(binding > 0.0, half, slope)


@inlined
def on_the_side_of(a: float, ecc: float) -> float:
    """`ecc`, or 1 where rounding has put it on the other side of 1 than the exact sign of `a`."""
    contradicts = (abs(a) == math.inf) | (a * (1.0 - ecc) < 0.0)
    consistent: float = select(contradicts, 1.0, ecc)
    return consistent
