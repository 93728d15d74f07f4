"""The public two-body propagator."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _batch, _invalid, _kernels

_NDARRAY = np.ndarray
_FLOAT64 = np.dtype(np.float64)


def propagate(
    k: ArrayLike,
    r: ArrayLike,
    v: ArrayLike,
    dt: ArrayLike,
    *,
    on_invalid: str = "raise",
    threads: int | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Move states along their two-body orbits, of any eccentricity.

    A numba-compiled function can call this too, on one state at a time.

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
        if _kernels.single_motion()(float(k), r, v, float(dt), *state):
            return state

    _arguments.check_on_invalid(on_invalid)
    _arguments.check_threads(threads)
    ks, times = _arguments.real_array("k", k), _arguments.real_array("dt", dt)
    position, velocity = _arguments.components("r", r), _arguments.components("v", v)
    shape = _arguments.common_shape(k=ks, r=position[0], v=velocity[0], dt=times)
    new_r, new_v, invalid = _batch.to_later_states(ks, position, velocity, times, shape, threads)
    if invalid and on_invalid == "raise":
        raise _invalid.motion_error(np.isnan(new_r[..., 0]), (times, ks, *position, *velocity))
    return new_r, new_v
