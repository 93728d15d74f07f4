"""STK's ephemeris files (.e), in the forms that hold Cartesian positions and velocities."""

import re
from typing import Any, cast

import numpy as np
from astropy import units as u

from ...._errors import ReadError
from ...._tables import cells
from ...._tables.headers import time_headers, units
from ...._tables.headers.state_headers import COMPONENTS
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.times import epochs
from ...._tables.times.date_style import DateStyle
from ...._types import Array, DateOrder
from ...._warnings import warn
from .. import decoding
from . import rows, segment_tables

Keywords = dict[str, tuple[str, int]]  # in lower case, each with its value and its line

# Older versions name the axes in the form.
_FORM = re.compile(r"ephemeris(eci|ecf|)timeposvel(acc)?")
_LIST = re.compile(r"ephemeris\w*time")
_ELAPSED = {"epsec": u.s, "epmin": u.min, "ephr": u.h, "epday": u.day}


def _sections(lines: list[str]) -> tuple[Keywords, str, list[int]]:
    """The keywords, the form of the ephemeris, and the lines of its points."""
    keywords: Keywords = {}
    form = ""
    section = ""
    numbers = []
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if not text or text[0] == "#":
            continue
        if text[0] in "0123456789+-.":
            if section == "points":  # Others are boundaries of segments, or covariances.
                numbers.append(number)
            elif not section:
                raise ReadError(f"line {number}: numbers stand outside a list of points")
            continue
        key, *words = text.partition("#")[0].split()
        key = key.lower()
        value = " ".join(words)
        if key == "begin" and _LIST.match(value.lower()):  # as some scripts open the list
            key, value = value.lower(), ""
        if _LIST.match(key):
            if form:
                raise ReadError(f"line {number}: a second list of points: split the file")
            form = key
            section = "points"
        elif key == "end":
            section = ""
            key = f"end {value.lower()}"
        elif re.match(r"(covariance|stateerrortransition)time", key) or key == "begin":
            section = "" if value.lower() == "ephemeris" else "other"
        elif section == "points" and not re.match(r"covariance|numberof|stateerror", key):
            raise ReadError(f"line {number}: unexpected {text[:50]!r} among the points")
        if keywords.setdefault(key, (value, number))[0] != value and key != "begin":
            raise ReadError(f"line {number}: the file gives two values for {text.split()[0]}")
    return keywords, form, numbers


def _check_form(keywords: Keywords, form: str) -> None:
    if not form:
        raise ReadError("the file has no EphemerisTimePosVel: it is truncated, or no STK ephemeris")
    if not _FORM.fullmatch(form):
        has = "positions only" if form.endswith("pos") else "no Cartesian states"
        raise ReadError(
            f"line {keywords[form][1]}: the ephemeris has {has}, and an orbit needs Cartesian "
            "positions and velocities: export it as EphemerisTimePosVel"
        )


def _check_count(keywords: Keywords, numbers: list[int]) -> None:
    """STK reads at most the stated number of points, so a file may hold another number."""
    stated, line = keywords.get("numberofephemerispoints", ("", 0))
    count = int(stated) if re.fullmatch(r"[0-9]{1,18}", stated) else None
    if not numbers:
        raise ReadError("the ephemeris has no points: the file may be truncated")
    if "end ephemeris" not in keywords and count != len(numbers):
        raise ReadError(f"line {numbers[-1]}: there is no END Ephemeris, so the file is truncated")
    if count is not None and count != len(numbers):
        then = "all are read, unlike in STK" if count < len(numbers) else "some may be lost"
        warn(f"line {line}: {count} points are stated, but there are {len(numbers)}: {then}")


def _plain_date(text: str) -> str:
    """STK may quote a date."""
    return text.strip('" ')


def _epochs(
    keywords: Keywords, times: Array, numbers: list[int], order: str | None
) -> tuple[str, Any]:
    """A name and a column: the epochs, or else the times as they are."""
    layout, line = keywords.get("timeformat", ("EpSec", 0))
    name = f"time ({layout})"
    if layout.lower() not in _ELAPSED:
        header = time_headers.read_header(name)
        if header is None:
            warn(f"line {line}: the TimeFormat {layout} is not known, so there are no epochs")
            return name, times.astype("U64")
        with rows.at_lines(numbers):
            order = {"dd/mm": "dmy", "mm/dd": "mdy"}.get(layout.lower()[:5], order)
            times = times if header.counts else np.array(list(map(_plain_date, times)), object)
            style = DateStyle(order=cast(DateOrder, order)) if order else None
            return "epoch", epochs.from_column(times, name, header, style=style)
    with rows.at_lines(numbers):
        elapsed = epochs.finite(cells.numbers(times, "the time"), "the time", 1e11)
    if "scenarioepoch" not in keywords:  # STK then counts from that of whichever scenario is open.
        return name, elapsed
    start, line = keywords["scenarioepoch"]
    with rows.at_lines([line]):
        origin = epochs.from_text(np.array([_plain_date(start)]), "utc", date_order=order)
    if keywords.get("timescale", ("", 0))[0].upper() == "TDB":
        origin = origin.tdb
    return "epoch", origin + elapsed * _ELAPSED[layout.lower()]


def parse(text: str, options: TableOptions) -> RawTable:
    lines = decoding.split_lines(text)
    keywords, form, numbers = _sections(lines)
    _check_form(keywords, form)
    _check_count(keywords, numbers)
    body = [lines[number - 1] for number in numbers]
    count = 9 if form.endswith("acc") else 6
    if numbers[-1] == len(lines):
        rows.check_last_number(body, len(lines), None)
    layout = rows.Layout(
        ["time", *COMPONENTS, "ax", "ay", "az"][: count + 1], range(1, 7), None, "."
    )
    if ":" in body[0]:  # A date has spaces of its own.
        body = [rows.CUT.join(line.rsplit(None, count)) for line in body]
        layout = layout._replace(delimiter=rows.CUT)
    times, *state = rows.read_rows(body, numbers, layout)

    unit, line = keywords.get("distanceunit", ("Meters", 0))
    length = units.parse_unit(unit)
    if length is None or not length.is_equivalent(u.m):
        raise ReadError(f"line {line}: the DistanceUnit {unit!r} is not known: export in Meters")
    # These are STK's defaults. `_frames` knows which of its axes belong to the central body.
    axes = "Inertial" if "eci" in form else "Fixed"
    labels = {
        "center": keywords.get("centralbody", ("Earth", 0))[0],
        "frame": keywords.get("coordinatesystem", (axes, 0))[0] or "UNSTATED",
    }
    if "coordinatesystemepoch" in keywords and "epoch" in labels["frame"].lower():
        labels["frame_epoch"] = keywords["coordinatesystemepoch"][0]
    if keywords.get("coordinatesystem", ("", 0))[0].lower() == "inertial":
        labels["frame"] = "Inertial_CB"
    name, epoch = _epochs(keywords, times, numbers, options.date_order)
    columns = {name: epoch, **segment_tables.state_columns(state, (length, length / u.s))}
    table = segment_tables.table(columns, [labels], [len(body)], numbers)
    facts = table.facts._replace(has_default_centre="centralbody" not in keywords)
    return table._replace(facts=facts)
