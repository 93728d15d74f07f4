import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

from astro_coe import Elements

SIGMAS = [2.0, 1e-4, 0.1, 0.2, 0.3, 0.4]  # km and deg
EPOCH = Time("2026-01-01", scale="tt")


def orbits(covariance, epoch):
    return Elements.from_classical(
        "earth",
        a=7000 * u.km,
        ecc=0.1,
        **dict.fromkeys(("inc", "raan", "argp"), 50 * u.deg),
        nu=[100, 130, 160, 190, 220, 250] * u.deg,
        epoch=epoch,
        covariance=covariance,
    )


def spans(collection):
    return [(y.min(), y.max()) for path in collection.get_paths() for y in [path.vertices[:, 1]]]


def test_a_band_of_one_sigma_breaks_where_the_curve_does(pyplot):
    elements = orbits(np.diag(SIGMAS) ** 2, EPOCH + np.arange(6) * u.min)
    a, nu, passage = elements.plot(["a", "nu", "periapsis_epoch"]).axes
    np.testing.assert_allclose(spans(*a.collections), [(6998, 7002)])
    np.testing.assert_allclose(spans(*nu.collections), [(99.6, 160.4), (-170.4, -109.6)])
    first = passage.collections[0].get_paths()[0].vertices
    height = np.ptp(first[first[:, 0] == first[:, 0].min(), 1]) * u.day
    assert u.isclose(height, 2 * elements.sigma("t_p")[0], rtol=1e-6)


@pytest.mark.parametrize("epoch", [None, EPOCH + np.arange(6) * u.min])
def test_points_that_stand_alone_get_bars(pyplot, epoch):
    covariance = np.diag(SIGMAS) ** 2 * np.array([1, np.nan, 4, *[np.nan] * 3])[:, None, None]
    (inc,) = orbits(covariance, epoch).plot("inc").axes
    np.testing.assert_allclose(spans(*inc.collections), [(49.9, 50.1), (49.8, 50.2)])


def test_nothing_is_drawn_of_an_unknown_covariance(pyplot):
    for covariance in (None, np.full((6, 6), np.nan)):
        assert not any(axes.collections for axes in orbits(covariance, EPOCH)[0].plot().axes)
