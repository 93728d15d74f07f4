"""The conventions of GMAT's reports, and whether a table is one."""

import re

from .._frames import names
from .._frames.bodies import known_name
from .._tables.epochs import read_header
from .._tables.headers import GMAT_NAME, GMAT_TIME

UNITS = "km,km/s"
DEFAULTS = {"center": "earth", "frame": "MJ2000Eq"}  # for Sat.X, which names no system


def is_report(columns: list[str], state: list[str], header: str) -> bool:
    """Whether the names in `header`, and the state among them, are GMAT's beyond doubt."""
    match = GMAT_NAME.fullmatch(state[0])
    prefix = state[0][:-1]
    if match is None or state != [prefix + x for x in ("X", "Y", "Z", "VX", "VY", "VZ")]:
        return False
    frame = names.lookup(match["system"] or "")
    if any(map(GMAT_TIME.fullmatch, columns)) or (frame and frame.centre):
        return True
    # Without such proof, a planet's name or another tool's times speak against it.
    doubts = int(bool(known_name(match["object"]) or names.lookup(match["object"])))
    doubts += any(map(read_header, columns))
    if re.search(r"\.X {3,}\S+\.Y .* $", header):  # GMAT pads every name, even the last.
        return doubts < 2
    return not doubts and (not re.search(r"[,;|\t]", header) or all("." in x for x in columns))
