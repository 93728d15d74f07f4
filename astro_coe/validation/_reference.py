"""The yardstick: elements to state in double-double arithmetic, good to about 1e-20.

In float64 the inverse would add as much error as AL3 makes. ``np.longdouble`` is no wider than
float64 on Windows or Apple silicon, and too slow for a billion states. Apart from exact sums and
products, nothing here is shared with the code it measures.
"""

import math
from collections.abc import Iterable
from decimal import Decimal, localcontext
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numpy.typing import ArrayLike, NDArray

from ..core._jit.arithmetic import fma, two_sum
from ..core._jit.compiler import compile_kernel, inlined

Pair: TypeAlias = tuple[float, float]  # a value and its rounding error

_STEPS = 256  # table entries per radian
_REACH = 7  # radians either side of zero


@cache
def _table() -> NDArray[np.float64]:
    """Sine and cosine, as pairs, at every step: one rotation applied again and again."""
    with localcontext() as context:
        context.prec = 50
        terms = [Decimal(1) / (_STEPS**n * math.factorial(n)) * (-1) ** (n // 2) for n in range(16)]
        step_sin, step_cos = sum(terms[1::2]), sum(terms[::2])
        sin, cos, rows = Decimal(0), Decimal(1), []
        for _ in range(_STEPS * _REACH + 1):
            rows.append([float(y) for x in (sin, cos) for y in (x, x - Decimal(float(x)))])
            sin, cos = sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin
    ahead = np.array(rows)
    return np.vstack([ahead[:0:-1] * [-1, -1, 1, 1], ahead])


@inlined
def _add(a: Pair, b: Pair) -> Pair:
    total, error = two_sum(a[0], b[0])
    return two_sum(total, error + (a[1] + b[1]))


@inlined
def _subtract(a: Pair, b: Pair) -> Pair:
    return _add(a, (-b[0], -b[1]))


@inlined
def _multiply(a: Pair, b: Pair) -> Pair:
    product = a[0] * b[0]
    return product, fma(a[0], b[0], -product) + (a[0] * b[1] + a[1] * b[0])


@inlined
def _divide(a: float, b: Pair) -> Pair:
    quotient = a / b[0]
    return quotient, (fma(-quotient, b[0], a) - quotient * b[1]) / b[0]


@inlined
def _sqrt(a: Pair) -> Pair:
    root = math.sqrt(a[0])
    return root, (fma(-root, root, a[0]) + a[1]) / (2.0 * root)


@inlined
def _turn(a: tuple[Pair, Pair], b: tuple[Pair, Pair]) -> tuple[Pair, Pair]:
    """The product of two complex numbers."""
    return (
        _subtract(_multiply(a[0], b[0]), _multiply(a[1], b[1])),
        _add(_multiply(a[0], b[1]), _multiply(a[1], b[0])),
    )


@inlined
def _cis(table: Any, angle: float) -> tuple[Pair, Pair]:
    """Cosine and sine. NaN beyond the table."""
    step = np.rint(angle * _STEPS) if abs(angle) <= _REACH else math.nan
    row = int(step) + _STEPS * _REACH if step == step else 0
    x = angle - step / _STEPS
    x2 = x * x
    cos = two_sum(1.0, x2 * (-1 / 2 + x2 * (1 / 24 - x2 / 720)))
    sin = two_sum(x, x * x2 * (-1 / 6 + x2 * (1 / 120 - x2 / 5040)))
    return _turn(((table[row, 2], table[row, 3]), (table[row, 0], table[row, 1])), (cos, sin))


@cache
def _kernel() -> Any:
    def kernel(table: Any, k: float, elements: Any, origin: Any, out: Any) -> None:
        for i in range(len(out)):
            p, ecc = elements[0, i], (elements[1, i], 0.0)
            cos_i, sin_i = _cis(table, elements[2, i])
            node = _cis(table, elements[3, i])
            periapsis = _cis(table, elements[4, i])
            cos, sin = _cis(table, elements[5, i])

            distance = _divide(p, _add((1.0, 0.0), _multiply(ecc, cos)))
            speed = _sqrt(_divide(k, (p, 0.0)))
            perifocal = (
                (_multiply(distance, cos), _multiply(distance, sin)),
                (_multiply(speed, (-sin[0], -sin[1])), _multiply(speed, _add(ecc, cos))),
            )
            for j in range(2):
                along, ahead = _turn(perifocal[j], periapsis)
                x, y = _turn((along, _multiply(ahead, cos_i)), node)
                z = _multiply(ahead, sin_i)
                out[i, 3 * j] = (x[0] - origin[i, 3 * j]) + x[1]
                out[i, 3 * j + 1] = (y[0] - origin[i, 3 * j + 1]) + y[1]
                out[i, 3 * j + 2] = (z[0] - origin[i, 3 * j + 2]) + z[1]

    matrix = types.Array(types.float64, 2, "C", readonly=True)
    signature = (matrix, types.float64, matrix, matrix, types.float64[:, ::1])
    return compile_kernel(kernel, "reference", signature)


def offsets(k: float, elements: Iterable[ArrayLike], origin: ArrayLike) -> NDArray[np.float64]:
    """The (n, 6) states of `elements` minus `origin`, rounded only after the subtraction."""
    stacked = np.array(np.broadcast_arrays(*elements), dtype=float).reshape(6, -1)
    out = np.empty((stacked.shape[1], 6))
    start = np.ascontiguousarray(np.broadcast_to(origin, out.shape), dtype=float)
    _kernel()(_table(), float(k), stacked, start, out)
    return out


def states(k: float, elements: Iterable[ArrayLike]) -> NDArray[np.float64]:
    """The (n, 6) states of `elements`, correctly rounded."""
    return offsets(k, elements, 0.0)


def round_trip_error(
    k: float, elements: Iterable[ArrayLike], state: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Eq. 6.3: how far the state of `elements` lies from `state`, relative to its norm."""
    miss = offsets(k, elements, state)
    squares = np.einsum("ij,ij->i", miss, miss) / np.einsum("ij,ij->i", state, state)
    return np.asarray(np.sqrt(squares))
