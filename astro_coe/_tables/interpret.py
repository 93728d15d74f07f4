"""From the columns of any table to its orbits, as the table has them."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._adapter.quantities import Stripped, WrongUnitsError, any_missing, unmask
from .._adapter.vectors import States
from .._frames.groups import Group
from .._frames.segments import Header, Segment, Segments
from .._questions import question_in
from .._time import scales
from .._types import AnyColumn, Array
from .._warnings import warn
from . import cells, element_columns, identities, stated_covariances
from .dialects import sorcha
from .element_columns import ElementColumns
from .facts import Facts
from .headers import covariances, state_headers, time_headers, units
from .labels import Labels, groups
from .raw_table import RawTable
from .schema import Field, Schema, TableOptions, make, survey
from .stated_covariances import StatedCovariances
from .time_columns import Times
from .times import epochs, fits_time

if TYPE_CHECKING:
    from astropy.time import Time


class OrbitTable(NamedTuple):
    """All that a table says of its orbits."""

    raw: RawTable
    schema: Schema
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
        return any(x.centre and x.centre.body not in (None, centre) for x in self.groups)


def _field(
    field: Field, column: AnyColumn, decimal: str, schema: Schema, in_code_units: bool
) -> Stripped:
    stated = [unit for unit in (units.unit_of(column), *field.units) if unit is not None]
    if field.kind == "number":
        # JPL's table of the planets, which is much copied, heads its eccentricities "rad".
        if wrong := [unit for unit in stated if unit != u.rad]:
            raise WrongUnitsError(f"{field.name!r} must hold plain numbers, not '{wrong[0]}'")
        unit = None
    elif in_code_units and field.kind != "angle":
        if stated:
            raise WrongUnitsError(
                f"the table is in code units, so {field.name!r} is not in '{stated[0]}': "
                "leave out units="
            )
        unit = u.one
    else:
        if not stated and field.default_unit is not None:
            stated = [field.default_unit]
        unit = units.one_unit(field.name, stated, field.kind, schema.of_elements)
    values = cells.numbers(column, field.name, decimal)
    missing = np.isnan(values) if cells.is_text(column) else unmask(field.name, column).missing
    return Stripped(values, unit, missing)


def _schema(table: RawTable, options: TableOptions) -> Schema:
    try:
        return make(survey(list(table.columns), options), options)
    except ValueError as error:
        if question := question_in(error):
            first_rows = ((name, column[:20]) for name, column in table.columns.items())
            question.cells = {name: cells.texts(column).tolist() for name, column in first_rows}
        raise


def _fields(table: RawTable, schema: Schema, decimal: str) -> dict[str, Stripped]:
    try:
        return {
            key: _field(
                field, table.columns[field.name], decimal, schema, table.facts.in_code_units
            )
            for key, field in schema.fields.items()
        }
    except ValueError as error:
        if question := question_in(error):
            question.roles = schema.roles
        raise


def _states(schema: Schema, fields: list[Stripped], options: TableOptions) -> States:
    if options.angle_unit is not None:
        warn("angle_unit= is not used, since the table holds states")
    name = schema.first
    if options.columns is None and state_headers.is_uncertainty(name) and "." not in name:
        warn(f"{name!r} may hold an uncertainty, not a state: pass columns= to confirm it")
    return vectors.from_components(fields[:3], fields[3:])


def _frame_epoch(labels: Labels, times: Times) -> Time | None:
    """At which axes of date are frozen. It is masked in rows that have none."""
    name = labels.columns.get("frame_epoch", "")
    column = labels.table.columns.get(name)
    if hasattr(column, "jd1"):
        return column
    if hasattr(common := labels.common.get("frame_epoch"), "jd1"):
        return common
    texts, at = labels.read("frame_epoch")
    if times.epoch is None or not any(texts):
        return None
    rows = np.flatnonzero(list(map(bool, texts)))
    header = (
        time_headers.read_header(re.sub(r"(?i)(ref)?[\W_]*frame", "", name))
        or time_headers.TimeHeader()
    )
    system = header.system or times.epoch.scale
    stated = epochs.from_column(np.array(texts, object)[rows], name, header, system)
    frozen = scales.join([(rows, stated)], len(texts))
    return frozen[0 if at is None else at]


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


def interpret(table: RawTable, options: TableOptions) -> OrbitTable:
    table = fits_time.with_times_restored(table, options.time_scale)
    if "FORMAT" in map(str.upper, table.columns):
        table, options = sorcha.standardise(table, options)
    columns = table.columns
    known = table.facts
    schema: Schema = table.schema or _schema(table, options)
    numeric = [columns[field.name] for field in schema.fields.values()]
    decimal = table.decimal or options.decimal or cells.require_decimal_mark(numeric)
    fields = _fields(table, schema, decimal)
    labels = Labels(table, schema, decimal)
    times = Times(table, schema, labels.read("time_system"), options)
    epoch = None if np.any(times.timeless) else times.epoch
    has_no_orbit = np.array(False)
    if known.is_ours:
        has_no_orbit = np.all([np.isnan(field.values) for field in fields.values()], axis=0)

    orbits: States | ElementColumns
    if schema.of_elements:
        passage = schema.periapsis_epoch
        periapsis = None if passage is None else partial(times.read, passage)
        orbits = element_columns.read(schema, fields, periapsis, known.is_rounded)
    else:
        orbits = _states(schema, list(fields.values()), options)
        if has_no_orbit.any():
            orbits = orbits._replace(missing=any_missing(orbits.missing, has_no_orbit))
    parts = []
    frame_epoch = partial(_frame_epoch, labels, times)
    for part in groups(labels, schema, options.frame, times.timeless, frame_epoch):
        is_timeless = np.broadcast_to(times.timeless, table.size)[part.rows].any()
        own = None if is_timeless else scales.take(times.epoch, part.rows)
        parts.append(part._replace(epoch=own, no_epoch=times.why_not))
    freezes = schema.of_elements or any(x.frame and x.frame.freezes for x in parts)
    plane_epoch = None
    if schema.plane_epoch and freezes:
        plane_epoch = _plane_epoch(times, schema.plane_epoch)

    used = set(schema.used)
    if epoch is not None:
        used.update(times.names)
    if known.covariance_of_elements:
        used.update(covariances.NUMBERED)
    if gm_column := labels.own_gm_column(schema.of_elements):
        used.add(gm_column)
    unused = {name: column for name, column in columns.items() if name not in used}
    labelled = {name: label for label, name in labels.columns.items() if label != "k"}
    taken = {name for name, label in labelled.items() if label != "target"} | set(schema.times)
    stated = [label for label in identities.LABELS if known.labels.get(label)]
    named = identities.choose({x: y for x, y in unused.items() if x not in taken}, stated)
    names = {}
    for label in identities.LABELS:
        column = columns[named[label]] if label in named else None
        names[label] = identities.read(label, column, known)
    _warn_of_what_stacking_lost(known, named)
    return OrbitTable(
        table,
        schema,
        decimal,
        orbits,
        has_no_orbit,
        parts,
        _segments(labels),
        epoch,
        plane_epoch,
        _covariances(table, schema, orbits, decimal),
        names,
        named,
        unused,
        labelled,
    )
