"""From elements back to a state."""

import math

from .._jit.arithmetic import Six, fma, select
from .._jit.compiler import inlined
from .._jit.trigonometry import MAX_ANGLE, sincos

_TINY = 2.0**-1022


@inlined
def oriented_state(
    distance: float,
    outward: float,
    along: float,
    inc: float,
    raan: float,
    argp: float,
    nu: float,
    blank: float,
) -> Six:
    """The state at a distance, with a speed outward and one along the orbit.

    `blank` is added to each component: NaN, or 0, which turns -0 into +0.
    """
    sin_i, cos_i = sincos(inc)
    sin_i = select(inc == math.pi, 0.0, sin_i)  # By convention this float means exactly flat.
    sin_o, cos_o = sincos(raan)
    sin_w, cos_w = sincos(argp)
    sin_n, cos_n = sincos(nu)
    # argp + nu would round by up to 9e-16 rad; the addition formulas do better.
    sin_l, cos_l = fma(sin_w, cos_n, cos_w * sin_n), fma(cos_w, cos_n, -sin_w * sin_n)

    # Components along the node and 90° ahead of it, then turned into the frame.
    r_node, r_ahead = distance * cos_l, distance * sin_l
    v_node, v_ahead = fma(outward, cos_l, -along * sin_l), fma(outward, sin_l, along * cos_l)
    ahead_x, ahead_y = -sin_o * cos_i, cos_o * cos_i
    return (
        fma(r_node, cos_o, fma(r_ahead, ahead_x, blank)),
        fma(r_node, sin_o, fma(r_ahead, ahead_y, blank)),
        fma(r_ahead, sin_i, blank),
        fma(v_node, cos_o, fma(v_ahead, ahead_x, blank)),
        fma(v_node, sin_o, fma(v_ahead, ahead_y, blank)),
        fma(v_ahead, sin_i, blank),
    )


@inlined
def polar_state(
    k: float, p: float, ecc: float, gap: float, nu: float
) -> tuple[float, float, float, bool]:
    """The distance, the speeds outward and along, and whether they exist. `gap` is 1 - e."""
    sin_n, cos_n = sincos(nu)
    # 1 + e cos nu cancels far out on an eccentric orbit; 1 + cos = sin² / (1 - cos) does not.
    far = fma(ecc, sin_n * sin_n / (1.0 - cos_n), gap)
    p_over_r = select(cos_n < -0.5, far, fma(ecc, cos_n, 1.0))
    distance = p / p_over_r
    speed2 = k / p
    speed = math.sqrt(speed2)
    outward, along = speed * ecc * sin_n, speed * p_over_r
    valid = (
        (p > 0.0)
        & (ecc >= 0.0)
        & (distance >= _TINY)
        & (speed2 >= _TINY)
        & (distance + along + abs(outward) < math.inf)
    )
    return distance, outward, along, valid


@inlined
def state_from_elements(
    k: float, p: float, ecc: float, inc: float, raan: float, argp: float, nu: float
) -> Six:
    """Position and velocity, or NaN if the elements describe no state."""
    distance, outward, along, valid = polar_state(k, p, ecc, 1.0 - ecc, nu)
    valid &= abs(inc) + abs(raan) + abs(argp) + abs(nu) <= MAX_ANGLE
    blank = select(valid, 0.0, math.nan)
    return oriented_state(distance, outward, along, inc, raan, argp, nu, blank)
