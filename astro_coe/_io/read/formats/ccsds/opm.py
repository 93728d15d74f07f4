"""CCSDS Orbit Parameter Messages (502.0-B): one state each, as keywords."""

from typing import Any

import numpy as np

from ....._errors import ReadError
from ....._tables import cells
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._types import Array
from ....._warnings import warn
from ... import decoding
from .. import rows
from . import covariance, message
from .message import RawSegment
from .xml import xml_segments


def _kvn_segments(lines: list[str], kind: str, opener: str) -> list[RawSegment]:
    segments: list[RawSegment] = []
    header = current = RawSegment(1)
    for number, line in enumerate(lines, 1):
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if key == f"CCSDS_{kind}_VERS":
            header = current = RawSegment(number)
        if key == opener:
            segments.append(current := header.branch(number))
        # Other lines can be passed over, since every keyword that is needed must be found.
        if equals and key.isidentifier() and key != "COMMENT":
            current.set(key, value, number)
    # A last line without a break or a unit may end inside its number.
    last = None if "]" in lines[-1] else len(lines)
    if current.where.get("Z_DOT", 0) == last:
        values = [current.keywords.get(key, "").partition("[")[0] for key in message.UNITS]
        rows.check_last_number([value.strip() or "0" for value in values], len(lines), None)
    if current.where.get("GM", 0) == last:
        warn("the file ends in GM without a line break: it may be truncated", line=last)
    return segments or ([header] if "X" in header.keywords else [])


def read_segments(text: str, kind: str, opener: str) -> list[RawSegment]:
    """The segments of a message of keywords. In the text form, the keyword `opener` starts each."""
    if decoding.is_xml(text):
        segments = xml_segments(text, kind)
    else:
        segments = _kvn_segments(decoding.split_lines(text), kind, opener)
    if not segments:
        raise ReadError(f"the file has no state: it is truncated, or no {kind}")
    return segments


def _numbers(segments: list[RawSegment], key: str, unit: str) -> Array:
    """The values of a keyword in `unit`, which is also the unit of one that states none."""
    texts, _, stated = zip(
        *(segment.keywords[key].partition("[") for segment in segments), strict=True
    )
    lines = [segment.where[key] for segment in segments]
    with rows.at_lines(lines):
        values = cells.numbers(np.array(texts, object), key)
    for i, text in enumerate(stated):
        if (factor := message.unit_factor(text.strip("] ") or unit, unit)) is None:
            raise ReadError(f"line {lines[i]}: {key} must be in {unit}, not [{text}")
        values[i] *= factor
    return values


def assemble(segments: list[RawSegment], labels: list[dict[str, Any]], epoch: str) -> RawTable:
    """One row for each segment, at the date in the keyword `epoch`."""
    for segment in segments:
        if lacking := [key for key in (epoch, *message.UNITS) if not segment.keywords.get(key)]:
            raise ReadError(
                f"line {segment.start}: the state lacks {', '.join(lacking)}, so the file is "
                "truncated or damaged"
            )
        segment.numbers = [segment.where[epoch]]
    state = [_numbers(segments, *field) for field in message.UNITS.items()]
    texts = np.array([segment.keywords[epoch] for segment in segments], object)
    table = message.assemble(segments, labels, texts, state)
    return table._replace(lines=np.array([segment.where["X"] for segment in segments]))


def _labels(segment: RawSegment) -> dict[str, Any]:
    if not segment.keywords.get("GM"):
        return segment.labels()
    gm = _numbers([segment], "GM", "km**3/s**2")[0]
    if not 0 < gm < np.inf:
        raise ReadError(f"line {segment.where['GM']}: GM must be a positive number")
    return {**segment.labels(), "center_gm": gm}


def parse(text: str, options: TableOptions) -> RawTable:
    segments = read_segments(text, "OPM", "CCSDS_OPM_VERS")
    if options.at is not None and any("MAN_EPOCH_IGNITION" in x.keywords for x in segments):
        warn("the OPM has manoeuvres, and at= moves its state as if none of them were made")
    table = assemble(segments, list(map(_labels, segments)), "EPOCH")
    return covariance.of_states(table, segments, text, in_rtn=False)
