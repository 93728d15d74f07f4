"""CCSDS Orbit Ephemeris Messages (502.0-B), versions 1.0 to 3.0."""

import re
from contextlib import suppress

import numpy as np
from astropy.time import Time

from ....._errors import ReadError
from ....._frames.segments import Header
from ....._tables.facts import Facts
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._types import Array
from ....._warnings import warn
from ... import decoding
from .. import rows
from . import covariance, message
from .headers import read_headers
from .message import RawSegment
from .xml import xml_segments

LAYOUT = rows.Layout(message.FIELDS, range(1, 7), decimal=".")
_METADATA = {*message.LABELS, "OBJECT_ID", "START_TIME", "STOP_TIME", "INTERPOLATION"}


def _read_own_comment(segment: RawSegment, text: str) -> None:
    """An OEM has no keywords for a GM and an ephemeris, so we write them as comments."""
    if gm := re.fullmatch(r"COMMENT GM = (\d+\.?\d*(?:e[-+]\d+)?) km\*\*3/s\*\*2\s*", text):
        segment.own_labels["center_gm"] = float(gm[1])
    elif ephemeris := re.fullmatch(r"COMMENT EPHEMERIS = (.*\S)\s*", text):
        segment.own_labels["ephemeris"] = ephemeris[1]


class Scanner:
    """Sorts the lines of a text into its segments. It may be fed a few lines at a time."""

    def __init__(self) -> None:
        self.segments: list[RawSegment] = []
        self.section = "header"
        self._opened = 0  # the line on which the section began
        self._is_ours = False

    def feed(self, lines: list[str], first: int = 1) -> None:
        segments = self.segments
        for number, line in enumerate(lines, first):
            text = line.lstrip()
            if not text:
                continue
            if self.section == "data" and text[0] in "0123456789+-":
                segments[-1].lines.append(line)
                segments[-1].numbers.append(number)
                continue
            key, equals, value = text.partition("=")
            key = key.rstrip().upper()
            if self.section == "meta" and equals and key in _METADATA:  # the commonest others
                segments[-1].set(key, value, number)
            elif key.startswith("COMMENT"):
                if self._is_ours and self.section == "data":
                    _read_own_comment(segments[-1], text)
            else:
                self._read_other(text, key, value if equals else None, number)

    def _read_other(self, text: str, key: str, value: str | None, number: int) -> None:
        segments = self.segments
        section = self.section
        is_keyword = value is not None and key.replace(".", "").isidentifier()
        if key == "ORIGINATOR":
            self._is_ours = (value or "").strip() == message.ORIGINATOR
        # A label among the states must not contradict that of their segment.
        if is_keyword and (section == "meta" or (section == "data" and key in message.LABELS)):
            segments[-1].set(key, value or "", number)
        elif key == "META_START" and section in ("header", "data"):
            self.section = "meta"
            self._opened = number
            segments.append(RawSegment(number))
        elif key == "COVARIANCE_START" and section == "data":
            self.section = "covariance"
            self._opened = number
        elif key == f"{section.upper()}_STOP" and segments:
            self.section = "data"
        elif key == "CCSDS_OEM_VERS" and section == "data":
            self.section = "header"  # a second message in the same file
        elif section == "covariance" and key[:5] != "META_" and (is_keyword or text.count(":") < 2):
            segments[-1].covariance.append((number, text))
        elif not is_keyword and (section != "header" or re.match(r"\d+-\d+.*:|META_", text)):
            raise ReadError(f"line {number}: unexpected {text.strip()[:50]!r} in the {section}")

    def finish(self) -> list[RawSegment]:
        """The segments that have states."""
        if self.section in ("meta", "covariance"):
            raise ReadError(
                f"line {self._opened}: {self.section.upper()}_START is never closed, so the file "
                "is truncated"
            )
        return _filled(self.segments)


def _without_accelerations(line: str, number: int) -> str:
    parts = line.split()
    if len(parts) not in (7, 10):
        raise ReadError(
            f"line {number}: a state has 7 or 10 fields but this has {len(parts)}, so it is "
            f"truncated or damaged: {line.strip()[:50]!r}"
        )
    return line if len(parts) == 7 else " ".join(parts[:7])


def _seconds_after(
    limits: list[tuple[str | None, str | None]], sizes: list[int], epoch: Time
) -> Array:
    """How long after its segment's limit each row is; NaN where that is not stated or no date.

    Each of the `limits` is a date with its time system.
    """
    stated = np.array([bool(text) for text, _ in limits])
    if not stated.any():
        return np.array(np.nan)
    jd = np.full((2, len(limits)), np.nan)
    with suppress(ValueError):
        texts, systems = np.array(limits, object)[stated].T
        limit = getattr(message.read_epochs(texts, systems, stated), epoch.scale)
        jd[:, stated] = limit.jd1, limit.jd2
    jd1, jd2 = np.repeat(jd, sizes, axis=1)
    return np.asarray(((epoch.jd1 - jd1) + (epoch.jd2 - jd2)) * 86400)


