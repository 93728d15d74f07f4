"""Algorithms to compare with. They are not on offer as a `method`."""

import math

from numba import types

from .._types import Array
from ..core import _kernels
from ..core._algorithms.al3 import directions, eccentricity, elements
from ..core._algorithms.arccosine import eccentricity_vector, unit
from ..core._arguments import DEFAULT_TOL, components
from ..core._jit import batch
from ..core._jit.arithmetic import Six, Vector, cross, dot
from ..core._jit.compiler import inlined
from ..core._jit.trigonometry import Split
from ..core._stages import conversion


@inlined
def _arccos(cosine: float, side: float) -> float:
    """Not clamped: NaN once rounding takes the cosine past 1."""
    return math.acos(cosine) if side >= 0.0 else -math.acos(cosine)


@inlined
def al1(k: float, r: Vector, v: Vector, tol: float) -> Six:
    """The textbook algorithm (section 2 of the paper), with all its faults."""
    h = cross(r, v)
    inc = math.acos(unit(h)[2])
    node = unit((-h[1], h[0], 0.0)) if inc > 0.0 else (1.0, 0.0, 0.0)
    raan = _arccos(node[0], node[1])
    r_hat = unit(r)
    e = eccentricity_vector(k, r_hat, v, h)
    ecc = math.sqrt(dot(e, e))
    if ecc > 0.0:
        argp, nu = _arccos(dot(node, unit(e)), e[2]), _arccos(dot(unit(e), r_hat), dot(r, v))
    else:
        argp, nu = 0.0, _arccos(dot(node, r_hat), r[2])
    return dot(h, h) / k, ecc, inc, raan, argp, nu


# With math.atan2, LLVM would vectorise the arithmetic around the calls.
_c_atan2 = types.ExternalFunction("atan2", types.float64(types.float64, types.float64))


@inlined
def _atan2(y: float, x: float) -> Split:
    return 0.0, _c_atan2(y, x)


@inlined
def scalar_al3(k: float, r: Vector, v: Vector, tol: float) -> Six:
    """AL3 on the C library's atan2, which keeps it scalar, as acos keeps the others."""
    (inc, raan, arglat, nu), conic = directions(k, r, v, tol)
    angles = _atan2(*inc), _atan2(*raan), _atan2(*arglat), _atan2(*nu)
    return elements(angles, conic, eccentricity(conic), tol)


_ALGORITHMS = {"al1": al1, "scalar al3": scalar_al3, **_kernels.ALGORITHMS}


def convert(name: str, r: Array, v: Array, tol: float | None = None) -> Array:
    """The (6, n) elements for k = 1, on one thread, by a method or a baseline."""
    threshold = DEFAULT_TOL.get(name, DEFAULT_TOL["al3"]) if tol is None else tol
    loop, shape = conversion(_ALGORITHMS[name], False), r.shape[:-1]
    states = batch.state_inputs(components("r", r), components("v", v), shape)
    return batch.run(loop, (1.0, *states, float(threshold)), shape, 6, threads=1)[0]
