"""States about the Earth on either side of every threshold, astro_coe's and the hosts'."""

import itertools
import math

import numpy as np

from support import GM_EARTH, state_of

SMALL = (0, 1e-16, 1e-15, 3e-15, 1e-12, 3e-11, 9e-9, 1e-8, 1.2e-8, 2e-8, 9e-8, 1e-6)
GAPS = (0, 1e-16, 1e-15, 1e-13, 1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 0.9e-2, 1e-2, 1.1e-2)
TILTS = (*SMALL, *(math.pi - x for x in SMALL), 0.9, 2.0)
SHAPES = {
    "round": SMALL,
    "parabolic": tuple(1 + sign * gap for gap in GAPS for sign in (-1, 1)),
    "ordinary": (1e-3, 0.3, 0.9, 1.5, 30),
}

# As people type them, and from reports against the hosts.
TYPED = [
    ((7000, 0, 0), (0, 7.54605329, 0)),
    ((7000, 0, 0), (0, 7.546053, 0)),
    ((0, 7000, 0), (-7.54605329, 0, 0)),
    ((0, 7000, 0), (0, 0, -7.54605329)),
    ((7000, 0, 0), (0, 15, 0)),
    ((400, 500, 600), (1, 2, 8)),
    ((6600, 0, 0), (0, math.sqrt(2 * GM_EARTH / 6600), 0)),
    ((7000, 1000, 0), (1, -8, 0)),
    ((7000, 0, 0), (1, 1e-5, 0)),
]


def threshold_states(size, seed=0):
    """`TYPED`, then `size` states of each shape. One in three is rounded to a few decimals."""
    rng = np.random.default_rng(seed)
    states = [tuple(np.array(x, float) for x in state) for state in TYPED]
    for eccentricities in SHAPES.values():
        shapes, tilts = (itertools.cycle(rng.permutation(x)) for x in (eccentricities, TILTS))
        for i, ecc, inc in zip(range(size), shapes, tilts, strict=False):
            raan, argp = rng.uniform(0, math.tau, 2) * (rng.random(2) < 0.8)
            reach = math.pi if ecc < 0.95 else 0.99 * math.acos(-1 / max(ecc, 1))
            nu = reach * rng.uniform(-1, 1) * (rng.random() < 0.8)
            r, v = state_of(GM_EARTH, 7000 * (1 + ecc), ecc, inc, raan, argp, nu)
            if i % 3 == 2:
                decimals = rng.integers(6, 13)
                r, v = r.round(decimals - 3), v.round(decimals)
            states.append((r, v))
    return states
