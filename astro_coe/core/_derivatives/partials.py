"""The differentials of the elements, from those of the state, and the other way round.

They are Gauss's equations, extended to a change of position, in the terms of `local_orbit`.
What has no derivative (an angle at e = 0 or sin i = 0, or a at e = 1) comes out as inf, NaN or
noise, and spoils nothing else.
"""

import math
from typing import NamedTuple, TypeAlias

from .._jit.arithmetic import Vector
from .._jit.compiler import inlined
from .differential import Differential
from .local_orbit import LocalOrbit, TimeTerms, periapsis, u0_and_u1

Several: TypeAlias = tuple[Differential, ...]


class Change(NamedTuple):
    """Differentials that exist for every orbit, and of which all the others are made."""

    r: Differential
    radial: Differential  # of r·v
    p: Differential
    q: Differential  # of the distance at periapsis
    alpha: Differential
    ecc: Differential
    turn: Differential  # e times the angle by which periapsis turns about the pole
    theta: Differential  # the angle by which the body does
    inc: Differential
    swing: Differential  # sin i d(raan)


@inlined
def _along(axis: Vector, x: Differential, y: Differential, z: Differential) -> Differential:
    return axis[0] * x + axis[1] * y + axis[2] * z


@inlined
def on_rtn(o: LocalOrbit, x: Differential, y: Differential, z: Differential) -> Several:
    return _along(o.outward, x, y, z), _along(o.ahead, x, y, z), _along(o.pole, x, y, z)


@inlined
def _on_xyz(o: LocalOrbit, r: Differential, t: Differential, n: Differential) -> Several:
    a, b, c = o.outward, o.ahead, o.pole
    return (
        a[0] * r + b[0] * t + c[0] * n,
        a[1] * r + b[1] * t + c[1] * n,
        a[2] * r + b[2] * t + c[2] * n,
    )


@inlined
def change(o: LocalOrbit, rtn: Several) -> Change:
    """From the differentials of the position and the velocity along R, T and N."""
    u, t, alpha, e, cos, sin = o.u, o.t, o.alpha, o.ecc, o.cos_nu, o.sin_nu
    per_length, per_speed, per_t = 1.0 / o.length, 1.0 / o.speed, 1.0 / t
    dr, dt, dn = per_length * rtn[0], per_length * rtn[1], per_length * rtn[2]
    du, dv, dw = per_speed * rtn[3], per_speed * rtn[4], per_speed * rtn[5]

    dp = 2.0 * t * (t * dr - u * dt + dv)
    # The second form cancels on a thin orbit near e = 1, and the first near e = 0.
    push = t * (t * t - alpha) / e if e > 0.5 else 2.0 * t * cos + u * sin
    de = t * (t * cos + u * sin) * dr + alpha * sin * dt + t * sin * du + push * dv
    turn = sin * dr - (cos + u * sin * per_t) * dt - t * cos * du + sin * (t + per_t) * dv
    roll = per_t * (dw - u * dn)  # The plane turns by this about R, and by -dn about T.
    return Change(
        dr,
        u * dr + t * dt + du,
        dp,
        1.0 / (1.0 + e) * (dp - periapsis(o) * de),
        -2.0 * (dr + u * du + t * dv),
        de,
        turn,
        dt,
        o.cos_arglat * roll + o.sin_arglat * dn,
        o.sin_arglat * roll - o.cos_arglat * dn,
    )


@inlined
def _anomalies(o: LocalOrbit, d: Change) -> Several:
    """Of E and M, or F and M. They follow from e sin E = r·v √α and e cos E = 1 - r α."""
    u0, u1 = u0_and_u1(o)
    root = math.sqrt(abs(o.alpha))
    sine = root * u1
    d_e_sine = root * d.radial + 0.5 * o.u * root / o.alpha * d.alpha
    if o.alpha > 0.0:
        anomaly = 1.0 / o.ecc * (u0 * d_e_sine + sine * (o.alpha * d.r + d.alpha))
        return anomaly, o.alpha * anomaly - sine * d.ecc
    anomaly = 1.0 / (o.ecc * u0) * (d_e_sine - sine * d.ecc)
    return anomaly, sine * d.ecc - o.alpha * anomaly


