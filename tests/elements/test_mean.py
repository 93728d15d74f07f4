"""Mean elements, against an integration with J2, brahe and the sgp4 package."""

import io
import math
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning
from numba import njit
from sgp4.api import Satrec

import astro_coe
from astro_coe import Elements
from astro_coe._cli import main

from support import GM_EARTH, KM_S, state_of

pytestmark = pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")

ORBITS = {  # the perigee, ecc and inc in degrees
    "station": (6790, 5e-4, 51.6),
    "circular": (7078, 0, 98.2),
    "polar": (6700, 0.01, 90),
    "flat": (6900, 0, 0),
    "flat and retrograde": (6900, 0.02, 180),
    "critical": (6916, 0.74, 63.435),
    "transfer": (6600, 0.75, 27),
    "geostationary": (42164, 0, 0),
}
TLE = (
    "1 25544U 98067A   20031.51234567  .00001234  00000-0  30000-4 0  9996\n"
    "2 25544  51.6440 310.1234 0005000 200.1000 160.2000 15.49123456210006\n"
)


@njit
def rates(state, gm, strength):
    r = state[:3]
    distance = math.sqrt(r[0] ** 2 + r[1] ** 2 + r[2] ** 2)
    factors = 1 + 1.5 * strength / distance**2 * (np.array([1, 1, 3]) - 5 * (r[2] / distance) ** 2)
    return np.concatenate((state[3:], -gm / distance**3 * r * factors))


@njit
def flown(state, gm, strength, span):
    """By Runge and Kutta, with the pole along z."""
    states = np.empty((400, 6))
    h = span / 400 / 200
    for i in range(400):
        states[i] = state
        for _ in range(200):
            a = rates(state, gm, strength)
            b = rates(state + h / 2 * a, gm, strength)
            c = rates(state + h / 2 * b, gm, strength)
            state = state + h / 6 * (a + 2 * b + 2 * c + rates(state + h * c, gm, strength))
    return states


def two_revolutions(q, ecc, inc, gm=GM_EARTH, strength=1.08262668e-3 * 6378.1363**2):
    start = np.concatenate(state_of(gm, q * (1 + ecc), ecc, math.radians(inc), 1, 2, 3))
    if inc in (0, 180):
        start[2::3] = 0
    states = flown(start, gm, strength, 2 * math.tau * math.sqrt((q / (1 - ecc)) ** 3 / gm))
    return states[:, :3] * u.km, states[:, 3:] * KM_S


def wobble(angles):
    """What is left of them beside a steady drift."""
    steps = np.arange(len(angles))
    angles = np.unwrap(angles.value)
    return np.ptp(angles - np.polyval(np.polyfit(steps, angles, 1), steps))


@pytest.mark.parametrize("name", ORBITS)
def test_they_are_steady_and_give_the_orbit_back(name):
    r, v = two_revolutions(*ORBITS[name])
    mean = Elements.from_vectors("earth", r, v).to_mean()
    assert np.ptp(mean.a) < 0.1 * u.m
    assert np.ptp(mean.ecc) < 1e-5
    assert np.ptp(mean.inc) < 2e-6 * u.rad
    assert wobble(mean.raan) < 5e-6
    assert wobble(mean.argp + mean.mean_anomaly) < 1e-5
    back = Elements.from_mean("earth", *mean).to_vectors()
    assert abs(back[0] - r).max() < 1 * u.mm
    assert abs(back[1] - v).max() < 1 * u.um / u.s


def test_there_and_back_on_any_orbit():
    rng = np.random.default_rng(0)
    ecc = rng.choice([0, 1e-9, 1e-3, 0.5, 0.9], 2000)
    inc = rng.choice([0, 1e-9, 1.1071487, 2, np.pi], 2000) * u.rad
    angles = rng.uniform(-3, 3, (3, 2000)) * u.rad
    given = rng.uniform(6500, 50000, 2000) / (1 - ecc) * u.km, ecc, inc, *angles
    known = {"epoch": "2026-01-01", "plane": "ecliptic"}
    found = Elements.from_mean("earth", *given, **known).to_mean()
    names = found._fields
    one, two = (
        Elements.from_classical("earth", **dict(zip(names, x, strict=True))) for x in (given, found)
    )
    assert abs(one.to_vectors()[0] - two.to_vectors()[0]).max() < 1 * u.mm


