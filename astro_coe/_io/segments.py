"""What the reader of a format is given, and the table that it returns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable

from .._tables.headers import COMPONENTS
from .._tables.units import parse_units
from .._types import Array


class Asked(NamedTuple):
    """The caller's options, as far as they bear on parsing."""

    columns: Any = None
    decimal: str | None = None
    units: Any = None


class Parsed(NamedTuple):
    table: Any
    lines: Array | None = None  # the line of each row, for a text file
    assumed_code_page: bool = False
    blocks: Sequence[Any] = ()  # each `ccsds.Block` of a message, in the order of the rows


def with_units(state: Sequence[Array], units: Any) -> list[Any]:
    length, speed = parse_units(units)
    return [x << unit for x, unit in zip(state, [length] * 3 + [speed] * 3, strict=True)]


def table(
    epoch: Any,
    state: list[Any],
    labels: list[dict[str, str]],
    sizes: list[int],
    names: Sequence[str] = COMPONENTS,
) -> Any:
    """The states of several segments, each with its labels and its number of rows."""
    found = QTable([epoch, *state], names=["epoch", *names], copy=False)
    for name in dict.fromkeys(["object", "center", "frame", *(key for x in labels for key in x)]):
        # Cut short, since every row of a text column is as wide as the widest.
        values = np.repeat([one.get(name, "")[:80] for one in labels], sizes)
        found.add_column(values, name=name, copy=False)
    return found
