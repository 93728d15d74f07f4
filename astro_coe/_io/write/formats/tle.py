"""Two-line element sets, each under its name if it has one."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...._elements.export.sgp4 import texts_of, to_satellites
from ...._elements.rearrange import reshaped
from ...._elements.record import Record
from ...._optional import require
from ...._tables import cells
from ...._types import Array, Ephemeris
from ...table_form import Orbits

# A TLE's year has two digits, which run from the start of 1957 to the end of 2056.
_FIRST_DAY = 2435839.5
_LAST_DAY = 2472363.5


def _lines(satellite: Any) -> list[str]:
    lines = list(require("sgp4.exporter", "tle").export_tle(satellite))
    if any(len(line) != 69 for line in lines) or satellite.ecco > 0.99999995:
        raise ValueError(f"the mean elements do not fit the columns of a TLE: {lines[1]!r}")
    return lines


def _names(record: Record) -> list[str]:
    return [" ".join(name.split()) for name in texts_of(record.name, record.size)]


def has_names(record: Record) -> bool:
    return any(_names(reshaped(record, -1)))


def _drag_terms(orbits: Orbits) -> Array | float:
    """Those of the column that the readers of TLEs and OMMs give; NaN where there is none.

    A table of elements stores it as input_bstar, since bstar would mark them as mean elements.
    """
    for name in ("bstar", "input_bstar"):
        if name in orbits.others:
            return cells.numbers(orbits.others[name], name)
    return np.nan


def _sets(orbits: Orbits, with_names: bool, ephemeris: Ephemeris | None) -> Iterator[str]:
    """The lines of each set."""
    record = reshaped(orbits.record, -1)
    satellites = to_satellites(record, ephemeris, _drag_terms(orbits))
    if not all(_FIRST_DAY <= satellite.jdsatepoch <= _LAST_DAY for satellite in satellites):
        raise ValueError("a TLE has dates from 1957 to 2056 only")
    for name, satellite in zip(_names(record), satellites, strict=True):
        if with_names:
            name = name[:50] or str(satellite.satnum)
            # The mark of a name line keeps it from passing for a comment or for another line.
            yield f"0 {name}" if name[0] == "#" or name[1:2] == " " else name
        yield from _lines(satellite)


def write_sets(
    path: Path,
    blocks: Iterable[Orbits],
    with_names: bool,
    ephemeris: Ephemeris | None,
) -> None:
    """Readers expect either two lines for every set, or three `with_names`."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for orbits in blocks:
            file.writelines(f"{line}\n" for line in _sets(orbits, with_names, ephemeris))
