"""The public conversions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._types import Array, Components, Method, OnInvalid
from . import _arguments, _invalid, _kernels
from ._arguments import DEFAULT_TOL, Conversion
from ._conics.to_state import state_from_elements
from ._jit import batch
from ._jit.threads import run_in_threads
from ._labels import refuse_misaligned
from ._stages import PROPAGATION, PROPAGATION_OF_ONE, conversion

_NDARRAY = np.ndarray
_FLOAT64 = np.dtype(np.float64)


def convert(
    k: Array,
    r: Components,
    v: Components,
    options: Conversion,
    *,
    threads: int | None = None,
    extended: bool = False,
    missing: Array | None = None,
) -> Array:
    """The six elements stacked on a first axis, then `a` and the phase if `extended`.

    States that are `missing` must hold a NaN; they come out as NaN and raise no error.
    """
    tol = options.check()
    _arguments.check_threads(threads)
    shape = _arguments.common_shape(k=k, r=r[0], v=v[0])
    loop = conversion(_kernels.ALGORITHMS[options.method], extended)
    inputs = float(k.item()) if k.size == 1 else k, *batch.state_inputs(r, v, shape), tol
    out, invalid = batch.run(loop, inputs, shape, 8 if extended else 6, threads=threads)
    if invalid and options.on_invalid == "raise":
        bad = np.isnan(out[0]) if missing is None else np.isnan(out[0]) & ~missing
        _invalid.refuse(bad, (k, *r, *v), "state", _invalid.state_cause, "convert")
    return out


def convert_one(k: float, r: Array, v: Array, method: str, tol: float | None) -> list[float]:
    """As `convert` with `extended`, for one float64 state and with little overhead."""
    tol = _arguments.tolerance(method, tol)
    kernel, out = _kernels.rows_of_three(method, True), np.empty((8, 1))
    if kernel((k, np.ascontiguousarray(r), np.ascontiguousarray(v), tol), tuple(out), 1):
        _invalid.refuse(np.array(True), (k, *r, *v), "state", _invalid.state_cause)
    numbers: list[float] = out.ravel().tolist()
    return numbers


def _convert_rows(
    k: float, r: Array, v: Array, method: str, tol: float, threads: int | None
) -> tuple[tuple[Array, ...], int]:
    """The elements of contiguous (n, 3) arrays, with little overhead, and how many have none."""
    kernel, out = _kernels.rows_of_three(method, False), np.empty((6, len(r)))

    def work(start: int, stop: int) -> int:
        sources = k, r[start:].ravel(), v[start:].ravel(), tol
        return int(kernel(sources, tuple(out[:, start:stop]), stop - start))

    return tuple(out), run_in_threads(work, len(r), threads)


def rv2coe(
    k: ArrayLike,
    r: ArrayLike,
    v: ArrayLike,
    tol: float | None = None,
    *,
    method: Method = "al3",
    on_invalid: OnInvalid = "raise",
    threads: int | None = None,
) -> tuple[Any, Any, Any, Any, Any, Any]:
    """Convert state vectors to classical orbital elements.

    A numba-compiled function can call this too, on one state at a time.

    Parameters
    ----------
    k : array_like
        Gravitational parameter. It broadcasts against the states.
    r, v : array_like, shape (3,) or (..., 3)
        Position and velocity, as plain numbers in units consistent with `k`.
    tol : float, optional
        An orbit is circular if e ≤ `tol` and equatorial if sin i ≤ `tol`. The default is
        2e-15, or 1e-7 for AL2.
    method : {"al3", "al2", "al4", "al5"}
        The algorithm. AL3 is the fastest and the most accurate.
    on_invalid : {"raise", "nan"}
        What to do about states that have no elements.
    threads : int, optional
        The most threads to use. The default is the number of usable cores, capped by
        ``NUMBA_NUM_THREADS``. The result does not depend on it.

    Returns
    -------
    p, ecc, inc, raan, argp, nu : float or ndarray
        Semi-latus rectum, eccentricity, and the four angles in radians: floats for one state,
        float64 arrays for many.

    Raises
    ------
    astro_coe.InvalidStateError
        If a state is not finite, or has r = 0, r × v = 0 or k ≤ 0.

    Notes
    -----
    Six floats cannot hold a nearly radial state. The position that `coe2rv` makes of them is off by
    a fraction of about 1e-16 e r / p. `astro_coe.Elements` keeps two more numbers, and is right.

    Examples
    --------
    >>> from astro_coe.core import rv2coe
    >>> rv2coe(1.0, [1.0, 0.0, 0.0], [-1.0, -1.0, 0.0])  # a clockwise parabola
    (1.0, 1.0, 3.141592653589793, 0.0, 1.5707963267948966, -1.5707963267948966)
    """
    # The common calls skip the general path, whose checks cost as much as thousands of states.
    # Whatever is wrong or unusual falls through to it.
    if (
        type(r) is _NDARRAY
        and type(v) is _NDARRAY
        and (shape := r.shape) == v.shape
        and r.dtype is v.dtype is _FLOAT64
        and isinstance(k, (float, int))
        and (threads is None or (type(threads) is int and threads > 0))
        and (on_invalid == "raise" or on_invalid == "nan")
    ):
        if tol is None and method == "al3":
            threshold = DEFAULT_TOL[method]
        else:
            threshold = _arguments.tolerance(method, tol)
        if shape == (3,):
            elements: tuple[Any, ...] = _kernels.one_conversion(method)(float(k), r, v, threshold)
            if elements[0] > 0.0:
                return elements
        elif shape[1:] == (3,) and batch.is_ready(r) and batch.is_ready(v):
            elements, invalid = _convert_rows(float(k), r, v, method, threshold, threads)
            if not invalid or on_invalid == "nan":
                return elements

    refuse_misaligned(("r", "v"), k=k, r=r, v=v)
    out = convert(
        _arguments.real_array("k", k),
        _arguments.components("r", r),
        _arguments.components("v", v),
        Conversion(method, tol, on_invalid),
        threads=threads,
    )
    return tuple(out.tolist() if out.ndim == 1 else out)


def coe2rv(
    k: ArrayLike,
    p: ArrayLike,
    ecc: ArrayLike,
    inc: ArrayLike,
    raan: ArrayLike,
    argp: ArrayLike,
    nu: ArrayLike,
    *,
    threads: int | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Convert classical orbital elements to state vectors.

    A numba-compiled function can call this too, on one set of elements at a time. Dask arrays
    are computed into memory: `astro_coe.dask.coe2rv` is lazy.

    Parameters
    ----------
    k, p, ecc, inc, raan, argp, nu : array_like
        Gravitational parameter and elements as `rv2coe` returns them. They broadcast. A set that
        holds a NaN, such as a row left by ``on_invalid="nan"``, gives a NaN state.
    threads : int, optional
        As for `rv2coe`.

    Returns
    -------
    r, v : ndarray, shape (3,) or (..., 3)

    Raises
    ------
    astro_coe.InvalidStateError
        If k ≤ 0, p ≤ 0, ecc < 0, a value is infinite, or `nu` lies beyond an asymptote.

    Notes
    -----
    The rounding of `ecc` and `nu` moves the position by a fraction of about 1e-16 e r / p. For a
    nearly radial orbit that can be kilometres. `astro_coe.Elements` gives back any state.

    Examples
    --------
    >>> from astro_coe.core import coe2rv
    >>> coe2rv(1.0, 4.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    (array([4., 0., 0.]), array([0. , 0.5, 0. ]))
    """
    _arguments.check_threads(threads)
    given = {"k": k, "p": p, "ecc": ecc, "inc": inc, "raan": raan, "argp": argp, "nu": nu}
    refuse_misaligned((), **given)
    arrays = {name: _arguments.real_array(name, value) for name, value in given.items()}
    inputs = list(arrays.values())
    loop, shape = batch.loop_of(state_from_elements), _arguments.common_shape(**arrays)
    (r, v), invalid = batch.run(loop, inputs, shape, 2, 3, threads)
    if invalid:
        bad = np.isnan(r[..., 0])
        for array in inputs:
            bad = bad & ~np.isnan(array)
        _invalid.refuse(bad, inputs, "element set", _invalid.elements_cause)
    return r, v


