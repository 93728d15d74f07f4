"""Which columns say whose orbit a row is: the object's name, and its id."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._frames.bodies import known_name
from .._types import AnyColumn, Array
from . import cells
from .facts import Facts

_THING = r"(object|obj|sat|satellite|spacecraft|sc|target|body|asteroid|comet)"
_DESIGNATION = r"(readable|primary)?(designation|desig|des)|pdes"
# Headers in lower case and without punctuation, the best first.
_HEADERS = {
    "object": (
        "object",
        r"principaldesig|fullname",  # Every small body has these, and only some have a name.
        rf"{_THING}?name",
        _DESIGNATION,
        r"satellite|sat|spacecraft|target|asteroid|comet",
        "body",
    ),
    "object_id": (
        "objectid",
        rf"{_THING}(id|number|num|no)|norad(cat)?(id)?|cospar(id)?|intldes|(spk|perm|prov)id",
        r"id|number|packeddesignation",
        _DESIGNATION,  # beside a name, which some rows may lack
    ),
    "norad_cat_id": (r"norad(cat)?(id)?",),
}
LABELS = tuple(_HEADERS)
# Any other column with such a word tells rows apart too, though it may be of something else.
LIKE_A_NAME = re.compile(r"name|(^|[\W_]|obj|prov|perm|spk)id$|^id|designation|number|norad", re.I)


def _is_the_centre(column: AnyColumn) -> bool:
    """A column called body may name the central one."""
    texts, _ = cells.distinct_texts(column)
    return len(texts) == 1 and known_name(texts[0]) is not None


def _best(label: str, columns: Mapping[str, Any]) -> str | None:
    squeezed = {name: re.sub(r"[\W_]", "", name.lower()) for name in columns}
    for pattern in _HEADERS[label]:
        for name, key in squeezed.items():
            if re.fullmatch(pattern, key) and not (key == "body" and _is_the_centre(columns[name])):
                return name
    return None


def _can_be_names(column: AnyColumn) -> bool:
    is_array = isinstance(column, np.ndarray) and column.ndim == 1
    return is_array and column.dtype.kind in "OSUTiuf" and getattr(column, "unit", None) is None


def choose(columns: Mapping[str, Any], stated: Collection[str] = ()) -> dict[str, str]:
    """The column of each of the `LABELS`, as far as there is one.

    A label that is `stated` for the whole table yields only to a column of its own name.
    """
    free = {x: y for x, y in columns.items() if _can_be_names(y)}
    found = {label: name for label in _HEADERS if (name := _best(label, free))}
    if found.get("object_id") == found.get("object"):
        found.pop("object_id", None)
    found = {label: name for label, name in found.items() if label not in stated or name == label}
    if not (found or stated) and (others := list(filter(LIKE_A_NAME.search, free))):
        found["object_id"] = others[0]
    return found


def read(label: str, column: AnyColumn | None, facts: Facts) -> str | Array | None:
    """One name for all the rows if the source states one, or else a copy of the column, if any."""
    common: str | None = facts.labels.get(label)
    if column is None:
        return common
    if common is not None:
        texts, at = cells.distinct_texts(column)
        if set(texts) <= {common, ""}:
            return common
        return np.array([text or common for text in texts])[at]
    if label in facts.labels and not cells.first_filled(column):  # The source names none.
        return None
    # Turning a million cells into text can wait until somebody asks for them.
    return np.array(cells.as_plain(column))
