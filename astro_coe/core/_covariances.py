"""Whether matrices are covariances, and the lower triangles that are kept of them."""

import math
from functools import cache
from typing import Any

import numpy as np
from numba import types

from .._types import Array
from ._compile import compile_kernel, inlined

# Where each entry of a symmetric matrix stands in its lower triangle, row by row.
IN_TRIANGLE = np.array(
    [[max(i, j) * (max(i, j) + 1) // 2 + min(i, j) for j in range(6)] for i in range(6)]
)

# Both are relative to σᵢσⱼ. The first allows for float32. Rounding to the four digits of a
# conjunction message can push an eigenvalue of the correlations down to -0.005.
_ASYMMETRY = 1e-6
_ROUNDING = 0.01


PROBLEMS = {
    1: "holds NaN or infinity: only a matrix that is all NaN may stand for one that is not known",
    2: "has a negative variance on its diagonal",
    3: "is not symmetric: if you have one triangle of it, mirror that",
    4: "is not positive semi-definite, by more than rounding explains: check the order and the "
    "units of its entries",
}


@inlined
def _problem(given: Any, out: Any, work: Any, i: int) -> int:
    """Copy the triangle of one matrix, and say what is wrong with it, or 0."""
    total, negative, skew = 0.0, False, False
    for j in range(6):
        variance, row = given[i, 7 * j], j * (j + 1) // 2
        out[i, row + j], work[7 * j] = variance, (1.0 + _ROUNDING) * variance + 1e-300
        total += variance
        negative |= variance < 0.0
        for m in range(j):
            below, above = given[i, 6 * j + m], given[i, 6 * m + j]
            gap = below - above
            out[i, row + m] = work[6 * j + m] = below - 0.5 * gap
            total += gap
            skew |= gap * gap > _ASYMMETRY**2 * variance * given[i, 7 * m]
    if not math.isfinite(total):
        for j in range(36):
            if not math.isnan(given[i, j]):
                return 1
        return 0
    if negative:
        return 2
    return 3 if skew else 0 if _is_definite(work) else 4


@inlined
def _is_definite(work: Any) -> bool:
    """Whether elimination on the lower triangle meets only positive pivots."""
    definite = True
    for pivot in range(5):
        inverse = 1.0 / work[7 * pivot]
        for j in range(pivot + 1, 6):
            factor = work[6 * j + pivot] * inverse
            for m in range(pivot + 1, j + 1):
                work[6 * j + m] -= factor * work[6 * m + pivot]
        definite &= work[7 * pivot + 7] > 0.0
    return definite


@cache
def _kernel() -> Any:
    def kernel(given: Any, out: Any, work: Any, problems: Any) -> None:
        for i in range(len(given)):
            problems[i] = _problem(given, out, work, i)

    block = types.Array(types.float64, 2, "C")
    signature = (block.copy(readonly=True), block, types.float64[::1], types.uint8[::1])
    return compile_kernel(kernel, "covariances", signature)


def examine(matrices: Array) -> tuple[Array, Array]:
    """The triangles, on a last axis of 21, and for each matrix 0 or its key in `PROBLEMS`."""
    given = np.require(matrices, float, ["C", "A"]).reshape(-1, 36)
    out, problems = np.empty((len(given), 21)), np.empty(len(given), np.uint8)
    _kernel()(given, out, np.empty(36), problems)
    return out.reshape(*matrices.shape[:-2], 21), problems.reshape(matrices.shape[:-2])


def orbital_axes(states: Array, radial: bool = True) -> Array:
    """The matrix from RTN to the axes of `states`; or, unless `radial`, from TNW.

    The first axis lies along r or v, and the third along the pole. They do not rotate, so a
    velocity on them has no term for that.
    """
    r, v = states[..., :3], states[..., 3:]
    first, pole = r if radial else v, np.cross(r, v)
    axes = np.stack([first, np.cross(pole, first), pole], axis=-1)
    result = np.zeros((*states.shape, 6))
    with np.errstate(all="ignore"):  # A state without a plane has NaN.
        result[..., :3, :3] = result[..., 3:, 3:] = axes / np.linalg.norm(
            axes, axis=-2, keepdims=True
        )
    return result
