import itertools
import warnings

import mpmath as mp
import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.time import Time
from astropy.utils.masked import Masked

from astro_coe import Elements

from support import GM_EARTH, KM3_S2, KM_S, assert_same_states, numbers, state_of

KNOWN = np.array([(8000.0, 0.1, 0.5, 1.0, 2.0, 0.3), (9000.0, 1.5, 2.5, 4.0, 5.0, -1.0)])
R, V = np.stack([state_of(GM_EARTH, *row) for row in KNOWN], axis=1)
R, V = R * u.km, V * KM_S
EPOCH = Time("2026-01-01", scale="tdb")
ANGLES = {"inc": 30 * u.deg, "raan": 40 * u.deg, "argp": 50 * u.deg, "nu": 60 * u.deg}
CIRCLE = {"p": 1 * u.km, "ecc": 0}


@pytest.mark.parametrize(
    "size", [{"p": KNOWN[:, 0] * u.km}, {"a": KNOWN[:, 0] / (1 - KNOWN[:, 1] ** 2) * u.km}]
)
def test_from_classical(size):
    angles = dict(zip(ANGLES, KNOWN.T[2:] * u.rad, strict=True))
    elements = Elements.from_classical("earth", **size, ecc=KNOWN[:, 1], **angles)
    for found, expected in zip(elements.to_vectors(), (R, V), strict=True):
        assert u.allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("ecc", [0, 0.7, 1])
