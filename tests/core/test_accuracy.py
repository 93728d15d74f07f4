import importlib.resources
import itertools
import math

import mpmath as mp
import numpy as np
import pytest
import spiceypy
from astropy import units as u
from astropy.table import Table
from hypothesis import assume, given
from hypothesis import strategies as st

from astro_coe import InvalidStateError
from astro_coe.core import coe2rv, rv2coe
from astro_coe.validation._reference import round_trip_error
from astro_coe.validation._samples import SETS, sample

from hard_states import HARD_STATES
from support import METHODS, angle_between, assert_elements, exact_state, random_vectors, state_of

MAX_ERROR = {"al2": 3e-7, "al3": 5e-15, "al4": 3e-8, "al5": 3e-8}


def assert_in_range(elements):
    p, ecc, inc, raan, argp, nu = values = np.array(elements)
    assert np.all((p > 0) & (ecc >= 0) & (inc >= 0) & (inc <= np.pi))
    assert np.all((raan >= 0) & (raan < 2 * np.pi) & (argp >= 0) & (argp < 2 * np.pi))
    assert np.all((nu >= -np.pi) & (nu < np.pi))
    assert not np.signbit(values[values == 0]).any()


def assert_round_trip(k, r, v):
    """AL3's promise for any state: each vector within 1e-14 max(1, e r / p)."""
    elements = rv2coe(k, r, v)
    assert_in_range(elements)
    bound = 1e-14 * max(1, elements[1] * math.hypot(*r) / elements[0])
    for back, start in zip(exact_state(k, *elements), (r, v), strict=True):
        start = mp.matrix(list(map(float, start)))
        assert mp.norm(back - start) <= bound * mp.norm(start)


@pytest.mark.parametrize("name", SETS)
def test_round_trip_of_a_million_states(name):
    state = sample(name, 1_000_000)
    for method, limit in MAX_ERROR.items():
        elements = rv2coe(1.0, state[:, :3], state[:, 3:], method=method)
        assert_in_range(elements)
        errors = round_trip_error(1.0, elements, state)
        assert errors.max() <= limit, method
        if method == "al3":
            assert np.sqrt(np.mean(errors**2)) <= 5e-16


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", HARD_STATES, ids=lambda case: case.name)
def test_hard_states(case, method):
    found = rv2coe(case.k, case.r, case.v, method=method)
    assert_in_range(found)
    p, ecc, inc, raan, argp, nu = case.elements
    if method == "al2" and inc < 1e-7:  # flat, by AL2's threshold
        raan, argp = 0.0, raan + argp
    # A small eccentricity magnifies rounding in argp and nu, though not in their sum.
    assert_elements(found, (p, ecc, inc, raan, argp, nu), 5e-14 if method == "al3" else 5e-8)
    assert found[0] == pytest.approx(case.elements[0], rel=1e-15, abs=0)
    if method == "al3":
        assert found[2] == pytest.approx(case.elements[2], rel=1e-15, abs=0)
        assert abs(found[4] - case.elements[4]) < 1e-13


@pytest.mark.parametrize("method", METHODS)
def test_every_conic_plane_and_quadrant_in_one_batch(method):
    expected = [
        (2.0, ecc, inc, raan if 0 < inc < np.pi else 0.0, argp if ecc else 0.0, nu)
        for ecc, inc, raan, argp, nu in itertools.product(
            (0.0, 0.3, 1.0, 2.5),
            (0.0, 0.4, np.pi / 2, 2.9, np.pi),
            (0.5, 4.0),
            (2.0, 5.5),
            (-1.8, 0.7),
        )
    ]
    r, v = np.transpose([state_of(3.0, *elements) for elements in expected], (1, 0, 2))
    found = np.array(rv2coe(3.0, r, v, method=method))
    assert_elements(found, np.transpose(expected), 1e-14)
    assert np.all((found[1] == 0) == (np.transpose(expected)[1] == 0))
    assert np.all(np.isin(found[2], (0, np.pi)) == np.isin(np.transpose(expected)[2], (0, np.pi)))


