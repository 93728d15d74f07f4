"""Formats that are known but not read, each with a way forward."""

import re

from .. import decoding
from . import CCSDS_READ, ccsds_kind

_BY_HAND = "and pass the values to Elements.from_vectors or from_classical"
_HELIOCENTRIC = "Pass those, in au and degrees, to Elements.from_classical('sun', plane='ecliptic')"
_JPL = (
    "attractor='sun', units='au', angle_unit='deg', frame='ecliptic', time_format='mjd', "
    "time_scale='tdb'"
)
_VALUE = r" *[,;=:\t] *[-+\d.][^,;\t\n]*\n"
_VECTOR = r"[(\[] *(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:[,; ]+|(?=[)\]]))){3}[)\]]"
_BY_MAGIC = {
    b"PK\3\4": "a zip archive: unpack it",
    b"DAF/SPK": "a SPICE kernel (SPK): take states from it with spiceypy or jplephem",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard: unpack it with unzstd",
    b"\x1f\x9d": "packed with compress (.Z): unpack it with gunzip",
}
_BY_MESSAGE = {
    "OCM": "a CCSDS OCM, which is not read: export it as an OEM, or save the lines of a "
    "Cartesian TRAJ block as CSV and pass its TRAJ_REF_FRAME as frame=",
}
_BY_TEXT = {
    r"\A\s*#[a-d][PV]\d{4} .*\n\s*## ": "an SP3 orbit, which is not read: load it with a package "
    "such as georinex, and convert its positions and velocities with frame='ITRF'",
    r"^ephemeris_start:.*ephemeris_stop:": "a Starlink ephemeris, which is not read: keep the "
    "lines that start with a time, under the header 't x y z vx vy vz', and pass "
    "attractor='earth', units='km,km/s' and frame='EME2000'",
    r'\A\s*(\[\s*)?\{[^{}]*"(CCSDS_CDM_VERS|SAT1_X)"\s*:': "a CDM as JSON, which is not read: ask "
    "for the same message as KVN or XML",
    r'\A\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON, but no vector table of Horizons, no object of JPL's "
    f"small-body database and no mpc_orb: load it with Python's json, {_BY_HAND}",
    r"^format\s*=\s*'OEF": "an OrbFit file, which is not read. A KEP record is a, ecc, inc, raan, "
    "argp and mean_anomaly. An EQU record (a, h, k, p, q, L) gives ecc = hypot(h, k), inc = "
    "2 atan(hypot(p, q)), raan = atan2(p, q), argp = atan2(h, k) - raan and mean_anomaly = "
    f"L - atan2(h, k). {_HELIOCENTRIC}",
    r"^ *(Num +)?(Name|Designation) +Epoch +q +e +i +w +Node +Tp\b": "JPL's ELEMENTS.COMET, which "
    "states no units: pass columns={'r_p': 'q', 'argp': 'w', 'periapsis_epoch': 'Tp'}, " + _JPL,
    r"^ *(Num +)?(Name|Designation) +Epoch +a +e +i +w +Node +M\b": "one of JPL's ELEMENTS files, "
    "which state no units: pass columns={'argp': 'w', 'mean_anomaly': 'M'}, " + _JPL,
    r"\A.{100,110} \d{8}( +\d+\.\d{6}){4} +\d\.\d{8} +\d+\.\d{8} \d{8} ": "Lowell's astorb, "
    "which is not read: take the same objects from MPCORB.DAT. Or else the epoch, as yyyymmdd, is "
    f"followed by mean_anomaly, argp, raan, inc, ecc and a. {_HELIOCENTRIC}",
    r"^[^,\n]+,[ehp],[^,\n]+,[-\d. ]+,[-\d. ]+,[-\d. ]+,.*\b2000\b": "an XEphem database, "
    "which is not read: take the same objects from MPCORB.DAT or CometEls.txt. Or else the type e "
    f"is followed by inc, raan, argp, a, n, ecc and mean_anomaly. {_HELIOCENTRIC}",
    r"\AOrbital elements:": "a report of Find_Orb, which is not read: save it in MPCORB's format",
    r"\A\)O\+_0": f"an input of Mercury6, which is not read: cut out its numbers, {_BY_HAND}",
    r"<Earth_Explorer_File\b": "an Earth Explorer orbit file (EOF), which is not read: save the "
    "UTC, X, Y, Z, VX, VY and VZ of its OSVs as CSV, and pass units='m,m/s' and, if its Ref_Frame "
    "is EARTH_FIXED, frame='ITRF'",
    r"\AName +\|.*\|(Tp|Te)\b.*\^\s*$": "in Find_Orb's SOF format, which is not read: save the "
    "orbits in MPCORB's format",
    r"\Aversion https://git-lfs": "only a Git LFS pointer: fetch the file itself with git lfs pull",
    rf"(?i)\A\s*(semi.?major.?axis|sma|a|x){_VALUE}(\s*[a-z][\w ]*{_VALUE}){{5}}": "a list of "
    "names and values, one to a line: put the names in the first row and the values in the second",
    r"\A(.*\n){0,3}1 [\w ]\d{4}[A-Z ] .{8} \d{5}\.\d{8} ": "TLEs, but a set is "
    "damaged or lacks a line: pass format='tle' to learn which",
    rf"{_VECTOR}.{{0,5}}{_VECTOR}": "a table with a whole vector in each of two cells: give each "
    "component a column of its own",
    r"\A\s*stk\.v\.": "an STK file, but no ephemeris: export one (.e) from STK",
}


def describe(data: bytes) -> str | None:
    """What the file is and what to do with it, if it is of one of these formats."""
    head = decoding.head_text(data)
    found = [text for magic, text in _BY_MAGIC.items() if data.startswith(magic)]
    if (kind := ccsds_kind(head)) not in (None, *CCSDS_READ):
        found += [_BY_MESSAGE.get(kind, f"a CCSDS {kind}, which is not read: ask for an OEM")]
    found += [text for sign, text in _BY_TEXT.items() if re.search(sign, head, re.M)]
    return found[0] if found else None
