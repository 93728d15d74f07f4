"""The table of formats, and how the start of a file tells which it is.

It drives `read`, astropy's registry and ``--format``. astropy asks about every file that it opens,
so this module imports no reader and no numba. Formats that are known but not read are in `unread`.
"""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from .. import decoding
from . import mpc

CCSDS_READ = ("OEM", "OPM", "CDM", "OMM")
# CCSDS text has a whole line, followed by a keyword or by the end of a file that is cut short.
_THEN = r"[ \t]*(?:\n\s*(?:COMMENT\b|META_START|\w+[ \t]*=)|\s*\Z)"
_VERSION = re.compile(rf"^[ \t]*CCSDS_([A-Z]{{3}})_VERS[ \t]*=[ \t\d.\"']*{_THEN}", re.I | re.M)
_META = re.compile(rf"^[ \t]*META_START{_THEN}", re.I | re.M)
_TLE_LINE = re.compile(r"1 +\w{1,5} ?[A-Z ] .*\d\.\d{8} |2 +\w{1,5} +\d+\.\d{4} ")
_TLE_IN_JSON = re.compile(r'("|\\n)1 +\w{1,5} ?[A-Z ] [^"]*\d\.\d{8} ')
_CELL_WITH_NUMBER = re.compile(r"(?<![^\s,;|])[-+]?\.?\d[\d.]*(?:[eEdD][-+]?\d+)?(?![^\s,;|])")
_ELEMENT = re.compile(r"<(?:\w+:)?(o[cemp]m|cdm|a[cep]m|[rt]dm)(?:\s[^<>]*)?>\s*<", re.I)


def ccsds_kind(head: str) -> str | None:
    """The three letters of a message. Of several in one XML file, the first in `CCSDS_READ`."""
    if decoding.is_xml(head):
        found = [name.upper() for name in _ELEMENT.findall(head)]
        return next((name for name in [*CCSDS_READ, *found] if name in found), None)
    if match := _VERSION.search(head):
        return match[1].upper()
    return "OEM" if _META.search(head) else None


def _is_stk(head: str) -> bool:
    signs = re.findall(r"(?im)^[ \t]*(stk\.v\.[\d.]+|BEGIN[ \t]+Ephemeris)[ \t]*$", head)
    found = {text[:3].lower() for text in signs}
    return "beg" in found and ("stk" in found or "ephemeristime" in head.lower())


def _is_horizons(head: str) -> bool:
    if head.lstrip().startswith("{") and '"result"' in head:
        return "$$SOE" in head
    if mark := re.search(r'(?im)^[ \t"]*\$\$SOE[ \t,;"]*$', head):
        above = head[: mark.start()]
        if not above.strip():  # only the table, which the reader will explain
            return bool(re.match(r"\s*-?\d+\.\d+ *[=,].*(A\.D|B\.C)\.", head[mark.end() :]))
        if re.search(
            r'(?im)^[ \t"]*(\*{5}|Center body name|Output units|JD(TDB|CT|UT|TT)\b)', above
        ):
            return True
    return bool(re.search(r'(?im)^[ \t"]*\*{5}.*\n\s*"?Ephemeris / .*Horizons', head))


def _is_json_with(head: str, *keys: str) -> bool:
    return head.lstrip()[:1] in "{[" and all(re.search(rf'"{key}"\s*:', head) for key in keys)


def _has_row(head: str, row: re.Pattern[str]) -> bool:
    lines = head.split("\n", mpc.MOST_TITLE_LINES)[:-1] or [head]
    return any(row.match(line[:500]) for line in lines)


def _is_json_text(head: str) -> bool:
    return bool(re.match(r'\s*[\[{][\s\[{]*"', head[:1000]))


def has_tles_in_json(head: str) -> bool:
    return _is_json_text(head) and bool(_TLE_IN_JSON.search(head))


def _is_tle(head: str) -> bool:
    """A table's title may quote a TLE, so no other line may be like a row of states."""
    if has_tles_in_json(head):
        return not _is_omm(head)
    lines = [x.strip().lstrip("> ") for x in head.split("\n", 500)[:500]]  # It may be a reply.
    lines = [line for line in lines if line and line[0] != "#"]
    kinds = "".join(line[0] if _TLE_LINE.match(line) else "n" for line in lines)
    if "12" not in kinds or re.search(r"(?i)<table", head):
        return False
    if "12" in kinds[:3] and "nn" not in kinds:
        return True
    others = (line for line, kind in zip(lines, kinds, strict=True) if kind == "n")
    return not any(
        len(_CELL_WITH_NUMBER.findall(x)) >= 6 and x[:2] not in ("1 ", "2 ") for x in others
    )


