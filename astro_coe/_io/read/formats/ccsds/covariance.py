"""The covariances of CCSDS messages, as columns. Whatever is wrong with one, the file is read."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from ....._errors import RowError
from ....._frames.segments import FileCovariance, Header
from ....._tables import cells
from ....._tables.headers import covariances
from ....._tables.raw_table import RawTable
from ....._tables.times import epochs
from ....._tables.times.dates import is_date
from ....._types import Array
from ... import decoding
from .message import RawSegment, unit_factor

if TYPE_CHECKING:
    from astropy.time import Time

_XYZ = [name.upper() for name in covariances.NAMES]
_RTN = [name.upper() for name in covariances.names(("r", "t", "n", "rdot", "tdot", "ndot"))]
_KM = covariances.units(u.km, u.km / u.s)
_METRES = covariances.units(u.m, u.m / u.s)
_SAME_TIME = 1e-3  # seconds; one of two epochs may be written to the millisecond only


class Matrix(NamedTuple):
    line: int
    frame: str
    triangle: Any  # in km and km/s
    problem: str = ""


def _factor(entry: int, stated: str, in_metres: bool) -> float:
    usual = _METRES if in_metres else _KM
    factor = unit_factor(stated or usual[entry], _KM[entry])
    if factor is None:
        raise ValueError(f"has [{stated}] where it needs a unit like [{_KM[entry]}]")
    return factor


def _numbers(texts: Sequence[str]) -> Array:
    try:
        return cells.numbers(np.array(texts, object), "an entry")
    except RowError as error:
        raise ValueError(f"is damaged: {error.problem}") from None


def _from_keywords(keywords: dict[str, str], names: list[str]) -> Array:
    if lacking := [name for name in names if not keywords.get(name)]:
        more = " and more" if len(lacking) > 6 else ""
        raise ValueError(f"lacks {', '.join(lacking[:6])}{more}")
    texts, _, units = zip(*(keywords[name].partition("[") for name in names), strict=True)
    factors = [_factor(i, unit.strip("] ").lower(), names is _RTN) for i, unit in enumerate(units)]
    return _numbers(texts) * factors


def _from_rows(rows: list[list[str]]) -> Array:
    if list(map(len, rows)) != [1, 2, 3, 4, 5, 6]:
        raise ValueError("is not a lower triangle, with rows of one to six numbers")
    return _numbers([cell for row in rows for cell in row])


def _read(line: int, frame: str, segment: RawSegment, read_entries: Callable[[], Array]) -> Matrix:
    # Under the name of the states' frame it has their axes, whatever `frame=` says those are.
    frame = "" if frame.upper() == segment.keywords.get("REF_FRAME", "").upper() else frame[:80]
    try:
        return Matrix(line, frame, read_entries())
    except ValueError as error:
        return Matrix(line, frame, np.nan, f"line {line}: the covariance {error}")


def _with_columns(table: RawTable, by_row: dict[int, Matrix], remark: str = "") -> RawTable:
    if by_row:
        triangles = np.full((21, table.size), np.nan)
        for row, found in by_row.items():
            triangles[:, row] = found.triangle
        if (empty := ~np.nan_to_num(triangles).any(axis=0) & (triangles[0] == 0)).any():
            triangles[:, empty] = np.nan
            zeros = f"line {by_row[int(empty.argmax())].line}: a covariance of zeros is not known"
            zeros += f", so sigma is NaN for {empty.sum()} of {table.size} orbits"
            remark = f"{remark}; {zeros}" if remark else zeros
        columns = covariances.as_columns(triangles, u.km, u.km / u.s)
        for name, field in ((covariances.FRAME, "frame"), (covariances.PROBLEM, "problem")):
            texts = np.array([getattr(found, field) for found in by_row.values()])
            if (texts != "").any():
                columns[name] = np.zeros(table.size, texts.dtype)
                columns[name][list(by_row)] = texts
        table.columns.update(columns)
    return table._replace(facts=table.facts._replace(covariance_remark=remark))


def _uncut(segment: RawSegment, names: list[str], last_line: int) -> Array:
    """The entries, unless the file ends inside the last. A cut number is still a number."""
    texts = [segment.keywords.get(name, "").partition("[")[0].strip() for name in names[-6:]]
    *others, last = (len(cell.partition(".")[2]) for cell in texts)
    is_open = segment.where.get(names[-1]) == last_line and "[" not in segment.keywords[names[-1]]
    if is_open and last < min(others):
        raise ValueError("ends the file in a short number: if that is whole, add a line break")
    return _from_keywords(segment.keywords, names)


def of_states(table: RawTable, segments: list[RawSegment], text: str, in_rtn: bool) -> RawTable:
    """For an OPM, or for a CDM, which has them on RTN axes and in metres."""
    last_line = 0 if decoding.is_xml(text) else len(decoding.split_lines(text))
    names = _RTN if in_rtn else _XYZ
    by_row = {}
    for row, segment in enumerate(segments):
        if lines := [segment.where[name] for name in (*_XYZ, *_RTN) if name in segment.where]:
            frame = "RTN" if in_rtn else segment.keywords.get("COV_REF_FRAME", "")
            matrix = _read(min(lines), frame, segment, partial(_uncut, segment, names, last_line))
            # A CDM must have all 21 entries, so zeros for the velocity mean "not known".
            if in_rtn and not matrix.problem and not np.any(matrix.triangle[6:]):
                matrix.triangle[6:] = np.nan
            by_row[row] = matrix
    return _with_columns(table, by_row)


def _sections(segment: RawSegment) -> Iterator[list[tuple[int, str]]]:
    """The lines of each matrix in a segment of an OEM."""
    lines = segment.covariance
    starts = [i for i, (_, text) in enumerate(lines) if i == 0 or text[:5].upper() == "EPOCH"]
    return (lines[i:j] for i, j in zip(starts, [*starts[1:], len(lines)], strict=False))


def _read_section(section: list[tuple[int, str]], segment: RawSegment) -> tuple[str, Matrix]:
    """The epoch of a matrix, and the matrix: rows in the text form, keywords in XML."""
    pairs = [text.partition("=") for _, text in section]
    keywords = {key.strip().upper(): x.strip().strip("\"'") for key, equals, x in pairs if equals}
    rows = [text.split() for text, equals, _ in pairs if not equals]
    entries = partial(_from_rows, rows) if rows else partial(_from_keywords, keywords, _XYZ)
    found = _read(section[0][0], keywords.get("COV_REF_FRAME", ""), segment, entries)
    if len(keywords) + len(rows) < len(pairs):
        problem = f"line {found.line}: the covariance repeats a keyword, so an EPOCH may be lost"
        found = found._replace(triangle=np.nan, problem=problem)
    return keywords.get("EPOCH", ""), found


def _seconds_after(start: Time, texts: list[str], system: str) -> dict[str, float]:
    """For those of the texts that are dates."""
    with suppress(ValueError):
        times = epochs.from_text(np.array(texts, object), system)
        return dict(zip(texts, (getattr(times, start.scale) - start).sec, strict=True))
    if len(texts) <= 1:
        return {}
    half = len(texts) // 2
    return _seconds_after(start, texts[:half], system) | _seconds_after(start, texts[half:], system)


def _rows_at(offset: float, seconds: Array, order: Array) -> list[int]:
    """The rows whose `seconds`, which `order` sorts, are nearest to `offset` and near enough."""
    limits = offset - _SAME_TIME, offset + _SAME_TIME
    near = order[slice(*np.searchsorted(seconds, limits, sorter=order))]
    gaps = abs(seconds[near] - offset)
    rows: list[int] = near[gaps == gaps.min(initial=np.inf)].tolist()
    return rows


def _with_covariances(header: Header, own: list[tuple[str, Matrix]], loose: int) -> Header:
    """The header with its segment's matrices as they are, for an OEM that is written from it."""
    sound = [
        FileCovariance(epoch, matrix.frame or header.frame or "", tuple(matrix.triangle.tolist()))
        for epoch, matrix in own
        if not matrix.problem and is_date(epoch) and re.fullmatch(r"[\w-]*", matrix.frame, re.A)
    ]
    return header._replace(
        covariances=tuple(sound), loose_covariances=loose, damaged_covariances=len(own) - len(sound)
    )