CLASSICAL = ("a", "ecc", "inc", "raan", "argp", "nu", "eccentric_anomaly", "mean_anomaly")


@inlined
def classical(o: LocalOrbit, d: Change) -> Several:
    raan, apse = 1.0 / o.sin_inc * d.swing, 1.0 / o.ecc * d.turn
    anomaly, mean = _anomalies(o, d)
    a = -o.length / o.alpha / o.alpha * d.alpha
    return a, d.ecc, d.inc, raan, apse - o.pole[2] * raan, d.theta - apse, anomaly, mean


@inlined
def _drift(o: LocalOrbit, d: Change, factor: float) -> tuple[float, Differential]:
    """1 / (1 + I cos i), and (I - cos i) d(raan): what the plane's motion adds to a longitude."""
    cos = factor * o.pole[2]
    ratio = 1.0 / (1.0 + cos) if cos > 0.0 else (1.0 - cos) / (o.sin_inc * o.sin_inc)
    return ratio, factor * ratio * o.sin_inc * d.swing


EQUINOCTIAL = (
    "p",
    "equinoctial f",
    "equinoctial g",
    "equinoctial h",
    "equinoctial k",
    "equinoctial L",
)


@inlined
def equinoctial(o: LocalOrbit, d: Change, factor: float) -> Several:
    """With the retrograde factor I."""
    ratio, drift = _drift(o, d, factor)
    cos_argp = o.cos_arglat * o.cos_nu + o.sin_arglat * o.sin_nu
    sin_argp = o.sin_arglat * o.cos_nu - o.cos_arglat * o.sin_nu
    cos = cos_argp * o.cos_raan - factor * sin_argp * o.sin_raan
    sin = sin_argp * o.cos_raan + factor * cos_argp * o.sin_raan
    turn, tilt, swing = d.turn + o.ecc * drift, factor * ratio * d.inc, ratio * d.swing
    return (
        o.length * d.p,
        cos * d.ecc - sin * turn,
        sin * d.ecc + cos * turn,
        o.cos_raan * tilt - o.sin_raan * swing,
        o.sin_raan * tilt + o.cos_raan * swing,
        d.theta + drift,
    )


DERIVED = ("r_p", "r_a", "n", "period", "energy", "h_mag", "arglat", "lonper", "L")


@inlined
def derived(o: LocalOrbit, d: Change) -> Several:
    a, drift = o.length / o.alpha, _drift(o, d, 1.0)[1]
    motion = abs(o.alpha) * math.sqrt(abs(o.alpha)) * o.speed / o.length
    shrink = 1.0 / o.alpha * d.alpha
    return (
        o.length * d.q,
        a * (d.ecc - (1.0 + o.ecc) * shrink),
        1.5 * motion * shrink,
        -1.5 * math.tau / motion * shrink,
        -0.5 * o.speed * o.speed * d.alpha,
        0.5 * o.length * o.speed / o.t * d.p,
        d.theta - o.pole[2] / o.sin_inc * d.swing,
        1.0 / o.ecc * d.turn + drift,
        d.theta + drift,
    )


@inlined
def _at_fixed_anomaly(o: LocalOrbit, c: TimeTerms, d: Several) -> Several:
    """What the differentials of q, p, α, e and the turn add to those of theta and the passage.

    The *passage* is the time since the body crossed the line on which the unchanged orbit has its
    periapsis. Unlike t_p it has a derivative at e = 0, and unlike a mean longitude at e = 1. With
    χ counted from that line too, theta gains t dχ, and the passage gains dχ.
    """
    dq, dp, dalpha, de, turn = d
    dx = dq - c.u2_rate * dalpha  # x = q - U2 and y = √p U1, from the focus towards periapsis
    dy = 0.5 * o.sin_nu / (o.t * o.t) * dp + o.t * c.u1_rate * dalpha
    theta = o.cos_nu * dy - o.sin_nu * dx + c.u2 * (1.0 + periapsis(o)) * turn
    return theta, c.chi * dq + c.u3 * de + o.ecc * c.u3_rate * dalpha  # t_p = q χ + e U3


