"""Hard pairs of orbits, and their least distance by a fine search that shares nothing with ours.

Run it as a script for a million pairs, which takes a quarter of an hour.
"""

import math

import numpy as np
from astropy import units
from numba import njit

from astro_coe import Elements

KINDS = (
    "any",
    "near the Earth",
    "nearly coplanar",
    "nearly equal",
    "nearly tangent",
    "nearly circles",
    "comet",
    "two comets",
    "open",
    "thin",
)
FARTHEST = 1e8  # periapsis distances, to which the search follows an open orbit


def pairs(kind, count, seed):
    """An array (2, 5, count) of q, e, inc, raan and argp."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def small(low=-12, high=0):
        """Of either sign and any size, and sometimes zero."""
        return rng.choice([-1, 0, 1], count, p=[0.45, 0.1, 0.45]) * 10 ** rng.uniform(
            low, high, count
        )

    def ellipses():
        inc = np.arccos(rng.uniform(-1, 1, count))
        shape = 10 ** rng.uniform(-0.5, 0.5, count), rng.uniform(0, 0.99, count)
        return np.array([*shape, inc, *rng.uniform(0, math.tau, (2, count))])

    def beside(orbit):
        return orbit[2] + small(), orbit[3] + small()

    one, two = ellipses(), ellipses()
    if kind == "near the Earth":
        one[:3] = [[0.983], [0.0167], [1e-4]]
        two[0] = rng.uniform(0.1, 1.3, count)
        two[2] = abs(rng.normal(0, 0.25, count))
    elif kind == "nearly coplanar":
        two[2:4] = beside(one)
    elif kind == "nearly equal":
        two = one * (1 + np.array([small(-12, -1) for _ in range(5)]))
    elif kind == "nearly tangent":
        # Coplanar conics touch where 1/r of the two has a double root.
        two[2:4] = beside(one)
        two[1] *= 1.5
        turn = np.exp(1j * (two[4] - one[4]))
        inverse = 1 / (one[0] * (1 + one[1]))
        square = 1 - two[1] ** 2
        mixed = 1 - one[1] * two[1] * turn.real
        root = np.sqrt(np.maximum(mixed**2 - square * (1 - one[1] ** 2), 0))
        p = (mixed + root) / (inverse * (1 - one[1] ** 2))
        p = np.where(
            (square > 0) & (rng.random(count) < 0.5), square / (inverse * (mixed + root)), p
        )
        two[0] = abs(p) / (1 + two[1]) * (1 + small(-12, -1))
    elif kind == "nearly circles":
        one[1], two[1] = abs(small(-12, -1)), abs(small(-12, -1))
        two[0] = one[0] * (1 + small(-12, -0.1))
        two[2:4] = np.where(rng.random(count) < 0.5, beside(one), two[2:4])
    elif kind in ("comet", "two comets"):
        two[0] = 10 ** rng.uniform(-2.5, 1, count)
        two[1] = 1 + small(-10, -1)
        one[1] = 1 + small(-10, -1) if kind == "two comets" else one[1] ** 3
        two[2:4] = np.where(rng.random(count) < 0.3, beside(one), two[2:4])
    elif kind == "open":
        two[1] = 1 + 10 ** rng.uniform(-2, 2, count)
        one[1] = np.where(rng.random(count) < 0.6, 1 + 10 ** rng.uniform(-2, 2, count), one[1])
        two[2:4] = np.where(rng.random(count) < 0.3, beside(one), two[2:4])
    elif kind == "thin":
        for orbit in (one, two):
            gap = 10 ** rng.uniform(-5, -1, count)
            orbit[:2] = orbit[0] * gap, 1 - gap
        two[2:] = np.where(rng.random(count) < 0.7, [*beside(one), one[4] + small(-4)], two[2:])
    for orbit in (one, two):
        orbit[2] = np.clip(orbit[2], 0, math.pi)
    return np.array([one, two])


@njit
def _point(orbit, u):
    """At an eccentric, hyperbolic or parabolic anomaly, with the first two derivatives."""
    q, e = orbit[0], orbit[1]
    if e == 1:
        x, y, dx, dy, ddx, ddy = q * (1 - u * u), 2 * q * u, -2 * q * u, 2 * q, -2 * q, 0.0
    else:
        a = q / abs(1 - e)
        b = q * math.sqrt((1 + e) / abs(1 - e))
        if e < 1:
            sin, cos, half, sign = math.sin(u), math.cos(u), math.sin(u / 2), -1.0
        else:
            sin, cos, half, sign = math.sinh(u), math.cosh(u), math.sinh(u / 2), 1.0
        x, y, dx, dy = q - 2 * a * half**2, b * sin, -a * sin, b * cos
        ddx, ddy = -a * cos, sign * b * sin
    return x, y, dx, dy, ddx, ddy


@njit
def _axes(orbit):
    _, _, inc, raan, argp = orbit
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    up = np.array([-node[1] * math.cos(inc), node[0] * math.cos(inc), math.sin(inc)])
    return math.cos(argp) * node + math.sin(argp) * up, math.cos(argp) * up - math.sin(argp) * node


@njit
def _grid(orbit, size, farthest):
    """Anomalies that are even in the true anomaly, in themselves, and in their logarithm."""
    q, e = orbit[0], orbit[1]
    ratio = math.sqrt(abs(1 - e) / (1 + e))
    if e < 1:
        end = math.pi
    elif e == 1:
        end = math.sqrt(farthest / q)
    else:
        end = math.acosh((1 + farthest / q * (e - 1)) / e)
    t = np.tan(np.linspace(0.01, 1.56, size))
    if e < 1:
        by_true = 2 * np.arctan(ratio * t)
    elif e == 1:
        by_true = t
    else:
        by_true = 2 * np.arctanh(np.minimum(ratio * t, math.tanh(end / 2)))
    by_log = np.exp(np.linspace(math.log(by_true[size // 2]), math.log(end), size))
    half = np.unique(np.concatenate((by_true, by_log, np.linspace(0.01, 1, size) * end)))
    return np.concatenate((-half[::-1], half))


@njit
def _offset(one, two, axes, u, w):
    """The squared distance of two points, and half its derivatives by u and w."""
    a, b = _point(one, u), _point(two, w)
    square = gu = gw = huu = huw = hww = 0.0
    for i in range(3):
        p1, q1, p2, q2 = axes[0][i], axes[1][i], axes[2][i], axes[3][i]
        d = a[0] * p1 + a[1] * q1 - b[0] * p2 - b[1] * q2
        du, dw = a[2] * p1 + a[3] * q1, -b[2] * p2 - b[3] * q2
        square += d * d
        gu += d * du
        gw += d * dw
        huu += du * du + d * (a[4] * p1 + a[5] * q1)
        hww += dw * dw - d * (b[4] * p2 + b[5] * q2)
        huw += du * dw
    return square, gu, gw, huu, huw, hww


@njit(error_model="numpy")
def _nearest(one, two, axes, u, w):
    """The squared distance from the point u to the second orbit near w, and where that is."""
    found = _offset(one, two, axes, u, w)
    for _ in range(60):
        step = found[2] / abs(found[5])
        for _ in range(8):
            trial = _offset(one, two, axes, u, w - step)
            if trial[0] < found[0]:
                break
            step /= 4
        else:
            break
        w -= step
        found = trial
        if abs(step) < 1e-9 * abs(w):
            break
    return found[0], w


@njit
def _golden(one, two, axes, low, high, w):
    share = (3 - math.sqrt(5)) / 2
    u = (low + high) / 2
    best, w = _nearest(one, two, axes, u, w)
    for _ in range(75):
        trial = u + share * (high - u) if high - u > u - low else u - share * (u - low)
        square, other = _nearest(one, two, axes, trial, w)
        if square < best:
            low, high = (u, high) if trial > u else (low, u)
            u, w, best = trial, other, square
        else:
            low, high = (low, trial) if trial > u else (trial, high)
    return best, u, w


@njit
def _one_way(one, two, size):
    axes = _axes(one) + _axes(two)
    farthest = FARTHEST * max(one[0], two[0])
    us, ws = _grid(one, size, farthest), _grid(two, size // 2, farthest)
    others = np.empty((len(ws), 3))
    for j, w in enumerate(ws):
        x, y = _point(two, w)[:2]
        for k in range(3):
            others[j, k] = x * axes[2][k] + y * axes[3][k]
    squares, nearest = np.empty(len(us)), np.empty(len(us))
    for i, u in enumerate(us):
        x, y = _point(one, u)[:2]
        least, start = math.inf, 0.0
        for j in range(len(ws)):
            square = 0.0
            for k in range(3):
                square += (x * axes[0][k] + y * axes[1][k] - others[j, k]) ** 2
            if square < least:
                least, start = square, ws[j]
        squares[i], nearest[i] = _nearest(one, two, axes, u, start)

    padded = np.concatenate((np.array([np.inf]), squares, np.array([np.inf])))
    dips = np.flatnonzero((squares <= padded[:-2]) & (squares <= padded[2:]))
    best = (math.inf, 0.0, 0.0)
    for i in dips[np.argsort(squares[dips])][:4]:
        low = us[i - 1] if i else us[0] - 0.2
        high = us[i + 1] if i + 1 < len(us) else us[-1] + 0.2
        # Two minima may lie close together, so each side is searched by itself too.
        for ends in ((low, high), (low, us[i]), (us[i], high)):
            found = _golden(one, two, axes, ends[0], ends[1], nearest[i])
            if found[0] < best[0]:
                best = found
    return best


@njit(nogil=True)
def search(both, size=24):
    """Rows of the least distance found, the two anomalies, and the distance from the focus."""
    found = np.empty((4, both.shape[2]))
    for i in range(both.shape[2]):
        a, b = both[0, :, i], both[1, :, i]
        one, two = (a[0], a[1], a[2], a[3], a[4]), (b[0], b[1], b[2], b[3], b[4])
        square, w, u = _one_way(two, one, size)
        other = _one_way(one, two, size)
        if other[0] < square:
            square, u, w = other
        radius = max(math.hypot(*_point(one, u)[:2]), math.hypot(*_point(two, w)[:2]))
        found[:, i] = math.sqrt(square), u, w, radius
    return found


def as_elements(orbit):
    angles = dict(zip(("inc", "raan", "argp"), orbit[2:] * units.rad, strict=True))
    place = {"r_p": orbit[0] * units.au, "ecc": orbit[1], "nu": 0 * units.rad}
    return Elements.from_classical("sun", **place, **angles)


def excess(kind, count, seed):
    """Ours less the search's, over the distance of the nearest points from the focus."""
    both = pairs(kind, count, seed)
    ours = as_elements(both[0]).moid(as_elements(both[1])).value
    found, _, _, radius = search(both, 24)
    # The search can miss one of two minima that lie close together, and then looks again.
    is_missed = ours - found < -1e-12 * radius
    found[is_missed], _, _, radius[is_missed] = search(both[..., is_missed].copy(), 400)
    return (ours - found) / radius


if __name__ == "__main__":
    for kind in KINDS:
        misses = excess(kind, 100_000, seed=1)
        print(
            f"{kind}: {np.sum(~(misses < 1e-12))} over, by at most {misses.max():.1e}; "
            f"{np.sum(misses < -1e-12)} under, by at most {-misses.min():.1e}",
            flush=True,
        )
