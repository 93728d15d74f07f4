"""CCSDS Conjunction Data Messages (508.0-B): two objects at their closest approach."""

from .._frames.warning import warn
from . import ccsds, ccsds_covariance, opm, segments


def is_mine(head: str) -> bool:
    return ccsds.kind(head) == "CDM"


def _labels(block: ccsds.Block) -> dict[str, str]:
    # The standard fixes the time system, and the centre unless the message names another.
    centre = block.keywords.get("ORBIT_CENTER") or "EARTH"
    name = block.keywords.get("OBJECT", "")
    return {"object": name, "center": centre, **block.labels(), "time_system": "UTC"}


def parse(text: str, asked: segments.Asked) -> segments.Parsed:
    blocks = opm.read_blocks(text, "CDM", "OBJECT")
    parsed = opm.assemble(blocks, list(map(_labels, blocks)), "TCA")
    if len(blocks) % 2:
        warn(f"line {blocks[-1].start}: an object has no partner: the file may be truncated")
    return ccsds_covariance.of_states(parsed, text, in_rtn=True)
