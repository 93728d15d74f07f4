"""Covariances as columns: the lower triangle of the state's, under the names of CCSDS messages."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..._types import Array

if TYPE_CHECKING:
    from astropy.units import UnitBase

TRIANGLE = [(i, j) for i in range(6) for j in range(i + 1)]
FRAME = "cov_ref_frame"  # empty, or absent, for the frame of the states
PROBLEM = "cov_problem"  # why a reader left a row's covariance empty, though the file has one

# The columns of a covariance of the table's own elements, as `Facts` describes it.
NUMBERED = [f"cov_{i}_{j}" for i, j in TRIANGLE]

# The header of any of them. Six would otherwise pass for a state called cz.
PART = re.compile(
    rf"\s*(c[xyz](?:_dot)?_[xyz](?:_dot)?|{FRAME}|{PROBLEM})(?:[ _]*[\[(](.*)[\])])?\s*", re.I
)


def names(axes: Iterable[str]) -> list[str]:
    axes = list(axes)
    return [f"c{axes[i]}_{axes[j]}" for i, j in TRIANGLE]


NAMES = names(("x", "y", "z", "x_dot", "y_dot", "z_dot"))


def units(length: UnitBase, speed: UnitBase) -> list[Any]:
    kinds = length * length, length * speed, speed * speed
    return [kinds[i // 3 + j // 3] for i, j in TRIANGLE]


def as_columns(triangles: Iterable[Array], length: UnitBase, speed: UnitBase) -> dict[str, Any]:
    return {n: x << unit for n, x, unit in zip(NAMES, triangles, units(length, speed), strict=True)}
