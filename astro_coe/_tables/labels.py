"""What a table says of its states, in a text column or in its meta: centre, frame, time system."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._frames import bodies, names, scales
from .numbers import is_number, is_text

_NAMES = {
    "center": r"cent(er|re)(name|body)?|centralbody",
    "frame": r"(ref(erence)?|coord(inate)?)?frame|coord(inate)?sys(tem)?",
    "time_system": r"time(system|scale)",
    "frame_epoch": r"(ref)?frameepoch",
    "target": r"object|targetname",
    "title": r"titleframe",  # a frame that turns, which the title of a file mentions
    "center_gm": r"centergm",
}
# These words have other uses, so they count only if their value fits.
_LOOSE_NAMES = {"origin": "center", "plane": "frame", "scale": "time_system"}
_KNOWN = {"center": bodies.known_name, "frame": names.kind_of, "time_system": scales.is_known}


def is_known(label: str, value: str) -> bool:
    return label in _KNOWN and bool(_KNOWN[label](value))


def label_of(name: str, value: str) -> str | None:
    """The label that a column or key of this name, with this first value, holds."""
    key = re.sub(r"[\W_]", "", name.lower())
    if key == "frame" and is_number(value):  # It counts the frames of a film.
        return None
    if key in _LOOSE_NAMES:
        return _LOOSE_NAMES[key] if is_known(_LOOSE_NAMES[key], value) else None
    return next((label for label, pattern in _NAMES.items() if re.fullmatch(pattern, key)), None)


def row_groups(
    columns: Mapping[str, Any], meta: Mapping[str, Any], size: int
) -> Iterator[tuple[Any, dict[str, str]]]:
    """The rows that have the same labels, with those labels."""
    constant, varying = {}, {}
    for name, value in meta.items():
        # The OBJECT of a FITS file is what the telescope looked at.
        if isinstance(value, str) and name != "OBJECT" and (label := label_of(str(name), value)):
            constant[label] = value
    for name, column in columns.items():
        if is_text(column) and size and (label := label_of(name, str(column[0]))):
            varying[label] = np.asarray(np.ma.filled(column, ""))
    starts = np.zeros(max(size, 1), bool)
    starts[0] = True
    for values in varying.values():
        starts[1:] |= values[1:] != values[:-1]
    heads = np.flatnonzero(starts)
    texts = [np.char.strip(values[heads].astype(str)).tolist() for values in varying.values()]
    if "target" in varying:  # Only a body's mass matters, and other names must make no groups.
        at = list(varying).index("target")
        known = {x: x for x in set(texts[at]) if not x.isdigit() and bodies.known_name(x)}
        texts[at] = [known.get(name, "") for name in texts[at]]
    seen: dict[tuple[str, ...], int] = {}
    runs = [seen.setdefault(key, len(seen)) for key in zip(*texts, strict=True)]
    if len(seen) <= 1:
        members: list[Any] = [slice(None)]
    else:
        ids = np.array(runs)[np.cumsum(starts) - 1]
        members = np.split(np.argsort(ids, kind="stable"), np.cumsum(np.bincount(ids))[:-1])
    for rows, key in zip(members, seen or [()], strict=True):
        yield rows, constant | {label: x for label, x in zip(varying, key, strict=True) if x}
