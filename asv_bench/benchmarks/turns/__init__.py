"""The one way in which this suite measures a ratio of times.

A shared machine changes its speed from second to second, so two times that were measured apart
cannot be compared. Here the two sides take short turns, and each turn is compared with the one
right after it. The median of those ratios counts.

A side is a function that takes one turn and returns its seconds. There are three kinds: `calls`
in this process, `commits` in live processes of their own, and whole `processes`.

The gate has only asv installed. So `commits` and `cases` import nothing but the standard library.
"""

import math
import os
import statistics
import time

SMALL = bool(os.environ.get("ASTRO_COE_BENCH_SMALL"))  # CI runs everything once, at little cost.
UNIT = "times as long"  # of every ratio, so that less is better, as asv expects

_SECONDS = 0.4
_FEWEST_TURNS = 5
_FEWEST_LOOKS, _MOST_LOOKS = 4, 24
_STANDARD_ERROR = 0.007


def ratio(ours, theirs):
    """How many times as long a turn of `ours` takes as one of `theirs`."""
    if SMALL:
        return ours() / theirs()
    ours()  # A first turn compiles, and fills the caches.
    theirs()
    ratios = []
    end = time.monotonic() + _SECONDS
    while len(ratios) < _FEWEST_TURNS or time.monotonic() < end:
        ratios.append(ours() / theirs())
    return statistics.median(ratios)


def _is_settled(logs, limit):
    error = statistics.stdev(logs) / len(logs) ** 0.5
    is_far_from_the_limit = limit and abs(statistics.mean(logs) - math.log(limit)) > 4 * error
    return error < _STANDARD_ERROR or is_far_from_the_limit


def settled(look, limit=None, seconds=math.inf):
    """The geometric mean of several ratios, which `look` gives from new processes each time.

    Where its code and data happen to lie makes a process quicker or slower for its whole life. So a
    closer figure needs more processes, and not more turns. A few are far off, so the highest and
    the lowest fifth do not count. With a `limit`, it is enough to know on which side the mean lies.
    After `seconds`, the fewest looks are enough.
    """
    if SMALL:
        return look()
    end = time.monotonic() + seconds
    logs = [math.log(look()) for _ in range(_FEWEST_LOOKS)]
    while len(logs) < _MOST_LOOKS and time.monotonic() < end and not _is_settled(logs, limit):
        logs.append(math.log(look()))
    fifth = len(logs) // 5
    return math.exp(statistics.mean(sorted(logs)[fifth : len(logs) - fifth]))
