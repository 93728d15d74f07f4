"""Speed and error of two-body propagation."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np

from astro_coe import core

from .common import SMALL, durations, vectors

ERROR_SETS = ["general", "hyperbolic", "near-parabolic", "inbound from afar"]


@cache
def _reference(name):
    """The tests' states and their mpmath solutions, and the tests' measure of the error."""
    tools = runpy.run_path(str(Path(__file__).parents[2] / "tests" / "exact_motion.py"))
    given = [np.ascontiguousarray(x) for x in tools["cases"](name, 10 if SMALL else 500)]
    exact = [tools["exact_motion"](1.0, *case) for case in zip(*given, strict=True)]
    return given, np.stack(exact, 1), tools["scaled_error"]


def errors_of(move, name):
    """The relative error of ``move(r, v, dt)``, over max(1, |dt| v / r at either end)."""
    given, exact, scaled_error = _reference(name)
    return scaled_error(move(*given), exact, *given)


def _require_propagate():
    if not hasattr(core, "propagate"):
        raise NotImplementedError  # asv then skips this commit.


class Speed:
    params = (1, 100_000)
    param_names = ("states",)

    def setup(self, size):
        _require_propagate()
        r, v = vectors(size)
        dt = durations(r, v)
        self.given = (r[0], v[0], dt[0]) if size == 1 else (r, v, dt)
        self.time_propagate(size)

    def time_propagate(self, size):
        core.propagate(1.0, *self.given, threads=None if size == 1 else 1)


class Error:
    params = ERROR_SETS
    param_names = ("set",)
    unit = "relative error"

    def setup(self, name):
        _require_propagate()

    def track_max(self, name):
        return float(errors_of(lambda *given: core.propagate(1.0, *given), name).max())
