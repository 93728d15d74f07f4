"""Orbits go into a file in their own units if it can state those, and otherwise in km and km/s."""

import re
from collections.abc import Callable

import numpy as np
from astropy import units as u

from ..._adapter.unit_system import UnitSystem
from ..._elements.rearrange import in_units
from ..._elements.record import Record
from ..._tables.headers.units import any_unit, split_units
from ..._types import AnyColumn

_KILOMETRES = UnitSystem.of_length(u.km)


def words_of(unit: object) -> list[str]:
    """A unit as it stands in the heading of a CSV column."""
    return re.findall(r"\w+", str(unit))


def suits_states_in_csv(unit: u.UnitBase) -> bool:
    return split_units("_".join(["x", *words_of(unit)]))[1] == [unit]


def suits_elements_in_csv(unit: u.UnitBase) -> bool:
    """Speeds do not count, since a reader needs none."""
    return bool(unit.physical_type == "speed" or any_unit("_".join(words_of(unit))) == unit)


def suits_astropys_text(unit: u.UnitBase) -> bool:
    """astropy reads no imperial unit, unless those are enabled."""
    return bool(u.Unit(str(unit), parse_strict="silent") == unit)


def suits_fits(unit: u.UnitBase) -> bool:
    try:
        unit.to_string("fits")
    except (u.UnitsError, ValueError):
        return False
    return True


def in_units_that(suit: Callable[[u.UnitBase], bool], record: Record) -> Record:
    if record.units.in_code_units or all(map(suit, record.units)):
        return record
    return in_units(record, _KILOMETRES)


def for_fits(name: str, column: AnyColumn) -> AnyColumn:
    """A further column, in SI units if FITS cannot state its own."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "Mm":
        raise ValueError(
            f"FITS cannot hold {name!r}: make it a Time or a Quantity, or write Parquet"
        )
    if not isinstance(column, u.Quantity) or suits_fits(column.unit):
        return column
    converted = column.si
    if not suits_fits(converted.unit):
        raise ValueError(
            f"FITS has no unit like '{column.unit}' of {name!r}: write ECSV or Parquet"
        )
    return converted
