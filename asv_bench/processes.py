"""Time whole processes in turns, among them those of earlier releases."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import SMALL

# A small process starts the work, since a child inherits the peak memory of its parent.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
output = subprocess.check_output([sys.executable, "-W", "ignore", *sys.argv[1:]], text=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
cpu = used.ru_utime + used.ru_stime
print(time.perf_counter() - start, cpu, used.ru_maxrss * 1024 / 1e6, output.strip() or "nan")
"""


class Cost(NamedTuple):
    time: float  # seconds
    cpu: float  # seconds, of all threads
    peak: float  # MB of resident memory
    printed: float  # the number that the process printed, if it did


def checkout(commit, folder):
    """The path of an earlier release. A small run does without the project's history."""
    if SMALL:
        return None
    path = Path(folder, commit)
    subprocess.run(["git", "clone", "-q", Path(__file__).parents[1], path], check=True)
    subprocess.run(["git", "checkout", "-q", commit], cwd=path, check=True)
    return str(path)


def in_turns(folder, jobs, rounds=5, summary=np.median):
    """The `Cost` of each job, which is Python's arguments and a PYTHONPATH or None.

    A first round warms the caches. It counts only if there are no other `rounds`.
    """
    found = {name: [] for name in jobs}
    environment = dict(os.environ)
    if sys.dont_write_bytecode and not SMALL:
        environment["PYTHONDONTWRITEBYTECODE"] = ""
        environment["PYTHONPYCACHEPREFIX"] = str(Path(folder, "pyc"))
    for _ in range(1 if SMALL else rounds + 1):
        for name, (arguments, package) in jobs.items():
            for output in Path(folder).glob("out*"):  # Replacing one makes the disk flush.
                output.unlink()
            own = environment | ({"PYTHONPATH": package} if package else {})
            command = [sys.executable, "-c", _WATCH, *arguments]
            numbers = subprocess.check_output(command, cwd=folder, env=own).split()
            found[name].append(list(map(float, numbers)))
    return {name: Cost(*summary(runs[-max(rounds, 1) :], axis=0)) for name, runs in found.items()}
