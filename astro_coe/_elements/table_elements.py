"""The record of a table of elements, with the table's own GM and, in each row, its best digits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._frames import bodies, masses
from .._frames.bodies import Attractor
from .._frames.centres import settle_centre
from .._frames.segments import Segment
from .._frames.transform import Target
from .._tables.element_columns import ElementColumns
from .._tables.element_headers import STAND_INS
from .._tables.interpret import OrbitTable
from .._time.durations import elapsed
from .._time.scales import take
from .._types import Array, OnInvalid
from .._warnings import warn
from ..core._conics.anomalies import true_anomaly
from . import classical
from .attributes import Attributes
from .record import Record
from .uncertainty import FORMAT

# This near e = 1, a catalogue's q and time of periapsis hold more digits than its a and M.
_COMETARY = 0.1


def _without_stand_ins(given: Mapping[str, Array], k: Array) -> dict[str, Array]:
    """`given` with elements for its stand-ins. `k` is in its unit of length, and seconds."""
    values = {name: x for name, x in given.items() if name not in STAND_INS}
    for name in given.keys() & {"r_a", "period"}:
        if np.isinf(given[name]).any():
            raise ValueError(f"{name} is infinite for an open orbit: write p and ecc in the table")
    with np.errstate(all="ignore"):
        if "ecc" not in given:
            values["ecc"] = (given["r_a"] - given["r_p"]) / (given["r_a"] + given["r_p"])
            values.setdefault("a", (given["r_a"] + given["r_p"]) / 2)
        elif "r_a" in given:
            values["a"] = given["r_a"] / (1 + given["ecc"])
        elif "period" in given:
            values["a"] = np.cbrt(k * (given["period"] / math.tau) ** 2)
        if "lonper" in given:
            values["argp"] = given["lonper"] - given["raan"]
        if "arglat" in given:
            values["nu"] = given["arglat"] - values["argp"]
        elif "eccentric_anomaly" in given:
            values["nu"] = true_anomaly(values["ecc"], given["eccentric_anomaly"])
        elif "mean_longitude" in given:
            lonper = given.get("lonper", (values["raan"] + values["argp"]) % math.tau)
            values["mean_anomaly"] = given["mean_longitude"] - lonper
    for name in given.keys() & {"eccentric_anomaly", "mean_longitude"}:
        if np.any(abs(1 - values["ecc"]) < 1e-5):
            warn(f"near e = 1, {name} places an orbit poorly: keep nu or t_p as well")
    return values


def _sensitivity(ecc: Array, nu: Array) -> Array:
    """The relative change of the distance with nu, in radians."""
    gap = np.where(abs(1 - ecc) < 2e-15, 0.0, 1 - ecc)  # So small a gap is only rounding.
    with np.errstate(all="ignore"):
        return np.asarray(ecc * abs(np.sin(nu) / (gap + 2 * ecc * np.cos(nu / 2) ** 2)))


def _best_values(
    given: Mapping[str, Array], periapsis: Any, dated: bool, epoch: Any
) -> tuple[dict[str, Array], Any]:
    """The values with, in each row, the place that holds the most digits; and the epoch.

    `periapsis` is as in `ElementColumns`, and `dated` says that the source fixes its time scale.
    """
    values = dict(given)
    ecc = values["ecc"]
    absent = np.full(len(ecc), np.nan)
    nu, since, mean = (values.pop(name, absent) for name in ("nu", "t_p", "mean_anomaly"))
    by_nu = ~np.isnan(nu)
    if np.any(by_nu & (ecc > 0.99)):
        sensitivity = _sensitivity(ecc, nu)
        by_nu &= ~((sensitivity > 1e3) & ~np.isnan(since))
        if np.any(by_nu & (sensitivity > 1e9)):
            warn("some orbits are so nearly radial that nu places them poorly: keep t_p as well")

    cometary = abs(1 - ecc) < _COMETARY
    wanted = ~by_nu & np.isnan(since) & (np.isnan(mean) | cometary) & ~np.isnan(ecc)
    only_place = not given.keys() & {"nu", "t_p", "mean_anomaly"}
    if periapsis is not None and wanted.any() and (epoch is not None or only_place):
        passage = periapsis()
        epoch = passage if epoch is None else epoch
        since = np.where(wanted, -elapsed(epoch, "periapsis_epoch", passage), since)
    elif dated and epoch is None:
        since = np.where(np.isnan(mean), 0.0, since)
    by_time = ~by_nu & ~np.isnan(since)
    by_mean = ~by_nu & ~by_time
    values["nu"] = np.where(by_nu, nu, 0.0)
    if not by_nu.all():
        values |= {"t_p": np.where(by_time, since, 0), "mean_anomaly": np.where(by_mean, mean, 0)}
    if {"a", "r_p"} <= values.keys():
        # M counts in a, which a printed e near 1 would change by far more than a's own rounding.
        with np.errstate(all="ignore"):
            implied = 1 - values["r_p"] / values["a"]
        rounded = (abs(implied - ecc) > 2e-15) & (abs(implied - ecc) < 2e-4)
        values["ecc"] = np.where(by_mean & cometary & rounded, implied, ecc)
        by_axis = by_mean & ~cometary & ~np.isnan(values["a"])
        values["r_p"] = np.where(by_axis, np.nan, values["r_p"])
    return values, epoch


def _own_gm(segment: Segment, target: Target) -> Any:
    """The GM that the elements of a segment were made with."""
    if segment.gm is not None:
        return segment.gm
    centre, given = segment.centre and segment.centre.body, target.attractor
    if given is None or (centre and given.name and bodies.known_name(given.name) != centre):
        given = settle_centre(None, segment.centre)[0]
    return masses.with_secondary(given._replace(name=given.name or centre), target.secondary).k


def as_stated(
    table: OrbitTable, columns: ElementColumns, target: Target, on_invalid: OnInvalid
) -> tuple[Record, Sequence[Segment]]:
    """The table's own elements, and its segments. `target` only tells a GM that it leaves open."""
    if table.meta.get("COEFMT", FORMAT) not in range(FORMAT + 1):
        raise ValueError("this table was written by a later astro_coe: upgrade to read it")
    segments, usual, given = table.segments, table.schema.convention, target.attractor
    if usual.gm is not None and target.secondary is None and (given is None or given.name):
        segments = [x._replace(gm=usual.gm) if x.gm is None else x for x in segments]
    k = np.empty(table.size)
    for segment in segments:
        k[segment.rows] = _own_gm(segment, target.for_rows(segment.rows, table.size)).to_value(
            KM3_S2
        )

    values = _without_stand_ins(columns.values, KM3_S2.to(columns.length**3 / u.s**2) * k)
    dated = bool(usual.time_scale and columns.periapsis)
    values, epoch = _best_values(values, columns.periapsis, dated, table.epoch)
    record = classical.build(Attractor(k * KM3_S2), columns.length, values, on_invalid)
    if epoch is None and dated and columns.periapsis:  # The place and that time imply the epoch.
        epoch = columns.periapsis() + np.nan_to_num(Attributes(record).t_p)
    if epoch is not table.epoch:
        segments = [x._replace(epoch=take(epoch, x.rows)) for x in segments]
    stated = {"plane_epoch": table.plane_epoch, "ephemeris": table.meta.get("EPHEM")}
    return replace(record, speed=columns.speed, epoch=epoch, **stated), segments
