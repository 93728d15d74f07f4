"""The cases of the suite. Each is named as asv prints it: ``core.Threads.time_rv2coe(2)``.

Run as a module, this lists the cases that two commits can be compared by.
"""

import re
from itertools import product
from pathlib import Path

from . import UNIT


def is_timing(case):
    return bool(re.match(r"[\w.]*\.time(raw)?_", case))


def is_by_wall_clock(case):
    """Whether it times whole processes, or threads on several cores."""
    return bool(re.match(r"[\w.]*\.(timeraw_|Threads\.)", case))


def is_peak_memory(case):
    return bool(re.match(r"[\w.]*\.peakmem_", case))


def _comparable():
    from asv_runner.discovery import disc_benchmarks

    for benchmark in disc_benchmarks(str(Path(__file__).parents[1])):
        if benchmark.unit == UNIT:  # It is a ratio already.
            continue
        for params in product(*benchmark.params):
            yield f"{benchmark.name}({', '.join(params)})" if params else benchmark.name


if __name__ == "__main__":
    print(*sorted(_comparable()), sep="\n")
