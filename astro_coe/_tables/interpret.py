"""From the columns of one block and the plan to its orbits, as the table has them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._adapter.quantities import Stripped, any_missing, unmask
from .._adapter.vectors import States
from .._frames.groups import Group, with_spans
from .._frames.segments import Header, Segment, Segments
from .._time import scales
from .._types import AnyColumn, Array
from .._warnings import warn
from . import cells, element_columns, identities, stated_covariances
from .element_columns import ElementColumns
from .facts import Facts
from .headers import covariances, state_headers
from .labels import Labels, groups, stated_frames
from .plan import Plan, decide
from .raw_table import RawTable
from .roles import assign_roles
from .schema import Schema, TableOptions
from .stated_covariances import StatedCovariances
from .statements.objections import objections_to
from .summary import summarise
from .time_columns import Times

if TYPE_CHECKING:
    from astropy.time import Time


class OrbitTable(NamedTuple):
    """All that a table, or one block of it, says of its orbits."""

    raw: RawTable
    plan: Plan
    decimal: str
    orbits: States | ElementColumns
    has_no_orbit: Array  # the rows of one of our own tables that were blank when it was written
    groups: list[Group]
    segments: Segments  # as yet without their centres
    epoch: Time | None  # a Time, if every row has one
    plane_epoch: Time | None  # at which a plane of date was frozen, if the table has such a column
    covariances: StatedCovariances | None
    names: dict[str, str | Array | None]  # by each of `identities.LABELS`
    identities: dict[str, str]  # and the columns that they came from
    unused: dict[str, Any]  # the other columns, with the labels
    labels: dict[str, str]  # the label in each of those that holds one
    stated_frames: list[str]  # the table's own, which the caller may have replaced

    @property
    def schema(self) -> Schema:
        return self.plan.roles.schema

    @property
    def facts(self) -> Facts:
        return self.raw.facts

    @property
    def size(self) -> int:
        return self.raw.size

    @property
    def roles(self) -> dict[str, str]:
        return self.schema.roles

    def was_moved_to(self, centre: str | None) -> bool:
        """Whether orbits about this centre have left one that the table states."""
        return any(x.centre and x.centre.body not in (None, centre) for x in self.plan.kinds)


def _field(column: AnyColumn, name: str, unit: u.UnitBase | None, decimal: str) -> Stripped:
    values = cells.numbers(column, name, decimal)
    missing = np.isnan(values) if cells.is_text(column) else unmask(name, column).missing
    return Stripped(values, unit, missing)


def _states(schema: Schema, fields: list[Stripped], options: TableOptions) -> States:
    if options.angle_unit is not None:
        warn("angle_unit= is not used, since the table holds states")
    name = schema.first
    if options.columns is None and state_headers.is_uncertainty(name) and "." not in name:
        warn(f"{name!r} may hold an uncertainty, not a state: pass columns= to confirm it")
    return vectors.from_components(fields[:3], fields[3:])


def _segments(labels: Labels) -> Segments:
    known = labels.table.facts
    label = labels.read("segment", str(known.labels.get("segment") or ""))

    def header(text: str) -> Header | None:
        if not text:
            return None
        if not (text.isascii() and text.isdigit()):
            return Header(0, text)
        if int(text) == 0 and known.is_ours:
            return None
        return known.headers.get(int(text)) or Header(int(text))

    items = [Segment(header=header(text), from_sgp4=known.from_sgp4) for text in label.values]
    return Segments.of(items, label.at)


def _warn_of_what_stacking_lost(known: Facts, stated: dict[str, str]) -> None:
    kinds = {"object": "names", "object_id": "ids", "segment": "segments"}
    lost = [word for label, word in kinds.items() if label in known.disputed.keys() - stated]
    if lost:
        warn(
            f"the table was stacked from tables with different {' and '.join(lost)}, and no "
            "longer says which row has which: to keep them, stack tables with a column of Elements"
        )


def _plane_epoch(times: Times, name: str) -> Time:
    """A row of a stacked table that has none is on the plane of its own epoch."""
    frozen = times.read(name)
    if times.epoch is None or not frozen.masked:
        return frozen
    gaps = np.asarray(frozen.mask)
    parts = [(~gaps, frozen[~gaps]), (gaps, scales.take(times.epoch, gaps))]
    return scales.join(parts, len(gaps))


def _covariances(
    table: RawTable, schema: Schema, orbits: States | ElementColumns, decimal: str
) -> StatedCovariances | None:
    known = table.facts
    if not (schema.covariance or known.covariance_remark or known.covariance_of_elements):
        return None
    pair = orbits.length, orbits.speed
    return stated_covariances.read(table, schema.covariance, pair, schema.asked_units, decimal)


def _orbits(
    table: RawTable, plan: Plan, fields: dict[str, Stripped], times: Times, has_no_orbit: Array
) -> States | ElementColumns:
    schema = plan.roles.schema
    if schema.of_elements:
        passage = schema.periapsis_epoch
        periapsis = None if passage is None else partial(times.read, passage)
        return element_columns.read(schema, fields, periapsis, table.facts.is_rounded)
    states = _states(schema, list(fields.values()), plan.roles.options)
    if has_no_orbit.any():
        return states._replace(missing=any_missing(states.missing, has_no_orbit))
    return states


def _unused(table: RawTable, plan: Plan, labels: Labels) -> dict[str, Any]:
    schema = plan.roles.schema
    used = set(schema.used)
    if plan.has_epochs:
        used.update(plan.roles.times.epoch)
    if table.facts.covariance_of_elements:
        used.update(covariances.NUMBERED)
    if gm_column := labels.own_gm_column(schema.of_elements):
        used.add(gm_column)
    return {name: column for name, column in table.columns.items() if name not in used}


def _names(table: RawTable, plan: Plan, named: dict[str, str]) -> dict[str, str | Array | None]:
    columns = {label: table.columns[x] for label, x in named.items() if x not in plan.repeats}
    return {x: identities.read(x, columns.get(x), table.facts) for x in identities.LABELS}


def interpret(table: RawTable, plan: Plan) -> OrbitTable:
    """`table` is a block as `Roles.standardised` gives it."""
    roles = plan.roles
    schema = roles.schema
    known = table.facts
    numeric = {role: table.columns[field.name] for role, field in schema.fields.items()}
    decimal = roles.decimal or cells.require_decimal_mark(numeric.values())
    fields = {
        role: _field(numeric[role], field.name, roles.units[role], decimal)
        for role, field in schema.fields.items()
    }
    labels = Labels(table, roles.labels, decimal)
    times = Times(table, roles.times, labels.read("time_system"), plan.dates, plan.first_epoch)
    epoch = times.epoch
    has_no_orbit = np.array(False)
    if known.is_ours:
        has_no_orbit = np.all([np.isnan(field.values) for field in fields.values()], axis=0)
    orbits = _orbits(table, plan, fields, times, has_no_orbit)

    found = groups(labels, schema, roles.options.frame, times, plan.unknown_centre)
    found = [x._replace(epoch=times.of_rows(x.rows), no_epoch=times.why_not) for x in found]
    freezes = schema.of_elements or any(x.frame and x.frame.freezes for x in plan.kinds)
    plane_epoch = None
    if schema.plane_epoch and freezes:
        plane_epoch = _plane_epoch(times, schema.plane_epoch)

    unused = _unused(table, plan, labels)
    labelled = {name: label for label, name in labels.columns.items() if label != "k"}
    candidates = identities.candidates(unused, labelled, schema.times)
    named = identities.choose(candidates, identities.stated_in(known), plan.bodies)
    _warn_of_what_stacking_lost(known, named)
    orbit_table = OrbitTable(
        raw=table,
        plan=plan,
        decimal=decimal,
        orbits=orbits,
        has_no_orbit=has_no_orbit,
        groups=with_spans(found, plan.spans),
        segments=_segments(labels),
        epoch=epoch if plan.has_epochs else None,
        plane_epoch=plane_epoch,
        covariances=_covariances(table, schema, orbits, decimal),
        names=_names(table, plan, named),
        identities=named,
        unused=unused,
        labels=labelled,
        stated_frames=stated_frames(labels, schema),
    )
    for objection in objections_to(orbit_table):
        if objection.text:
            warn(objection.text)
    return orbit_table


def interpret_whole(table: RawTable, options: TableOptions) -> OrbitTable:
    """A table in memory is the case of one block."""
    roles = assign_roles([table], options)
    block = roles.standardised(table)
    return interpret(block, decide(roles, summarise(block, roles)))
