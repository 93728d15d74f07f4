import pickle

import erfa
import numpy as np
import pytest
import spiceypy
from astropy import coordinates as coord
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from astro_coe import Elements
from astro_coe._frames import bodies

from framing import LOW, assert_close, at, data, seconds, six, table
from support import KM3_S2, KM_S

WHEN = Time(["1975-05-01", "2026-01-01", "2060-09-09"], scale="tdb")
FLAT = np.array([7000.0, 0, 0, 0, 7.5, 0])


def turned(matrix, state):
    return np.concatenate([matrix @ state[:3], matrix @ state[3:]], axis=-1)


def on_node(z):
    x = np.cross([0, 0, 1], z)
    x /= np.linalg.norm(x)
    return np.array([x, np.cross(z, x), z])


def spices_equator(code, epoch):
    return np.array([on_node(spiceypy.tipbod("J2000", code, t)[2]) for t in seconds(epoch)])


def test_every_pole_is_spices(naif):
    with_poles = {name: body for name, body in bodies.BODIES.items() if body.pole}
    assert len(with_poles) == 71
    for name, body in with_poles.items():
        rows = table(LOW, WHEN, center=name, frame="ICRF")
        found = Elements.from_table(rows, (body.gm or 1) * KM3_S2, plane="body")
        expected = turned(spices_equator(body.naif_id, WHEN), LOW)
        assert_close(six(found), expected, 1e-7, 1e-10)


@pytest.mark.parametrize("code", [301, 803])
def test_interpolated_poles(naif, code):
    epoch = Time("2020-01-01") + np.linspace(0, 20, 400) * u.day
    found = Elements.from_table(table(LOW, epoch, center=str(code), frame="ICRF"), plane="body")
    assert_close(six(found)[::9], turned(spices_equator(code, epoch[::9]), LOW), 7e-9, 1e-11)


def test_a_moon_of_uranus_goes_against_the_iau_pole_and_needs_no_epoch():
    ra, dec = np.radians([257.311, -15.175])
    state = turned(on_node(erfa.s2c(ra, dec)).T, FLAT * [1, 1, 1, 1, -1, 1])
    for centre in ("uranus", "uranus barycenter"):
        found = Elements.from_table(table(state, center=centre, frame="ICRF"), plane="Body")
        assert found.inc.to_value(u.deg) == pytest.approx(180, abs=1e-12)


def test_the_earths_equator_and_teme():
    when = Time(["2020-03-01T06:00:00"])
    for plane, frame in (("body", coord.TETE), ("teme", coord.TEME)):
        found = Elements.from_coords("earth", at("gcrs", LOW, when), plane=plane)
        for part, values in zip(np.split(six(found)[0], 2), np.split(LOW, 2), strict=True):
            vector = coord.GCRS(coord.CartesianRepresentation(values * u.km), obstime=when[0])
            expected = vector.transform_to(frame(obstime=when[0])).cartesian.xyz.value
            np.testing.assert_allclose(part, expected, rtol=0, atol=1e-10 * np.linalg.norm(values))
        assert Elements.from_coords("earth", frame(data(FLAT)), plane=plane).inc == 0


def test_a_pole_in_any_fixed_frame():
    pole = coord.SkyCoord(40 * u.deg, -20 * u.deg)
    expected = turned(on_node(pole.cartesian.xyz.value), LOW)
    for given in (pole, pole.galactic, pole.fk4, pole.barycentricmeanecliptic.frame, "pole 40 -20"):
        found = Elements.from_coords("earth", coord.GCRS(data(LOW)), plane=given)
        assert_close(six(found), expected, 1e-7, 1e-10)
    north = coord.SkyCoord(0 * u.deg, 90 * u.deg, frame="gcrs")
    assert_close(
        six(Elements.from_coords("earth", coord.GCRS(data(LOW)), plane=north)), LOW, 1e-9, 1e-12
    )


@pytest.mark.parametrize("plane", ["body", "teme", coord.SkyCoord(1 * u.rad, 1 * u.rad)])
def test_tables_and_pickles_carry_the_plane(plane, tmp_path):
    elements = Elements.from_table(table(LOW, WHEN, center="mars", frame="ICRF"), plane=plane)
    assert pickle.loads(pickle.dumps(elements))[1].plane == elements.plane
    assert "equator" in repr(elements)
    elements.to_table().write(tmp_path / "a.fits")
    stored = QTable.read(tmp_path / "a.fits").meta["PLANE"]
    again = Elements.from_table(table(LOW, WHEN, center="mars", frame="ICRF"), plane=stored)
    assert again.plane == elements.plane
    assert np.array_equal(again.inc, elements.inc)


@pytest.mark.parametrize("plane", ["body", "teme", "pole 10 20"])
@pytest.mark.parametrize("centre", ["earth", "moon"])
@pytest.mark.filterwarnings("ignore:.*has a GM")
def test_an_orbit_is_on_the_icrs_equator(host, centre, plane):
    rows = table(LOW, WHEN, center=centre, frame="ICRF")
    elements, plain = Elements.from_table(rows, plane=plane), Elements.from_table(rows)
    orbit = elements[1].to_orbit(host=host.name)
    assert orbit.plane is host.Planes.EARTH_EQUATOR
    assert_close(six(orbit), LOW, 1e-8, 1e-11)
    # The axes stay those of the first epoch.
    later = elements.propagate(1 * u.day).propagate([[1], [2]] * u.day)
    assert_close(
        six(later[1, 2].to_orbit(host=host.name)), six(plain[2].propagate(3 * u.day)), 1e-5, 1e-8
    )
    assert ("plane_epoch" in later.to_table().colnames) == (plane != "pole 10 20")


def test_an_orbit_needs_to_know_the_axes(host):
    state = LOW[:3] * u.km, LOW[3:] * KM_S
    with pytest.raises(ValueError, match="plane='teme' moves with time and needs an epoch"):
        Elements.from_vectors("earth", *state, plane="teme").to_orbit(host=host.name)
    with pytest.raises(ValueError, match="that of a bare GM is not known"):
        Elements.from_vectors(4e5 * KM3_S2, *state, plane="body").to_orbit(host=host.name)


@pytest.mark.parametrize(
    ("centre", "plane", "message"),
    [
        ("moon", "body", "moves with time and needs epochs"),
        ("hyperion", "body", "give its pole as plane="),
        ("ssb", "body", "give its pole as plane="),
        ("earth", "pole 10 91", "plane must be"),
        ("earth", coord.SkyCoord([1, 2] * u.deg, [1, 2] * u.deg), "single direction"),
        ("earth", coord.AltAz(1 * u.deg, 2 * u.deg), "does not hold still"),
    ],
)
def test_refusals(centre, plane, message):
    with pytest.raises(ValueError, match=message):
        Elements.from_table(table(LOW, center=centre, frame="ICRF"), plane=plane)
