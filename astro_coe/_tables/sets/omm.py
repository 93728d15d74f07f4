"""A table with a column for each keyword of a CCSDS OMM, as CelesTrak and Space-Track serve it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from ..._errors import RowError
from ..._sgp4 import model
from ..._types import Array
from .. import cells
from ..headers import units
from ..headers.set_headers import OMM_NUMBERS
from ..raw_table import RawTable
from ..schema import TableOptions
from ..times import epochs
from . import states
from .states import ElementSet

# What a message must say, if it says anything. The services leave these out.
_FIXED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
_NAMES = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
_MICROSECONDS = "EPOCH_MICROSECONDS"  # Space-Track's, beside an EPOCH in whole seconds
_SPENT = {*_FIXED, *_NAMES, *OMM_NUMBERS, "EPOCH", _MICROSECONDS}
_TO_THE_MODELS = {"deg": math.pi / 180, "rev/day": math.tau / 1440}
_UNITS = {"deg": u.deg, "rev/day": u.cycle / u.day, "": u.one, "1/er": u.R_earth**-1}


def _require(is_sound: Array, problem: str) -> None:
    if not is_sound.all():
        raise RowError(int(is_sound.argmin()), problem)


def _check_fixed(columns: Mapping[str, Any]) -> None:
    for key in filter(columns.__contains__, _FIXED):
        values, at = cells.distinct_texts(columns[key])
        for i, value in enumerate(map(str.upper, values)):
            if value.removesuffix(".0") not in ("", *_FIXED[key]):  # pandas may write 0 as 0.0.
                is_theory = key in ("MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE")
                why = states.ANOTHER_THEORY if is_theory else f"but SGP4's is {_FIXED[key][0]}"
                raise RowError(int(np.argmax(at == i)), f"the {key} is {value[:40]}, {why}")


def _lacks(key: str) -> str:
    return f"the OMM lacks {key}, which SGP4 needs"


def _numbers(columns: Mapping[str, Any], key: str, decimal: str | None) -> Array:
    """In the model's units."""
    unit = OMM_NUMBERS[key]
    values = cells.numbers(columns[key], key, decimal)
    _require(~np.isnan(values), _lacks(key))
    _require(np.isfinite(values), f"{key} is not a number")
    if own := units.unit_of(columns[key]):
        values = values * own.to(_UNITS[unit], equivalencies=[(u.cycle / u.day, u.day**-1)])
    return values * _TO_THE_MODELS.get(unit, 1.0)


def _epochs(columns: Mapping[str, Any], options: TableOptions) -> tuple[Array, Array]:
    """As `model.days_of`."""
    column = columns["EPOCH"]
    if not isinstance(column, Time):
        texts = cells.texts(column)
        _require(texts != "", _lacks("EPOCH"))
        column = epochs.from_text(texts, "utc", date_order=options.date_order)
    midnights, fractions = model.days_of(column)
    if _MICROSECONDS in columns:
        rest = np.nan_to_num(cells.numbers(columns[_MICROSECONDS], _MICROSECONDS)) * 1e-6
        seconds = fractions * 86400
        is_whole = abs(seconds - seconds.round()) < 1e-7
        fractions = fractions + np.where(is_whole, rest / 86400, 0.0)
    return midnights, fractions


def _sets(table: RawTable, options: TableOptions) -> list[ElementSet]:
    columns = {name.upper(): column for name, column in table.columns.items()}
    _check_fixed(columns)
    if lacking := [key for key in ("EPOCH", *OMM_NUMBERS) if key not in columns]:
        raise RowError(0, _lacks(", ".join(lacking)))
    *values, drag = (_numbers(columns, key, table.decimal) for key in OMM_NUMBERS)
    ecc, _, inc, _, motion, _ = values
    is_closed = (ecc >= 0) & (ecc < 1) & (motion > 0)
    _require(is_closed, "SGP4 needs an ECCENTRICITY from 0 to 1, and a positive MEAN_MOTION")
    _require((inc >= 0) & (inc <= math.pi), "the INCLINATION must be from 0 to 180°")

    no_names = np.full(table.size, "", object)
    texts = [cells.texts(columns.get(key, no_names)) for key in _NAMES]
    names = zip(*(np.where(x == "UNKNOWN", "", x) for x in texts), strict=True)
    numbers = np.array([*values, *_epochs(columns, options), drag]).T.tolist()
    sets = []
    for (*elements, midnight, fraction, bstar), (name, object_id, number) in zip(
        numbers, names, strict=True
    ):
        satellite = model.satellite(model.MeanElements(*elements), midnight, fraction, bstar=bstar)
        sets.append(ElementSet(satellite, name, object_id, number.lstrip("0")))
    return sets


def states_of(table: RawTable, options: TableOptions) -> RawTable:
    """The other keywords stay as columns, but tell no rows apart."""
    spent = [name for name in table.columns if name.upper() in _SPENT]
    found = states.in_place_of(table, spent, lambda rows: _sets(rows, options), options)
    return found._replace(asides=frozenset(table.columns))
