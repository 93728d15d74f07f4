"""The Minor Planet Center's extended JSON, as in mpcorb_extended.json: a record for each object.

The columns keep the MPC's names, which `element_headers` knows, so that a DataFrame of the same
records is read alike.
"""

from typing import Any

import numpy as np

from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._types import Array
from .. import json_text

_NUMBERS = ("Epoch", "a", "e", "i", "Node", "Peri", "M")
_NAMES = ("Principal_desig", "Number", "Name")


def _column(values: list[Any]) -> Array:
    if all(isinstance(value, (int, float, type(None))) for value in values):
        return np.array(values, float)
    texts = (", ".join(map(str, x)) if isinstance(x, list) else x for x in values)
    return np.array(["" if text is None else str(text) for text in texts], object)


def parse(text: str, options: TableOptions) -> RawTable:
    with json_text.opened(text, "the MPC's extended JSON") as document:
        records = document if isinstance(document, list) else [document]
        columns = {key: json_text.numbers([x[key] for x in records], key) for key in _NUMBERS}
        columns |= {key: _column([x.get(key, "") for x in records]) for key in _NAMES}
        others = dict.fromkeys(key for x in records for key in x) if options.details else {}
        extras = {
            key: _column([x.get(key) for x in records]) for key in others if key not in columns
        }
    return RawTable(columns, {}, extras=extras)
