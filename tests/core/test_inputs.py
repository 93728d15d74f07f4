import itertools
import tracemalloc

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Column
from astropy.utils.masked import Masked

from astro_coe import InvalidStateError
from astro_coe.core import coe2rv, rv2coe

from support import METHODS, random_vectors

R, V = random_vectors(20_000)  # more than one buffer holds
EXPECTED = np.array(rv2coe(1.0, R, V))
X, Y = [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]


def unaligned(a):
    return np.frombuffer(b"\0" + a.tobytes(), float, offset=1).reshape(a.shape)


LAYOUTS = {
    "lists": lambda r, v: (r.tolist(), v.tolist()),
    "big-endian": lambda r, v: (r.astype(">f8"), v.astype(">f8")),
    "read-only": lambda r, v: (np.broadcast_to(r, r.shape), np.broadcast_to(v, v.shape)),
    "Fortran": lambda r, v: (np.asfortranarray(r), np.asfortranarray(v)),
    "columns of six": lambda r, v: np.hsplit(np.hstack([r, v]), 2),
    "columns of six, v first": lambda r, v: np.hsplit(np.hstack([v, r]), 2)[::-1],
    "columns of nine": lambda r, v: np.hsplit(np.hstack([r, v, v]), 3)[:2],
    "reversed rows": lambda r, v: (r[::-1].copy()[::-1], v),
    "reversed components": lambda r, v: (r[:, ::-1].copy()[:, ::-1], v),
    "unaligned": lambda r, v: (unaligned(r), unaligned(v)),
    "long double": lambda r, v: (r.astype(np.longdouble), v),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "k", [1, np.ones(len(R)), np.ones(len(R), ">i4")], ids=["one", "each", "int"]
)
def test_layouts_give_the_same_bits(layout, k):
    np.testing.assert_array_equal(rv2coe(k, *LAYOUTS[layout](R, V)), EXPECTED)


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.uint8])
def test_narrow_types_are_computed_in_float64(dtype):
    r, v = np.array([[200, 100, 7]], dtype), np.array([[1, 250, 3]], dtype)
    np.testing.assert_array_equal(
        rv2coe(10**7, r, v), rv2coe(1e7, r.astype(float), v.astype(float))
    )


def test_one_state_gives_floats():
    for r, v in ((R[0], V[0]), (list(R[0]), tuple(V[0])), (np.asfortranarray(R)[0], V[0])):
        found = rv2coe(1, r, v)
        assert [type(x) for x in found] == [float] * 6
        assert found == tuple(EXPECTED[:, 0])


@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (2,), (2, 1, 2)])
def test_small_batches_of_mixed_types(shape):
    for types in itertools.product(("f8", "i8", ">f4"), repeat=3):
        k = np.full(shape, 4, types[0])
        r, v = np.full((*shape, 3), [0, 4, 0], types[1]), np.array([-1, 0, 0], types[2])
        found = np.reshape(rv2coe(k, r, v), (6, -1)).T
        np.testing.assert_array_equal(found, [[4, 0, 0, 0, 0, np.pi / 2]] * k.size)
        back = coe2rv(k, r[..., 1], v[1], 0, 0.0, 0, np.pi / 2)[0]
        np.testing.assert_allclose(back, r, atol=1e-15)


def test_integers_too_big_for_numpy():
    assert rv2coe(10**20, [10**10, 0, 0], [0, 10**5, 0]) == (1e10, 0, 0, 0, 0, 0)


def test_broadcasting():
    k = np.array([1.0, 2.0])[:, None, None]
    found = np.array(rv2coe(k, R[:4, None], V[:5]))
    assert found.shape == (6, 2, 4, 5)
    for i, j, m in np.ndindex(2, 4, 5):
        assert tuple(found[:, i, j, m]) == rv2coe(i + 1.0, R[j], V[m])
    transposed = [x.reshape(100, 200, 3).swapaxes(0, 1) for x in (R, V)]
    np.testing.assert_array_equal(
        rv2coe(1, *transposed), EXPECTED.reshape(6, 100, 200).swapaxes(1, 2)
    )
    assert rv2coe(np.ones((1, 1)), R[0], V[0])[0].shape == (1, 1)


@pytest.mark.parametrize("shape", [(0,), (2, 0)])
def test_empty(shape):
    elements = rv2coe(1.0, np.empty((*shape, 3)), np.empty((*shape, 3)))
    assert [x.shape for x in elements] == [shape] * 6
    assert coe2rv(1.0, *elements)[0].shape == (*shape, 3)


@pytest.mark.parametrize("method", METHODS)
def test_bits_do_not_depend_on_batch_place_or_threads(method):
    r, v = random_vectors(200_003)
    whole = np.array(rv2coe(1.0, r, v, method=method, threads=1))
    for layout in ("read-only", "big-endian"):
        np.testing.assert_array_equal(
            rv2coe(1.0, *LAYOUTS[layout](r, v), method=method, threads=3), whole
        )
    for size in range(1, 40):
        part = slice(size, 2 * size)
        np.testing.assert_array_equal(rv2coe(1.0, r[part], v[part], method=method), whole[:, part])
        assert rv2coe(1.0, r[size], v[size], method=method) == tuple(whole[:, size])
    back = coe2rv(1.0, *whole, threads=3)
    np.testing.assert_array_equal(back, coe2rv(1.0, *whole, threads=1))
    np.testing.assert_array_equal(coe2rv(1.0, *whole[:, 7]), [x[7] for x in back])


