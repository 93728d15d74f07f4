"""Tiles: flat arrays with a row for each number and a lane for each of `WIDTH` orbits.

One orbit's arithmetic is a long chain, on which the processor mostly waits. In a tile each step is
a loop over the lanes, and since the rows lie at known places, LLVM can tell that it may vectorise.
A row loop (see `_jit.loop`) would gather each of a matrix's 36 entries apart; tiles are transposed.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..._types import Array
from .._jit.compiler import inlined
from .._jit.loop import prefetch

WIDTH = 32
FOUR = ir.VectorType(ir.DoubleType(), 4)  # With eight, AVX2 runs out of registers.


def new_tile(size: int) -> Array:
    """It starts on a cache line, and then so does every row."""
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size]


def data_of(context: Any, builder: Any, signature: Any, args: Any, i: int = 0) -> Any:
    return context.make_array(signature.args[i])(context, builder, args[i]).data


def vector_at(builder: Any, data: Any, start: Any, kind: Any = FOUR) -> Any:
    return builder.bitcast(builder.gep(data, [start]), kind.as_pointer())


def _block(typing_context: Any, to: Any, at: Any, step: Any, of: Any, start: Any, gap: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def rows(i: int) -> list[Any]:
            data = data_of(context, builder, signature, args, i)
            offsets = (builder.mul(args[i + 2], args[i + 2].type(j)) for j in range(4))
            return [vector_at(builder, data, builder.add(args[i + 1], x)) for x in offsets]

        vectors, lane = [builder.load(place, align=8) for place in rows(3)], ir.IntType(32)
        for bit in (1, 2):
            low = [i + 4 - bit if i & bit else i for i in range(4)]
            masks = {x: ir.VectorType(lane, 4)([lane(i + x) for i in low]) for x in (0, bit)}
            vectors = [
                builder.shuffle_vector(vectors[i & ~bit], vectors[i | bit], masks[i & bit])
                for i in range(4)
            ]
        for vector, place in zip(vectors, rows(0), strict=True):
            builder.store(vector, place, align=8)
        return context.get_dummy_value()

    return types.none(to, types.intp, types.intp, of, types.intp, types.intp), generate


def _line(typing_context: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = data_of(context, builder, signature, args)
        prefetch(builder, builder.gep(data, [args[1]]))
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


def _streamed(typing_context: Any, to: Any, at: Any, of: Any, start: Any) -> Any:
    """Write a whole cache line without reading it first."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        line = ir.VectorType(ir.DoubleType(), 8)
        target, source = (
            vector_at(builder, data_of(context, builder, signature, args, i), args[i + 1], line)
            for i in (0, 2)
        )
        written = builder.store(builder.load(source, align=8), target, align=64)
        written.set_metadata("nontemporal", builder.module.add_metadata([cgutils.int32_t(1)]))
        return context.get_dummy_value()

    return types.none(to, types.intp, of, types.intp), generate


def _fence(typing_context: Any) -> Any:
    """Let other threads see what `store_lanes` wrote. A kernel that calls it ends with this."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.fence("seq_cst")
        return context.get_dummy_value()

    return types.none(), generate


_transpose_block, _prefetch_line, _stream, fence = map(
    intrinsic, (_block, _line, _streamed, _fence)
)


@inlined
def _prefetch(items: Any, size: int, first: int) -> None:
    """Ask for the next tile's items. The processor does not foresee reads that come in bursts."""
    for at in range((first + WIDTH) * size, min((first + 2 * WIDTH) * size, len(items)), 8):
        _prefetch_line(items, at)


@inlined
def _transpose(to: Any, at: int, step: int, of: Any, start: int, gap: int, shape: Any) -> None:
    """Copy rows that are `gap` apart to the columns of rows that are `step` apart."""
    rows, columns = shape
    if min(rows, columns) < 4:
        for i in range(rows):
            for j in range(columns):
                to[at + j * step + i] = of[start + i * gap + j]
        return
    for row in range(0, rows, 4):
        for column in range(0, columns, 4):
            i, j = min(row, rows - 4), min(column, columns - 4)  # The last blocks overlap.
            _transpose_block(to, at + j * step + i, step, of, start + i * gap + j, gap)


@inlined
def load_lanes(tile: Any, at: int, items: Any, size: int, first: int, count: int) -> None:
    """Put `count` items of a flat array, from `first` on, in `size` rows of a tile.

    If the array has only one item, that goes in every lane.
    """
    gap = size if len(items) > size else 0
    _transpose(tile, at, WIDTH, items, first * gap, gap, (count, size))
    _prefetch(items, size, first)


@inlined
def store_lanes(tile: Any, at: int, items: Any, size: int, first: int, count: int) -> None:
    """The reverse of `load_lanes`. It needs as many rows again at the end of the tile."""
    spare, to, total = len(tile) - size * WIDTH, first * size, count * size
    _transpose(tile, spare, size, tile, at, WIDTH, (size, count))
    address: Any = np.intp(items.ctypes.data)
    head = min(total, -(address // 8 + to) % 8)
    tail = total - (total - head) % 8
    for i in range(head):
        items[to + i] = tile[spare + i]
    for i in range(head, tail, 8):
        _stream(items, to + i, tile, spare + i)
    for i in range(tail, total):
        items[to + i] = tile[spare + i]
