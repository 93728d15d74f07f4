"""The Minor Planet Center's mpc_orb JSON: a fitted orbit with its covariance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ....._errors import ReadError
from ....._tables.dialects.conventions import GAUSSIAN_GM, warn_of_forces
from ....._tables.headers import covariances
from ....._tables.headers.time_headers import TimeHeader
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._tables.times.epochs import from_counts
from ....._time import scales
from .. import json_text, segment_tables

if TYPE_CHECKING:
    from astropy.time import Time

_NAMES = ["x", "y", "z", "vx", "vy", "vz"]
_FRAMES = {"ecliptic": "ecliptic", "equatorial": "ICRF"}


def _orbits(document: object, depth: int = 0) -> Iterator[Any]:
    """The MPC's API wraps them in lists, and in a key mpc_orb."""
    if isinstance(document, dict) and "epoch_data" in document:
        yield document
    elif isinstance(document, (dict, list)) and depth < 4:
        for item in document.values() if isinstance(document, dict) else document:
            yield from _orbits(item, depth + 1)


def _epoch(orbits: list[Any]) -> Time:
    kinds = {
        (x["epoch_data"]["timesystem"].lower(), x["epoch_data"]["timeform"].lower()) for x in orbits
    }
    system, count = min(kinds)
    meanings = {(scales.SYSTEMS.get(own_system), own_count) for own_system, own_count in kinds}
    if len(meanings) > 1 or not scales.is_known(system) or count not in ("jd", "mjd"):
        raise ReadError("the epoch_data must be JDs or MJDs, in one known time system")
    days = json_text.numbers([x["epoch_data"]["epoch"] for x in orbits], "the epoch")
    if not np.isfinite(days).all():
        raise ReadError("an orbit has no epoch")
    return from_counts(days, "epoch", TimeHeader(system, count))


def _labels(orbit: Mapping[str, Any]) -> dict[str, str]:
    names = orbit.get("designation_data") or {}
    system = str(orbit["system_data"]["refsys"])
    name = names.get("permid") or names.get("unpacked_primary_provisional_designation") or ""
    return {"object": str(name), "center": "sun", "frame": _FRAMES.get(system.lower(), system)}


def _other_values(orbit: Mapping[str, Any]) -> dict[str, Any]:
    """Those of every part that has not gone into the orbit, such as H and moid_Earth."""
    fit = orbit["CAR"]
    found = dict(zip(fit["coefficient_names"][6:], fit["coefficient_values"][6:], strict=False))
    for part, values in orbit.items():
        if part in ("CAR", "COM", "KEP", "epoch_data"):
            continue
        prefix = "moid_" if part == "moid_data" else ""
        for key, value in values.items() if isinstance(values, dict) else [(part, values)]:
            if isinstance(value, dict):
                found |= {f"{key}_{name}": x for name, x in value.items()}
            elif key not in ("refsys", "refframe"):
                found[prefix + key.removeprefix(prefix)] = value
    return found


def parse(text: str, options: TableOptions) -> RawTable:
    """It is read from the Cartesian set, CAR. The cometary one, COM, is the same fit."""
    with json_text.opened(text, "an mpc_orb") as document:
        if not (orbits := list(_orbits(document))):
            raise KeyError("epoch_data")
        fits = [orbit["CAR"] for orbit in orbits]
        if any(fit["coefficient_names"][:6] != _NAMES for fit in fits):
            raise ReadError(f"the coefficient_names of CAR must begin with {', '.join(_NAMES)}")
        state = [
            json_text.numbers([x["coefficient_values"][i] for x in fits], _NAMES[i])
            for i in range(6)
        ]
        columns = {"epoch": _epoch(orbits), **segment_tables.state_columns(state, "au,au/d")}
        table = segment_tables.table(columns, list(map(_labels, orbits)), [1] * len(orbits), None)
        matrices = [fit.get("covariance") or {} for fit in fits]
        if any(matrices):
            found = json_text.triangles(
                lambda i, j: [x.get(f"cov{j}{i}") for x in matrices], len(fits)
            )
            if not isinstance(found, dict):
                found = covariances.as_columns(found, u.au, u.au / u.day)
            table.columns.update(found)
        warn_of_forces([str(x) for fit in fits for x in fit["coefficient_names"][6:]])
        extras = json_text.columns(list(map(_other_values, orbits))) if options.details else {}
    return table._replace(meta={"center_gm": GAUSSIAN_GM}, extras=extras)
