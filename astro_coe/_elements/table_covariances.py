"""Give a record the covariances of its table. What is wrong with one is told when asked for."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._adapter.vectors import States
from .._frames import bases
from .._frames.bodies import Attractor
from .._frames.placing import Stated
from .._tables import covariances
from .._tables.columns import as_columns
from .._tables.units import parse_units
from .._types import Array
from ..core._derivatives import covariance
from .covariances import as_rows
from .record import Record
from .uncertainty import Uncertainty


def _read(columns: Mapping[str, Any], record: Record, units: Any) -> tuple[Array, Array]:
    """The triangles, and for each row what is wrong with its own."""
    (size,) = record.shape
    faults = covariances.texts(columns, covariances.PROBLEM, size).astype(object)
    asked = None
    with suppress(ValueError):  # Only a pair of length and speed gives a covariance its units.
        asked = parse_units(units)
    try:
        given = covariances.matrices(columns, record.length, record.speed, asked)
    except (TypeError, ValueError) as error:
        faults[:] = f"the covariance cannot be read: {error}"
        return np.full((size, 21), np.nan), faults
    triangles, problems = covariance.check_matrices(given)
    for code, problem in covariance.PROBLEMS.items():
        faults[problems == code] = f"the covariance {problem}"
    return triangles, faults


def _bases(
    record: Record,
    states: States,
    groups: list[Stated],
    attractor: Attractor | None,
    frames: Array,
    known: Array,
    faults: Array,
) -> tuple[Array, list[str]]:
    """The basis of each `known` row, and what its frame warns of. Adds to `faults`."""
    result, remarks = np.full((len(frames), 6, 6), np.nan), []
    for group in groups:
        rows = np.arange(len(frames))[group.rows]
        for frame in np.unique(frames[rows][known[rows]]).tolist():
            members = np.flatnonzero(known[rows] & (frames[rows] == frame))
            chosen = rows[members]
            part = states.with_components(c[chosen] for c in (*states.r, *states.v))
            # The states' own frame has given its warnings, and another's can wait.
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    result[chosen] = bases.basis(
                        part, group, members, frame, attractor, record.plane
                    )
                except ValueError as error:
                    faults[chosen] = (
                        f"the covariance is in the frame {frame}, which cannot be used: {error}"
                    )
            if frame and not bases.ORBITAL.fullmatch(frame):
                remarks += [str(warning.message) for warning in caught]
    return result, remarks


def attach(
    record: Record,
    table: Any,
    units: Any,
    given: tuple[States, list[Stated]],
    attractor: Attractor | None,
    placed: States | None,
) -> Record:
    """`given` is what the table reports, and `placed` the states that `record` was made from."""
    meta = table.meta if hasattr(table, "colnames") else {}
    remark = str(meta.get(covariances.REMARK, ""))
    if not any(covariances.is_part(str(name)) for name in table.columns):
        if not remark:
            return record
        nothing = np.full(21, np.nan)
        return replace(record, uncertainty=Uncertainty(nothing, faults=np.array(remark, object)))

    columns = as_columns(table)
    triangles, faults = _read(columns, record, units)
    known = ~np.isnan(triangles[:, 0]) & (faults == "")
    frames = covariances.texts(columns, covariances.FRAME, len(faults))
    basis, remarks = _bases(record, *given, attractor, frames, known, faults)
    triangles[faults != ""] = np.nan
    held = Uncertainty(
        triangles,
        basis,
        None if placed is None else as_rows(placed),
        faults if (faults != "").any() else None,
        "; ".join(dict.fromkeys(filter(None, [remark, *remarks]))),
    )
    return replace(record, uncertainty=held)
