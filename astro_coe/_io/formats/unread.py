"""Formats that are known but not read, each with a way forward."""

import re

from .. import source
from . import CCSDS_READ, ccsds_kind

_SGP4 = (
    "which holds mean elements for SGP4, not states: propagate it with the sgp4 package, and "
    "convert the states with frame='TEME'"
)
_OMM = f"a CCSDS OMM, {_SGP4}"
_BY_MAGIC = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls) or another Office file: save it as CSV",
    b"PK\3\4": "a zip archive or a workbook (.xlsx, .ods): unpack it, or save it as CSV",
    b"DAF/SPK": "a SPICE kernel (SPK): take states from it with spiceypy or jplephem",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard: unpack it with unzstd",
    b"\x1f\x9d": "packed with compress (.Z): unpack it with gunzip",
}
_BY_MESSAGE = {
    "OMM": _OMM,
    "OCM": "a CCSDS OCM, which is not read: export it as an OEM, or save the lines of a "
    "Cartesian TRAJ block as CSV and pass its TRAJ_REF_FRAME as frame=",
}
_BY_TEXT = {
    r"\A\s*#[a-d][PV]\d{4} .*\n\s*## ": "an SP3 orbit, which is not read: load it with a package "
    "such as georinex, and convert its positions and velocities with frame='ITRF'",
    r"^ephemeris_start:.*ephemeris_stop:": "a Starlink ephemeris, which is not read: keep the "
    "lines that start with a time, under the header 't x y z vx vy vz', and pass "
    "attractor='earth', units='km,km/s' and frame='EME2000'",
    r"^1 [\w ]{5}[A-Z ] .{8} [\d ]{5}\.\d{8} .*\n\s*2 ": f"a two-line element set (TLE), {_SGP4}",
    r"\bBSTAR\b.{1,99}\bMEAN_MOTION_DOT\b|\bMEAN_MOTION_DOT\b.{1,99}\bBSTAR\b": _OMM,
    r'\A\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON, which is read only from Horizons: load it with "
    "Python's json, and pass the values to Elements.from_vectors or from_classical",
    r"\A\s*stk\.v\.": "an STK file, but no ephemeris: export one (.e) from STK",
}


def describe(data: bytes) -> str | None:
    """What the file is and what to do with it, if it is of one of these formats."""
    head = source.head_text(data)
    found = [text for magic, text in _BY_MAGIC.items() if data.startswith(magic)]
    if (kind := ccsds_kind(head)) not in (None, *CCSDS_READ):
        found += [_BY_MESSAGE.get(kind, f"a CCSDS {kind}, which is not read: ask for an OEM")]
    found += [text for sign, text in _BY_TEXT.items() if re.search(sign, head, re.M)]
    return found[0] if found else None
