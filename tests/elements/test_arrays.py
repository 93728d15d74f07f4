"""Elements as an array and as a column, in code units, and their clones."""

import io
import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable, Table, join, vstack
from astropy.time import Time

import astro_coe
from astro_coe import Elements

from support import GM_EARTH, KM3_S2, KM_S, random_vectors, state_of

START = Time("2020-01-01", scale="tt")


def batch(size=6, seed=0, attractor="earth", **options):
    r, v = random_vectors(size, seed)
    options = {"epoch": START + np.arange(size) * u.day, "plane": "equator"} | options
    return Elements.from_vectors(attractor, 7000 * r * u.km, 5 * v * KM_S, **options)


def errors(size=6):
    return np.eye(6) * 1e-10 * np.arange(1, size + 1)[:, None, None]


def contents(elements):
    found = [elements.a.value, elements.nu.value, elements.k.value, elements.epoch.jd2]
    found += [elements.epoch.jd1, elements.sigma("p").value]
    return [np.broadcast_to(x, elements.shape) for x in found]


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.reshape(2, 3).T,
        lambda x: x.reshape(3, 2).ravel(order="F"),
        lambda x: x.copy(),
        lambda x: x[2].reshape(1, 1),
        lambda x: x[:0].reshape(0, 4),
        lambda x: np.broadcast_to(x, (2, 6)),
        lambda x: np.concatenate([x[4:], x[:3]]),
        lambda x: np.concatenate([x.reshape(2, 3), x.reshape(2, 3)[:, :1]], axis=1),
        lambda x: np.stack([x[:3], x[3:]], axis=-1),
        lambda x: np.stack([x[1], x[0]]),
    ],
)
def test_everything_moves_as_the_entries_of_an_array(change):
    elements = batch(attractor=(GM_EARTH + np.arange(6)) * KM3_S2, covariance=errors())
    found, places = change(elements), change(np.arange(6))
    assert (found.shape, found.ndim, found.size) == (places.shape, places.ndim, places.size)
    for new, old in zip(contents(found), contents(elements), strict=True):
        np.testing.assert_array_equal(new, old[places])


def test_joining_other_units_scales_and_covariances():
    first, second = batch(), batch(seed=1, covariance=errors())
    r, v = second.to_vectors()
    options = {"epoch": second.epoch.tai, "plane": "equator", "covariance": 1e6 * errors()}
    in_metres = Elements.from_vectors("earth", r.si, v.si, **options)
    both = np.concatenate([first, in_metres])
    assert both.k.isscalar
    assert u.allclose(both.a[6:], in_metres.a, rtol=1e-15)
    assert abs(both.epoch[6:] - second.epoch).max() < 1 * u.ns
    assert np.isnan(both.sigma("p")[:6]).all()
    assert u.allclose(both.sigma("p")[6:], second.sigma("p"), rtol=1e-12)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"plane": "ecliptic"}, "planes, equator and ecliptic.*change_plane"),
        ({"epoch": None}, "give all an epoch"),
    ],
)
def test_what_cannot_be_joined(other, message):
    with pytest.raises(ValueError, match=message):
        np.concatenate([batch(), batch(**other)])


@pytest.mark.parametrize("kind", [Table, QTable])
def test_a_column_stays_with_its_rows(kind):
    elements = batch(covariance=errors())
    table = kind({"row": np.arange(6), "orbit": elements})
    ordered = table.copy()
    ordered.sort("row", reverse=True)
    some = kind({"row": [4, 1, 9], "note": ["a", "b", "c"]})
    for found in (
        ordered,
        table[table["row"] % 2 == 0],
        join(some, table),
        vstack([table[3:], table[:2]]),
        pickle.loads(pickle.dumps(table)),
    ):
        assert type(found["orbit"]) is Elements
        for new, old in zip(contents(found["orbit"]), contents(elements), strict=True):
            np.testing.assert_array_equal(new, old[found["row"]])
    assert np.isnan(join(some, table, join_type="left")["orbit"].a).tolist() == [0, 0, 1]
    assert np.isnan(vstack([some, table])["orbit"].a).tolist() == [1] * 3 + [0] * 6
    assert f"a={elements.a[0]:.6g} e=" in str(table).splitlines()[2]
    with pytest.raises(TypeError, match="do not change"):
        elements[0] = elements[1]


@pytest.mark.parametrize("format", ["ascii.csv", "ascii.ecsv", "fits"])
def test_writing_a_column_names_to_table(format, tmp_path):
    with pytest.raises(TypeError, match="to_table"):
        QTable({"orbit": batch()}).write(tmp_path / "orbits", format=format)


def test_code_units():
    r, v = state_of(4.0, 0.75, 0.5, 0.1, 0.2, 0.3, 0.0)
    angles = {"inc": 0.1 * u.rad, "raan": 0.2 * u.rad, "argp": 0.3 * u.rad}
    for orbit in (
        Elements.from_vectors(4.0, r, v),
        Elements.from_vectors(3, r, list(v), secondary=1),
        Elements.from_classical(4.0, a=1, ecc=0.5, t_p=np.pi, **angles),
    ):
        assert u.allclose([orbit.a, orbit.period, orbit.energy, orbit.k], [1, np.pi, -2, 4])
        far = orbit.propagate(np.pi / 2)
        assert np.linalg.norm(far.to_vectors()[0]).to_value(u.one) == pytest.approx(1.5)
        assert "code units" in repr(far)


