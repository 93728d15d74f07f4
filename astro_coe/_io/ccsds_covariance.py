"""The covariances of CCSDS messages, as columns. Whatever is wrong with one, the file is read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._errors import RowError
from .._tables import covariances, epochs
from .._tables.numbers import to_floats
from .._types import Array
from . import source
from .ccsds import Block
from .segments import Parsed

_XYZ = [name.upper() for name in covariances.NAMES]
_RTN = [name.upper() for name in covariances.names(("r", "t", "n", "rdot", "tdot", "ndot"))]
_KM, _METRES = covariances.units(u.km, u.km / u.s), covariances.units(u.m, u.m / u.s)
_SAME_TIME = 1e-3  # seconds; one of two epochs may be written to the millisecond only


class Found(NamedTuple):
    line: int
    frame: str
    triangle: Any  # in km and km/s
    problem: str = ""


@lru_cache(maxsize=256)
def _factor(entry: int, stated: str, in_metres: bool) -> float:
    try:
        return float(u.Unit(stated or (_METRES if in_metres else _KM)[entry]).to(_KM[entry]))
    except (ValueError, TypeError):
        raise ValueError(f"has [{stated}] where it needs a unit like [{_KM[entry]}]") from None


def _numbers(cells: Sequence[str]) -> Array:
    try:
        return to_floats(np.array(cells, object), "an entry")
    except RowError as error:
        raise ValueError(f"is damaged: {error.problem}") from None


def _from_keywords(keywords: dict[str, str], names: list[str]) -> Array:
    if lacking := [name for name in names if not keywords.get(name)]:
        raise ValueError(f"lacks {', '.join(lacking[:6])}{' and more' * (len(lacking) > 6)}")
    cells, _, units = zip(*(keywords[name].partition("[") for name in names), strict=True)
    factors = [_factor(i, unit.strip("] ").lower(), names is _RTN) for i, unit in enumerate(units)]
    return _numbers(cells) * factors


def _from_rows(rows: list[list[str]]) -> Array:
    if list(map(len, rows)) != [1, 2, 3, 4, 5, 6]:
        raise ValueError("is not a lower triangle, with rows of one to six numbers")
    return _numbers([cell for row in rows for cell in row])


def _read(line: int, frame: str, block: Block, function: Any, *arguments: Any) -> Found:
    # Under the name of the states' frame it has their axes, whatever `frame=` says those are.
    frame = "" if frame.upper() == block.keywords.get("REF_FRAME", "").upper() else frame[:80]
    try:
        return Found(line, frame, function(*arguments))
    except ValueError as error:
        return Found(line, frame, np.nan, f"line {line}: the covariance {error}")


def _with_columns(parsed: Parsed, by_row: dict[int, Found], remark: str = "") -> Parsed:
    table = parsed.table
    if remark:
        table.meta[covariances.REMARK] = remark
    if by_row:
        triangles = np.full((21, len(table)), np.nan)
        for row, found in by_row.items():
            triangles[:, row] = found.triangle
        columns = covariances.as_columns(triangles, u.km, u.km / u.s)
        for name, field in ((covariances.FRAME, "frame"), (covariances.PROBLEM, "problem")):
            cells = np.array([getattr(found, field) for found in by_row.values()])
            if (cells != "").any():
                columns[name] = np.zeros(len(table), cells.dtype)
                columns[name][list(by_row)] = cells
        table.add_columns(list(columns.values()), names=list(columns), copy=False)
    return parsed


def _whole(block: Block, names: list[str], last_line: int) -> Array:
    """The entries, unless the file ends inside the last. A cut number is still a number."""
    cells = [block.keywords.get(name, "").partition("[")[0].strip() for name in names[-6:]]
    *others, last = (len(cell.partition(".")[2]) for cell in cells)
    is_open = block.where.get(names[-1]) == last_line and "[" not in block.keywords[names[-1]]
    if is_open and last < min(others):
        raise ValueError("ends the file in a short number: if that is whole, add a line break")
    return _from_keywords(block.keywords, names)


def of_states(parsed: Parsed, text: str, in_rtn: bool) -> Parsed:
    """For an OPM, or for a CDM, which has them on RTN axes and in metres."""
    last_line = 0 if source.is_xml(text) else len(source.split_lines(text))
    names, by_row = _RTN if in_rtn else _XYZ, {}
    for row, block in enumerate(parsed.blocks):
        if lines := [block.where[name] for name in (*_XYZ, *_RTN) if name in block.where]:
            frame = "RTN" if in_rtn else block.keywords.get("COV_REF_FRAME", "")
            by_row[row] = _read(min(lines), frame, block, _whole, block, names, last_line)
    return _with_columns(parsed, by_row)


def _sections(block: Block) -> Iterator[list[tuple[int, str]]]:
    """The lines of each matrix in a segment of an OEM."""
    lines = block.covariance
    starts = [i for i, (_, text) in enumerate(lines) if i == 0 or text[:5].upper() == "EPOCH"]
    return (lines[i:j] for i, j in zip(starts, [*starts[1:], len(lines)], strict=False))


def _read_section(section: list[tuple[int, str]], block: Block) -> tuple[str, Found]:
    """The epoch of a matrix, and the matrix: rows in the text form, keywords in XML."""
    pairs = [text.partition("=") for _, text in section]
    keywords = {key.strip().upper(): x.strip().strip("\"'") for key, equals, x in pairs if equals}
    rows = [text.split() for text, equals, _ in pairs if not equals]
    entries = (_from_rows, rows) if rows else (_from_keywords, keywords, _XYZ)
    found = _read(section[0][0], keywords.get("COV_REF_FRAME", ""), block, *entries)
    if len(keywords) + len(rows) < len(pairs):
        problem = f"line {found.line}: the covariance repeats a keyword, so an EPOCH may be lost"
        found = found._replace(triangle=np.nan, problem=problem)
    return keywords.get("EPOCH", ""), found


def _rows_at(texts: list[str], block: Block, times: Any) -> Iterator[Sequence[int]]:
    """For each date the rows of a segment that are at it, however the two are written."""
    exact: dict[str, list[int]] = {}
    for row, line in enumerate(block.lines):
        exact.setdefault(line.split(None, 1)[0], []).append(row)
    others = [text for text in texts if text not in exact]
    if others and hasattr(times, "jd1"):
        start = times[0]
        seconds = (times - start).sec
        order = np.argsort(seconds, kind="stable")
        for text, offset in _seconds_after(start, others, block.keywords["TIME_SYSTEM"]).items():
            first, last = np.searchsorted(
                seconds, [offset - _SAME_TIME, offset + _SAME_TIME], sorter=order
            )
            gaps = abs(seconds[order[first:last]] - offset)
            exact[text] = order[first:last][gaps == gaps.min(initial=np.inf)].tolist()
    return (exact.get(text, ()) for text in texts)


def _seconds_after(start: Any, texts: list[str], system: str) -> dict[str, float]:
    """For those of the texts that are dates."""
    with suppress(ValueError):
        times = epochs.from_text(np.array(texts, object), system)
        return dict(zip(texts, (getattr(times, start.scale) - start).sec, strict=True))
    if len(texts) == 1:
        return {}
    half = len(texts) // 2
    return _seconds_after(start, texts[:half], system) | _seconds_after(start, texts[half:], system)


def of_ephemeris(parsed: Parsed) -> Parsed:
    """For an OEM, whose covariances have epochs of their own."""
    by_row: dict[int, Found] = {}
    left_out, first = [], 0
    for block in parsed.blocks:
        if block.covariance:
            matrices = [_read_section(section, block) for section in _sections(block)]
            times = parsed.table["epoch"][first : first + len(block.lines)]
            places = _rows_at([text for text, _ in matrices], block, times)
            for (_, found), rows in zip(matrices, places, strict=True):
                # Two states at one epoch, as around a manoeuvre, take their matrices in turn.
                free = [first + row for row in rows if first + row not in by_row]
                if free:
                    by_row[free[0]] = found
                else:
                    left_out.append(found.line)
        first += len(block.lines)
    if not left_out:
        return _with_columns(parsed, by_row)
    return _with_columns(
        parsed,
        by_row,
        f"line {left_out[0]}: {len(left_out)} of {len(left_out) + len(by_row)} covariances were "
        "left out, since their segment has no state of its own at their EPOCH",
    )
