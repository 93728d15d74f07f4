"""The Minor Planet Center's format for minor planets, as in MPCORB.DAT."""

import io
import re
from collections.abc import Iterator, Mapping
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
# What tells how good an orbit is.
_FIT = {
    "U": slice(105, 106),  # the uncertainty parameter, which may be a letter
    "reference": slice(107, 116),
    "n_obs": slice(117, 122),
    "n_opp": slice(123, 126),
    "arc": slice(127, 136),  # as "1821-2020" or "20 days"
    "rms": slice(137, 141),  # in arcseconds
    "perturbers": slice(142, 149),
    "computer": slice(150, 160),
    "last_obs": slice(194, 202),  # as yyyymmdd
}
_WIDTH = 202
# The same in a row that has lost its padding, if it has all of them.
_UNPADDED_FIT = re.compile(
    r"\s+(?:(?P<U>[\dA-Z])\s+)?(?P<reference>[A-Z]\S*(?: \d+)?)\s+(?P<n_obs>\d+)\s+(?P<n_opp>\d+)"
    r"\s+(?P<arc>\d{4}-\d{4}|\d+ days)\s+(?P<rms>\d*\.\d+)\s+(?:(?P<perturbers>\S{3} \S{3})\s+)?"
    r"(?P<computer>\S+)\s+[0-9A-F]{4} .*?(?:\s(?P<last_obs>\d{8}))?\s*"
)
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


def _fit(texts: Mapping[str, str | None]) -> dict[str, Any]:
    cells = {name: (texts.get(name) or "").strip() for name in _FIT}
    found: dict[str, Any] = {name: text.encode() for name, text in cells.items()}
    for name in catalogue.COUNTS:
        found[name] = int(cells[name]) if re.fullmatch(r"[0-9]+", cells[name]) else -1
    found["rms"] = float(cells["rms"]) if re.fullmatch(r"\d+\.?\d*|\.\d+", cells["rms"]) else np.nan
    return found


def _details(row: re.Match[str]) -> dict[str, Any]:
    """H and G are in columns 9 to 19, and four hexadecimal digits of flags in 162 to 165."""
    start = row.start("epoch") - 20
    line = row.string
    if row.end() - start != 103:
        flags = re.search(r" ([0-9A-F]{4}) +(?:\(\d+\)|\d{4} [A-Z])", line[row.end() :])
        pair = row["magnitudes"].split()
        h, g = pair if len(pair) == 2 else ("", "")
        found = catalogue.details(row, h, g)
        fit = _UNPADDED_FIT.fullmatch(line[:500], row.end())
        texts = fit.groupdict() if fit else {}
    else:
        flags = re.fullmatch(r"([0-9A-Fa-f]{4})", line[start + 161 : start + 165])
        found = catalogue.details(row, line[start + 7 : start + 13], line[start + 13 : start + 19])
        texts = {name: line[start + at.start : start + at.stop] for name, at in _FIT.items()}
    return found | {"flags": int(flags[1], 16) if flags else 0} | _fit(texts)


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
    """A row of codes for each line, or None if a line may hold two rows."""
    data = block.encode()
    codes = np.frombuffer(data, np.uint8)
    width = data.find(b"\n") + 1
    if (
        _WIDTH < width <= 2 * 103  # A row's elements end in column 103.
        and width * data.count(b"\n") == len(data)
        and all(codes[width - 1 :: width] == 10)
    ):
        return codes.reshape(-1, width)[:, :_WIDTH]
    lines = data.removesuffix(b"\n").split(b"\n")
    tails = b"\n".join(line[103:] for line in lines if len(line) >= 2 * 103)
    if catalogue.ANOTHER_ROW.search(tails.decode(errors="replace")):
        return None
    return np.array(lines, f"S{_WIDTH}").view(np.uint8).reshape(-1, _WIDTH)


def _magnitudes(texts: Array) -> Array:
    """Raises ValueError unless each is a plain number, or blank."""
    stripped = np.char.strip(texts)
    if stripped.tobytes().translate(None, b"0123456789.-\0"):
        raise ValueError("a magnitude is no plain number")
    return np.where(stripped == b"", b"nan", stripped).astype(float)


def _counts(codes: Array) -> Array:
    """Raises ValueError unless each is a whole number at the right of its columns, or blank."""
    is_digit = (codes >= ord("0")) & (codes <= ord("9"))
    if np.any(~is_digit & (codes > ord(" "))) or np.any(is_digit[:, :-1] & ~is_digit[:, 1:]):
        raise ValueError("a count is no whole number")
    values = np.where(is_digit, codes - ord("0"), 0) @ 10 ** np.arange(codes.shape[1])[::-1]
    return np.where(is_digit[:, -1], values, -1)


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
        details |= {name: np.char.strip(field(at)) for name, at in _FIT.items()}
        details |= {name: _counts(codes[:, _FIT[name]]) for name in catalogue.COUNTS}
        details["rms"] = _magnitudes(details["rms"])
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
