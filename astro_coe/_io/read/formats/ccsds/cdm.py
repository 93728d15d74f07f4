"""CCSDS Conjunction Data Messages (508.0-B): two objects at their closest approach."""

from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._warnings import warn
from . import covariance, message, opm


def _labels(segment: message.RawSegment) -> dict[str, str]:
    # The standard fixes the time system, and the centre unless the message names another.
    centre = segment.keywords.get("ORBIT_CENTER") or "EARTH"
    name = segment.keywords.get("OBJECT", "")
    return {"object": name, "center": centre, **segment.labels(), "time_system": "UTC"}


def parse(text: str, options: TableOptions) -> RawTable:
    segments = opm.read_segments(text, "CDM", "OBJECT")
    table = opm.assemble(segments, list(map(_labels, segments)), "TCA")
    if len(segments) % 2:
        warn("an object has no partner: the file may be truncated", line=segments[-1].start)
    return covariance.of_states(table, segments, text, in_rtn=True)
