"""The Minor Planet Center's format for comets, as in CometEls.txt."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ....._errors import RowError
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._tables.stacking import stack_blocks
from ....._time.calendar import midnight
from ....._types import Array
from ...content import Content
from .. import bulk
from . import COMET, catalogue


def _name(row: re.Match[str]) -> str:
    """The designation and name, in columns 103 to 158, if the row has its columns."""
    start = row.end("year") - 18
    name = row.string[start + 102 : start + 158].strip() if row.start("ecc") - start == 41 else ""
    return name or " ".join(row["packed"].split())


def _details(row: re.Match[str]) -> dict[str, Any]:
    """The absolute magnitude and the slope are in columns 92 to 100, and the reference from 160."""
    start = row.end("year") - 18
    if row.start("ecc") - start != 41:
        h, g, *_ = *row.string[row.end() :].split(), "", ""
        return catalogue.details(row, h, g) | {"reference": b""}
    line = row.string[start:] if start >= 0 else " " * -start + row.string
    found = catalogue.details(row, line[90:95], line[95:100])
    return found | {"reference": line[159:].strip().encode()}


def _dates(rows: list[re.Match[str]]) -> list[Array]:
    """The day and the fraction of the perihelion passage, and those of the epoch."""
    passage = np.array([[int(row[x]) for x in ("year", "month", "day")] for row in rows]).T
    # Day 0 is the last of the month before.
    fraction = np.array([float(row["fraction"] or 0) for row in rows]) - (passage[2] == 0)
    passage[2] = np.maximum(passage[2], 1)
    stated = np.array([int(row["epoch"] or 0) for row in rows])
    # Without perturbations the elements hold at any time, so at perihelion too.
    year = np.sign(stated) * (abs(stated) // 10_000)
    rest = abs(stated) % 10_000
    epoch = np.where(stated, [year, rest // 100, rest % 100], passage)
    if (cut := (epoch[0] < 1000) & (abs(epoch[0] - passage[0]) > 100)).any():
        raise RowError(int(cut.argmax()), "the epoch has lost a digit, so the row is damaged")
    return [midnight(*passage), fraction, midnight(*epoch), np.where(stated, 0, fraction)]


_FORMAT = catalogue.Format(
    "CometEls.txt", COMET, ("r_p", "ecc", "inc", "raan", "argp"), _name, _dates, _details
)


def _read(content: Content, options: TableOptions) -> Iterator[RawTable]:
    for table, dates in catalogue.read(content, _FORMAT, options.details):
        passage = catalogue.in_tt(*dates[:2])
        epoch = catalogue.in_tt(*dates[2:])
        yield table._replace(columns={"epoch": epoch, **table.columns, "periapsis_epoch": passage})


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader:
    return partial(_read, content, options)


def parse(text: str, options: TableOptions) -> RawTable:
    return stack_blocks(list(_read(Content(io.StringIO(text)), options)))
