"""Split a batch over threads.

The threads are plain ones that last for one call. numba's own threading layers are unsafe in a
library: one aborts when two threads enter it and another kills a forked child.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba

# Starting a thread costs about as much as converting a third of this many states.
_MIN_SHARE = 65_536


def usable_cores() -> int:
    """The cores this process may run on, capped by NUMBA_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, int(numba.config.NUMBA_NUM_THREADS)))


def run(work: Callable[[int, int], int], size: int, threads: int | None) -> int:
    """Sum ``work(start, stop)`` over slices that cover ``range(size)``."""
    shares = size // _MIN_SHARE
    if shares > 1:
        shares = min(shares, threads or usable_cores())
    if shares <= 1:
        return work(0, size)
    edges = [size * i // shares for i in range(shares + 1)]
    with ThreadPoolExecutor(shares - 1, "astro_coe") as pool:
        others = pool.map(work, edges[1:-1], edges[2:])
        return work(0, edges[1]) + sum(others)
