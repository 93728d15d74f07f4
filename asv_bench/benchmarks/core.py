"""Speed and memory of the conversions on plain numbers."""

from functools import partial

import numpy as np

from astro_coe.core import coe2rv, rv2coe

from .common import (
    METHODS,
    SETS,
    cases,
    compiled_loop,
    peak_bytes,
    require,
    scaled,
    states,
    vectors,
)
from .turns import UNIT, ratio
from .turns.calls import Cold, Turns, on_all_cores, on_one_core, one_core


class Methods:
    params = (METHODS, cases(SETS), cases([1, 1_000, 100_000, 10_000_000]))
    param_names = ("method", "set", "states")
    repeat = (3, 10, 2.0)

    def setup(self, method, name, size):
        r, v = vectors(size, name)
        self.r, self.v = (r[0], v[0]) if size == 1 else (r, v)
        self.options = {"method": method} if size == 1 else {"method": method, "threads": 1}
        rv2coe(1.0, self.r[:3], self.v[:3], **self.options)

    def time_rv2coe(self, method, name, size):
        rv2coe(1.0, self.r, self.v, **self.options)


class Threads:
    params = (1, 2, 4)
    param_names = ("threads",)

    def setup(self, threads):
        self.r, self.v = vectors(10_000_000)
        rv2coe(1.0, self.r[:3], self.v[:3])

    def time_rv2coe(self, threads):
        rv2coe(1.0, self.r, self.v, threads=threads)


class Inverse:
    def setup(self):
        self.elements = rv2coe(1.0, *vectors(100_000))
        self.time_coe2rv()

    def time_coe2rv(self):
        coe2rv(1.0, *self.elements, threads=1)


class Memory:
    def setup(self):
        self.r, self.v = vectors(10_000_000)
        rv2coe(1.0, self.r[:3], self.v[:3])

    def peakmem_rv2coe(self):
        rv2coe(1.0, self.r, self.v)

    def track_peak_over_output(self):
        """Target: at most 1.05."""
        return peak_bytes(self.peakmem_rv2coe) / (self.r.nbytes + self.v.nbytes)

    track_peak_over_output.unit = "times as much"


def _on_one_thread(k, r, v):
    return partial(rv2coe, k, r, v, threads=1)


class Targets:
    unit = UNIT

    def setup(self):
        self.r, self.v = vectors(100_000)
        self.convert = _on_one_thread(1.0, self.r, self.v)

    def track_against_the_hosts_loop(self):
        """Target: at most 1/40, or 1/80 with AVX-512."""
        from boinor.core import elements

        loop = compiled_loop(elements.rv2coe)
        return on_one_core(self.convert, partial(loop, 1.0, self.r, self.v))

    def track_against_the_hosts_coe2rv_many(self):
        """Target: at most 1/20."""
        import numba
        from boinor.core.elements import coe2rv_many

        numba.set_num_threads(1)
        given = np.ones(len(self.r)), *self.convert()
        return on_one_core(partial(coe2rv, *given, threads=1), partial(coe2rv_many, *given))

    def track_one_state_against_the_host(self):
        """Target: at most 1.5."""
        from boinor.core import elements

        given = 1.0, self.r[0], self.v[0]
        return on_one_core(partial(rv2coe, *given), partial(elements.rv2coe, *given))

    def track_from_memory_against_from_the_caches(self):
        """For each state. Target: at most 1.3."""
        r, v = vectors(10_000)
        with one_core():
            found = ratio(Cold(self.convert), Turns(_on_one_thread(1.0, r, v)))
        return found * len(r) / len(self.r)

    def track_two_threads_against_copying(self):
        """Target: at most 1.5."""
        r, v = vectors(10_000_000)
        return on_all_cores(partial(rv2coe, 1.0, r, v, threads=2), lambda: (r.copy(), v.copy()))


class Layouts:
    params = ("columns of (n, 6)", "k per state", "low e/i")
    param_names = ("input",)
    unit = UNIT

    def track_against_contiguous(self, name):
        """Target: at most 1.4."""
        r, v = vectors(100_000)
        given = {
            "columns of (n, 6)": (1.0, *np.hsplit(states(100_000), 2)),
            "k per state": (np.ones(len(r)), r, v),
            "low e/i": (1.0, *vectors(100_000, "low e/i")),
        }
        return on_one_core(_on_one_thread(*given[name]), _on_one_thread(1.0, r, v))


class Cluster:
    params = (1, 2)
    param_names = ("workers",)
    unit = UNIT

    def setup(self, workers):
        require("distributed")

    def track_dask_against_one_thread(self, workers):
        """For each state."""
        import dask.array as da
        from distributed import Client

        from astro_coe.dask import rv2coe as lazy_rv2coe

        size = scaled(40_000_000)
        r, v = vectors(1_000_000)
        with Client(n_workers=workers, threads_per_worker=1, dashboard_address=None) as client:
            lazy = client.persist([da.random.normal(size=(size, 3), chunks=r.shape) for _ in "rv"])
            largest = lazy_rv2coe(1.0, *lazy)[1].max()
            return on_all_cores(largest.compute, _on_one_thread(1.0, r, v)) * len(r) / size
