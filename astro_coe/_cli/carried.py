"""The columns of the input that the command repeats in its output."""

import re
from typing import Any

import numpy as np
from astropy.time import Time

from .._elements import Elements
from .._tables import cells, epochs, units
from .._tables.interpret import OrbitTable
from .._tables.state_headers import words_of

_NUMBER = re.compile(r"\s*([-+]?[\d.,]*([eE][-+]?\d+)?|n\.a\.|nan)\s*")
_ELAPSED = re.compile(
    r"elapsed\w*|ep(sec|min|hr|day)|met|sclk|tof|tsince|(sec(ond)?|minute|hour|day)s?"
)
_NAME = re.compile(r"name|(^|[\W_]|obj|prov|perm|spk)id$|^id|designation|number|norad")
_TIME = re.compile(r"t|m?jd|utc|\w*(time|epoch|date)\w*")


def _is_time(name: str, loosely: bool) -> bool:
    words = [word.lower() for word in words_of(name)]
    if units.split_units(name)[1] or "/" in name:  # such as km per second
        return False
    if epochs.read_header(name) or any(map(_ELAPSED.fullmatch, words[:2])):
        return True
    return loosely and any(map(_TIME.fullmatch, words))


def _tells_rows_apart(name: str, column: Any, label: str | None, elements: Elements) -> bool:
    if label == "time_system":
        return elements.epoch is None
    if label == "center":
        return not elements.k.isscalar
    if name.lower() == "object":
        return len(cells.distinct_texts(column)[0]) > 1
    named = _NAME.search(name.lower())
    return bool(named or not _NUMBER.fullmatch(cells.first_text(column))) and label in (
        None,
        "target",
    )


def carried(table: OrbitTable, elements: Elements, moved: bool) -> dict[str, Any]:
    """Text that tells the rows apart, such as names, and every time column that gave no epoch.

    If the orbits were `moved` to another epoch, the names of those times say so.
    """
    found = {}
    for name, column in table.unused.items() if table.size else ():
        is_time = name in table.schema.times or _is_time(name, loosely=elements.epoch is None)
        key = f"input_{name}" if moved and is_time else name
        if isinstance(column, Time) or (is_time and column.dtype.kind in "fiu"):
            found[key] = column
        elif is_time or _tells_rows_apart(name, column, table.labels.get(name), elements):
            found[key] = cells.texts(column)
    return found


def object_names(table: OrbitTable) -> Any:
    """What the file calls the object of each row, or of all; or None."""
    columns = [name for name, label in table.labels.items() if label == "target"]
    columns += [
        name for name in table.unused if _NAME.search(name.lower()) and name not in table.labels
    ]
    stated = {name for segment in table.segments for name in segment.objects}
    if columns and table.size:
        names, at = cells.distinct_texts(table.unused[columns[0]])
        return np.array(names, object)[at] if len(names) > 1 else names[0]
    return stated.pop() if len(stated) == 1 else None
