"""One set for a whole arc, flown by the sgp4 package against an integration with J2 and drag."""

import re
from functools import cache

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning
from sgp4.api import WGS72, Satrec

import astro_coe
from astro_coe import Elements
from astro_coe._cli import main

from support import GM_EARTH, KM_S, state_of

pytestmark = pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")

DATES = Time("2024-03-01") + np.arange(0, 1441, 10) * u.min
ARCS = {  # p, ecc and inc
    "station": (6790, 5e-4, 0.9),
    "circular": (7200, 0, 1.7),
    "equatorial": (7000, 0, 0),
    "eccentric": (7600, 0.1, 0.5),
    "retrograde": (7000, 1e-3, 3.0),
    "retrograde and equatorial": (7000, 0, np.pi),
}
STEP = 20  # seconds


def rates(states):
    r, v = states[:, :3], states[:, 3:]
    distance = np.linalg.norm(r, axis=1, keepdims=True)
    oblateness = 1.5 * 1.08263e-3 * (6378.137 / distance) ** 2
    factors = 1 + oblateness * ([1, 1, 3] - 5 * (r[:, 2:] / distance) ** 2)
    drag = 1e-10 * np.exp((6790 - distance) / 60) * v
    return np.hstack([v, -GM_EARTH / distance**3 * r * factors - drag])


@cache
def integrated():
    state = np.array([np.concatenate(state_of(GM_EARTH, *x, 1, 2, 3)) for x in ARCS.values()])
    states = []
    for _ in range(86400 // STEP + 1):
        states.append(state)
        a = rates(state)
        b = rates(state + STEP / 2 * a)
        c = rates(state + STEP / 2 * b)
        state = state + STEP / 6 * (a + 2 * b + 2 * c + rates(state + STEP * c))
    return dict(zip(ARCS, np.stack(states[:: 600 // STEP], axis=1), strict=True))


def orbits_of(states, name="PROBE"):
    r, v = states[:, :3] * u.km, states[:, 3:] * KM_S
    orbits = Elements.from_vectors("earth", r, v, epoch=DATES, plane="teme")
    orbits.name = name
    return orbits


def flown(satellite):
    return np.hstack(satellite.sgp4_array(DATES.jd1, DATES.jd2)[1:])


def largest_miss(satellite, states):
    return np.linalg.norm((flown(satellite) - states)[:, :3], axis=1).max()


@pytest.mark.parametrize("name", ARCS)
def test_a_day_of_a_low_orbit(name):
    states = integrated()[name]
    assert largest_miss(orbits_of(states).to_sgp4(fit=True), states) < 2


def test_the_drag_term_is_fitted():
    satellite = orbits_of(integrated()["station"]).to_sgp4(fit=True)
    assert satellite.bstar > 1e-5


@pytest.mark.parametrize("inc", [0, 3e-5, 5e-4, 0.1, 3.1])
@pytest.mark.parametrize(("motion", "ecc"), [(1.0027, 0), (1.0027, 3e-4), (2.006, 0.7)])
def test_a_day_in_deep_space(inc, motion, ecc):
    made = Satrec()
    made.sgp4init(WGS72, "i", 1, 27088.7, 0, 0, 0, ecc, 1, inc, 2, motion * np.pi / 720, 5)
    states = flown(made)
    assert largest_miss(orbits_of(states).to_sgp4(fit=True), states) < 2


def test_a_burn_warns():
    states = integrated()["station"].copy()
    states[70:] = integrated()["station"][70:] * 1.002
    with pytest.warns(AstropyUserWarning, match="if they span a burn"):
        orbits_of(states).to_sgp4(fit=True)


def test_the_command_fits_each_object_and_tells_the_residual(tmp_path, capsys):
    names = "station", "eccentric"
    orbits = np.concatenate([orbits_of(integrated()[name], name) for name in names])
    with pytest.raises(ValueError, match="2 objects"):
        orbits.to_sgp4(fit=True)
    astro_coe.write(source := str(tmp_path / "a.oem"), orbits)
    assert main(["convert", source, "--fit", "-o", str(tmp_path / "a.tle")]) == 0
    lines = (tmp_path / "a.tle").read_text().splitlines()
    told = re.findall(r"([\d.]+) km at most", "".join(capsys.readouterr()))
    assert lines[::3] == list(names)
    for name, one, two, stated in zip(names, lines[1::3], lines[2::3], told, strict=True):
        found = largest_miss(Satrec.twoline2rv(one, two), integrated()[name])
        assert found == pytest.approx(float(stated), abs=0.03)


def test_rows_of_one_object_without_the_option_name_it(tmp_path):
    with pytest.warns(AstropyUserWarning) as caught:
        astro_coe.write(tmp_path / "a.tle", orbits_of(integrated()["station"])[:5])
    assert any("fit=True" in str(x.message) for x in caught)
