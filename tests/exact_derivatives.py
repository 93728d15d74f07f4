"""Derivatives of the textbook formulas, by differences in mpmath at 150 digits."""

import mpmath as mp
import numpy as np

STEP = mp.mpf(10) ** -25


def cross(a, b):
    return [a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)]


def asymptotes(k, r, v):
    """The values of a flyby, from the vectors S, T, R and B themselves."""
    h, c3 = cross(r, v), mp.fdot(v, v) - 2 * k / mp.norm(r)
    if c3 <= 0:
        return {"c3": c3} | dict.fromkeys(
            ["v_inf", "turn_angle", "b_t", "b_r", "rla", "dla"], mp.nan
        )
    e = mp.matrix(cross(v, h)) / k - mp.matrix(r) / mp.norm(r)
    ecc, speed = mp.norm(e), mp.sqrt(c3)
    across = mp.matrix(cross(h, list(e))) * speed / k
    incoming, outgoing = (list((across + sign * e) / ecc**2) for sign in (1, -1))
    t = cross(incoming, [0, 0, 1])
    t = [c / mp.norm(t) for c in t]
    miss = [c / speed for c in cross(incoming, h)]
    return {
        **{"c3": c3, "v_inf": speed, "turn_angle": 2 * mp.asin(1 / ecc)},
        **{"b_t": mp.fdot(miss, t), "b_r": mp.fdot(miss, cross(incoming, t))},
        **{"rla": mp.atan2(outgoing[1], outgoing[0]) % (2 * mp.pi), "dla": mp.asin(outgoing[2])},
    }


def attributes(k, x, factor=1):
    """Every attribute of a state, with the equinoctial elements as "f" to "true"."""
    r, v = x[:3], x[3:]
    h, distance, radial = cross(r, v), mp.norm(r), mp.fdot(r, v)
    p, alpha = mp.fdot(h, h) / k, 2 / distance - mp.fdot(v, v) / k
    e = [a / k - b / distance for a, b in zip(cross(v, h), r, strict=True)]
    ecc, pole = mp.norm(e), [c / mp.norm(h) for c in h]
    inc, raan = mp.atan2(mp.hypot(h[0], h[1]), h[2]), mp.atan2(h[0], -h[1])
    node = [mp.cos(raan), mp.sin(raan), 0]
    arglat, argp = (mp.atan2(mp.fdot(a, cross(pole, node)), mp.fdot(a, node)) for a in (r, e))
    n = mp.sqrt(k * abs(alpha) ** 3)
    if alpha > 0:
        half = mp.sqrt((1 - ecc) / (1 + ecc)) * mp.tan((arglat - argp) / 2)
        anomaly = 2 * mp.atan(half)
        mean = anomaly - ecc * mp.sin(anomaly)
    else:
        anomaly = mp.asinh(radial * mp.sqrt(-alpha / k) / ecc)
        mean = ecc * mp.sinh(anomaly) - anomaly
    tangent = mp.tan(inc / 2) ** factor
    return {
        **asymptotes(k, r, v),
        **{"p": p, "a": 1 / alpha, "ecc": ecc, "inc": inc, "raan": raan, "argp": argp},
        **{"nu": arglat - argp, "r_p": p / (1 + ecc), "r_a": (1 + ecc) / alpha, "n": n},
        **{"period": 2 * mp.pi / n, "energy": -k * alpha / 2, "h_mag": mp.norm(h)},
        **{"arglat": arglat, "lonper": raan + argp, "L": raan + arglat},
        **{"mean_longitude": raan + argp + mean, "eccentric_anomaly": anomaly},
        **{"mean_anomaly": mean, "t_p": mean / n, "periapsis_epoch": -mean / n},
        **{"f": ecc * mp.cos(argp + factor * raan), "g": ecc * mp.sin(argp + factor * raan)},
        **{"h": tangent * node[0], "k": tangent * node[1], "true": arglat + factor * raan},
    }


ANGLES = {"raan", "argp", "nu", "arglat", "lonper", "L", "mean_longitude", "true"}


