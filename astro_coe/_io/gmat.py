"""The conventions of GMAT's reports, and whether a table is one."""

import re

from .._frames import names
from .._frames.bodies import known_name
from .._tables.epochs import read_header
from .._tables.headers import GMAT_NAME

UNITS = "km,km/s"
DEFAULTS = {"center": "earth", "frame": "MJ2000Eq"}  # for Sat.X, which names no system

_TIME = re.compile(r"\w+\.((A1|TAI|TT|TDB|UTC)(ModJulian|Gregorian)|Elapsed(Secs|Days))")


def is_report(columns: list[str], state: list[str], spaced: bool) -> bool:
    """Whether the names of the columns, and of the state among them, are GMAT's beyond doubt."""
    match = GMAT_NAME.fullmatch(state[0])
    prefix = state[0][:-1]
    if match is None or state != [prefix + x for x in ("X", "Y", "Z", "VX", "VY", "VZ")]:
        return False
    frame = names.lookup(match["system"] or "")
    if any(map(_TIME.fullmatch, columns)) or (frame and frame.centre):
        return True
    # Without such proof, nothing may speak against it: another tool's times, a planet, a frame.
    named = known_name(match["object"]) or names.lookup(match["object"])
    if named or any(map(read_header, columns)):
        return False
    return spaced or all("." in name for name in columns)
