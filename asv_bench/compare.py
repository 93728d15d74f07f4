"""The regression gate: fail if a commit is slower, larger or less accurate than another.

Each benchmark runs in two live processes, one for each commit, which take turns on one core.
"""

import argparse
import math
import os
import re
import subprocess
import sys
from functools import partial

from asv.config import Config
from asv.environment import get_environments

from benchmarks.turns import settled
from benchmarks.turns.cases import is_by_wall_clock, is_peak_memory, is_timing
from benchmarks.turns.commits import (
    SUITE,
    Failed,
    Skipped,
    between,
    environment,
    git,
    live,
    package_of,
)

FACTOR = 1.1
WALL_CLOCK_FACTOR = 1.5  # Other programs can hold up whole processes, and threads.


def asv_python():
    """The Python of the environment that asv.conf.json describes."""
    config = Config.load(str(SUITE / "asv.conf.json"))
    config.env_dir = str(SUITE / config.env_dir)
    config.repo = str(SUITE / config.repo)
    (made,) = get_environments(config, None)
    made.create()
    return made.find_executable("python")


def cases_matching(pattern, package, python):
    command = [python, "-m", "benchmarks.turns.cases"]
    names = subprocess.check_output(command, cwd=SUITE, env=environment(package), text=True)
    return [case for case in names.splitlines() if re.search(pattern, case)]


def _ratio_of_values(case, head, base, python):
    with live(case, head, python) as ours, live(case, base, python) as theirs:
        after, before = ours(), theirs()
    if after == before:
        return 1.0
    return after / before if before else math.inf


def _ratio(case, head, base, python, limit):
    """How many times as bad `head` is. Only a figure that may be over the limit is settled."""
    look = partial(between if is_timing(case) else _ratio_of_values, case, head, base, python)
    first = look()
    if is_peak_memory(case):
        first = look()  # Compiling takes memory, and the first look has done that.
    elif not is_timing(case):
        return first  # An error is the same in every run.
    clear = limit**0.5
    # One unlucky process could hide a slowdown, so a second pair must agree.
    if first < clear and (second := look()) < clear:
        return math.sqrt(first * second)
    return settled(look, limit)


def regressions(base, head, pattern=".", factor=FACTOR, python=sys.executable):
    """A line for each benchmark that fails on `head`, or is over `factor` times as bad there."""
    base, head = package_of(base), package_of(head)
    found, compared = [], 0
    for case in cases_matching(pattern, head, python):
        limit = max(factor, WALL_CLOCK_FACTOR) if is_by_wall_clock(case) else factor
        try:
            ratio = _ratio(case, head, base, python, limit)
        except (Failed, Skipped) as error:
            side = "head" if error.package == head else "base"
            outcome = "fails" if isinstance(error, Failed) else "is skipped"
            print(f"     -  {case} {outcome} on the {side}", flush=True)
            if isinstance(error, Failed) and error.package == head:
                found.append(f"{case} fails")
            continue
        compared += 1
        print(f"{ratio:6.3f}  {case}", flush=True)
        if ratio > limit:
            found.append(f"{case}: {ratio:.3f} times, and the limit is {limit}")
    if not compared and not found:
        raise LookupError(f"no benchmark that matches {pattern!r} ran on both commits")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base")
    parser.add_argument("head", nargs="?", default="HEAD")
    parser.add_argument("--bench", default=".", help="a pattern that picks benchmarks")
    parser.add_argument("--factor", type=float, default=FACTOR, help="default: %(default)s")
    parser.add_argument("--python", type=os.path.abspath, help="default: that of asv's environment")
    given = parser.parse_args()
    if not given.factor > 1:
        parser.error("the factor must be over 1")
    if given.head == "HEAD" and git("status", "--porcelain", "astro_coe"):
        parser.error("astro_coe has changes that would not be measured: commit them first")
    try:
        re.compile(given.bench)
        package_of(given.base), package_of(given.head)
        for side in ("base", "head"):
            print(f"{side}:", git("log", "-1", "--format=%h %s", getattr(given, side)), flush=True)
        python = given.python or asv_python()
        found = regressions(given.base, given.head, given.bench, given.factor, python)
    except re.error as error:
        parser.error(f"--bench must be a regular expression: {error}")
    except LookupError as error:
        parser.error(str(error))
    print("\n  ".join(["Worse:", *found]) if found else "Nothing is worse.")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
