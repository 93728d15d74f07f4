"""Which column is what. The headers tell most of that, and the first filled cells the rest."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

from astropy import units as u

from .._adapter.quantities import WrongUnitsError
from .._frames import names
from .._questions import question_in
from .._types import AnyColumn
from .._warnings import held_back, warn
from . import account, cells, epoch_choice, identities, labels
from .account import Entry
from .dialects import sorcha
from .dialects.conventions import Convention
from .epoch_choice import TimeColumns
from .headers import units
from .raw_table import RawTable
from .schema import NO_PLAIN_GM, Field, Schema, TableOptions, label_of, make, survey
from .statements import objections, sources
from .statements.sources import Statement
from .times import fits_time


@dataclass(frozen=True)
class Roles:
    given: TableOptions  # as the caller gave them
    formats: tuple[str, ...]  # the codes in the FORMAT column of Sorcha and its kin
    options: TableOptions  # for the table once it is `standardised`
    schema: Schema
    units: Mapping[str, Any]  # of each of the schema's fields; None for a plain number
    decimal: str | None  # of those fields, if any cell shows it
    labels: Mapping[str, str]  # the label in each column that holds one
    times: TimeColumns
    dialects_defaults: Convention  # The schema has those that the table does not contradict.
    statements: tuple[Statement, ...]  # for all the rows
    speaking: tuple[str, ...]  # further columns, whose cells tell a centre, a frame or a unit
    account: tuple[Entry, ...]  # of every column and every statement

    def standardised(self, block: RawTable) -> RawTable:
        """The block under the names that these roles have."""
        return _standardised(block, self.given, self.formats)[0]


def _standardised(
    block: RawTable, options: TableOptions, formats: tuple[str, ...]
) -> tuple[RawTable, TableOptions]:
    block = fits_time.with_times_restored(block, options.time_scale)
    if options.in_code_units:
        block = block._replace(facts=block.facts._replace(in_code_units=True))
    return sorcha.standardise(block, options, formats) if formats else (block, options)


def first_cells(table: RawTable) -> dict[str, list[str]]:
    return {name: cells.texts(column[:20]).tolist() for name, column in table.columns.items()}


def _schema(table: RawTable, options: TableOptions) -> Schema:
    try:
        return make(survey(list(table.columns), options), options)
    except ValueError as error:
        if question := question_in(error):
            question.cells = first_cells(table)
        raise


def _unit(field: Field, column: AnyColumn, schema: Schema, in_code_units: bool) -> Any:
    stated = [unit for unit in (units.unit_of(column), *field.units) if unit is not None]
    if field.kind == "number":
        # JPL's table of the planets, which is much copied, heads its eccentricities "rad".
        if wrong := [unit for unit in stated if unit != u.rad]:
            raise WrongUnitsError(f"{field.name!r} must hold plain numbers, not '{wrong[0]}'")
        return None
    if in_code_units and field.kind != "angle":
        if stated:
            raise WrongUnitsError(
                f"the table is in code units, so {field.name!r} is not in '{stated[0]}': "
                "leave out units="
            )
        return u.one
    usual = getattr(schema.convention, field.kind, None)
    if not stated and usual is not None:
        stated = [usual]
    return units.one_unit(field.name, stated, field.kind, schema.of_elements)


def _require_plain(table: RawTable, schema: Schema) -> None:
    """A plain number as the attractor may also be a GM whose unit was forgotten."""
    if schema.frame and names.lookup(schema.frame).turns:
        raise TypeError(f"the frame {schema.frame} needs physical units, {NO_PLAIN_GM}")
    for field in (x for x in schema.fields.values() if x.kind not in ("angle", "number")):
        usual = getattr(schema.convention, field.kind, None)
        if unit := units.unit_of(table.columns[field.name]) or next(iter(field.units), usual):
            raise TypeError(f"{field.name!r} is in '{unit}', {NO_PLAIN_GM}")


def _units(table: RawTable, schema: Schema, options: TableOptions) -> dict[str, Any]:
    in_code_units = table.facts.in_code_units
    if options.in_code_units:
        _require_plain(table, schema)
    try:
        return {
            role: _unit(field, table.columns[field.name], schema, in_code_units)
            for role, field in schema.fields.items()
        }
    except ValueError as error:
        if question := question_in(error):
            question.roles = schema.roles
        raise


def _speaking(
    table: RawTable, schema: Schema, in_use: Mapping[str, str], first_filled: Callable[[str], str]
) -> tuple[str, ...]:
    if table.facts.is_ours:  # Its further columns may be of the orbits before they were moved.
        return ()
    taken = {*schema.used, *schema.times, *in_use}
    free = {x: y for x, y in table.columns.items() if x not in taken and cells.is_text(y)}
    found = [name for name in free if sources.speaks_of_orbits(name, first_filled(name))]
    own = identities.choose(free).values() if found else ()  # Helio is a fine name for a probe.
    return tuple(name for name in found if name not in own)


def assign_roles(blocks: Iterable[RawTable], given: TableOptions) -> Roles:
    """`blocks` must start anew each time. Nearly always only the first of them is looked at."""
    with held_back():  # Each block gives its warnings when it is converted.
        formats = sorcha.formats_in(blocks)
        first, options = _standardised(next(iter(blocks)), given, formats)

    def standardised() -> Iterator[RawTable]:
        yield first
        for block in islice(blocks, 1, None):
            yield _standardised(block, given, formats)[0]

    @cache
    def first_filled(name: str) -> str:
        texts = (cells.first_filled(block.columns[name]) for block in standardised())
        with held_back():
            return next(filter(None, texts), "")

    schema: Schema = first.schema or _schema(first, options)
    statements = sources.of_table(first, schema.roles.values())
    dialects_defaults = schema.convention
    schema = replace(schema, convention=objections.what_is_left_of(dialects_defaults, statements))
    decimal = first.decimal or options.decimal
    written = [x.name for x in schema.fields.values() if cells.is_text(first.columns[x.name])]
    if written and decimal is None:
        marks = (cells.mark_shown(block.columns[x] for x in written) for block in standardised())
        with held_back():
            decimal = next(filter(None, marks), None)
    field_units = _units(first, schema, options)
    in_columns = labels.columns_with_labels(first, schema, first_filled)
    times = epoch_choice.time_columns(first, schema, options, first_filled)
    speaking = _speaking(first, schema, in_columns, first_filled)

    uses = dict.fromkeys([*times.columns, *times.epoch], "times") | in_columns
    uses |= dict.fromkeys(schema.covariance, "the covariance")
    uses |= dict.fromkeys(speaking, "to check the reading")
    all_labels = {*in_columns.values(), *(label_of(str(key)) or "" for key in first.meta)}
    entries = (
        *account.of_columns(first, schema, options, uses),
        *account.of_statements(statements, options, all_labels),
    )
    for doubt in account.doubts_in(entries):
        warn(doubt)

    return Roles(
        given=given,
        formats=formats,
        options=options,
        schema=schema,
        units=field_units,
        decimal=decimal,
        labels=in_columns,
        times=times,
        dialects_defaults=dialects_defaults,
        statements=tuple(statements),
        speaking=speaking,
        account=entries,
    )
