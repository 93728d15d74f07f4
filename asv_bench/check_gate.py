"""Try the regression gate with every other core busy.

    python asv_bench/check_gate.py [RUNS]

For each of four calls, it must catch a planted slowdown of 15% in nine runs of ten. It must raise
no false alarm. The trial commits are children of HEAD on no branch, and git discards them in time.
"""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.turns.commits import git
from compare import asv_python, regressions

CASES = (
    "core.Methods.time_rv2coe('al3', 'general', 100000)",
    "core.Inverse.time_coe2rv",
    "adapter.Elements.time_from_vectors('Quantity')",
    "adapter.Orbit.time_build('from_vectors_robust')",
)

_SLOWER = """

def _slower(function, factor=1.15):
    from functools import wraps
    from time import perf_counter

    @wraps(function)
    def slower(*arguments, **options):
        start = perf_counter()
        result = function(*arguments, **options)
        end = start + factor * (perf_counter() - start)
        while perf_counter() < end:
            pass
        return result

    return slower
"""
PLANTED = {
    "astro_coe/core/__init__.py": f"""{_SLOWER}
rv2coe = _slower(rv2coe)
coe2rv = _slower(coe2rv)
""",
    "astro_coe/_elements/elements.py": f"""{_SLOWER}
Elements.from_vectors = classmethod(_slower(Elements.from_vectors.__func__))
""",
    "astro_coe/_hosts/constructors.py": f"""{_SLOWER}
def add_constructors(host, orbit, add=add_constructors):
    add(host, orbit)
    # So quick a call pays the rest of the 15% for the wrapper itself.
    orbit.from_vectors_robust = classmethod(_slower(orbit.from_vectors_robust.__func__, 1.11))
""",
}
HARMLESS = dict.fromkeys(PLANTED, "\n# a comment\n")


def commit(additions, parent="HEAD"):
    """A child of `parent`, with text added to the ends of files."""
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"GIT_INDEX_FILE": str(Path(folder, "index"))}
        git("read-tree", parent, env=env)
        for file, addition in additions.items():
            text = git("show", f"{parent}:{file}") + addition
            blob = git("hash-object", "-w", "--stdin", input=text)
            git("update-index", "--cacheinfo", f"100644,{blob},{file}", env=env)
        tree = git("write-tree", env=env)
    author = "-c", "user.name=check_gate", "-c", "user.email=check_gate@invalid"
    return git(*author, "commit-tree", tree, "-p", parent, "-m", "Try the gate")


@contextmanager
def other_cores_busy():
    """The gate works on the first core."""
    copying = "block = bytes(10**8)\nwhile True: bytearray(block)"
    with ExitStack() as stack:
        for core in sorted(os.sched_getaffinity(0))[1:]:
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", copying]))
            stack.callback(process.kill)
            os.sched_setaffinity(process.pid, {core})
        yield


def alarms(base, head, case, runs, python):
    pattern = f"^{re.escape(case)}$"
    found = [line for _ in range(runs) for line in regressions(base, head, pattern, python=python)]
    if not all("the limit is" in line for line in found):
        sys.exit(f"the trial itself is broken: {found}")
    return len(found)


def main(runs):
    python = asv_python()
    base, same, slower = git("rev-parse", "HEAD"), commit(HARMLESS), commit(PLANTED)
    passed = True
    with other_cores_busy():
        for case in CASES:
            false = alarms(base, same, case, runs, python)
            caught = alarms(base, slower, case, runs, python)
            print(f"{case}: of {runs} runs, {false} false alarms and {caught} caught", flush=True)
            passed &= not false and caught >= 0.9 * runs
    sys.exit(not passed)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
