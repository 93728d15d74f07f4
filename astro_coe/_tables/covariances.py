"""Covariances as columns: the lower triangle of the state's, under the names of CCSDS messages."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from astropy import units as u

from .._types import Array
from .numbers import is_text, to_floats

TRIANGLE = [(i, j) for i in range(6) for j in range(i + 1)]
FRAME = "cov_ref_frame"  # empty, or absent, for the frame of the states
PROBLEM = "cov_problem"  # why a reader left a row's covariance empty, though the file has one
REMARK = "COVNOTE"  # in the meta: what a reader found no row for

_HEADER = re.compile(r"(c[xyz](?:_dot)?_[xyz](?:_dot)?)(?:[ _]*[\[(](.*)[\])])?", re.I)


def names(axes: Iterable[str]) -> list[str]:
    axes = list(axes)
    return [f"c{axes[i]}_{axes[j]}" for i, j in TRIANGLE]


NAMES = names(("x", "y", "z", "x_dot", "y_dot", "z_dot"))


def units(length: Any, speed: Any) -> list[Any]:
    kinds = length * length, length * speed, speed * speed
    return [kinds[i // 3 + j // 3] for i, j in TRIANGLE]


def as_columns(triangles: Iterable[Array], length: Any, speed: Any) -> dict[str, Any]:
    return {n: x << unit for n, x, unit in zip(NAMES, triangles, units(length, speed), strict=True)}


def is_part(header: str) -> bool:
    """Whether a column belongs to a covariance. Six of them would pass for a state called cz."""
    return header.lower() in (FRAME, PROBLEM) or bool(_HEADER.fullmatch(header.strip()))


def texts(columns: Mapping[str, Any], name: str, size: int) -> Array:
    column = next((x for header, x in columns.items() if header.lower() == name), None)
    if column is None or not is_text(
        column
    ):  # A column of empty cells may have been read as numbers.
        return np.full(size, "")
    return np.asarray(np.char.strip(np.asarray(np.ma.filled(column, "")).astype(str)))


def _entries(header: str, column: Any, stated: str | None, wanted: Any) -> Array:
    unit = getattr(column, "unit", None) or stated
    if not unit:
        raise ValueError(
            f"the column {header!r} has no units: call it '{header} [km2]' or the like"
        )
    if is_text(column):
        values = to_floats(np.asarray(np.ma.filled(column, "")), header)
    else:
        values = np.where(getattr(column, "mask", False), np.nan, np.asarray(column, float))
    try:
        return np.asarray(values * np.float64(u.Unit(str(unit)).to(wanted)), float)
    except ValueError:
        raise ValueError(
            f"the column {header!r} is in '{unit}', not in one like '{wanted}'"
        ) from None


def matrices(columns: Mapping[str, Any], length: Any, speed: Any, asked: Any) -> Array:
    """In `length` and `speed`. `asked` is the pair of units for columns that state none, if any."""
    found = {
        x[1].lower(): (name, x[2]) for name in columns if (x := _HEADER.fullmatch(name.strip()))
    }
    if lacking := [name for name in NAMES if name not in found]:
        raise ValueError(f"the table has no column {', '.join(lacking)}")
    defaults = [None] * 21 if asked is None else units(*asked)
    result = np.empty((len(columns[found[NAMES[0]][0]]), 6, 6))
    for name, (i, j), wanted, default in zip(
        NAMES, TRIANGLE, units(length, speed), defaults, strict=True
    ):
        header, stated = found[name]
        result[:, i, j] = result[:, j, i] = _entries(
            header, columns[header], stated or default, wanted
        )
    return result
