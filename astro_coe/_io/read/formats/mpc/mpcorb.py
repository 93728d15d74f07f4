"""The Minor Planet Center's format for minor planets, as in MPCORB.DAT."""

import io
import re
from collections.abc import Iterator
from functools import lru_cache, partial
from string import ascii_lowercase, hexdigits
from typing import Any

import numpy as np

from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._tables.stacking import stack_blocks
from ....._tables.times.dates import unpacked
from ....._types import Array
from ...content import Content
from .. import bulk
from . import MINOR_PLANET, catalogue

_COLUMNS = {
    "packed": slice(0, 7),
    "a": slice(91, 103),
    "ecc": slice(68, 79),
    "inc": slice(57, 68),
    "raan": slice(46, 57),
    "argp": slice(35, 46),
    "mean_anomaly": slice(25, 35),
}
# A row's shape has one character for all that `MINOR_PLANET` does not tell apart.
_SHAPES = bytes.maketrans(
    b"123456789JKLBCDEFGHMNOPQRSTUVWXYZ" + ascii_lowercase.encode(),
    b"0" * 9 + b"I" * 3 + b"A" * 21 + b"a" * 26,
)
_HEXADECIMAL = np.array([int(x, 16) if x in hexdigits else -1 for x in map(chr, range(256))])


def _name(row: re.Match[str]) -> str:
    """The readable designation, in columns 167 to 194, if the row has its columns."""
    start = row.start("epoch") - 20
    name = row.string[start + 166 : start + 194].strip() if row.end() - start == 103 else ""
    return name or row["packed"]


def _details(row: re.Match[str]) -> dict[str, Any]:
    """H and G are in columns 9 to 19, and four hexadecimal digits of flags in 162 to 165."""
    start = row.start("epoch") - 20
    line = row.string
    if row.end() - start != 103:
        flags = re.search(r" ([0-9A-F]{4}) +(?:\(\d+\)|\d{4} [A-Z])", line[row.end() :])
        pair = row["magnitudes"].split()
        h, g = pair if len(pair) == 2 else ("", "")
        found = catalogue.details(row, h, g)
    else:
        flags = re.fullmatch(r"([0-9A-Fa-f]{4})", line[start + 161 : start + 165])
        found = catalogue.details(row, line[start + 7 : start + 13], line[start + 13 : start + 19])
    return found | {"flags": int(flags[1], 16) if flags else 0}


def _dates(rows: list[re.Match[str]]) -> list[Array]:
    return [unpacked(np.array([row["epoch"] for row in rows]).view(np.int32).reshape(-1, 5))]


@lru_cache(maxsize=2**16)
def _is_aligned(shape: bytes) -> bool:
    """Whether the rows of this shape have every field in its columns."""
    match = MINOR_PLANET.match(text := shape.decode())
    return (
        match is not None
        and text[0].isalnum()
        and "'" not in text
        and (match.start("epoch"), match.end()) == (20, 103)
        and all(text[columns].strip() == match[name] for name, columns in _COLUMNS.items())
    )


def _characters(block: str) -> Array | None:
    """A row of 194 codes for each line, or None if a line may hold two rows."""
    data = block.encode()
    codes = np.frombuffer(data, np.uint8)
    width = data.find(b"\n") + 1
    if (
        194 < width <= 2 * 103  # A row's elements end in column 103.
        and width * data.count(b"\n") == len(data)
        and all(codes[width - 1 :: width] == 10)
    ):
        return codes.reshape(-1, width)[:, :194]
    lines = data.removesuffix(b"\n").split(b"\n")
    tails = b"\n".join(line[103:] for line in lines if len(line) >= 2 * 103)
    if catalogue.ANOTHER_ROW.search(tails.decode(errors="replace")):
        return None
    return np.array(lines, "S194").view(np.uint8).reshape(-1, 194)


def _magnitudes(texts: Array) -> Array:
    """Raises ValueError unless each is a plain number, or blank."""
    stripped = np.char.strip(texts)
    if stripped.tobytes().translate(None, b"0123456789.-\0"):
        raise ValueError("a magnitude is no plain number")
    return np.where(stripped == b"", b"nan", stripped).astype(float)


def _flags(codes: Array) -> Array:
    """Four hexadecimal digits, or else zero."""
    digits = _HEXADECIMAL[codes]
    return np.where((digits >= 0).all(axis=1), digits @ [4096, 256, 16, 1], 0)


def _by_columns(block: str, with_details: bool) -> catalogue.Chunk | None:
    if (codes := _characters(block)) is None:
        return None
    shapes = np.frombuffer(codes[:, :104].tobytes().translate(_SHAPES), "S104")
    if not (block.isascii() and all(map(_is_aligned, set(shapes.tolist())))):
        return None

    def field(columns: slice) -> Array:
        part = np.ascontiguousarray(codes[:, columns])
        return part.view(f"S{part.shape[1]}")[:, 0]

    packed, *elements = map(field, _COLUMNS.values())
    names = np.char.strip(field(slice(166, 194)))
    nameless = names == b""
    names[nameless] = np.char.strip(packed[nameless])
    details = {}
    if with_details:
        details = {
            "H": _magnitudes(field(slice(7, 13))),
            "G": _magnitudes(field(slice(13, 19))),
            "packed_designation": np.char.strip(packed),
            "flags": _flags(codes[:, 161:165]),
        }
    return catalogue.Chunk(names, elements, [unpacked(codes[:, 20:25].astype(int))], details)


_FORMAT = catalogue.Format(
    "MPCORB.DAT", MINOR_PLANET, list(_COLUMNS)[1:], _name, _dates, _details, _by_columns
)


def _read(content: Content, options: TableOptions) -> Iterator[RawTable]:
    for table, (days,) in catalogue.read(content, _FORMAT, options.details):
        yield table._replace(columns={"epoch": catalogue.in_tt(days), **table.columns})


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader:
    return partial(_read, content, options)


def parse(text: str, options: TableOptions) -> RawTable:
    return stack_blocks(list(_read(Content(io.StringIO(text)), options)))
