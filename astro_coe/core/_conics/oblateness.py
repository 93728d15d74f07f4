"""Between osculating and mean states under J2: see "Mean elements" in docs/algorithms.rst.

`strength` is J2 times the square of its reference radius, and `pole` is the body's.
"""

import math
from typing import Any

from .._algorithms.al3 import al3
from .._arguments import DEFAULT_TOL
from .._jit.arithmetic import Six, Vector, cross, dot, select
from .._jit.compiler import inlined
from .._jit.loop import Loop, Shortcut, Stage
from .._jit.trigonometry import atan2, below_pi, radians, sincos
from .anomalies import state_from_conic

_MOST_STEPS = 100
_ROUNDING = DEFAULT_TOL["al3"]
_SETTLED = 1e-13  # the relative change of a state in a step. The next is far smaller.


@inlined
def _position(state: Six) -> Vector:
    return state[0], state[1], state[2]


@inlined
def _velocity(state: Six) -> Vector:
    return state[3], state[4], state[5]


@inlined
def _plus(state: Six, share: float, change: Six) -> Six:
    x, y, z, vx, vy, vz = state
    a, b, c, d, e, f = change
    return (
        x + share * a,
        y + share * b,
        z + share * c,
        vx + share * d,
        vy + share * e,
        vz + share * f,
    )


@inlined
def _blend(a: float, r: Vector, b: float, v: Vector, c: float, pole: Vector) -> Vector:
    return (
        a * r[0] + b * v[0] + c * pole[0],
        a * r[1] + b * v[1] + c * pole[1],
        a * r[2] + b * v[2] + c * pole[2],
    )


@inlined
def _short_periods(k: float, strength: float, pole: Vector, state: Six) -> Six:
    """Osculating less mean: (∂W/∂v, −∂W/∂r), for Brouwer's generating function W."""
    r = _position(state)
    v = _velocity(state)
    h = cross(r, v)
    square = dot(r, r)
    distance = math.sqrt(square)
    momentum = math.sqrt(dot(h, h))
    over_r = 1 / distance
    over_g = 1 / momentum
    radial = dot(r, v)
    z = dot(r, pole)
    vz = dot(v, pole)

    g_over_kr = momentum * over_r / k
    p_over_r = momentum * g_over_kr
    c = p_over_r - 1
    s = radial * g_over_kr
    eta = math.sqrt(1 - c * c - s * s)
    xi = z * over_r
    chi = (square * vz - radial * z) * over_g * over_r
    over_eta = 1 / (1 + eta)
    r_over_p = 1 / p_over_r
    phi = 2 * radians(atan2(s, 1 + eta + c)) + eta * s * r_over_p

    # W is −scale times the bracket.
    scale = strength / 2 * (k * over_g) ** 2 * over_g
    tilt = 1 - 1.5 * (xi * xi + chi * chi)
    sine = 2 * xi * chi
    cosine = chi * chi - xi * xi
    bracket = tilt * (phi + s) + sine * (0.75 + c) - cosine * s / 2
    by_c = sine - tilt * s * (over_eta + eta * r_over_p**2)
    by_s = tilt * (c * over_eta + 2 * eta * r_over_p + 1) - cosine / 2
    by_xi = -3 * xi * (phi + s) + 2 * chi * (0.75 + c) + xi * s
    by_chi = -3 * chi * (phi + s) + 2 * xi * (0.75 + c) - chi * s

    # The chain rule takes those to G, r, r·v, z and vz, and on to the vectors.
    of_chi = by_chi * over_g * over_r
    by_g = (2 * by_c * p_over_r + by_s * s - by_chi * chi - 3 * bracket) * over_g
    by_r = 2 * of_chi * distance * vz
    by_r -= (by_c * p_over_r + by_s * s + by_xi * xi + by_chi * chi) * over_r
    by_radial = by_s * g_over_kr - of_chi * z
    by_z = by_xi * over_r - of_chi * radial
    of_g = by_g * over_g
    mixed = by_radial - of_g * radial
    shift = _blend(mixed, r, of_g * square, v, of_chi * square, pole)
    kick = _blend(by_r * over_r + of_g * dot(v, v), r, mixed, v, by_z, pole)
    x, y, z = shift
    return -scale * x, -scale * y, -scale * z, scale * kick[0], scale * kick[1], scale * kick[2]


@inlined
def _is_settled(state: Six, before: Six) -> bool:
    change = _plus(state, -1.0, before)
    r, v = _position(state), _velocity(state)
    dr, dv = _position(change), _velocity(change)
    return (dot(dr, dr) <= _SETTLED**2 * dot(r, r)) & (dot(dv, dv) <= _SETTLED**2 * dot(v, v))


@inlined
def _inverse_axis(k: float, state: Six) -> float:
    r, v = _position(state), _velocity(state)
    return 2 / math.sqrt(dot(r, r)) - dot(v, v) / k


@inlined
def _energy(k: float, strength: float, pole: Vector, state: Six) -> float:
    """The exact one with J2, times −2/k. Without J2 that is 1/a."""
    r = _position(state)
    square = dot(r, r)
    bulge = strength * (1 - 3 * dot(r, pole) ** 2 / square) / (square * math.sqrt(square))
    return _inverse_axis(k, state) + bulge


