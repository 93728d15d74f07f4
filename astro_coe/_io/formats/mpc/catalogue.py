"""What the Minor Planet Center's formats of elements share.

Both are heliocentric, on the J2000 ecliptic, in TT, and made with the Gaussian constant.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ...._errors import ReadError, RowError
from ...._tables.columns import RawTable
from ...._time import scales
from ...._types import Array
from ... import arrow, source
from .. import bulk, rows
from . import MOST_TITLE_LINES

GM = 0.01720209895**2 * u.au**3 / u.day**2
_META = {"center": "sun", "frame": "ecliptic", "center_gm": GM}
_UNITS = {"a": u.au, "r_p": u.au, "ecc": u.one}
# After a row's own elements, these are the angles of another whose line break was lost.
ANOTHER_ROW = re.compile(r"\.\d{4,9} {1,9}\d{1,3}\.\d{4,9} {1,9}\d{1,3}\.\d{4}")


def in_tt(days: Array, fraction: Any = 0.0) -> Any:
    return scales.as_time(days, np.zeros_like(days) + fraction, "tt", 0.0, "isot")


def details(row: re.Match[str], *magnitudes: str) -> dict[str, Any]:
    """What astronomers select on. A magnitude that is not given is NaN."""
    h, g = (float(x) if re.fullmatch(r" *-?\d+(\.\d*)? *", x) else np.nan for x in magnitudes)
    return {"H": h, "G": g, "packed_designation": " ".join(row["packed"].split())}


class Format(NamedTuple):
    name: str
    row: re.Pattern[str]  # with a named group for each of the `elements`
    elements: Sequence[str]
    name_of: Callable[[re.Match[str]], str]
    dates_of: Callable[[list[re.Match[str]]], list[Array]]
    details_of: Callable[[re.Match[str]], dict[str, Any]]
    # The names, elements (still as bytes) and dates of some rows, if all stand in their columns.
    by_columns: Callable[[str], list[Array] | None] = lambda block: None


def _first_row(text: str, row: re.Pattern[str]) -> tuple[int, int]:
    """Its line number, and its place in the text."""
    title = [x[0] for x in islice(re.finditer(r".*\n?", text), MOST_TITLE_LINES)]
    first = next((i for i, line in enumerate(title) if row.match(line[:500].rstrip("\n"))), 0)
    rules = [i for i, line in enumerate(title[:first]) if line.lstrip().startswith("-----")]
    # Above the first good row, whatever has the many decimals of a row is a damaged one.
    damaged = [i for i in range(first) if len(re.findall(r"\d\.\d{4}", title[i][:500])) > 1]
    first = min([first, *damaged, *(i + 1 for i in rules[-1:])])
    return first + 1, sum(map(len, title[:first]))


def _by_lines(
    block: str, first: int, form: Format, more: list[dict[str, Any]] | None
) -> list[Array]:
    """The line numbers, names, elements and dates. The details go into `more`."""
    numbers, matches = [], []
    for number, line in enumerate(source.split_lines(block, first), first):
        if not line or line.isspace() or line.startswith(("#", "-----", "Des'n")):
            continue
        if (match := form.row.match(line[:500])) is None:
            raise ReadError(
                f"line {number}: the row is truncated, damaged or not in the format of "
                f"{form.name}: {line.strip()[:50]!r}"
            )
        if ANOTHER_ROW.search(line, match.end()):
            raise ReadError(f"line {number}: two rows share the line: put a line break between")
        numbers.append(number)
        matches.append(match)
    if not matches:
        return []
    if more is not None:
        found = list(map(form.details_of, matches))
        more.append({key: np.array([x[key] for x in found]) for key in found[0]})
    names = np.array([form.name_of(match).encode() for match in matches])
    values = [np.array([float(match[name]) for match in matches]) for name in form.elements]
    with rows.at_lines(numbers):
        return [np.array(numbers), names, *values, *form.dates_of(matches)]


def read(
    text: str, form: Format, with_details: bool
) -> tuple[RawTable, list[Array], dict[str, Array]]:
    """The table without its times, the arrays of `dates_of`, and the columns of `details_of`."""
    (number, start), chunks = _first_row(text, form.row), []
    more: list[dict[str, Any]] = []
    is_large = not with_details and arrow.pays_for(len(text))
    floats = arrow.floats if is_large else lambda fields: [x.astype(float) for x in fields]

    def by_columns(block: str) -> tuple[str, list[Array] | None]:
        if not with_details and len(block) <= source.MAX_LINE:
            with suppress(RowError):  # The other way names its line.
                if chunk := form.by_columns(block):
                    elements = slice(1, 1 + len(form.elements))
                    chunk[elements] = floats(chunk[elements])
                    return block, chunk
        return block, None

    blocks = bulk.blocks(text, start, len(text))
    for block, chunk in (arrow.in_threads if is_large else map)(by_columns, blocks):
        if chunk is None:
            chunks.append(_by_lines(block, number, form, more if with_details else None))
            number += block.count("\n")
        else:
            chunks.append([np.arange(number, number := number + len(chunk[0])), *chunk])
    if not any(chunks):
        raise ReadError("the file has no rows")
    numbers, names, *columns = map(np.concatenate, zip(*filter(None, chunks), strict=True))
    table = {"designation": names}
    table |= {x: y << _UNITS.get(x, u.deg) for x, y in zip(form.elements, columns, strict=False)}
    extra = {key: np.concatenate([x[key] for x in more]) for key in (more[0] if more else ())}
    return RawTable(table, _META, numbers), columns[len(form.elements) :], extra
