"""A live process that holds one case of a benchmark, and takes a turn whenever it is asked.

    python -m benchmarks.turns.worker "core.Methods.time_rv2coe('al3', 'general', 100000)"

It answers each line of its input with a number. NaN says that the case is skipped.
"""

import ast
import math
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from importlib import import_module

from .calls import Turns, one_core
from .cases import is_by_wall_clock, is_peak_memory

_RAW_TIMER = "import timeit; print(timeit.timeit({!r}, {!r}, number=1))"


def _in_a_new_process(benchmark):
    given = benchmark()
    statement, setup = given if isinstance(given, tuple) else (given, "")
    command = [sys.executable, "-c", _RAW_TIMER.format(statement, setup)]
    return float(subprocess.check_output(command))


def _peak_memory(benchmark):
    import resource  # asv imports this file, also on Windows.

    benchmark()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _side(case, cleanup):
    """Set a case up as asv does. Return the function that takes one turn."""
    name, _, arguments = case.partition("(")
    module, owner, method = name.split(".")
    params = ast.literal_eval(f"[{arguments.removesuffix(')')}]")
    instance = getattr(import_module(f"benchmarks.{module}"), owner)()
    if not is_by_wall_clock(case):
        cleanup.enter_context(one_core())
    if hasattr(instance, "setup_cache"):
        instance.setup_cache()
    if hasattr(instance, "teardown"):
        cleanup.callback(instance.teardown, *params)
    if hasattr(instance, "setup"):
        instance.setup(*params)
    benchmark = partial(getattr(instance, method), *params)
    if method.startswith("time_"):
        return Turns(benchmark, time.perf_counter if is_by_wall_clock(case) else time.process_time)
    if method.startswith("timeraw_"):
        return partial(_in_a_new_process, benchmark)
    if is_peak_memory(case):
        return partial(_peak_memory, benchmark)
    return benchmark


def main(case):
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # What a benchmark prints must not pass for an answer.
    with ExitStack() as cleanup:
        try:
            take_turn = _side(case, cleanup)
        except NotImplementedError:
            take_turn = lambda: math.nan  # noqa: E731
        for _ in sys.stdin:
            print(float(take_turn()), file=answers)


if __name__ == "__main__":
    main(sys.argv[1])
