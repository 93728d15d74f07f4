"""Orbits at a date: interpolation, SGP4 both ways, the sky, and flybys."""

import tempfile
import warnings
from io import StringIO
from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

import astro_coe

from .common import require, scaled
from .turns import UNIT
from .turns.calls import on_one_core

START = Time("2020-02-01")
TLE = (
    "1 25544U 98067A   20031.51234567  .00001234  00000-0  30000-4 0  999\n"
    "2 25544  51.6440 310.1234 0005000 200.1000 160.2000 15.4912345621000\n"
)


def _require(name):
    if not hasattr(astro_coe.Elements, name):
        raise NotImplementedError  # asv then skips this commit.


def random_orbits(centre, size, lengths, ecc, inc, plane="equator"):
    """`lengths`, `ecc` and `inc` are the ranges of r_p, of the eccentricity and of degrees."""
    rng = np.random.default_rng(0)
    raan, argp, nu = rng.uniform([[0], [0], [-90]], [[360], [360], [90]], (3, size)) * u.deg
    return astro_coe.Elements.from_classical(
        centre,
        r_p=rng.uniform(*lengths, size) * u.km,
        ecc=rng.uniform(*ecc, size),
        inc=rng.uniform(*inc, size) * u.deg,
        raan=raan,
        argp=argp,
        nu=nu,
        epoch=START,
        plane=plane,
    )


def ephemeris_and_dates(size):
    """A day of a low orbit in steps of a minute, and dates all over it."""
    orbit = random_orbits("earth", 1, (6800, 6900), (0, 0.01), (50, 52))[0]
    rows = orbit.propagate(np.arange(1441) * u.min)
    return rows, START + np.linspace(1, 86_399, size) * u.s


class Interpolation:
    def setup(self):
        _require("interpolate")
        self.rows, self.dates = ephemeris_and_dates(scaled(100_000))
        self.time_100000_dates()

    def time_100000_dates(self):
        self.rows.interpolate(self.dates).to_vectors()


class OemPackage:
    unit = UNIT

    def setup(self):
        _require("interpolate")
        require("oem")

    def track_interpolate_against_it(self):
        """For each date, with the file already read. Target: at most 1/100."""
        from oem import OrbitEphemerisMessage

        rows, dates = ephemeris_and_dates(scaled(100_000))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "day.oem")
            astro_coe.write(path, rows)
            orbits, message = astro_coe.read(path), OrbitEphemerisMessage.open(path)
        sample = list(dates[::100])  # It takes one date at a time.
        found = on_one_core(
            lambda: orbits.interpolate(dates).to_vectors(),
            lambda: [message(date) for date in sample],
        )
        return found * len(sample) / len(dates)


class Sgp4:
    def setup(self):
        self.folder = tempfile.TemporaryDirectory()  # asv tears a skipped benchmark down too.
        _require("to_sgp4")
        warnings.simplefilter("ignore")
        self.path = Path(self.folder.name, "sets.tle")
        self.path.write_text(TLE * scaled(1000))
        self.orbits = astro_coe.read(self.path, at=START)  # away from their epoch, to be fitted

    def teardown(self):
        self.folder.cleanup()

    def time_read_1000_at_a_date(self):
        astro_coe.read(self.path, at=START)

    def time_fit_1000(self):
        self.orbits.to_sgp4()


class Catalogue:
    unit = UNIT

    def setup(self):
        _require("at")
        require("sgp4")

    def track_at_against_satrec_array(self):
        """1,000 sets at 1,000 dates, to states on the ICRS equator. Target: at most 2."""
        from sgp4.api import Satrec, SatrecArray

        count = scaled(1000)
        one, two = TLE.splitlines()
        motions = np.random.default_rng(0).uniform(12, 15.5, count)
        sets = [
            (one.replace("25544", f"{i:05}"), f"2 {i:05}{two[7:52]}{motion:11.8f}{two[63:]}")
            for i, motion in enumerate(motions)
        ]
        orbits = astro_coe.read(StringIO("".join(f"{x}\n{y}\n" for x, y in sets)))
        theirs = SatrecArray([Satrec.twoline2rv(*lines) for lines in sets])
        dates = START + np.arange(1000) * u.min
        return on_one_core(
            lambda: orbits[:, None].at(dates).to_vectors(),
            lambda: theirs.sgp4(dates.jd1, dates.jd2),
        )


class Geostationary:
    params = (0.1, 15)
    param_names = ("largest inclination",)
    unit = "share over 1 mm off"

    def setup(self, inc):
        _require("to_sgp4")
        warnings.simplefilter("ignore")

    def track_missed(self, inc):
        orbits = random_orbits("earth", scaled(500), (42_140, 42_170), (0, 5e-4), (0, inc), "teme")
        wanted = orbits.to_coords("teme").cartesian.xyz.to_value(u.km).T
        found = [satellite.sgp4_tsince(0)[1] for satellite in orbits.to_sgp4()]
        return 1 - float(np.mean(np.linalg.norm(found - wanted, axis=1) < 1e-6))


class Sky:
    def setup(self):
        _require("observe")
        warnings.simplefilter("ignore")
        self.site = EarthLocation.from_geodetic(-70.7, -30.2)
        self.orbits = random_orbits("sun", scaled(100_000), (2e8, 5e8), (0, 0.3), (0, 30))
        self.time_observe_100000()

    def time_observe_100000(self):
        self.orbits.observe(self.site, ephemeris="de440")


class Flybys:
    def setup(self):
        _require("b_t")
        self.orbits = random_orbits("earth", scaled(100_000), (7e3, 2e4), (1.1, 5), (0, 180))

    def time_table_of_100000(self):
        self.orbits[:].to_table(["c3", "v_inf", "turn_angle", "b_t", "b_r", "rla", "dla"])