def propagate(
    k: ArrayLike,
    r: ArrayLike,
    v: ArrayLike,
    dt: ArrayLike,
    *,
    on_invalid: OnInvalid = "raise",
    threads: int | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Move states along their two-body orbits, of any eccentricity.

    A numba-compiled function can call this too, on one state at a time. Dask arrays are computed
    into memory: `astro_coe.dask.propagate` is lazy.

    Parameters
    ----------
    k, r, v : array_like
        As for `rv2coe`.
    dt : array_like
        The time to advance by, negative to go back, in the unit of time of `k` and `v`. It
        broadcasts against the states. Zero returns the state as it is.
    on_invalid, threads : optional
        As for `rv2coe`.

    Returns
    -------
    r, v : ndarray, shape (3,) or (..., 3)

    Raises
    ------
    astro_coe.InvalidStateError
        If a state or `dt` is not finite, if r = 0, r × v = 0 or k ≤ 0, or if `dt` spans more
        than 2**53 revolutions.

    Examples
    --------
    One orbit, here a parabola, at three times:

    >>> from astro_coe.core import propagate
    >>> r, v = propagate(2.0, [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 14 / 3, -12.0])
    >>> print(r[:, :2].round(12))
    [[ 1.  0.]
     [-3.  4.]
     [-8. -6.]]
    """
    # As in rv2coe, one state skips the general path, and whatever is unusual falls through to it.
    if (
        type(r) is _NDARRAY
        and type(v) is _NDARRAY
        and r.shape == v.shape == (3,)
        and r.dtype is v.dtype is _FLOAT64
        and isinstance(k, (float, int))
        and isinstance(dt, (float, int))
        and threads is None
        and (on_invalid == "raise" or on_invalid == "nan")
    ):
        state = np.empty(3), np.empty(3)
        if _kernels.one_propagation()(float(k), r, v, float(dt), *state):
            return state

    _arguments.check_on_invalid(on_invalid)
    _arguments.check_threads(threads)
    refuse_misaligned(("r", "v"), k=k, r=r, v=v, dt=dt)
    ks, times = _arguments.real_array("k", k), _arguments.real_array("dt", dt)
    position, velocity = _arguments.components("r", r), _arguments.components("v", v)
    shape = _arguments.common_shape(k=ks, r=position[0], v=velocity[0], dt=times)
    inputs: list[Any]
    if ks.size == position[0].size == velocity[0].size == 1 and times.size > 1:
        loop = PROPAGATION_OF_ONE
        inputs = [*(float(x.item()) for x in (ks, *position, *velocity)), times]
    else:
        loop = PROPAGATION
        inputs = [ks, *batch.state_inputs(position, velocity, shape), times]
    (new_r, new_v), invalid = batch.run(loop, inputs, shape, 2, 3, threads)
    if invalid and on_invalid == "raise":
        bad, given = np.isnan(new_r[..., 0]), (times, ks, *position, *velocity)
        _invalid.refuse(bad, given, "state", _invalid.propagation_cause, "propagate")
    return new_r, new_v
