"""What the Minor Planet Center's formats of elements share.

Both are heliocentric, on the J2000 ecliptic, in TT, and made with the Gaussian constant.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import MaskedColumn

from ..... import _arrow
from ....._errors import ReadError
from ....._tables.dialects.conventions import GAUSSIAN_GM
from ....._tables.facts import Facts
from ....._tables.raw_table import RawTable
from ....._time import scales
from ....._types import Array
from ... import decoding
from ...content import Content, Piece
from .. import bulk, rows
from . import MOST_TITLE_LINES

if TYPE_CHECKING:
    from astropy.time import Time

META = {"center": "sun", "frame": "ecliptic", "center_gm": GAUSSIAN_GM}
COUNTS = ("n_obs", "n_opp")  # details that are -1 where they are not given
UNITS = {"a": u.au, "r_p": u.au, "ecc": u.one}
# After a row's own elements, these are the angles of another whose line break was lost.
ANOTHER_ROW = re.compile(r"\.\d{4,9} {1,9}\d{1,3}\.\d{4,9} {1,9}\d{1,3}\.\d{4}")


def in_tt(days: Array, fraction: Array | float = 0.0) -> Time:
    return scales.as_time(days, np.zeros_like(days) + fraction, "tt", 0.0, "isot")


def details(row: re.Match[str], *magnitudes: str) -> dict[str, Any]:
    """What astronomers select on. A magnitude that is not given is NaN."""
    h, g = (float(x) if re.fullmatch(r" *-?\d+(\.\d*)? *", x) else np.nan for x in magnitudes)
    return {"H": h, "G": g, "packed_designation": " ".join(row["packed"].split()).encode()}


class Chunk(NamedTuple):
    """Some rows of a catalogue."""

    names: Array
    elements: list[Array]
    dates: list[Array]
    details: dict[str, Array]
    lines: Array = np.empty(0, int)  # `by_columns` leaves them out


class Format(NamedTuple):
    name: str
    row: re.Pattern[str]  # with a named group for each of the `elements`
    elements: Sequence[str]
    name_of: Callable[[re.Match[str]], str]
    dates_of: Callable[[list[re.Match[str]]], list[Array]]
    details_of: Callable[[re.Match[str]], dict[str, Any]]
    # As `_by_lines`, with the elements still as bytes, if all the rows stand in their columns.
    by_columns: Callable[[str, bool], Chunk | None] = lambda block, with_details: None


def _first_row(text: str, row: re.Pattern[str]) -> int:
    """Its line number."""
    title = [x[0] for x in islice(re.finditer(r".*\n?", text), MOST_TITLE_LINES)]
    first = next((i for i, line in enumerate(title) if row.match(line[:500].rstrip("\n"))), 0)
    rules = [i for i, line in enumerate(title[:first]) if line.lstrip().startswith("-----")]
    # Above the first good row, whatever has the many decimals of a row is a damaged one.
    damaged = [i for i in range(first) if len(re.findall(r"\d\.\d{4}", title[i][:500])) > 1]
    first = min([first, *damaged, *(i + 1 for i in rules[-1:])])
    return first + 1


def _by_lines(block: str, first: int, form: Format, with_details: bool) -> Chunk | None:
    """The rows of a block whose first line has the number `first`."""
    numbers = []
    matches = []
    for number, line in enumerate(decoding.split_lines(block, first), first):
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
        return None
    details = {}
    if with_details:
        found = list(map(form.details_of, matches))
        details = {key: np.array([x[key] for x in found]) for key in found[0]}
    names = np.array([form.name_of(match).encode() for match in matches])
    values = [np.array([float(match[name]) for match in matches]) for name in form.elements]
    with rows.at_lines(numbers):
        return Chunk(names, values, form.dates_of(matches), details, np.array(numbers))


def _read_piece(form: Format, with_details: bool, is_large: bool, piece: Piece) -> Chunk | None:
    text = piece.data.decode()
    if text and len(text) <= decoding.MAX_LINE:
        with suppress(ValueError):  # The other way names the line, or reads it after all.
            if chunk := form.by_columns(text, with_details):
                fields = chunk.elements
                elements = _arrow.numbers(fields) if is_large else [x.astype(float) for x in fields]
                lines = piece.first + np.arange(len(chunk.names))
                return chunk._replace(elements=elements, lines=lines)
    return _by_lines(text, piece.first, form, with_details)


def read(
    content: Content, form: Format, with_details: bool
) -> Iterator[tuple[RawTable, list[Array]]]:
    """For each block, the table without its times and the arrays of `dates_of`."""
    head = decoding.head_text(content.head)
    first = _first_row(head, form.row)
    facts = Facts(title=tuple(head.split("\n", first - 1)[:-1]))
    is_large = not content.is_small and _arrow.library() is not None
    read_piece = partial(_read_piece, form, with_details, is_large)
    pieces = (piece.from_line(first) for piece in content.pieces())
    found = bulk.in_threads(read_piece, pieces) if is_large else map(read_piece, pieces)
    is_empty = True
    for chunks in bulk.grouped(filter(None, found)):
        is_empty = False
        names, lines = bulk.joined((chunk.names, chunk.lines) for chunk in chunks)
        columns = {"designation": names}
        for name, values in zip(
            form.elements, bulk.joined(x.elements for x in chunks), strict=True
        ):
            columns[name] = values << UNITS.get(name, u.deg)
        details = {
            key: np.concatenate([x.details[key] for x in chunks]) for key in chunks[0].details
        }
        for key in details.keys() & COUNTS:
            details[key] = MaskedColumn(details[key], mask=details[key] < 0)
        table = RawTable(columns, META, lines, facts=facts, extras=details)
        yield table, bulk.joined(chunk.dates for chunk in chunks)
    if is_empty:
        raise ReadError("the file has no rows")
