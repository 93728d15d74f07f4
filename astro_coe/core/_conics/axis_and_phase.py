"""The two numbers that are kept beside the six elements, which cannot give them near e = 1."""

import math

from .._algorithms.validity import SMALLEST
from .._jit.arithmetic import Vector, cross, dot, fma, select, squared_norm
from .._jit.compiler import inlined


@inlined
def axis_and_slope(k: float, r: Vector, v: Vector) -> tuple[float, float]:
    """The semi-major axis, NaN if out of range, and (r·v) / h, the slope of the flight path."""
    # a = k r / (2 k - r v²). The denominator cancels near a parabola, so r² and v² carry extra
    # digits. r_rest is the relative error of r_norm.
    r2, r2_rest = squared_norm(r)
    v2, v2_rest = squared_norm(v)
    r_norm = math.sqrt(dot(r, r))
    r_rest = (fma(-r_norm, r_norm, r2) + r2_rest) / (r2 + r2)
    binding = fma(-r_norm, fma(v2, r_rest, v2_rest), fma(-r_norm, v2, k + k))
    a = r_norm * (k / (binding + 0.0))
    trusted = (v2 >= SMALLEST) & (abs(a) >= SMALLEST)

    h = cross(r, v)
    return select(trusted, a, math.nan), dot(r, v) / math.sqrt(dot(h, h))


@inlined
def phase_of(a: float, ecc: float, p_over_r: float, slope: float) -> float:
    """The *phase*: tan(nu / 2) on an ellipse, and the flight path's `slope` on an open orbit.

    It places the body on its conic without the loss that nu suffers close to ±π or to an
    asymptote. The two forms agree on a parabola.
    """
    e_cos, e_sin = p_over_r - 1.0, p_over_r * slope
    inner = e_cos > 0.0  # Of the two half-angle formulas, take the one that does not cancel.
    half = select(inner, e_sin, ecc - e_cos) / select(inner, ecc + e_cos, e_sin)
    phase: float = select((a > 0.0) & (a < math.inf), half, slope)
    return phase


@inlined
def consistent_ecc(a: float, ecc: float) -> float:
    """`ecc`, or 1 where rounding has put it on the other side of 1 than the exact sign of `a`."""
    contradicts = (abs(a) == math.inf) | (a * (1.0 - ecc) < 0.0)
    consistent: float = select(contradicts, 1.0, ecc)
    return consistent
