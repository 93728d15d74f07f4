"""What marks a table of SGP4's element sets: the keywords of an OMM, or cells with TLEs."""

import re
from collections.abc import Iterable

# The elements, in the order of `MeanElements`, and the drag term. Each has its unit.
OMM_NUMBERS = {
    "ECCENTRICITY": "",
    "ARG_OF_PERICENTER": "deg",
    "INCLINATION": "deg",
    "MEAN_ANOMALY": "deg",
    "MEAN_MOTION": "rev/day",
    "RA_OF_ASC_NODE": "deg",
    "BSTAR": "1/er",
}

# The start of each line, by which even a damaged one is told.
LINE_1 = re.compile(r"(?<!\S)1 +\w{1,5} ?[A-Z ] .{0,16}\d\.\d{8} ")
LINE_2 = re.compile(r"(?<!\S)2 +\w{1,5} +\d+\.\d{4} +\d+\.\d{4} ")


def is_omm(names: Iterable[str]) -> bool:
    """Without BSTAR, the elements may be osculating ones."""
    return {"MEAN_MOTION", "BSTAR"} <= {name.upper() for name in names}
