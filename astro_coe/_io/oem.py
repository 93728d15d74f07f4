"""CCSDS Orbit Ephemeris Messages (502.0-B), versions 1.0 to 3.0."""

import re
import warnings

import numpy as np
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

from .._errors import ReadError, RowError
from .._frames import scales
from .._tables import epochs
from . import rows, segments, source
from .oem_block import FIELDS, LABELS, Block
from .oem_xml import xml_blocks

_LAYOUT = rows.Layout(FIELDS, range(1, 7), decimal=".")
_KEYWORD = re.compile(r"\s*([A-Za-z][\w.]*)\s*(?:=(.*))?")
_COMMENT = re.compile(r"\s*comment", re.I)


def _kvn_blocks(lines: list[str]) -> list[Block]:
    blocks: list[Block] = []
    section, opened = "header", 0
    for number, line in enumerate(lines, 1):
        if section == "data" and line.lstrip()[:1] in "0123456789+-" and line.strip():
            blocks[-1].lines.append(line)
            blocks[-1].numbers.append(number)
            continue
        if not line.strip() or _COMMENT.match(line):
            continue
        match = _KEYWORD.fullmatch(line)
        key, value = (match[1].upper(), match[2]) if match else ("", None)
        if key == "META_START" and section in ("header", "data"):
            section, opened = "meta", number
            blocks.append(Block(number))
        elif key == "COVARIANCE_START" and section == "data":
            section, opened = "covariance", number
        elif key == f"{section.upper()}_STOP":
            section = "data"
        elif key == "CCSDS_OEM_VERS" and section == "data":
            section = "header"  # a second message in the same file
        elif section == "meta" and value is not None:
            blocks[-1].set(key, value, number)
        elif section == "covariance" and not key.startswith("META_") and line.count(":") < 2:
            pass
        elif value is None and (section != "header" or re.match(r"\s*\d+-\d+.*:|META_", line)):
            raise ReadError(f"line {number}: unexpected {line.strip()[:50]!r} in the {section}")
    if section in ("meta", "covariance"):
        raise ReadError(
            f"line {opened}: {section.upper()}_START is never closed, so the file is truncated"
        )
    if blocks and blocks[-1].numbers[-1:] == [len(lines)]:
        rows.check_last_number(blocks[-1].lines, len(lines), None)
    return blocks


def _without_accelerations(block: Block) -> list[str]:
    lines = []
    for line, number in zip(block.lines, block.numbers, strict=True):
        parts = line.split()
        if len(parts) not in (7, 10):
            raise ReadError(
                f"line {number}: a state has 7 or 10 fields but this has {len(parts)}, so it is "
                f"truncated or damaged: {line.strip()[:50]!r}"
            )
        lines.append(line if len(parts) == 7 else " ".join(parts[:7]))
    return lines


def _segment(block: Block) -> segments.Segment:
    try:
        texts, *state = rows.read_rows(block.lines, block.numbers, _LAYOUT)
    except ReadError:
        texts, *state = rows.read_rows(_without_accelerations(block), block.numbers, _LAYOUT)
    labels = {label: block.meta[key] for key, label in LABELS.items() if block.meta.get(key)}
    labels = {"frame": "UNSTATED", "time_system": "UNSTATED", **labels}
    epoch = None
    if scales.is_known(labels["time_system"]):
        with rows.at_lines(block.numbers):
            epoch = epochs.from_text(texts, labels["time_system"], None, None)
    units = [u.km] * 3 + [u.km / u.s] * 3
    quantities = [values << unit for values, unit in zip(state, units, strict=True)]
    return segments.Segment(labels, epoch, texts, quantities, np.array(block.numbers))


def _warn_if_short(block: Block, segment: segments.Segment) -> None:
    """Whole files often stop before their STOP_TIME too, so this cannot be an error."""
    if segment.epoch is None:
        return
    stop, system = block.meta.get("STOP_TIME", ""), segment.labels["time_system"]
    try:
        promised = epochs.from_text(np.array([stop]), system, None, None)
    except (RowError, ValueError):
        return
    if promised.jd[0] - segment.epoch.jd.max() > 1 / 86400:
        warnings.warn(
            f"line {block.numbers[-1]}: the states end at {segment.texts[-1]}, before the "
            f"STOP_TIME {stop}: the file may be truncated",
            AstropyUserWarning,
            stacklevel=2,
        )


def parse(text: str) -> segments.Parsed:
    blocks = xml_blocks(text) if source.is_xml(text) else _kvn_blocks(source.split_lines(text))
    if not blocks:
        raise ReadError("the file has no OEM segment: it is truncated, or another kind of message")
    if not blocks[-1].lines:
        raise ReadError(
            f"line {blocks[-1].start}: the segment has no states: the file is truncated"
        )
    found = [_segment(block) for block in blocks if block.lines]
    _warn_if_short(blocks[-1], found[-1])
    return segments.join(found)
