"""Turning frames and moves of origin, at distinct UTC epochs."""

import warnings

import numpy as np
from astropy import units as u

import astro_coe

from .common import cases, scaled, vectors

FRAMES = ["teme", "itrs", "tete", "cirs"]
EPHEMERIDES = ["builtin", "de440"]
SPANS = {"1e6 in a year": (1_000_000, 365), "1000 in a century": (1000, 36525), "one": (1, 1)}


def epochs(size, days):
    """In no order, and ending in 2021, so that a year lies within every IERS table."""
    from astropy.time import Time

    return Time(2459500.5, -days * np.random.default_rng(0).random(scaled(size)), format="jd")


def coordinate(frame, size, days):
    from astropy.coordinates import CartesianDifferential, CartesianRepresentation, SkyCoord
    from astropy.utils import iers

    iers.conf.auto_download = False
    warnings.simplefilter("ignore")  # of the early epochs, and of the built-in Moon
    r, v = vectors(size)
    velocity = CartesianDifferential(7.5 * v.T * u.km / u.s)
    data = CartesianRepresentation(7000 * r.T * u.km, differentials=velocity)
    result = SkyCoord(data, frame=frame, obstime=epochs(size, days)).frame
    return result[0] if size == 1 else result


class Turning:
    params = (cases(FRAMES), cases(SPANS))
    param_names = ("frame", "epochs")

    def setup(self, frame, span):
        astro_coe.Elements.from_coords("earth", coordinate(frame, 1, 1))
        self.coordinate = coordinate(frame, *SPANS[span])

    def time_from_coords(self, frame, span):
        astro_coe.Elements.from_coords("earth", self.coordinate)

    def peakmem_from_coords(self, frame, span):
        astro_coe.Elements.from_coords("earth", self.coordinate)


class Origins:
    params = (EPHEMERIDES, cases(SPANS))
    param_names = ("ephemeris", "epochs")

    def setup(self, ephemeris, span):
        astro_coe.Elements.from_coords("moon", coordinate("gcrs", 1, 1), ephemeris=ephemeris)
        self.coordinate = coordinate("gcrs", *SPANS[span])

    def time_to_the_moon(self, ephemeris, span):
        astro_coe.Elements.from_coords("moon", self.coordinate, ephemeris=ephemeris)

    def peakmem_to_the_moon(self, ephemeris, span):
        astro_coe.Elements.from_coords("moon", self.coordinate, ephemeris=ephemeris)
