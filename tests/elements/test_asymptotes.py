"""The values of a flyby, against mpmath and against where the orbit goes."""

import exact_derivatives
import mpmath as mp
import numpy as np
import pytest
from astropy import units as u

from astro_coe import Elements

from support import GM_EARTH, KM_S, state_of

NAMES = ("c3", "v_inf", "turn_angle", "b_t", "b_r", "rla", "dla")
K = GM_EARTH * u.km**3 / u.s**2


def flyby(ecc, inc=0.6, **options):
    r, v = state_of(GM_EARTH, 7000 * (1 + ecc), ecc, inc, 4.0, 1.1, -0.7)
    return Elements.from_vectors(K, r * u.km, v * KM_S, **options), r, v


@pytest.mark.parametrize("inc", [0, 0.6, np.pi / 2, 2.8])
@pytest.mark.parametrize("excess", [1e-12, 1e-8, 1e-3, 1, 1e4])
@mp.workdps(60)
def test_against_mpmath(excess, inc):
    orbit, r, v = flyby(1 + excess, inc)
    exact = exact_derivatives.asymptotes(mp.mpf(GM_EARTH), [*map(mp.mpf, r)], [*map(mp.mpf, v)])
    miss = float(mp.hypot(exact["b_t"], exact["b_r"]))
    for name, scale in zip(NAMES, (0, 0, 0, miss, miss, 1, 1), strict=True):
        found = getattr(orbit, name).value
        assert found == pytest.approx(float(exact[name]), rel=1e-13, abs=1e-13 * scale), name


@pytest.mark.parametrize("excess", [1e-3, 0.5, 30])
@mp.workdps(60)
def test_against_a_long_flight(excess):
    orbit, r, v = flyby(1 + excess)
    start = [*map(mp.mpf, [*r, *v])]
    ends = [exact_derivatives.later(mp.mpf(GM_EARTH), start, mp.mpf(dt)) for dt in (-1e17, 1e17)]
    incoming, outgoing = (np.array(end[3:], float) for end in ends)
    speed = np.linalg.norm(outgoing)
    assert orbit.v_inf.value == pytest.approx(speed, rel=1e-8)
    assert np.cos(orbit.turn_angle.value) == pytest.approx(incoming @ outgoing / speed**2)
    assert orbit.rla.value == pytest.approx(np.arctan2(outgoing[1], outgoing[0]) % (2 * np.pi))
    assert orbit.dla.value == pytest.approx(np.arcsin(outgoing[2] / speed))
    # B is the part of the far position that lies across the motion.
    along = [c / mp.norm(ends[0][3:]) for c in ends[0][3:]]
    miss = exact_derivatives.cross(along, exact_derivatives.cross(ends[0][:3], along))
    t = np.cross(incoming, [0, 0, 1]) / np.hypot(*incoming[:2])
    expected = np.array([t, np.cross(incoming / speed, t)]) @ np.array(miss, float)
    assert [orbit.b_t.value, orbit.b_r.value] == pytest.approx(expected)


@pytest.mark.parametrize("inc", [0, 0.6, 2.8])
@pytest.mark.parametrize("excess", [1e-12, 1e-3, 2])
def test_sigmas_against_mpmath(excess, inc):
    covariance = np.diag([1, 2, 3, 1e-6, 2e-6, 3e-6]) * excess**2 * 1e-4
    orbit, r, v = flyby(1 + excess, inc, covariance=covariance)
    rows = exact_derivatives.derivatives(
        lambda x: exact_derivatives.asymptotes(mp.mpf(GM_EARTH), x[:3], x[3:]), [*r, *v]
    )
    for name in NAMES:
        expected = np.sqrt(rows[name] @ covariance @ rows[name])
        assert orbit.sigma(name).value == pytest.approx(expected, rel=1e-8), name


def test_a_closed_orbit_has_only_c3():
    orbit = flyby(0.5)[0]
    assert orbit.c3.value == pytest.approx(-GM_EARTH / 14000)
    assert all(np.isnan(getattr(orbit, name)) for name in NAMES[1:])


def test_as_columns():
    table = flyby(2)[0].reshape(1).to_table(NAMES)
    assert table["turn_angle"][0].to_value(u.deg) == pytest.approx(60)
