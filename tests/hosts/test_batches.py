"""Between the hosts' own objects and Elements."""

from contextlib import nullcontext

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astro_coe
from astro_coe import Elements

from support import GM_EARTH, KM3_S2, KM_S, assert_same_states

R, V = [7000, 1000, 500] * u.km, [1, -8, 2] * KM_S
WHEN = Time("2020-03-01", scale="tdb")


def test_from_orbits_of_every_kind(host):
    earth, angles = host.Earth, [10, 20, 30, 40] * u.deg
    orbits = [
        host.Orbit.from_vectors(earth, R, V, WHEN),
        host.Orbit.from_vectors(earth, R.si, V.si, Time("2021-01-01")),
        host.Orbit.from_classical(earth, 0.001 * u.au, 0.3 * u.one, *angles),
        host.Orbit.from_vectors_robust(earth, R, V).propagate(1 * u.h),
    ]
    found = Elements.from_orbits(iter(orbits))
    assert (found.attractor, found.plane, found.k) == ("earth", "equator", earth.k)
    for elements, orbit in zip(found, orbits, strict=True):
        assert_same_states(elements, (orbit.r.to_value(u.km), orbit.v.to_value(KM_S)), 1e-14)
        assert abs(elements.epoch - orbit.epoch) < 1 * u.ns
    assert found[0].to_orbit().attractor is earth


def test_from_orbits_about_several_bodies_and_on_several_planes(host):
    planes = host.Planes
    first = host.Orbit.from_vectors(host.Earth, R, V, plane=planes.EARTH_ECLIPTIC)
    back = Elements.from_orbits([first])[0].to_orbit()
    assert back.plane is first.plane
    assert u.allclose(back.r, R, rtol=1e-13)
    both = Elements.from_orbits([first, host.Orbit.from_vectors(host("bodies").Mars, R, V)])
    assert (both.attractor, both.plane) == (None, "equator")
    assert u.allclose(both.k, [host.Earth.k, host("bodies").Mars.k])
    assert u.allclose(
        both.to_vectors()[0][0], first.change_plane(planes.EARTH_EQUATOR).r, rtol=1e-9
    )
    with pytest.raises(TypeError, match="not a str"):
        Elements.from_orbits([first, "iss"])


def test_a_hosts_plane_is_a_plane(host):
    planes = host.Planes
    elements = Elements.from_vectors("sun", R, V, plane=planes.EARTH_ECLIPTIC)
    assert (elements.plane, elements.change_plane(planes.EARTH_EQUATOR).plane) == (
        "ecliptic",
        "equator",
    )


def test_the_sun_of_a_catalogue_is_the_hosts(host):
    gaussian = 0.01720209895**2 * u.au**3 / u.day**2
    elements = Elements.from_vectors("sun", R * 2e4, V, epoch=WHEN, plane="ecliptic")
    assert elements.change_attractor(gaussian).to_orbit(host=host.name).attractor is host.Sun
    heavier = elements.change_attractor(1.000001 * gaussian).to_orbit(host=host.name).attractor
    assert u.isclose(heavier.k, 1.000001 * gaussian, rtol=1e-14)


@pytest.mark.parametrize("patched", [False, True])
def test_cowell_before_the_epoch(host, patched):
    seconds, rate = np.array([-18000, 600, -600, 0]), np.sqrt(GM_EARTH / 7000**3)
    make = host.Orbit.from_vectors if patched else host.Orbit.from_vectors_robust
    orbit = make(host.Earth, [7000, 0, 0] * u.km, [0, 7000 * rate, 0] * KM_S, WHEN)
    assert u.isclose(orbit.attractor.k, GM_EARTH * KM3_S2, rtol=1e-15)
    method = host("twobody.propagation").CowellPropagator()
    strategy = host("twobody.sampling").EpochsArray(WHEN + seconds * u.s, method=method)
    with astro_coe.patch() if patched else nullcontext():
        r, v = orbit.to_ephem(strategy).rv()
    cos, sin = np.cos(rate * seconds), np.sin(rate * seconds)
    np.testing.assert_allclose(r.to_value(u.km)[:, :2].T, [7000 * cos, 7000 * sin], atol=1e-4)
    np.testing.assert_allclose(v.to_value(KM_S)[:, 1], 7000 * rate * cos, atol=1e-7)