def test_input_that_needs_casting_is_not_copied_whole():
    r, v = random_vectors(500_000).astype(np.float32)
    rv2coe(1.0, r[:9], v[:9])
    tracemalloc.start()
    output = sum(x.nbytes for x in rv2coe(1.0, r, v, threads=1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.05 * output


@pytest.mark.parametrize(
    "call",
    [
        lambda: rv2coe(1 * u.km**3 / u.s**2, np.array(X), np.array(Y)),
        lambda: rv2coe(1.0, X * u.km, np.array(Y)),
        lambda: rv2coe(1.0, [X * u.km], [Y]),
        lambda: rv2coe(1.0, X, [0.0, 1 * u.one, 0.0]),
        lambda: rv2coe(1.0, Column(X, unit="km"), Y),
        lambda: rv2coe(1.0, np.ma.array(X * u.km), Y),
        lambda: coe2rv(1.0, 1.0, 0.0, 10 * u.deg, 0.0, 0.0, 0.0),
    ],
)
def test_units_are_refused(call):
    with pytest.raises(TypeError, match=r"has units.*Elements"):
        call()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"r": np.ones((3, 5))}, r"r must have shape.*pass r\.T"),
        ({"v": 1.0}, "v must have shape"),
        ({"r": np.ones((2, 3)), "v": np.ones((4, 3))}, "do not broadcast"),
        ({"r": [X, [1.0]]}, "r is ragged"),
        ({"r": np.array(X) * 1j}, "r must hold real numbers"),
        ({"k": "1"}, "k must hold real numbers"),
        ({"method": "al1"}, "method must be one of"),
        ({"tol": -1}, "tol must be"),
        ({"tol": np.nan}, "tol must be"),
        ({"on_invalid": "skip"}, "on_invalid must be"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rv2coe(**{"k": 1.0, "r": np.array(X), "v": np.array(Y), **arguments})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("k", "r", "v", "cause"),
    [
        (1.0, [0, 0, 0], Y, "r is zero"),
        (1.0, X, [0, 0, 0], "radial"),
        (1.0, [0.1, 0.7, 0.3], [0.2, 1.4, 0.6], "radial"),
        (0.0, X, Y, "k is not positive"),
        (-1.0, X, Y, "k is not positive"),
        (np.inf, X, Y, "k is not finite"),
        (1.0, [1, np.nan, 0], Y, "r is not finite"),
        (1.0, X, [np.inf, 1, 0], "v is not finite"),
        (1.0, [1e200, 0, 0], Y, "too extreme"),
    ],
)
def test_states_without_elements(k, r, v, cause, method):
    with pytest.raises(InvalidStateError, match=cause):
        rv2coe(k, np.array(r, float), np.array(v, float), method=method)
    ks, rs, vs = np.ones(50), R[:50].copy(), V[:50].copy()
    ks[[7, 49]], rs[[7, 49]], vs[[7, 49]] = k, r, v
    with pytest.raises(InvalidStateError, match=f"2 of 50.*index 7: .*{cause}"):
        rv2coe(ks, rs, vs, method=method)
    expected = np.array(rv2coe(1.0, R[:50], V[:50], method=method))
    expected[:, [7, 49]] = np.nan
    np.testing.assert_array_equal(rv2coe(ks, rs, vs, method=method, on_invalid="nan"), expected)


@pytest.mark.parametrize("masked", [np.ma.array, Masked])
def test_masked_entries_never_give_numbers(masked):
    r = masked(R[:2], mask=[[0, 0, 0], [0, 1, 0]])
    with pytest.raises(InvalidStateError, match="masked"):
        rv2coe(1.0, r, V[:2])
    assert np.isnan(rv2coe(1.0, r, V[:2], on_invalid="nan")[0]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("elements", "cause"),
    [
        ((0, 1, 0, 0, 0, 0, 0), "k is not positive"),
        ((-1, -1, 2, 0, 0, 0, 3), "k is not positive"),
        ((1, 0, 0, 0, 0, 0, 0), "p is not positive"),
        ((1, 1, -0.1, 0, 0, 0, 0), "ecc is negative"),
        ((1, 1, 2, 0, 0, 0, 3), "asymptote"),
        ((1, 1, 0, np.inf, 0, 0, 0), "infinite"),
        ((1, 1, 0, 0, 1e17, 0, 0), "angles exceed"),
    ],
)
def test_elements_without_a_state(elements, cause):
    with pytest.raises(InvalidStateError, match=cause):
        coe2rv(*elements)


def test_coe2rv_passes_nan_rows_and_keeps_flat_orbits_flat():
    r, v = coe2rv(1.0, 1.0, 0.0, np.pi, [np.nan, 0.0], 0.0, np.pi / 2)
    assert np.isnan([r[0], v[0]]).all()
    assert (r[1, 1], r[1, 2], v[1, 0], v[1, 2]) == (-1, 0, -1, 0)
