import erfa
import numpy as np
import pytest
import spiceypy
from astropy import coordinates as coord
from astropy import units as u
from astropy.table import QTable, Table
from astropy.time import Time
from astropy.utils import minversion

from astro_coe import Elements

from support import GM_EARTH, KM3_S2, KM_S, angle_between, assert_elements, numbers, state_of

# These states were made with the built-in ephemeris, so its error cancels.
pytestmark = pytest.mark.filterwarnings("ignore:the 'builtin' ephemeris has only a rough")

KNOWN = (8000.0, 0.1, 0.5, 1.0, 2.0, 0.3)
R, V = state_of(GM_EARTH, *KNOWN)
WHEN = Time("2020-03-01T06:00:00")


def data(r=R, v=V, length=u.km, speed=KM_S):
    velocity = coord.CartesianDifferential(v * speed, xyz_axis=-1)
    return coord.CartesianRepresentation(r * length, xyz_axis=-1, differentials=velocity)


def from_erfa(time, barycentric):
    """The Earth's position and velocity in km and km/s, about the Sun or the barycentre."""
    pv = erfa.epv00(time.tdb.jd1, time.tdb.jd2)[barycentric]
    return pv["p"] * u.au.to(u.km), pv["v"] * (u.au / u.day).to(KM_S)


def assert_state(elements, r, v, km, km_s):
    np.testing.assert_allclose(elements.to_vectors()[0].to_value(u.km), r, rtol=0, atol=km)
    np.testing.assert_allclose(elements.to_vectors()[1].to_value(KM_S), v, rtol=0, atol=km_s)


def test_gcrs_about_the_earth_needs_no_time():
    for coordinate in (coord.GCRS(data()), coord.SkyCoord(coord.GCRS(data()))):
        elements = Elements.from_coords("earth", coordinate)
        assert_elements(numbers(elements), KNOWN, 1e-14)
        assert (elements.epoch, elements.plane, elements.k) == (None, "equator", GM_EARTH * KM3_S2)


def test_shifts_of_origin_are_geometric():
    times = WHEN + np.arange(6).reshape(2, 3) * 30 * u.day
    for frame, barycentric in (("icrs", 1), ("hcrs", 0)):
        r, v = from_erfa(times, barycentric)
        sky = coord.SkyCoord(data(r + R, v + V), frame=frame, obstime=times)
        elements = Elements.from_coords("earth", sky)
        assert elements.shape == elements.epoch.shape == (2, 3)
        assert_state(elements[1, 2], R, V, 1e-6, 1e-12)  # Aberration would add 15,000 km.
    r, v = from_erfa(times, 0)
    same = data(np.broadcast_to(R, r.shape), np.broadcast_to(V, v.shape))
    assert_state(
        Elements.from_coords("sun", coord.GCRS(same, obstime=times)), r + R, v + V, 1e-5, 1e-11
    )


@pytest.mark.skipif(not minversion("astropy", "6.1"), reason="astropy does not broadcast yet")
def test_one_state_at_many_times():
    elements = Elements.from_coords("earth", coord.GCRS(data(), obstime=WHEN + [0, 1] * u.day))
    assert elements.shape == (2,)


def test_the_selected_ephemeris_is_used():
    with pytest.raises(ValueError, match="'builtin' ephemeris lacks pluto"):
        Elements.from_coords("pluto", coord.GCRS(data(), obstime=WHEN))
    moon = erfa.moon98(WHEN.tdb.jd1, WHEN.tdb.jd2)
    r, v = moon["p"] * u.au.to(u.km), moon["v"] * (u.au / u.day).to(KM_S)
    lunar = Elements.from_coords("moon", coord.GCRS(data(r + R, v + V / 9), obstime=WHEN))
    assert_state(lunar, R, V / 9, 1e-6, 1e-12)


def test_the_ecliptic_is_spices():
    turn = spiceypy.pxform("J2000", "ECLIPJ2000", 0.0)
    elements = Elements.from_coords("earth", coord.GCRS(data()), plane="Ecliptic")
    assert_state(elements, turn @ R, turn @ V, 1e-11, 1e-14)
    back = Elements.from_coords(
        "sun", coord.HeliocentricEclipticIAU76(data(turn @ R, turn @ V * 500))
    )
    assert_state(back, R, V * 500, 1e-10, 1e-11)


@pytest.mark.parametrize(
    ("frame", "centre"),
    [
        (coord.GeocentricMeanEcliptic, "earth"),
        (coord.HeliocentricMeanEcliptic, "sun"),
        (coord.BarycentricMeanEcliptic, "ssb"),
    ],
)
def test_mean_ecliptics_of_any_equinox(frame, centre):
    equinox = Time(["J2000", "J2030"], scale="tt")
    turn = erfa.ecm06(equinox.jd1, equinox.jd2)
    elements = Elements.from_coords(centre, frame(data(turn @ R, turn @ V), equinox=equinox))
    assert_state(elements, [R, R], [V, V], 1e-10, 1e-13)


@pytest.mark.parametrize(
    "frame",
    [
        coord.ITRS,
        coord.TEME,
        coord.TETE,
        coord.CIRS,
        coord.PrecessedGeocentric,
        coord.GeocentricTrueEcliptic,
    ],
)
def test_frames_of_date_undo_astropys_transform(frame):
    times = WHEN + [0, 0.3] * u.day
    extra = {"equinox": WHEN} if "equinox" in frame.frame_attributes else {}
    start = coord.GCRS(data(np.array([R, R]), np.array([V, V])), obstime=times)
    elements = Elements.from_coords("earth", start.transform_to(frame(obstime=times, **extra)))
    assert_state(elements, [R, R], [V, V], 1e-6, 1e-6)


