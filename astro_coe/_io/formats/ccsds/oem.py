"""CCSDS Orbit Ephemeris Messages (502.0-B), versions 1.0 to 3.0."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...._errors import ReadError
from ...._tables.columns import RawTable
from ...._tables.schema import TableOptions
from ...._time import scales
from ...._types import Array
from ...._warnings import warn
from ... import source
from .. import bulk, rows
from . import covariance, message
from .headers import read_headers
from .message import Block
from .xml import xml_blocks

_LAYOUT = rows.Layout(message.FIELDS, range(1, 7), decimal=".")
_METADATA = {*message.LABELS, "OBJECT_ID", "START_TIME", "STOP_TIME", "INTERPOLATION"}


def _read_own_comment(block: Block, text: str) -> None:
    """An OEM has no keywords for a GM and an ephemeris, so we write them as comments."""
    if gm := re.fullmatch(r"COMMENT GM = (\d+\.?\d*(?:e[-+]\d+)?) km\*\*3/s\*\*2\s*", text):
        block.own_labels["center_gm"] = float(gm[1])
    elif ephemeris := re.fullmatch(r"COMMENT EPHEMERIS = (.*\S)\s*", text):
        block.own_labels["ephemeris"] = ephemeris[1]


def _kvn_blocks(lines: list[str]) -> list[Block]:
    blocks: list[Block] = []
    section, opened = "header", 0
    is_ours = False
    for number, line in enumerate(lines, 1):
        text = line.lstrip()
        if not text:
            continue
        if section == "data" and text[0] in "0123456789+-":
            blocks[-1].lines.append(line)
            blocks[-1].numbers.append(number)
            continue
        key, equals, value = text.partition("=")
        key = key.rstrip().upper()
        if section == "meta" and equals and key in _METADATA:  # most lines of many segments
            blocks[-1].set(key, value, number)
            continue
        is_keyword = equals and (key.isidentifier() or key.replace(".", "").isidentifier())
        if key.startswith("COMMENT"):
            if is_ours and section == "data":
                _read_own_comment(blocks[-1], text)
            continue
        if key == "ORIGINATOR":
            is_ours = value.strip() == message.ORIGINATOR
        # A label among the states must not contradict that of their segment.
        if is_keyword and (section == "meta" or (section == "data" and key in message.LABELS)):
            blocks[-1].set(key, value, number)
        elif key == "META_START" and section in ("header", "data"):
            section, opened = "meta", number
            blocks.append(Block(number))
        elif key == "COVARIANCE_START" and section == "data":
            section, opened = "covariance", number
        elif key == f"{section.upper()}_STOP" and blocks:
            section = "data"
        elif key == "CCSDS_OEM_VERS" and section == "data":
            section = "header"  # a second message in the same file
        elif section == "covariance" and key[:5] != "META_" and (is_keyword or line.count(":") < 2):
            blocks[-1].covariance.append((number, text))
        elif not is_keyword and (section != "header" or re.match(r"\d+-\d+.*:|META_", text)):
            raise ReadError(f"line {number}: unexpected {text.strip()[:50]!r} in the {section}")
    if section in ("meta", "covariance"):
        raise ReadError(
            f"line {opened}: {section.upper()}_START is never closed, so the file is truncated"
        )
    return blocks


def _without_accelerations(line: str, number: int) -> str:
    parts = line.split()
    if len(parts) not in (7, 10):
        raise ReadError(
            f"line {number}: a state has 7 or 10 fields but this has {len(parts)}, so it is "
            f"truncated or damaged: {line.strip()[:50]!r}"
        )
    return line if len(parts) == 7 else " ".join(parts[:7])


def _seconds_after(key: str, blocks: list[Block], epoch: Any) -> Any:
    """How long after its segment's `key` each row is; NaN where that is not stated or no date."""
    stated = np.array([bool(block.keywords.get(key)) for block in blocks])
    jd = np.full((2, len(blocks)), np.nan)
    pairs = [(x[key], x["TIME_SYSTEM"]) for block in blocks if (x := block.keywords).get(key)]
    if not pairs:
        return np.array(np.nan)
    with suppress(ValueError):
        texts, systems = np.array(pairs, object).T
        limit = getattr(message.read_epochs(texts, systems, stated), epoch.scale)
        jd[:, stated] = limit.jd1, limit.jd2
    jd1, jd2 = np.repeat(jd, [len(block.numbers) for block in blocks], axis=1)
    return ((epoch.jd1 - jd1) + (epoch.jd2 - jd2)) * 86400


