"""Apply a step from floats to floats over arrays: compiled, vectorised and threaded."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic

from .._types import Array
from . import _batch, _threads
from ._compile import compile_kernel

Step: TypeAlias = Callable[..., tuple[float, ...]]

# An input that all entries share is read again and again from this many copies of itself. One
# compiled loop then serves every mix of scalars and arrays.
_RUN = 256

_IN = types.Array(types.float64, 1, "C", readonly=True)
_OUT = types.Array(types.float64, 1, "C")


def _apart(instruction: Any, own: int | None, outputs: int) -> Any:
    """Tell LLVM that an access overlaps no output but its `own`.

    It would otherwise compare every pair of arrays at run time, or give up on vectorising.
    """
    node = instruction.module.add_metadata
    scopes = [node([f"output {j}", node(["outputs"])]) for j in range(outputs)]
    instruction.set_metadata("noalias", node([s for j, s in enumerate(scopes) if j != own]))
    if own is not None:
        instruction.set_metadata("alias.scope", node([scopes[own]]))
    return instruction


def _address(context: Any, builder: Any, kind: Any, arrays: Any, j: int, index: Any) -> Any:
    array = context.make_array(kind)(context, builder, builder.extract_value(arrays, j))
    return builder.gep(array.data, [index], inbounds=True)


def _loader(typing_context: Any, columns: Any, moves: Any, start: Any, i: Any, out: Any) -> Any:
    """``columns[j][moves[j] * start + i]`` for each j."""
    result = types.UniTuple(types.float64, len(columns))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for j in range(len(columns)):
            index = builder.add(builder.mul(builder.extract_value(args[1], j), args[2]), args[3])
            address = _address(context, builder, _IN, args[0], j, index)
            values.append(_apart(builder.load(address), None, len(out)))
        return context.make_tuple(builder, result, values)

    return result(columns, moves, types.intp, types.intp, out), generate


def _storer(typing_context: Any, out: Any, i: Any, values: Any) -> Any:
    """Deal the values out to row `i` of the flat arrays `out`, as many to each."""
    width = len(values) // len(out)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        row = builder.mul(args[1], args[1].type(width))
        for n in range(len(values)):
            j, column = divmod(n, width)
            index = builder.add(row, row.type(column))
            address = _address(context, builder, _OUT, args[0], j, index)
            _apart(builder.store(builder.extract_value(args[2], n), address), j, len(out))

    return types.none(out, types.intp, values), generate


_load, _store = intrinsic(_loader), intrinsic(_storer)


@cache
def compiled(step: Step, outputs: int) -> Any:
    """``kernel(columns, moves, out, first, count)``, which fills `count` rows from `first` on."""

    def kernel(columns: Any, moves: Any, out: Any, first: int, count: int) -> None:
        for start in range(0, count, _RUN):
            for i in range(min(_RUN, count - start)):
                _store(out, first + start + i, step(*_load(columns, moves, start, i, out)))

    inputs = step.__code__.co_argcount
    tuples = (types.UniTuple(*x) for x in ((_IN, inputs), (types.intp, inputs), (_OUT, outputs)))
    return compile_kernel(kernel, step.__name__, (*tuples, types.intp, types.intp), step)


def apply(
    step: Step, inputs: Sequence[Any], outputs: int, width: int = 1, threads: int | None = None
) -> Array:
    """The results of an `inlined` step for `inputs` that broadcast, stacked on a first axis.

    The step returns `outputs` × `width` floats. With a `width` above 1 they form vectors, on a
    last axis.
    """
    arrays = [np.asarray(value) for value in inputs]
    shape = np.broadcast(*arrays).shape
    size = math.prod(shape)
    out = np.empty((outputs, size * width))
    kernel, rows = compiled(step, outputs), tuple(out)

    moves = tuple([int(a.size > 1 and any(a.strides)) for a in arrays])
    moving = [a for a, move in zip(arrays, moves, strict=True) if move]

    def work(start: int, stop: int) -> int:
        shared = np.array([a.item(0) for a in arrays], float)[:, None].repeat(min(size, _RUN), 1)
        for first, last, pieces in _batch.in_blocks(moving, shape, start, stop):
            piece = iter(pieces)
            columns = tuple([next(piece) if move else shared[j] for j, move in enumerate(moves)])
            kernel(columns, moves, rows, first, last - first)
        return 0

    if size:
        _threads.run(work, size, threads)
    return out.reshape(outputs, *shape, *([width] if width > 1 else []))
