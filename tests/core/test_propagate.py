"""Two-body propagation, against mpmath, SPICE and Barker's equation."""

import math

import mpmath as mp
import numba
import numpy as np
import pytest
from astropy import units as u

from astro_coe import Elements, InvalidStateError
from astro_coe.core import propagate
from astro_coe.core._jit.exponential import log, rough_cbrt

from exact_motion import KINDS, SETS, cases, exact_motion, norm, scaled_error
from support import GM_EARTH

R, V, DT = map(np.concatenate, zip(*(cases(kind, 9000) for kind in KINDS), strict=True))
X, Y = np.eye(3)[:2]


def assert_same_bits(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert np.asarray(found).tobytes() == np.asarray(expected).tobytes()


@pytest.mark.parametrize("kind", KINDS)
def test_against_mpmath(kind):
    r, v, dt = cases(kind, 25)
    v, dt = v * GM_EARTH**0.5, dt / GM_EARTH**0.5
    expected = np.stack([exact_motion(GM_EARTH, *case) for case in zip(r, v, dt, strict=True)], 1)
    found = propagate(GM_EARTH, r, v, dt)
    assert scaled_error(found, expected, r, v, dt).max() <= 1e-14
    if kind in ("many revolutions", "ages"):  # The error does not grow with the time.
        assert scaled_error(found, expected, r, v, 0).max() <= 1e-13


@pytest.mark.parametrize("kind", SETS)
def test_against_spice(kind):
    prop2b = pytest.importorskip("spiceypy").prop2b
    r, v, dt = cases(kind, 100)
    rows = [prop2b(1.0, *case) for case in zip(np.hstack([r, v]), dt, strict=True)]
    expected = np.hsplit(np.array(rows), 2)
    assert scaled_error(propagate(1, r, v, dt), expected, r, v, dt).max() <= 1e-12


def test_every_hard_state_converges_and_keeps_its_energy_and_momentum():
    r, v = propagate(1, R, V, DT)
    scale = norm(v) ** 2 + norm(V) ** 2 + 1 / norm(r) + 1 / norm(R)
    gain = (norm(v) ** 2 / 2 - 1 / norm(r)) - (norm(V) ** 2 / 2 - 1 / norm(R))
    assert (abs(gain) <= 1e-14 * scale).all()
    twist = norm(np.cross(r, v) - np.cross(R, V))
    assert (twist <= 1e-14 * (norm(r) * norm(v) + norm(R) * norm(V))).all()


@pytest.mark.parametrize("d", [-1e8, -3.0, -1e-3, 0.0, 0.5, 1e4])
def test_an_exact_parabola_follows_barkers_equation(d):
    # q = 1 and k = 2, from tan(nu / 2) = -1 to d.
    r, v = propagate(2, [0, -2, 0], [1, 1, 0], d + d**3 / 3 + 4 / 3)
    assert norm(r - [1 - d * d, 2 * d, 0]) <= 1e-14 * norm(r)
    assert norm(v - np.array([-2 * d, 2, 0]) / (1 + d * d)) <= 1e-14 * norm(v)


def test_arriving_exactly_at_a_periapsis_that_is_all_but_zero():
    r, v = propagate(1, X, 1e-130 * Y, math.pi / 8**0.5)
    assert norm(v) ** 2 * math.hypot(*r) == pytest.approx(2, rel=1e-14)  # vis-viva


def test_an_exact_circle():
    angle = np.linspace(-7, 7, 57)
    r, _ = propagate(1, X, Y, angle)
    np.testing.assert_allclose(r.T, [np.cos(angle), np.sin(angle), 0 * angle], rtol=0, atol=1e-15)


@pytest.mark.parametrize(("length", "time"), [(-90, 0), (90, 0), (0, 200), (0, -200), (200, 300)])
def test_units_that_differ_by_powers_of_two_give_the_same_digits(length, time):
    length, speed, time = 2.0**length, 2.0 ** (length - time), 2.0**time
    r, v = propagate(length * speed**2, R * length, V * speed, DT * time)
    assert_same_bits((r / length, v / speed), propagate(1, R, V, DT))


def test_no_time_returns_the_state_and_a_moment_adds_no_noise():
    assert_same_bits(propagate(1, R, V, 0), (R, V))
    r, v = np.array([[2.0, -0.0, 0.0], [-0.0, 0.3, -0.0]])
    assert_same_bits(propagate(1, r, v, -0.0), (r, v))
    np.testing.assert_allclose(
        propagate(1, r, v, 1e-20), [[2, 3e-21, 0], [-2.5e-21, 0.3, 0]], rtol=1e-15
    )


def test_the_bits_do_not_depend_on_the_batch_the_layout_or_the_threads():
    expected = np.array(propagate(1.0, R, V, DT, threads=1))
    assert_same_bits(propagate(np.ones(len(R)), R, V, DT, threads=2), expected)
    assert_same_bits(propagate(1, R[::-7], V[::-7], DT[::-7]), expected[:, ::-7])
    assert_same_bits(propagate(1, *np.hsplit(np.hstack([R, V]), 2), DT), expected)
    for i in range(0, len(R), 997):
        assert_same_bits(propagate(1, R[i], V[i], DT[i]), expected[:, i])
    assert_same_bits(propagate(1, list(R[5]), tuple(V[5]), np.array(DT[5])), expected[:, 5])


def test_dt_and_k_broadcast_against_the_states():
    k, dt = np.array([1, 2])[:, None, None], np.float32([-1, 0, 2, 5])[:, None]
    found = np.array(propagate(k, R[:5], V[:5], dt))
    assert found.shape == (2, 2, 4, 5, 3)
    assert_same_bits(found[:, 1, 3], propagate(2, R[:5], V[:5], 5))
    assert_same_bits(found[:, 0, :, 2], propagate(1, R[2], V[2], dt[:, 0]))
    assert propagate(1, X, Y, [])[0].shape == (0, 3)
    with pytest.raises(ValueError, match=r"do not broadcast.*dt \(4,\)"):
        propagate(1, R[:5], V[:5], np.ones(4))


@pytest.mark.parametrize(
    ("k", "r", "v", "dt", "cause"),
    [
        (1, X, Y, math.nan, "dt is not finite"),
        (1, X, 2 * Y, -math.inf, "dt is not finite"),
        (1, X, Y, 1e17, "so many revolutions"),
        (1, X, 2 * Y, 1e300, "too extreme"),
        (1, X, X, 0.0, "radial"),
        (1, 0 * X, Y, 1.0, "r is zero"),
        (0, X, Y, 1.0, "k is not positive"),
        (1, X, Y * math.nan, 0.0, "v is not finite"),
    ],
)
def test_invalid_rows(k, r, v, dt, cause):
    with pytest.raises(InvalidStateError, match=f"^invalid state: .*{cause}"):
        propagate(k, r, v, dt)
    batch = [1, k], [X, r], [Y, v], [1, dt]
    with pytest.raises(InvalidStateError, match=f"1 of 2 .* index 1: .*{cause}.*on_invalid"):
        propagate(*batch)
    found = np.array(propagate(*batch, on_invalid="nan"))
    assert_same_bits(found[:, 0], propagate(1, X, Y, 1))
    assert np.isnan(found[:, 1]).all()


def test_bad_arguments():
    with pytest.raises(TypeError, match="dt has units"):
        propagate(1, X, Y, 1 * u.h)
    with pytest.raises(TypeError, match="dt must hold real numbers"):
        propagate(1, X, Y, np.timedelta64(1, "h"))
    with pytest.raises(InvalidStateError, match="masked"):
        propagate(1, X, Y, np.ma.array([1.0, 2.0], mask=[False, True]))
    with pytest.raises(ValueError, match="on_invalid"):
        propagate(1, X, Y, 1, on_invalid="skip")
    with pytest.raises(ValueError, match="threads"):
        propagate(1, X, Y, 1, threads=0)


def test_a_users_compiled_function_can_call_it():
    @numba.njit
    def move(r, v, dt):
        return propagate(1, r, v, dt), propagate(1, r, r, dt, on_invalid="nan")

    found, radial = move(R[0], V[0], DT[0])
    assert_same_bits(found, propagate(1, R[0], V[0], DT[0]))
    assert np.isnan(radial).all()
    with pytest.raises(InvalidStateError):
        move(R[0], V[0], math.nan)
    with pytest.raises(numba.TypingError, match="one state"):
        move(R[0], V[0], DT)


def test_the_inline_logarithm_and_cube_root():
    both = numba.njit(lambda x: (log(x), rough_cbrt(x)))
    rng = np.random.default_rng(0)
    for x in [*10 ** rng.uniform(-307, 308, 300), *rng.uniform(0.5, 3, 700), 1.0, 1 + 2**-52]:
        logarithm, root = both(x)
        assert abs(logarithm - mp.log(x)) <= 2 * math.ulp(math.log(x))
        assert root == pytest.approx(np.cbrt(x), rel=1.1e-3, abs=0)


def test_the_bits_of_a_row_do_not_depend_on_its_neighbours():
    """Blocks of closed orbits, and one state at many times, each have a quicker way."""
    rng = np.random.default_rng(0)
    r, v = rng.normal(size=(2, 2000, 3))
    dt = rng.uniform(-50, 50, 2000)
    is_closed = np.sum(v * v, axis=1) < 2 / np.linalg.norm(r, axis=1)
    assert 200 < is_closed.sum() < 1800
    mixed = np.array(propagate(1.0, r, v, dt))
    closed = propagate(1.0, r[is_closed], v[is_closed], dt[is_closed])
    np.testing.assert_array_equal(closed, mixed[:, is_closed])
    orbits = Elements.from_vectors(1.0, r, v)
    assert orbits[is_closed].propagate(dt[is_closed]) == orbits.propagate(dt)[is_closed]
    for row in range(20):
        copies = np.tile(r[row], (2000, 1)), np.tile(v[row], (2000, 1))
        np.testing.assert_array_equal(
            propagate(1.0, r[row], v[row], dt), propagate(1.0, *copies, dt)
        )
