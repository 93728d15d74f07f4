"""Expected values from outside the package, and small helpers."""

import os
import subprocess
import sys
import textwrap

import mpmath as mp
import numpy as np
from astropy import units as u

KM_S = u.km / u.s
KM3_S2 = u.km**3 / u.s**2
GM_EARTH = 398600.4418
NAMES = ("p", "ecc", "inc", "raan", "argp", "nu")
METHODS = ("al2", "al3", "al4", "al5")

mp.mp.dps = 80


def run_python(code, **environment):
    """Run code in a new process, and return what it printed."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def angle_between(a, b):
    """The distance between two angles in radians, the short way round."""
    return abs(np.angle(np.exp(1j * (np.asarray(a) - np.asarray(b)))))


def numbers(elements):
    """The six elements of an Elements or an Orbit, in km and rad, on the first axis."""
    units = (u.km, u.one, *[u.rad] * 4)
    return np.array([getattr(elements, n).to_value(x) for n, x in zip(NAMES, units, strict=True)])


def assert_elements(found, expected, tolerance):
    np.testing.assert_allclose(found[0], expected[0], rtol=tolerance)
    np.testing.assert_allclose(found[1], expected[1], rtol=0, atol=tolerance)
    assert angle_between(found[2:], expected[2:]).max() <= tolerance


def exact_state(k, p, ecc, inc, raan, argp, nu):
    """Position and velocity as mpmath vectors, by three rotations of the perifocal state."""
    k, p, ecc, inc, raan, argp, nu = (mp.mpf(float(x)) for x in (k, p, ecc, inc, raan, argp, nu))

    def about_z(x):
        return mp.matrix([[mp.cos(x), -mp.sin(x), 0], [mp.sin(x), mp.cos(x), 0], [0, 0, 1]])

    tilt = mp.matrix([[1, 0, 0], [0, mp.cos(inc), -mp.sin(inc)], [0, mp.sin(inc), mp.cos(inc)]])
    turn = about_z(raan) * tilt * about_z(argp)
    r = mp.matrix([mp.cos(nu), mp.sin(nu), 0]) * p / (1 + ecc * mp.cos(nu))
    v = mp.matrix([-mp.sin(nu), ecc + mp.cos(nu), 0]) * mp.sqrt(k / p)
    return turn * r, turn * v


def state_of(k, *elements):
    """`exact_state`, rounded."""
    return [np.array([float(x) for x in vector]) for vector in exact_state(k, *elements)]


def exact_conic(k, r, v):
    """a, e, p, the anomalies and the time since periapsis of a state, by the textbook formulas."""
    k, r, v = mp.mpf(float(k)), mp.matrix(list(map(float, r))), mp.matrix(list(map(float, v)))
    distance, radial, v2 = mp.norm(r), mp.fdot(r, v), mp.fdot(v, v)
    p = (mp.fdot(r, r) * v2 - radial**2) / k
    alpha = 2 / distance - v2 / k
    ecc = mp.sqrt(1 - p * alpha)
    if alpha > 0:
        anomaly = mp.atan2(radial * mp.sqrt(alpha / k), 1 - distance * alpha)
        mean, rate = anomaly - ecc * mp.sin(anomaly), mp.sqrt(k * alpha**3)
    elif alpha < 0:
        anomaly = mp.asinh(radial * mp.sqrt(-alpha / k) / ecc)
        mean, rate = ecc * mp.sinh(anomaly) - anomaly, mp.sqrt(-k * alpha**3)
    else:
        anomaly = radial / mp.sqrt(k * p)
        mean, rate = anomaly + anomaly**3 / 3, 2 * mp.sqrt(k / p**3)
    values = {"a": 1 / alpha if alpha else mp.inf, "ecc": ecc, "p": p, "n": rate}
    values |= {"eccentric_anomaly": anomaly, "mean_anomaly": mean, "t_p": mean / rate}
    return {name: float(value) for name, value in values.items()}


def random_vectors(size, seed=0):
    """States for k = 1 of every kind of conic, from no formula of the package."""
    return np.random.default_rng(seed).normal(size=(2, size, 3))


def assert_same_states(elements, expected, tolerance):
    """Each position and velocity of an Elements, relative to its own length in km or km/s."""
    for found, vector, unit in zip(elements.to_vectors(), expected, (u.km, KM_S), strict=True):
        miss = np.linalg.norm(found.to_value(unit) - vector, axis=-1)
        assert np.max(miss / np.linalg.norm(vector, axis=-1)) <= tolerance