@pytest.mark.parametrize("inc", [0, 30, 180])
def test_from_classical_keeps_the_state_and_takes_the_conventions(ecc, inc):
    angles = dict(zip(ANGLES, [inc, -40, 410, 300] * u.deg, strict=True))
    elements = Elements.from_classical("earth", p=7000 * u.km, ecc=ecc, **angles)
    r, v = state_of(GM_EARTH, 7000, ecc, *np.radians([inc, -40, 410, 300]))
    np.testing.assert_allclose(elements.to_vectors()[0].value, r, atol=1e-10)
    expected = numbers(Elements.from_vectors("earth", r * u.km, v * KM_S))
    np.testing.assert_allclose(numbers(elements), expected, rtol=1e-14, atol=1e-14)
    assert np.isinf(elements.a) == (ecc == 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ecc": 0.1}, "exactly one of a, p, r_p and period"),
        ({"a": 1 * u.km, "p": 1 * u.km, "ecc": 0.1}, "exactly one of a, p, r_p and period"),
        ({"a": 1 * u.km, "ecc": 1}, "give p"),
        ({"a": 1 * u.km, "ecc": [0.5, 2]}, "index 1: a must be positive.*on_invalid"),
        ({"r_p": -1 * u.km, "ecc": 1}, "r_p is not positive"),
        ({"a": np.inf * u.km, "ecc": 1}, "give p or r_p"),
        ({"a": np.inf * u.km, "ecc": 0.5}, "infinite"),
        (CIRCLE | {"nu": None}, "exactly one of nu, mean_anomaly, t_p, periapsis_epoch and"),
        (CIRCLE | {"t_p": 1 * u.s}, "not as nu and t_p"),
        (CIRCLE | {"nu": None, "periapsis_epoch": EPOCH}, "need an epoch: give one, or t_p"),
        (CIRCLE | {"nu": None, "periapsis_epoch": 1.0, "epoch": EPOCH}, "must be an astropy Time"),
        (CIRCLE | {"nu": None, "t_p": EPOCH}, "pass a Time as periapsis_epoch"),
        (CIRCLE | {"nu": None, "t_p": np.inf * u.s}, "t_p is infinite"),
        (CIRCLE | {"nu": None, "t_p": 1e20 * u.s}, "mean anomaly exceeds"),
        (CIRCLE | {"nu": None, "mean_anomaly": 1}, "mean_anomaly has no units"),
        (CIRCLE | {"on_invalid": "skip"}, "on_invalid must be"),
        ({"p": 1 * u.km, "ecc": -0.1}, "ecc is negative"),
        ({"p": 1 * u.km, "ecc": 0.1 * u.km}, "ecc must be a plain number"),
        ({"p": 1 * u.km, "ecc": 3, "nu": 170 * u.deg}, "asymptote"),
        ({"p": 1 * u.km, "ecc": 0, "inc": 190 * u.deg}, "inc must lie"),
        ({"p": 1 * u.km, "ecc": 0, "argp": 50}, "argp has no units"),
    ],
)
def test_from_classical_refuses(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Elements.from_classical("earth", **ANGLES | arguments)


def grid():
    """Every conic, plane and quadrant in one batch, with its states from mpmath."""
    eccs = (0, 1e-12, 0.3, 0.9, 1 - 1e-12, 1, 1 + 1e-12, 1.001, 1.15)
    rows = itertools.product(eccs, (0, 1, np.pi), [4.0], [2.0], (-2.5, -1e-9, 0, 0.7, 2.4))
    ecc, *angles = np.array(list(rows)).T
    states = np.stack([state_of(GM_EARTH, 9e3, *row) for row in zip(ecc, *angles, strict=True)], 1)
    named = dict(zip(ANGLES, angles * u.rad, strict=True))
    return Elements.from_classical("earth", p=9e3 * u.km, ecc=ecc, epoch=EPOCH, **named), states


GRID, STATES = grid()


@pytest.mark.filterwarnings("ignore:.*ecc so near 1")  # Here it is exact.
@pytest.mark.parametrize("size", ["a", "p", "r_p"])
@pytest.mark.parametrize("place", ["nu", "mean_anomaly", "t_p", "periapsis_epoch"])
def test_each_attribute_fed_back_gives_the_state(size, place):
    defined = np.isfinite(getattr(GRID, size))
    names = (size, "ecc", "inc", "raan", "argp", place, "epoch")
    given = {name: getattr(GRID[defined], name) for name in names}
    elements = Elements.from_classical("earth", **given)
    assert_same_states(elements, STATES[:, defined], 1e-13 if "epoch" in place else 1e-14)
    if place == "mean_anomaly":  # The bits do not depend on the batch.
        alone = [{n: x if x.isscalar else x[i] for n, x in given.items()} for i in (7, 50, 100)]
        found = [numbers(Elements.from_classical("earth", **one)) for one in alone]
        np.testing.assert_array_equal(found, numbers(elements).T[[7, 50, 100]])


@pytest.mark.parametrize("size", ["a", "p"])
@pytest.mark.parametrize("place", ["nu", "mean_anomaly", "t_p"])
def test_a_rounded_ecc_never_costs_many_digits_silently(size, place):
    escape = np.sqrt(2) * (1 + np.array([-1e-6, -1e-10, -1e-13, 1e-15, 1e-12, 1e-6]))
    speeds = [(0.6 * x, 0.8 * x) for x in escape] + [(0.5, 1e-3), (0.5, 1e-6), (2, 1e-6)]
    for outward, along in speeds:
        r, v = [1, 0, 0] * u.km, [outward, along, 0] * KM_S
        orbit = Elements.from_vectors(1 * KM3_S2, r, v)
        given = {name: getattr(orbit, name) for name in (size, "ecc", "inc", "raan", "argp", place)}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = Elements.from_classical(1 * KM3_S2, **given)
        if caught:
            assert "give r_p or p with t_p" in str(caught[0].message)
            assert abs(orbit.ecc - 1) < 1e-8
            assert (size, place) != (("a", "t_p") if along < 0.1 else ("p", "t_p"))
        else:
            assert_same_states(found, (r.value, v.value), 1e-7)


@pytest.mark.parametrize("degrees", [180, -180])
def test_a_slow_body_at_apoapsis_has_no_radial_speed(degrees):
    angles = dict(zip(ANGLES, [0, 0, 0, degrees] * u.deg, strict=True))
    gap = 2.0**-20
    elements = Elements.from_classical(1 * KM3_S2, p=1 * u.km, ecc=1 - gap, **angles)
    assert_same_states(elements, ([-1 / gap, 0, 0], [0, -gap, 0]), 1e-15)


@pytest.mark.parametrize(("ecc", "degrees"), [(0, 100), (0.6, 359.5), (0.6, -7300), (4, -7300)])
def test_a_mean_anomaly_counts_from_argp_and_wraps_only_on_an_ellipse(ecc, degrees):
    mean = mp.radians(degrees)
    if ecc < 1:
        half = mp.tan(mp.findroot(lambda x: x - ecc * mp.sin(x) - mean, mean) / 2)
    else:
        half = mp.tanh(mp.findroot(lambda x: ecc * mp.sinh(x) - x - mean, -4) / 2)
    nu = 2 * mp.atan(mp.sqrt((1 + ecc) / abs(1 - mp.mpf(ecc))) * half)
    angles = ANGLES | {"nu": None, "mean_anomaly": degrees * u.deg}
    elements = Elements.from_classical(1 * KM3_S2, p=1 * u.km, ecc=ecc, **angles)
    assert_same_states(elements, state_of(1, 1, ecc, *np.radians([30, 40, 50]), nu), 1e-13)


def test_one_bad_row_need_not_stop_a_catalogue():
    given = ANGLES | {"nu": None, "a": [1, 1, 1, np.nan] * u.au, "ecc": [0.1, 2, 0.1, 0.1]}
    given["t_p"] = Masked([1, 1, 1, 1] * u.day, [False, False, True, False])
    with pytest.raises(ValueError, match="1 of 4 element sets invalid, the first at index 1"):
        Elements.from_classical("sun", **given)
    found = numbers(Elements.from_classical("sun", **given, on_invalid="nan"))
    assert np.isfinite(found[:, 0]).all()
    assert np.isnan(found[:, 1:]).all()


@pytest.mark.parametrize(
    ("name", "centre"), [("sun_ec", "sun"), ("sun_eq", "sun"), ("ssb_eq", "ssb")]
)
def test_horizons_own_pairs(reference_data, name, centre):
    table = Table.read(reference_data / "tables" / f"elements_{name}.csv")
    r, v = (np.transpose([table[prefix + x] for x in "xyz"]) for prefix in ("", "v"))
    states = (r * u.au).to_value(u.km), (v * u.au / u.day).to_value(KM_S)
    given = {"inc": table["incl"] * u.deg, "raan": table["Omega"] * u.deg, "ecc": table["e"]}
    given |= {"argp": table["w"] * u.deg, "r_p": table["q"] * u.au}
    found = Elements.from_classical(centre, **given, mean_anomaly=table["M"] * u.deg)
    assert_same_states(found, states, 1e-13)
    epoch, passage = (Time(table[x], format="mjd", scale="tdb") for x in ("mjd_tdb", "tp_mjd"))
    found = Elements.from_classical(centre, **given, epoch=epoch, periapsis_epoch=passage)
    assert_same_states(found, states, 1e-10)


def test_from_equinoctial_inverts_to_equinoctial():
    found = Elements.from_equinoctial("earth", *GRID.to_equinoctial(), epoch=EPOCH, plane="equator")
    assert_same_states(found, STATES, 3e-14)
    assert (found.epoch, found.plane) == (EPOCH, "equator")
    np.testing.assert_array_equal(found.inc == np.pi * u.rad, GRID.inc == np.pi * u.rad)
    tilted = GRID.inc == 1 * u.rad
    found = Elements.from_equinoctial("earth", *GRID[tilted].to_equinoctial(retrograde=True))
    assert_same_states(found, STATES[:, tilted], 3e-14)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ((0, 0, 0, 0, 0 * u.deg, 0), "retrograde_factor must be"),
        ((0, 0, np.inf, 0, 0 * u.deg), "other retrograde_factor"),
        ((3, 0, 0, 0, 170 * u.deg), "asymptote"),
        ((0, 0, 0, 0, 0), "L has no units"),
    ],
)
def test_from_equinoctial_refuses(values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Elements.from_equinoctial("earth", 1 * u.km, *values)
