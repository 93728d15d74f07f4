"""The orbits of the Asteroid Institute's adam-core, as its tables and Parquet files hold them.

Their states are in au and au/d. The frame and the time scale stand in the table's metadata,
unless they are the defaults: no frame, and TAI.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ..._time import scales
from ..._types import Array
from ..headers import covariances
from ..headers.state_headers import COMPONENTS
from .conventions import SBDB_FORCES, warn_of_forces

if TYPE_CHECKING:
    from astropy.time import Time

_SIDES = {36: 6, 81: 9}
_FRAMES = {"equatorial": "ICRF", "unspecified": "inertial"}


def _prefix(columns: Mapping[str, Any], metadata: Mapping[str, str], is_arrow: bool) -> str | None:
    """An Orbits table has its coordinates in a struct, and CartesianCoordinates has them bare.

    A table that has been through a DataFrame has lost its metadata, and so its time scale.
    """
    has_own_metadata = is_arrow and "pandas" not in metadata
    for prefix in ("coordinates.", ""):
        needed = {prefix + name for name in (*COMPONENTS, "time.days", "time.nanos", "origin.code")}
        if needed <= columns.keys() and (has_own_metadata or f"{prefix}time.scale" in metadata):
            return prefix
    return None


def _epochs(days: Array, nanos: Array, scale: str) -> Time:
    """An MJD, and 86400e9 parts of that day, whether or not it has a leap second."""
    whole = np.ma.filled(days, 51544) + 2400000.5
    epoch = scales.as_time(whole, np.ma.filled(nanos, 0) / 86400e9, scale, 0.0, "isot")
    return scales.masked_where(epoch, np.ma.getmaskarray(days))


def _matrices(column: Array) -> Array:
    """The state's part of each covariance. One with non-gravitational terms is 9 × 9."""
    if column.ndim == 2 and column.shape[1] in _SIDES:
        side = _SIDES[column.shape[1]]
        return column.reshape(-1, side, side)[:, :6, :6]
    matrices = np.full((len(column), 6, 6), np.nan)
    # Lists of two lengths have come as text.
    for row, text in enumerate(column if column.dtype == object else ()):
        entries = text.strip("[]").replace("None", "nan").split(",")
        if len(entries) in _SIDES:
            side = _SIDES[len(entries)]
            matrices[row] = np.array(entries, float).reshape(side, side)[:6, :6]
    return matrices


def standardise(
    columns: dict[str, Any], metadata: Mapping[str, str], is_arrow: bool
) -> tuple[dict[str, Any], dict[str, str]]:
    """The columns under our names, and the labels of the table; or else the columns as they are."""
    prefix = _prefix(columns, metadata, is_arrow)
    if prefix is None:
        return columns, {}
    rest = dict(columns)
    days, nanos = (rest.pop(f"{prefix}time.{part}") for part in ("days", "nanos"))
    found = {"epoch": _epochs(days, nanos, metadata.get(f"{prefix}time.scale", "tai"))}
    for name in COMPONENTS:
        found[name] = rest.pop(prefix + name) * (u.au / u.day if name[0] == "v" else u.au)
    found["center"] = rest.pop(f"{prefix}origin.code")
    matrices = _matrices(rest.pop(f"{prefix}covariance.values", np.empty(0)))
    if not np.isnan(matrices).all():
        triangle = (matrices[:, i, j] for i, j in covariances.TRIANGLE)
        found |= covariances.as_columns(triangle, u.au, u.au / u.day)
    forces = {name: rest.get(f"non_gravitational_parameters.{name}") for name in SBDB_FORCES}
    warn_of_forces([x for x, y in forces.items() if y is not None and np.nan_to_num(y).any()])
    frame = metadata.get(f"{prefix}frame", "unspecified")
    return found | rest, {"frame": _FRAMES.get(frame, frame)}
