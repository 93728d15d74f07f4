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
_ONE_NAME = ["designation", "packeddesignation"]  # in two spellings, as from the MPC's catalogues
# Any other column with such a word tells rows apart too, though it may be of something else.
LIKE_A_NAME = re.compile(r"name|(^|[\W_]|obj|prov|perm|spk)id$|^id|designation|number|norad", re.I)


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def bodies_in(columns: Mapping[str, Any]) -> frozenset[str]:
    """At most two of the texts in a column called body."""
    found = (x for name, x in columns.items() if _squeezed(name) == "body" and _can_be_names(x))
    return frozenset(text for x in found for text in sorted(cells.distinct_texts(x)[0])[:2])


def name_one_centre(bodies: Collection[str]) -> bool:
    """A column called body may name the central one."""
    return len(bodies) == 1 and all(map(known_name, bodies))


def _best(label: str, squeezed: Mapping[str, str]) -> str | None:
    for pattern in _HEADERS[label]:
        for name, key in squeezed.items():
            if re.fullmatch(pattern, key):
                return name
    return None


def _can_be_names(column: AnyColumn) -> bool:
    is_array = isinstance(column, np.ndarray) and column.ndim == 1
    return is_array and column.dtype.kind in "OSUTiuf" and getattr(column, "unit", None) is None


def candidates(
    columns: Mapping[str, Any], labels: Mapping[str, str], times: Collection[str]
) -> dict[str, Any]:
    """The columns that hold neither times nor another label than the object."""
    taken = {name for name, label in labels.items() if label not in ("target", "k")}
    return {name: x for name, x in columns.items() if name not in taken and name not in times}


def stated_in(facts: Facts) -> list[str]:
    return [label for label in LABELS if facts.labels.get(label)]


def choose(
    columns: Mapping[str, Any], stated: Collection[str] = (), bodies: Collection[str] | None = None
) -> dict[str, str]:
    """The column of each of the `LABELS`, as far as there is one.

    A label that is `stated` for the whole table yields only to a column of its own name. If the
    columns are only a block of a table, `bodies` are those of the whole.
    """
    free = {name: _squeezed(name) for name, column in columns.items() if _can_be_names(column)}
    if name_one_centre(bodies_in(columns) if bodies is None else bodies):
        free = {name: key for name, key in free.items() if key != "body"}
    found = {label: name for label in _HEADERS if (name := _best(label, free))}
    is_only_packed = [free.get(found.get(x, "")) for x in ("object", "object_id")] == _ONE_NAME
    if found.get("object_id") == found.get("object") or is_only_packed:
        found.pop("object_id", None)
    found = {label: name for label, name in found.items() if label not in stated or name == label}
    if not (found or stated) and (others := list(filter(LIKE_A_NAME.search, free))):
        found["object_id"] = others[0]
    return found


def repeats(chosen: Mapping[str, str], columns: Mapping[str, Any], facts: Facts) -> frozenset[str]:
    """Those of the `chosen` columns that add nothing to what the source states for all rows."""
    found = set()
    for label in chosen.keys() & facts.labels.keys():
        column = columns[chosen[label]]
        usual = {facts.labels[label], ""}
        if cells.first_text(column) in usual and set(cells.distinct_texts(column)[0]) <= usual:
            found.add(chosen[label])
    return frozenset(found)


def read(label: str, column: AnyColumn | None, facts: Facts) -> str | Array | None:
    """The names in a column, where the one that the source states fills any gaps; or else that."""
    common: str | None = facts.labels.get(label)
    if column is None:
        return common
    if common is not None:
        texts, at = cells.distinct_texts(column)
        return np.array([text or common for text in texts])[at]
    # Turning a million cells into text can wait until somebody asks for them.
    return np.array(cells.as_plain(column))