def check_useable_spans(
    headers: list[Header], sizes: list[int], epoch: Time, numbers: Array
) -> None:
    starts, stops = ([(x.useable[side], x.time_system) for x in headers] for side in (0, 1))
    # The limits may be written to the millisecond only.
    outside = _seconds_after(starts, sizes, epoch) < -1e-3
    outside = outside | (_seconds_after(stops, sizes, epoch) > 1e-3)
    if outside.any():
        warn(
            "{share} rows lie outside USEABLE_START_TIME to USEABLE_STOP_TIME. They are kept, but "
            "CCSDS allows such rows to be fictitious",
            count=outside.sum(),
            total=len(outside),
            line=numbers[np.argmax(outside)],
        )


def check_end(last: RawSegment, epoch: Time) -> None:
    """Whole files often stop before their STOP_TIME too, so this cannot be an error.

    `epoch` is that of some rows of the `last` segment, down to its end.
    """
    if last.keywords.get("STOP_TIME") in (None, last.lines[-1].split()[0]):
        return
    stop = last.keywords["STOP_TIME"], last.keywords["TIME_SYSTEM"]
    if _seconds_after([stop], [len(epoch)], epoch).max() < -1:
        warn(
            "the states end at {end}, before the STOP_TIME {stop}: the file may be truncated",
            line=last.numbers[-1],
            end=last.lines[-1].split()[0],
            stop=last.keywords["STOP_TIME"],
        )


def read_states(lines: list[str], numbers: list[int]) -> list[Array]:
    """The dates and the six components."""
    try:
        return rows.read_rows(lines, numbers, LAYOUT)
    except ReadError:
        return rows.read_rows(list(map(_without_accelerations, lines, numbers)), numbers, LAYOUT)


def read_accelerations(lines: list[str]) -> list[Array]:
    """Their three components, with NaN where a state has none; or nothing if any is damaged."""
    fields = [line.split()[7:] or ["nan"] * 3 for line in lines]
    try:
        return list(np.array(fields, float).T)
    except ValueError:
        return []


def _filled(segments: list[RawSegment]) -> list[RawSegment]:
    if not segments:
        raise ReadError("the file has no OEM segment: it is truncated, or another kind of message")
    if not segments[-1].lines:
        raise ReadError(
            f"line {segments[-1].start}: the segment has no states: the file is truncated"
        )
    return [segment for segment in segments if segment.lines]


def with_headers(facts: Facts, headers: list[Header]) -> Facts:
    """If there are several, the column "segment" must tell which row has which."""
    labels = {**facts.labels, "segment": 1} if len(headers) == 1 else facts.labels
    return facts._replace(headers=dict(enumerate(headers, 1)), labels=labels)


def _table(segments: list[RawSegment], options: TableOptions) -> RawTable:
    """All segments are read at once, since a file may have thousands of one row each."""
    lines = [line for segment in segments for line in segment.lines]
    numbers = [number for segment in segments for number in segment.numbers]
    dates, *state = read_states(lines, numbers)
    table = message.assemble(segments, [segment.labels() for segment in segments], dates, state)
    headers = read_headers(segments, options.frame)
    sizes = [len(segment.numbers) for segment in segments]
    if "time_system" not in table.columns:
        check_useable_spans(headers, sizes, table.columns["epoch"], np.array(numbers))
        check_end(segments[-1], table.columns["epoch"][-sizes[-1] :])
    table, headers = covariance.of_ephemeris(table, segments, headers)
    if any(header.has_accelerations for header in headers):
        state += read_accelerations(lines)
    if len(headers) > 1:
        table.columns["segment"] = np.repeat(np.arange(1, len(headers) + 1), sizes)
    facts = with_headers(table.facts, headers)._replace(oem_fields=tuple(state))
    return table._replace(facts=facts)


def parse(text: str, options: TableOptions) -> RawTable:
    if decoding.is_xml(text):
        return _table(_filled(xml_segments(text, "OEM")), options)
    lines = decoding.split_lines(text)
    scanner = Scanner()
    scanner.feed(lines)
    segments = scanner.finish()
    if segments[-1].numbers[-1] == len(lines):
        rows.check_last_number(segments[-1].lines, len(lines), None)
    return _table(segments, options)
