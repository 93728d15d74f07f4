"""What the Minor Planet Center's formats of elements share.

Both are heliocentric, on the J2000 ecliptic, in TT, and made with the Gaussian constant.
"""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from astropy import units as u

from .... import _progress
from ...._errors import ReadError
from ...._tables.columns import RawTable
from ...._time import scales
from ...._types import Array
from ... import source
from .. import rows
from . import MOST_TITLE_LINES

GM = 0.01720209895**2 * u.au**3 / u.day**2
_META = {"center": "sun", "frame": "ecliptic", "center_gm": GM}
_UNITS = {"a": u.au, "r_p": u.au, "ecc": u.one}


def in_tt(days: Array, fraction: Any = 0.0) -> Any:
    return scales.as_time(days, np.zeros_like(days) + fraction, "tt", 0.0, "isot")


def details(row: re.Match[str], *magnitudes: str) -> dict[str, Any]:
    """What astronomers select on. A magnitude that is not given is NaN."""
    h, g = (float(x) if re.fullmatch(r" *-?\d+(\.\d*)? *", x) else np.nan for x in magnitudes)
    return {"H": h, "G": g, "packed_designation": " ".join(row["packed"].split())}


def read(
    text: str,
    row: re.Pattern[str],
    kind: str,
    elements: Sequence[str],
    name_of: Callable[[re.Match[str]], str],
    dates_of: Callable[[list[re.Match[str]]], list[Array]],
    details_of: Callable[[re.Match[str]], dict[str, Any]] | None,
) -> tuple[RawTable, list[Array], dict[str, Array]]:
    """The table without its times, the arrays of `dates_of`, and the columns of `details_of`.

    `row` has a named group for each of the `elements`.
    """
    lines = source.split_lines(text)
    title = list(islice(lines, MOST_TITLE_LINES))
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
    chunks, more = [], []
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
        if details_of is not None:
            found = list(map(details_of, matches))
            more.append({key: np.array([x[key] for x in found]) for key in found[0]})
        values = [np.array([float(match[name]) for match in matches]) for name in elements]
        with rows.at_lines(numbers[part]):
            chunks.append(values + dates_of(matches))
    del lines
    columns = [np.concatenate(pieces) for pieces in zip(*chunks, strict=True)]
    table = {"designation": np.array(names)}
    table |= {
        name: x << _UNITS.get(name, u.deg) for name, x in zip(elements, columns, strict=False)
    }
    extra = {key: np.concatenate([x[key] for x in more]) for key in (more[0] if more else ())}
    return RawTable(table, _META, np.array(numbers)), columns[len(elements) :], extra
