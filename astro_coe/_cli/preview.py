"""A table for the terminal."""

import re
from typing import Any

import numpy as np
from astropy.time import Time

from .._time.calendar import iso_dates

_SHOWN_ROWS = 16


def preview(table: Any) -> str:
    """The first and the last rows, rounded for reading."""
    size, edge = len(table), _SHOWN_ROWS // 2
    part = table if size <= _SHOWN_ROWS else table[np.r_[:edge, size - edge : size]]
    columns = []
    for name in part.colnames:
        column = part[name]
        if isinstance(column, Time):
            unit, shown = column.scale.upper(), iso_dates(column, 0).astype(str).tolist()
        elif column.dtype.kind in "fiu":
            unit = str(column.unit or "").replace(" ", "")
            spec = ".3g" if name.startswith("sigma_") else ".4f" if unit == "deg" else ".7g"
            shown = [format(x, spec) for x in np.asarray(column)]
        else:
            unit, shown = "", [re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", x)[:24] for x in column]
        if size > _SHOWN_ROWS:
            shown.insert(edge, "...")
        shown = [name, unit, *shown]
        columns.append([cell.rjust(max(map(len, shown))) for cell in shown])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))
