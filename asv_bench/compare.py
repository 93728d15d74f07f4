"""The regression gate: fail if a commit is slower, larger or less accurate than another.

Noise can only lengthen a timing. So one that is flagged is measured again on both commits, up to
twice, and the best time of each commit counts. Errors and memory are judged at once.
"""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

HERE = Path(__file__).resolve().parent
SECOND_LOOKS = 2


def git(*arguments, **options):
    command = ["git", *arguments]
    return subprocess.check_output(command, cwd=HERE.parent, text=True, **options).strip()


def asv(*arguments):
    return subprocess.run([sys.executable, "-m", "asv", *arguments], cwd=HERE).returncode


def _values(folder, commit):
    """Results by the names that --bench matches. None is a failure; skips are left out."""
    files = list(folder.glob(f"*/{commit[:8]}-*.json"))
    if not files:
        sys.exit(f"asv measured nothing on {commit[:8]}")
    stored = json.loads(files[0].read_text())
    values = {}
    for name, row in stored["results"].items():
        entry = dict(zip(stored["result_columns"], row, strict=False))
        cases = list(product(*entry["params"]))
        for case, value in zip(cases, entry["result"] or [None] * len(cases), strict=True):
            if value is None or not math.isnan(value):
                values[f"{name}({', '.join(case)})" if case else name] = value
    return values


def measure(base, head, patterns):
    """The results of the two commits, which take turns."""
    with tempfile.TemporaryDirectory() as folder:
        # A folder of its own, so that no result of an earlier run can stand in for a missing one.
        config = json.loads((HERE / "asv.conf.json").read_text())
        config |= {key: str(HERE / config[key]) for key in ("repo", "benchmark_dir", "env_dir")}
        path = Path(folder, "asv.conf.json")
        path.write_text(json.dumps(config | {"results_dir": str(Path(folder, "results"))}))
        hashes = Path(folder, "commits")
        hashes.write_text(f"{head}\n{base}\n")
        options = [f"--config={path}", "--interleave-rounds", "--show-stderr"]
        asv("run", *options, *(f"--bench={p}" for p in patterns), f"HASHFILE:{hashes}")
        return [_values(Path(folder, "results"), commit) for commit in (base, head)]


def regressions(base, head, pattern, factor, measure=measure):
    """A line for each benchmark that fails on `head`, or is over `factor` times worse there."""
    before, after = measure(base, head, [pattern])
    if not after:
        return [f"no benchmark ran that matches {pattern}"]

    def worse():
        known = [name for name in after if None not in (before.get(name), after[name])]
        return [name for name in known if after[name] > factor * before[name]]

    for _ in range(SECOND_LOOKS):
        timings = [name for name in worse() if re.match(r"[\w.]*\.time(raw)?_", name)]
        if not timings:
            break
        print("Measuring again:", *timings, sep="\n  ", flush=True)
        again = measure(base, head, [f"^{re.escape(name)}$" for name in timings])
        for best, new in zip((before, after), again, strict=True):
            best.update({name: min(best[name], new.get(name) or math.inf) for name in timings})
    failed = [f"{name} failed" for name, value in after.items() if value is None]
    return failed + [f"{name}: {before[name]:.3g} -> {after[name]:.3g}" for name in worse()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base")
    parser.add_argument("head", nargs="?", default="HEAD")
    parser.add_argument("--bench", default=".", help="a pattern that picks benchmarks")
    parser.add_argument("--factor", type=float, default=1.5)
    given = parser.parse_args()
    commits = (git("rev-parse", f"{name}^{{commit}}") for name in (given.base, given.head))
    asv("machine", "--yes")
    found = regressions(*commits, given.bench, given.factor)
    print("\n  ".join(["Worse:", *found]) if found else "Nothing is worse.")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
