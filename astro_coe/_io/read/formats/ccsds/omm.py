"""CCSDS Orbit Mean-Elements Messages (502.0-B) for SGP4, as text or XML.

CelesTrak and Space-Track also serve their keywords as JSON and as CSV.
"""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple, NoReturn

import numpy as np

from ..... import _sizes
from ....._errors import ReadError, RowError
from ....._sgp4 import model
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._tables.times import epochs
from ... import decoding
from .. import ccsds_kind, json_text, sgp4_sets
from ..sgp4_sets import ElementSet
from . import covariance, opm

# What a message must say, if it says anything. The services leave these out.
_FIXED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
_DEGREE = math.pi / 180
# In the order of `MeanElements`: each keyword with its unit, and the factor to the model's.
_ELEMENTS = {
    "ECCENTRICITY": ("", 1.0),
    "ARG_OF_PERICENTER": ("deg", _DEGREE),
    "INCLINATION": ("deg", _DEGREE),
    "MEAN_ANOMALY": ("deg", _DEGREE),
    "MEAN_MOTION": ("rev/day", math.tau / 1440),
    "RA_OF_ASC_NODE": ("deg", _DEGREE),
}


class _Message(NamedTuple):
    keywords: Mapping[str, str]
    line: int | None
    number: int  # counts the messages, from 1

    def fail(self, problem: str) -> NoReturn:
        place = f"record {self.number}" if self.line is None else f"line {self.line}"
        raise ReadError(f"{place}: {problem}")

    def check(self) -> None:
        for key, allowed in _FIXED.items():
            value = self.keywords.get(key, "").strip().upper()
            if value.removesuffix(".0") not in ("", *allowed):  # pandas may write 0 as 0.0.
                is_theory = key in ("MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE")
                why = sgp4_sets.ANOTHER_THEORY if is_theory else f"but SGP4's is {allowed[0]}"
                self.fail(f"the {key} is {value[:40]}, {why}")
        if lacking := [x for x in ("EPOCH", *_ELEMENTS, "BSTAR") if not self.keywords.get(x)]:
            self.fail(f"the OMM lacks {', '.join(lacking)}, which SGP4 needs")

    def value(self, key: str, unit: str) -> float:
        text, _, stated = self.keywords[key].partition("[")
        if stated.strip("] ").lower() not in ("", unit):
            self.fail(f"{key} must be in [{unit}], not [{stated[:20]}")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.fail(f"{key} is {text[:40]!r}, which is not a number")
        return value

    def element_set(self, midnight: float, fraction: float) -> ElementSet:
        values = (self.value(key, unit) * factor for key, (unit, factor) in _ELEMENTS.items())
        elements = model.MeanElements(*values)
        if not (0 <= elements.ecc < 1 and elements.mean_motion > 0):
            self.fail("SGP4 needs an ECCENTRICITY from 0 to 1, and a positive MEAN_MOTION")
        if not 0 <= elements.inc <= math.pi:
            self.fail("the INCLINATION must be from 0 to 180°")
        satellite = model.satellite(elements, midnight, fraction, bstar=self.value("BSTAR", "1/er"))
        name, object_id, number = (
            "" if (text := self.keywords.get(key, "").strip()) == "UNKNOWN" else text
            for key in ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
        )
        return ElementSet(satellite, self.line, name, object_id, number.lstrip("0"))


def _from_json(text: str) -> Iterator[_Message]:
    with json_text.opened(text, "an OMM") as document:
        records = document if isinstance(document, list) else [document]
        stated = ({x: str(y) for x, y in record.items() if y is not None} for record in records)
        yield from (_Message(keywords, None, i) for i, keywords in enumerate(stated, 1))


def _from_csv(text: str) -> Iterator[_Message]:
    lines = decoding.split_lines(text.lstrip("\n"))
    skipped = len(text) - len(text.lstrip("\n"))
    reader = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count), skipinitialspace=True)
    try:
        names = [name.strip().upper() for name in next(reader)]
        for number, row in enumerate((row for row in reader if "".join(row).strip()), 1):
            keywords = dict(zip(names, map(str.strip, row), strict=False))
            message = _Message(keywords, reader.line_num + skipped, number)
            if len(row) != len(names):
                message.fail(f"expected {len(names)} fields but found {len(row)}")
            yield message
    except csv.Error as error:
        raise ReadError(f"line {reader.line_num + skipped}: {error}") from None


def _table_of_some(messages: list[_Message], options: TableOptions) -> RawTable:
    for message in messages:
        message.check()
    try:
        epoch = epochs.from_text(np.array([x.keywords["EPOCH"] for x in messages], object), "utc")
    except RowError as error:
        messages[error.row].fail(error.problem)
    days = zip(*(part.tolist() for part in model.days_of(epoch)), strict=True)
    sets = [message.element_set(*own) for message, own in zip(messages, days, strict=True)]
    return sgp4_sets.table(sets, options)


def _table(messages: Iterable[_Message], options: TableOptions) -> RawTable:
    """A message and its set take some kilobytes, so only a few are made at a time."""
    remaining = iter(messages)
    tables = []
    while some := list(islice(remaining, max(_sizes.ROWS // 5, 1))):
        tables.append(_table_of_some(some, options))
    if not tables:
        raise ReadError("the file has no OMM")
    return sgp4_sets.stacked(tables)


def parse(text: str, options: TableOptions) -> RawTable:
    if text.lstrip()[:1] in "[{":
        return _table(_from_json(text), options)
    if ccsds_kind(text[: decoding.HEAD]) is None:
        return _table(_from_csv(text), options)
    segments = opm.read_segments(text, "OMM", "CCSDS_OMM_VERS")
    table = _table([_Message(x.keywords, x.start, i) for i, x in enumerate(segments, 1)], options)
    # A covariance holds at the message's own epoch, and SGP4 does not carry it.
    return table if options.at is not None else covariance.of_states(table, segments, text, False)
