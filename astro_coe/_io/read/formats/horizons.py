"""Tables of vectors and of elements from JPL Horizons, labelled or CSV."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ...._adapter.quantities import KM3_S2
from ...._errors import ReadError
from ...._tables import cells
from ...._tables.headers import time_headers
from ...._tables.headers.frame_words import frame_in
from ...._tables.headers.units import from_astropy, parse_units
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.times import epochs
from ...._time import scales
from ...._types import Array
from ...._warnings import warn
from .. import decoding
from . import json_text, rows, segment_tables

if TYPE_CHECKING:
    from astropy.time import Time

Settings = dict[str, tuple[str, int]]

_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")
_ELEMENTS = ("EC", "QR", "IN", "OM", "W", "TP", "N", "MA", "TA", "A", "AD", "PR")
_ANGLES = {"inc": "IN", "raan": "OM", "argp": "W", "nu": "TA", "mean_anomaly": "MA"}
_PADDING = ' \t,;"'  # A spreadsheet pads and quotes the lines of the header.
_RECORD = re.compile(r"\s*(-?\d+\.?\d*)\s*=\s*(?:A\.D\.|B\.C\.)")
_LABELLED = re.compile(r"(?<!\w)(\w+)\s*=\s*(\S*)")
_SETTING = re.compile(r"([^:,;\t]+)[:,;\t](.*)")  # A spreadsheet may have split it at the colon.
_FIRST_UTC = 2437665.5  # Before 1962, Horizons' UT is UT1.


def _tables(lines: list[str]) -> Iterator[tuple[range, range]]:
    """The indices of the header and of the data of each table in the file."""
    header = 0
    start = None
    for i, line in enumerate(lines):
        mark = "$$" in line and line.strip(_PADDING).upper()
        if mark == "$$SOE" and start is None:
            start = i
        elif mark == "$$EOE" and start is not None:
            yield range(header, start), range(start + 1, i)
            header = i + 1
            start = None
        elif mark in ("$$SOE", "$$EOE"):
            raise ReadError(f"line {i + 1}: unexpected {mark}: a table is truncated")
    if start is not None:
        raise ReadError(f"line {start + 1}: $$SOE has no $$EOE, so the file is truncated")
    if header == 0:
        raise ReadError("the file has no $$SOE line: it is truncated, or holds no ephemeris")


def _settings(lines: list[str], header: range) -> Settings:
    """Each ``Key : value`` of the header with its line, without any {source}. Others are empty."""
    found: Settings = defaultdict(lambda: ("", header.stop + 1))
    for i in header:
        if match := _SETTING.match(lines[i].strip(_PADDING)):
            key = match[1].strip(_PADDING).lower()
            found[key] = match[2].partition("{")[0].strip(_PADDING), i + 1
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


def _check_kind(settings: Settings, names: list[str], has_elements: bool) -> None:
    kind, kind_line = settings["output type"]
    site, site_line = settings["center-site name"]
    if not has_elements and not set(_STATE) <= set(names):
        has = "positions only and no velocities" if "X" in names else "no positions"
        what = f"the table has {has}"
        if "X" not in names and "VX" not in names:
            what = "this is an observer table, or another without states"
        raise ReadError(
            f"line {settings['output format'][1]}: {what}: ask Horizons for a vector table of "
            "states (VEC_TABLE=2)"
        )
    if site.upper() not in ("", "BODY CENTER", "GEOCENTRIC"):
        raise ReadError(
            f"line {site_line}: the states are relative to the site {site!r}, which attracts "
            "nothing: ask Horizons for the body's centre"
        )
    if kind and "geometric" not in kind.lower():
        warn(
            f"line {kind_line}: these are {kind}, corrected for light time, so their elements "
            "are not those of the true orbit"
        )


def _frame(settings: Settings) -> str:
    """Older headers give the frame and the plane on two lines, newer ones on one."""
    keys = ("reference frame", "coordinate systm", "coordinate system", "reference plane")
    said = ", ".join(settings[key][0] for key in keys if key in settings)
    text = re.sub(r"(?i)(and )?(mean )?equinox of reference epoch|earth mean|(?<=\d)\.0", "", said)
    text = re.sub(r"(?i)FK[45]/", "", text)
    # A body's equator does not spin, though it goes by the name of a frame that does. Like words
    # that conflict, it makes a name that is not known, which frame= can mend.
    with suppress(ValueError):
        if "node of date" not in said.lower():
            said = frame_in(text) or said
    return said or "UNSTATED"


def _read_csv(
    lines: list[str], numbers: list[int], title: str, delimiter: str, wanted: tuple[str, ...]
) -> list[Array]:
    # In a table with uncertainties, Horizons leaves out the comma after JDTDB.
    title = re.sub(r'^([ "]*JD\w+) +(?=\w)', rf"\1{delimiter}", title.rstrip(" \t,;"))
    names = [name.strip().upper() for name in rows.split(title, delimiter)]
    if not set(wanted) <= set(names):
        raise ReadError(f"line {numbers[0]}: the names of the columns above the table are damaged")
    fields = [names.index(name) for name in wanted]
    columns = rows.read_rows(lines, numbers, rows.Layout(names, fields, delimiter))
    return [columns[0], *(columns[i] for i in fields)]


def _read_records(
    lines: list[str], numbers: list[int], wanted: tuple[str, ...]
) -> tuple[list[Array], list[int]]:
    """Records of several lines: a date, then the values with or without labels."""
    starts = [i for i, line in enumerate(lines) if _RECORD.match(line)]
    if starts[:1] != [0]:
        raise ReadError(f"line {numbers[0]}: expected a Julian date, found {lines[0][:50]!r}")
    table = []
    lengths = set()
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        body = " ".join(lines[start + 1 : stop])
        pairs = [pair for pair in _LABELLED.findall(body.upper()) if pair[0] in wanted]
        values = [value for _, value in pairs] or body.replace("XYZ", "").replace(":", " ").split()
        lengths.add((stop - start, len(values)))
        has_right_labels = tuple(label for label, _ in pairs) in ((), wanted)
        if len(lengths) > 1 or len(values) < len(wanted) or not has_right_labels:
            raise ReadError(f"line {numbers[start]}: the record is incomplete or damaged")
        table.append([lines[start].partition("=")[0], *values[: len(wanted)]])
    numbers = [numbers[start] for start in starts]
    dates, *state = np.array(table, dtype=object).T
    with rows.at_lines(numbers):
        return [dates, *map(cells.numbers, state, wanted)], numbers


def _epochs(name: str, dates: Array, numbers: Array) -> Time:
    header = time_headers.read_header(name)
    if header is None or header.system is None:
        raise ReadError(f"line {numbers[0]}: the first column, {name!r}, is no known kind of date")
    with rows.at_lines(numbers):
        epoch = epochs.from_column(dates, name, header)
        early = epoch.jd < _FIRST_UTC
        if header.system != "ut" or not early.any():
            return epoch
        ut1 = epochs.from_column(dates, name, header._replace(system="ut1"))
    parts = [(early, ut1[early])]
    if not early.all():
        parts.append((~early, epoch[~early]))
    return scales.join(parts, len(dates))


def _element_columns(columns: list[Array], units: str) -> dict[str, Any]:
    """Those of `_ELEMENTS` that make an orbit, under our names."""
    found = dict(zip(_ELEMENTS, columns, strict=True))
    length = parse_units(units)[0]
    sizes = {"a": found["A"] << length, "r_p": found["QR"] << length, "ecc": found["EC"] << u.one}
    return sizes | {name: found[field] << u.deg for name, field in _ANGLES.items()}


def _gm(settings: Settings) -> dict[str, float]:
    """The label for the GM that the elements were made with, which counts the target's mass."""
    for key in ("keplerian gm", "system gm"):  # The second is its older name.
        if key in settings:
            text, line = settings[key]
            value, _, unit = text.lower().replace(",", ".").replace("day", "d").partition(" ")
            try:
                gm = u.Quantity(float(value), from_astropy(unit.strip()))
                return {"center_gm": float(gm.to_value(KM3_S2))}
            except (ValueError, u.UnitsError):
                raise ReadError(f"line {line}: {text!r} is no GM with its units") from None
    return {}


