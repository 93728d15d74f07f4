"""Seeded families of random states, all with k = 1."""

import numpy as np
from numpy.typing import NDArray

from ._reference import states

PAPER_SETS = ("general", "low e/i")
SETS = (*PAPER_SETS, "low e/i retrograde", "flat retrograde", "hyperbolic", "near-parabolic")


def sample(name: str, size: int, seed: int = 0, chunk: int = 0) -> NDArray[np.float64]:
    """`size` states as rows of x, y, z, vx, vy, vz. Each `chunk` is an independent stream."""
    rng = np.random.default_rng([seed, SETS.index(name), chunk])
    size_scale = rng.uniform(1e-3, 1e3, size)
    raan, argp, nu = rng.uniform(0, 2 * np.pi, (3, size))

    if name.startswith("low e/i"):  # Eq. 6.2
        ecc, inc = 10 ** rng.uniform(-16, -2, (2, size))
    else:  # Eq. 6.1
        ecc, inc = rng.uniform(0, 0.9, size), rng.uniform(0, np.pi, size)

    if name in ("hyperbolic", "near-parabolic"):
        if name == "hyperbolic":
            ecc = rng.uniform(1, 10, size)
        else:
            ecc = 1 + rng.choice([-1, 1], size) * 10 ** rng.uniform(-16, -3, size)
        # Towards an asymptote the rounding of nu itself, times e r / p, outgrows any algorithm's.
        nu = rng.uniform(-0.9, 0.9, size) * np.arccos(-1 / np.maximum(ecc, 1))
        p = size_scale
    else:
        p = size_scale * (1 - ecc**2)

    if name == "flat retrograde":
        inc = np.zeros(size)
    state = states(1.0, (p, ecc, inc, raan, argp, nu))
    if name.endswith("retrograde"):
        state[:, 3:] *= -1
    return state
