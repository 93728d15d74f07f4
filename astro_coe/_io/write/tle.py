"""Two-line element sets, each under its name if it has one."""

from pathlib import Path
from typing import Any

from ..._elements.export.sgp4 import texts_of, to_satellites
from ..._elements.rearrange import reshaped
from ..._elements.record import Record
from ..._optional import require
from ..._types import Ephemeris

_FIRST_DAY, _LAST_DAY = 2435839.5, 2472363.5  # of 1957 and 2056, between which two digits tell


def _lines(satellite: Any) -> list[str]:
    lines = list(require("sgp4.exporter", "tle").export_tle(satellite))
    if any(len(line) != 69 for line in lines) or satellite.ecco > 0.99999995:
        raise ValueError(f"the mean elements do not fit the columns of a TLE: {lines[1]!r}")
    return lines


def write_sets(path: Path, record: Record, ephemeris: Ephemeris | None) -> None:
    record = reshaped(record, -1)
    satellites = to_satellites(record, ephemeris)
    if not all(_FIRST_DAY <= satellite.jdsatepoch <= _LAST_DAY for satellite in satellites):
        raise ValueError("a TLE has dates from 1957 to 2056 only")
    names = [" ".join(name.split()) for name in texts_of(record.name, record.size)]
    has_names = any(names)  # Readers expect either two lines for every set, or three.
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for name, satellite in zip(names, satellites, strict=True):
            name = name[:50] or str(satellite.satnum)
            # The mark of a name line keeps it from passing for a comment or for another line.
            title = [f"0 {name}" if name[0] == "#" or name[1:2] == " " else name]
            file.writelines(f"{line}\n" for line in title * has_names + _lines(satellite))