@pytest.mark.parametrize(
    ("osculating", "of_brahe"),
    [  # a, ecc, inc, raan, argp and the mean anomaly; brahe 1.8's Brouwer and Lyddane
        ((6790, 0.001, 51.6, 30, 40, 50), (6795.98609, 0.00147755, 51.620001, 30.00018, 89.99997)),
        (
            (12000, 0.3, 30, 100, 20, 100),
            (12000.56212, 0.30011845, 29.998457, 100.03109, 119.96252),
        ),
    ],
)
def test_brahe_agrees_but_for_second_order_and_long_periods(osculating, of_brahe):
    a, ecc, *angles = osculating
    angles = dict(zip(("inc", "raan", "argp", "mean_anomaly"), angles * u.deg, strict=True))
    mean = Elements.from_classical("earth", a=a * u.km, ecc=ecc, **angles).to_mean()
    degrees = u.Quantity([mean.inc, mean.raan, mean.argp + mean.mean_anomaly]).to_value(u.deg)
    misses = abs(np.subtract([mean.a.value, mean.ecc.value, *degrees], of_brahe))
    assert np.all(misses < [0.001, 1e-5, 2e-4, 1e-3, 3e-3])


@pytest.mark.parametrize("plane", ["equator", "ecliptic", "pole 10 20"])
@pytest.mark.parametrize(
    ("body", "gm", "strength", "q"),
    [
        ("earth", GM_EARTH, 1.08263e-3 * 6378.137**2, 6900),
        ("mars", 42828.37362, 1.9566e-3 * 3396**2, 3800),
        ("jupiter", 126686531.9, 14.6956e-3 * 71492**2, 4e5),
        ("saturn", 37931206.2, 16.2907e-3 * 60330**2, 3e5),
        ("uranus", 5793951.3, 3.5107e-3 * 25559**2, 6e4),
        ("neptune", 6835103.1, 3.4084e-3 * 25225**2, 6e4),
    ],
)
def test_the_bodys_own_pole_counts_on_any_plane(body, gm, strength, q, plane):
    r, v = two_revolutions(q, 0.05, 50, gm, strength)
    orbits = Elements.from_vectors(body, r, v, epoch="2026-01-01", plane="body")
    mean = orbits.change_plane(plane).to_mean()
    assert np.ptp(mean.a) < 1e-4 * np.ptp(orbits.a)


def test_code_units_and_a_j2_of_ones_own():
    r, v = (x.value for x in two_revolutions(1.2, 0.1, 40, 1.0, 1e-3))
    orbits = Elements.from_vectors(1, r, v)
    with pytest.raises(ValueError, match="pass j2= and radius="):
        orbits.to_mean()
    mean = orbits.to_mean(j2=1e-3, radius=1)
    assert np.ptp(mean.a) < 1e-8
    assert abs(Elements.from_mean(1, *mean, j2=1e-3, radius=1).to_vectors()[0] - r).max() < 1e-12


def test_mixed_centres_shapes_and_missing_rows():
    def orbits(body, speed):
        r = [[7000, 0, 1000], [np.nan] * 3] * u.km
        known = {"epoch": "2026-01-01", "plane": "equator", "on_invalid": "nan"}
        return Elements.from_vectors(body, r, [0, speed, 1] * KM_S, **known)

    parts = orbits("earth", 7.5), orbits("mars", 2.3)
    found = np.stack(parts).to_mean().a
    assert u.allclose(found, [x.to_mean().a for x in parts], rtol=1e-14, equal_nan=True)
    assert np.isnan(found).tolist() == [[False, True]] * 2


def test_what_the_theory_cannot_do():
    def orbit(body, distance, speed, **known):
        return Elements.from_vectors(body, [distance, 0, 0] * u.km, [0, speed, 1] * KM_S, **known)

    with pytest.raises(ValueError, match="open orbit"):
        orbit("earth", 7000, 12).to_mean()
    with pytest.warns(AstropyUserWarning, match="too strong for a first-order theory"):
        orbit("jupiter", 75000, 42, plane="body").to_mean()
    with pytest.warns(AstropyUserWarning, match="z axis is taken for the pole of mars"):
        orbit("mars", 4000, 3.2).to_mean()
    with pytest.raises(ValueError, match="'j2' or 'sgp4'"):
        orbit("earth", 7000, 7).to_mean("brouwer")


def test_sgp4s_are_those_of_the_set_or_of_the_fit():
    orbit = astro_coe.read(io.StringIO(TLE), plane="ecliptic")[0]
    mean = orbit.to_mean("sgp4")
    assert u.allclose(u.Quantity(mean[2:]), [51.644, 310.1234, 200.1, 160.2] * u.deg, rtol=1e-14)
    assert np.sqrt(398600.8 / mean.a.value**3) * 86400 / math.tau == pytest.approx(15.49123456)

    theirs = Satrec.twoline2rv(*TLE.splitlines())
    theirs.sgp4_tsince(3000)
    later = orbit.at(3000 * u.min).to_mean("sgp4")
    assert later.raan.value == pytest.approx(theirs.Om % math.tau, abs=1e-8)
    assert later.ecc.value == pytest.approx(theirs.em, abs=1e-8)


