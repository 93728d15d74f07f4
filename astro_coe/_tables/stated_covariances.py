"""Read the covariance of each row of a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._types import AnyColumn, Array, UnitPair
from ..core._derivatives.covariance import IN_TRIANGLE, PROBLEMS, check_matrices
from . import cells
from .headers.covariances import FRAME, NAMES, NUMBERED, PART, PROBLEM, units
from .headers.units import from_astropy
from .raw_table import RawTable

if TYPE_CHECKING:
    from astropy.units import UnitBase


class StatedCovariances(NamedTuple):
    """The covariance of each row's state, in the units of the states."""

    triangles: Array  # (rows, 21), and NaN where there is none, or none of the velocity
    frames: Array  # the name of each one's frame, or "" for that of the states
    faults: Array  # why each one cannot be used, or ""
    remark: str
    of_elements: bool  # as `Facts.covariance_of_elements` says


def _entries(found: _Found, default: UnitBase | None, wanted: UnitBase, decimal: str) -> Array:
    header, column, stated = found
    if not wanted.bases:  # code units
        return cells.numbers(column, header, decimal)
    unit = getattr(column, "unit", None) or stated or default
    if not unit:
        raise ValueError(
            f"the column {header!r} has no units: call it '{header} [km2]' or the like"
        )
    known = from_astropy(str(unit))
    if known is None or not known.is_equivalent(wanted):
        raise ValueError(f"the column {header!r} is in '{unit}', not in one like '{wanted}'")
    return np.asarray(cells.numbers(column, header, decimal) * known.to(wanted))


class _Found(NamedTuple):
    """A column that holds a part of the covariances."""

    header: str
    column: AnyColumn
    unit: str | None  # as the header states it


def _matrices(
    table: RawTable, found: dict[str, _Found], pair: UnitPair, asked: UnitPair | None, decimal: str
) -> Array:
    if table.facts.covariance_of_elements:
        entries = [
            cells.numbers(table.columns[x], x, decimal) for x in NUMBERED if x in table.columns
        ]
        lacking = [name for name in NUMBERED if name not in table.columns]
    elif not (lacking := [name for name in NAMES if name not in found]):
        defaults = [None] * 21 if asked is None else units(*asked)
        entries = [
            _entries(found[name], default, wanted, decimal)
            for name, wanted, default in zip(NAMES, units(*pair), defaults, strict=True)
        ]
    if lacking:
        raise ValueError(f"the table has no column {', '.join(lacking)}")
    return np.stack(entries, axis=-1)[:, IN_TRIANGLE]


def read(
    table: RawTable, headers: Sequence[str], pair: UnitPair, asked: UnitPair | None, decimal: str
) -> StatedCovariances:
    """What is wrong with a covariance does not stop its table: it is told when that is asked for.

    `headers` are those that match `PART`. The results are in the `pair` of length and speed, and
    `asked` is the pair for columns that state none, if any.
    """
    matches = (match for match in map(PART.fullmatch, headers) if match)
    found = {x[1].lower(): _Found(x[0], table.columns[x[0]], x[2]) for x in matches}
    frames, faults = (
        cells.texts(found[name].column) if name in found else np.full(table.size, "", object)
        for name in (FRAME, PROBLEM)
    )
    remark = table.facts.covariance_remark
    of_elements = table.facts.covariance_of_elements
    try:
        matrices = _matrices(table, found, pair, asked, decimal)
    except (TypeError, ValueError) as error:
        fault = f"the covariance cannot be read: {error}" if headers or of_elements else remark
        faults[faults == ""] = fault
        return StatedCovariances(np.full((table.size, 21), np.nan), frames, faults, remark, False)
    position_only = (
        np.isnan(matrices[:, 3:]).all(axis=(1, 2))
        & ~np.isnan(matrices[:, 0, 0])
        & (not of_elements)
    )
    matrices[position_only, 3:] = matrices[position_only, :, 3:] = 0.0
    triangles, problems = check_matrices(matrices)
    triangles[position_only, 6:] = np.nan
    for code, problem in PROBLEMS.items():
        faults[problems == code] = f"the covariance {problem}"
    return StatedCovariances(triangles, frames, faults, remark, of_elements)
