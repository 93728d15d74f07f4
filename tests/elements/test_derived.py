import itertools

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.time import Time

from astro_coe import Elements

from support import KM3_S2, KM_S, angle_between, exact_conic, random_vectors, state_of


def convert(r, v, k=1.0, **options):
    return Elements.from_vectors(k * KM3_S2, r * u.km, v * KM_S, **options)


def assert_matches_mpmath(r, v, k=1.0):
    elements = convert(r, v, k)
    for name, expected in exact_conic(k, r, v).items():
        assert getattr(elements, name).value == pytest.approx(expected, rel=1e-12, abs=0), name
    assert not (1 - elements.ecc.value) * np.sign(elements.a.value) < 0


@pytest.mark.parametrize("gap", [0, 1e-16, 1e-14, 1e-11, 1e-8, 1e-5, 1e-3, 0.1])
def test_time_since_periapsis_through_the_parabola(gap):
    for sign, nu in itertools.product((-1, 1), (-2.6, -1.0, 0.01, 0.5, 2.0, 2.7)):
        assert_matches_mpmath(*state_of(1.0, 1.3, 1 + sign * gap, 0.4, 1.0, 2.0, nu))


def test_exact_parabola():
    r, v = np.array([3.0, 4.0, 0.0]), np.array([0.0, 1.0, 1.0])
    assert_matches_mpmath(r, v, 5.0)
    elements = convert(r, v, 5.0)
    assert (elements.ecc, elements.energy.value, elements.r_p) == (1, 0, elements.p / 2)


@pytest.mark.parametrize("speed", [-0.3, 0.5, 1.4, 3.0, 1e4])
@pytest.mark.parametrize("sideways", [1e-5, 1e-12, 1e-25])
def test_nearly_radial_states_keep_their_time_and_place(speed, sideways):
    r, v = np.array([1.0, 0.0, 0.0]), np.array([speed, sideways, sideways])
    assert_matches_mpmath(r, v)
    np.testing.assert_allclose(
        [x.value for x in convert(r, v).to_vectors()],
        [r, v],
        rtol=4e-15,
        atol=2e-15 * max(1, speed),
    )


def test_from_classical_through_the_parabola():
    ecc = 1 + np.array([-1e-13, 0, 1e-13])
    zero = dict.fromkeys(("inc", "raan", "argp"), 0 * u.deg)
    elements = Elements.from_classical(1 * KM3_S2, p=1 * u.km, ecc=ecc, nu=90 * u.deg, **zero)
    np.testing.assert_allclose(elements.t_p.value, 2 / 3, rtol=1e-12)  # Barker's equation


def test_vectors_and_energy_follow_from_the_state():
    r, v = random_vectors(300)
    elements, h = convert(r, v), np.cross(r, v)
    distance = np.linalg.norm(r, axis=1)
    np.testing.assert_allclose(elements.h_vec.value, h, atol=1e-14)
    np.testing.assert_allclose(elements.h_mag.value, np.linalg.norm(h, axis=1), rtol=1e-14)
    np.testing.assert_allclose(
        elements.e_vec.value, np.cross(v, h) - r / distance[:, None], atol=1e-13
    )
    np.testing.assert_allclose(
        elements.energy.value, np.sum(v * v, 1) / 2 - 1 / distance, atol=1e-14
    )
    np.testing.assert_allclose(
        np.sin(elements.arglat) * np.sin(elements.inc), r[:, 2] / distance, atol=1e-14
    )
    for x, y in zip(r[:60], v[:60], strict=True):
        assert_matches_mpmath(x, y)


def test_longitudes():
    elements = convert(*state_of(1.0, 1.0, 0.3, 0.5, 4.0, 5.0, -1.0))
    mean = exact_conic(1.0, *state_of(1.0, 1.0, 0.3, 0.5, 4.0, 5.0, -1.0))["mean_anomaly"]
    found = [x.value for x in (elements.lonper, elements.L, elements.mean_longitude)]
    np.testing.assert_allclose(found, np.array([9, 8, 9 + mean]) - 2 * np.pi, rtol=1e-14)


@pytest.mark.parametrize("ecc", [0, 1e-14, 1e-10])
def test_the_mean_longitude_of_a_near_circle_is_not_noise(ecc):
    elements = convert(*state_of(1.0, 1.0, ecc, 0.5, 1.0, 2.0, 0.5))
    assert elements.mean_longitude.value == pytest.approx(3.5, abs=2 * ecc + 3e-15)


