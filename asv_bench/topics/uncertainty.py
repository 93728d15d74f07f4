"""Covariances, against adam-core's batch transform where that is installed."""

import os
from importlib import util

import numpy as np

from benchmarks.uncertainty import fits, transform
from measure import faster, shortest


def keplerian():
    work = "1e5 Keplerian covariances: adam-core / ours"
    r, v, covariance = fits(100_000)  # Too few for a second thread of ours.
    if not util.find_spec("adam_core"):
        (ours,) = shortest(lambda: transform(r, v, covariance))
        print(f"{work:<52}not measured: install adam-core. Ours: {ours / len(r) * 1e9:.1f} ns")
        return
    os.environ["RAYON_NUM_THREADS"] = "1"
    from adam_core.coordinates.covariances import rust_covariance_transform

    given = np.hstack([r, v]), covariance, "cartesian", "keplerian"
    constants = {"t0": np.zeros(len(r)), "mu": np.ones(len(r))}
    times = shortest(
        lambda: transform(r, v, covariance),
        lambda: rust_covariance_transform(*given, **constants),
        rounds=15,
    )
    faster(work, *times, 3, len(r))
