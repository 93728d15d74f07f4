"""AL2, the textbook algorithm with its gaps closed (section 2 of the paper)."""

import math

from .._jit.arithmetic import Six, Vector, cross, dot
from .._jit.compiler import inlined
from .._jit.trigonometry import below_pi, full_turn
from .arccosine import eccentricity_vector, signed_arccos, unit


@inlined
def al2(k: float, r: Vector, v: Vector, tol: float) -> Six:
    h = cross(r, v)
    h2 = dot(h, h)
    h_norm = math.sqrt(h2)
    h_xy = math.sqrt(h[0] * h[0] + h[1] * h[1])
    inc = signed_arccos(h[2] / h_norm, 1.0)

    # `up` tells the half of the orbit that follows the node from the half that precedes it.
    if 0.0 < inc < math.pi and h_xy > tol * h_norm:
        node = (-h[1] / h_xy, h[0] / h_xy, 0.0)
        raan = signed_arccos(node[0], node[1])
        up = (0.0, 0.0, 1.0)
    else:
        inc = 0.0 if h[2] > 0.0 else math.pi
        node = (1.0, 0.0, 0.0)
        raan = 0.0
        up = (0.0, math.copysign(1.0, h[2]), 0.0)  # -y for a clockwise orbit

    r_hat = unit(r)
    e = eccentricity_vector(k, r_hat, v, h)
    ecc = math.sqrt(dot(e, e))

    if ecc <= tol:
        ecc = 0.0
        argp = 0.0
        nu = signed_arccos(dot(node, r_hat), dot(up, r))
    else:
        argp = signed_arccos(dot(node, e) / ecc, dot(up, e))
        nu = signed_arccos(dot(e, r_hat) / ecc, dot(r, v))

    return h2 / k, ecc, inc, full_turn((0.0, raan)), full_turn((0.0, argp)), below_pi(nu + 0.0)
