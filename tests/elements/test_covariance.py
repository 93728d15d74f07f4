"""Covariances on the way in and out: real fits, samples, singular orbits, bad input, storage."""

import json
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from exact_derivatives import mismatch, random_covariance

import astro_coe
from astro_coe import Elements

from support import KM_S

R, V = [7000.0, 1000, 2000] * u.km, [-1.0, 7, 3] * KM_S
MATRIX = random_covariance(np.random.default_rng(0), [0.1] * 3 + [1e-4] * 3)
STORED = Path(__file__).parents[1] / "stored"


def fitted(covariance=MATRIX, r=R, v=V, **options):
    return Elements.from_vectors("earth", r, v, covariance=covariance, **options)


@pytest.mark.parametrize("name", ["2020AB_mpcorb", "2012HN13_mpcorb_yarkovsky"])
def test_the_minor_planet_centers_own_pairs(reference_samples, name):
    fit = json.loads((reference_samples / "orbits" / f"{name}.json").read_text())
    state, comet = (np.array(fit[key]["coefficient_values"][:6]) for key in ("CAR", "COM"))
    cartesian, cometary = (
        np.array([fit[key]["covariance"][f"cov{min(i)}{max(i)}"] for i in np.ndindex(6, 6)])
        for key in ("CAR", "COM")
    )
    scale = np.array([1, 1, *[math.radians(1)] * 3, 86400])
    cartesian, cometary = cartesian.reshape(6, 6), cometary.reshape(6, 6) * np.outer(scale, scale)
    k, epoch = 0.01720209895**2 * u.au**3 / u.day**2, fit["epoch_data"]["epoch"]

    found = Elements.from_vectors(
        k, state[:3] * u.au, state[3:] * u.au / u.day, covariance=cartesian
    )
    assert mismatch(found.covariance("cometary"), cometary) < 1e-9

    back = Elements.from_classical(
        k,
        r_p=comet[0] * u.au,
        ecc=comet[1],
        **dict(zip(("inc", "raan", "argp"), (comet[2:5] * u.deg).to(u.rad), strict=True)),
        periapsis_epoch=Time(comet[5], format="mjd", scale="tt"),
        epoch=Time(epoch, format="mjd", scale="tt"),
        covariance=cometary,
    )
    per_day = np.repeat([1, 86400], 3)
    assert mismatch(back.covariance("cartesian") * np.outer(per_day, per_day), cartesian) < 1e-8


def test_a_monte_carlo_run_agrees():
    size = 40_000
    noise = np.random.default_rng(4).multivariate_normal(np.zeros(6), MATRIX, size)
    cloud = Elements.from_vectors("earth", R + noise[:, :3] * u.km, V + noise[:, 3:] * KM_S)
    cloud, linear = cloud.propagate(5 * u.h), fitted().propagate(5 * u.h)
    names = ["a", "ecc", "inc", "raan", "argp", "nu", "mean_anomaly", "t_p", "energy"]
    samples = [
        (names, [getattr(cloud, name).value for name in names]),
        ("equinoctial", [x.value for x in cloud.to_equinoctial()[:6]]),
        ("cartesian", np.hstack([x.value for x in cloud.to_vectors()]).T),
    ]
    for of, values in samples:  # The sampling error of an entry is at most √(2 / size) σᵢσⱼ.
        assert mismatch(np.cov(values), linear.covariance(of)) < 3 * math.sqrt(2 / size)


def test_rtn_axes_do_not_rotate():
    outward, pole = R.value, np.cross(R.value, V.value)
    axes = [x / np.linalg.norm(x) for x in (outward, np.cross(pole, outward), pole)]
    turn = np.kron(np.eye(2), axes)
    on_rtn = turn @ MATRIX @ turn.T
    assert mismatch(fitted().covariance("rtn"), on_rtn) < 1e-14
    assert mismatch(fitted(on_rtn, covariance_axes="rtn").covariance("cartesian"), MATRIX) < 1e-14
    np.testing.assert_allclose(fitted().jacobian("rtn"), turn, atol=1e-15)


def test_a_long_thin_cloud_keeps_its_narrow_errors():
    matrix = np.diag([1e-3, 1e2, 1e-3, 1e-1, 1e-6, 1e-6]) ** 2
    assert mismatch(fitted(matrix, covariance_axes="rtn").covariance("rtn"), matrix) < 1e-10


ALL = ["a", "ecc", "inc", "raan", "argp", "nu", "arglat", "lonper", "L", "mean_longitude"]
ALL += ["mean_anomaly", "eccentric_anomaly", "t_p", "periapsis_epoch", "r_a", "period"]
NO_PERIAPSIS = {
    "argp",
    "nu",
    "lonper",
    "mean_anomaly",
    "eccentric_anomaly",
    "t_p",
    "periapsis_epoch",
}
NO_NODE = {"raan", "argp", "arglat"}