@inlined
def _chi(o: LocalOrbit, c: TimeTerms, d: Change) -> Differential:
    """Of χ from periapsis, by r·v = e U1 and 1 - r α = e U0."""
    e, (u0, u1) = o.ecc, u0_and_u1(o)
    first = d.radial - e * c.u1_rate * d.alpha
    if o.alpha > 0.0:
        second = o.alpha * d.r + (1.0 - 0.5 * e * c.chi * u1) * d.alpha
        return 1.0 / e * (u0 * first + u1 * second)
    return 1.0 / (e * u0) * (first - u1 * d.ecc)


TIMED = ("t_p", "mean_longitude", "turn", "swing", "passage")


@inlined
def timed(o: LocalOrbit, c: TimeTerms, d: Change) -> Several:
    e, unit = o.ecc, o.length / o.speed
    theta, lag = _at_fixed_anomaly(o, c, (d.q, d.p, d.alpha, d.ecc, d.turn))
    time = _chi(o, c, d) + lag
    if e > 0.5:
        passage = time + periapsis(o) ** 2 / (o.t * e) * d.turn
        longitude = _anomalies(o, d)[1] + 1.0 / e * d.turn
    else:  # The same, with the terms in 1 / e taken together.
        passage = 1.0 / o.t * (d.theta - theta) + lag
        root, eta = math.sqrt(o.alpha), math.sqrt(1.0 - e * e)
        longitude = root * (o.alpha * passage + 1.5 * c.time * d.alpha)
        longitude = longitude + (2.0 - e - e / (1.0 + eta)) / eta * d.turn
    return unit * time, longitude + _drift(o, d, 1.0)[1], d.turn, d.swing, unit * passage


# Constants of the motion, and a time. Every orbit has them, and they fix its state. The energy
# follows from the first two, but on a thin orbit only with a loss of digits.
REGULAR = ("r_p", "ecc", "energy", "turn", "inc", "swing", "passage")


@inlined
def state(o: LocalOrbit, c: TimeTerms, regular: Several, by_time: bool) -> Several:
    """Of x, y, z, vx, vy and vz, from `REGULAR`. Unless `by_time`, its last is `Change.theta`."""
    u, t, e, q, (u0, u1) = o.u, o.t, o.ecc, periapsis(o), u0_and_u1(o)
    r_p, de, energy, turn, inc, swing, place = regular
    dq, dalpha = 1.0 / o.length * r_p, -2.0 / (o.speed * o.speed) * energy
    dp = (1.0 + e) * dq + q * de
    theta, lag = _at_fixed_anomaly(o, c, (dq, dp, dalpha, de, turn))
    if by_time:
        chi = o.speed / o.length * place - lag
        theta = theta + t * chi
    else:
        chi, theta = 1.0 / t * (place - theta), place
    e_chi = e * chi - q * q / t * turn  # from periapsis
    dr = dq + c.u2 * de + u1 * e_chi + e * c.u2_rate * dalpha
    radial = u1 * de + u0 * e_chi + e * c.u1_rate * dalpha
    du, dv = radial - u * dr - t * theta, 0.5 / t * dp - t * dr + u * theta
    dn = o.sin_arglat * inc - o.cos_arglat * swing
    dw = t * (o.cos_arglat * inc + o.sin_arglat * swing) + u * dn
    position = _on_xyz(o, o.length * dr, o.length * theta, o.length * dn)
    return position + _on_xyz(o, o.speed * du, o.speed * dv, o.speed * dw)
