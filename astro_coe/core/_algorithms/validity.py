"""Whether a state has elements that can be trusted.

These steps repeat some of the algorithms' own; once inlined, the compiler does each only once.
"""

import math

from .._jit.arithmetic import Vector, cross, dot, fma, least, select
from .._jit.compiler import inlined

# Squares and ratios between these bounds can be multiplied in pairs of roots without underflow or
# overflow. All states with k, |r| and |v| from 1e-30 to 1e30 lie far inside.
SMALLEST, _LARGEST = 1e-280, 1e280


@inlined
def magnitude(k: float, r: Vector, v: Vector, p: float) -> float:
    """r² + h², or NaN if the state is too small in any way for its elements to be trusted."""
    h = cross(r, v)
    r2, h2 = dot(r, r), dot(h, h)
    smallest = least(least(least(k, r2), least(h2, p)), p / math.sqrt(r2))
    size: float = select(smallest >= SMALLEST, r2 + h2, math.nan)
    return size


@inlined
def in_range(size: float, ecc: float) -> bool:
    """A NaN or an infinity anywhere in the input reaches this sum and fails the test."""
    trusted: bool = fma(ecc, ecc, size) <= _LARGEST
    return trusted


@inlined
def has_elements(k: float, r: Vector, v: Vector, p: float, ecc: float) -> bool:
    """Whether `p`, `ecc` and the angles computed with them can be trusted."""
    return in_range(magnitude(k, r, v, p), ecc)
