"""States with covariances."""

import os
from functools import partial

import numpy as np
from astropy import units as u

import astro_coe

from .common import require, vectors
from .turns import UNIT
from .turns.calls import on_one_core


def fits(size):
    """Positions, velocities and covariances, for k = 1 km³/s², with errors of 1e-9 of each."""
    r, v = vectors(size)
    sizes = np.repeat(np.linalg.norm([r, v], axis=-1).T, 3, axis=-1)
    factor = np.random.default_rng(0).normal(size=(len(r), 6, 6)) * 1e-9 * sizes[..., None]
    return r, v, factor @ factor.swapaxes(1, 2)


def transform(r, v, covariance, of="keplerian"):
    k, km_s = u.Quantity(1, "km3/s2"), u.km / u.s
    elements = astro_coe.Elements.from_vectors(k, r << u.km, v << km_s, covariance=covariance)
    return elements.covariance(of)


class Covariance:
    params = ("keplerian", "cometary", "equinoctial")
    param_names = ("of",)

    def setup(self, of):
        if not hasattr(astro_coe.Elements, "covariance"):
            raise NotImplementedError  # The first release has none.
        self.fits = fits(100_000)
        self.time_from_states(of)

    def time_from_states(self, of):
        transform(*self.fits, of)


class AdamCore:
    unit = UNIT

    def setup(self):
        require("adam_core")
        os.environ["RAYON_NUM_THREADS"] = "1"

    def track_keplerian_against_it(self):
        """Target: at most 1/3."""
        from adam_core.coordinates.covariances import rust_covariance_transform

        r, v, covariance = fits(100_000)
        given = np.hstack([r, v]), covariance, "cartesian", "keplerian"
        constants = {"t0": np.zeros(len(r)), "mu": np.ones(len(r))}
        theirs = partial(rust_covariance_transform, *given, **constants)
        return on_one_core(partial(transform, r, v, covariance), theirs)
