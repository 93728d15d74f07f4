"""A table with a column for each keyword of a CCSDS OMM, as CelesTrak and Space-Track serve it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from ..._errors import RowError
from ..._sgp4 import model
from ..._sgp4.lines import ANOTHER_THEORY
from ..._sgp4.sets import ElementSet
from ..._types import Array
from .. import cells
from ..headers import units
from ..headers.set_headers import OMM_NUMBERS
from ..raw_table import RawTable
from ..schema import TableOptions
from ..times import epochs
from . import states
from .states import Named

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
# The fields of `ElementSet` that SGP4 does not use, after its drag term.
_OTHER_NUMBERS = ("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
_COUNTS = ("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH")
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
                why = ANOTHER_THEORY if is_theory else f"but SGP4's is {_FIXED[key][0]}"
                raise RowError(int(np.argmax(at == i)), f"the {key} is {value[:40]}, {why}")


def _lacks(key: str) -> str:
    return f"the OMM lacks {key}, which SGP4 needs"


def _numbers(columns: Mapping[str, Any], key: str, decimal: str | None) -> Array:
    """In the standard's units."""
    unit = OMM_NUMBERS[key]
    values = cells.numbers(columns[key], key, decimal)
    _require(~np.isnan(values), _lacks(key))
    _require(np.isfinite(values), f"{key} is not a number")
    if own := units.unit_of(columns[key]):
        values = values * own.to(_UNITS[unit], equivalencies=[(u.cycle / u.day, u.day**-1)])
    return values


def _unused_numbers(columns: Mapping[str, Any], key: str, table: RawTable) -> Array:
    """0 where there is none. SGP4 does not need them, so they are no reason to refuse a set."""
    if key not in columns:
        return np.zeros(table.size)
    texts = [text.partition("[")[0].strip() for text in cells.texts(columns[key])]
    numbers = np.array([text if cells.is_number(text) else "" for text in texts], object)
    return np.nan_to_num(cells.numbers(numbers, key, None), posinf=0, neginf=0)


def _check_type(columns: Mapping[str, Any], table: RawTable) -> None:
    """The standard lists type 3 as SDP4 up to version 2, and as PPT3 since."""
    is_three = _unused_numbers(columns, "EPHEMERIS_TYPE", table) == 3
    version = _unused_numbers(columns, "CCSDS_OMM_VERS", table)
    theory = cells.texts(columns.get("MEAN_ELEMENT_THEORY", np.full(table.size, "")))
    is_sdp4 = ((version > 0) & (version < 3)) | (theory == "SDP4")
    _require(~is_three | is_sdp4, f"the EPHEMERIS_TYPE is 3, for PPT3, {ANOTHER_THEORY}")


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


def _by_keyword(table: RawTable) -> dict[str, Any]:
    return {name.upper(): column for name, column in table.columns.items()}


def _whose(table: RawTable) -> list[tuple[str, str, str]]:
    """The name, the id and the catalogue number of each row."""
    columns = _by_keyword(table)
    texts = (cells.texts(columns.get(key, np.full(table.size, ""))) for key in _NAMES)
    names, ids, numbers = (np.where(x == "UNKNOWN", "", x) for x in texts)
    return list(zip(names, ids, (number.lstrip("0") for number in numbers), strict=True))


def _sets(table: RawTable, options: TableOptions) -> list[Named]:
    columns = _by_keyword(table)
    _check_fixed(columns)
    _check_type(columns, table)
    if lacking := [key for key in ("EPOCH", *OMM_NUMBERS) if key not in columns]:
        raise RowError(0, _lacks(", ".join(lacking)))
    values = [_numbers(columns, key, table.decimal) for key in OMM_NUMBERS]
    ecc, _, inc, _, motion, *_ = values
    is_closed = (ecc >= 0) & (ecc < 1) & (motion > 0)
    _require(is_closed, "SGP4 needs an ECCENTRICITY from 0 to 1, and a positive MEAN_MOTION")
    _require((inc >= 0) & (inc <= 180), "the INCLINATION must be from 0 to 180°")

    values += [_unused_numbers(columns, key, table) for key in _OTHER_NUMBERS]
    counts = [_unused_numbers(columns, key, table).clip(0, 1e9).astype(int) for key in _COUNTS]
    marks = cells.texts(columns.get("CLASSIFICATION_TYPE", np.full(table.size, "")))
    marks = np.array([mark if re.fullmatch("[A-Z]", mark) else "U" for mark in marks])
    fields = (x.tolist() for x in (*_epochs(columns, options), *values, *counts, marks))
    sets = map(ElementSet, *fields)
    return [Named(one, *whose) for one, whose in zip(sets, _whose(table), strict=True)]


def states_of(table: RawTable, options: TableOptions) -> RawTable:
    """The other keywords stay as columns, but tell no rows apart."""
    spent = [name for name in table.columns if name.upper() in _SPENT]

    def damaged(row: RawTable) -> Named:
        return Named(ElementSet(), *_whose(row)[0])

    found = states.in_place_of(table, spent, lambda rows: _sets(rows, options), damaged, options)
    return found._replace(asides=frozenset(table.columns))
