"""Jacobians, and the covariances that they give, against mpmath's derivatives."""

import math

import exact_derivatives as exact
import numpy as np
import pytest
from astropy import units as u

from astro_coe import Elements

from support import GM_EARTH, KM3_S2, KM_S, state_of

pytestmark = pytest.mark.filterwarnings("ignore:.*to within 10 sigma")

ANGLES = ["inc", "raan", "argp"]
SETS = {
    "classical": ["a", "ecc", *ANGLES, "nu"],
    "keplerian": ["a", "ecc", *ANGLES, "mean_anomaly"],
    "cometary": ["r_p", "ecc", *ANGLES, "periapsis_epoch"],
    "equinoctial": ["p", "f", "g", "h", "k", "true"],
}
OTHERS = ["p", "n", "energy", "h_mag", "arglat", "lonper", "L", "mean_longitude", "t_p"]
OTHERS += ["eccentric_anomaly"]
SIGMAS = [1e-2] * 3 + [1e-5] * 3

# ecc, inc and nu
CASES = {
    "general": (0.3, 1.0, 2.0),
    "retrograde": (0.7, 2.5, -2.8),
    "polar": (0.01, math.pi / 2 - 1e-9, -1.0),
    "e=1e-4": (1e-4, 0.9, 0.7),
    "e=1e-8": (1e-8, 0.9, -2.2),
    "i=1e-7": (0.1, 1e-7, 1.3),
    "pi-i=1e-7": (0.1, math.pi - 1e-7, 1.3),
    "nu=1e-8": (0.2, 1.0, 1e-8),
    "before apoapsis": (0.9, 1.0, math.pi - 1e-8),
    "after apoapsis": (0.2, 1.0, 1e-8 - math.pi),
    "e=1-1e-8": (1 - 1e-8, 1.0, 2.0),
    "e=1+1e-8": (1 + 1e-8, 2.0, -2.6),
    "thin": (1 - 1e-8, 1.0, math.pi - 1e-3),
    "e=2": (2.0, 0.4, 1.0),
    "far out": (2.0, 0.4, -2.09),
    "e=1e4": (1e4, 0.4, 1.2),
}


def orbit(ecc, inc, nu):
    return np.concatenate(state_of(GM_EARTH, 9000, ecc, inc, 4.0, 5.5, nu))


def elements_of(x, k=GM_EARTH, **options):
    return Elements.from_vectors(k * KM3_S2, x[..., :3] * u.km, x[..., 3:] * KM_S, **options)


@pytest.fixture
def matrix():
    return exact.random_covariance(np.random.default_rng(1), SIGMAS)


@pytest.mark.parametrize("case", CASES)
def test_every_attribute_and_set(case, matrix):
    ecc, inc, _ = CASES[case]
    x = orbit(*CASES[case])
    elements = elements_of(x, covariance=matrix)
    rows = exact.rows(GM_EARTH, x, -1 if inc > math.pi / 2 else 1)
    others = OTHERS + ["r_a", "period"] * (ecc < 1)
    for of, names in [*SETS.items(), (others, others)]:
        jacobian = np.array([rows[name] for name in names])
        expected, found = jacobian @ matrix @ jacobian.T, elements.jacobian(of)
        assert exact.mismatch(elements.covariance(of), expected) < 1e-12
        assert exact.mismatch(found @ matrix @ jacobian.T, expected) < 1e-12


@pytest.mark.parametrize("inc", [0.0, 1.0, math.pi])
@pytest.mark.parametrize("ecc", [0.0, 0.3, 1.0])
def test_the_equinoctial_set_of_singular_orbits(ecc, inc, matrix):
    angles = {"inc": inc * u.rad, "raan": 1 * u.rad, "argp": 2 * u.rad, "nu": 0.5 * u.rad}
    given = Elements.from_classical("earth", p=9000 * u.km, ecc=ecc, **angles)
    x = np.concatenate([vector.value for vector in given.to_vectors()])
    rows = exact.rows(GM_EARTH, x, -1 if inc > 2 else 1)
    jacobian = np.array([rows[name] for name in SETS["equinoctial"]])
    expected = jacobian @ matrix @ jacobian.T
    elements = elements_of(x, covariance=matrix)
    assert (elements.ecc == 0, elements.inc.value == inc) >= (ecc == 0, inc != 1)
    assert exact.mismatch(elements.covariance("equinoctial"), expected) < 1e-13
    assert exact.mismatch(given.jacobian("equinoctial") @ matrix @ jacobian.T, expected) < 1e-13


def test_an_exact_parabola(matrix):
    x = np.array([3.0, 0, 4, 0, 1, 1])  # r v² = 2 k
    elements = elements_of(x, k=5, covariance=matrix * 1e-4)
    assert np.isinf(elements.a)
    rows = exact.rows(5, x, -1 if elements.inc > 90 * u.deg else 1)
    names = [*SETS["cometary"], "energy", "nu"]
    expected = [rows[name] for name in names]
    np.testing.assert_allclose(elements.jacobian(names), expected, rtol=1e-13, atol=1e-14)
    for name in ("a", "n", "mean_anomaly", "eccentric_anomaly", "period", "r_a"):
        assert np.isposinf(elements.sigma(name))


