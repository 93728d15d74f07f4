"""Compile the loop over a batch, from the stages of the work on one row.

A processor overlaps the work on neighbouring rows only if a loop's body is short. So a batch is
cut into blocks, and each stage runs over a whole block before the next, leaving its results in a
buffer on the stack. Meanwhile the next block is fetched from memory. None of this changes what is
computed for a row.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiler import compile_kernel

_LINE = 8  # floats in a cache line

IN = types.Array(types.float64, 1, "C", readonly=True)  # Writable arrays convert to this for free.
OUT = types.Array(types.float64, 1, "C")
_INDEX, _INT = ir.IntType(types.intp.bitwidth), ir.IntType(32)


class Stage(NamedTuple):
    """An `inlined` step, called with a row's inputs as one tuple and each earlier stage's result.

    It returns floats in tuples, which may be nested. LLVM is to work on `vectors` vectors at once.
    """

    step: Callable[..., Any]
    vectors: int = 1


class Loop(NamedTuple):
    """The work on one row of a batch."""

    name: str  # of its files in the cache
    stages: tuple[Stage, ...]
    callees: tuple[Callable[..., Any], ...] = ()  # as for `compile_kernel`

    @property
    def block(self) -> int:
        """The rows in a block. One stage has no buffers to keep small, so it runs longer."""
        return 64 if len(self.stages) > 1 else 256


class _Column(NamedTuple):
    """`width` floats for each row at `data`, or if `width` is 0 one float that all rows share."""

    data: Any
    width: int


class _Distinct(ir.MDValue):  # type: ignore[misc]
    """A metadata node that is never merged with an equal one, which llvmlite does not offer."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, module: Any) -> None:
        super().__init__(module, [], name=str(len(module.metadata)))

    def descr(self, text: list[str]) -> None:
        text.append("distinct ")
        super().descr(text)


def _floats(builder: Any, value: Any, kind: Any) -> list[Any]:
    if not isinstance(kind, types.BaseTuple):
        return [value]
    parts = zip(cgutils.unpack_tuple(builder, value), kind, strict=True)
    return [x for part in parts for x in _floats(builder, *part)]


def _nested(context: Any, builder: Any, floats: Iterator[Any], kind: Any) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return next(floats)
    return context.make_tuple(builder, kind, [_nested(context, builder, floats, k) for k in kind])


def _places(builder: Any, column: _Column, row: Any, offsets: Sequence[int]) -> list[Any]:
    start = builder.gep(column.data, [builder.mul(row, _INDEX(column.width))], inbounds=True)
    return [builder.gep(start, [_INDEX(offset)]) for offset in offsets]


def _read(builder: Any, columns: Sequence[_Column], row: Any) -> Iterator[Any]:
    for column in columns:
        places = _places(builder, column, row, range(column.width)) if column.width else []
        yield from [builder.load(place) for place in places] or [column.data]


def _write(builder: Any, columns: Sequence[_Column], row: Any, floats: Sequence[Any]) -> None:
    places = [place for c in columns for place in _places(builder, c, row, range(c.width))]
    for value, place in zip(floats, places, strict=True):
        builder.store(value, place)


def prefetch(builder: Any, place: Any) -> None:
    """Ask for a line of data in all caches. Past the end of an array that does no harm."""
    signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
    fetch = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    builder.call(fetch, [builder.bitcast(place, cgutils.voidptr_t), *map(_INT, (0, 3, 1))])


def _prefetch_next_block(
    builder: Any, columns: Sequence[_Column], block: int, share: slice
) -> None:
    for column in (c for c in columns if c.width):
        lines = range(0, column.width * block, _LINE)[share]
        for place in _places(builder, column, _INDEX(block), lines):
            prefetch(builder, place)


@contextmanager
def _rows(builder: Any, count: Any, vectors: int) -> Iterator[Any]:
    """A loop over `count` rows, at least one."""
    entry, body, end = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(_INDEX)
    index.add_incoming(_INDEX(0), entry)
    yield index
    following = builder.add(index, _INDEX(1), flags=["nsw", "nuw"])
    index.add_incoming(following, builder.block)
    back = builder.cbranch(builder.icmp_signed("<", following, count), body, end)
    builder.position_at_end(end)

    # Rows are independent. Told so, LLVM does not compare the arrays' addresses for every block.
    module, accesses = builder.module, _Distinct(builder.module)
    for instruction in back.parent.instructions + body.instructions:
        if instruction.opname in ("load", "store"):
            instruction.set_metadata("llvm.access.group", accesses)
    options = _Distinct(module)
    options.operands = (
        options,
        module.add_metadata(["llvm.loop.parallel_accesses", accesses]),
        module.add_metadata(["llvm.loop.interleave.count", _INT(vectors)]),
    )
    back.set_metadata("llvm.loop", options)


