"""The Minor Planet Center's format for minor planets, as in MPCORB.DAT."""

import re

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


def _dates(rows: list[re.Match[str]]) -> list[Array]:
    """A packed date has one digit of base 36 for each of century, month and day."""
    codes = np.array([row["epoch"] for row in rows]).view(np.int32).reshape(-1, 5).T
    century, decade, year, month, day = np.where(codes > 64, codes - 55, codes - 48)
    return [midnight(100 * century + 10 * decade + year, month, day)]


def parse(text: str, options: TableOptions) -> RawTable:
    elements = ("a", "ecc", "inc", "raan", "argp", "mean_anomaly")
    table, (days,) = catalogue.read(text, MINOR_PLANET, "MPCORB.DAT", elements, _name, _dates)
    return table._replace(columns={"epoch": catalogue.in_tt(days), **table.columns})
