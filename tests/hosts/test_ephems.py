"""From a host's Ephem to orbits, and back."""

import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements

from exact_motion import exact_motion
from support import GM_EARTH, KM_S

R, V = np.array([7000.0, 1000, 0]), np.array([1.0, -8, 0])  # clockwise
WHEN = Time("2020-03-01", scale="tdb")
SECONDS = np.arange(0, 300, 10)


def track(**options):
    options = {"epoch": WHEN, "plane": "equator"} | options
    return Elements.from_vectors("earth", R * u.km, V * KM_S, **options).propagate(SECONDS * u.s)


def assert_at(r, seconds, kilometres):
    expected, _ = exact_motion(GM_EARTH, R, V, seconds)
    np.testing.assert_allclose(r.to_value(u.km), expected, rtol=0, atol=kilometres)


@pytest.mark.parametrize(("seconds", "kilometres"), [(0, 1e-9), (290, 1e-9), (105, 1e-3)])
@pytest.mark.parametrize("scale", ["tdb", "utc"])
def test_an_orbit_from_an_ephem(host, seconds, kilometres, scale):
    epoch = getattr(WHEN + seconds * u.s, scale)
    orbit = host.Orbit.from_ephem_robust(host.Earth, track().to_ephem(), epoch)
    assert type(orbit) is host.Orbit
    assert_at(orbit.propagate(60 * u.s).r, seconds + 60, 2 * kilometres)


def test_an_ephem_of_one_row_and_its_plane(host):
    ephem = track(plane="ecliptic")[3].to_ephem(host.name)
    orbit = host.Orbit.from_ephem_robust("earth", ephem, "2020-03-01T00:00:30 TDB")
    assert orbit.plane is host.Planes.EARTH_ECLIPTIC
    assert_at(orbit.r, 30, 0.01)  # The host's ecliptic is 0.04″ from JPL's.
    assert_at(Elements.from_ephem("earth", ephem).to_vectors()[0][0], 30, 1e-9)
    with pytest.raises(ValueError, match="outside the Ephem"):
        host.Orbit.from_ephem_robust("earth", ephem, WHEN)


def test_to_ephem_sorts_the_rows(host):
    ephem = track()[::-1].to_ephem()
    assert type(ephem) is host("ephem").Ephem
    np.testing.assert_allclose((ephem.epochs - WHEN).sec, SECONDS, atol=1e-9)
    assert_at(ephem.rv()[0][7], 70, 1e-9)


def test_to_ephem_turns_other_planes_to_the_equator(host):
    ephem = track().change_plane("teme").to_ephem()
    assert ephem.plane is host.Planes.EARTH_EQUATOR
    assert_at(ephem.rv()[0][7], 70, 1e-8)


def test_to_ephem_takes_one_trajectory(host):
    rows = track()
    rows.name = np.resize(["A", "B"], len(rows))
    with pytest.raises(ValueError, match="2 objects, and to_ephem takes one"):
        rows.to_ephem()
    with pytest.raises(ValueError, match="to_ephem needs the epochs"):
        track(epoch=None).to_ephem()
    with pytest.raises(ValueError, match="one row of orbits"):
        track().reshape(2, -1).to_ephem()
    with pytest.raises(ValueError, match="physical units"):
        Elements.from_vectors(1.0, R, V).to_ephem()


def test_to_ephem_tells_what_it_cannot_keep(host, tmp_path):
    r, v = track().to_vectors()
    r[4] = np.nan
    gappy = Elements.from_vectors("earth", r, v, epoch=track().epoch, on_invalid="nan")
    with pytest.warns(AstropyUserWarning, match="1 of 30 rows have no orbit"):
        assert len(gappy.to_ephem().epochs) == 29
    paths = [tmp_path / "before.oem", tmp_path / "after.oem"]
    astro_coe.write_oem(paths[0], track()[:10], name="A")
    astro_coe.write_oem(paths[1], track()[20:], name="A")
    with pytest.warns(AstropyUserWarning, match="2 segments"):
        np.concatenate([astro_coe.read(path) for path in paths]).to_ephem()