def _is_omm(head: str) -> bool:
    if ccsds_kind(head) == "OMM":
        return True
    words = set(re.findall(r"\w+", head[:5000])) if _is_json_text(head) else set()
    # A table that has a state beside the mean elements is read for its state.
    return words >= {"MEAN_MOTION", "RA_OF_ASC_NODE"} and words.isdisjoint({"X_DOT", "VX"})


class Format(NamedTuple):
    """Its modules are in this package."""

    parser: str | None  # has ``parse(text, options) -> RawTable``; None leaves that to astropy
    claims: Callable[[str], bool] | None = None  # judges the start of a text
    in_blocks: str | None = None  # has ``blocks(content, options)``
    is_registered: bool = True  # with astropy


def _is_ccsds(kind: str) -> Callable[[str], bool]:
    return lambda head: ccsds_kind(head) == kind


def _is_json(*keys: str) -> Callable[[str], bool]:
    return lambda head: _is_json_with(head, *keys)


CSV = "csv"  # It has no signature, and takes the text that nothing else claims.
FORMATS = {
    "ccsds.oem": Format("ccsds.oem", _is_ccsds("OEM"), "ccsds.oem_blocks"),
    "ccsds.opm": Format("ccsds.opm", _is_ccsds("OPM")),
    "ccsds.cdm": Format("ccsds.cdm", _is_ccsds("CDM")),
    "stk.ephemeris": Format("stk", _is_stk),
    "jpl.horizons": Format("horizons", _is_horizons),
    "jpl.sbdb": Format("sbdb", _is_json("orbit", "elements", "orbit_id")),
    "mpc.json": Format("mpc.orbit_json", _is_json("coefficient_values", "epoch_data")),
    "mpc.extended": Format(
        "mpc.extended_json", _is_json("(Principal_desig|Perihelion_dist)", "Node", "Peri")
    ),
    "mpc.mpcorb": Format("mpc.mpcorb", lambda head: _has_row(head, mpc.MINOR_PLANET), "mpc.mpcorb"),
    "mpc.comets": Format("mpc.comets", lambda head: _has_row(head, mpc.COMET), "mpc.comets"),
    # astropy opens some files of these as the plain tables that they also are.
    "tle": Format("tle", _is_tle, "tle", is_registered=False),
    "ccsds.omm": Format("ccsds.omm", _is_omm, is_registered=False),
    CSV: Format("text.delimited", in_blocks="text.blocks", is_registered=False),
    "ascii.ecsv": Format(None, in_blocks="ecsv", is_registered=False),
    "parquet": Format(None, in_blocks="parquet", is_registered=False),
}

# Tables that describe themselves, which astropy reads.
_MAGIC = {b"SIMPLE  =": "fits", b"PAR1": "parquet", b"\x89HDF": "hdf5"}
_SIGNS = {
    r"\s*# %ECSV": "ascii.ecsv",
    r"\s*<.*<VOTABLE|\s*<VOTABLE": "votable",
    r"\s*<.*<table|\s*<table": "ascii.html",
    r"(\\[^\n]*\n)*(\|[^\n]*\n){2,4} ": "ascii.ipac",
}
_QUOTED_CELL = re.compile(r'(?<![^\n,])"[^"]*(?:""[^"]*)*(?:"|\Z)')


def astropy_format(data: bytes, head: str) -> str | None:
    found = [name for magic, name in _MAGIC.items() if data.startswith(magic)]
    found += [name for sign, name in _SIGNS.items() if re.match(sign, head, re.I | re.S)]
    return found[0] if found else None


def is_workbook(data: bytes) -> bool:
    """Whether a file is an Office document of the old kind, or a zip archive that holds sheets."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    signs = (b"xl/workbook.", b"application/vnd.oasis.opendocument.spreadsheet")
    return data.startswith(b"PK\3\4") and any(sign in data for sign in signs)


def identify(data: bytes) -> str:
    """The name of one of our formats, or of one of astropy's."""
    head = decoding.head_text(data)
    theirs = astropy_format(data, head)
    if theirs not in (None, "ascii.html"):  # A saved web page may show one of ours.
        return theirs
    # A cell of a CSV file may quote a whole message.
    if '"' in head:
        head = _QUOTED_CELL.sub(lambda cell: '""' if "\n" in cell[0] else cell[0], head)
    claimed = (name for name, format in FORMATS.items() if format.claims and format.claims(head))
    return next(claimed, theirs or CSV)


def has_reader(name: str) -> bool:
    return name in FORMATS and FORMATS[name].parser is not None


def has_block_reader(name: str) -> bool:
    return name in FORMATS and FORMATS[name].in_blocks is not None


def reader(name: str) -> Any:
    return import_module(f".{FORMATS[name].parser}", __name__).parse


def block_reader(name: str) -> Any:
    return import_module(f".{FORMATS[name].in_blocks}", __name__).blocks
