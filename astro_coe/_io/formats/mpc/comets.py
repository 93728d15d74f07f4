"""The Minor Planet Center's format for comets, as in CometEls.txt."""

import re

import numpy as np

from ...._tables.columns import RawTable
from ...._tables.schema import TableOptions
from ...._time.calendar import midnight
from ...._types import Array
from . import COMET, catalogue


def _name(row: re.Match[str]) -> str:
    """The designation and name, in columns 103 to 158, if the row has its columns."""
    start = row.end("year") - 18
    name = row.string[start + 102 : start + 158].strip() if row.start("ecc") - start == 41 else ""
    return name or " ".join(row["packed"].split())


def _dates(rows: list[re.Match[str]]) -> list[Array]:
    """The day and the fraction of the perihelion passage, and those of the epoch."""
    passage = np.array([[int(row[x]) for x in ("year", "month", "day")] for row in rows]).T
    # Day 0 is the last of the month before.
    fraction = np.array([float(row["fraction"] or 0) for row in rows]) - (passage[2] == 0)
    passage[2] = np.maximum(passage[2], 1)
    stated = np.array([int(row["epoch"] or 0) for row in rows])
    # Without perturbations the elements hold at any time, so at perihelion too.
    epoch = np.where(stated, [stated // 10_000, stated // 100 % 100, stated % 100], passage)
    return [midnight(*passage), fraction, midnight(*epoch), np.where(stated, 0, fraction)]


def parse(text: str, options: TableOptions) -> RawTable:
    elements = ("r_p", "ecc", "inc", "raan", "argp")
    table, dates = catalogue.read(text, COMET, "CometEls.txt", elements, _name, _dates)
    epoch, passage = catalogue.in_tt(*dates[2:]), catalogue.in_tt(*dates[:2])
    return table._replace(columns={"epoch": epoch, **table.columns, "periapsis_epoch": passage})
