"""The steps that the arccosine algorithms, AL2, AL4 and AL5, have in common."""

import math

from numba import types

from .._jit.arithmetic import Vector, cross, dot
from .._jit.compiler import inlined

# Given math.acos, some releases of LLVM vectorise the arithmetic around the calls, by running both
# sides of every branch. These algorithms are the paper's branching, scalar ones.
acos = types.ExternalFunction("acos", types.float64(types.float64))


@inlined
def unit(a: Vector) -> Vector:
    norm = math.sqrt(dot(a, a))
    return a[0] / norm, a[1] / norm, a[2] / norm


@inlined
def eccentricity_vector(k: float, r_hat: Vector, v: Vector, h: Vector) -> Vector:
    w = cross(v, h)
    return w[0] / k - r_hat[0], w[1] / k - r_hat[1], w[2] / k - r_hat[2]


@inlined
def signed_arccos(cosine: float, side: float) -> float:
    """Eq. 2.1 and 2.3: the arccosine of a clamped argument, with the sign of `side`."""
    angle: float = acos(max(min(cosine, 1.0), -1.0))
    return angle if side >= 0.0 else -angle
