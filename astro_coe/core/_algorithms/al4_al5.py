"""AL4 and AL5, the hybrid algorithms that need no atan2 (section 5 of the paper)."""

import math

from .._jit.arithmetic import Six, Vector, cross, dot
from .._jit.compiler import inlined
from .._jit.trigonometry import full_turn, half_turns
from .arccosine import acos, eccentricity_vector, signed_arccos, unit

_EPSILON = 2.0**-53
_AL4_CROSSOVER = math.cos((6 * _EPSILON) ** (1 / 4))  # Eq. 5.8
_AL5_CROSSOVER = math.cos((120 * _EPSILON) ** (1 / 6))  # Eq. 5.25


@inlined
def _hybrid(k: float, r: Vector, v: Vector, tol: float, newton_step: bool) -> Six:
    h = cross(r, v)
    h2 = dot(h, h)
    h_norm = math.sqrt(h2)
    h_xy = math.sqrt(h[0] * h[0] + h[1] * h[1])
    cos_inc, sin_inc = h[2] / h_norm, h_xy / h_norm

    # Eq. 5.9. The safe values of Eq. 5.10 would send the node of some flat orbits to -x.
    flat = sin_inc <= tol
    node = (1.0, 0.0, 0.0) if flat else (-h[1] / h_xy, h[0] / h_xy, 0.0)

    if abs(cos_inc) < (_AL5_CROSSOVER if newton_step else _AL4_CROSSOVER) and not flat:  # Eq. 5.20
        inc = acos(cos_inc)
        up = (0.0, 0.0, 1.0)  # Eq. 5.15 and 5.16
    else:
        tilt = 0.0 if flat else sin_inc  # Eq. 5.1, first term of the series
        if newton_step:
            tilt += tilt * tilt * tilt / (6.0 - 3.0 * tilt * tilt)  # Eq. 5.24
        inc = tilt if cos_inc > 0.0 else math.pi - tilt  # The paper leaves out retrograde orbits.
        up = (-cos_inc * node[1], cos_inc * node[0], 0.0)  # Eq. 5.17

    r_hat = unit(r)
    e = eccentricity_vector(k, r_hat, v, h)
    ecc = math.sqrt(dot(e, e))

    raan = signed_arccos(node[0], node[1])  # Eq. 5.12
    arglat = signed_arccos(dot(r_hat, node), dot(r, up))  # Eq. 5.14
    # Eq. 5.13, clamped: its e + ε does not bound the cosine once e > 1, and gives π/2 at e = 0.
    circular = ecc <= tol
    argp = 0.0 if circular else signed_arccos(dot(e, node) / ecc, dot(e, up))

    return (
        h2 / k,
        0.0 if circular else ecc,
        inc,
        full_turn((0.0, raan)),
        full_turn((0.0, argp)),
        half_turns((0.0, arglat - argp)),
    )


@inlined
def al4(k: float, r: Vector, v: Vector, tol: float) -> Six:
    return _hybrid(k, r, v, tol, False)


@inlined
def al5(k: float, r: Vector, v: Vector, tol: float) -> Six:
    return _hybrid(k, r, v, tol, True)
