import warnings

import erfa
import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements, read

from framing import LOW, assert_close, at, data, six, table

pytestmark = pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")

RADIUS = np.linalg.norm(LOW[:3])
WHEN = Time("2020-03-01T06:00:00")
SPARSE = Time(np.random.default_rng(0).uniform(42000, 59000, 12), format="mjd")
# More than a block, in no order, and over a leap second.
DENSE = Time(np.random.default_rng(1).uniform(57750, 57758, 5000), format="mjd")


def about_earth(frame, epoch, state=LOW, **options):
    return Elements.from_coords("earth", at(frame, state, epoch), **options)


def astropys(frame, epoch):
    result = at(frame, LOW, epoch).frame.transform_to(coord.GCRS(obstime=epoch))
    return np.hstack([result.cartesian.xyz.T.value, result.velocity.d_xyz.T.to_value("km/s")])


@pytest.mark.parametrize("frame", ["itrs", "teme", "tete", "cirs"])
def test_astropys_positions_by_either_route(frame):
    km = RADIUS * (1e-9 if frame == "teme" else 1e-11)
    assert_close(six(about_earth(frame, SPARSE)), astropys(frame, SPARSE), km, 1e-6)
    dense = six(about_earth(frame, DENSE))[::400]
    assert_close(dense, astropys(frame, DENSE[::400]), km, 1e-6)
    assert_close(dense, six(about_earth(frame, DENSE[::400])), RADIUS * 1e-12, 1e-11)


@pytest.mark.parametrize("scale", ["tai", "tt", "tdb", "tcb", "tcg", "ut1"])
def test_every_time_scale(scale):
    for utc in (SPARSE, DENSE[:100]):
        converted = getattr(utc, scale)
        fresh = Time(converted.jd1, converted.jd2, format="jd", scale=scale)
        expected = six(about_earth("itrs", Time(utc.jd1, utc.jd2, format="jd")))
        assert_close(six(about_earth("itrs", fresh)), expected, RADIUS * 1e-12, 1e-11)


@pytest.mark.parametrize("scale", ["utc", "tt", "tdb"])
def test_epochs_with_a_location(scale):
    # Their TDB has a daily term of 2 µs, in which the Earth turns by 1e-10 rad.
    site = coord.EarthLocation(10 * u.deg, 20 * u.deg)
    epoch = Time(DENSE.mjd, format="mjd", scale=scale, location=site)
    found = six(about_earth("itrs", epoch))[::400]
    assert_close(found, astropys("itrs", epoch[::400]), RADIUS * 1e-11, 1e-6)


@pytest.mark.parametrize("frame", ["itrs", "teme", "tete", "cirs"])
def test_velocities_are_the_rates_of_astropys_positions(frame):
    times = WHEN + np.array([-2, -1, 1, 2]) * 30 * u.s
    still = coord.SkyCoord(
        at(frame, LOW, times).data.without_differentials(), frame=frame, obstime=times
    )
    places = still.frame.transform_to(coord.GCRS(obstime=times)).cartesian.xyz.value
    rate = places @ [1, -8, 8, -1] / (12 * 30)
    carried = (
        six(about_earth(frame, WHEN)) - six(about_earth(frame, WHEN, LOW * [1, 1, 1, 2, 2, 2])) / 2
    )
    np.testing.assert_allclose(2 * carried[3:], rate, rtol=0, atol=2e-11)


def test_skyfields_velocities():
    api = pytest.importorskip("skyfield.api")
    from skyfield import framelib, positionlib, sgp4lib, units

    when = api.load.timescale(builtin=True).tt_jd(WHEN.tt.jd1, WHEN.tt.jd2)
    state = units.Distance(km=LOW[:3]), units.Velocity(km_per_s=LOW[3:])
    # It has no polar motion unless told, and gives TEME no rate.
    for name, frame, km, km_s in (
        ("TIRS", framelib.itrs, 2e-4, 3e-7),
        ("TEME", sgp4lib.TEME, 1e-5, 1e-7),
    ):
        found = positionlib.ICRF.from_time_and_frame_vectors(when, frame, *state)
        ours = Elements.from_table(table(LOW, WHEN[None]), "earth", frame=name)
        assert_close(six(ours), [*found.position.km, *found.velocity.km_per_s], km, km_s)


def test_a_ut1_set_by_hand_is_used():
    epoch = Time("2020-03-01T06:00:00")
    epoch.delta_ut1_utc = 0.5
    assert_close(six(about_earth("itrs", epoch))[:3], astropys("itrs", epoch)[:3], 1e-7, 1)


