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


class Shortcut(NamedTuple):
    """A quicker step, with the same bits for any row of which `holds` is true.

    A block takes it if that is true of all its rows. Both are called as the stage's own step is.
    """

    step: Callable[..., Any]
    holds: Callable[..., Any]


class Stage(NamedTuple):
    """An `inlined` step, called with a row's inputs as one tuple and each earlier stage's result.

    It returns floats in tuples, which may be nested. LLVM is to work on `vectors` vectors at once.
    """

    step: Callable[..., Any]
    vectors: int = 1
    shortcut: Shortcut | None = None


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


def _prefer_whole_vectors(context: Any, function: Any) -> None:
    """On Intel's processors with AVX-512, LLVM would otherwise use only half of each vector.

    A loop's own hint of a width would do too, but LLVM prints a remark wherever it cannot obey one.
    """
    _, _, features = context.codegen().magic_tuple()
    if "+avx512f" in features.split(","):
        # llvmlite's `add` admits only the attributes that it knows.
        set.add(function.attributes, '"prefer-vector-width"="512"')
        function.attributes.add("noinline")  # A copy inside a caller would lose the preference.


@contextmanager
def _rows(context: Any, builder: Any, count: Any, vectors: int) -> Iterator[Any]:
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
    hints = [
        ["llvm.loop.parallel_accesses", accesses],
        ["llvm.loop.interleave.count", _INT(vectors)],
    ]
    options = _Distinct(module)
    options.operands = (options, *map(module.add_metadata, hints))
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


class _Sweep:
    """Generates the code that runs the stages over one block."""

    def __init__(self, context: Any, builder: Any, count: Any, read: list[_Column]) -> None:
        self._context = context
        self._builder = builder
        self._count = count
        self.known = [read]  # the columns of a row's inputs, and of each earlier stage's result
        self.invalid = cgutils.alloca_once_value(builder, _INDEX(0))

    def _call(self, step: Callable[..., Any], kinds: Sequence[Any], row: Any) -> Any:
        context, builder = self._context, self._builder
        pairs = zip(self.known, kinds, strict=False)
        given = [_nested(context, builder, _read(builder, x, row), kind) for x, kind in pairs]
        function, signature = _typed(context.typing_context, step, kinds[: len(given)])
        return context.get_function(function, signature)(builder, given)

    def _run(self, stage: Stage, kinds: Sequence[Any], results: list[_Column]) -> None:
        builder = self._builder
        with _rows(self._context, builder, self._count, stage.vectors) as row:
            floats = _floats(builder, self._call(stage.step, kinds, row), kinds[len(self.known)])
            _write(builder, results, row, floats)
            if len(self.known) + 1 == len(kinds):  # the last stage
                is_nan = builder.fcmp_unordered("uno", floats[0], floats[0])
                self._add(self.invalid, is_nan)

    def _add(self, counter: Any, condition: Any) -> None:
        builder = self._builder
        builder.store(builder.add(builder.load(counter), builder.zext(condition, _INDEX)), counter)

    def _holds_for_all(self, holds: Callable[..., Any], kinds: Sequence[Any]) -> Any:
        builder = self._builder
        count = cgutils.alloca_once_value(builder, _INDEX(0))
        with _rows(self._context, builder, self._count, 1) as row:
            self._add(count, self._call(holds, kinds, row))
        return builder.icmp_signed("==", builder.load(count), self._count)

    def add_stage(self, stage: Stage, kinds: Sequence[Any], results: list[_Column]) -> None:
        """`kinds` are the types of a row and of every stage's result."""
        if stage.shortcut is None:
            self._run(stage, kinds, results)
        else:
            is_allowed = self._holds_for_all(stage.shortcut.holds, kinds)
            with self._builder.if_else(is_allowed) as (then, otherwise):
                with then:
                    self._run(stage._replace(step=stage.shortcut.step), kinds, results)
                with otherwise:
                    self._run(stage, kinds, results)
        self.known.append(results)


def _typed(typing_context: Any, step: Callable[..., Any], kinds: Sequence[Any]) -> tuple[Any, Any]:
    """numba's type of a step, and its signature for arguments of these types."""
    function = typing_context.resolve_value_type(step)
    return function, typing_context.resolve_function_type(function, tuple(kinds), {})


def _count_floats(kind: Any) -> int:
    return sum(map(_count_floats, kind)) if isinstance(kind, types.BaseTuple) else 1


def _sweeper(loop: Loop, inputs: Sequence[int], outputs: Sequence[int]) -> Any:
    """An intrinsic that runs the stages over one block, and counts its invalid rows."""
    stages, block = loop.stages, loop.block

    def sweep(typing_context: Any, sources: Any, targets: Any, first: Any, count: Any) -> Any:
        kinds = [types.UniTuple(types.float64, sum(width or 1 for width in inputs))]
        for stage in stages:
            kinds.append(_typed(typing_context, stage.step, kinds)[1].return_type)

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            _prefer_whole_vectors(context, builder.function)
            read = _block(context, builder, args[0], inputs, block, args[2])
            written = _block(context, builder, args[1], outputs, block, args[2])
            code = _Sweep(context, builder, args[3], read)
            for n, stage in enumerate(stages):
                if len(stages) > 1:  # The processor foresees the even reads of a single stage.
                    share = slice(n, None, len(stages))
                    _prefetch_next_block(builder, read + written, block, share)
                results = written
                if n + 1 < len(stages):
                    results = [_buffer(builder, block) for _ in range(_count_floats(kinds[n + 1]))]
                code.add_stage(stage, kinds, results)
            return builder.load(code.invalid)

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
