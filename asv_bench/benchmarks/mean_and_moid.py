"""Mean elements and MOID, by themselves and against the libraries that have them."""

import os

import numpy as np
from astropy import units as u

from astro_coe import Elements

from .common import require, scaled
from .dates import START, _require, random_orbits
from .turns import UNIT
from .turns.calls import on_one_core


def satellites(size):
    return random_orbits("earth", size, (7000, 9000), (0.001, 0.05), (5, 110), "body")


def asteroids(size):
    return random_orbits("sun", size, (1e8, 4e8), (0.05, 0.8), (0, 30), "ecliptic")


class Alone:
    def setup(self):
        _require("moid")
        self.satellites = satellites(scaled(100_000))
        self.asteroids = asteroids(scaled(100_000))
        self.mean = self.satellites.to_mean()

    def time_to_mean_1e5(self):
        self.satellites.to_mean()

    def time_from_mean_1e5(self):
        Elements.from_mean("earth", *self.mean)

    def time_moid_1e5(self):
        self.asteroids.moid("earth")


class AgainstBrahe:
    unit = UNIT

    def setup(self):
        _require("to_mean")
        require("brahe")

    def track_to_mean(self):
        """Each side has its osculating elements already. Target: at most 1/5."""
        import brahe

        orbits = satellites(scaled(100_000))
        angles = orbits.inc, orbits.raan, orbits.argp, orbits.mean_anomaly
        rows = np.stack([x.value for x in (orbits.a.to(u.m), orbits.ecc, *angles)], axis=-1)
        epochs = [brahe.Epoch.from_jd(START.jd, brahe.TimeSystem.UTC)] * len(rows)
        options = brahe.MeanElementMethod.BROUWER_LYDDANE, brahe.AngleFormat.RADIANS
        return on_one_core(
            orbits.to_mean, lambda: brahe.states_koe_osc_to_mean(epochs, rows, *options)
        )


class AgainstAdamCore:
    unit = UNIT

    def setup(self):
        _require("moid")
        require("adam_core")

    def track_moid(self):
        """Its batch kernel, without its tables. Target: at most 1/10."""
        os.environ["RAYON_NUM_THREADS"] = "1"
        from adam_core._rust.api import calculate_moid_batch_numpy

        def states(orbits):
            r, v = orbits.to_vectors()
            rows = np.concatenate([r.to_value(u.au), v.to_value(u.au / u.day)], axis=-1)
            return np.ascontiguousarray(np.broadcast_to(rows, (len(ours), 6)))

        ours = asteroids(scaled(10_000))
        earth = Elements.from_body("earth", START)
        gms = np.full(len(ours), ours.k.to_value(u.au**3 / u.day**2))
        arguments = states(ours), states(earth), gms
        return on_one_core(lambda: ours.moid(earth), lambda: calculate_moid_batch_numpy(*arguments))
