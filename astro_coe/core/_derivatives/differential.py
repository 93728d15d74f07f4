"""A differential for compiled code: the six partial derivatives of one quantity, as one value.

Differentials add, subtract and scale, so that the chain rule can be written as on paper. LLVM sees
six plain numbers, so it can vectorise a loop over orbits that works with them.
"""

import operator
from collections.abc import Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .covariance import IN_TRIANGLE
from .lanes import FOUR, WIDTH, data_of, vector_at

Differential: TypeAlias = Any

_F8 = types.float64
_SIX = ir.ArrayType(ir.DoubleType(), 6)
_FUSE = ("contract",)


class _DifferentialType(types.Type):  # type: ignore[misc]
    pass


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _SIX)


register_model(_DifferentialType)(_Model)
_D = _DifferentialType("astro_coe.Differential")


def _packed(builder: Any, parts: Iterable[Any]) -> Any:
    result = _SIX(None)
    for i, part in enumerate(parts):
        result = builder.insert_value(result, part, i)
    return result


def _parts(builder: Any, differential: Any) -> list[Any]:
    return [builder.extract_value(differential, i) for i in range(6)]


def _define(operation: Any, instruction: str, left: Any) -> None:
    def typer(a: Any, b: Any) -> Any:
        return _D if (a, b) == (left, _D) else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = [args[0]] * 6 if left == _F8 else _parts(builder, args[0])
        pairs = zip(first, _parts(builder, args[1]), strict=True)
        return _packed(builder, (getattr(builder, instruction)(*x, flags=_FUSE) for x in pairs))

    type_callable(operation)(lambda context: typer)
    lower_builtin(operation, left, _D)(generate)


_define(operator.add, "fadd", _D)
_define(operator.sub, "fsub", _D)
_define(operator.mul, "fmul", _F8)


def _places(builder: Any, data: Any, start: Any, step: Any, count: int) -> list[Any]:
    first = builder.gep(data, [start], inbounds=True)
    offsets = (builder.mul(step, step.type(i)) for i in range(count))
    return [builder.gep(first, [offset], inbounds=True) for offset in offsets]


def _load(typing_context: Any, array: Any, start: Any, step: Any) -> Any:
    """Six numbers of a contiguous array, `step` apart."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _places(builder, data_of(context, builder, signature, args), args[1], args[2], 6)
        return _packed(builder, map(builder.load, places))

    return _D(array, types.intp, types.intp), generate


def _store(typing_context: Any, array: Any, start: Any, step: Any, several: Any) -> Any:
    """Write a tuple of differentials in that way, one after the other."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        each = (builder.extract_value(args[3], i) for i in range(len(several)))
        parts = [x for differential in each for x in _parts(builder, differential)]
        data = data_of(context, builder, signature, args)
        places = _places(builder, data, args[1], args[2], len(parts))
        for part, place in zip(parts, places, strict=True):
            builder.store(part, place)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, several), generate


def _products(pattern: Any) -> Any:
    """A function of a tile, some targets and two more places in it, which works on whole rows.

    Row i of each target becomes the sum over j of row j from the one place times row
    ``pattern[i][j]`` from the other. LLVM would not vectorise that, for fear that they overlap.
    """

    def typer(typing_context: Any, tile: Any, targets: Any, left: Any, right: Any) -> Any:
        return types.none(tile, targets, types.intp, types.intp), generate

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, index = data_of(context, builder, signature, args), args[2].type
        targets = [builder.extract_value(args[1], i) for i in range(len(signature.args[1]))]

        def row(start: Any, i: int, lane: int) -> Any:
            return vector_at(builder, data, builder.add(start, index(int(i) * WIDTH + lane)))

        for lane in range(0, WIDTH, FOUR.count):
            left, sums = [builder.load(row(args[2], j, lane), align=8) for j in range(6)], []
            for places in pattern:
                right = (builder.load(row(args[3], j, lane), align=8) for j in places)
                total, *terms = (
                    builder.fmul(*pair, flags=_FUSE) for pair in zip(left, right, strict=True)
                )
                for term in terms:
                    total = builder.fadd(total, term, flags=_FUSE)
                sums.append(total)
            for target in targets:
                for i, total in enumerate(sums):
                    builder.store(total, row(target, i, lane), align=8)
        return context.get_dummy_value()

    return intrinsic(typer)


load, store = intrinsic(_load), intrinsic(_store)
inner, times_triangle = _products([range(6)]), _products(IN_TRIANGLE)