@mp.workdps(150)  # A step off a parabola leaves 1e-50 of 1 - e, and Kepler's equation cancels.
def derivatives(function, x):
    """Central differences of a function that returns a dict: a row of six floats for each key."""
    x, columns = [mp.mpf(float(c)) for c in x], []
    for j in range(6):
        up, down = (function([*x[:j], x[j] + s, *x[j + 1 :]]) for s in (STEP, -STEP))
        change = {name: up[name] - down[name] for name in up}
        for name in ANGLES & set(change):
            change[name] -= 2 * mp.pi * mp.nint(change[name] / (2 * mp.pi))
        columns.append(change)
    return {name: np.array([float(c[name] / (2 * STEP)) for c in columns]) for name in columns[0]}


def rows(k, x, factor=1):
    return derivatives(lambda y: attributes(mp.mpf(k), y, factor), x)


def state_by_elements(k, elements, size, place):
    """The derivatives of a state by `size`, ecc, inc, raan, argp and `place`."""

    def state(values):
        length, ecc, inc, raan, argp, nu = values
        p = length * {"p": 1, "a": 1 - ecc**2, "r_p": 1 + ecc}[size]
        if place != "nu":
            mean = nu * mp.sqrt(k * (abs(1 - ecc**2) / p) ** 3) if place == "t_p" else nu
            sin, tan = (mp.sin, mp.tan) if ecc < 1 else (mp.sinh, mp.tanh)
            guess = mean if ecc < 0.9 else mp.cbrt(6 * mean)
            anomaly = mp.findroot(
                lambda x: (x - ecc * sin(x)) * mp.sign(1 - ecc) / mean - 1, (guess, guess * 0.99)
            )
            nu = 2 * mp.atan(mp.sqrt((1 + ecc) / abs(1 - ecc)) * tan(anomaly / 2))
        node = mp.matrix([mp.cos(raan), mp.sin(raan), 0])
        up = mp.matrix([-node[1] * mp.cos(inc), node[0] * mp.cos(inc), mp.sin(inc)])
        cos, sin = mp.cos(argp + nu), mp.sin(argp + nu)
        r = (cos * node + sin * up) * p / (1 + ecc * mp.cos(nu))
        v = (cos + ecc * mp.cos(argp)) * up - (sin + ecc * mp.sin(argp)) * node
        return dict(enumerate([*r, *(v * mp.sqrt(k / p))]))

    return np.array(list(derivatives(state, elements).values()))


def later(k, x, dt):
    """The state after `dt`, by the universal form of Kepler's equation and Lagrange's f and g."""
    r, v, root = mp.matrix(x[:3]), mp.matrix(x[3:]), mp.sqrt(k)
    distance, radial = mp.norm(r), mp.fdot(r, v) / root
    alpha = 2 / distance - mp.fdot(v, v) / k
    s = mp.sqrt(mp.mpc(alpha))

    def universal(chi):
        u1, u2 = (mp.sin(s * chi) / s).real, (2 * (mp.sin(s * chi / 2) / s) ** 2).real
        time = distance * u1 + radial * u2 + (chi - u1) / alpha
        return u1, u2, time - root * dt, distance * (1 - alpha * u2) + radial * u1 + u2

    chi = mp.sign(dt) * mp.mpf("1e-3")
    while universal(chi)[2] * dt < 0:
        chi *= 2
    low, high = 0, chi
    for _ in range(20):
        chi = (low + high) / 2
        low, high = (chi, high) if universal(chi)[2] * dt < 0 else (low, chi)
    for _ in range(7):
        u1, u2, miss, end = universal(chi)
        chi -= miss / end
    position = (1 - u2 / distance) * r + (distance * u1 + radial * u2) / root * v
    return [*position, *(-root * u1 / (end * distance) * r + (1 - u2 / end) * v)]


def transition(k, x, dt):
    found = derivatives(lambda y: dict(enumerate(later(mp.mpf(k), y, mp.mpf(dt)))), x)
    return np.array(list(found.values()))


def random_covariance(rng, sigmas):
    """A matrix with about these σ and strong correlations."""
    factor = rng.normal(size=(6, 6)) / 6**0.5 * np.asarray(sigmas)[:, None]
    return factor @ factor.T


def mismatch(found, expected):
    """The largest |ΔPᵢⱼ| / σᵢσⱼ."""
    sigma = np.sqrt(np.einsum("...ii->...i", expected))
    return np.max(abs(found - expected) / sigma[..., None] / sigma[..., None, :])
