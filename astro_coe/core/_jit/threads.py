"""Split a batch over threads.

The threads are plain ones that last for one call. numba's own threading layers are unsafe in a
library: one aborts when two threads enter it and another kills a forked child. An
executor refuses work once the main thread has ended.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from threading import Thread

import numba

# Starting a thread costs about as much as converting a third of this many states.
_MIN_SHARE = 65_536


def usable_cores() -> int:
    """The cores this process may run on, capped by NUMBA_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, int(numba.config.NUMBA_NUM_THREADS)))


def run_in_threads(
    work: Callable[[int, int], int], size: int, threads: int | None, least_share: int = _MIN_SHARE
) -> int:
    """Sum ``work(start, stop)`` over slices that cover ``range(size)``."""
    shares = size // least_share
    if shares > 1:
        shares = min(shares, threads or usable_cores())
    if shares <= 1 or sys.is_finalizing():  # A thread started then would never run.
        return work(0, size)
    edges = [size * i // shares for i in range(shares + 1)]
    counts: list[int] = []
    errors: list[BaseException] = []

    def share(start: int, stop: int) -> None:
        try:
            counts.append(work(start, stop))
        except BaseException as error:
            errors.append(error)

    started = []
    with suppress(RuntimeError):  # No thread is to be had: this one takes the shares left over.
        for bounds in pairwise(edges[:-1]):
            thread = Thread(target=share, args=bounds, name="astro_coe")
            thread.start()
            started.append(thread)
    share(edges[len(started)], size)
    for thread in started:
        thread.join()
    if errors:
        raise errors[0]
    return sum(counts)