def test_a_table_in_code_units_reads_back():
    orbits = Elements.from_vectors(2.0, *random_vectors(4), covariance=errors(4), plane="equator")
    orbits.to_table().write(file := io.StringIO(), format="ascii.ecsv")
    back = astro_coe.read(io.BytesIO(file.getvalue().encode()))
    assert u.allclose(back.period, orbits.period, rtol=1e-14)
    assert u.allclose(back.change_plane("ecliptic").sigma("p"), orbits.sigma("p"), rtol=1e-9)
    assert Elements.from_vectors(back.k, *back.to_vectors()).a.unit == u.one


def test_plain_numbers_and_quantities_do_not_mix():
    r, v = np.eye(3)[:2]
    for given in ((1.0, r * u.km, v), (1.0, r, v * KM_S), (1 * KM3_S2, r, v), ("earth", r, v)):
        with pytest.raises(TypeError):
            Elements.from_vectors(*given)
    orbit = Elements.from_vectors(1.0, r, v)
    with pytest.raises(TypeError, match="plain number"):
        orbit.propagate(1 * u.s)
    with pytest.raises(ValueError, match="code units"):
        orbit.to_coords()


def fit(ecc, inc, nu=0.7, scale=1.0, **options):
    r, v = state_of(GM_EARTH, 7000.0, ecc, inc, 0.4, 1.1, nu)
    root = np.random.default_rng(1).normal(size=(6, 6)) * np.repeat([1e-2, 1e-5], 3)[:, None]
    options = {"covariance": scale**2 * root @ root.T} | options
    return Elements.from_vectors("earth", r * u.km, v * KM_S, **options)


def assert_same_covariance(found, expected, tolerance):
    sigma = np.sqrt(expected.diagonal())
    assert np.max(abs(found - expected) / np.outer(sigma, sigma)) < tolerance


def test_tnw_axes():
    orbit = fit(0.6, 1.0)
    r, v = (x.value for x in orbit.to_vectors())
    t, w = (x / np.linalg.norm(x) for x in (v, np.cross(r, v)))
    turn = np.kron(np.eye(2), [t, np.cross(w, t), w])
    expected = turn @ orbit.covariance("Cartesian") @ turn.T
    np.testing.assert_allclose(orbit.jacobian("tnw"), turn, atol=1e-14)
    assert_same_covariance(orbit.covariance("TNW"), expected, 1e-12)
    back = fit(0.6, 1.0, covariance=expected, covariance_axes="TNW")
    assert_same_covariance(back.covariance("cartesian"), orbit.covariance("cartesian"), 1e-12)


@pytest.mark.parametrize("ecc", [0.0, 0.3, 1.0, 3.0])
@pytest.mark.parametrize(
    ("inc", "retrograde"), [(0.0, None), (2.5, False), (0.5, True), (np.pi, None)]
)
def test_equinoctial_covariances_in_either_form(ecc, inc, retrograde):
    orbit = fit(ecc, inc)
    state, steps = np.hstack([x.value for x in orbit.to_vectors()]), np.repeat([1e-3, 1e-6], 3)
    moved = state + np.array([1, -1])[:, None, None] * np.diag(steps)
    near = Elements.from_vectors("earth", moved[..., :3] * u.km, moved[..., 3:] * KM_S)
    values = np.array([x.value for x in near.to_equinoctial(retrograde=retrograde)[:6]])
    slopes = (values[:, 0] - values[:, 1]) / (2 * steps)
    covariance = orbit.covariance("equinoctial", retrograde=retrograde)
    assert_same_covariance(covariance, slopes @ orbit.covariance("cartesian") @ slopes.T, 1e-6)
    given = orbit.to_equinoctial(retrograde=retrograde)
    back = Elements.from_equinoctial("earth", *given, covariance=covariance)
    assert_same_covariance(back.covariance("cartesian"), orbit.covariance("cartesian"), 1e-9)


@pytest.mark.filterwarnings("ignore:.*Hill sphere")
@pytest.mark.parametrize("days", [0, 1])
@pytest.mark.parametrize(("ecc", "inc"), [(0, 0), (0, 1), (0.3, np.pi), (0.7, 2), (1, 0.5), (2, 1)])
def test_clones_have_the_covariance(ecc, inc, days):
    orbit = fit(ecc, inc).propagate(days * u.day)
    clones = orbit.clones(20_000, seed=0)
    assert clones.shape == (20_000,)
    found = np.cov([x.value for x in clones.to_equinoctial()[:6]])
    assert_same_covariance(found, orbit.covariance("equinoctial"), 0.04)
    states = np.hstack([x.value for x in clones.to_vectors()])
    assert_same_covariance(np.cov(states.T), orbit.covariance("cartesian"), 0.04)


@pytest.mark.parametrize("ecc", [0.0, 0.3, 0.7])
def test_clones_curve_along_the_orbit(ecc):
    # Each of those drawn at the start is flown on its own.
    start, flight = fit(ecc, 1.0, scale=10), 30 * u.day
    expected = start.clones(20_000, seed=1).propagate(flight)
    found = start.propagate(flight).clones(20_000, seed=2)
    for pick in (
        lambda x: x.a,
        lambda x: x.inc,
        lambda x: np.linalg.norm(x.to_vectors()[0], axis=-1),
    ):
        spread = pick(expected).std()
        assert abs(pick(found).std() / spread - 1) < 0.06
        assert abs(pick(found).mean() - pick(expected).mean()) < 0.05 * spread


def test_clones_of_a_batch():
    known = np.where(np.arange(6)[:, None, None] == 2, np.nan, errors())
    elements = batch(covariance=known)
    clones = elements.clones(3, seed=4)
    assert np.isnan(clones.a).tolist() == [[0, 0, 1, 0, 0, 0]] * 3
    np.testing.assert_array_equal(clones.a, elements.clones(3, seed=4).a)
    assert np.all(clones.epoch == elements.epoch)
    with pytest.raises(ValueError, match="no covariance"):
        batch().clones(3)