def _segment(lines: list[str], header: range, data: range) -> tuple[Any, ...]:
    """The name of the dates, the dates, the other columns, the labels and the lines of a table."""
    settings = _settings(lines, header)
    titles = _column_lines(lines, header)
    names = re.findall(r"[\w-]+", " ".join(titles).upper())
    has_elements = "element" in settings["output type"][0].lower() or {"EC", "QR"} <= set(names)
    _check_kind(settings, names, has_elements)
    text, units_line = settings["output units"]
    wanted = _ELEMENTS if has_elements else _STATE
    text = text[:4] if has_elements else text  # The units of the angles and of Tp follow.
    if not re.fullmatch(r"KM-S|KM-D|AU-D", text, re.I):
        raise ReadError(
            f"line {units_line}: the header lacks 'Output units' of KM-S, KM-D or AU-D: "
            "save the whole of Horizons' output"
        )

    numbers = [i + 1 for i in data if lines[i].strip(_PADDING)]
    if not numbers:
        raise ReadError(f"line {data.start}: the table has no rows")
    body = [lines[number - 1] for number in numbers]
    delimiter = next((mark for mark in ";,\t" if mark in titles[-1].strip(_PADDING)), None)
    if delimiter:
        dates, *state = _read_csv(body, numbers, titles[-1], delimiter, wanted)
        name = re.sub(r"^(JD\w+) .*", r"\1", rows.split(titles[-1], delimiter)[0].strip())
    else:
        (dates, *state), numbers = _read_records(body, numbers, wanted)
        name = names[0]
    labels = {
        "object": settings["target body name"][0],
        "center": re.sub(r"\s*\(-?\d+\)$", "", settings["center body name"][0]),
        "frame": _frame(settings),
    }
    if has_elements:
        return name, dates, _element_columns(state, text), labels | _gm(settings), numbers
    return name, dates, segment_tables.state_columns(state, text), labels, numbers


def parse(text: str, options: TableOptions) -> RawTable:
    if text.lstrip().startswith("{"):  # as Horizons' API answers by default
        with json_text.opened(text, "an answer of Horizons") as document:
            text = str(document["result"])
    lines = decoding.split_lines(text)
    parts = [_segment(lines, header, data) for header, data in _tables(lines)]
    kinds, dates, values, labels, numbers = zip(*parts, strict=True)
    if any(x.keys() != values[0].keys() for x in values):
        raise ReadError("the file has tables of both vectors and elements: split it")
    sizes = list(map(len, numbers))
    line = np.concatenate(numbers)
    date = np.concatenate(dates)
    kind = np.repeat(np.array(kinds, object), sizes)
    times = [
        (kind == x, _epochs(x, date[kind == x], line[kind == x])) for x in dict.fromkeys(kinds)
    ]
    columns = {name: np.concatenate([x[name] for x in values]) for name in values[0]}
    return segment_tables.table(
        {"epoch": scales.join(times, len(date)), **columns}, labels, sizes, line
    )
