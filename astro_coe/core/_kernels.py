"""The compiled entry points. Each is built on first use and writes NaN for bad input."""

import math
from functools import cache
from typing import Any

from numba import types

from ._al2 import al2
from ._al3 import al3
from ._compile import compile_kernel, inlined
from ._hybrid import al4, al5
from ._inverse import state
from ._loops import IN, OUT, compile_loop
from ._math import Six, Vector
from ._motion import advance
from ._stages import MOTION, Algorithm, conversion
from ._state import has_elements

ALGORITHMS: dict[str, Algorithm] = {"al2": al2, "al3": al3, "al4": al4, "al5": al5}

_F8 = types.float64
_VECTOR = types.Array(_F8, 1, "A", readonly=True)


@inlined
def _vector(a: Any, start: int) -> Vector:
    return a[start], a[start + 1], a[start + 2]


@cache
def batch(algorithm: Algorithm, stride: int, k_per_state: bool, extended: bool) -> Any:
    """The loop from k, the states and `tol` to the elements, then `a` and the phase if `extended`.

    The states come in 6 / `stride` flat arrays.
    """
    inputs = int(k_per_state), *[stride] * (6 // stride), 0
    stages = conversion(algorithm, extended)
    return compile_loop(algorithm.__name__, stages, inputs, [1] * (8 if extended else 6), algorithm)


@cache
def single(method: str) -> Any:
    """``kernel(k, r, v, tol)`` for one state."""
    algorithm = ALGORITHMS[method]

    def kernel(k: float, r_array: Any, v_array: Any, tol: float) -> Six:
        r, v = _vector(r_array, 0), _vector(v_array, 0)
        elements = algorithm(k, r, v, tol)
        if has_elements(k, r, v, elements[0], elements[1]):
            return elements
        return math.nan, math.nan, math.nan, math.nan, math.nan, math.nan

    return compile_kernel(kernel, f"{method}_single", (_F8, _VECTOR, _VECTOR, _F8))


@cache
def inverse() -> Any:
    """``kernel(k_and_elements, r, v)``, which returns the number of sets that give no state."""

    def kernel(c: Any, r: Any, v: Any) -> int:
        invalid = 0
        for i in range(len(c[0])):
            x, valid = state(c[0][i], c[1][i], c[2][i], c[3][i], c[4][i], c[5][i], c[6][i])
            r[3 * i], r[3 * i + 1], r[3 * i + 2] = x[0], x[1], x[2]
            v[3 * i], v[3 * i + 1], v[3 * i + 2] = x[3], x[4], x[5]
            invalid += not valid
        return invalid

    return compile_kernel(kernel, "inverse", (types.UniTuple(IN, 7), OUT, OUT))


@cache
def motion(stride: int) -> Any:
    """The loop from k, the states and dt to rows of r and rows of v."""
    return compile_loop("motion", MOTION, (1, *[stride] * (6 // stride), 1), (3, 3))


@cache
def single_motion() -> Any:
    """``kernel(k, r, v, dt, new_r, new_v)`` for one state, which returns whether it is valid."""

    def kernel(k: float, r: Any, v: Any, dt: float, new_r: Any, new_v: Any) -> bool:
        x, valid = advance(k, _vector(r, 0), _vector(v, 0), dt)
        new_r[0], new_r[1], new_r[2], new_v[0], new_v[1], new_v[2] = x
        return valid

    return compile_kernel(kernel, "motion_single", (_F8, _VECTOR, _VECTOR, _F8, OUT, OUT))
