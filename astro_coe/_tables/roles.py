"""Which column is what. The headers tell most of that, and the first filled cells the rest."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from astropy import units as u

from .._adapter.quantities import WrongUnitsError
from .._questions import question_in
from .._types import AnyColumn
from .._warnings import held_back
from . import cells, epoch_choice, labels
from .dialects import sorcha
from .epoch_choice import TimeColumns
from .headers import units
from .raw_table import RawTable
from .schema import Field, Schema, TableOptions, make, survey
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

    def standardised(self, block: RawTable) -> RawTable:
        """The block under the names that these roles have."""
        return _standardised(block, self.given, self.formats)[0]


def _standardised(
    block: RawTable, options: TableOptions, formats: tuple[str, ...]
) -> tuple[RawTable, TableOptions]:
    block = fits_time.with_times_restored(block, options.time_scale)
    return sorcha.standardise(block, options, formats) if formats else (block, options)


def _schema(table: RawTable, options: TableOptions) -> Schema:
    try:
        return make(survey(list(table.columns), options), options)
    except ValueError as error:
        if question := question_in(error):
            first_rows = ((name, column[:20]) for name, column in table.columns.items())
            question.cells = {name: cells.texts(column).tolist() for name, column in first_rows}
        raise


def _unit(field: Field, column: AnyColumn, of_elements: bool, in_code_units: bool) -> Any:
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
    if not stated and field.default_unit is not None:
        stated = [field.default_unit]
    return units.one_unit(field.name, stated, field.kind, of_elements)


def _units(table: RawTable, schema: Schema) -> dict[str, Any]:
    in_code_units = table.facts.in_code_units
    try:
        return {
            role: _unit(field, table.columns[field.name], schema.of_elements, in_code_units)
            for role, field in schema.fields.items()
        }
    except ValueError as error:
        if question := question_in(error):
            question.roles = schema.roles
        raise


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
    decimal = first.decimal or options.decimal
    written = [x.name for x in schema.fields.values() if cells.is_text(first.columns[x.name])]
    if written and decimal is None:
        marks = (cells.mark_shown(block.columns[x] for x in written) for block in standardised())
        with held_back():
            decimal = next(filter(None, marks), None)
    return Roles(
        given=given,
        formats=formats,
        options=options,
        schema=schema,
        units=_units(first, schema),
        decimal=decimal,
        labels=labels.columns_with_labels(first, schema, first_filled),
        times=epoch_choice.time_columns(first, schema, options, first_filled),
    )
