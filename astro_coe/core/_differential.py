"""A differential for compiled code: the six partial derivatives of one quantity, as one value.

Differentials add, subtract and scale, so that the chain rule can be written as on paper. Each is
an LLVM vector: the six columns of a Jacobian share every instruction, and the code around them
is free to branch.
"""

import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ._covariances import IN_TRIANGLE

Differential: TypeAlias = Any

_F8 = types.float64
_STORED = ir.VectorType(ir.DoubleType(), 6)
# Without AVX-512, LLVM takes a vector of six apart at every branch. Two lanes idle instead.
_VECTOR = ir.VectorType(ir.DoubleType(), 8)
_LANE = ir.IntType(32)
_FUSE = ("contract",)


class _DifferentialType(types.Type):  # type: ignore[misc]
    pass


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_DifferentialType)(_Model)
_D = _DifferentialType("astro_coe.Differential")


def _lanes(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    """Some lanes of a vector. Those past its end are zero."""
    mask = ir.VectorType(_LANE, len(lanes))([_LANE(i) for i in lanes])
    return builder.shuffle_vector(vector, vector.type(None), mask)


def _define(operation: Any, instruction: str, left: Any) -> None:
    def typer(a: Any, b: Any) -> Any:
        return _D if (a, b) == (left, _D) else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = args
        if left == _F8:
            a = _lanes(builder, builder.insert_element(_VECTOR(None), a, _LANE(0)), [0] * 8)
        return getattr(builder, instruction)(a, b, flags=_FUSE)

    type_callable(operation)(lambda context: typer)
    lower_builtin(operation, left, _D)(generate)


_define(operator.add, "fadd", _D)
_define(operator.sub, "fsub", _D)
_define(operator.mul, "fmul", _F8)


def _data(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, args[0]).data


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = _data(context, builder, signature, args)
    return builder.bitcast(
        builder.gep(data, [builder.mul(args[1], args[1].type(6))]), _STORED.as_pointer()
    )


def _load(typing_context: Any, array: Any, row: Any) -> Any:
    """A row of a C-contiguous array that has rows of six."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored = builder.load(_address(context, builder, signature, args), align=8)
        return _lanes(builder, stored, range(8))

    return _D(array, types.intp), generate


def _symmetric(typing_context: Any, array: Any, row: Any) -> Any:
    """The six rows of a matrix whose lower triangle is one row of a C-contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = args[1].type
        start = builder.gep(
            _data(context, builder, signature, args), [builder.mul(args[1], index(21))]
        )
        entries = [builder.load(builder.gep(start, [index(i)])) for i in range(21)]
        rows = [_VECTOR(None)] * 6
        for (i, j), place in np.ndenumerate(IN_TRIANGLE):
            rows[i] = builder.insert_element(rows[i], entries[place], _LANE(j))
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_D, 6)(array, types.intp), generate


def _store(typing_context: Any, array: Any, row: Any, rows: Any) -> Any:
    """Write a tuple of differentials to such an array, from `row` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for i in range(len(rows)):
            place = args[0], builder.add(args[1], args[1].type(i))
            address = _address(context, builder, signature, place)
            builder.store(
                _lanes(builder, builder.extract_value(args[2], i), range(6)), address, align=8
            )
        return context.get_dummy_value()

    return types.none(array, types.intp, rows), generate


def _inner(typing_context: Any, a: Any, b: Any) -> Any:
    """The sum of the six products."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        products = builder.fmul(*args)
        x, y, z = (_lanes(builder, products, (i, i + 1)) for i in (0, 2, 4))
        pair = builder.fadd(builder.fadd(x, y), z)
        return builder.fadd(*(builder.extract_element(pair, _LANE(i)) for i in range(2)))

    return _F8(_D, _D), generate


def _part(typing_context: Any, differential: Any, column: Any) -> Any:
    """One of the six derivatives."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return _F8(_D, types.intp), generate


load, symmetric, store, inner, part = map(intrinsic, (_load, _symmetric, _store, _inner, _part))
