"""Feed arrays of any shape, type and layout to the kernels, without copying them whole."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._types import Array, Components
from . import _kernels, _threads
from ._stages import Algorithm

_BLOCK = 8192  # states; seven buffers of this many floats stay in a core's cache


def _step(a: Array) -> int | None:
    """The bytes from each item to the next in C order, if that is the same throughout."""
    axes = [(n, stride) for n, stride in zip(a.shape, a.strides, strict=True) if n > 1]
    if any(outer != n * inner for (_, outer), (n, inner) in pairwise(axes)):
        return None
    return axes[-1][1] if axes else a.itemsize


def is_ready(a: Array) -> bool:
    """Whether a kernel can read `a` in place."""
    return bool(a.dtype == np.float64 and a.flags.c_contiguous and a.flags.aligned)


def in_blocks(
    arrays: Sequence[Array], shape: tuple[int, ...], start: int, stop: int
) -> Iterator[tuple[int, int, tuple[Array, ...]]]:
    """Contiguous float64 pieces of the broadcast arrays, each with the flat range it covers.

    np.nditer is made for this, but in numpy 1.26 it can hand out buffers that it has not filled.
    """
    full = [a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays]
    size = stop - start if all(map(is_ready, full)) else _BLOCK
    # With even steps the reshape is a view. The flat iterator is slower, but copies only a slice.
    flat = [a.flat if _step(a) is None else a.reshape(-1) for a in full]
    for first in range(start, stop, size):
        last = min(first + size, stop)
        pieces = (a[first:last] for a in flat)
        yield first, last, tuple(a if is_ready(a) else np.array(a, float) for a in pieces)


def _side_by_side(parts: Sequence[Array], shape: tuple[int, ...]) -> Array | None:
    """The flat memory of `parts`, if they are the columns of one C-contiguous float64 block."""
    first = parts[0]
    if first.size > 1 and _step(first) != 8 * len(parts):
        return None
    address = first.__array_interface__["data"][0]
    if not all(
        part.shape == shape
        and part.strides == first.strides
        and part.dtype == np.float64
        and part.flags.aligned
        and part.__array_interface__["data"][0] == address + 8 * i
        for i, part in enumerate(parts)
    ):
        return None
    return as_strided(first, (len(parts) * first.size,), (8,), writeable=False)


def _rows(r: Components, v: Components, shape: tuple[int, ...]) -> tuple[Array, ...]:
    """The states as two blocks with rows of three, or one with rows of six, or else nothing."""
    r_block, v_block = _side_by_side(r, shape), _side_by_side(v, shape)
    if r_block is not None and v_block is not None:
        return r_block, v_block
    block = _side_by_side((*r, *v), shape)
    return () if block is None else (block,)


def to_elements(
    algorithm: Algorithm,
    k: Array,
    r: Components,
    v: Components,
    shape: tuple[int, ...],
    tol: float,
    threads: int | None,
    extended: bool,
) -> tuple[Array, int]:
    """The elements stacked on a first axis, and the number of states that have none."""
    size = math.prod(shape)
    out = np.empty((8 if extended else 6, size))
    if size == 0:
        return out.reshape(len(out), *shape), 0

    k_per_state = k.size != 1
    shared_k = 0.0 if k_per_state else float(k.item())
    rows = _rows(r, v, shape)
    stride = 6 // len(rows) if rows else 1
    kernel = _kernels.batch(algorithm, stride, k_per_state, extended)

    # Whatever the kernel cannot read in place goes through buffers.
    columns = ([] if rows else [*r, *v]) + ([k] if k_per_state else [])

    def convert(start: int, stop: int, pieces: tuple[Array, ...]) -> int:
        states = tuple(block[stride * start :] for block in rows) or pieces[:6]
        ks = pieces[-1] if k_per_state else shared_k
        return int(kernel((ks, *states, tol), tuple(out[:, start:stop]), stop - start))

    def work(start: int, stop: int) -> int:
        return sum(convert(*block) for block in in_blocks(columns, shape, start, stop))

    return out.reshape(len(out), *shape), _threads.run(work, size, threads)


def rows_to_elements(
    method: str, k: float, r: Array, v: Array, tol: float, threads: int | None
) -> tuple[tuple[Array, ...], int]:
    """As `to_elements`, with little overhead, for (n, 3) arrays that are ready."""
    kernel = _kernels.batch(_kernels.ALGORITHMS[method], 3, False, False)
    out = np.empty((6, len(r)))

    def work(start: int, stop: int) -> int:
        sources = k, r[start:].ravel(), v[start:].ravel(), tol
        return int(kernel(sources, tuple(out[:, start:stop]), stop - start))

    return tuple(out), _threads.run(work, len(r), threads)


def to_states(
    k_and_elements: Sequence[Array], shape: tuple[int, ...], threads: int | None
) -> tuple[Array, Array, int]:
    """Positions, velocities, and the number of element sets that give none.

    `_mapping.apply` cannot count them, and with a pass to do so takes about a fifth longer.
    """
    size = math.prod(shape)
    r, v = np.empty((2, 3 * size))
    kernel = _kernels.inverse()

    def work(start: int, stop: int) -> int:
        blocks = in_blocks(k_and_elements, shape, start, stop)
        return sum(kernel(pieces, r[3 * first :], v[3 * first :]) for first, _, pieces in blocks)

    invalid = _threads.run(work, size, threads) if size else 0
    return r.reshape(*shape, 3), v.reshape(*shape, 3), invalid


def to_later_states(
    k: Array, r: Components, v: Components, dt: Array, shape: tuple[int, ...], threads: int | None
) -> tuple[Array, Array, int]:
    """Positions and velocities after `dt`, and the number of states that cannot be moved."""
    size = math.prod(shape)
    if size == 0:
        return np.empty((*shape, 3)), np.empty((*shape, 3)), 0
    new_r, new_v = np.empty((2, 3 * size))
    rows = _rows(r, v, shape)
    stride = 6 // len(rows) if rows else 1
    kernel = _kernels.motion(stride)
    columns = [k, dt] if rows else [k, dt, *r, *v]

    def move(start: int, stop: int, pieces: tuple[Array, ...]) -> int:
        states = tuple(block[stride * start :] for block in rows) or pieces[2:]
        targets = new_r[3 * start :], new_v[3 * start :]
        return int(kernel((pieces[0], *states, pieces[1]), targets, stop - start))

    def work(start: int, stop: int) -> int:
        return sum(move(*block) for block in in_blocks(columns, shape, start, stop))

    invalid = _threads.run(work, size, threads)
    return new_r.reshape(*shape, 3), new_v.reshape(*shape, 3), invalid
