"""Table 2: relative speed, like for like."""

import time
from typing import Any

import numpy as np

from ._baselines import convert
from ._samples import PAPER_SETS, sample

_COLUMNS = {"al2": "al2", "al3": "scalar al3", "al4": "al4", "al5": "al5", "vectorised al3": "al3"}
_PUBLISHED = {"general": (1.00, 0.57, 0.70, 0.70), "low e/i": (0.76, 0.74, 0.74, 0.72)}


def timing(size: int = 100_000, *, repeats: int = 30, seed: int = 0) -> Any:
    """The paper's Table 2: the four methods, all scalar and on the C library's functions.

    Parameters
    ----------
    size : int
        States in each set.
    repeats : int
        Rounds, in each of which every method runs once. The shortest time counts.
    seed : int

    Returns
    -------
    Table
        For each ``set`` and ``method``, the vectorised AL3 among them: ``ns`` per state, the
        time ``relative`` to AL2 on the general set, and the ``paper``'s relative time.

    Examples
    --------
    >>> from astro_coe import validation
    >>> table = validation.timing(size=1000, repeats=1)
    >>> print(table.colnames)
    ['set', 'method', 'ns', 'relative', 'paper']
    """
    from astropy.table import Table

    if size < 1 or repeats < 1:
        raise ValueError("size and repeats must be positive")
    states = {name: sample(name, size, seed) for name in PAPER_SETS}
    vectors = {name: (x[:, :3].copy(), x[:, 3:].copy()) for name, x in states.items()}
    best = dict.fromkeys(((name, column) for name in PAPER_SETS for column in _COLUMNS), np.inf)
    for _ in range(repeats + 1):  # The first round compiles.
        for name, column in best:
            start = time.perf_counter()
            convert(_COLUMNS[column], *vectors[name])
            best[name, column] = min(best[name, column], time.perf_counter() - start)
    published = [value for name in PAPER_SETS for value in (*_PUBLISHED[name], np.nan)]
    rows = [
        (*key, seconds / size * 1e9, seconds / best["general", "al2"], paper)
        for (key, seconds), paper in zip(best.items(), published, strict=True)
    ]
    return Table(rows=rows, names=("set", "method", "ns", "relative", "paper"))