@pytest.mark.parametrize("method", METHODS)
def test_cosines_of_one_give_no_nan(method):
    r, v = coe2rv(1.0, 1.0, np.linspace(0.01, 10, 5000), 0.7, 0.0, 0.0, 0.0)
    elements = rv2coe(1.0, r, v, method=method)
    assert_in_range(elements)
    assert angle_between(elements[3:], 0).max() < 1e-7


@pytest.mark.parametrize("method", METHODS)
def test_tol_snaps_to_circular_and_flat(method):
    r, v = state_of(1.0, 1.0, 1e-5, np.pi - 1e-5, 1.0, 2.0, 0.5)
    assert min(rv2coe(1.0, r, v, method=method)[1:5]) > 0
    _, *angles, nu = rv2coe(1.0, r, v, 1e-4, method=method)
    assert angles == [0.0, np.pi, 0.0, 0.0]
    assert nu == pytest.approx(2.0 + 0.5 - 1.0, abs=1e-8)  # clockwise from +x


def test_zero_tol_keeps_the_noise_but_not_at_the_cost_of_the_position():
    r, v = coe2rv(1.0, 1.0, 0.0, 0.5, 1.0, 0.0, np.linspace(-3, 3, 100))
    elements = rv2coe(1.0, r, v, 0)
    assert elements[1].max() > 0
    assert round_trip_error(1.0, elements, np.hstack([r, v])).max() < 2e-15


def test_al5_improves_on_al4_at_its_crossover_and_al2_loses_half_the_digits():
    r, v = state_of(1.0, 1.0, 0.01, 1.5e-4, 1.0, 1.0, 1.0)
    miss = {method: abs(rv2coe(1.0, r, v, method=method)[2] - 1.5e-4) for method in METHODS}
    assert miss["al4"] == pytest.approx(1.5e-4**3 / 6, rel=1e-3, abs=0)  # Eq. 5.7
    assert max(miss["al3"], miss["al5"]) < 1e-18 < miss["al2"]


@pytest.mark.parametrize("radial", [False, True])
def test_magnitudes_from_1e_minus_30_to_1e30(radial):
    rng = np.random.default_rng(1)
    for r, v in zip(*random_vectors(400), strict=True):
        k, length, speed = 10 ** rng.uniform(-30, 30, 3)
        if radial:
            v = r * rng.choice([-1, 1]) + v * 10 ** rng.uniform(-14, -1)
        if rng.random() < 0.5:  # Independent magnitudes are hardly ever near a circle.
            k = length * speed**2
        assert_round_trip(k, r * length, v * speed)


def test_states_whose_p_over_r_is_below_the_rounding_of_e():
    rng = np.random.default_rng(3)
    for _ in range(2000):
        outward = rng.choice([-1, 1]) * 10 ** rng.uniform(-3, rng.choice([1, 20]))
        r, v = [1.0, 0.0, 0.0], [outward, 10 ** rng.uniform(-9, -7), 0.0]
        assert_round_trip(1.0, r, v)
        assert coe2rv(1.0, *rv2coe(1.0, r, v))[0][0] > 0  # on the right branch


def test_beyond_that_range_it_is_right_or_refuses():
    rng, refused = np.random.default_rng(2), 0
    for r, v in zip(*random_vectors(600), strict=True):
        length, speed = 10 ** rng.uniform(-200, 200), 10 ** rng.uniform(-50, 50)
        k = float(mp.mpf(length) * speed**2 * 10 ** rng.choice([0, rng.uniform(-160, 160)]))
        try:
            assert_round_trip(k, r * length, v * speed)
        except InvalidStateError:
            refused += 1
    assert 50 < refused < 550