def test_open_orbits_and_apoapsis():
    hyperbola = convert(*state_of(1.0, 1.0, 2.0, 0.5, 0.0, 0.0, 2.05))
    assert hyperbola.mean_anomaly > 2 * np.pi * u.rad
    for elements in (hyperbola, convert([2, 0, 0], [0, 1, 0])):
        assert elements.period.value == elements.r_a.value == np.inf
    for speed in (0.1, 0.9):
        apoapsis = convert([1, 0, 0], [0, speed, 0])
        assert apoapsis.nu.value == apoapsis.eccentric_anomaly.value == -np.pi
        assert u.isclose(apoapsis.t_p, -apoapsis.period / 2, rtol=1e-15)
        assert u.isclose(apoapsis.r_a, 1 * u.km, rtol=1e-15)


def test_periapsis_epoch_needs_an_epoch_and_masks_nan_rows():
    r, v = [[1, 0, 0]] * 2, [[0, 1.1, 0], [0, 0, 0]]
    with pytest.raises(ValueError, match="needs an epoch"):
        _ = convert(r, v, on_invalid="nan").periapsis_epoch
    epoch = Time("2026-01-01")
    found = convert(r, v, on_invalid="nan", epoch=epoch).periapsis_epoch
    assert found.mask.tolist() == [False, True]
    assert found[0] == epoch


@pytest.mark.parametrize(
    ("name", "centre"), [("sun_ec", "sun"), ("sun_eq", "sun"), ("ssb_eq", "ssb")]
)
def test_horizons_derived_values(reference_data, name, centre):
    table = Table.read(reference_data / "tables" / f"elements_{name}.csv")
    elements = Elements.from_table(table, centre, units="au-d")
    closed = np.asarray(table["e"] < 1)
    assert not closed.all()
    for found, column in (
        (elements.a, "a"),
        (elements.r_p, "q"),
        (elements.n.to(u.deg / u.day), "n"),
    ):
        np.testing.assert_allclose(found.value, table[column], rtol=1e-13)
    for found, column in ((elements.r_a, "Q"), (elements.period.to(u.day), "P")):
        np.testing.assert_allclose(found.value[closed], table[column][closed], rtol=1e-13)
    assert (
        np.degrees(angle_between(elements.mean_anomaly.value, np.radians(table["M"]))).max() < 1e-11
    )
    np.testing.assert_allclose(elements.periapsis_epoch.tdb.mjd, table["tp_mjd"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("inc", [0, 1e-12, 1.0, 2.0, np.pi - 1e-12, np.pi])
@pytest.mark.parametrize("ecc", [0, 1e-12, 0.4, 1.5])
def test_equinoctial_elements_rebuild_the_state(ecc, inc):
    r, v = state_of(1.0, 1.3, ecc, inc, 4.0, 5.0, 1.0)
    *values, factor = convert(r, v).to_equinoctial()
    p, f, g, h, k, longitude = (x.value for x in values)
    assert factor == (1 if inc < np.pi / 2 else -1)
    # The axes of the equinoctial frame.
    f_axis = np.array([1 - k * k + h * h, 2 * h * k, -2 * factor * k]) / (1 + h * h + k * k)
    g_axis = np.array([2 * factor * h * k, factor * (1 + k * k - h * h), 2 * h]) / (
        1 + h * h + k * k
    )
    cos, sin = np.cos(longitude), np.sin(longitude)
    np.testing.assert_allclose(
        p / (1 + f * cos + g * sin) * (cos * f_axis + sin * g_axis), r, atol=3e-15
    )
    np.testing.assert_allclose(
        ((f + cos) * g_axis - (g + sin) * f_axis) / np.sqrt(p), v, atol=3e-15
    )


def test_a_forced_retrograde_factor():
    steep = convert(*state_of(1.0, 1.0, 0.1, 2.0, 0.0, 0.0, 0.0))
    assert steep.to_equinoctial(retrograde=False).h.value == pytest.approx(np.tan(1.0))
    with pytest.raises(ValueError, match="singular"):
        convert([1, 0, 0], [0, -1, 0]).to_equinoctial(retrograde=False)