def test_a_point_at_rest_over_the_equator_is_geostationary():
    at_rest = coord.ITRS(data([42164.17, 0, 0], [0, 0, 0]), obstime=WHEN)
    elements = Elements.from_coords("earth", at_rest)
    assert elements.ecc < 1e-6
    assert abs(elements.period - 1 * u.sday) < 0.1 * u.s
    site = coord.EarthLocation.from_geocentric(6378.0, 0, 0, u.km)
    above = coord.ITRS(data([42164.17 - 6378, 0, 0], [0, 0, 0]), obstime=WHEN, location=site)
    assert u.isclose(Elements.from_coords("earth", above).a, elements.a, rtol=1e-9)


def test_an_observers_offset_is_added():
    frame = coord.GCRS(data(R - 100, V - 1), obsgeoloc=[100] * 3 * u.km, obsgeovel=[1] * 3 * KM_S)
    assert_state(Elements.from_coords("earth", frame), R, V, 1e-10, 1e-13)


SKY = {"ra": 1 * u.deg, "dec": 2 * u.deg, "obstime": WHEN}
MOTION = {"pm_ra_cosdec": 1 * u.deg / u.day, "pm_dec": 0 * u.deg / u.day}


@pytest.mark.parametrize(
    ("attractor", "coordinate", "message"),
    [
        ("earth", coord.GCRS(data().without_differentials()), "no velocity"),
        ("sun", coord.SkyCoord(**SKY, **MOTION, distance=1 * u.au), "radial velocity"),
        (
            "sun",
            coord.SkyCoord(**SKY, radial_velocity=1 * KM_S, distance=1 * u.au),
            "proper motion",
        ),
        ("sun", coord.SkyCoord(**SKY, **MOTION, radial_velocity=1 * KM_S), "no distance"),
        ("sun", coord.ICRS(data()), "obstime"),
        ("sun", coord.GCRS(data()), "obstime"),
        ("sun", coord.SkyCoord(coord.GCRS(data([R, R], [V, V])))[0], "obstime"),
        ("earth", coord.ITRS(data()), "obstime"),
        ("earth", coord.SkyCoord(data(), frame="teme"), "obstime"),
        ("earth", coord.AltAz(data(), obstime=WHEN), "AltAz frame rotates"),
        ("earth", data(), "use from_vectors"),
        (132712440041.0 * KM3_S2, coord.SkyCoord(data(), obstime=WHEN), "attractor='sun'"),
    ],
)
def test_refusals(attractor, coordinate, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Elements.from_coords(attractor, coordinate)


def horizons(folder, name, frame):
    table = Table.read(folder / "tables" / f"elements_{name}.csv")
    r, v = (np.transpose([table[prefix + axis] for axis in "xyz"]) for prefix in ("", "v"))
    time = Time(table["mjd_tdb"], format="mjd", scale="tdb")
    return table, coord.SkyCoord(data(r, v, u.au, u.au / u.day), frame=frame, obstime=time)


def test_horizons_equatorial_states_give_its_ecliptic_elements(reference_data):
    expected = horizons(reference_data, "sun_ec", "hcrs")[0]
    found = Elements.from_coords(
        "sun", horizons(reference_data, "sun_eq", "hcrs")[1], plane="ecliptic"
    )
    angles = np.radians([expected[name] for name in ("incl", "Omega", "w", "nu")])
    assert np.degrees(angle_between(numbers(found)[2:], angles)).max() < 1e-10


def test_horizons_barycentric_states_give_its_heliocentric_ones(reference_data):
    expected = horizons(reference_data, "sun_eq", "hcrs")[1]
    r, v = Elements.from_coords("sun", horizons(reference_data, "ssb_eq", "icrs")[1]).to_vectors()
    # What is left over is how far the built-in Sun lies from Horizons': 113 to 121 km.
    suns = from_erfa(expected.obstime, 1)[0] - from_erfa(expected.obstime, 0)[0]
    barycentric = horizons(reference_data, "ssb_eq", "icrs")[1].cartesian.xyz.T
    assert u.allclose(r, barycentric - suns * u.km, rtol=0, atol=0.1 * u.m)
    assert np.linalg.norm(r - expected.cartesian.xyz.T, axis=1).max() < 125 * u.km
    assert np.linalg.norm(v - expected.velocity.d_xyz.T, axis=1).max() < 0.01 * u.m / u.s


def test_one_orbit_in_gcrf_and_itrf(reference_data):
    states = []
    for name, frame in (("OEMExample5.txt", coord.GCRS), ("OEMExample5ITRF.txt", coord.ITRS)):
        table = QTable.read(reference_data / "oem" / name)
        r, v = (
            np.transpose([table[prefix + axis].value for axis in "xyz"]) for prefix in ("", "v")
        )
        states.append(
            Elements.from_coords("earth", frame(data(r, v), obstime=table["epoch"])).to_vectors()
        )
    assert np.linalg.norm(states[0][0] - states[1][0], axis=1).max() < 0.25 * u.km
    assert np.linalg.norm(states[0][1] - states[1][1], axis=1).max() < 0.3 * u.m / u.s
