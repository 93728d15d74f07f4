"""Feed arrays of any shape, type and layout to the kernels, without copying them whole."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from . import _kernels, _threads
from ._arguments import Array, Components

_BLOCK = 8192  # states; seven buffers of this many floats stay in a core's cache


def _is_flat(a: Array, shape: tuple[int, ...]) -> bool:
    return a.shape == shape and a.dtype == np.float64 and a.flags.c_contiguous and a.flags.aligned


def _blocks(
    arrays: Sequence[Array], shape: tuple[int, ...], start: int, stop: int
) -> Iterator[tuple[int, int, tuple[Array, ...]]]:
    """Contiguous float64 pieces of the broadcast arrays, each with the flat range it covers."""
    nditer: Any = np.nditer  # numpy's annotations lack the "contig" flag
    iterator = nditer(
        [np.broadcast_to(a, shape) for a in arrays],
        flags=["external_loop", "buffered", "ranged"],
        op_flags=[["readonly", "contig", "aligned"]] * len(arrays),
        op_dtypes=[np.float64] * len(arrays),
        order="C",
        casting="same_kind",
        buffersize=_BLOCK,
    )
    iterator.iterrange = (start, stop)
    for pieces in iterator:
        # In some releases of numpy a broadcast operand can keep its zero stride in spite of "contig".
        yield start, start + len(pieces[0]), tuple(np.ascontiguousarray(a) for a in pieces)
        start += len(pieces[0])


def _interleaved(vector: Components, shape: tuple[int, ...]) -> tuple[int, Array] | None:
    """The stride and the memory of components that lie side by side in rows of 3 or 6."""
    x = vector[0]
    if not all(
        c.shape == shape and c.strides == x.strides and c.dtype == np.float64 and c.flags.aligned
        for c in vector
    ):
        return None
    steps = [(n, step) for n, step in zip(shape, x.strides, strict=True) if n > 1]
    if not steps or steps[-1][1] not in (24, 48):
        return None
    expected = steps[-1][1]
    for n, step in reversed(steps):
        if step != expected:
            return None
        expected *= n
    first, second, third = (c.__array_interface__["data"][0] for c in vector)
    if (second - first, third - first) != (8, 16):
        return None
    stride = steps[-1][1] // 8
    return stride, as_strided(x, (stride * (x.size - 1) + 3,), (8,), writeable=False)


def to_elements(
    algorithm: _kernels.Algorithm,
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
    stride, r_flat, v_flat = 1, None, None
    r_rows, v_rows = _interleaved(r, shape), _interleaved(v, shape)
    if r_rows and v_rows and r_rows[0] == v_rows[0]:
        (stride, r_flat), (_, v_flat) = r_rows, v_rows
    kernel = _kernels.batch(algorithm, stride, k_per_state, extended)

    # Whatever the kernel cannot read in place goes through buffers.
    columns = ([*r, *v] if stride == 1 else []) + ([k] if k_per_state else [])
    in_place = all(_is_flat(a, shape) for a in columns)

    def convert(start: int, stop: int, pieces: tuple[Array, ...]) -> int:
        vectors: tuple[Any, Any]
        if r_flat is None or v_flat is None:
            vectors = pieces[:3], pieces[3:6]
        else:
            vectors = r_flat[stride * start :], v_flat[stride * start :]
        ks = pieces[-1] if k_per_state else shared_k
        return int(kernel(ks, *vectors, tol, tuple(out[:, start:stop])))

    def work(start: int, stop: int) -> int:
        if in_place:
            return convert(start, stop, tuple(a.reshape(-1)[start:stop] for a in columns))
        return sum(convert(*block) for block in _blocks(columns, shape, start, stop))

    return out.reshape(len(out), *shape), _threads.run(work, size, threads)


def to_states(
    k_and_elements: Sequence[Array], shape: tuple[int, ...], threads: int | None
) -> tuple[Array, Array, int]:
    """Positions, velocities, and the number of element sets that give none."""
    size = math.prod(shape)
    r, v = np.empty((2, 3 * size))
    kernel = _kernels.inverse()

    def work(start: int, stop: int) -> int:
        blocks = _blocks(k_and_elements, shape, start, stop)
        return sum(kernel(pieces, r[3 * first :], v[3 * first :]) for first, _, pieces in blocks)

    invalid = _threads.run(work, size, threads) if size else 0
    return r.reshape(*shape, 3), v.reshape(*shape, 3), invalid