@pytest.mark.parametrize("theory", ["j2", "sgp4"])
@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits"])
def test_a_file_gives_the_true_orbits_back_or_is_refused(theory, suffix, tmp_path):
    (source := tmp_path / "a.tle").write_text(TLE)
    true = astro_coe.read(source)
    command = [
        "convert",
        str(source),
        "--mean",
        theory,
        "-o",
        str(path := tmp_path / f"a.{suffix}"),
    ]
    assert main(command) == 0
    table = astro_coe.read_table(path, "earth")
    assert u.allclose(table["orbit"].to_vectors()[0], true.to_vectors()[0], rtol=1e-12)
    column = next(x for x in table.colnames if x.startswith(f"{theory}_mean_a"))
    assert u.Quantity(table[column]).value == pytest.approx(true.to_mean(theory).a.value)

    assert main([*command, "--overwrite", "--elements", "period"]) == 0
    with pytest.raises(ValueError, match=r"no column is known|no name is that|left open") as caught:
        astro_coe.read(path, "earth")
    assert f"'{theory}_mean_" not in str(caught.value).partition("columns=")[2]


def test_mean_columns_do_not_pass_for_those_of_moved_orbits(tmp_path):
    orbits = astro_coe.read(io.StringIO(TLE))
    names = ["a", "ecc", "inc", "raan", "argp", "nu", "ltan"]
    astro_coe.write(path := tmp_path / "a.ecsv", orbits, elements=names, mean="j2")
    assert {"ltan", "j2_mean_a"} < set(astro_coe.read_table(path).colnames)
    assert {"input_ltan", "input_j2_mean_a"} < set(
        astro_coe.read_table(path, plane="teme").colnames
    )
    with pytest.warns(AstropyUserWarning, match="SGP4"):
        assert "input_ltan" in astro_coe.read_table(path, at="2020-02-02").colnames


def test_advice_never_offers_a_mean_column(tmp_path):
    orbits = astro_coe.read(io.StringIO(TLE))
    astro_coe.write(path := tmp_path / "a.ecsv", orbits, elements=["a", "ecc"], mean="j2")
    with pytest.raises(astro_coe.ReadError) as caught:
        astro_coe.read(path)
    assert not caught.value.choices


@pytest.mark.parametrize("theory", ["j2", "sgp4"])
def test_with_on_invalid_an_open_orbit_costs_its_row(theory, tmp_path, capsys):
    r, v = [42000, 0, 9000] * u.km, [[0, 3, 0], [0, 5, 0]] * KM_S
    orbits = Elements.from_vectors("earth", r, v, epoch="2026-01-01", plane="equator")
    astro_coe.write(path := tmp_path / "a.ecsv", orbits)
    with pytest.raises(ValueError, match="open orbit"):
        orbits.to_mean(theory)
    with pytest.warns(AstropyUserWarning, match="1 of 2 orbits get NaN"):
        found = astro_coe.read(path, on_invalid="nan").to_mean(theory)
    assert np.isnan(found.inc).tolist() == [False, True]
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert main(["convert", str(path), "--mean", theory, "--on-invalid", "nan"]) == 0
    assert capsys.readouterr().out.endswith("nan\n")


def test_sgp4_takes_no_other_centre():
    r, v = [1900, 0, 0] * u.km, [0, -1.6, 0] * KM_S
    with pytest.raises(ValueError, match="about the Earth, not moon"):
        Elements.from_vectors("moon", r, v, epoch="2026-01-01", plane="equator").to_mean("sgp4")


def test_axes_of_an_earlier_date_warn():
    r, v = [7000, 0, 0] * u.km, [0, 1, 7.5] * KM_S
    later = Elements.from_vectors("earth", r, v, epoch="2020-01-01", plane="teme").propagate(
        1 * u.yr
    )
    with pytest.warns(AstropyUserWarning, match=r"call change_plane\('teme'\) first"):
        later.to_mean()
    mean = later.change_plane("teme").to_mean()
    back = Elements.from_mean("earth", *mean, epoch=later.epoch, plane="teme")
    assert abs(back.relative_to(later)[0]).max() < 1 * u.mm


def test_a_covariance_stays_with_the_osculating_columns():
    r, v = [7000, 0, 1000] * u.km, [0, 7.5, 1] * KM_S
    orbit = Elements.from_vectors(
        "earth", r, v, epoch=Time("2026-01-01"), covariance=np.eye(6) / 1e9
    )
    table = orbit.to_table(["a"], sigma=True, mean="j2")
    assert table.colnames[:4] == ["epoch", "a", "sigma_a", "j2_mean_a"]
