"""Vector tables of JPL Horizons, labelled or CSV."""

import json
import re
import warnings
from collections.abc import Iterator

import numpy as np
from astropy.utils.exceptions import AstropyUserWarning

from .._errors import ReadError
from .._tables import epochs, headers
from .._tables.numbers import to_floats
from .._types import Array
from . import rows, segments, source

_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")
_PADDING = ' \t,;"'  # A spreadsheet pads and quotes the lines of the header.
_RECORD = re.compile(r"\s*(\d+\.?\d*)\s*=\s*(?:A\.D\.|B\.C\.)")
_LABELLED = re.compile(r"(?<!\w)(V?[XYZ])\s*=\s*(\S*)")


def _tables(lines: list[str]) -> Iterator[tuple[range, range]]:
    """The indices of the header and of the data of each table in the file."""
    header, start = 0, None
    for i, line in enumerate(lines):
        if "$$" not in line:
            continue
        mark = line.strip(_PADDING).upper()
        if mark == "$$SOE" and start is None:
            start = i
        elif mark == "$$EOE" and start is not None:
            yield range(header, start), range(start + 1, i)
            header, start = i + 1, None
        elif mark in ("$$SOE", "$$EOE"):
            raise ReadError(f"line {i + 1}: unexpected {mark}: a table is truncated")
    if start is not None:
        raise ReadError(f"line {start + 1}: $$SOE has no $$EOE, so the file is truncated")
    if header == 0:
        raise ReadError("the file has no $$SOE line: it is truncated, or holds no ephemeris")


def _settings(lines: list[str], header: range) -> dict[str, tuple[str, int]]:
    """Each ``Key : value`` of the header with its line, without any {source}."""
    found = {}
    for i in header:
        key, colon, value = lines[i].strip(_PADDING).partition(":")
        if colon:
            found[key.strip().lower()] = value.partition("{")[0].strip(_PADDING), i + 1
    return found


def _column_lines(lines: list[str], header: range) -> list[str]:
    """The names of the columns, which stand between the last two rules of the header."""
    found: list[str] = []
    for i in reversed(header):
        text = lines[i].strip(_PADDING)
        if text and set(text) <= set("*-"):
            if found:
                break
        elif text:
            found.insert(0, lines[i])
    return found


def _check_kind(settings: dict[str, tuple[str, int]], names: list[str], number: int) -> None:
    kind, kind_line = settings.get("output type", ("", number))
    if "element" in kind.lower() or {"EC", "QR"} <= set(names):
        raise ReadError(
            f"line {kind_line}: this is a table of elements, not states: ask Horizons for a "
            "vector table"
        )
    if "X" not in names and "VX" not in names:
        raise ReadError(
            f"line {number}: this is an observer table, or another without states: ask Horizons "
            "for a vector table"
        )
    if not set(_STATE) <= set(names):
        has = "positions only and no velocities" if "X" in names else "no positions"
        raise ReadError(
            f"line {settings.get('output format', ('', number))[1]}: the table has {has}: "
            "ask Horizons for the state vector (VEC_TABLE=2)"
        )
    site, site_line = settings.get("center-site name", ("BODY CENTER", 0))
    if site.upper() not in ("BODY CENTER", "GEOCENTRIC"):
        raise ReadError(
            f"line {site_line}: the states are relative to the site {site!r}, which attracts "
            "nothing: ask Horizons for the body's centre"
        )
    if kind and "geometric" not in kind.lower():
        warnings.warn(
            f"line {kind_line}: these are {kind}, corrected for light time, so their elements "
            "are not those of the true orbit",
            AstropyUserWarning,
            stacklevel=2,
        )


def _frame(settings: dict[str, tuple[str, int]]) -> str:
    """Older headers give the frame and the plane on two lines, newer ones on one."""
    keys = ("reference frame", "coordinate systm", "coordinate system", "reference plane")
    said = ", ".join(settings[key][0] for key in keys if key in settings)
    words = set(re.findall(r"[a-z0-9]+", said.lower()))
    if words & {"icrf", "j2000"} and not words & {"date", "body", "node", "b1950", "fk4"}:
        if "ecliptic" in words:
            return "ECLIPJ2000"
        if words <= {"icrf", "j2000", "0"} or {"earth", "equator"} <= words:
            return "ICRF"
    return said or "UNSTATED"


