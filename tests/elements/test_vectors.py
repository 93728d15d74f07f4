import copy
import pickle

import numpy as np
import pytest
from astropy import constants
from astropy import coordinates as coord
from astropy import units as u
from astropy.table import Column, MaskedColumn
from astropy.time import Time
from astropy.utils.masked import Masked

from astro_coe import Elements, InvalidStateError

from hard_states import HARD_STATES
from support import GM_EARTH, KM3_S2, KM_S, assert_elements, numbers, state_of

KNOWN = np.array([(8000.0, 0.1, 0.5, 1.0, 2.0, 0.3), (9000.0, 1.5, 2.5, 4.0, 5.0, -1.0)])
_STATES = np.array([state_of(GM_EARTH, *row) for row in KNOWN])
R, V = _STATES[:, 0] * u.km, _STATES[:, 1] * KM_S
POSITION = coord.CartesianRepresentation(R.T)
CARRIER = POSITION.with_differentials(coord.CartesianDifferential(V.T))
SPHERICAL = CARRIER.represent_as(coord.SphericalRepresentation, coord.SphericalCosLatDifferential)
EPOCHS = Time(["2026-01-01", "2026-01-02"])

FORMS = {
    "Quantities": (R, V),
    "other units": (R.to(u.au), V.to(u.m / u.h)),
    "lists of Quantities": (list(R), [list(row) for row in V]),
    "table columns": (Column(R), Column(V)),
    "carried differential": (CARRIER,),
    "differential": (POSITION, CARRIER.differentials["s"]),
    "representation of speeds": (POSITION, coord.CartesianRepresentation(V.T)),
    "representation and Quantity": (POSITION, V),
    "Quantity and differential": (R, CARRIER.differentials["s"]),
    "separate components": (coord.CartesianRepresentation(R[:, 0], R[:, 1].to(u.m), R[:, 2]), V),
    "spherical": (SPHERICAL,),
    "Quantity and spherical differential": (R, SPHERICAL.differentials["s"]),
    "cylindrical": (
        CARRIER.represent_as(coord.CylindricalRepresentation, coord.CylindricalDifferential),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_input(form):
    assert_elements(numbers(Elements.from_vectors("earth", *FORMS[form])), KNOWN.T, 1e-13)


def test_attractors_axes_and_units():
    for attractor in ("EARTH", GM_EARTH * 1e9 * u.m**3 / u.s**2, [GM_EARTH] * 2 * KM3_S2):
        elements = Elements.from_vectors(attractor, R.T.to(u.m), V.T, xyz_axis=0)
        assert_elements(numbers(elements), KNOWN.T, 1e-13)
        assert elements.p.unit == elements.a.unit == u.m
    assert Elements.from_vectors(constants.GM_earth, R, V).k == constants.GM_earth


def test_float32_is_not_rounded_again_by_a_change_of_unit():
    x, y, z = R.T.astype(np.float32)
    parts = x, y.to(u.m), z
    narrow, wide = (
        coord.CartesianRepresentation(*(c.astype(t) for c in parts)) for t in ("f4", "f8")
    )
    np.testing.assert_array_equal(
        *(numbers(Elements.from_vectors("earth", r, V)) for r in (narrow, wide))
    )


@pytest.mark.parametrize("case", HARD_STATES, ids=lambda case: case.name)
def test_hard_states_there_and_back(case):
    elements = Elements.from_vectors(case.k * KM3_S2, case.r * u.km, case.v * KM_S)
    assert elements.a.to_value(u.km) == pytest.approx(case.a, rel=1e-15, abs=0)
    for back, start in zip(elements.to_vectors(), (case.r, case.v), strict=True):
        assert np.linalg.norm(back.value - start) < 3e-15 * np.linalg.norm(start)


def test_to_cartesian():
    back = Elements.from_vectors("earth", R, V).to_cartesian()
    assert u.allclose(back.xyz.T, R, rtol=1e-14)
    assert u.allclose(back.differentials["s"].d_xyz.T, V, rtol=1e-14)


@pytest.mark.parametrize(
    "masked",
    [Masked, np.ma.array, lambda r, mask: MaskedColumn(r.value, unit=r.unit, mask=mask)],
    ids=["astropy", "numpy", "column"],
)
def test_masked_states_give_nan(masked):
    elements = Elements.from_vectors("earth", masked(R, mask=[[0, 0, 0], [0, 0, 1]]), V)
    assert_elements(numbers(elements[0]), KNOWN[0], 1e-13)
    for name in (
        "p",
        "a",
        "ecc",
        "nu",
        "period",
        "r_a",
        "t_p",
        "mean_longitude",
        "energy",
        "h_vec",
    ):
        assert np.isnan(getattr(elements, name)[1]).all(), name
    assert np.isnan(elements.to_vectors()[0][1]).all()


def test_a_mask_hides_no_other_invalid_state():
    with pytest.raises(InvalidStateError, match=r"1 of 2.*index 0"):
        Elements.from_vectors("earth", Masked(R, mask=[[0] * 3, [1] * 3]), 0 * V)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("earth", R.value, V), "r has no units: multiply"),
        (("earth", R, V.value.tolist()), "v has no units: multiply"),
        (("earth", V, R), "swapped"),
        (("earth", coord.CartesianRepresentation(V.T), POSITION), "swapped"),
        (("earth", R, R), "v must be in units of speed"),
        (("earth", R.T, V.T), r"r has shape \(3, 2\).*xyz_axis"),
        (("earth", R), "v is missing"),
        (("earth", POSITION), "v is missing"),
        (("earth", CARRIER, V), "leave v out"),
        (("earth", coord.GCRS(CARRIER)), "from_coords"),
        (
            ("earth", POSITION.represent_as(coord.UnitSphericalRepresentation), V),
            "only a direction",
        ),
        (("earth", R, coord.RadialDifferential(V[:, 0])), "all three components"),
        (("vulcan", R, V), "attractor 'vulcan' is not a known body: give its GM"),
        ((GM_EARTH, R, V), "attractor must be.*GM with units"),
        ((5e24 * u.kg, R, V), "attractor must be in units of gravitational parameter"),
    ],
)
def test_errors_name_the_argument_and_the_cure(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Elements.from_vectors(*arguments)


def test_bad_keywords():
    with pytest.raises(ValueError, match="method must be one of 'al2'"):
        Elements.from_vectors("earth", R, V, method="best")
    with pytest.raises(TypeError, match="epoch must be an astropy Time"):
        Elements.from_vectors("earth", R, V, epoch=2461041.5)
    with pytest.raises(ValueError, match="epoch has shape"):
        Elements.from_vectors("earth", R[0], V[0], epoch=EPOCHS)
    with pytest.raises(TypeError, match="from_vectors"):
        Elements("earth", R, V)


def test_shape_and_indexing():
    k = [[1], [2], [3]] * KM3_S2 * GM_EARTH
    elements = Elements.from_vectors(k, R, V, epoch=EPOCHS)
    assert (elements.shape, len(elements), len(list(elements))) == ((3, 2), 3, 3)
    for index in (1, (0, 1), (..., 0), slice(1, None), [2, 0], elements.ecc > 0.6, None):
        part = elements[index]
        np.testing.assert_array_equal(part.argp, elements.argp[index])
        np.testing.assert_array_equal(part.t_p, elements.t_p[index])
        np.testing.assert_array_equal(part.k, elements.k[index])
        assert np.all(part.epoch == elements.epoch[index])
    assert elements[0, 1].p.isscalar
    with pytest.raises(TypeError, match="single orbit"):
        len(elements[0, 1])


def test_elements_do_not_change():
    r, k = R.copy(), GM_EARTH * KM3_S2
    elements = Elements.from_vectors(k, r, V)
    r *= 2
    k *= 2
    assert u.allclose(elements.to_vectors()[1], V, rtol=1e-14)
    for name in ("nu", "period"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(elements, name)[0] *= 2


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_copies(clone):
    elements = Elements.from_vectors("earth", R, V, epoch=EPOCHS)
    twin = clone(elements)
    np.testing.assert_array_equal(numbers(twin), numbers(elements))
    assert np.all(twin.periapsis_epoch == elements.periapsis_epoch)


def test_repr_is_a_short_table_in_degrees():
    elements = Elements.from_vectors("earth", R, V, epoch=EPOCHS)
    assert "about Earth" in repr(elements)
    assert "28.64789" in repr(elements[0])  # 0.5 rad
    assert "2026-01-02T00:00:00" in repr(elements)
    assert len(repr(elements[:0]).splitlines()) == 2
    many = elements[np.zeros(1000, int)]
    assert len(repr(many).splitlines()) == 13
    assert many._repr_html_().count("<tr>") == 12