def _block(
    context: Any, builder: Any, arrays: Any, widths: Sequence[int], block: int, first: Any
) -> list[_Column]:
    """Each array from the row `first` on, or from its start if it holds no more than a block."""
    columns = []
    for data, width in zip(cgutils.unpack_tuple(builder, arrays), widths, strict=True):
        if width:
            array = context.make_array(IN)(context, builder, data)
            row = builder.select(
                builder.icmp_signed(">", array.nitems, _INDEX(block)), first, _INDEX(0)
            )
            (data,) = _places(builder, _Column(array.data, width), row, [0])
        columns.append(_Column(data, width))
    return columns


def _buffer(builder: Any, block: int) -> _Column:
    data = cgutils.alloca_once(builder, ir.DoubleType(), block)
    data.align = 8 * _LINE
    return _Column(data, 1)


def _sweeper(loop: Loop, inputs: Sequence[int], outputs: Sequence[int]) -> Any:
    """An intrinsic that runs the stages over one block, and counts its invalid rows."""
    stages, block = loop.stages, loop.block

    def sweep(typing_context: Any, sources: Any, targets: Any, first: Any, count: Any) -> Any:
        kinds = [types.UniTuple(types.float64, sum(width or 1 for width in inputs))]
        calls = []
        for stage in stages:
            step = typing_context.resolve_value_type(stage.step)
            calls.append((step, typing_context.resolve_function_type(step, tuple(kinds), {})))
            kinds.append(calls[-1][1].return_type)

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            read = _block(context, builder, args[0], inputs, block, args[2])
            written = _block(context, builder, args[1], outputs, block, args[2])
            invalid = cgutils.alloca_once_value(builder, _INDEX(0))
            buffers: list[list[_Column]] = []
            for n, stage in enumerate(stages):
                if len(stages) > 1:  # The processor foresees the even reads of a single stage.
                    _prefetch_next_block(
                        builder, read + written, block, slice(n, None, len(stages))
                    )
                with _rows(builder, args[3], stage.vectors) as i:
                    known = [_read(builder, columns, i) for columns in (read, *buffers)]
                    given = [_nested(context, builder, *x) for x in zip(known, kinds, strict=False)]
                    result = context.get_function(*calls[n])(builder, given)
                    floats = _floats(builder, result, kinds[n + 1])
                    if n + 1 < len(stages):
                        buffers.append([_buffer(builder, block) for _ in floats])
                        _write(builder, buffers[-1], i, floats)
                    else:
                        _write(builder, written, i, floats)
                        nan = builder.zext(builder.fcmp_unordered("uno", *floats[:1] * 2), _INDEX)
                        builder.store(builder.add(builder.load(invalid), nan), invalid)
            return builder.load(invalid)

        return types.intp(sources, targets, types.intp, types.intp), generate

    return intrinsic(sweep)


_sweep: Any = None  # Each kernel has its own of these two.
_BLOCK = 0


def _kernel(sources: Any, targets: Any, count: int) -> int:
    invalid = 0
    for first in range(0, count, _BLOCK):
        invalid += _sweep(sources, targets, first, min(_BLOCK, count - first))
    return invalid


@cache
def compile_loop(loop: Loop, inputs: tuple[int, ...], outputs: tuple[int, ...]) -> Any:
    """``kernel(sources, targets, count)``, which returns how many rows' results begin with NaN.

    The sources and targets are tuples of flat arrays. `inputs` and `outputs` give the floats in a
    row of each, or 0 for a source that is one float. Each layout is compiled apart: LLVM turns
    loads into vector shuffles only when it knows the stride.

    A source of just one block's floats serves every block. Filled with one value, it lets the same
    kernel take any mix of scalars and arrays.
    """
    # Not a closure: numba would put the intrinsic in its cache key, anew in every process.
    kernel = FunctionType(
        _kernel.__code__,
        globals() | {"_sweep": _sweeper(loop, inputs, outputs), "_BLOCK": loop.block},
    )
    sources = types.Tuple([IN if width else types.float64 for width in inputs])
    signature = sources, types.UniTuple(OUT, len(outputs)), types.intp
    layout = "_".join("".join(map(str, widths)) for widths in (inputs, outputs))
    return compile_kernel(kernel, f"{loop.name}_{layout}", signature, *loop.callees)
