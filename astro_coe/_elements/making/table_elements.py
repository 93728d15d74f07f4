"""The record of a table of elements, with the table's own GM and covariance."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM3_S2
from ..._adapter.unit_system import UnitSystem
from ..._frames import bodies, masses
from ..._frames.bodies import Attractor
from ..._frames.centres import settle_centre
from ..._frames.groups import Group
from ..._frames.transform import Target
from ..._tables import cells
from ..._tables.element_columns import ElementColumns
from ..._tables.interpret import OrbitTable
from ..._tables.stated_covariances import StatedCovariances
from ..._time.scales import take
from ..._types import Array
from ..._warnings import warn
from ...core._arguments import Conversion
from ..attributes import Attributes
from ..covariance.inputs import basis_of
from ..rearrange import take as take_rows
from ..record import Record
from ..stored_covariance import StoredCovariance
from . import from_values
from .best_digits import best_values
from .stand_ins import without_stand_ins


def _as_elements(given: Mapping[str, Array], k: Array) -> dict[str, Array]:
    """`k` is in the unit of length of `given`, and seconds."""
    for name in given.keys() & {"r_a", "period"}:
        if np.isinf(given[name]).any():
            raise ValueError(f"{name} is infinite for an open orbit: write p and ecc in the table")
    values = without_stand_ins(given, k)
    if (below := given["inc"] < 0).any():
        # Some sources let inc pass through zero, which puts the node on the other side.
        values["inc"] = abs(given["inc"])
        values |= {name: values[name] + math.pi * below for name in ("raan", "argp")}
    return values


def _own_gm(group: Group, target: Target) -> u.Quantity:
    """The GM that the elements of a group were made with."""
    if group.gm is not None:
        return group.gm
    centre = group.centre and group.centre.body
    given = target.attractor
    if given is None or (centre and given.name and bodies.known_name(given.name) != centre):
        given = settle_centre(None, group.centre)[0]
    return masses.with_secondary(given._replace(name=given.name or centre), target.secondary).k


def _covariance(
    record: Record, given: Mapping[str, Array], values: dict[str, Array], stated: StatedCovariances
) -> StoredCovariance:
    """Each row's covariance is of the size that it has, and the place that goes with that."""
    au = u.au.to(record.units.length)
    degree = math.pi / 180
    day = 86400.0
    basis = np.full((*record.shape, 6, 6), np.nan)
    # The rows that have p came as states.
    if "p" in given:
        au_per_day = (u.au / u.day).to(record.units.speed)
        basis[~np.isnan(given["p"])] = np.diag([au] * 3 + [au_per_day] * 3)
    for size, place, unit in (("a", "mean_anomaly", degree), ("r_p", "periapsis_epoch", day)):
        if size in given and (rows := ~np.isnan(given[size])).any():
            six = {name: values[name][rows] for name in (size, "ecc", "inc", "raan", "argp")}
            six[place] = values["t_p" if size == "r_p" else place][rows]
            part = replace(take_rows(record, rows), units=UnitSystem.of_length(record.units.length))
            basis[rows] = basis_of(part, six, [au, 1.0, *[degree] * 3, unit])
            basis[rows & (given["inc"] < 0), :, 2] *= -1
            basis[rows, 3:] *= part.units.speed.to(record.units.speed)
    faults = stated.faults if (stated.faults != "").any() else None
    triangles = np.where((stated.faults != "")[:, None], np.nan, stated.triangles)
    return StoredCovariance(triangles, basis, None, faults, stated.remark)


def _warn_of_unread_gm(table: OrbitTable, gm: Array) -> None:
    """A DataFrame or a CSV file has lost the unit of our own column k. `gm` is in km³/s²."""
    column = table.unused.get("k")
    if table.schema.source != "astro_coe" or column is None or column.dtype.kind not in "fO":
        return
    if getattr(column, "unit", None) is not None:
        return
    with suppress(ValueError):
        k = cells.numbers(column, "k")
        if not any(np.allclose(k, gm * x, rtol=1e-12, equal_nan=True) for x in (1, 1e9)):
            warn(
                "the column 'k' has no unit, so it is not read, though it differs from the GM "
                "that is used: if it is the GM in km3/s2, rename it k_km3_s2"
            )


def as_stated(
    table: OrbitTable, columns: ElementColumns, target: Target, conversion: Conversion
) -> tuple[Record, Sequence[Group]]:
    """The table's own elements, and its groups. `target` only tells a GM that it leaves open."""
    groups = table.groups
    usual = table.schema.convention
    given = target.attractor
    if usual.gm is not None and target.secondary is None and (given is None or given.name):
        groups = [x._replace(gm=usual.gm) if x.gm is None else x for x in groups]
    units = UnitSystem(columns.length, columns.speed)
    gm_unit = u.one if units.in_code_units else KM3_S2
    gm = np.empty(table.size)
    for group in groups:
        gm[group.rows] = _own_gm(group, target.for_rows(group.rows, table.size)).to_value(gm_unit)
    if not units.in_code_units:
        _warn_of_unread_gm(table, gm)

    k = gm_unit.to(units.length**3 / units.time**2) * gm
    values = _as_elements(columns.values, k)
    dated = bool(usual.time_scale and columns.periapsis)
    values, epoch = best_values(values, k, columns.periapsis, dated, table.epoch)
    record = from_values.build(Attractor(gm * gm_unit), units.length, values, conversion.on_invalid)
    if epoch is None and dated and columns.periapsis:  # The place and that time imply the epoch.
        epoch = columns.periapsis() + np.nan_to_num(Attributes(record).t_p)
    if epoch is not table.epoch:
        groups = [x._replace(epoch=take(epoch, x.rows)) for x in groups]
    record = replace(
        record,
        units=units,
        segments=table.segments,
        epoch=epoch,
        plane_epoch=table.plane_epoch,
        conversion=conversion,
    )
    if table.covariances is not None and table.covariances.of_elements:
        record.covariance = _covariance(record, columns.values, values, table.covariances)
    return record, groups
