"""AL3, the branchless algorithm (section 3.2 of the paper).

It comes in two halves, before and after its four arctangents, so that `core._stages` can run each
part over many states at a time.
"""

import math
from typing import TypeAlias

from .._jit.arithmetic import Six, Vector, cross, dot, fma, select
from .._jit.compiler import inlined
from .._jit.trigonometry import Split, atan2, below_pi, full_turn, radians

# For i, Ω, the argument of latitude l and the true anomaly θ: the angles, or the (y, x) of each.
Angles: TypeAlias = tuple[Split, Split, Split, Split]
Conic: TypeAlias = tuple[float, float, float]  # p, p / r and e sin θ


@inlined
def directions(k: float, r: Vector, v: Vector, tol: float) -> tuple[Angles, Conic]:
    h = cross(r, v)
    hx, hy, hz = h
    h2 = dot(h, h)
    h_norm = math.sqrt(h2)
    h_xy = math.sqrt(fma(hx, hx, hy * hy))

    # Eq. 3.13. The node (-hy, hx) is not normalised, since atan2 needs only its direction.
    # In the paper, signed zeros choose between 0 and π for a flat orbit.
    flat = h_xy <= tol * h_norm
    inc = select(flat, 0.0, h_xy), hz
    raan = select(flat, 0.0, hx), select(flat, 1.0, -hy)

    # Eq. 3.15, times h_xy. z = r sin l sin i gives r·b without forming b.
    sin_l = select(flat, select(hz < 0.0, -r[1], r[1]), r[2] * h_norm)
    cos_l = select(flat, r[0], fma(r[1], hx, -r[0] * hy))

    # Eq. 3.7, and Eq. 3.8 with h in the numerator: e sin θ = h (r·v) / (μ r).
    p = h2 / k
    p_over_r = p / math.sqrt(dot(r, r))
    e_cos = p_over_r - 1.0
    e_sin = p_over_r * (dot(r, v) / h_norm)
    return (inc, raan, (sin_l, cos_l), (e_sin, e_cos)), (p, p_over_r, e_sin)


@inlined
def eccentricity(conic: Conic) -> tuple[float, float]:
    """e, and e² - 1."""
    # The norm of (e cos θ, e sin θ) replaces Eq. 4.2, which loses half the digits of a small e.
    _, p_over_r, e_sin = conic
    e_cos = p_over_r - 1.0
    ecc = math.sqrt(fma(e_cos, e_cos, e_sin * e_sin))
    # Far out on an eccentric orbit r depends on the last bit of e, and e_cos has lost the low
    # bits of p/r. One Newton step on e² - 1, formed from p/r itself, brings them back.
    excess = fma(p_over_r, p_over_r - 2.0, e_sin * e_sin)
    residual = excess - fma(ecc, ecc, -1.0)
    return select((p_over_r < 0.5) & (ecc < 1.5), fma(0.5, residual, ecc), ecc), excess


@inlined
def elements(angles: Angles, conic: Conic, shape: tuple[float, float], tol: float) -> Six:
    inc, raan, arglat, nu = angles
    (p, p_over_r, _), (ecc, excess) = conic, shape

    # The paper finds ω and then θ = l - ω. Either order keeps their sum exact.
    circular = ecc <= tol
    nu = select(circular, arglat[0], nu[0]), select(circular, arglat[1], nu[1])
    argp = arglat[0] - nu[0], arglat[1] - nu[1]

    # Where p/r is below the rounding of e and θ, the nearest floats can put the body at
    # infinity or past an asymptote. A step down in each keeps 1 + e cos θ at least p/r.
    lost = p_over_r < 4e-15 * ecc
    theta = radians(nu)
    theta = select(lost & (ecc > 1.0), theta * (1.0 - 2.0**-51), theta)
    ecc = select(lost & ((excess < 0.0) | (ecc > 1.0)), ecc * (1.0 - 2.0**-52), ecc)

    ecc = select(circular, 0.0, ecc)
    return p, ecc, radians(inc), full_turn(raan), full_turn(argp), below_pi(theta)


@inlined
def al3(k: float, r: Vector, v: Vector, tol: float) -> Six:
    (inc, raan, arglat, nu), conic = directions(k, r, v, tol)
    angles = atan2(*inc), atan2(*raan), atan2(*arglat), atan2(*nu)
    return elements(angles, conic, eccentricity(conic), tol)
