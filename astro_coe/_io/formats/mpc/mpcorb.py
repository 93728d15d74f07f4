"""The Minor Planet Center's format for minor planets, as in MPCORB.DAT."""

import re
from typing import Any

import numpy as np

from ...._tables.columns import RawTable
from ...._tables.schema import TableOptions
from ...._time.calendar import midnight
from ...._types import Array
from . import MINOR_PLANET, catalogue


def _name(row: re.Match[str]) -> str:
    """The readable designation, in columns 167 to 194, if the row has its columns."""
    start = row.start("epoch") - 20
    name = row.string[start + 166 : start + 194].strip() if row.end() - start == 103 else ""
    return name or row["packed"]


def _details(row: re.Match[str]) -> dict[str, Any]:
    """H and G are in columns 9 to 19, and four hexadecimal digits of flags in 162 to 165."""
    start, line = row.start("epoch") - 20, row.string
    if row.end() - start != 103:
        flags = re.search(r" ([0-9A-F]{4}) +(?:\(\d+\)|\d{4} [A-Z])", line[row.end() :])
        pair = row["magnitudes"].split()
        found = catalogue.details(row, *(pair if len(pair) == 2 else ("", "")))
    else:
        flags = re.fullmatch(r"([0-9A-Fa-f]{4})", line[start + 161 : start + 165])
        found = catalogue.details(row, line[start + 7 : start + 13], line[start + 13 : start + 19])
    return found | {"flags": int(flags[1], 16) if flags else 0}


def _dates(rows: list[re.Match[str]]) -> list[Array]:
    """A packed date has one digit of base 36 for each of century, month and day."""
    codes = np.array([row["epoch"] for row in rows]).view(np.int32).reshape(-1, 5).T
    century, decade, year, month, day = np.where(codes > 64, codes - 55, codes - 48)
    return [midnight(100 * century + 10 * decade + year, month, day)]


def parse(text: str, options: TableOptions) -> RawTable:
    elements = ("a", "ecc", "inc", "raan", "argp", "mean_anomaly")
    table, (days,), details = catalogue.read(
        text,
        MINOR_PLANET,
        "MPCORB.DAT",
        elements,
        _name,
        _dates,
        _details if options.details else None,
    )
    return table._replace(columns={"epoch": catalogue.in_tt(days), **table.columns, **details})
