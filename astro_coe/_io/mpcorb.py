"""The Minor Planet Center's format for minor planets, as in MPCORB.DAT."""

import re

import numpy as np

from .._types import Array
from . import mpc
from .segments import Asked, Parsed

_ANGLES = ("mean_anomaly", "argp", "raan", "inc")
_ROW = re.compile(
    r"\s*(?P<packed>\S{1,7})(?:\s+-?[\d.]+){0,2}\s+(?P<epoch>[I-L]\d\d[0-9A-Z]{2})"
    + "".join(rf"\s+(?P<{name}>-?\d{{1,3}}\.\d{{5}})" for name in _ANGLES)
    # The last number must have its full width, or a row cut inside it would pass.
    + r"\s+(?P<ecc>\d\.\d{7})\s+\d+\.\d{8}\s*(?P<a>\d+\.\d{7}|(?=[\d.]{11})\d+\.\d+)(?!\S)"
)


def is_mine(head: str) -> bool:
    return mpc.has_row(head, _ROW)


def _name(row: re.Match[str]) -> str:
    """The readable designation, in columns 167 to 194, if the row has its columns."""
    start = row.start("epoch") - 20
    name = row.string[start + 166 : start + 194].strip() if row.end() - start == 103 else ""
    return name or row["packed"]


def _dates(rows: list[re.Match[str]]) -> list[Array]:
    """A packed date has one digit of base 36 for each of century, month and day."""
    codes = np.array([row["epoch"] for row in rows]).view(np.int32).reshape(-1, 5).T
    century, decade, year, month, day = np.where(codes > 64, codes - 55, codes - 48)
    return [mpc.midnight(100 * century + 10 * decade + year, month, day)]


def parse(text: str, asked: Asked) -> Parsed:
    elements = ("a", "ecc", *reversed(_ANGLES))
    parsed, (days,) = mpc.read(text, _ROW, "MPCORB.DAT", elements, _name, _dates)
    parsed.table.add_column(mpc.in_tt(days), name="epoch", index=0, copy=False)
    return parsed
