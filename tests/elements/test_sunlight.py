"""The beta angle and the node's time, against astropy's Sun and its Earth."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import get_body_barycentric
from astropy.table import Table
from astropy.time import Time

import astro_coe
from astro_coe import Elements

DATES = Time("2019-01-01") + np.linspace(0, 700, 9) * u.day


def at_the_node(centre="earth", **changes):
    angles = {"inc": 98 * u.deg, "raan": np.arange(9) * u.rad, "argp": 0 * u.deg, "nu": 0 * u.deg}
    given = {"a": 7000 * u.km, "ecc": 0.01, "epoch": DATES, "plane": "teme", **angles}
    return Elements.from_classical(centre, **given | changes)


@pytest.mark.parametrize("plane", ["equator", "ecliptic", "body"])
@pytest.mark.parametrize("centre", ["earth", "mars"])
def test_the_beta_angle(centre, plane):
    orbits = at_the_node(centre, plane="equator")
    sun = (get_body_barycentric("sun", DATES) - get_body_barycentric(centre, DATES)).xyz.T.value
    pole = np.cross(*(x.value for x in orbits.to_vectors()))
    sine = np.sum(pole * sun, axis=1) / np.linalg.norm(pole, axis=1) / np.linalg.norm(sun, axis=1)
    found = orbits.change_plane(plane).beta_angle
    assert abs(found - np.arcsin(sine) * u.rad).max() < 0.01 * u.deg


@pytest.mark.parametrize("plane", ["teme", "equator", "ecliptic"])
def test_ltan_is_the_mean_time_of_the_place_below_the_node(plane):
    orbits = at_the_node()
    longitude = orbits.to_coords("itrs").earth_location.lon.to_value(u.deg)
    expected = 24 * (DATES.ut1.mjd % 1) + longitude / 15
    miss = (orbits.change_plane(plane).ltan.to_value(u.h) - expected + 12) % 24 - 12
    assert abs(miss).max() * u.h < 0.05 * u.s


def test_where_there_is_none():
    assert np.isnan(at_the_node(inc=0 * u.deg).ltan).all()
    mixed = np.stack([at_the_node(x, plane="equator") for x in ("earth", "moon", "sun")])
    assert np.isnan(mixed.ltan).all(axis=1).tolist() == [False, True, True]
    assert np.isnan(mixed.beta_angle).all(axis=1).tolist() == [False, False, True]
    with pytest.raises(ValueError, match="about the Earth"):
        _ = mixed[1].ltan
    with pytest.raises(ValueError, match="needs an epoch"):
        _ = at_the_node(epoch=None).beta_angle
    with pytest.raises(ValueError, match="no sigma"):
        at_the_node(covariance=np.eye(6) / 1e9).sigma("ltan")
    table = at_the_node(covariance=np.eye(6) / 1e9).to_table(["a", "ltan"], sigma=True)
    assert table.colnames[1:5] == ["a", "sigma_a", "ltan", "k"]
    dates = DATES.copy()
    dates[1] = np.ma.masked
    for name in ("ltan", "beta_angle"):
        assert np.flatnonzero(np.isnan(getattr(at_the_node(epoch=dates), name))) == [1]


def test_as_columns_and_plots(tmp_path):
    orbits = at_the_node()
    astro_coe.write(tmp_path / "a.csv", orbits, elements=["ltan", "beta_angle"])
    table = Table.read(tmp_path / "a.csv")
    assert u.allclose(table["ltan_h"] * u.h, orbits.ltan)
    assert u.allclose(table["beta_angle_deg"] * u.deg, orbits.beta_angle)
    pytest.importorskip("matplotlib")
    assert orbits.plot(["ltan", "beta_angle"]).axes[0].get_ylabel() == "ltan [h]"
