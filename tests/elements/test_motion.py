import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time, TimeDelta

from astro_coe import Elements, InvalidStateError

from exact_motion import KINDS, cases, exact_motion, scaled_error
from support import KM3_S2, KM_S, assert_same_states, numbers

EPOCH = Time("2016-12-31T23:00:00")  # A leap second follows.
R, V = [[7000, 0, 0], [0, 9000, 100]] * u.km, [[0, 7, 3], [-12, 1, 0]] * KM_S
ORBITS = Elements.from_vectors("earth", R, V, epoch=EPOCH, plane="ecliptic")


# A rounded `a` cannot count 1e15 revolutions, as the state that core.propagate has can.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "many revolutions"])
def test_against_mpmath(kind):
    r, v, dt = cases(kind, 6)
    moved = Elements.from_vectors(1 * KM3_S2, r * u.km, v * KM_S).propagate(dt * u.s)
    expected = np.stack([exact_motion(1.0, *case) for case in zip(r, v, dt, strict=True)], axis=1)
    assert scaled_error([x.value for x in moved.to_vectors()], expected, r, v, dt).max() < 2e-14


def test_only_the_place_and_the_epoch_change():
    moved = ORBITS.propagate([[0], [1], [-2]] * u.h)
    assert (moved.shape, moved.plane) == ((3, 2), "ecliptic")
    assert "about Earth" in repr(moved)
    np.testing.assert_array_equal(numbers(moved[0]), numbers(ORBITS))
    np.testing.assert_array_equal(numbers(moved[2])[:5], numbers(ORBITS)[:5])
    np.testing.assert_array_equal(moved[2].a, ORBITS.a)
    assert moved.epoch[1, 0].isot == "2016-12-31T23:59:60.000"


def test_times_durations_and_units_agree():
    expected = [x.value for x in ORBITS.propagate(7201 * u.s).to_vectors()]
    later = Time("2017-01-01T01:00:00")
    for when in (later, later.tdb, later - EPOCH, TimeDelta(7201 * u.s), (7201 * u.s).to(u.day)):
        assert_same_states(ORBITS.propagate(when), expected, 1e-13)
    mixed = Elements.from_vectors("earth", R.to(u.au), V.to(u.m / u.min))
    assert_same_states(mixed.propagate(7201 * u.s), expected, 1e-13)
    assert mixed.propagate(1 * u.s).epoch is None


def test_a_time_keeps_both_of_its_floats():
    start = Elements.from_vectors("earth", R[0], V[0], epoch=Time(2.46e6, format="jd", scale="tt"))
    when = Time(2.46e6, 1e-12, format="jd", scale="tt")
    assert start.propagate(when).t_p.value == pytest.approx(8.64e-8, rel=1e-3)
    assert start.propagate(when).epoch == when


def test_missing_rows_stay_missing():
    when = Time(["2017-01-01", "2017-01-02"])
    when[1] = np.ma.masked
    for moved in (ORBITS.propagate(when), ORBITS.propagate([1, np.nan] * u.s)):
        assert np.isnan(numbers(moved.propagate(1 * u.s))).sum(axis=0).tolist() == [0, 6]
        assert moved.epoch.mask.tolist() == [False, True]


@pytest.mark.parametrize(
    ("when", "error", "message"),
    [
        (60, TypeError, "when has no units"),
        (1 * u.km, ValueError, "units of time"),
        ("3 days", ValueError, "when= needs a date such as"),
        (EPOCH, ValueError, "need an epoch: give one, or a duration"),
        ([1, 2, 3] * u.s, ValueError, "do not broadcast"),
        (np.inf * u.s, InvalidStateError, "when is infinite"),
        (1e20 * u.s, InvalidStateError, "index 0: when lies too many revolutions"),
    ],
)
def test_refusals(when, error, message):
    with pytest.raises(error, match=message):
        Elements.from_vectors("earth", R, V).propagate(when)