@inlined
def _mean_bulge(k: float, strength: float, pole: Vector, state: Six) -> float:
    """What J2 adds to `_energy` on average, times a³. It depends on the shape and tilt alone."""
    h = cross(_position(state), _velocity(state))
    square = dot(h, h)
    eta_squared = square / k * _inverse_axis(k, state)
    tilt = 1.5 * dot(h, pole) ** 2 / square - 0.5
    return strength * tilt / (eta_squared * math.sqrt(eta_squared))


@inlined
def _resized(state: Six, factor: float) -> Six:
    """On an orbit that differs only in its size."""
    slower = 1 / math.sqrt(factor)
    x, y, z, vx, vy, vz = state
    return factor * x, factor * y, factor * z, slower * vx, slower * vy, slower * vz


@inlined
def _field(row: Any) -> tuple[float, float, Vector]:
    """k, the strength and the pole."""
    return row[0], row[1], (row[2], row[3], row[4])


@inlined
def _state(row: Any) -> Six:
    p, ecc, inc, raan, argp, nu, a, phase = row[5:]
    return state_from_conic(row[0], p, ecc, inc, raan, argp, nu, a, phase)


@inlined
def _nearer_the_middle(row: Any, state: Six, middle: Six) -> Six:
    """The state halfway between an osculating one and its mean one, from a guess."""
    k, strength, pole = _field(row)
    return _plus(state, -0.5, _short_periods(k, strength, pole, middle))


@inlined
def _early_guess(row: Any, state: Six) -> Six:
    first = _nearer_the_middle(row, state, state)
    return _nearer_the_middle(row, state, first)


@inlined
def _better_guess(row: Any, state: Six, early: Six) -> Six:
    third = _nearer_the_middle(row, state, early)
    return _nearer_the_middle(row, state, third)


@inlined
def _late_guess(row: Any, state: Six, early: Six, better: Six) -> Six:
    return _nearer_the_middle(row, state, better)


@inlined
def _has_settled(row: Any, state: Six, early: Six, better: Six, late: Six) -> bool:
    return _is_settled(late, better)


@inlined
def _keep_guess(row: Any, state: Six, early: Six, better: Six, late: Six) -> Six:
    return late


@inlined
def _settle(row: Any, state: Six, early: Six, better: Six, late: Six) -> Six:
    """NaN if the guesses do not."""
    before = better
    middle = late
    for _ in range(_MOST_STEPS):
        if _is_settled(middle, before) or math.isnan(middle[0]):
            return middle
        before = middle
        middle = _nearer_the_middle(row, state, middle)
    return _plus(middle, math.nan, middle)


@inlined
def _as_elements(k: float, state: Six, a: float) -> Six:
    """a, ecc, inc, raan, argp and the mean anomaly. The state may be that of another size."""
    _, ecc, inc, raan, argp, nu = al3(k, _position(state), _velocity(state), _ROUNDING)
    sine, cosine = sincos(nu)
    eta = math.sqrt((1 - ecc) * (1 + ecc))
    eccentric_anomaly = radians(atan2(eta * sine, ecc + cosine))
    anomaly = below_pi(eccentric_anomaly - ecc * eta * sine / (1 + ecc * cosine))
    gap = select((a > 0) & (eta > 0), 0.0, math.nan)
    return a + gap, ecc + gap, inc + gap, raan + gap, argp + gap, anomaly + gap


@inlined
def _mean_elements(row: Any, state: Six, early: Six, better: Six, late: Six, middle: Six) -> Six:
    k, strength, pole = _field(row)
    mean = _plus(middle, 1.0, _plus(middle, -1.0, state))

    # Newton's method on energy = α + bulge α³, for α = 1/a.
    energy = _energy(k, strength, pole, state)
    bulge = _mean_bulge(k, strength, pole, mean)
    alpha = _inverse_axis(k, mean)
    for _ in range(3):
        square = alpha * alpha
        alpha -= (alpha + bulge * square * alpha - energy) / (1 + 3 * bulge * square)
    return _as_elements(k, mean, 1 / alpha)


@inlined
def _osculating_state(row: Any, mean: Six) -> tuple[Vector, Vector]:
    k, strength, pole = _field(row)
    alpha = _inverse_axis(k, mean)
    energy = alpha + _mean_bulge(k, strength, pole, mean) * alpha**3
    osculating = mean
    for _ in range(_MOST_STEPS):
        before = osculating
        middle = _plus(mean, 0.5, _plus(osculating, -1.0, mean))
        osculating = _plus(mean, 1.0, _short_periods(k, strength, pole, middle))
        factor = _energy(k, strength, pole, osculating) / energy
        mean = _resized(mean, factor)
        osculating = _resized(osculating, factor)
        if _is_settled(osculating, before) or math.isnan(factor):
            break
    else:
        osculating = _plus(osculating, math.nan, osculating)
    return _position(osculating), _velocity(osculating)


# Each takes k, the strength, the pole and a `Conic`, and gives NaN where there is no answer.
# Five guesses settle any usual orbit about the Earth, and as stages they run in vectors.
TO_MEAN = Loop(
    "mean_elements",
    (
        Stage(_state, 2),
        Stage(_early_guess, 2),
        Stage(_better_guess, 2),
        Stage(_late_guess, 2),
        Stage(_settle, 1, Shortcut(_keep_guess, _has_settled)),
        Stage(_mean_elements, 2),
    ),
)
FROM_MEAN = Loop("osculating_state", (Stage(_state), Stage(_osculating_state)))