@pytest.mark.parametrize(
    ("v", "absent"),
    [
        ([0, 3, 4], NO_PERIAPSIS),
        ([1, 5, 0], NO_NODE),
        ([0, 5, 0], NO_PERIAPSIS | NO_NODE),
        ([1, -5, 0], NO_NODE | {"lonper", "L", "mean_longitude"}),
    ],
)
def test_an_angle_that_does_not_exist_has_an_infinite_sigma(v, absent):
    k = 25_000 * u.km**3 / u.s**2
    elements = Elements.from_vectors(k, [1000, 0, 0] * u.km, v * KM_S, covariance=MATRIX)
    with pytest.warns(UserWarning, match="1 of 1 orbits.*equinoctial"):
        found = elements.covariance(ALL)
    exists = np.array([name not in absent for name in ALL])
    np.testing.assert_array_equal(np.isposinf(found), ~np.outer(exists, exists))
    assert not np.isnan(found).any()
    np.testing.assert_array_equal(np.isfinite(elements.jacobian(ALL)).all(axis=1), exists)


def test_an_open_orbit_has_no_period_to_be_uncertain_of():
    assert np.isposinf(fitted(v=2 * V).sigma("period"))
    assert np.isfinite(fitted(v=2 * V).sigma("a"))


def test_one_warning_counts_the_orbits_that_are_too_near_a_singularity():
    elements = Elements.from_classical(
        "earth",
        a=7000 * u.km,
        ecc=[1e-6, 0.1, 0.1, 0.1, 1e-3],
        inc=[1, 1e-6, math.pi - 1e-6, 1, 1e-3] * u.rad,
        **dict.fromkeys(("raan", "argp", "nu"), 1 * u.rad),
        covariance=np.eye(6) * 1e-12,
    )
    for of, count in (("classical", 3), (["nu"], 1), (["raan"], 2), (["L"], 1)):
        with pytest.warns(UserWarning, match=f"{count} of 5 orbits") as caught:
            elements.covariance(of)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="1 of 5 orbits") as caught:
        elements.sigma("ecc")
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        elements.sigma("a"), elements.covariance("equinoctial"), elements[3:].covariance()


def changed(**entries):
    matrix = np.eye(6)
    for name, value in entries.items():
        matrix[int(name[1]), int(name[2])] = value
    return matrix


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        (changed(p10=0.5), "not symmetric"),
        (changed(p54=1e-4) * 1e-30, "not symmetric"),
        (changed(p33=-1e-20), "negative variance"),
        (changed(p45=1.1, p54=1.1), "not positive semi-definite"),
        (np.eye(6) * 1.3 - 0.3, "not positive semi-definite"),
        (changed(p00=0, p01=0.1, p10=0.1), "not positive semi-definite"),
        (changed(p22=np.nan), "NaN or infinity"),
        (changed(p12=np.inf, p21=np.inf), "NaN or infinity"),
        ([np.eye(6), -np.eye(6)], r"1 of 2, the first at index 1\) has a negative"),
        (np.eye(3), r"shape \(3, 3\), but needs \(6, 6\), or \(2, 6, 6\)"),
        (np.ones(6), "shape"),
        (np.zeros((3, 6, 6)), "shape"),
    ],
)
def test_a_matrix_that_is_no_covariance(covariance, message):
    with pytest.raises(ValueError, match=message):
        fitted(covariance, r=u.Quantity([R, R]))


def test_other_mistakes():
    with pytest.raises(TypeError, match="plain numbers"):
        fitted(MATRIX * u.km**2)
    with pytest.raises(ValueError, match="'xyz', 'rtn' or 'tnw'"):
        fitted(covariance_axes="abc")
    with pytest.raises(ValueError, match="no covariance: pass covariance="):
        fitted(None).sigma("a")
    with pytest.raises(ValueError, match=r"no element is called 'e_vec'.*'keplerian'"):
        fitted().jacobian(["a", "e_vec"])
    with pytest.raises(ValueError, match="no element is called 'classical'"):
        fitted().sigma("classical")
    angles = dict.fromkeys(("inc", "raan", "argp", "mean_anomaly"), 1 * u.rad)
    with pytest.raises(ValueError, match=r"parabola.*t_p"):
        Elements.from_classical("sun", p=1 * u.au, ecc=1, **angles, covariance=MATRIX)


def test_singular_and_rounded_matrices_are_accepted():
    line = np.array([0.1234567, 0.2345678, -0.3456789, 1.456789e-4, 2.56789e-4, -3.6789e-4])
    printed = np.array([[float(f"{a * b:.3e}") for a in line] for b in line])
    assert np.linalg.eigvalsh(printed / np.outer(line, line))[0] < -1e-5
    for matrix in (np.outer(line, line), printed, MATRIX.astype("f4"), np.zeros((6, 6), int)):
        assert (np.diag(fitted(matrix).covariance()) >= 0).all()


