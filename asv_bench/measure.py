"""What the scripts in this folder share."""

import sys
import time
from importlib import import_module, util

import numba
import numpy as np

from benchmarks.common import SMALL, scaled


def shortest(*calls, rounds=25, burst=1):
    """The best time of each call. They take turns, so that a busy spell slows them all.

    With a `burst` each runs several times in its turn, and so finds its own data in the caches.
    """
    best = [np.inf] * len(calls)
    for _ in range(1 if SMALL else rounds + 1):  # The first round warms up.
        for i, call in enumerate(calls):
            for _ in range(burst):
                start = time.perf_counter()
                call()
                best[i] = min(best[i], time.perf_counter() - start)
    return best


def typical(*calls, rounds=21):
    """The median time of each call, with none of its code or data in the processor's caches.

    They take turns, and 128 MB of other memory is rewritten before every call.
    """
    other = np.zeros(scaled(16_000_000))
    times = [[] for _ in calls]
    for _ in range(2 if SMALL else rounds + 1):
        for call, found in zip(calls, times, strict=True):
            other += 1
            start = time.perf_counter()
            call()
            found.append(time.perf_counter() - start)
    return [float(np.median(found[1:])) for found in times]  # The first round compiles.


def compiled_loop(rv2coe):
    """A host's rv2coe over a batch, with no Python in the loop."""

    @numba.njit
    def loop(k, r, v):
        out = np.empty((6, len(r)))
        for i in range(len(r)):
            out[0, i], out[1, i], out[2, i], out[3, i], out[4, i], out[5, i] = rv2coe(k, r[i], v[i])
        return out

    return loop


def machine():
    from llvmlite import binding

    features = numba.config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    simd = next((name for name in ("avx512f", "avx2") if f"+{name}" in features), "other SIMD")
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    return f"{name} ({simd}), numba {numba.__version__}, numpy {np.__version__}"


def host_name():
    for name in ("boinor", "hapsira", "poliastro"):
        if util.find_spec(name):
            return name
    sys.exit("install a host, such as astro_coe[boinor]")


def host(module):
    return import_module(f"{host_name()}.{module}")


def report(work, value, sign, target, detail=""):
    met = value >= target if sign == ">=" else value <= target
    print(f"{work:<52}{value:8.3g}  {sign} {target:<5g}{'' if met else 'MISSED':<8}{detail}")


def faster(work, ours, theirs, target, count):
    report(
        work,
        theirs / ours,
        ">=",
        target,
        f"{ours / count * 1e9:.1f} ns, {theirs / count * 1e9:.1f} ns",
    )
