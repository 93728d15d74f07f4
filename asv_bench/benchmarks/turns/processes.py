"""Turns of whole Python processes."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from . import ratio
from .commits import environment

# A small process starts the work, since a child inherits the peak memory of its parent.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.check_output([sys.executable, "-W", "ignore", *sys.argv[1:]])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
"""


class Cost(NamedTuple):
    time: float  # seconds
    cpu: float  # seconds, of all threads
    peak: float  # MB of resident memory


def cost(arguments):
    """What one run of Python with these arguments costs."""
    for output in Path().glob("out.*"):  # Replacing one makes the disk flush.
        output.unlink()
    command = [sys.executable, "-c", _WATCH, *arguments]
    numbers = subprocess.check_output(command, env=environment(None)).split()
    return Cost(*map(float, numbers))


def of_processes(ours, theirs, part="time"):
    """The ratio of one `part` of the costs of two runs of Python."""
    return ratio(
        lambda: getattr(cost(ours), part),
        lambda: getattr(cost(theirs), part),
    )