def test_rows_without_a_state_or_a_covariance_are_nan():
    r, v = u.Quantity([R, 0 * R, R]), u.Quantity([V, V, np.cross([0, 0, 1], R.value) * KM_S / 1e3])
    elements = fitted([MATRIX, MATRIX, MATRIX * np.nan], r, v, on_invalid="nan")
    for each in (elements, elements.propagate(1 * u.h)):
        for of in ("cartesian", "rtn", "cometary"):
            assert np.isnan(each.covariance(of)).mean(axis=(1, 2)).tolist() == [0, 1, 1]
    assert np.isnan(elements.jacobian("cartesian")).mean(axis=(1, 2)).tolist() == [0, 1, 0]


def test_the_callers_arrays_are_not_shared():
    matrix, r = MATRIX.copy(), R.copy()
    elements = fitted(matrix, r)
    before = elements.covariance()
    matrix *= 2
    r *= 2
    elements.covariance("cartesian")[:] = 0
    np.testing.assert_array_equal(elements.covariance(), before)


def test_pickles_keep_the_covariance():
    for elements in (fitted(), fitted(covariance_axes="rtn").propagate([1, 2] * u.h)):
        copy = pickle.loads(pickle.dumps(elements))
        np.testing.assert_array_equal(copy.covariance(), elements.covariance())
    assert [x.__getstate__()["format"] for x in (fitted(None), fitted())] == [1, 2]


@pytest.mark.parametrize("suffix", ["pickle", "ecsv", "fits"])
def test_what_was_stored_in_format_2(suffix):
    path = STORED / f"elements-2.{suffix}"
    elements = pickle.loads(path.read_bytes()) if suffix == "pickle" else astro_coe.read(path)
    expected = [np.diag([1.0, 2, 3, 4, 5, 6]) * 1e-8, np.full((6, 6), np.nan)]
    np.testing.assert_allclose(elements.covariance("rtn"), expected, atol=1e-22)


@pytest.mark.parametrize("of", ["keplerian", "cometary", "equinoctial", ["n"], ["a", "p", "nu"]])
@pytest.mark.parametrize("size", [7, 8, 9, 32, 75])
def test_a_batch_of_any_size_gives_what_its_orbits_give_alone(size, of):
    rng = np.random.default_rng(size)
    v = V * rng.uniform(0.5, 2, (size, 3))
    matrices = np.array([random_covariance(rng, [0.1] * 3 + [1e-6] * 3) for _ in v])
    batch = fitted(matrices, v=v, covariance_axes="rtn")
    covariances, jacobians = batch.covariance(of), batch.jacobian(of)
    for i in (0, size // 2, size - 2, size - 1):
        alone = fitted(matrices[i], v=v[i], covariance_axes="rtn")
        assert mismatch(covariances[i], alone.covariance(of)) < 1e-13
        np.testing.assert_allclose(jacobians[i], alone.jacobian(of), rtol=1e-12)
    matrices[-1, 0, 0] = -1
    with pytest.raises(ValueError, match=f"1 of {size}, the first at index {size - 1}"):
        fitted(matrices, v=v)


def test_a_fit_that_cannot_tell_an_ellipse_from_a_hyperbola_warns_of_its_a():
    elements = Elements.from_classical(
        "sun",
        r_p=1 * u.au,
        ecc=1 + np.array([-2e-5, -5e-6, 0, 5e-6, 2e-5]),
        **dict.fromkeys(("inc", "raan", "argp", "nu"), 1 * u.rad),
        covariance=np.eye(6) * 1e-12,
    )
    with pytest.warns(UserWarning, match="3 of 5 orbits are parabolic.*cometary") as caught:
        elements.covariance("keplerian")
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        elements.covariance("cometary")


@pytest.mark.parametrize("inc", [0, 180])
def test_a_flat_circle_gives_back_the_errors_it_was_given(inc):
    elements = Elements.from_classical(
        "earth",
        a=7000 * u.km,
        ecc=0,
        inc=(inc * u.deg).to(u.rad),
        **dict.fromkeys(("raan", "argp", "nu"), math.pi / 2 * u.rad),
        covariance=np.diag([1, 2e-5, 3e-5, 1, 1, 1]) ** 2,
    )
    with pytest.warns(UserWarning, match="circular or equatorial"):
        found = elements.covariance(["ecc", "inc"]).diagonal()
    np.testing.assert_allclose(np.sqrt(found), [2e-5, 3e-5], rtol=1e-9)
