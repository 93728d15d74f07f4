"""The Minor Planet Center's format for comets, as in CometEls.txt."""

import re

import numpy as np

from .._types import Array
from . import mpc
from .segments import Asked, Parsed

_ANGLES = ("argp", "raan", "inc")
# Old orbits have fewer decimals. Only its columns show that such a row has lost no field.
_FULL = r"\s+\d+\s+\d+\.\d{4}(?:\s+\d+\.\d{6}){2}(?:\s+\d+\.\d{4}){3}(?!\S)"
_ALIGNED = r"(?: [ \d]\d){2}[.\d ]{5}(?: [ \d]\d\.[\d ]{6}){2}(?:  [ \d]{2}\d[.\d ]{5}){3} "
_ROW = re.compile(
    r"\s*(?P<packed>\d{0,4}[PCDXIA]\S{0,7}(?:\s+[a-z]{1,2})?)\s+"
    rf"(?P<year>-?\d{{1,4}})(?={_FULL}|{_ALIGNED})"
    r"\s+(?P<month>\d\d?)\s+(?P<day>\d\d?)(?P<fraction>\.\d+)?"
    r"\s+(?P<r_p>\d+\.\d+)\s+(?P<ecc>\d+\.\d+)"
    + "".join(rf"\s+(?P<{name}>\d{{1,3}}(?:\.\d+)?)" for name in _ANGLES)
    # An unperturbed orbit has no epoch. One that was cut off must not pass for none.
    + r"(?:\s+(?P<epoch>\d{8})(?!\S)|(?= {11}|\s+-?\d+\.\d|\s+\d*[PCDXIA][/-]))"
)


def is_mine(head: str) -> bool:
    return mpc.has_row(head, _ROW)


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
    return [mpc.midnight(*passage), fraction, mpc.midnight(*epoch), np.where(stated, 0, fraction)]


def parse(text: str, asked: Asked) -> Parsed:
    elements = ("r_p", "ecc", *reversed(_ANGLES))
    parsed, dates = mpc.read(text, _ROW, "CometEls.txt", elements, _name, _dates)
    parsed.table.add_column(mpc.in_tt(*dates[2:]), name="epoch", index=0)
    parsed.table["periapsis_epoch"] = mpc.in_tt(*dates[:2])
    return parsed