def of_ephemeris(
    table: RawTable, segments: list[RawSegment], headers: list[Header]
) -> tuple[RawTable, list[Header]]:
    """For an OEM, whose covariances have epochs of their own."""
    if not any(segment.covariance for segment in segments):
        return table, headers
    matrices = [[_read_section(x, segment) for x in _sections(segment)] for segment in segments]
    if hasattr(epoch := table.columns["epoch"], "jd1"):
        dates: dict[str, set[str]] = defaultdict(set)
        for segment, own in zip(segments, matrices, strict=True):
            dates[segment.keywords["TIME_SYSTEM"]].update(text for text, _ in own if is_date(text))
        seconds = (epoch - epoch[0]).sec
        offsets = {system: _seconds_after(epoch[0], list(x), system) for system, x in dates.items()}
    else:  # In a time system that astropy lacks, dates match only if they are spelled alike.
        names = {text: float(i) for i, text in enumerate(dict.fromkeys(epoch.tolist()))}
        seconds = np.array([names[text] for text in epoch.tolist()])
        offsets = defaultdict(lambda: names)

    by_row: dict[int, Matrix] = {}
    left_out: list[int] = []
    first = 0
    completed = []
    for segment, own, header in zip(segments, matrices, headers, strict=True):
        earlier = len(left_out)
        part = seconds[first : first + len(segment.lines)]
        order = np.argsort(part, kind="stable")
        for text, matrix in own:
            offset = offsets[segment.keywords.get("TIME_SYSTEM", "")].get(text, np.inf)
            rows = _rows_at(offset, part, order)
            # Two states at one epoch, as around a manoeuvre, take their matrices in turn.
            if free := [first + row for row in rows if first + row not in by_row]:
                by_row[free[0]] = matrix
            else:
                left_out.append(matrix.line)
        first += len(segment.lines)
        completed.append(_with_covariances(header, own, len(left_out) - earlier))
    remark = ""
    if left_out:
        remark = (
            f"line {left_out[0]}: {len(left_out)} of {len(left_out) + len(by_row)} covariances "
            "were left out, since their segment has no state of its own at their EPOCH"
        )
    return _with_columns(table, by_row, remark), completed
