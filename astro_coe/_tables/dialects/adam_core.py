"""The orbits of the Asteroid Institute's adam-core, as its tables and Parquet files hold them.

Their states are in au and au/d. The frame and the time scale stand in the table's metadata.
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

if TYPE_CHECKING:
    from astropy.time import Time

_FRAMES = {"equatorial": "ICRF", "unspecified": "inertial"}


def _prefix(columns: Mapping[str, Any], metadata: Mapping[str, str]) -> str | None:
    """An Orbits table has its coordinates in a struct, and CartesianCoordinates has them bare."""
    for prefix in ("coordinates.", ""):
        needed = {prefix + name for name in (*COMPONENTS, "time.days", "time.nanos", "origin.code")}
        if needed <= columns.keys() and f"{prefix}time.scale" in metadata:
            return prefix
    return None


def _epochs(days: Array, nanos: Array, scale: str) -> Time:
    """An MJD, and 86400e9 parts of that day, whether or not it has a leap second."""
    whole = np.ma.filled(days, 51544) + 2400000.5
    epoch = scales.as_time(whole, np.ma.filled(nanos, 0) / 86400e9, scale, 0.0, "isot")
    return scales.masked_where(epoch, np.ma.getmaskarray(days))


def standardise(
    columns: dict[str, Any], metadata: Mapping[str, str]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The columns under our names, and the labels of the table; or else the columns as they are."""
    prefix = _prefix(columns, metadata)
    if prefix is None:
        return columns, {}
    rest = dict(columns)
    days, nanos = (rest.pop(f"{prefix}time.{part}") for part in ("days", "nanos"))
    found = {"epoch": _epochs(days, nanos, metadata[f"{prefix}time.scale"])}
    for name in COMPONENTS:
        found[name] = rest.pop(prefix + name) * (u.au / u.day if name[0] == "v" else u.au)
    found["center"] = rest.pop(f"{prefix}origin.code")
    matrices = rest.pop(f"{prefix}covariance.values", np.empty(0))
    if matrices.shape[1:] == (36,) and not np.isnan(matrices).all():
        triangle = (matrices[:, 6 * i + j] for i, j in covariances.TRIANGLE)
        found |= covariances.as_columns(triangle, u.au, u.au / u.day)
    frame = metadata.get(f"{prefix}frame", "unspecified")
    return found | rest, {"frame": _FRAMES.get(frame, frame)}
