"""CCSDS Orbit Parameter Messages (502.0-B): one state each, as keywords."""

import numpy as np
from astropy import units as u

from .._errors import ReadError
from .._frames.warning import warn
from .._tables.numbers import to_floats
from . import ccsds, ccsds_covariance, rows, segments, source
from .ccsds import Block
from .ccsds_xml import xml_blocks


def is_mine(head: str) -> bool:
    return ccsds.kind(head) == "OPM"


def _kvn_blocks(lines: list[str], message: str, opener: str) -> list[Block]:
    blocks: list[Block] = []
    header = current = Block(1)
    for number, line in enumerate(lines, 1):
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if key == f"CCSDS_{message}_VERS":
            header = current = Block(number)
        if key == opener:
            blocks.append(current := header.branch(number))
        # Other lines can be passed over, since every keyword that is needed must be found.
        if equals and key.isidentifier() and key != "COMMENT":
            current.set(key, value, number)
    # A last line without a break or a unit may end inside its number.
    last = None if "]" in lines[-1] else len(lines)
    if current.where.get("Z_DOT", 0) == last:
        values = [current.keywords.get(key, "").partition("[")[0] for key in ccsds.UNITS]
        rows.check_last_number([value.strip() or "0" for value in values], len(lines), None)
    if current.where.get("GM", 0) == last:
        warn(f"line {last}: the file ends in GM without a line break: it may be truncated")
    return blocks or ([header] if "X" in header.keywords else [])


def read_blocks(text: str, message: str, opener: str) -> list[Block]:
    """The blocks of a message of keywords. In the text form, the keyword `opener` starts each."""
    if source.is_xml(text):
        blocks = xml_blocks(text, message)
    else:
        blocks = _kvn_blocks(source.split_lines(text), message, opener)
    if not blocks:
        raise ReadError(f"the file has no state: it is truncated, or no {message}")
    return blocks


def number(block: Block, key: str, unit: str) -> float:
    """The value of a keyword in `unit`, which is also its unit if it states none."""
    text, _, stated = block.keywords[key].partition("[")
    with rows.at_lines([block.where[key]]):
        value = float(to_floats(np.array([text]), key)[0])
    try:
        return value * float(u.Unit(stated.strip("] ").lower() or unit).to(unit))
    except (ValueError, TypeError):
        raise ReadError(
            f"line {block.where[key]}: {key} must be in {unit}, not [{stated}"
        ) from None


def assemble(blocks: list[Block], labels: list[dict[str, str]], epoch: str) -> segments.Parsed:
    """One row for each block, at the date in the keyword `epoch`."""
    for block in blocks:
        if lacking := [key for key in (epoch, *ccsds.UNITS) if not block.keywords.get(key)]:
            raise ReadError(
                f"line {block.start}: the state lacks {', '.join(lacking)}, so the file is "
                "truncated or damaged"
            )
        block.numbers = [block.where[epoch]]
    state = [np.array([number(x, *field) for x in blocks]) for field in ccsds.UNITS.items()]
    texts = np.array([block.keywords[epoch] for block in blocks], object)
    parsed = ccsds.assemble(blocks, labels, texts, state)
    return parsed._replace(lines=np.array([block.where["X"] for block in blocks]))


def _labels(block: Block) -> dict[str, str]:
    if not block.keywords.get("GM"):
        return block.labels()
    gm = number(block, "GM", "km**3/s**2")
    if not 0 < gm < np.inf:
        raise ReadError(f"line {block.where['GM']}: GM must be a positive number")
    return {**block.labels(), "center_gm": f"{gm!r} km3/s2"}


def parse(text: str, asked: segments.Asked) -> segments.Parsed:
    blocks = read_blocks(text, "OPM", "CCSDS_OPM_VERS")
    parsed = assemble(blocks, list(map(_labels, blocks)), "EPOCH")
    return ccsds_covariance.of_states(parsed, text, in_rtn=False)
