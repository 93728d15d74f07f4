"""What the Minor Planet Center's formats of elements share.

Both are heliocentric, on the J2000 ecliptic, in TT, and made with the Gaussian constant. Their
fields have fixed columns, but are found here by their shapes, so that rows which lost their
padding on the way through a web page or an editor are read too.
"""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.table import QTable

from .. import _progress
from .._errors import ReadError, RowError
from .._frames import scales
from .._types import Array
from . import rows, source
from .segments import Parsed

_META = {"center": "sun", "frame": "ecliptic", "center_gm": f"{0.01720209895**2!r} au3 / d2"}
_UNITS = {"a": u.au, "r_p": u.au, "ecc": u.one}
_MOST_TITLE_LINES = 200
_FIRST_GREGORIAN = 2299160.5


def has_row(head: str, row: re.Pattern[str]) -> bool:
    return any(row.match(line[:500]) for line in head.split("\n", _MOST_TITLE_LINES)[:-1] or [head])


def midnight(year: Array, month: Array, day: Array) -> Array:
    """The Julian dates of calendar dates, which are Julian ones before October 1582.

    So read, the MPC's perihelion of C/1577 V1, October 27.447, is JPL's JD 2297356.95.
    """
    zero, days, status = erfa.ufunc.cal2jd(year, month, day)
    early = year - (month < 3)  # Years that begin in March end with their leap day.
    julian = 1721116.5 + 1461 * early // 4 + (153 * ((month + 9) % 12) + 2) // 5 + day
    is_julian = julian < _FIRST_GREGORIAN
    wrong = (status != 0) & ~(is_julian & (month == 2) & (day == 29) & (year % 4 == 0))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise RowError(row, f"{year[row]}-{month[row]:02}-{day[row]:02} is no date")
    return np.asarray(np.where(is_julian, julian, zero + days))


def in_tt(days: Array, fraction: Any = 0.0) -> Any:
    return scales.as_time(days, np.zeros_like(days) + fraction, "tt", 0.0, "isot")


def read(
    text: str,
    row: re.Pattern[str],
    kind: str,
    elements: Sequence[str],
    name_of: Callable[[re.Match[str]], str],
    dates_of: Callable[[list[re.Match[str]]], list[Array]],
) -> tuple[Parsed, list[Array]]:
    """The table without its times, and the arrays of `dates_of`.

    `row` has a named group for each of the `elements`.
    """
    lines = source.split_lines(text)
    title = list(islice(lines, _MOST_TITLE_LINES))
    first = next((i for i, line in enumerate(title) if row.match(line[:500])), 0)
    rules = [i for i, line in enumerate(title[:first]) if line.lstrip().startswith("-----")]
    # Above the first good row, whatever has the many decimals of a row is a damaged one.
    damaged = [i for i in range(first) if len(re.findall(r"\d\.\d{4}", title[i][:500])) > 1]
    first = min([first, *damaged, *(i + 1 for i in rules[-1:])])
    numbers = [
        number
        for number, line in enumerate(islice(lines, first, None), first + 1)
        if line and not line.isspace() and not line.startswith(("#", "-----", "Des'n"))
    ]
    if not numbers:
        raise ReadError("the file has no rows")

    names: list[str] = []
    chunks = []
    for part in _progress.slices(len(numbers), 50_000, "reading"):
        matches = []
        for number in numbers[part]:
            if (match := row.match(lines[number - 1][:500])) is None:
                raise ReadError(
                    f"line {number}: the row is truncated, damaged or not in the format of "
                    f"{kind}: {lines[number - 1].strip()[:50]!r}"
                )
            matches.append(match)
        names += map(name_of, matches)
        values = [np.array([float(match[name]) for match in matches]) for name in elements]
        with rows.at_lines(numbers[part]):
            chunks.append(values + dates_of(matches))
    del lines
    columns = [np.concatenate(pieces) for pieces in zip(*chunks, strict=True)]
    table = QTable([np.array(names)], names=["designation"], meta=dict(_META), copy=False)
    for name, column in zip(elements, columns, strict=False):
        table.add_column(column << _UNITS.get(name, u.deg), name=name, copy=False)
    return Parsed(table, np.array(numbers)), columns[len(elements) :]
