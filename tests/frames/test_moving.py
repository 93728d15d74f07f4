"""Elements on their way to another centre, plane or frame."""

import warnings

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements

from support import KM3_S2, KM_S, assert_same_states

pytestmark = pytest.mark.filterwarnings("ignore:.*rough place")
WHEN = Time("2020-03-01") + [0, 0.3] * u.day
R, V = [[7000, 100, 2000], [-300, 42000, 50]] * u.km, [[-1, 7, 3], [-3, 0, 0.4]] * KM_S
ERRORS = np.diag([1e-2, 2e-2, 3e-2, 1e-8, 2e-8, 3e-8])
SITE = coord.EarthLocation.from_geodetic(10, 50)


def orbits(attractor="earth", **options):
    options = {"epoch": WHEN, "plane": "equator", "covariance": ERRORS} | options
    return Elements.from_vectors(attractor, R, V, **options)


@pytest.mark.parametrize("plane", ["equator", "ecliptic", "teme", "pole 10 20"])
@pytest.mark.parametrize(
    "options",
    [
        {"attractor": "moon"},
        {"attractor": "sun", "secondary": "moon"},
        {"attractor": 4e5 * KM3_S2},
        {"plane": "ecliptic"},
        {"plane": "body"},
    ],
)
def test_changes_are_those_of_from_table(plane, options):
    given = orbits(plane=plane).propagate(1 * u.h)
    change = given.change_plane if "plane" in options else given.change_attractor
    found, expected = change(**options), Elements.from_table(given.to_table(), **options)
    assert (found.attractor, found.plane) == (expected.attractor, expected.plane)
    assert u.allclose(found.k, expected.k, rtol=1e-15)
    assert_same_states(found, [x.value for x in expected.to_vectors()], 1e-12)
    assert u.allclose(found.sigma("p"), expected.sigma("p"), rtol=1e-7)


def test_the_moon_is_where_astropy_has_it():
    (r, v), (r_0, v_0) = (coord.get_body_barycentric_posvel(x, WHEN) for x in ("moon", "earth"))
    expected = (R - (r - r_0).xyz.T).value, (V - (v - v_0).xyz.T).value
    found = orbits().reshape(2, 1).change_attractor("moon")[:, 0]
    assert_same_states(found, expected, 1e-7)
    np.testing.assert_allclose(found.covariance("cartesian")[0], ERRORS, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"attractor": 4e5 * KM3_S2}, "attractor="),
        ({"plane": None}, "plane="),
        ({"epoch": None}, "epoch="),
    ],
)
def test_what_is_not_known_is_named(options, cure):
    with pytest.raises(ValueError, match=cure):
        orbits(**options).change_attractor("sun")
    with pytest.raises(ValueError, match=cure):
        orbits(**options).to_coords("itrs")


@pytest.mark.parametrize(
    "frame",
    [
        *("gcrs", "ITRS", "teme", "tete", "cirs", "icrs", "hcrs", "galactic"),
        coord.HeliocentricEclipticIAU76,
        coord.GeocentricTrueEcliptic(equinox="J2015"),
        coord.PrecessedGeocentric(equinox="J2020"),
        coord.FK5(equinox="J1975"),
        coord.ITRS(location=SITE),
        coord.GCRS(obsgeoloc=[10, 20, 30] * u.km, obsgeovel=[0.1, 0, 0] * KM_S),
    ],
    ids=lambda x: x if isinstance(x, str) else x.name,
)
def test_to_coords_is_the_inverse_of_from_coords(frame):
    found = orbits(plane="ecliptic").to_coords(frame)
    assert np.all(found.obstime == WHEN)
    back = Elements.from_coords("earth", found, plane="ecliptic")
    is_far = found.cartesian.norm().min() > 1e6 * u.km
    assert_same_states(back, (R.value, V.value), 2e-11 if is_far else 1e-14)


@pytest.mark.parametrize("frame", [coord.ITRS, coord.TEME, coord.TETE])
def test_turning_frames_agree_with_astropy(frame):
    given = orbits().to_coords()
    assert given.name == "gcrs"
    found, expected = orbits().to_coords(frame), given.transform_to(frame(obstime=WHEN))
    assert u.allclose(found.cartesian.xyz, expected.cartesian.xyz, rtol=0, atol=5 * u.cm)
    assert u.allclose(found.velocity.d_xyz, expected.velocity.d_xyz, rtol=0, atol=1e-6 * KM_S)


def test_the_frame_of_the_centre():
    assert [orbits(x).to_coords().name for x in ("sun", "mars")] == ["hcrs", "icrs"]
    with pytest.raises(ValueError, match="obstime of the frame"):
        orbits().to_coords(coord.ITRS(obstime=Time("2021-01-01")))
    with pytest.raises(ValueError, match="one of astropy's frames"):
        orbits().to_coords("nowhere")


@pytest.mark.parametrize(
    ("body", "radius"), [("earth", 1.5e6), ("moon", 6.15e4), ("jupiter", 5.3e7)]
)
def test_propagate_warns_outside_the_hill_sphere(body, radius):
    r = np.outer([0.97, 1.03, 1.04], [radius, 0, 0]) * u.km
    elements = Elements.from_vectors(body, r, [0, 1, 0] * KM_S)
    with pytest.warns(AstropyUserWarning, match="2 of 3 .*change_attractor") as caught:
        elements.propagate(1 * u.s)
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        elements[0].propagate(1 * u.yr)
