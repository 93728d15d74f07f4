"""The list of formats. It drives `read`, astropy's registry and ``--format``.

A format is a module with ``is_mine(head)``, which judges the start of a text, and
``parse(text, asked)``. Each is imported on first use, and imports no numba, since astropy asks
about every file that it opens. Formats that astropy reads are in `others`, and those that are
known but not read in `unread`.
"""

import re
from importlib import import_module
from typing import Any

from . import others, source

CSV = "csv"  # It has no signature, and takes the text that nothing else claims.
SIGNED = {
    "ccsds.oem": "oem",
    "ccsds.opm": "opm",
    "ccsds.cdm": "cdm",
    "stk.ephemeris": "stk",
    "jpl.horizons": "horizons",
    "mpc.mpcorb": "mpcorb",
    "mpc.comets": "mpc_comets",
}
MODULES = {**SIGNED, CSV: "delimited"}

_QUOTED_CELL = re.compile(r'(?<![^\n,])"[^"]*(?:""[^"]*)*(?:"|\Z)')


def module(name: str) -> Any:
    return import_module(f".{MODULES[name]}", __package__)


def identify(data: bytes) -> str:
    """The name of one of our formats, or of one of astropy's."""
    head = source.head_text(data)
    theirs = others.identify(data, head)
    if theirs not in (None, "ascii.html"):  # A saved web page may show one of ours.
        return theirs
    # A cell of a CSV file may quote a whole message.
    head = _QUOTED_CELL.sub(lambda cell: '""' if "\n" in cell[0] else cell[0], head)
    return next((name for name in SIGNED if module(name).is_mine(head)), theirs or CSV)
