"""The table of a file whose rows come in segments, each with its own labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._adapter.quantities import KM3_S2
from ...._tables.facts import Facts
from ...._tables.headers.state_headers import COMPONENTS
from ...._tables.headers.units import parse_units
from ...._tables.raw_table import RawTable
from ...._types import Array, UnitPair

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LONGEST = {"object": 254, "object_id": 254}  # as a line of a CCSDS message


def state_columns(state: Sequence[Array], units: str | UnitPair) -> dict[str, Any]:
    pair = parse_units(units)
    return {name: state[i] << pair[i // 3] for i, name in enumerate(COMPONENTS)}


def repeated(texts: Sequence[str], sizes: Sequence[int]) -> Array:
    """A column with the text of each segment. One for all takes no memory."""
    values = np.array(texts, object)
    return np.broadcast_to(values, sum(sizes)) if len(texts) == 1 else np.repeat(values, sizes)


def table(
    columns: dict[str, Any],
    labels: Sequence[Mapping[str, Any]],
    sizes: Sequence[int],
    lines: ArrayLike | None,
) -> RawTable:
    """`columns`, then the labels of the segments, which have these `sizes`. A GM is in km³/s²."""
    common = {}
    for name in dict.fromkeys(["object", "center", "frame", *(key for x in labels for key in x)]):
        if name == "center_gm":
            columns[name] = np.repeat([one.get(name, np.nan) for one in labels], sizes) << KM3_S2
            continue
        # Cut short, since in an astropy table every row is as wide as the widest.
        texts = [x.get(name, "")[: _LONGEST.get(name, 80)] for x in labels]
        if name in ("object", "object_id") and len(set(texts)) == 1:
            common[name] = texts[0] or None
        if name == "object" or name not in common:
            columns[name] = repeated(texts, sizes)
    facts = Facts(labels=common, has_own_labels=True)
    return RawTable(columns, {}, None if lines is None else np.asarray(lines), facts=facts)
