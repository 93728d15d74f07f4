"""The Minor Planet Center's JSON with a record for each object.

For minor planets, as in mpcorb_extended.json, the columns keep the MPC's names. `element_headers`
knows those, so that a DataFrame of the same records is read alike. cometels.json has the fields
of CometEls.txt, and gives the same table.
"""

from typing import Any

import numpy as np
from astropy import units as u

from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._time.calendar import midnight
from ....._types import Array
from .. import json_text
from . import catalogue

_NUMBERS = ("Epoch", "a", "e", "i", "Node", "Peri", "M")
_NAMES = ("Principal_desig", "Number", "Name")
_OF_COMETS = {"r_p": "Perihelion_dist", "ecc": "e", "inc": "i", "raan": "Node", "argp": "Peri"}
_PASSAGE = ("Year_of_perihelion", "Month_of_perihelion", "Day_of_perihelion")
_EPOCH = ("Epoch_year", "Epoch_month", "Epoch_day")
_COMETS_NAME = "Designation_and_name"


def _numbers(records: list[Any], key: str) -> Array:
    return json_text.numbers([record[key] for record in records], key)


def _minor_planets(records: list[Any]) -> RawTable:
    columns = {key: _numbers(records, key) for key in _NUMBERS}
    columns |= json_text.columns([{key: x.get(key, "") for key in _NAMES} for x in records])
    return RawTable(columns, {})


def _dates(year: Array, month: Array, day: Array) -> Any:
    if not np.isfinite([year, month, day]).all():
        raise ValueError("a comet has no date of perihelion")
    # Day 0 is the last of the month before.
    whole_day = np.maximum(np.floor(day), 1)
    return catalogue.in_tt(midnight(*np.array([year, month, whole_day], int)), day - whole_day)


def _comets(records: list[Any]) -> RawTable:
    passage = np.array([_numbers(records, key) for key in _PASSAGE])
    stated = np.array([json_text.numbers([x.get(key) for x in records], key) for key in _EPOCH])
    # Without perturbations the elements hold at any time, so at perihelion too.
    epoch = np.where(np.isnan(stated).all(axis=0), passage, stated)
    columns = {"epoch": _dates(*epoch)}
    columns["designation"] = np.array([str(x.get(_COMETS_NAME, "")) for x in records], object)
    for name, key in _OF_COMETS.items():
        columns[name] = _numbers(records, key) << catalogue.UNITS.get(name, u.deg)
    columns["periapsis_epoch"] = _dates(*passage)
    return RawTable(columns, catalogue.META)


def parse(text: str, options: TableOptions) -> RawTable:
    with json_text.opened(text, "the MPC's extended JSON") as document:
        records = document if isinstance(document, list) else [document]
        are_comets = _PASSAGE[0] in records[0]
        table = _comets(records) if are_comets else _minor_planets(records)
        if not options.details:
            return table
        spent = (
            {*_OF_COMETS.values(), *_PASSAGE, *_EPOCH, _COMETS_NAME}
            if are_comets
            else table.columns
        )
        others = [{key: x for key, x in record.items() if key not in spent} for record in records]
        return table._replace(extras=json_text.columns(others))
