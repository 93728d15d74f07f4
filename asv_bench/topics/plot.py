"""Plots. Needs the plot extra."""

import io

import numpy as np
from astropy import units as u
from astropy.time import Time

import astro_coe

from benchmarks.common import vectors
from measure import shortest


def plot():
    import matplotlib

    matplotlib.use("agg")
    r, v = vectors(1_000_000)
    epoch = Time("2026-01-01") + np.arange(len(r)) * u.s
    elements = astro_coe.Elements.from_vectors(
        1 * u.km**3 / u.s**2, r * u.km, v * u.km / u.s, epoch=epoch
    )
    (seconds,) = shortest(lambda: elements.plot().savefig(io.BytesIO()), rounds=2)
    print(f"a plot of 1e6 orbits, saved as PNG: {seconds:.1f} s")
