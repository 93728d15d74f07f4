"""What every algorithm needs of a state besides its six elements.

These steps repeat some of the algorithms' own; once inlined, the compiler does each only once.
"""

import math

from ._compile import inlined
from ._math import Vector, cross, dot, fma, least, select, two_sum

# Squares and ratios between these bounds can be multiplied in pairs of roots without underflow or
# overflow. All states with k, |r| and |v| from 1e-30 to 1e30 lie far inside.
_SMALLEST, _LARGEST = 1e-280, 1e280


@inlined
def magnitude(k: float, r: Vector, v: Vector, p: float) -> float:
    """r² + h², or NaN if the state is too small in any way for its elements to be trusted."""
    h = cross(r, v)
    r2, h2 = dot(r, r), dot(h, h)
    smallest = least(least(least(k, r2), least(h2, p)), p / math.sqrt(r2))
    size: float = select(smallest >= _SMALLEST, r2 + h2, math.nan)
    return size


@inlined
def in_range(size: float, ecc: float) -> bool:
    """A NaN or an infinity anywhere in the input reaches this sum and fails the test."""
    trusted: bool = fma(ecc, ecc, size) <= _LARGEST
    return trusted


@inlined
def has_elements(k: float, r: Vector, v: Vector, p: float, ecc: float) -> bool:
    """Whether `p`, `ecc` and the angles computed with them can be trusted."""
    return in_range(magnitude(k, r, v, p), ecc)


@inlined
def squared_norm(a: Vector) -> tuple[float, float]:
    """a·a to twice the working precision."""
    x2, y2, z2 = a[0] * a[0], a[1] * a[1], a[2] * a[2]
    partial, first = two_sum(x2, y2)
    total, second = two_sum(partial, z2)
    products = fma(a[0], a[0], -x2) + fma(a[1], a[1], -y2) + fma(a[2], a[2], -z2)
    return total, (first + second) + products


@inlined
def size_and_slope(k: float, r: Vector, v: Vector) -> tuple[float, float]:
    """The semi-major axis, NaN if out of range, and (r·v) / h, the slope of the flight path."""
    # a = k r / (2 k - r v²). The denominator cancels near a parabola, so r² and v² carry extra
    # digits. r_rest is the relative error of r_norm.
    r2, r2_rest = squared_norm(r)
    v2, v2_rest = squared_norm(v)
    r_norm = math.sqrt(dot(r, r))
    r_rest = (fma(-r_norm, r_norm, r2) + r2_rest) / (r2 + r2)
    binding = fma(-r_norm, fma(v2, r_rest, v2_rest), fma(-r_norm, v2, k + k))
    a = r_norm * (k / (binding + 0.0))
    trusted = (v2 >= _SMALLEST) & (abs(a) >= _SMALLEST)

    h = cross(r, v)
    return select(trusted, a, math.nan), dot(r, v) / math.sqrt(dot(h, h))


@inlined
def phase_of(a: float, ecc: float, p_over_r: float, slope: float) -> float:
    """The *phase*, which like `a` the six elements cannot give near e = 1.

    It places the body on its conic without the loss that nu suffers close to ±π or to an
    asymptote. It is tan(nu / 2) on an ellipse and the `slope` on an open orbit. The two agree on
    a parabola.
    """
    e_cos, e_sin = p_over_r - 1.0, p_over_r * slope
    inner = e_cos > 0.0  # Of the two half-angle formulas, take the one that does not cancel.
    half = select(inner, e_sin, ecc - e_cos) / select(inner, ecc + e_cos, e_sin)
    phase: float = select((a > 0.0) & (a < math.inf), half, slope)
    return phase


@inlined
def on_the_side_of(a: float, ecc: float) -> float:
    """`ecc`, or 1 where rounding has put it on the other side of 1 than the exact sign of `a`."""
    contradicts = (abs(a) == math.inf) | (a * (1.0 - ecc) < 0.0)
    consistent: float = select(contradicts, 1.0, ecc)
    return consistent
