"""Measure the rounding in astropy's built-in ephemeris, and print the table of docs/origins.rst.

For the Sun about each body, it gives the largest distance in cm of astro_coe's interpolation from
astropy over 30 days, and then that of astropy from a smooth curve through its own values.
"""

import warnings

import numpy as np
from astropy import units as u
from astropy.coordinates import get_body_barycentric
from astropy.table import QTable
from astropy.time import Time
from numpy.polynomial import chebyshev

from astro_coe import Elements

BODIES = ["Mercury", "Venus", "Earth", "Moon", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune"]
STARTS = {2000: 51575, 2026: 61100, 2099: 87900}  # MJD
STATE = np.array([7000.0, 0, 0, 0, 7, 0])

x = np.random.default_rng(0).uniform(-1, 1, 1000)
warnings.filterwarnings("ignore", "the 'builtin' ephemeris")


def astropys(body, epoch):
    sun, centre = (get_body_barycentric(name, epoch) for name in ("sun", body.lower()))
    return (sun - centre).xyz.T.to_value(u.km)


def interpolation(body, start):
    epoch = Time(start + 15, 15 * x, format="mjd", scale="tdb")
    table = QTable(np.tile(STATE, (len(x), 1)), names=("x", "y", "z", "vx", "vy", "vz"))
    table["epoch"], table.meta["center"] = epoch, "sun"
    r, _ = Elements.from_table(table, body, units="km,km/s", frame="ICRF").to_vectors()
    return r.to_value(u.km) - STATE[:3] - astropys(body, epoch)


def rounding(body, start):
    places = astropys(body, Time(start + 15, x / 4, format="mjd", scale="tdb"))
    places -= places[0]
    return places - chebyshev.chebval(x, chebyshev.chebfit(x, places, 8)).T


print("Body", *(f"{year}, rounding" for year in STARTS), sep=", ")
for body in BODIES:
    errors = [kind(body, start) for start in STARTS.values() for kind in (interpolation, rounding)]
    print(body, *(f"{1e5 * np.linalg.norm(e, axis=1).max():.2f}" for e in errors), sep=", ")
