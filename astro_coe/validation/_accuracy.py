"""Table 1: round-trip errors over random orbits."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .. import _progress
from .._optional import require
from ..core._jit.threads import usable_cores
from ._baselines import convert
from ._reference import round_trip_error, states
from ._samples import PAPER_SETS, sample

_METHODS = ("al1", "al2", "al3", "al4", "al5")
_CHUNK = 100_000  # Part of the definition of the sample: another size draws other states.
_WRONG = 1e-6  # above the largest error of any working algorithm

# RMS and maximum, as published for 1e9 states.
_PUBLISHED = {
    ("general", "al2"): (3.55e-11, 2.76e-7),
    ("general", "al3"): (7.14e-14, 1.69e-9),
    ("general", "al4"): (2.13e-12, 2.73e-8),
    ("general", "al5"): (2.13e-12, 2.73e-8),
    ("low e/i", "al2"): (1.90e-8, 2.98e-7),
    ("low e/i", "al3"): (1.80e-10, 2.10e-8),
    ("low e/i", "al4"): (1.82e-10, 2.28e-8),
    ("low e/i", "al5"): (1.82e-10, 2.28e-8),
}


class _Tally(NamedTuple):
    squares: float
    largest: float
    nans: int
    wrong: int


def _measure(task: tuple[str, int, int, int]) -> list[_Tally]:
    """One tally for each method, over one chunk."""
    state = sample(*task)
    tallies = []
    for method in _METHODS:
        errors = round_trip_error(1.0, convert(method, state[:, :3], state[:, 3:]), state)
        found = errors[~np.isnan(errors)]
        squares, largest = float(np.sum(found * found)), float(found.max(initial=0))
        tallies.append(
            _Tally(squares, largest, len(errors) - len(found), int(np.sum(found > _WRONG)))
        )
    return tallies


def al1_at_periapsis() -> float:
    """How often AL1 gives NaN where a cosine should be 1, which random states seldom meet."""
    general = sample("general", _CHUNK)
    state = states(1.0, (*convert("al3", general[:, :3], general[:, 3:])[:5], 0.0))
    return float(np.isnan(convert("al1", state[:, :3], state[:, 3:])).any(axis=0).mean())


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Any]:
    if scheduler is not None:
        with require("distributed", "dask").Client(scheduler, set_as_default=False) as client:
            yield client.get_executor(pure=False)
        return
    pool = ThreadPoolExecutor(usable_cores())
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def accuracy(size: int = 10_000_000, *, seed: int = 0, scheduler: str | None = None) -> Any:
    """The paper's Table 1, with AL1 as a baseline.

    States are drawn and measured in chunks, so memory does not grow with `size`. The figures
    depend on `size` and `seed`, and not on where the chunks run.

    Parameters
    ----------
    size : int
        States in each of the paper's two sets.
    seed : int
    scheduler : str, optional
        The address of a dask.distributed scheduler. By default, all cores of this machine.

    Returns
    -------
    Table
        For each ``set`` and ``method``: the ``rms`` and ``max`` of Eq. 6.3, ``paper_rms`` and
        ``paper_max``, and the numbers of results that are ``nan`` or ``wrong`` by over 1e-6.
        ``meta["al1_nan_at_periapsis"]`` is the share of general orbits for which AL1 gives NaN
        exactly at periapsis.

    Examples
    --------
    >>> from astro_coe import validation
    >>> table = validation.accuracy(size=1000)
    >>> print(table[table["method"] == "al3"]["wrong"].tolist())
    [0, 0]
    """
    from astropy.table import Table

    if size < 1 or seed < 0:
        raise ValueError("size must be positive, and seed must not be negative")
    rows = []
    with _executor(scheduler) as executor:
        for name in PAPER_SETS:
            starts = enumerate(range(0, size, _CHUNK))
            tasks = [(name, min(_CHUNK, size - start), seed, i) for i, start in starts]
            chunks = list(_progress.track(executor.map(_measure, tasks), len(tasks), name))
            for method, tallies in zip(_METHODS, zip(*chunks, strict=True), strict=True):
                squares, largest, nans, wrong = zip(*tallies, strict=True)
                rms = math.sqrt(math.fsum(squares) / max(size - sum(nans), 1))
                published = _PUBLISHED.get((name, method), (math.nan, math.nan))
                rows.append((name, method, rms, max(largest), *published, sum(nans), sum(wrong)))
    names = ("set", "method", "rms", "max", "paper_rms", "paper_max", "nan", "wrong")
    return Table(rows=rows, names=names, meta={"al1_nan_at_periapsis": al1_at_periapsis()})
