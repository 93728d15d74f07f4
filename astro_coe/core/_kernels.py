"""The compiled entry points. Each is built on first use and writes NaN for bad input.

One loop serves every memory layout, but each layout is compiled apart: LLVM turns loads into
vector shuffles only when it knows the stride.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from numba import types

from ._al2 import al2
from ._al3 import al3
from ._compile import compile_kernel, inlined
from ._hybrid import al4, al5
from ._inverse import state
from ._math import Six, Vector, select
from ._motion import advance
from ._state import has_elements, on_the_side_of, size_and_phase

Algorithm: TypeAlias = Callable[[float, Vector, Vector, float], Six]

ALGORITHMS: dict[str, Algorithm] = {"al2": al2, "al3": al3, "al4": al4, "al5": al5}

_F8 = types.float64
_IN = types.Array(_F8, 1, "C", readonly=True)  # Writable arrays convert to this, at no cost.
_OUT = types.Array(_F8, 1, "C")
_VECTOR = types.Array(_F8, 1, "A", readonly=True)


@inlined
def _vector(a: Any, start: int) -> Vector:
    return a[start], a[start + 1], a[start + 2]


@inlined
def _rows_of_three(a: Any, i: int) -> tuple[Vector, Vector]:
    return _vector(a[0], 3 * i), _vector(a[1], 3 * i)


@inlined
def _rows_of_six(a: Any, i: int) -> tuple[Vector, Vector]:
    return _vector(a[0], 6 * i), _vector(a[0], 6 * i + 3)


@inlined
def _columns(a: Any, i: int) -> tuple[Vector, Vector]:
    return (a[0][i], a[1][i], a[2][i]), (a[3][i], a[4][i], a[5][i])


@inlined
def _shared(k: float, i: int) -> float:
    return k


@inlined
def _each(k: Any, i: int) -> float:
    value: float = k[i]
    return value


# By the number of floats from one state to the next. The states come in 6 / stride flat arrays.
_LOADERS = {1: _columns, 3: _rows_of_three, 6: _rows_of_six}


@cache
def batch(algorithm: Algorithm, stride: int, k_per_state: bool, extended: bool) -> Any:
    """``kernel(k, states, tol, outputs)``, which returns the number of states without elements.

    `outputs` holds six arrays, or eight if `extended`: then `a` and the phase follow.
    """
    load = _LOADERS[stride]
    load_k: Any = _each if k_per_state else _shared

    def kernel(ks: Any, states: Any, tol: float, out: Any) -> int:
        invalid = 0
        for i in range(len(out[0])):
            k, (r, v) = load_k(ks, i), load(states, i)
            p, ecc, inc, raan, argp, nu = algorithm(k, r, v, tol)
            valid = has_elements(k, r, v, p, ecc)
            if extended:
                a, phase = size_and_phase(k, r, v, p, ecc)
                valid &= a == a
                ecc = on_the_side_of(a, ecc)
                out[-2][i] = select(valid, a, math.nan)
                out[-1][i] = select(valid, phase, math.nan)
            out[0][i] = select(valid, p, math.nan)
            out[1][i] = select(valid, ecc, math.nan)
            out[2][i] = select(valid, inc, math.nan)
            out[3][i] = select(valid, raan, math.nan)
            out[4][i] = select(valid, argp, math.nan)
            out[5][i] = select(valid, nu, math.nan)
            invalid += not valid
        return invalid

    outputs = types.UniTuple(_OUT, 8 if extended else 6)
    return compile_kernel(
        kernel,
        f"{algorithm.__name__}_stride{stride}_k{k_per_state:d}_out{len(outputs)}",
        (_IN if k_per_state else _F8, types.UniTuple(_IN, 6 // stride), _F8, outputs),
        algorithm,
    )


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

    return compile_kernel(kernel, "inverse", (types.UniTuple(_IN, 7), _OUT, _OUT))


@inlined
def _store(x: Six, r: Any, v: Any, start: int) -> None:
    r[start], r[start + 1], r[start + 2] = x[0], x[1], x[2]
    v[start], v[start + 1], v[start + 2] = x[3], x[4], x[5]


@cache
def motion(stride: int) -> Any:
    """``kernel(k, states, dt, r, v)``, which returns the number of states that it cannot move."""
    load = _LOADERS[stride]

    def kernel(k: Any, states: Any, dt: Any, new_r: Any, new_v: Any) -> int:
        invalid = 0
        for i in range(len(dt)):
            r, v = load(states, i)
            x, valid = advance(k[i], r, v, dt[i])
            _store(x, new_r, new_v, 3 * i)
            invalid += not valid
        return invalid

    signature = _IN, types.UniTuple(_IN, 6 // stride), _IN, _OUT, _OUT
    return compile_kernel(kernel, f"motion_stride{stride}", signature)


@cache
def single_motion() -> Any:
    """``kernel(k, r, v, dt, new_r, new_v)`` for one state, which returns whether it is valid."""

    def kernel(k: float, r: Any, v: Any, dt: float, new_r: Any, new_v: Any) -> bool:
        x, valid = advance(k, _vector(r, 0), _vector(v, 0), dt)
        _store(x, new_r, new_v, 0)
        return valid

    return compile_kernel(kernel, "motion_single", (_F8, _VECTOR, _VECTOR, _F8, _OUT, _OUT))
