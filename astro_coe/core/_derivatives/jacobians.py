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

from ..._types import Array
from .._jit.compiler import compile_kernel
from .._jit.threads import run_in_threads
from . import partials, tiles
from .differential import load, store
from .lanes import WIDTH, fence, load_lanes
from .local_orbit import time_terms
from .tiles import load_three

_IDENTITY = np.eye(6)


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
    retrograde_above: float = math.pi / 2  # the inclination, for the equinoctial rows


_BLOCK = types.Array(types.float64, 2, "C", readonly=True)
_COLUMNS = types.UniTuple(types.Array(types.float64, 1, "A", readonly=True), 8)
_RANGE = (types.intp, types.intp, _BLOCK.copy(layout="A"), types.boolean, _COLUMNS)
_FLAT = types.float64[::1]


@cache
def _forward(in_full: bool) -> Any:
    """Unless `in_full`, only for covariances of the first three groups: it compiles much sooner."""

    def kernel(
        start: int,
        stop: int,
        states: Any,
        original: bool,
        columns: Any,
        bases: Any,
        triangles: Any,
        places: Any,
        groups: int,
        retrograde_above: float,
        tile: Any,
        out: Any,
        flags: Any,
    ) -> None:
        for first in range(start, stop, WIDTH):
            count = min(WIDTH, stop - first)
            tiles.fill(tile, states, original, columns, first, count)
            if first == start or len(bases) > 36:
                load_lanes(tile, 0, bases, 36, first, count)
            tiles.differentiate(tile, groups)
            if in_full:
                tiles.differentiate_further(tile, groups, retrograde_above, count)
                if len(triangles) == 0:
                    tiles.write_jacobians(tile, places, out, first, count)
                    continue
            if first == start or len(triangles) > 21:
                tiles.fill_triangle(tile, triangles, first, count)
            tiles.write_flags(tile, flags, first, count)
            tiles.write_covariances(tile, places, out, first, count)
        fence()

    given = _FLAT.copy(readonly=True)
    results = _FLAT, _FLAT, types.uint8[::1]
    signature = (*_RANGE, given, given, types.intp[::1], types.intp, types.float64, *results)
    return compile_kernel(kernel, "jacobians" if in_full else "classical_covariances", signature)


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
        tile: Any,
        out: Any,
    ) -> None:
        for first in range(start, stop, WIDTH):
            count = min(WIDTH, stop - first)
            tiles.fill(tile, states, original, columns, first, count)
            for i in range(first, first + count):
                o, at = tiles.orbit(tile, i - first), 42 * i
                rows = (*load_three(regular, at, 1), *load_three(regular, at + 18, 1))
                seven, c = (*rows, load(regular, at + 36, 1)), time_terms(o, columns[7][i])
                store(out, 36 * i, 1, partials.state(o, c, seven, by_time))

    return compile_kernel(kernel, "bases", (*_RANGE, _BLOCK, types.boolean, _FLAT, _FLAT))


def _block(values: Array, shape: tuple[int, ...]) -> Array:
    """`values`, broadcast to `shape`, as contiguous rows."""
    return np.require(np.broadcast_to(values, shape), float, ["C", "A"]).reshape(-1, shape[-1])


def _one_or_each(values: Array, shape: tuple[int, ...], *item: int) -> Array:
    """As `_block`, but flat. A single item stays single, and then serves every orbit."""
    single = values.size == math.prod(item)
    return _block(values, values.shape if single else (*shape, *item)).reshape(-1)


def _inputs(orbits: Orbits) -> tuple[Array, bool, tuple[Array, ...]]:
    shape = orbits.ecc.shape
    columns = tuple(np.broadcast_to(np.asarray(x, float), shape).reshape(-1) for x in orbits[2:10])
    return np.broadcast_to(orbits.states, (*shape, 6)).reshape(-1, 6), orbits.original, columns


def _differentiate(
    orbits: Orbits, names: Sequence[str], basis: Array | None, triangles: Array, out: Array
) -> Array:
    size, inputs = orbits.ecc.size, _inputs(orbits)
    basis = _IDENTITY if basis is None else basis
    bases = _one_or_each(basis, orbits.ecc.shape, 6, 6)
    places = np.array([tiles.PLACES[name] for name in names], np.intp)
    groups = sum(2**i for i, group in enumerate(tiles.GROUPS) if set(group) & set(names))
    kernel = _forward(groups >= 8 or not len(triangles))
    flat, flags = out.reshape(-1), np.empty(size, np.uint8)

    def work(start: int, stop: int) -> int:
        tile = tiles.empty_tile(flat.size // size)
        wanted = places, groups, orbits.retrograde_above
        kernel(start, stop, *inputs, bases, triangles, *wanted, tile, flat, flags)
        return 0

    if size:
        run_in_threads(work, size, None)
    return flags.reshape(orbits.ecc.shape)


def jacobian(orbits: Orbits, names: Sequence[str], basis: Array | None = None) -> Array:
    """The derivatives of the named rows by the state, or by the variables of `basis`."""
    out = np.empty((*orbits.ecc.shape, len(names), 6))
    _differentiate(orbits, names, basis, np.empty(0), out)
    return out


def covariance(
    orbits: Orbits, names: Sequence[str], basis: Array | None, triangle: Array
) -> tuple[Array, Array]:
    """J P Jᵀ for the named rows, and for each orbit the flags of `tiles`."""
    out = np.empty((*orbits.ecc.shape, len(names), len(names)))
    triangles = _one_or_each(triangle, orbits.ecc.shape, 21)
    return out, _differentiate(orbits, names, basis, triangles, out)


def basis_from(orbits: Orbits, regular: Array, by_time: bool) -> Array:
    """The derivatives of the state, from those of `partials.REGULAR`.

    Those are the same all along an orbit. Taken at one time and brought here at another, with
    `t_p` counted on from the same periapsis, they give the state transition matrix.
    """
    shape = orbits.ecc.shape
    out = np.empty((*shape, 6, 6))
    arguments = _block(regular, (*shape, 7, 6)), by_time, tiles.empty_tile(0), out.reshape(-1)
    _backward()(0, orbits.ecc.size, *_inputs(orbits), *arguments)
    return out