def test_units_are_those_of_the_attributes(matrix):
    x = orbit(*CASES["general"])
    scale = np.repeat([u.km.to(u.au), KM_S.to(u.m / u.day)], 3)
    plain = elements_of(x, covariance=matrix)
    y, covariance = x * scale, matrix * np.outer(scale, scale)
    mixed = Elements.from_vectors("earth", y[:3] * u.au, y[3:] * u.m / u.day, covariance=covariance)
    for name in [*SETS["keplerian"], *OTHERS, "period", "r_a"]:
        assert mixed.sigma(name).unit == getattr(mixed, name).unit
        assert u.isclose(mixed.sigma(name), plain.sigma(name), rtol=1e-13)
    assert mixed.sigma("periapsis_epoch") == mixed.sigma("t_p")
    np.testing.assert_array_equal(mixed.covariance("cartesian"), covariance)
    later = [each.propagate(1 * u.day).covariance("keplerian")[1:, 1:] for each in (mixed, plain)]
    assert exact.mismatch(*later) < 1e-12


def test_a_batch_gives_each_orbit_its_own_result(matrix):
    states = np.array([orbit(*case) for case in CASES.values()]).reshape(4, 4, 6)
    matrices = matrix * np.arange(1, 5)[:, None, None]
    batch = elements_of(states, covariance=matrices)
    together = batch.covariance("cometary"), batch.jacobian(["a", "L"])
    assert [x.shape for x in together] == [(4, 4, 6, 6), (4, 4, 2, 6)]
    for i in np.ndindex(4, 4):
        alone = elements_of(states[i], covariance=matrices[i[1]])
        np.testing.assert_array_equal(together[0][i], alone.covariance("cometary"))
        np.testing.assert_array_equal(together[1][i], alone.jacobian(["a", "L"]))
    for index in (
        2,
        (1, 3),
        np.s_[..., ::-2],
        np.s_[None, [0, 2], 1],
        batch.ecc > 1,
        np.s_[:0],
        np.s_[:1, 3:],
    ):
        expected = together[0].reshape(16, 6, 6)[np.arange(16).reshape(4, 4)[index]]
        np.testing.assert_array_equal(batch[index].covariance("cometary"), expected)


@pytest.mark.parametrize(
    ("ecc", "inc", "nu", "dt"),
    [
        (0.3, 1.0, 2.0, 1e3),
        (0.7, 2.0, -1.0, -3e5),
        (0.0, 0.0, 1.0, 4e4),
        (1e-9, math.pi, 1.0, 1e6),
        (1 - 1e-8, 1.0, -2.0, 1e5),
        (1.0, 1.0, 2.0, -1e4),
        (2.0, 0.5, -2.08, 1e6),
    ],
)
def test_propagation_applies_the_state_transition_matrix(ecc, inc, nu, dt, matrix):
    x = orbit(ecc, inc, nu)
    start, transition = elements_of(x, covariance=matrix), exact.transition(GM_EARTH, x, dt)
    end = start.propagate([0, dt] * u.s)
    expected = np.array([matrix, transition @ matrix @ transition.T])
    assert exact.mismatch(end.covariance("cartesian"), expected) < 1e-11
    # However long the cloud of states grows, the constants of the motion keep their errors.
    constants = end.covariance("equinoctial")[:, :5, :5]
    assert exact.mismatch(constants, start.covariance("equinoctial")[:5, :5]) < 1e-11


@pytest.mark.parametrize("place", ["nu", "mean_anomaly", "t_p"])
@pytest.mark.parametrize(
    ("size", "ecc", "inc"),
    [
        ("a", 0.6, 1),
        ("a", 2, 2),
        ("p", 1e-8, math.pi - 1e-7),
        ("r_p", 1 - 1e-8, 1),
        ("r_p", 1 + 1e-8, 1),
        # Here the angles that are given say in which direction ecc and inc are uncertain.
        ("a", 0, 1),
        ("p", 0.2, 0),
        ("r_p", 0, 0),
        ("a", 0, math.pi),
    ],
)
def test_a_covariance_given_with_elements(size, ecc, inc, place):
    # On an ellipse, t_p spans several revolutions.
    where = {"nu": 8.0, "mean_anomaly": 8 * abs(1 - ecc) ** 1.5, "t_p": 1e5}[place]
    values = [-9000 if (size, ecc) == ("a", 2) else 9000, ecc, inc, 1.0, 2.0, where]
    units = [u.km, u.one, u.rad, u.rad, u.rad, u.s if place == "t_p" else u.rad]
    names, sigmas = [size, "ecc", *ANGLES, place], [1e-2] + [1e-6] * 4 + [1e-7 * where]
    matrix = exact.random_covariance(np.random.default_rng(3), sigmas)
    given = {name: x * unit for name, x, unit in zip(names, values, units, strict=True)}
    found = Elements.from_classical("earth", **given, covariance=matrix).covariance("cartesian")
    basis = exact.state_by_elements(GM_EARTH, values, size, place)
    assert exact.mismatch(found, basis @ matrix @ basis.T) < 1e-12


def test_a_covariance_of_elements_is_in_their_units_and_comes_back():
    given = {"a": [9e6, 1e7] * u.m, "ecc": 30 * u.percent, "inc": 50 * u.deg, "raan": 9 * u.arcmin}
    given |= {"argp": 2 * u.rad, "t_p": 0.2 * u.h}
    matrix = exact.random_covariance(np.random.default_rng(2), [10] + [1e-4] * 5)
    scale = np.array([1, 0.01, math.radians(1), math.radians(1 / 60), 1, 3600])
    found = Elements.from_classical("earth", **given, covariance=matrix).covariance(list(given))
    assert exact.mismatch(found, matrix * np.outer(scale, scale)) < 1e-11
