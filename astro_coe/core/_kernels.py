"""Kernels for the commonest calls. Each is built on first use, and writes NaN for bad input."""

import math
from functools import cache
from typing import Any

from numba import types

from ._algorithms.al2 import al2
from ._algorithms.al3 import al3
from ._algorithms.al4_al5 import al4, al5
from ._algorithms.validity import has_elements
from ._conics.propagation import advance
from ._jit.arithmetic import Six, Vector
from ._jit.compiler import compile_kernel, inlined
from ._jit.loop import OUT, compile_loop
from ._stages import Algorithm, conversion

ALGORITHMS: dict[str, Algorithm] = {"al2": al2, "al3": al3, "al4": al4, "al5": al5}

_F8 = types.float64
_VECTOR = types.Array(_F8, 1, "A", readonly=True)


@inlined
def _vector(a: Any, start: int) -> Vector:
    return a[start], a[start + 1], a[start + 2]


@cache
def rows_of_three(method: str, extended: bool) -> Any:
    """The `conversion` of flat r and v with one k, for callers that bypass `batch.run`."""
    loop = conversion(ALGORITHMS[method], extended)
    return compile_loop(loop, (0, 3, 3, 0), (1,) * (8 if extended else 6))


@cache
def one_conversion(method: str) -> Any:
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
def one_propagation() -> Any:
    """``kernel(k, r, v, dt, new_r, new_v)`` for one state, which returns whether it is valid."""

    def kernel(k: float, r: Any, v: Any, dt: float, new_r: Any, new_v: Any) -> bool:
        x, valid = advance(k, _vector(r, 0), _vector(v, 0), dt)
        new_r[0], new_r[1], new_r[2], new_v[0], new_v[1], new_v[2] = x
        return valid

    return compile_kernel(kernel, "motion_single", (_F8, _VECTOR, _VECTOR, _F8, OUT, OUT))
