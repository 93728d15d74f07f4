"""Seeded states for the benchmarks, and what else they share."""

import tracemalloc
from importlib import util

import numpy as np

from .turns import SMALL

SETS = ["general", "low e/i"]
METHODS = ["al2", "al3", "al4", "al5"]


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


def require(*modules):
    """Make asv skip a benchmark unless these are installed."""
    if not all(map(util.find_spec, modules)):
        raise NotImplementedError(f"this needs {' and '.join(modules)}")


def peak_bytes(function):
    """The most memory that Python and numpy hold for a call. The kernels allocate nothing."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def compiled_loop(rv2coe):
    """A host's rv2coe over a batch, with no Python in the loop."""
    import numba

    @numba.njit
    def loop(k, r, v):
        out = np.empty((6, len(r)))
        for i in range(len(r)):
            out[0, i], out[1, i], out[2, i], out[3, i], out[4, i], out[5, i] = rv2coe(k, r[i], v[i])
        return out

    return loop
