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

_SHOWN_ROWS = 16
_SHOWN_NAMES = 8  # of centres, GMs or columns
_WITH_UNIT = re.compile(r"(.+?)_(utc|tai|tt|tdb|tcb|tcg|ut1|(?:km|m|AU|deg|s|d)\d?(?:_[sd]\d?)?)")
_DATE = re.compile(r"(-?\d+-\d\d-\d\dT[\d:]{8})\.\d{9}")


def _listed(names: list[str], separator: str) -> str:
    more = f" and {len(names) - _SHOWN_NAMES} more" if len(names) > _SHOWN_NAMES else ""
    return separator.join(names[:_SHOWN_NAMES]) + more


def summary(orbits: Elements, frame: str | None, left_out: list[str]) -> str:
    """The centre, GM, plane, ephemeris and number of the orbits, and the columns left out."""
    _, firsts = np.unique(orbits.k.value, return_index=True)
    samples = orbits[np.sort(firsts)] if len(orbits) else orbits  # one orbit for each GM
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Writing the orbits gives them.
        table = samples.to_table(states=True, frame=frame)
    centres = table["center"] if "center" in table.colnames else [table.meta.get("CENTER")]
    names = list(dict.fromkeys((centre or "not named").title() for centre in centres))
    is_plain = table["k"].unit == u.one
    gms = table["k"].value if is_plain else table["k"].to_value(u.km**3 / u.s**2)
    listed = _listed(list(map(repr, dict.fromkeys(gms.tolist()))), " / ")
    parts = [f"centre {_listed(names, ' / ')}", f"GM {listed}" + ("" if is_plain else " km3/s2")]
    if "FRAME" in table.meta:
        parts.append(f"frame {table.meta['FRAME']}")
    else:
        parts.append(f"plane {table.meta.get('PLANE', 'that of the input')}")
    ephemerides = table["ephemeris"] if "ephemeris" in table.colnames else [table.meta.get("EPHEM")]
    if used := list(dict.fromkeys(filter(None, ephemerides))):
        parts.append(f"ephemeris {' / '.join(used)}")
    parts.append(f"{len(orbits)} row{'s' * (len(orbits) != 1)}")
    text = ", ".join(parts)
    if left_out:
        text += f"\nleft out: {_printable(_listed(left_out, ', '))} (--keep writes them)"
    return text


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _rounded(cell: str, name: str, unit: str) -> str:
    if date := _DATE.fullmatch(cell):
        return date[1]
    with suppress(ValueError):
        spec = ".3g" if name.startswith("sigma_") else ".4f" if unit == "deg" else ".7g"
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


def preview(table: QTable, options: dict[str, Any]) -> str:
    """The first and the last rows of what `write` gives with these options, rounded for reading."""
    size, edge = len(table), _SHOWN_ROWS // 2
    is_cut = size > _SHOWN_ROWS
    text = io.StringIO()
    astro_coe.write(text, table[np.r_[:edge, size - edge : size]] if is_cut else table, **options)
    text.seek(0)
    columns = []
    for heading, *cells in zip(*csv.reader(text), strict=True):
        is_the_files = heading in (*table.colnames, "object", "object_id")
        shown = _shown_column(heading, cells, is_the_files)
        if is_cut:
            shown.insert(2 + edge, "...")
        width = max(map(len, shown))
        columns.append([cell.rjust(width) for cell in shown])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))
