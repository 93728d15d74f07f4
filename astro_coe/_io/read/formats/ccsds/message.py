"""What CCSDS messages share, as text or XML: their keywords and labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ....._errors import ReadError
from ....._tables import cells
from ....._tables.headers.units import from_astropy
from ....._tables.raw_table import RawTable
from ....._tables.times import epochs
from ....._time import scales
from ....._types import Array
from .. import rows, segment_tables

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.units import UnitBase

FIELDS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
UNITS = dict(zip(FIELDS[1:], ["km"] * 3 + ["km/s"] * 3, strict=True))

LABELS = {
    "OBJECT_NAME": "object",
    "CENTER_NAME": "center",
    "REF_FRAME": "frame",
    "TIME_SYSTEM": "time_system",
    "REF_FRAME_EPOCH": "frame_epoch",
}
ORIGINATOR = "astro_coe"
_SINGLE = {*LABELS, *FIELDS, "GM", "TCA", "ORBIT_CENTER"}


@dataclass
class RawSegment:
    """A segment of an OEM, an OPM or an object of a CDM, as the text form writes it."""

    start: int
    keywords: dict[str, str] = field(default_factory=dict)  # any unit follows in brackets
    where: dict[str, int] = field(default_factory=dict)  # the line of each keyword
    lines: list[str] = field(default_factory=list)  # an OEM's states
    numbers: Any = field(default_factory=list)  # the line of each state
    covariance: list[tuple[int, str]] = field(default_factory=list)  # an OEM's, with their lines
    own_labels: dict[str, Any] = field(default_factory=dict)  # from the comments that we write

    def set(self, key: str, value: str, number: int) -> None:
        value = value.strip()
        if key != "OBJECT_NAME" or value[:1] == value[-1:]:  # A name may end in a quote of its own.
            value = value.strip("\"'")
        if key not in self.keywords:
            self.keywords[key] = value
            self.where[key] = number
        elif key in _SINGLE and self.keywords[key] != value:
            raise ReadError(f"line {number}: the segment gives two values for {key}")

    def branch(self, start: int) -> RawSegment:
        """A segment under this one, which holds the header of a message."""
        return RawSegment(start, dict(self.keywords), dict(self.where))

    def labels(self) -> dict[str, Any]:
        stated = {label: x for key, label in LABELS.items() if (x := self.keywords.get(key))}
        object_id = self.keywords.get("OBJECT_ID") or self.keywords.get("OBJECT_DESIGNATOR", "")
        stated["object_id"] = "" if object_id == "UNKNOWN" else object_id
        if stated.get("object") == "UNKNOWN":
            del stated["object"]
        stated |= self.own_labels
        return {"frame": "UNSTATED", "time_system": "UNSTATED", **stated}


@lru_cache(maxsize=256)
def unit_factor(stated: str | UnitBase, wanted: str | UnitBase) -> float | None:
    """The factor from the unit that a message states to the one wanted, if there is one."""
    unit = from_astropy(stated.lower()) if isinstance(stated, str) else stated
    return float(unit.to(wanted)) if unit is not None and unit.is_equivalent(wanted) else None


def read_epochs(texts: Array, systems: Array, numbers: Array) -> Time | None:
    """One Time from dates that each have a time system, or None if astropy lacks one of those."""
    parts = []
    names, at = cells.distinct_texts(systems)
    for i, system in enumerate(names):
        if not scales.is_known(system):
            return None
        members = slice(None) if len(names) == 1 else np.flatnonzero(at == i)
        with rows.at_lines(numbers[members]):
            parts.append((members, epochs.from_text(texts[members], system)))
    return scales.join(parts, len(texts))


def assemble(
    segments: list[RawSegment], labels: list[dict[str, Any]], texts: Array, state: Sequence[Array]
) -> RawTable:
    """The table of segments whose states, in km and km/s, have been read."""
    sizes = [len(segment.numbers) for segment in segments]
    numbers = (
        segments[0].numbers if len(segments) == 1 else np.concatenate([x.numbers for x in segments])
    )
    systems = segment_tables.repeated([x["time_system"] for x in labels], sizes)
    epoch = read_epochs(texts, systems, np.asarray(numbers))
    if epoch is not None:
        for one in labels:
            del one["time_system"]
    epoch = texts.astype("U64") if epoch is None else epoch
    return segment_tables.table(
        {"epoch": epoch, **segment_tables.state_columns(state, "km,km/s")}, labels, sizes, numbers
    )
