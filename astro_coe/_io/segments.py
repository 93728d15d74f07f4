"""The table that the OEM and Horizons readers return."""

from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable

from .._frames import scales
from .._tables.headers import COMPONENTS
from .._types import Array


class Parsed(NamedTuple):
    table: Any
    lines: Array | None = None  # the line of each row, for a text file
    assumed_code_page: bool = False


class Segment(NamedTuple):
    """Rows with one object, centre and frame."""

    labels: dict[str, str]
    epoch: Any  # a Time, or None in a time system that astropy lacks
    texts: Array  # the epochs as written
    state: list[Any]  # six Quantities
    lines: Array


def join(segments: list[Segment]) -> Parsed:
    sizes = [len(segment.lines) for segment in segments]
    edges = np.cumsum([0, *sizes])
    labels = ["object", "center", "frame"]
    table = QTable()
    if all(segment.epoch is not None for segment in segments):
        parts = [(slice(*edges[i : i + 2]), segment.epoch) for i, segment in enumerate(segments)]
        table["epoch"] = scales.join(parts, edges[-1])
    else:
        table["epoch"] = np.concatenate([segment.texts for segment in segments]).astype("U64")
        labels.append("time_system")
    if any("frame_epoch" in segment.labels for segment in segments):
        labels.append("frame_epoch")
    for i, name in enumerate(COMPONENTS):
        table.add_column(np.concatenate([s.state[i] for s in segments]), name=name, copy=False)
    for name in labels:
        # Cut short, since every row of a text column is as wide as the widest.
        values = np.repeat([segment.labels.get(name, "")[:80] for segment in segments], sizes)
        table.add_column(values, name=name, copy=False)
    return Parsed(table, np.concatenate([segment.lines for segment in segments]))