def _check_spans(blocks: list[Block], epoch: Any, numbers: Any) -> None:
    # The limits may be written to the millisecond only.
    outside = _seconds_after("USEABLE_START_TIME", blocks, epoch) < -1e-3
    outside = outside | (_seconds_after("USEABLE_STOP_TIME", blocks, epoch) > 1e-3)
    if outside.any():
        warn(
            f"line {numbers[np.argmax(outside)]}: {outside.sum()} of {len(outside)} rows lie "
            "outside USEABLE_START_TIME to USEABLE_STOP_TIME. They are kept, but CCSDS allows "
            "such rows to be fictitious"
        )
    # Whole files often stop before their STOP_TIME too, so this cannot be an error.
    last = blocks[-1]
    if _seconds_after("STOP_TIME", [last], epoch[-len(last.numbers) :]).max() < -1:
        warn(
            f"line {numbers[-1]}: the states end at {last.lines[-1].split()[0]}, before the "
            f"STOP_TIME {last.keywords['STOP_TIME']}: the file may be truncated"
        )


def _states(blocks: list[Block]) -> list[Array]:
    """All segments are read at once, since a file may have thousands of one row each."""
    lines = [line for block in blocks for line in block.lines]
    numbers = [number for block in blocks for number in block.numbers]
    try:
        return rows.read_rows(lines, numbers, _LAYOUT)
    except ReadError:
        return rows.read_rows(list(map(_without_accelerations, lines, numbers)), numbers, _LAYOUT)


def _accelerations(blocks: list[Block]) -> list[Array]:
    """Their three components, with NaN where a state has none; or nothing if any is damaged."""
    fields = [line.split()[7:] or ["nan"] * 3 for block in blocks for line in block.lines]
    try:
        return list(np.array(fields, float).T)
    except ValueError:
        return []


def _filled(blocks: list[Block]) -> list[Block]:
    if not blocks:
        raise ReadError("the file has no OEM segment: it is truncated, or another kind of message")
    if not blocks[-1].lines:
        raise ReadError(
            f"line {blocks[-1].start}: the segment has no states: the file is truncated"
        )
    return [block for block in blocks if block.lines]


def _table(blocks: list[Block], columns: list[Array], options: TableOptions) -> RawTable:
    table = message.assemble(blocks, [block.labels() for block in blocks], columns[0], columns[1:])
    if "time_system" not in table.columns:
        _check_spans(blocks, table.columns["epoch"], table.lines)
    table, headers = covariance.of_ephemeris(table, blocks, read_headers(blocks, options.frame))
    has_accelerations = any(header.has_accelerations for header in headers)
    fields = (*columns[1:7], *(_accelerations(blocks) if has_accelerations else ()))
    facts = table.facts._replace(headers=dict(enumerate(headers, 1)), oem_fields=fields)
    if len(blocks) == 1:
        facts = facts._replace(labels={**facts.labels, "segment": 1})
    else:
        sizes = [len(block.numbers) for block in blocks]
        table.columns["segment"] = np.repeat(np.arange(1, len(blocks) + 1), sizes)
    return table._replace(facts=facts)


def _from_text(lines: list[str], abridged: bulk.Abridged | None, options: TableOptions) -> RawTable:
    blocks, columns = _filled(_kvn_blocks(lines)), None
    last = blocks[-1]
    is_open = last.numbers[-1] == len(lines)
    if abridged is not None:
        if len(blocks) > 1 or last.covariance or not scales.is_known(last.labels()["time_system"]):
            raise ValueError("the quick way is for one segment of dated states")
        columns, last.numbers = abridged.read_rows(last.numbers, _LAYOUT)
    if is_open:
        rows.check_last_number(last.lines, last.numbers[-1], None)
    return _table(blocks, columns or _states(blocks), options)


def parse(text: str, options: TableOptions) -> RawTable:
    if not source.is_xml(text):
        return bulk.either_way(text, partial(_from_text, options=options))
    blocks = _filled(xml_blocks(text, "OEM"))
    return _table(blocks, _states(blocks), options)
