"""Seeded states for the benchmarks."""

import os

import numpy as np

SETS = ["general", "low e/i"]
METHODS = ["al2", "al3", "al4", "al5"]
SMALL = bool(os.environ.get("ASTRO_COE_BENCH_SMALL"))  # CI runs everything once, at little cost.


def scaled(size):
    return min(size, 1000) if SMALL else size


def cases(values):
    """asv starts a process for each, so CI takes only the first and the last."""
    values = list(values)
    return [values[0], values[-1]] if SMALL else values


def states(size, name="general"):
    """Rows of x, y, z, vx, vy, vz for k = 1. Past 1e5 they repeat, to keep `setup` short."""
    from astro_coe.validation._samples import sample

    size = scaled(size)
    return np.resize(sample(name, min(size, 100_000)), (size, 6))


def vectors(size, name="general"):
    block = states(min(size, 100_000), name)
    return np.resize(block[:, :3], (scaled(size), 3)), np.resize(block[:, 3:], (scaled(size), 3))


def durations(r, v):
    """Times either way, from 1e-3 to 1e3 times r / v."""
    rng = np.random.default_rng(0)
    spans = rng.choice([-1, 1], len(r)) * 10 ** rng.uniform(-3, 3, len(r))
    return spans * np.linalg.norm(r, axis=1) / np.linalg.norm(v, axis=1)


def six(orbit):
    return orbit.a, orbit.ecc, orbit.inc, orbit.raan, orbit.argp, orbit.nu
