"""Turns of a function in this process."""

import os
import time
import timeit
from contextlib import contextmanager
from itertools import cycle

import numpy as np

from . import SMALL, ratio

_SHORTEST_TURN = 1e-3  # seconds. A quicker call is repeated.
_LONG_CALL = 0.05  # seconds. Refilling the processor's caches is nothing beside this.
_STACK_DEPTHS = range(32)


@contextmanager
def one_core():
    """Keep this thread, and those that it starts, on the first core. Only Linux can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _deeper_in_the_stack(depth, function):
    """Call a function. Each level goes through `map`, so that it takes room on the C stack.

    At a few places of the stack a kernel is a quarter slower, and each process starts its stack at
    a random place. So each turn takes another.
    """
    if not depth:
        return function()
    return next(map(_deeper_in_the_stack, [depth - 1], [function]))


class Turns:
    """A side that calls a function. The default clock stands still while other programs run."""

    def __init__(self, function, clock=time.process_time):
        self._function = function
        self._timer = timeit.Timer(function, timer=clock)
        self._seconds = _LONG_CALL
        self._depths = cycle(_STACK_DEPTHS)

    def __call__(self):
        return _deeper_in_the_stack(next(self._depths), self._take)

    def _take(self):
        if self._seconds < _LONG_CALL:
            self._function()  # The other side has just had the processor's caches.
        number = 1 + int(_SHORTEST_TURN / self._seconds)
        while not (total := self._timer.timeit(number)):  # Some systems' clocks are coarse.
            number *= 2
        self._seconds = total / number
        return self._seconds


class Cold:
    """A side whose function finds neither its code nor its data in the processor's caches."""

    def __init__(self, function):
        self._function = function
        self._other_memory = np.zeros(1000 if SMALL else 16_000_000)  # 128 MB

    def __call__(self):
        self._other_memory += 1
        return timeit.timeit(self._function, timer=time.process_time, number=1)


def on_one_core(ours, theirs, side=Turns):
    """The ratio of the CPU times of two functions."""
    with one_core():
        return ratio(side(ours), side(theirs))


def on_all_cores(ours, theirs):
    """The ratio of the wall times of two functions that use threads. It is less exact."""
    return ratio(Turns(ours, time.perf_counter), Turns(theirs, time.perf_counter))
