"""The record of a table of elements, with the table's own GM and covariance."""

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
from .._tables.covariances import StatedCovariances
from .._tables.element_columns import ElementColumns
from .._tables.element_headers import STAND_INS
from .._tables.interpret import OrbitTable
from .._time.scales import take
from .._types import Array, OnInvalid
from .._warnings import warn
from ..core._conics.anomalies import true_anomaly
from . import classical, covariances
from .attributes import Attributes
from .best_digits import best_values
from .record import Record
from .record import take as take_rows
from .uncertainty import FORMAT, Uncertainty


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
        if "lonper" in given and (below := given["inc"] < 0).any():
            # A planetary theory lets inc pass through zero, which puts the node on the other side.
            values["inc"] = abs(given["inc"])
            values |= {name: values[name] + math.pi * below for name in ("raan", "argp")}
    for name in given.keys() & {"eccentric_anomaly", "mean_longitude"}:
        if np.any(abs(1 - values["ecc"]) < 1e-5):
            warn(f"near e = 1, {name} places an orbit poorly: keep nu or t_p as well")
    return values


def _own_gm(segment: Segment, target: Target) -> Any:
    """The GM that the elements of a segment were made with."""
    if segment.gm is not None:
        return segment.gm
    centre, given = segment.centre and segment.centre.body, target.attractor
    if given is None or (centre and given.name and bodies.known_name(given.name) != centre):
        given = settle_centre(None, segment.centre)[0]
    return masses.with_secondary(given._replace(name=given.name or centre), target.secondary).k


def _uncertainty(
    record: Record, given: Mapping[str, Array], values: dict[str, Array], stated: StatedCovariances
) -> Uncertainty:
    """Each row's covariance is of the size that it has, and the place that goes with that."""
    au, degree, day = u.au.to(record.length), math.pi / 180, 86400.0
    basis = np.full((*record.shape, 6, 6), np.nan)
    # The rows that have p came as states.
    basis[~np.isnan(given.get("p", np.full(record.shape, np.nan)))] = np.diag(
        [au] * 3 + [(u.au / u.day).to(record.speed)] * 3
    )
    for size, place, unit in (("a", "mean_anomaly", degree), ("r_p", "periapsis_epoch", day)):
        if size in given and (rows := ~np.isnan(given[size])).any():
            six = {name: values[name][rows] for name in (size, "ecc", "inc", "raan", "argp")}
            six[place] = values["t_p" if size == "r_p" else place][rows]
            part = replace(take_rows(record, rows), speed=record.length / u.s)
            basis[rows] = covariances.basis_of(part, six, [au, 1.0, *[degree] * 3, unit])
            basis[rows, 3:] *= part.speed.to(record.speed)
    faults = stated.faults if (stated.faults != "").any() else None
    stated.triangles[stated.faults != ""] = np.nan
    return Uncertainty(stated.triangles, basis, None, faults, stated.remark)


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

    attractor, k = Attractor(k * KM3_S2), KM3_S2.to(columns.length**3 / u.s**2) * k
    values = _without_stand_ins(columns.values, k)
    dated = bool(usual.time_scale and columns.periapsis)
    values, epoch = best_values(values, k, columns.periapsis, dated, table.epoch)
    record = classical.build(attractor, columns.length, values, on_invalid)
    if epoch is None and dated and columns.periapsis:  # The place and that time imply the epoch.
        epoch = columns.periapsis() + np.nan_to_num(Attributes(record).t_p)
    if epoch is not table.epoch:
        segments = [x._replace(epoch=take(epoch, x.rows)) for x in segments]
    stated = {"plane_epoch": table.plane_epoch, "ephemeris": table.meta.get("EPHEM")}
    record = replace(record, speed=columns.speed, epoch=epoch, **stated)
    if table.covariances is not None and table.covariances.of_elements:
        record.uncertainty = _uncertainty(record, columns.values, values, table.covariances)
    return record, segments
