"""The columns of the input that the command repeats in its output."""

import re
from typing import Any

import numpy as np
from astropy.time import Time

from .._elements import Elements
from .._tables import elements as element_tables
from .._tables import epochs, headers, labels
from .._tables.covariances import is_part
from .._tables.numbers import is_text
from .._tables.states import Options, choose

_NUMBER = re.compile(r"\s*([-+]?[\d.,]*([eE][-+]?\d+)?|n\.a\.|nan)\s*")
_ELAPSED = re.compile(
    r"elapsed\w*|ep(sec|min|hr|day)|met|sclk|tof|tsince|(sec(ond)?|minute|hour|day)s?"
)
_TIME = re.compile(r"t|m?jd|utc|\w*(time|epoch|date)\w*")


def _is_time(name: str, loosely: bool) -> bool:
    words = [word.lower() for word in headers.words_of(name)]
    if headers.read_name(name).units or "/" in name:  # such as km per second
        return False
    if epochs.read_header(name) or any(map(_ELAPSED.fullmatch, words[:2])):
        return True
    return loosely and any(map(_TIME.fullmatch, words))


def _tells_rows_apart(name: str, cells: Any, elements: Elements) -> bool:
    label, key = labels.label_of(name, str(cells[0])), name.lower()
    if label == "time_system":
        return elements.epoch is None
    if label == "center":
        return not elements.k.isscalar
    if key == "object":
        return bool((cells != cells[0]).any())
    named = re.search(r"name|(^|[\W_])id$|^id|designation|number|norad", key)
    return bool(named or not _NUMBER.fullmatch(str(cells[0]))) and label in (None, "target")


def carried(table: Any, elements: Elements, options: Options, moved: bool) -> dict[str, Any]:
    """Text that tells the rows apart, such as names, and every time column that gave no epoch.

    If the orbits were `moved` to another epoch, the names of those times say so.
    """
    of_elements = element_tables.holds_elements(table, options)
    columns, state, times = (element_tables.choose if of_elements else choose)(table, options)
    used = state + times * (elements.epoch is not None)
    found = {}
    for name, column in columns.items():
        if name in used or name not in table.colnames or not len(column) or is_part(name):
            continue
        is_time = name in times or _is_time(name, loosely=elements.epoch is None)
        key = f"input_{name}" if moved and is_time else name
        if is_text(column):
            cells = np.asarray(np.ma.filled(column, ""))
            cells = np.char.decode(cells, "utf-8", "replace") if cells.dtype.kind == "S" else cells
            if is_time or _tells_rows_apart(name, cells, elements):
                found[key] = np.array([str(cell).strip() for cell in cells.tolist()], dtype=object)
        elif isinstance(column, Time) or (is_time and column.dtype.kind in "fiu"):
            found[key] = column
        elif is_time:
            found[key] = np.asarray(column).astype(str).astype(object)
    return found