def test_no_step_in_ut1_reaches_a_velocity():
    last = iers.earth_orientation_table.get()["MJD"][-1].value
    times = Time([41499, 57754, last, last + 900, 58000], format="mjd")
    with pytest.warns(AstropyUserWarning, match="outside astropy's IERS table.* km") as caught:
        elements = about_earth("itrs", times)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    inertial = LOW[3:] + np.cross([0, 0, 7.292115e-5], LOW[:3])
    a = 1 / (2 / RADIUS - inertial @ inertial / 398600.4418)
    np.testing.assert_allclose(elements.a.value, a, rtol=1e-6)
    assert_close(six(elements[-1]), astropys("itrs", times[-1]), 1e-7, 1e-6)


@pytest.mark.parametrize("year", [1900, 2090])
def test_ut1_outside_the_table(year):
    epoch = Time(year, format="jyear", scale="ut1")
    with pytest.warns(AstropyUserWarning, match="TT may be wrong by") as caught:
        found = six(about_earth("itrs", epoch))
    assert len(caught) == 1
    turn = erfa.c2t06a(epoch.jd1, epoch.jd2, epoch.jd1, epoch.jd2, 0, 0)
    assert_close(found[:3], turn.T @ LOW[:3], 0.02, 1)


def test_old_predictions_are_used_with_a_warning():
    known = iers.earth_orientation_table.get()
    if "predictive_mjd" not in known.meta:
        pytest.skip("this astropy has no predictions offline")
    old = known[-400:]
    old.meta = {"predictive_mjd": Time.now().mjd - 200}
    epoch = Time(old["MJD"][-5], format="mjd")
    with iers.earth_orientation_table.set(old), pytest.warns(match="predictions.*200 days old"):
        assert about_earth("itrs", epoch).a.value == pytest.approx(8649.83, abs=0.01)


@pytest.mark.parametrize("frame", ["teme", "tete", "cirs"])
def test_frames_of_date_need_no_table(frame, monkeypatch):
    monkeypatch.delattr(iers.earth_orientation_table, "_value")
    epoch = Time(88000.0, format="mjd")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert about_earth(frame, epoch).a.value == pytest.approx(7431.04, abs=0.01)


@pytest.mark.parametrize("size", [3, 5000])
def test_a_masked_epoch_gives_nan(size):
    epoch = Time(np.r_[58000.0, 1e6, DENSE.mjd][:size], format="mjd")
    epoch[1] = np.ma.masked
    for attractor, frame, plane in (
        ("earth", "ITRF", None),
        ("sun", "ICRF", None),
        ("earth", "ICRF", "teme"),
    ):
        rows = table(LOW, epoch, center="earth", frame=frame)
        found = Elements.from_table(rows, attractor, plane=plane).inc.value
        assert np.flatnonzero(np.isnan(found)).tolist() == [1]
        assert found[0] == pytest.approx(
            Elements.from_table(rows[:1], attractor, plane=plane).inc.value[0], rel=1e-11
        )


def test_many_states_at_one_epoch():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FutureWarning)
        many = Elements.from_coords("earth", coord.ITRS(data([LOW] * 9000), obstime=WHEN))
    assert np.all(many.a == about_earth("itrs", WHEN).a)


def test_shapes_and_units():
    times = DENSE.reshape(50, 100)
    flat = six(about_earth("itrs", DENSE))
    assert_close(six(about_earth("itrs", times)), flat.reshape(50, 100, 6), 1e-8, 1e-11)
    r, v = data(LOW).xyz.to(u.m), data(LOW).differentials["s"].d_xyz.to(u.au / u.day)
    other = coord.CartesianRepresentation(r, differentials=coord.CartesianDifferential(v))
    found = Elements.from_coords("earth", coord.ITRS(other, obstime=DENSE[0]))
    assert_close(six(found), flat[0], 1e-8, 1e-11)


def test_orekits_pair(reference_data):
    # Orekit made it with no Earth orientation data: UT1 is UTC, and the pole does not move.
    zeros = iers.IERS_B.open().copy()
    for name in ("UT1_UTC", "PM_x", "PM_y"):
        zeros[name] *= 0
    with iers.earth_orientation_table.set(zeros):
        fixed, turning = (read(reference_data / f"oem/OEMExample5{x}.txt") for x in ("", "ITRF"))
    assert_close(six(turning), six(fixed), 1e-7, 1e-10)
