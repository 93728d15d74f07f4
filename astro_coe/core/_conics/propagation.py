"""Move a state along its conic: find its time from an apse, add dt, and turn it in its plane."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from .._algorithms.validity import has_elements
from .._jit.arithmetic import Six, Vector, cross, dot, fma, select, squared_norm, two_sum
from .._jit.compiler import inlined
from .kepler import Place, locate, solve

Pair: TypeAlias = tuple[float, float]  # a rounded value, and what the rounding left out
Departure: TypeAlias = tuple[float, float, float, float]  # what `locate` returns, as floats

# Beyond this, neighbouring values of dt lie more than a revolution apart.
MAX_REVOLUTIONS = 2.0**53
_TAU_ERROR = 3.8981718325193755e-17  # 2π / math.tau - 1


@inlined
def _binding(k: float, r: Vector, v: Vector) -> Pair:
    """2 k / r - v², which is k / a, to twice the working precision."""
    r2, r2_rest = squared_norm(r)
    v2, v2_rest = squared_norm(v)
    r_norm = math.sqrt(dot(r, r))
    inverse = 1.0 / r_norm
    r_rest = 0.5 * inverse * (fma(-r_norm, r_norm, r2) + r2_rest)
    depth = k * inverse
    depth_rest = fma(-depth, r_rest, fma(-depth, r_norm, k)) * inverse
    rough, rest = two_sum(depth + depth, -v2)
    return two_sum(rough, rest + fma(2.0, depth_rest, -v2_rest))


@inlined
def _within_a_period(k: float, binding: Pair, dt: float) -> float:
    """`dt` less its whole revolutions, or NaN if they are too many to count.

    The period carries its own rounding error along, so the phase does not drift with their number.
    """
    b, b_rest = binding
    inverse = 1.0 / b
    a, speed = k * inverse, math.sqrt(b)
    radian = a * speed * inverse
    period = math.tau * radian
    # The remainders of a = k / b, speed = √b and radian = a / speed, each as a share of `radian`.
    of_a = fma(-a, b_rest, fma(-a, b, k)) * inverse
    of_speed = 0.5 * inverse * (fma(-speed, speed, b) + b_rest)
    radian_rest = fma(-radian, of_speed, (fma(-radian, speed, a) + of_a) * (speed * inverse))
    rest = fma(math.tau, fma(radian, _TAU_ERROR, radian_rest), fma(math.tau, radian, -period))

    turns = np.rint(dt / period)  # NaN on an open orbit
    reduced = select(abs(turns) >= 1.0, fma(-turns, rest, fma(-turns, period, dt)), dt)
    value: float = select(abs(turns) > MAX_REVOLUTIONS, math.nan, reduced)
    return value


@inlined
def _combine(a: float, x: Vector, b: float, y: Vector) -> Vector:
    return fma(a, x[0], b * y[0]), fma(a, x[1], b * y[1]), fma(a, x[2], b * y[2])


@inlined
def _choose(condition: bool, a: Vector, b: Vector) -> Vector:
    return (
        select(condition, a[0], b[0]),
        select(condition, a[1], b[1]),
        select(condition, a[2], b[2]),
    )


class Orbit(NamedTuple):
    """A conic and a time to move along it, in units in which k and the first distance are 1."""

    q: float
    ecc: float
    alpha: float  # 1 / a
    h: float
    radial: float  # r·v at the start
    span: float  # dt less its whole revolutions
    rate: float  # these units of time in one of the caller's; NaN for an invalid state
    per_h: float  # 1 / h, in the caller's units


@inlined
def orbit(k: float, r: Vector, v: Vector, dt: float) -> Orbit:
    r_norm = math.sqrt(dot(r, r))
    inverse = 1.0 / r_norm
    depth = k * inverse
    speed = math.sqrt(depth)
    rate, per_area = speed * inverse, inverse / speed
    momentum = cross(r, v)
    h_norm = math.sqrt(dot(momentum, momentum))
    h, radial = h_norm * per_area, dot(r, v) * per_area
    binding = _binding(k, r, v)
    alpha = binding[0] / depth

    # Of the two forms of e², take the one that does not cancel.
    p, e_cos = h * h, 1.0 - alpha
    closed = fma(alpha * radial, radial, e_cos * e_cos)
    ecc = math.sqrt(select(alpha > 0.0, closed, fma(-alpha, p, 1.0)))
    valid = has_elements(k, r, v, p * r_norm, ecc) & (depth >= 1e-250) & (depth <= 1e250)
    rate = select(valid, rate, math.nan)
    span = _within_a_period(k, binding, dt) * rate
    return Orbit(p / (1.0 + ecc), ecc, alpha, h, radial, span, rate, 1.0 / h_norm)


@inlined
def departure(o: Orbit, may_be_open: bool) -> Departure:
    outer, since, cos_nu, sin_nu = locate(o.q, o.ecc, o.alpha, o.radial, may_be_open)
    return select(outer, 1.0, 0.0), since, cos_nu, sin_nu


@inlined
def arrival(o: Orbit, start: Departure, may_be_open: bool) -> Place:
    return solve(o.q, o.ecc, o.alpha, start[1] + o.span, start[0] != 0.0, may_be_open)


@inlined
def later_state(r: Vector, v: Vector, dt: float, o: Orbit, start: Departure, end: Place) -> Six:
    # Lagrange's f and g would cancel where r and v are nearly parallel; r and h × r never are.
    (_, _, cos_nu, sin_nu), (x, y, distance, radial) = start, end
    nearness = 1.0 / distance
    along, across = fma(x, cos_nu, y * sin_nu), fma(y, cos_nu, -x * sin_nu)
    cos, sin = along * nearness, across * nearness
    v_along = fma(radial, cos, -o.h * sin) * nearness * o.rate
    v_across = fma(radial, sin, o.h * cos) * nearness * o.rate
    h = cross(r, v)
    ahead = cross((h[0] * o.per_h, h[1] * o.per_h, h[2] * o.per_h), r)

    # Over a moment the first term of the Taylor series is exact, and leaves no rounding noise.
    step = dt * o.rate
    brief = step * step * (3.0 - o.alpha) < 2.0**-56
    ahead = _choose(brief, v, ahead)
    new_r = _combine(select(brief, 1.0, along), r, select(brief, dt, across), ahead)
    new_v = _combine(select(brief, -step * o.rate, v_along), r, select(brief, 1.0, v_across), ahead)

    valid = dot(new_r, new_r) + dot(new_v, new_v) < math.inf
    nowhere = math.nan, math.nan, math.nan
    moved = valid & (dt != 0.0)  # Adding a zero would change the sign of another.
    new_r = _choose(moved, new_r, _choose(valid, r, nowhere))
    return new_r + _choose(moved, new_v, _choose(valid, v, nowhere))


@inlined
def advance(k: float, r: Vector, v: Vector, dt: float) -> tuple[Six, bool]:
    """The state after `dt` and True, or NaN and False."""
    conic = orbit(k, r, v, dt)
    start = departure(conic, True)
    state = later_state(r, v, dt, conic, start, arrival(conic, start, True))
    return state, state[0] == state[0]
