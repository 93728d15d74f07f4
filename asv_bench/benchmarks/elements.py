"""What is read off Elements, and the way back from elements to states."""

import io
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
from astropy import units as u
from astropy.time import Time

from astro_coe import Elements
from astro_coe.core import rv2coe

from .common import require, scaled, vectors
from .turns import UNIT
from .turns.calls import on_one_core

GM = 1 * u.km**3 / u.s**2


def fresh(elements):
    """The same orbits with nothing derived yet, and no copy of their numbers."""
    if not hasattr(elements, "_record"):  # an early commit, whose copies share their numbers
        return copy(elements)
    return Elements._new(replace(elements._record))


def classical(elements):
    return {name: getattr(elements, name) for name in ("p", "ecc", "inc", "raan", "argp", "nu")}


def catalogue(size):
    """Ellipses and a tenth as many hyperbolas, with angles in degrees."""
    rng = np.random.default_rng(0)
    ecc = rng.uniform(0, 1.1, size)
    highest = {"inc": 180, "raan": 360, "argp": 360, "mean_anomaly": 360}
    angles = {name: rng.uniform(0, high, size) * u.deg for name, high in highest.items()}
    return {"a": rng.uniform(0.5, 5, size) / (1 - ecc) * u.km, "ecc": ecc, **angles}


class Derived:
    def setup(self):
        r, v = vectors(100_000)
        self.elements = Elements.from_vectors(GM, r * u.km, v * u.km / u.s)
        self.given = classical(self.elements)
        for name in dir(self):
            if name.startswith("time_"):
                getattr(self, name)()

    def time_mean_anomaly(self):
        return fresh(self.elements).mean_anomaly

    def time_to_vectors(self):
        self.elements.to_vectors()

    def time_to_equinoctial(self):
        self.elements.to_equinoctial()

    def time_from_classical(self):
        Elements.from_classical(GM, **self.given)


class Catalogue:
    def setup(self):
        if not hasattr(Elements, "propagate"):
            raise NotImplementedError  # asv then skips the commits from before it
        self.given = catalogue(scaled(1_000_000))
        self.time_mean_anomaly_to_vectors()

    def time_mean_anomaly_to_vectors(self):
        Elements.from_classical(GM, **self.given).to_vectors()


class Plot:
    def setup(self):
        require("matplotlib")
        r, v = vectors(1_000_000)
        epoch = Time("2026-01-01") + np.arange(len(r)) * u.s
        self.elements = Elements.from_vectors(GM, r * u.km, v * u.km / u.s, epoch=epoch)

    def time_1e6_orbits_to_png(self):
        from matplotlib import pyplot

        figure = self.elements.plot()
        figure.savefig(io.BytesIO())
        pyplot.close(figure)


class Targets:
    params = ("mean_anomaly", "to_vectors", "to_equinoctial", "from_classical")
    param_names = ("work",)
    unit = UNIT

    def track_against_rv2coe(self, work):
        """Target: at most 2.5."""
        derived = Derived()
        derived.setup()
        return on_one_core(
            getattr(derived, f"time_{work}"), partial(rv2coe, 1.0, *vectors(100_000))
        )


class Spice:
    unit = UNIT

    def setup(self):
        require("spiceypy")

    def track_mean_anomaly_to_vectors_against_conics(self):
        """Target: at most 1/15."""
        from spiceypy.cyice import conics_v

        given = catalogue(scaled(100_000))
        angles = [given[name].to_value(u.rad) for name in ("inc", "raan", "argp", "mean_anomaly")]
        r_p = given["a"].value * (1 - given["ecc"])
        rows = np.stack(np.broadcast_arrays(r_p, given["ecc"], *angles, 0.0, 1.0), axis=-1)
        return on_one_core(
            lambda: Elements.from_classical(GM, **given).to_vectors(),
            partial(conics_v, rows, np.zeros(len(rows))),
        )
