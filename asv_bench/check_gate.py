"""Try the regression gate: it must pass ten times on no change, and catch a planted slowdown.

    python asv_bench/check_gate.py [RUNS]

The two trial commits are children of HEAD on no branch, and git discards them in time.
"""

import os
import sys
import tempfile
from pathlib import Path

from compare import asv, git, measure, regressions

BENCH = r"core.Methods.time_rv2coe\('al3', 'general', 100000\)"
FILE = "astro_coe/core/_threads.py"
TWICE = """

_once = run


def run(*arguments):
    _once(*arguments)
    return _once(*arguments)
"""


def commit(addition):
    blob = git("hash-object", "-w", "--stdin", input=git("show", f"HEAD:{FILE}") + addition)
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"GIT_INDEX_FILE": str(Path(folder, "index"))}
        git("read-tree", "HEAD", env=env)
        git("update-index", "--cacheinfo", f"100644,{blob},{FILE}", env=env)
        return git("commit-tree", git("write-tree", env=env), "-p", "HEAD", "-m", "Try the gate")


def trial(head):
    """What the gate finds, and how often it measured again."""
    calls = []

    def counted(*arguments):
        calls.append(arguments)
        return measure(*arguments)

    return regressions(git("rev-parse", "HEAD"), head, BENCH, 1.5, counted), len(calls) - 1


if __name__ == "__main__":
    asv("machine", "--yes")
    same = commit("\n")
    quiet = [trial(same) for _ in range(int(sys.argv[1]) if sys.argv[1:] else 10)]
    planted = trial(commit(TWICE))
    for name, (found, looks) in [*(("no change", x) for x in quiet), ("planted", planted)]:
        print(f"{name}: {'; '.join(found) or 'passes'} (measured again {looks} times)")
    caught = any("->" in line for line in planted[0])
    sys.exit(any(found for found, _ in quiet) or not caught)
