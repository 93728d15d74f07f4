"""Whether matrices are covariances, and the lower triangles that are kept of them."""

import math
from functools import cache
from typing import Any

import numpy as np
from numba import types

from ..._types import Array
from .._jit.compiler import compile_kernel, inlined
from .lanes import WIDTH, fence, load_lanes, new_tile, store_lanes

# Where each entry of a symmetric matrix stands in its lower triangle, row by row.
IN_TRIANGLE = np.array(
    [[max(i, j) * (max(i, j) + 1) // 2 + min(i, j) for j in range(6)] for i in range(6)]
)

# Both are relative to σᵢσⱼ. The first allows for float32. Rounding to the four digits of a
# conjunction message can push an eigenvalue of the correlations down to -0.005.
_ASYMMETRY = 1e-6
_ROUNDING = 0.01

# The rows of a tile: the matrix, its triangle, and what is wrong with it.
_TRIANGLE, _VERDICT = 36 * WIDTH, 57 * WIDTH

PROBLEMS = {
    1: "holds NaN or infinity: only a matrix that is all NaN may stand for one that is not known",
    2: "has a negative variance on its diagonal",
    3: "is not symmetric: if you have one triangle of it, mirror that",
    4: "is not positive semi-definite, by more than rounding explains: check the order and the "
    "units of its entries",
}


@inlined
def _at(j: int, m: int) -> int:
    return (6 * j + m) * WIDTH


@inlined
def _eliminate(tile: Any, lane: int, pivot: int) -> Any:
    """Take one step of elimination below the diagonal; say whether the next pivot is positive."""
    inverse = 1.0 / tile[_at(pivot, pivot) + lane]
    for j in range(6):  # Loops of a fixed length are unrolled.
        for m in range(6):
            if pivot < m <= j:
                factor = tile[_at(j, pivot) + lane] * inverse
                tile[_at(j, m) + lane] -= factor * tile[_at(m, pivot) + lane]
    return tile[_at(pivot + 1, pivot + 1) + lane] > 0.0


@inlined
def _problem(tile: Any, lane: int) -> int:
    """Copy the triangle of one matrix, and say what is wrong with it, or 0."""
    total, negative, skew, known = 0.0, False, False, False
    for j in range(6):
        variance, row = tile[_at(j, j) + lane], _TRIANGLE + j * (j + 1) // 2 * WIDTH + lane
        tile[row + j * WIDTH] = variance
        total += variance
        negative |= variance < 0.0
        known |= not math.isnan(variance)
        for m in range(j):
            below, above = tile[_at(j, m) + lane], tile[_at(m, j) + lane]
            gap = below - above
            tile[row + m * WIDTH] = tile[_at(j, m) + lane] = below - 0.5 * gap
            total += gap
            skew |= gap * gap > _ASYMMETRY**2 * variance * tile[_at(m, m) + lane]
            known |= not (math.isnan(below) & math.isnan(above))
    for j in range(6):
        tile[_at(j, j) + lane] = (1.0 + _ROUNDING) * tile[_at(j, j) + lane] + 1e-300
    definite = _eliminate(tile, lane, 0) & _eliminate(tile, lane, 1) & _eliminate(tile, lane, 2)
    definite &= _eliminate(tile, lane, 3) & _eliminate(tile, lane, 4)
    if not math.isfinite(total):
        return int(known)
    return 2 if negative else 3 if skew else 0 if definite else 4


@cache
def _kernel() -> Any:
    def kernel(given: Any, out: Any, tile: Any, problems: Any) -> None:
        for first in range(0, len(problems), WIDTH):
            count = min(WIDTH, len(problems) - first)
            load_lanes(tile, 0, given, 36, first, count)
            for lane in range(WIDTH):
                tile[_VERDICT + lane] = _problem(tile, lane)
            store_lanes(tile, _TRIANGLE, out, 21, first, count)
            for lane in range(count):
                problems[np.uintp(first + lane)] = int(tile[_VERDICT + lane])
        fence()

    flat = types.float64[::1]
    signature = (flat.copy(readonly=True), flat, flat, types.uint8[::1])
    return compile_kernel(kernel, "covariances", signature)


def check_matrices(matrices: Array) -> tuple[Array, Array]:
    """The triangles, on a last axis of 21, and for each matrix 0 or its key in `PROBLEMS`."""
    given, shape = np.require(matrices, float, ["C", "A"]).reshape(-1), matrices.shape[:-2]
    out, problems = np.empty((*shape, 21)), np.empty(shape, np.uint8)
    _kernel()(given, out.reshape(-1), new_tile(_VERDICT + 22 * WIDTH), problems.reshape(-1))
    return out, problems


# Axes that follow an orbit. r is outward, v along the velocity and n the pole, in capitals where
# the axis points the other way. The axis left out completes a right-handed set.
_ORBITAL_AXES = {"rtn": "r-n", "tnw": "v-n", "ntw": "-vn", "vnc": "vn-", "lvlh": "-NR"}


def orbital_axes(states: Array, kind: str = "rtn", rotating: bool = False) -> Array:
    """The 6×6 Jacobians from axes that follow the orbit to those of `states`.

    Unless they are `rotating`, with the radius, a velocity on them has no term for that.
    """
    r, v = states[..., :3], states[..., 3:]
    pole, letters = np.cross(r, v), _ORBITAL_AXES[kind]
    along = {"r": r, "v": v, "n": pole, "R": -r, "N": -pole, "-": r}
    columns, i = [along[letter] for letter in letters], letters.index("-")
    columns[i] = np.cross(columns[i - 2], columns[i - 1])
    axes, result = np.stack(columns, axis=-1), np.zeros((*states.shape, 6))
    with np.errstate(all="ignore"):  # A state without a plane has NaN.
        axes /= np.linalg.norm(axes, axis=-2, keepdims=True)
        result[..., :3, :3] = result[..., 3:, 3:] = axes
        if rotating:
            spin = pole / np.sum(r * r, axis=-1, keepdims=True)
            result[..., 3:, :3] = np.cross(spin[..., None], axes, axis=-2)
    return result
