"""Feed arrays of any shape, type and layout to the kernels, without copying them whole."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..._types import Array, Components
from .compiler import inlined
from .loop import Loop, Stage, compile_loop
from .threads import run_in_threads

_BUFFER = 8192  # rows; seven buffers of this many floats stay in a core's cache


class Rows(NamedTuple):
    """Several numbers for each row, side by side in flat memory that a kernel reads in place."""

    flat: Array
    width: int


def _step(a: Array) -> int | None:
    """The bytes from each item to the next in C order, if that is the same throughout."""
    axes = [(n, stride) for n, stride in zip(a.shape, a.strides, strict=True) if n > 1]
    if any(outer != n * inner for (_, outer), (n, inner) in pairwise(axes)):
        return None
    return axes[-1][1] if axes else a.itemsize


def is_ready(a: Array) -> bool:
    """Whether a kernel can read `a` in place."""
    return bool(a.dtype == np.float64 and a.flags.c_contiguous and a.flags.aligned)


def in_pieces(
    arrays: Sequence[Array], shape: tuple[int, ...], start: int, stop: int
) -> Iterator[tuple[int, int, tuple[Array, ...]]]:
    """Contiguous float64 pieces of the broadcast arrays, each with the flat range it covers.

    np.nditer is made for this, but in numpy 1.26 it can hand out buffers that it has not filled.
    """
    full = [a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays]
    size = stop - start if all(map(is_ready, full)) else _BUFFER
    # With even steps the reshape is a view. The flat iterator is slower, but copies only a slice.
    flat = [a.flat if _step(a) is None else a.reshape(-1) for a in full]
    for first in range(start, stop, size):
        last = min(first + size, stop)
        pieces = (a[first:last] for a in flat)
        yield first, last, tuple(a if is_ready(a) else np.array(a, float) for a in pieces)


def _side_by_side(parts: Sequence[Array], shape: tuple[int, ...]) -> Array | None:
    """The flat memory of `parts`, if they are the columns of one C-contiguous float64 block."""
    first = parts[0]
    if first.size != 1 and _step(first) != 8 * len(parts):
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


def state_inputs(r: Components, v: Components, shape: tuple[int, ...]) -> Sequence[Rows | Array]:
    """The states as inputs of `run`: two blocks with rows of three, one of six, or six arrays."""
    r_block, v_block = _side_by_side(r, shape), _side_by_side(v, shape)
    if r_block is not None and v_block is not None:
        return Rows(r_block, 3), Rows(v_block, 3)
    block = _side_by_side((*r, *v), shape)
    return (*r, *v) if block is None else (Rows(block, 6),)


def run(
    loop: Loop,
    inputs: Sequence[float | Rows | Array],
    shape: tuple[int, ...],
    outputs: int,
    width: int = 1,
    threads: int | None = None,
) -> tuple[Array, int]:
    """The results of a loop, stacked on a first axis, and how many rows' begin with NaN.

    The arrays among the `inputs` broadcast to `shape`. A row gives `outputs` × `width` floats;
    with a `width` above 1 they form vectors, on a last axis.
    """
    size = math.prod(shape)
    out = np.empty((outputs, size * width))
    results = out.reshape(outputs, *shape, *[width] * (width > 1))
    if size == 0:
        return results, 0

    sources: list[Any] = list(inputs)
    widths, varying, in_rows = [1] * len(inputs), {}, {}
    for i, x in enumerate(inputs):
        if isinstance(x, Rows):
            widths[i], in_rows[i] = x.width, x
        elif isinstance(x, float):
            widths[i] = 0
        elif x.size > 1 and any(x.strides):
            varying[i] = x
        else:
            sources[i] = np.empty(loop.block)
            sources[i].fill(x.item(0))
    kernel = compile_loop(loop, tuple(widths), (width,) * outputs)

    def work(start: int, stop: int) -> int:
        invalid, own = 0, sources.copy()
        for first, last, pieces in in_pieces(list(varying.values()), shape, start, stop):
            for i, piece in zip(varying, pieces, strict=True):
                own[i] = piece
            for i, rows in in_rows.items():
                own[i] = rows.flat[rows.width * first :]
            invalid += kernel(tuple(own), tuple(out[:, width * first : width * last]), last - first)
        return invalid

    return results, run_in_threads(work, size, threads)


@cache
def loop_of(step: Callable[..., Any]) -> Loop:
    """The loop of one stage that calls an `inlined` step with the numbers of a row."""

    @inlined
    def stage(row: Any) -> Any:
        return step(*row)

    return Loop(step.__name__, (Stage(stage),), (step,))


def apply(
    work: Callable[..., Any] | Loop, inputs: Sequence[Any], outputs: int, width: int = 1
) -> Array:
    """The results of an `inlined` step or a loop for `inputs` that broadcast, as in `run`."""
    loop = work if isinstance(work, Loop) else loop_of(work)
    arrays = [np.asarray(value) for value in inputs]
    return run(loop, arrays, np.broadcast(*arrays).shape, outputs, width)[0]
