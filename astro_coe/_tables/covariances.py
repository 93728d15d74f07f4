"""Covariances as columns: the lower triangle of the state's, under the names of CCSDS messages."""

from typing import Any

import numpy as np

from .._types import Array

_AXES = ("x", "y", "z", "x_dot", "y_dot", "z_dot")
TRIANGLE = [(i, j) for i in range(6) for j in range(i + 1)]
NAMES = [f"c{_AXES[i]}_{_AXES[j]}" for i, j in TRIANGLE]


def units(length: Any, speed: Any) -> list[Any]:
    each = [length] * 3 + [speed] * 3
    return [each[i] * each[j] for i, j in TRIANGLE]


def as_columns(matrices: Array, length: Any, speed: Any) -> dict[str, Any]:
    entries = (np.ravel(matrices[..., i, j]) for i, j in TRIANGLE)
    return {n: x * unit for n, x, unit in zip(NAMES, entries, units(length, speed), strict=True)}
