"""An orbit as seen from the body: the numbers that its derivatives are made of.

The axes are R (outward), T (ahead) and N (the pole), and the units are such that r = k = 1.
Nothing here divides by e, by sin i or by 1 - e.
"""

import math
from typing import NamedTuple

import numpy as np

from .._jit.arithmetic import Six, Vector, cross, dot, fma, horner, squared_norm, two_sum
from .._jit.compiler import inlined
from .._jit.trigonometry import sincos

# Below this a state's own eccentricity vector is too short to have a direction worth following.
_NOISE = 1e-14

# U3 / χ³, -(∂U2/∂α) / χ⁴ and -(∂U3/∂α) / χ⁵ in powers of -α χ², which is at most 4 in size.
_U3 = tuple(1 / math.factorial(2 * j + 3) for j in range(11))
_U2_RATE = tuple((j + 1) / math.factorial(2 * j + 4) for j in range(11))
_U3_RATE = tuple((j + 1) / math.factorial(2 * j + 5) for j in range(11))


class LocalOrbit(NamedTuple):
    length: float  # r and √(k / r), in the caller's units
    speed: float
    outward: Vector
    ahead: Vector
    pole: Vector
    u: float  # the velocity along R and along T, so that p = t² and r·v = u
    t: float
    alpha: float  # 1 / a
    ecc: float
    cos_nu: float
    sin_nu: float
    sin_inc: float
    cos_raan: float
    sin_raan: float
    cos_arglat: float
    sin_arglat: float


class TimeTerms(NamedTuple):
    """The universal anomaly χ from periapsis, its U2 and U3, and ∂U/∂α at a fixed χ."""

    time: float
    chi: float
    u2: float
    u3: float
    u1_rate: float
    u2_rate: float
    u3_rate: float


@inlined
def _scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def _nearly_circular(k: float, r: Vector, v: Vector, r_norm: float) -> tuple[float, float]:
    """r·v and r v² / k - 1 to their last digits, though each is only about e times its terms."""
    x, y, z = r[0] * v[0], r[1] * v[1], r[2] * v[2]
    partial, rest = two_sum(x, y)
    rest += fma(r[0], v[0], -x) + fma(r[1], v[1], -y) + fma(r[2], v[2], -z)
    r2, r2_rest = squared_norm(r)
    v2, v2_rest = squared_norm(v)
    r_rest = (fma(-r_norm, r_norm, r2) + r2_rest) / (r2 + r2)
    excess = fma(r_norm, fma(v2, r_rest, v2_rest), fma(r_norm, v2, -k))
    return (partial + z) + rest, excess / k


@inlined
def local_orbit(k: float, r: Vector, v: Vector, elements: Six, original: bool) -> LocalOrbit:
    """The local view of a state whose p, a, ecc, inc, raan and nu are known.

    If the state is the `original`, it knows a small e or sin i better than the elements do. If it
    was made from them, they know those better, and the r × v of a thin orbit too.
    """
    p, a, ecc, inc, raan, nu = elements
    length = math.sqrt(dot(r, r))
    speed, outward = math.sqrt(k / length), _scaled(1.0 / length, r)
    h = cross(r, v)
    h_xy = math.sqrt(fma(h[0], h[0], h[1] * h[1]))
    if original and h_xy > 0.0:
        h_norm = math.sqrt(dot(h, h))
        sin_inc, cos_inc = h_xy / h_norm, h[2] / h_norm
        sin_raan, cos_raan = h[0] / h_xy, -h[1] / h_xy
    else:
        h_norm = math.sqrt(k * p)
        sin_inc, cos_inc = (0.0, -1.0) if inc == math.pi else sincos(inc)
        sin_raan, cos_raan = sincos(raan)
    pole = sin_inc * sin_raan, -sin_inc * cos_raan, cos_inc
    ahead = cross(pole, outward)
    per_h = 1.0 / (length * speed)
    u, t = dot(r, v) * per_h, h_norm * per_h

    e_cos = fma(t, t, -1.0)
    if original and ecc < 0.01:
        radial, excess = _nearly_circular(k, r, v, length)
        u = radial * per_h
        e_cos = fma(-u, u, excess)
    size = math.sqrt(fma(e_cos, e_cos, (u * t) * (u * t)))
    if size > (_NOISE if original else 0.5):
        ecc, sin_nu, cos_nu = size, u * t / size, e_cos / size
    else:
        sin_nu, cos_nu = sincos(nu)

    cos_arglat = fma(cos_raan, outward[0], sin_raan * outward[1])
    sin_arglat = -fma(cos_raan, ahead[0], sin_raan * ahead[1])
    return LocalOrbit(
        length,
        speed,
        outward,
        ahead,
        pole,
        u,
        t,
        length / a,
        ecc,
        cos_nu,
        sin_nu,
        sin_inc,
        cos_raan,
        sin_raan,
        cos_arglat,
        sin_arglat,
    )


@inlined
def periapsis(o: LocalOrbit) -> float:
    return o.t * o.t / (1.0 + o.ecc)


@inlined
def u0_and_u1(o: LocalOrbit) -> tuple[float, float]:
    """On an ellipse these are cos E and √a sin E."""
    u0 = (1.0 - o.alpha) / o.ecc if o.ecc > 0.5 else (o.ecc + o.cos_nu) / (o.t * o.t)
    return u0, o.sin_nu / o.t


@inlined
def time_terms(o: LocalOrbit, since_periapsis: float) -> TimeTerms:
    """The terms that grow with time. The time given only says which periapsis is meant."""
    alpha, root = o.alpha, math.sqrt(abs(o.alpha))
    u0, u1 = u0_and_u1(o)
    u2 = u1 * u1 / (1.0 + u0) if u0 > 0.0 else (1.0 - u0) / alpha
    if alpha > 0.0:
        anomaly = math.atan2(root * u1, u0)
        rough = root * fma(alpha, since_periapsis * o.speed / o.length, o.u)  # M + e sin E
        chi = fma(np.rint((rough - anomaly) / math.tau), math.tau, anomaly) / root
    else:
        chi = math.asinh(root * u1) / root if alpha < 0.0 else u1
    square = chi * chi
    z = -alpha * square
    if abs(z) < 4.0:
        u3 = square * chi * horner(z, _U3)
        u2_rate = -square * square * horner(z, _U2_RATE)
        u3_rate = -square * square * chi * horner(z, _U3_RATE)
    else:
        u3 = (chi - u1) / alpha
        u2_rate = (0.5 * chi * u1 - u2) / alpha
        u3_rate = (0.5 * chi * u2 - 1.5 * u3) / alpha
    time = periapsis(o) * chi + o.ecc * u3
    return TimeTerms(time, chi, u2, u3, 0.5 * (u3 - chi * u2), u2_rate, u3_rate)
