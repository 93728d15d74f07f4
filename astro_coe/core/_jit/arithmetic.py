"""Arithmetic that rounds the same way in a scalar and in every SIMD lane.

Nothing is compiled with fastmath. Each fused multiply-add is written out, so the compiler has no
freedom that could make a result depend on its place in a batch.
"""

from typing import Any, TypeAlias

from numba import types
from numba.extending import intrinsic

from .compiler import inlined

Vector: TypeAlias = tuple[float, float, float]
Six: TypeAlias = tuple[float, float, float, float, float, float]

_F8 = types.float64
_SIGN = -(2**63)


def _fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fma(*args)

    return _F8(_F8, _F8, _F8), generate


def _select(typing_context: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b`, without a branch."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(*args)

    return _F8(types.boolean, _F8, _F8), generate


def _horner(typing_context: Any, x: Any, coefficients: Any) -> Any:
    """The polynomial with a tuple of coefficients, lowest power first, fully unrolled."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        *lower, total = (builder.extract_value(args[1], i) for i in range(len(coefficients)))
        for coefficient in reversed(lower):
            total = builder.fma(total, args[0], coefficient)
        return total

    return _F8(_F8, coefficients), generate


def _reinterpreter(source: Any, target: Any) -> Any:
    def reinterpret(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.bitcast(args[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(reinterpret)


bits, from_bits = _reinterpreter(_F8, types.int64), _reinterpreter(types.int64, _F8)
fma = intrinsic(_fma)
select = intrinsic(_select)
horner = intrinsic(_horner)


@inlined
def least(a: float, b: float) -> float:
    value: float = select(a < b, a, b)
    return value


@inlined
def greatest(a: float, b: float) -> float:
    value: float = select(a > b, a, b)
    return value


@inlined
def flip(a: float, b: float) -> float:
    """`a`, negated if `b` is negative or -0. With AVX2 that is cheaper than a select."""
    value: float = from_bits(bits(a) ^ (bits(b) & _SIGN))
    return value


@inlined
def dot(a: Vector, b: Vector) -> float:
    total: float = fma(a[0], b[0], fma(a[1], b[1], a[2] * b[2]))
    return total


@inlined
def determinant(a: float, b: float, c: float, d: float) -> float:
    """a * b - c * d, to the last digits even where the products cancel (Kahan's method)."""
    product = c * d
    difference: float = fma(a, b, -product) - fma(c, d, -product)
    return difference


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    """a × b. It stays accurate for nearly parallel vectors and is 0 for parallel ones."""
    return (
        determinant(a[1], b[2], a[2], b[1]),
        determinant(a[2], b[0], a[0], b[2]),
        determinant(a[0], b[1], a[1], b[0]),
    )


@inlined
def two_sum(a: float, b: float) -> tuple[float, float]:
    """a + b as its rounded value and the exact remainder."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


@inlined
def squared_norm(a: Vector) -> tuple[float, float]:
    """a·a to twice the working precision."""
    x2, y2, z2 = a[0] * a[0], a[1] * a[1], a[2] * a[2]
    partial, first = two_sum(x2, y2)
    total, second = two_sum(partial, z2)
    products = fma(a[0], a[0], -x2) + fma(a[1], a[1], -y2) + fma(a[2], a[2], -z2)
    return total, (first + second) + products
