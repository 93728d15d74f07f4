"""Two-body motion in mpmath, and states that are hard to propagate. All have k = 1."""

import mpmath as mp
import numpy as np

from astro_coe.validation._samples import SETS, sample


def _universal(alpha, chi):
    """U0 to U3."""
    if alpha == 0:
        return 1, chi, chi**2 / 2, chi**3 / 6
    root = mp.sqrt(abs(alpha))
    cos, sin = (mp.cos, mp.sin) if alpha > 0 else (mp.cosh, mp.sinh)
    u0, u1 = cos(root * chi), sin(root * chi) / root
    return u0, u1, (1 - u0) / alpha, (chi - u1) / alpha


@mp.workdps(150)
def exact_motion(k, r, v, dt):
    """The state after dt, by the textbook's universal variables and Lagrange's coefficients."""
    if not np.isfinite([dt, *r, *v]).all():
        raise ValueError("the search would never end")
    root_k = mp.sqrt(float(k))
    r, v, t = mp.matrix(list(r)), mp.matrix(list(v)) / root_k, mp.mpf(float(dt)) * root_k
    r0, radial = mp.norm(r), mp.fdot(r, v)
    alpha = 2 / r0 - mp.fdot(v, v)

    def miss_and_distance(chi):
        u0, u1, u2, u3 = _universal(alpha, chi)
        return r0 * u1 + radial * u2 + u3 - t, r0 * u0 + radial * u1 + u2

    inner, outer = 0, mp.sign(t) * min(abs(t) / r0, 1 / mp.sqrt(abs(alpha) + 1 / r0))
    while miss_and_distance(outer)[0] * t < 0:
        inner, outer = outer, 2 * outer
    chi = outer
    while True:  # Newton's method, or bisection where that would leave the bracket
        miss, distance = miss_and_distance(chi)
        if abs(miss) <= 1e-50 * abs(t):
            break
        inner, outer = (chi, outer) if miss * t < 0 else (inner, chi)
        chi -= miss / distance
        if (chi - inner) * (chi - outer) >= 0:
            chi = (inner + outer) / 2
    _, u1, u2, _ = _universal(alpha, chi)
    new_r = (1 - u2 / r0) * r + (r0 * u1 + radial * u2) * v
    new_v = (-u1 / (r0 * distance) * r + (1 - u2 / distance) * v) * root_k
    return [np.array([float(x) for x in vector]) for vector in (new_r, new_v)]


def norm(x):
    return np.linalg.norm(x, axis=-1)


def scaled_error(found, expected, r, v, dt):
    """The larger relative error of r and v, over max(1, |dt| v / r at either end)."""
    error = np.maximum(*(norm(a - b) / norm(b) for a, b in zip(found, expected, strict=True)))
    rate = np.maximum(norm(v) / norm(r), norm(expected[1]) / norm(expected[0]))
    return error / np.maximum(1, abs(dt) * rate)


HARD = (
    "parabolic",
    "huge e",
    "nearly radial",
    "at rest",
    "close periapsis",
    "inbound from afar",
    "many revolutions",
    "a moment",
    "ages",
)
KINDS = (*SETS, *HARD)


def cases(kind, size, seed=0):
    """r, v and dt."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def decades(low, high):
        return 10 ** rng.uniform(low, high, size)

    def signs():
        return rng.choice([-1.0, 1.0], size)

    span = signs() * decades(-3, 3)
    if kind in SETS:
        r, v = np.hsplit(sample(kind, size, seed), 2)
        return r, v, span * norm(r) / norm(v)

    # The square of the speed in units of the circular one, and its angle from straight down.
    energy, angle = decades(-1, 1), rng.uniform(0, np.pi, size)
    if kind == "parabolic":
        energy, angle = 2 + signs() * decades(-17, -8), np.pi * decades(-6, 0)
    elif kind == "huge e":
        energy = decades(1, 40)
    elif kind == "nearly radial":
        angle = decades(-15, -2)
    elif kind == "at rest":
        energy = decades(-30, -2)
        span = signs() * decades(-9, 0) * np.sqrt(energy)
    elif kind == "close periapsis":
        energy, angle = 2 + signs() * decades(-16, -1), decades(-10, -1)
        span = 2 / 3 * (1 + signs() * decades(-12, 0))
    elif kind == "inbound from afar":
        energy = decades(1, 14)
        angle, span = decades(-1, 1) / energy, 1 + signs() * decades(-9, 0.5)
    elif kind == "many revolutions":
        energy, span = rng.uniform(0.3, 1.9, size), signs() * decades(3, 15)
    elif kind == "a moment":
        span = signs() * decades(-20, -3)
    elif kind == "ages":
        energy, span = 2 + decades(-14, 1), signs() * decades(3, 40)
    up, other = rng.normal(size=(2, 3, size))
    side = np.cross(up, other, axis=0)
    up, side, distance = up / norm(up.T), side / norm(side.T), decades(-3, 3)
    speed = np.sqrt(energy / distance)
    v = speed * (np.sin(angle) * side - np.cos(angle) * up)
    return (distance * up).T.copy(), v.T.copy(), span * distance / speed