@pytest.mark.parametrize("centre", ["Earth", "Jupiter"])
def test_a_barycentric_ephem_is_not_taken_for_another_in_silence(host, centre):
    bodies = host("bodies")
    ephem = host("ephem").Ephem.from_body(bodies.Moon, WHEN)
    with pytest.warns(AstropyUserWarning, match="origin="):
        Elements.from_ephem(getattr(bodies, centre), ephem)
    with pytest.warns(AstropyUserWarning, match="origin="):
        host.Orbit.from_ephem_robust(getattr(bodies, centre), ephem, WHEN)


def test_an_ephem_about_its_attractor_gets_no_warning(host):
    bodies = host("bodies")
    moon = host("ephem").Ephem.from_body(bodies.Moon, WHEN, attractor=bodies.Earth)
    mars = host("ephem").Ephem.from_body(bodies.Mars, WHEN, attractor=bodies.Sun)
    with warnings.catch_warnings():
        warnings.simplefilter("error", AstropyUserWarning)
        assert Elements.from_ephem(bodies.Earth, moon).ecc < 0.1
        assert host.Orbit.from_ephem_robust(bodies.Sun, mars, WHEN).ecc < 0.1


def test_where_segments_meet_the_later_one_counts(host):
    kicked = Elements.from_vectors("earth", R * u.km, V * 1.01 * KM_S, epoch=WHEN, plane="equator")
    rows = np.concatenate([kicked.propagate(SECONDS[:6] * u.s), track()[5:]])
    with pytest.warns(AstropyUserWarning) as caught:
        ephem = rows.to_ephem()
    assert any("1 rows are left out" in str(warning.message) for warning in caught)
    assert_at(host.Orbit.from_ephem_robust("earth", ephem, WHEN + 50 * u.s).r, 50, 1e-9)
    assert_at(host.Orbit.from_ephem_robust("earth", ephem, WHEN + 255 * u.s).r, 255, 1e-3)


def test_a_rounded_date_just_beyond_the_end_is_taken(host):
    orbit = host.Orbit.from_ephem_robust("earth", track().to_ephem(), WHEN + 290.0004 * u.s)
    assert_at(orbit.r, 290.0004, 1e-8)


def test_too_few_rows_for_the_spline_do_not_pass_in_silence(host):
    coarse = track()[0].propagate(np.arange(6) * 30 * u.min).to_ephem()
    with pytest.warns(AstropyUserWarning, match="too far apart.*interpolate"):
        host.Orbit.from_ephem_robust("earth", coarse, WHEN + 15 * u.min)
    with pytest.raises(ValueError, match="needs 4 rows"):
        host.Orbit.from_ephem_robust("earth", track()[:3].to_ephem(), WHEN + 5 * u.s)
    with warnings.catch_warnings():
        warnings.simplefilter("error", AstropyUserWarning)
        host.Orbit.from_ephem_robust("earth", coarse, WHEN + 30 * u.min)
        host.Orbit.from_ephem_robust("earth", track().to_ephem(), WHEN + 5 * u.s)


def test_the_spline_is_near_the_truth_or_warns(host):
    rng = np.random.default_rng(0)
    warned = []
    for _ in range(60):
        v = [0, rng.uniform(7.5, 10.5), 0]
        seconds = np.cumsum(10 ** (rng.uniform(1, 3.3) + rng.choice([0, 0, 0, 1], 12))) - 3000
        start = Elements.from_vectors("earth", R * u.km, v * KM_S, epoch=WHEN, plane="equator")
        ephem = start.propagate(seconds * u.s).to_ephem()
        between = rng.uniform(*seconds[rng.integers(11) :][:2])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AstropyUserWarning)
            orbit = host.Orbit.from_ephem_robust("earth", ephem, WHEN + between * u.s)
        error = np.linalg.norm(orbit.r.to_value(u.km) - exact_motion(GM_EARTH, R, v, between)[0])
        warned.append(bool(caught))
        assert error > 1e-3 if caught else error < 1.5
    assert 10 < sum(warned) < 50
