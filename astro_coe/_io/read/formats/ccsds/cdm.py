"""CCSDS Conjunction Data Messages (508.0-B): two objects at their closest approach."""

from ....._tables.columns import RawTable
from ....._tables.schema import TableOptions
from ....._warnings import warn
from . import covariance, message, opm


def _labels(block: message.Block) -> dict[str, str]:
    # The standard fixes the time system, and the centre unless the message names another.
    centre = block.keywords.get("ORBIT_CENTER") or "EARTH"
    name = block.keywords.get("OBJECT", "")
    return {"object": name, "center": centre, **block.labels(), "time_system": "UTC"}


def parse(text: str, options: TableOptions) -> RawTable:
    blocks = opm.read_blocks(text, "CDM", "OBJECT")
    table = opm.assemble(blocks, list(map(_labels, blocks)), "TCA")
    if len(blocks) % 2:
        warn(f"line {blocks[-1].start}: an object has no partner: the file may be truncated")
    return covariance.of_states(table, blocks, text, in_rtn=True)