COMPONENT = st.one_of(
    st.sampled_from([0.0, -0.0, 1.0, -1.0]), st.floats(1e-6, 10), st.floats(-10, -1e-6)
)
VECTOR = st.tuples(COMPONENT, COMPONENT, COMPONENT)


@given(st.floats(0.1, 10), VECTOR, VECTOR)
def test_property_round_trip_and_ranges(k, r, v):
    assume(np.linalg.norm(np.cross(r, v)) > 1e-9)
    assert_round_trip(k, r, v)
    for method in METHODS:
        assert_in_range(rv2coe(k, r, v, method=method))


@given(st.floats(0, 5), st.floats(0, np.pi), *[st.floats(-7, 7)] * 3)
def test_property_coe2rv_matches_mpmath(ecc, inc, raan, argp, nu):
    assume(1 + ecc * math.cos(nu) > 0.1)
    elements = (2.0, 3.0, ecc, inc, raan, argp, nu)
    for found, expected in zip(coe2rv(*elements), state_of(*elements), strict=True):
        assert np.linalg.norm(found - expected) <= 1e-14 * np.linalg.norm(expected)


def test_coe2rv_far_out_on_a_parabola():
    elements = (1.0, 1.0, 1.0, 0.3, 1.0, 2.0, np.pi - 1e-6)
    np.testing.assert_allclose(coe2rv(*elements), state_of(*elements), rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "gm"),
    [("sun_ec", 132712440041.27942), ("sun_eq", 132712440041.27942), ("ssb_eq", 132890518820.1988)],
)
def test_horizons_own_elements(reference_data, name, gm):
    table = Table.read(reference_data / "tables" / f"elements_{name}.csv")
    r, v = (np.transpose([table[prefix + axis] for axis in "xyz"]) for prefix in ("", "v"))
    p, ecc, *angles = rv2coe((gm * u.km**3 / u.s**2).to_value(u.au**3 / u.day**2), r, v)
    expected = np.radians([table[column] for column in ("incl", "Omega", "w", "nu")])
    assert np.degrees(angle_between(angles, expected)).max() < 1e-11
    np.testing.assert_allclose(ecc, table["e"], rtol=0, atol=1e-14)
    np.testing.assert_allclose(p / (1 + ecc), table["q"], rtol=1e-14)


def test_vallados_states():
    text = (importlib.resources.files("sgp4") / "tcppver.out").read_text()
    rows = np.array([x[1:13] for line in text.splitlines() if len(x := line.split()) > 13], float)
    assert len(rows) == 634
    p, ecc, inc, raan, argp, nu = rv2coe(398600.8, rows[:, :3], rows[:, 3:6])
    angles = np.radians(rows[:, 8:].T)
    np.testing.assert_allclose(p / (1 - ecc**2), rows[:, 6], rtol=1e-7)
    np.testing.assert_allclose(ecc, rows[:, 7], rtol=0, atol=1e-6)
    assert np.degrees(angle_between(inc, angles[0])).max() < 1e-5
    assert np.degrees(angle_between([argp, nu], angles[2:])).max() < 2e-3
    # Five printed decimals, plus what the last digit of the velocity does to a shallow node.
    slack = 1.5e-5 + np.degrees(1e-9 / np.linalg.norm(rows[:, 3:6], axis=1) / np.sin(inc))
    assert np.all(np.degrees(angle_between(raan, angles[1])) < slack)
    assert np.all(np.degrees(angle_between(argp + nu, angles[2] + angles[3])) < slack)
    assert np.degrees(angle_between(raan + argp + nu, angles[1:].sum(axis=0))).max() < 2e-5


def test_spice_agrees():
    r, v = random_vectors(500)
    spice = np.array([spiceypy.oscltx(state, 0.0, 1.0) for state in np.hstack([r, v])]).T
    assert_elements(rv2coe(1.0, r, v), [spice[0] * (1 + spice[1]), *spice[1:5], spice[8]], 1e-11)
