"""From the columns of any table to its orbits, as the table has them."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._adapter.quantities import KM3_S2, KM_S, Stripped, WrongUnitsError, unmask
from .._adapter.vectors import States
from .._frames.segments import Segment
from .._time import scales
from .._warnings import warn
from . import cells, covariances, element_columns, epochs, sorcha, state_headers, units
from .columns import CODE_UNITS, RawTable
from .covariances import StatedCovariances
from .element_columns import ElementColumns
from .labels import Labels, segments
from .schema import Field, Schema, TableOptions, make, survey
from .time_columns import Times


class OrbitTable(NamedTuple):
    """All that a table says of its orbits."""

    orbits: States | ElementColumns
    segments: list[Segment]
    epoch: Any  # a Time, if every row has one
    plane_epoch: Any  # at which a plane of date was frozen, if the table has such a column
    covariances: StatedCovariances | None
    unused: dict[str, Any]  # the other columns, with the labels
    labels: dict[str, str]  # the label in each of those that holds one
    schema: Schema
    meta: Mapping[str, Any]
    size: int


def _field(field: Field, column: Any, decimal: str) -> Stripped:
    stated = [unit for unit in (units.unit_of(column), *field.units) if unit is not None]
    if field.kind == "number" and stated:
        raise WrongUnitsError(f"{field.name!r} must hold plain numbers, not '{stated[0]}'")
    stated = stated or [field.default_unit] * (field.default_unit is not None)
    unit = None if field.kind == "number" else units.one_unit(field.name, stated, field.kind)
    values = cells.numbers(column, field.name, decimal)
    missing = np.isnan(values) if cells.is_text(column) else unmask(field.name, column).missing
    return Stripped(values, unit, missing)


def _states(schema: Schema, fields: list[Stripped], options: TableOptions) -> States:
    name = schema.first
    if options.columns is None and state_headers.is_uncertainty(name) and "." not in name:
        warn(f"{name!r} may hold an uncertainty, not a state: pass columns= to confirm it")
    return vectors.from_components(fields[:3], fields[3:])


def _frame_epoch(labels: Labels, times: Times) -> Any:
    """At which axes of date are frozen. It is masked in rows that have none."""
    column = labels.table.columns.get(labels.columns.get("frame_epoch", ""))
    if hasattr(column, "jd1"):
        return column
    if hasattr(common := labels.common.get("frame_epoch"), "jd1"):
        return common
    texts, at = labels.read("frame_epoch")
    if times.epoch is None or not any(texts):
        return None
    rows = np.flatnonzero(list(map(bool, texts)))
    stated = epochs.from_text(np.array(texts, object)[rows], times.epoch.scale)
    frozen = scales.join([(rows, stated)], len(texts))
    return frozen[0 if at is None else at]


def _as_if_in_km(table: RawTable) -> RawTable:
    """A table in code units, which is read like any other and then loses these."""
    given = {"k": KM3_S2, "t_p": u.s, "period": u.s} | dict.fromkeys(("p", "a", "r_p", "r_a"), u.km)
    given |= dict(zip(covariances.NAMES, covariances.units(u.km, KM_S), strict=True))
    own = {x: cells.numbers(y, x) << given[x] for x, y in table.columns.items() if x in given}
    return table._replace(columns=table.columns | own)


def interpret(table: RawTable, options: TableOptions) -> OrbitTable:
    if table.meta.get(CODE_UNITS):
        table = _as_if_in_km(table)
    if "FORMAT" in map(str.upper, table.columns):
        table, options = sorcha.standardise(table, options)
    columns = table.columns
    schema: Schema = table.schema or make(survey(list(columns), options), options)
    numeric = [columns[field.name] for field in schema.fields.values()]
    decimal = table.decimal or options.decimal or cells.require_decimal_mark(numeric)
    fields = {key: _field(x, columns[x.name], decimal) for key, x in schema.fields.items()}
    labels = Labels(table, schema, decimal)
    times = Times(table, schema, labels.read("time_system"), options)
    epoch = None if np.any(times.timeless) else times.epoch

    orbits: States | ElementColumns
    if schema.of_elements:
        name = schema.periapsis_epoch
        periapsis = None if name is None else partial(times.read, name)
        orbits = element_columns.read(
            schema, fields, periapsis, element_columns.ROUNDED in table.meta
        )
    else:
        orbits = _states(schema, list(fields.values()), options)
    parts = []
    frame_epoch = partial(_frame_epoch, labels, times)
    for part in segments(labels, schema, options.frame, times.timeless, frame_epoch):
        is_timeless = np.broadcast_to(times.timeless, table.size)[part.rows].any()
        own = None if is_timeless else scales.take(times.epoch, part.rows)
        parts.append(part._replace(epoch=own, no_epoch=times.why_not))

    freezes = schema.of_elements or any(x.frame and x.frame.freezes for x in parts)
    stated = None
    if schema.covariance or table.meta.keys() & {covariances.REMARK, covariances.OF_ELEMENTS}:
        pair = orbits.length, orbits.speed
        stated = covariances.read(table, schema.covariance, pair, schema.asked_units, decimal)
    used = schema.used.union(() if epoch is None else times.names)
    return OrbitTable(
        orbits,
        parts,
        epoch,
        times.read(schema.plane_epoch) if schema.plane_epoch and freezes else None,
        stated,
        {name: column for name, column in columns.items() if name not in used},
        {name: label for label, name in labels.columns.items() if label != "k"},
        schema,
        table.meta,
        table.size,
    )
