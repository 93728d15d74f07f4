"""What the command shows on a terminal."""

import csv
import io
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable

import astro_coe
from astro_coe import Elements

_EDGE = 8  # rows that are shown of each end
_SHOWN_NAMES = 8  # of centres, GMs or columns
_MOST_GMS = 100_000  # that are counted
_WITH_UNIT = re.compile(r"(.+?)_(utc|tai|tt|tdb|tcb|tcg|ut1|(?:km|m|AU|deg|s|d)\d?(?:_[sd]\d?)?)")
_DATE = re.compile(r"(-?\d+-\d\d-\d\dT[\d:]{8})\.\d{9}")


def _listed(names: list[str], separator: str) -> str:
    more = f" and {len(names) - _SHOWN_NAMES} more" if len(names) > _SHOWN_NAMES else ""
    return separator.join(names[:_SHOWN_NAMES]) + more


def _one_for_each_gm(orbits: Elements) -> Elements:
    _, firsts = np.unique(orbits.k.value, return_index=True)
    return orbits[np.sort(firsts)] if len(orbits) else orbits


def _summary(samples: Elements, size: int, frame: str | None, left_out: list[str]) -> str:
    """The centre, GM, plane, ephemeris and number of the orbits, and the columns left out."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Writing the orbits gives them.
        table = samples.to_table(states=True, frame=frame)
    centres = table["center"] if "center" in table.colnames else [table.meta.get("CENTER")]
    names = list(dict.fromkeys((centre or "not named").title() for centre in centres))
    is_plain = table["k"].unit == u.one
    gms = table["k"].value if is_plain else table["k"].to_value(u.km**3 / u.s**2)
    listed = _listed(list(map(repr, dict.fromkeys(gms.tolist()))), " / ")
    unit = "" if is_plain else " km3/s2"
    parts = [f"centre {_listed(names, ' / ')}", f"GM {listed}{unit}"]
    if "FRAME" in table.meta:
        parts.append(f"frame {table.meta['FRAME']}")
    else:
        parts.append(f"plane {table.meta.get('PLANE', 'that of the input')}")
    ephemerides = table["ephemeris"] if "ephemeris" in table.colnames else [table.meta.get("EPHEM")]
    if used := list(dict.fromkeys(filter(None, ephemerides))):
        parts.append(f"ephemeris {' / '.join(used)}")
    parts.append("1 row" if size == 1 else f"{size} rows")
    text = ", ".join(parts)
    if left_out:
        text += f"\nleft out: {_printable(_listed(left_out, ', '))} (--keep writes them)"
    return text


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _rounded(cell: str, name: str, unit: str) -> str:
    if date := _DATE.fullmatch(cell):
        return date[1]
    if name.startswith("sigma_"):
        spec = ".3g"
    elif unit == "deg":
        spec = ".4f"
    else:
        spec = ".7g"
    with suppress(ValueError):
        return format(float(cell), spec)
    return _printable(cell)[:24]


def _shown_column(heading: str, cells: list[str], is_the_files: bool) -> list[str]:
    """The name, the unit and the cells of a column of CSV."""
    if is_the_files:
        return [_printable(heading), "", *(_printable(cell)[:24] for cell in cells)]
    match = _WITH_UNIT.fullmatch(heading)
    name, unit = match.groups() if match else (heading, "")
    unit = unit.upper() if name.endswith("epoch") and len(unit) > 1 else unit.replace("_", "/")
    return [name, unit, *(_rounded(cell, name, unit) for cell in cells)]


def _rounded_rows(tables: list[QTable], is_cut: bool, options: dict[str, Any]) -> str:
    text = io.StringIO()
    astro_coe.write(text, tables, **options)
    own_names = {"object", "object_id"}.union(*(table.colnames for table in tables))
    text.seek(0)
    columns = []
    for heading, *cells in zip(*csv.reader(text), strict=True):
        is_the_files = heading in own_names
        shown = _shown_column(heading, cells, is_the_files)
        if is_cut:
            shown.insert(2 + _EDGE, "...")
        width = max(map(len, shown))
        columns.append([cell.rjust(width) for cell in shown])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))


class Overview:
    """What is shown of a table, gathered from its parts."""

    def __init__(self, frame: str | None) -> None:
        self._frame = frame
        self._size = 0
        self._samples: list[Elements] = []
        self._left_out: dict[str, None] = {}
        self._first_rows: list[QTable] = []
        self._last_rows: list[QTable] = []  # a table for each

    def add(self, table: QTable, left_out: list[str]) -> None:
        samples: Any = np.concatenate([*self._samples, _one_for_each_gm(table["orbit"])])
        self._samples = [_one_for_each_gm(samples)[:_MOST_GMS]]
        self._left_out |= dict.fromkeys(left_out)
        start = 0
        if not self._first_rows:
            self._first_rows = [table[:_EDGE]]
            start = _EDGE
        for row in range(max(start, len(table) - _EDGE), len(table)):
            self._last_rows = [*self._last_rows[1 - _EDGE :], table[row : row + 1]]
        self._size += len(table)

    def summary(self) -> str:
        return _summary(self._samples[0], self._size, self._frame, list(self._left_out))

    def rows(self, options: dict[str, Any]) -> str:
        """The first and the last of what `write` gives with these options, rounded for reading."""
        tables = self._first_rows + self._last_rows
        return _rounded_rows(tables, self._size > 2 * _EDGE, options)
