"""Jacobians and covariances of batches of orbits.

A covariance stays as it was given, beside a *basis*: the derivatives of the state by the six
variables that it is the covariance of. Turning or propagating changes only the basis. Rounding
then costs the condition number of the map, where carrying the matrix along would cost its square.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from .._types import Array
from . import _partials, _threads
from ._compile import compile_kernel, inlined
from ._differential import Differential, inner, load, part, store, symmetric
from ._local import Local, clock, local
from ._partials import CLASSICAL, DERIVED, EQUINOCTIAL, TIMED, Several

CARTESIAN = ("x", "y", "z", "vx", "vy", "vz")
RTN = ("R", "T", "N", "vR", "vT", "vN")

# The kernel works out a whole group if any of its rows is wanted.
_GROUPS = (CARTESIAN, RTN, CLASSICAL, EQUINOCTIAL, DERIVED, TIMED)
_ROWS = [name for group in _GROUPS for name in group]
_STARTS = tuple(_ROWS.index(group[0]) for group in _GROUPS)
_IDENTITY = np.eye(6)

# What is amiss with an orbit's covariance, as bits. An orbit is "near" a singularity if its σ is
# a tenth of the way there. The σ of the angle that counts from it is then 0.5% too small, and
# from there on it soon gets worse.
UNKNOWN, NEAR_CIRCLE, NEAR_INC_0, NEAR_INC_PI = 1, 2, 4, 8
NEAR = 10.0


class Orbits(NamedTuple):
    """Plain numbers in consistent units. They broadcast to the shape of `ecc`."""

    states: Array  # with a last axis of six
    original: bool  # whether the elements were made from the states, and not the other way round
    k: Array
    p: Array
    a: Array
    ecc: Array
    inc: Array
    raan: Array
    nu: Array
    t_p: Array  # read only for `TIMED` rows


_BLOCK = types.Array(types.float64, 2, "C", readonly=True)
_OUT = types.Array(types.float64, 2, "C")
_COLUMNS = types.UniTuple(types.Array(types.float64, 1, "A", readonly=True), 8)
_RANGE = (types.intp, types.intp, _BLOCK.copy(layout="A"), types.boolean, _COLUMNS)


@inlined
def _local(states: Any, original: bool, columns: Any, i: int) -> Local:
    k, p, a, ecc, inc, raan, nu, _ = columns
    r, v = (states[i, 0], states[i, 1], states[i, 2]), (states[i, 3], states[i, 4], states[i, 5])
    return local(k[i], r, v, (p[i], a[i], ecc[i], inc[i], raan[i], nu[i]), original)


@inlined
def _six(a: Any, j: int) -> Several:
    return (
        load(a, j),
        load(a, j + 1),
        load(a, j + 2),
        load(a, j + 3),
        load(a, j + 4),
        load(a, j + 5),
    )


@inlined
def _times(d: Differential, m: Several) -> Differential:
    first = part(d, 0) * m[0] + part(d, 1) * m[1] + part(d, 2) * m[2]
    return first + (part(d, 3) * m[3] + part(d, 4) * m[4] + part(d, 5) * m[5])


@inlined
def _doubts(d: _partials.Change, matrix: Several, ecc: float, inc: float) -> int:
    of_ecc = NEAR**2 * inner(_times(d.ecc, matrix), d.ecc)
    of_inc = NEAR**2 * inner(_times(d.inc, matrix), d.inc)
    return int(
        UNKNOWN * math.isnan(of_ecc + ecc)
        + NEAR_CIRCLE * (of_ecc >= ecc * ecc)
        + NEAR_INC_0 * (of_inc >= inc * inc)
        + NEAR_INC_PI * (of_inc >= (math.pi - inc) ** 2)
    )


@cache
def _forward() -> Any:
    def kernel(
        start: int,
        stop: int,
        states: Any,
        original: bool,
        columns: Any,
        bases: Any,
        triangles: Any,
        rows: Any,
        groups: int,
        table: Any,
        out: Any,
        doubts: Any,
    ) -> None:
        n = len(rows)
        following = _local(states, original, columns, start)
        for i in range(start, stop):
            # Begun one state early, its chain of roots and divisions runs beside this one's work.
            o, following = following, _local(states, original, columns, min(i + 1, stop - 1))
            x = _six(bases, 6 * i if len(bases) > 6 else 0)
            rtn = _partials.on_rtn(o, x[0], x[1], x[2]) + _partials.on_rtn(o, x[3], x[4], x[5])
            d = _partials.change(o, rtn)
            if groups & 3:
                store(table, 0, x + rtn)
            if groups & 4:
                store(table, _STARTS[2], _partials.classical(o, d))
            if groups & 8:
                factor = -1.0 if columns[4][i] > math.pi / 2 else 1.0
                store(table, _STARTS[3], _partials.equinoctial(o, d, factor))
            if groups & 16:
                store(table, _STARTS[4], _partials.derived(o, d))
            if groups & 32:
                store(table, _STARTS[5], _partials.timed(o, clock(o, columns[7][i]), d))

            if len(triangles) == 0:
                for j in range(n):
                    store(out, n * i + j, (load(table, rows[j]),))
                continue
            matrix = symmetric(triangles, i if len(triangles) > 1 else 0)
            doubts[i] = _doubts(d, matrix, columns[3][i], columns[4][i])
            for j in range(n):
                row = load(table, rows[j])
                product = _times(row, matrix)
                for m in range(j):
                    out[i, j, m] = out[i, m, j] = inner(product, load(table, rows[m]))
                variance = inner(product, row)  # A rounded matrix can take it just below 0.
                out[i, j, j] = 0.0 if variance < 0.0 else variance

    indices = types.Array(types.intp, 1, "C")
    results = _OUT.copy(ndim=3), types.uint8[::1]
    signature = (*_RANGE, _BLOCK, _BLOCK, indices, types.intp, _OUT, *results)
    return compile_kernel(kernel, "jacobians", signature)


@cache
def _backward() -> Any:
    def kernel(
        start: int,
        stop: int,
        states: Any,
        original: bool,
        columns: Any,
        regular: Any,
        by_time: bool,
        out: Any,
    ) -> None:
        for i in range(start, stop):
            o = _local(states, original, columns, i)
            c = clock(o, columns[7][i])
            rows = (*_six(regular, 7 * i), load(regular, 7 * i + 6))
            store(out, 6 * i, _partials.state(o, c, rows, by_time))

    return compile_kernel(kernel, "bases", (*_RANGE, _BLOCK, types.boolean, _OUT))


def _block(values: Array, shape: tuple[int, ...]) -> Array:
    """`values`, broadcast to `shape`, as contiguous rows."""
    return np.require(np.broadcast_to(values, shape), float, ["C", "A"]).reshape(-1, shape[-1])


def _one_or_each(values: Array, shape: tuple[int, ...], *item: int) -> Array:
    """As `_block`, but a single item stays single, and then serves every orbit."""
    return _block(values, values.shape if values.size == math.prod(item) else (*shape, *item))


def _inputs(orbits: Orbits) -> tuple[Array, bool, tuple[Array, ...]]:
    shape = orbits.ecc.shape
    columns = tuple(np.broadcast_to(np.asarray(x, float), shape).reshape(-1) for x in orbits[2:])
    return np.broadcast_to(orbits.states, (*shape, 6)).reshape(-1, 6), orbits.original, columns


def _differentiate(
    orbits: Orbits, names: Sequence[str], basis: Array | None, triangles: Array, out: Array
) -> Array:
    size, inputs, kernel = orbits.ecc.size, _inputs(orbits), _forward()
    bases = _one_or_each(_IDENTITY if basis is None else basis, orbits.ecc.shape, 6, 6)
    rows = np.array([_ROWS.index(name) for name in names], np.intp)
    groups = sum(2**i for i, group in enumerate(_GROUPS) if set(group) & set(names))
    flat, doubts = out.reshape(size, *out.shape[-2:]), np.empty(size, np.uint8)

    def work(start: int, stop: int) -> int:
        table = np.empty((len(_ROWS), 6))
        kernel(start, stop, *inputs, bases, triangles, rows, groups, table, flat, doubts)
        return 0

    if size:
        _threads.run(work, size, None)
    return doubts.reshape(orbits.ecc.shape)


def jacobian(orbits: Orbits, names: Sequence[str], basis: Array | None = None) -> Array:
    """The derivatives of the named rows by the state, or by the variables of `basis`."""
    out = np.empty((*orbits.ecc.shape, len(names), 6))
    _differentiate(orbits, names, basis, np.empty((0, 21)), out)
    return out


def covariance(
    orbits: Orbits, names: Sequence[str], basis: Array | None, triangle: Array
) -> tuple[Array, Array]:
    """J P Jᵀ for the named rows, and for each orbit the bits of what is amiss."""
    out = np.empty((*orbits.ecc.shape, len(names), len(names)))
    triangles = _one_or_each(triangle, orbits.ecc.shape, 21)
    return out, _differentiate(orbits, names, basis, triangles, out)


def basis_from(orbits: Orbits, regular: Array, by_time: bool) -> Array:
    """The derivatives of the state, from those of `_partials.REGULAR`.

    Those are the same all along an orbit. Taken at one time and brought here at another, with
    `t_p` counted on from the same periapsis, they give the state transition matrix.
    """
    shape = orbits.ecc.shape
    out = np.empty((*shape, 6, 6))
    arguments = _block(regular, (*shape, 7, 6)), by_time, out.reshape(-1, 6)
    _backward()(0, orbits.ecc.size, *_inputs(orbits), *arguments)
    return out