def _read_csv(lines: list[str], numbers: list[int], title: str, delimiter: str) -> list[Array]:
    names = [name.strip().upper() for name in rows.split(title.rstrip(" \t,;"), delimiter)]
    if not set(_STATE) <= set(names):
        raise ReadError(f"line {numbers[0]}: the names of the columns above the table are damaged")
    fields = [names.index(name) for name in _STATE]
    columns = rows.read_rows(lines, numbers, rows.Layout(names, fields, delimiter))
    return [columns[0], *(columns[i] for i in fields)]


def _read_records(lines: list[str], numbers: list[int]) -> tuple[list[Array], list[int]]:
    """Records of several lines: a date, then the values with or without labels."""
    starts = [i for i, line in enumerate(lines) if _RECORD.match(line)]
    if starts[:1] != [0]:
        raise ReadError(f"line {numbers[0]}: expected a Julian date, found {lines[0][:50]!r}")
    table, lengths = [], set()
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        body = " ".join(lines[start + 1 : stop])
        pairs = _LABELLED.findall(body)
        values = [value for _, value in pairs] or body.replace("XYZ", "").replace(":", " ").split()
        lengths.add((stop - start, len(values)))
        if len(lengths) > 1 or len(values) < 6 or (pairs and tuple(k for k, _ in pairs) != _STATE):
            raise ReadError(f"line {numbers[start]}: the record is incomplete or damaged")
        table.append([lines[start].partition("=")[0], *values[:6]])
    numbers = [numbers[start] for start in starts]
    dates, *state = np.array(table, dtype=object).T
    with rows.at_lines(numbers):
        return [dates, *map(to_floats, state, _STATE)], numbers


def _segment(lines: list[str], header: range, data: range) -> segments.Segment:
    settings, titles = _settings(lines, header), _column_lines(lines, header)
    names = re.findall(r"[\w-]+", " ".join(titles).upper())
    _check_kind(settings, names, data.start)
    text, units_line = settings.get("output units", ("", data.start))
    if not re.fullmatch(r"KM-S|KM-D|AU-D", text, re.I):
        raise ReadError(
            f"line {units_line}: the header lacks 'Output units' of KM-S, KM-D or AU-D: "
            "save the whole of Horizons' output"
        )
    length, speed = headers.parse_units(text)

    numbers = [i + 1 for i in data if lines[i].strip(_PADDING)]
    if not numbers:
        raise ReadError(f"line {data.start}: the table has no rows")
    body = [lines[number - 1] for number in numbers]
    delimiter = next((mark for mark in ";,\t" if mark in titles[-1].strip(_PADDING)), None)
    if delimiter:
        dates, *state = _read_csv(body, numbers, titles[-1], delimiter)
        name = rows.split(titles[-1], delimiter)[0].strip()
    else:
        (dates, *state), numbers = _read_records(body, numbers)
        name = names[0]
    if not getattr(epochs.read_header(name), "system", None):
        raise ReadError(f"line {data.start}: the first column, {name!r}, is no known kind of date")
    with rows.at_lines(numbers):
        epoch = epochs.from_columns(name, [dates], None, None, None)

    labels = {
        "object": settings.get("target body name", ("", 0))[0],
        "center": re.sub(r"\s*\(-?\d+\)$", "", settings.get("center body name", ("", 0))[0]),
        "frame": _frame(settings),
    }
    quantities = [x << unit for x, unit in zip(state, [length] * 3 + [speed] * 3, strict=True)]
    return segments.Segment(labels, epoch, dates, quantities, np.array(numbers))


def parse(text: str) -> segments.Parsed:
    if text.lstrip().startswith("{"):  # as Horizons' API answers by default
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError, RecursionError) as error:
            raise ReadError(f"the JSON is truncated, or has no result: {error}") from None
    lines = source.split_lines(text)
    return segments.join([_segment(lines, header, data) for header, data in _tables(lines)])
