"""What the sources of tables of elements fix by convention, and so leave unsaid."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._errors import RowError
from .._frames import names
from .._frames.bodies import known_name
from .element_names import GMAT_NAME, Found, source_of

# GMAT's defaults, in km³/s². Those of the outer planets are of their whole systems.
_GMAT_GM = {
    "sun": 132712440017.99,
    "mercury": 22032.080486418,
    "venus": 324858.59882646,
    "earth": 398600.4415,
    "moon": 4902.8005821478,
    "mars": 42828.314258067,
    "jupiter": 126712767.8578,
    "saturn": 37940626.061137,
    "uranus": 5794549.0070719,
    "neptune": 6836534.0638793,
    "pluto": 981.600887707,
}
# Fields that only JPL's small-body database has, beside names that others have copied from it.
_SBDB = {"spkid", "full_name", "pdes", "orbit_id", "moid", "moid_ld", "t_jup", "condition_code"}
_SBDB |= {"epoch_cal", "epoch.cal", "epoch.mjd", "tp_cal", "tp.cal", "per_y", "per.y"}
SBDB_EPOCHS = ("epoch", "epoch_mjd", "epoch.mjd")
_SBDB_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(\.\d*)?")
_GREGORIAN = date(1582, 10, 15)


class Convention(NamedTuple):
    length: Any = None
    angle: Any = None
    centre: str | None = None
    frame: str | None = None
    time_scale: str | None = None
    gm: Any = None  # a default, which the maker of the table may have changed


def _gmat(columns: list[str]) -> Convention:
    """GMAT's angles belong to a coordinate system, and its other elements to a body."""
    matches = [match for match in map(GMAT_NAME.fullmatch, columns) if match]
    systems = {x[2] or "EarthMJ2000Eq" for x in matches if x[3] in ("INC", "RAAN", "AOP")}
    bodies = {x[2] or "Earth" for x in matches if x[3] not in ("INC", "RAAN", "AOP")}
    origins = {getattr(names.lookup(system), "centre", None) for system in systems} - {None}
    centres = {known_name(body) or body for body in bodies} | origins
    if len(centres) > 1 or len(systems) > 1 or len({x[1] for x in matches}) > 1:
        raise ValueError(
            f"{', '.join(columns)} are not of one object, body and coordinate system (GMAT takes "
            "the Earth's where a name gives none): report a set that is"
        )
    centre = str(centres.pop())
    gm = _GMAT_GM[centre] * KM3_S2 if centre in _GMAT_GM else None
    return Convention(u.km, u.deg, centre, systems.pop(), gm=gm)


def _julian_date(row: int, text: str) -> float:
    if text in ("", "nan"):
        return np.nan
    with suppress(ValueError):
        if (match := _SBDB_DATE.fullmatch(text)) and (
            day := date(*map(int, match.groups()[:3]))
        ) >= _GREGORIAN:
            return day.toordinal() + 1721424.5 + float(f"0{match[4] or ''}")
    raise RowError(row, f"{text!r} is no Gregorian date: export the fields epoch and tp instead")


def with_julian_dates(columns: dict[str, Any]) -> dict[str, Any]:
    """Add the small-body database's epoch and tp, where it has only their calendar dates."""
    for name, enough in (("epoch", SBDB_EPOCHS), ("tp", ("tp",))):
        written = next((x for x in (f"{name}_cal", f"{name}.cal") if x in columns), None)
        if written and columns.keys().isdisjoint(enough) and source_of([*columns, name]) == "sbdb":
            texts = np.ma.filled(np.ma.asarray(columns[written]).astype(str), "").tolist()
            days = [_julian_date(row, text.strip()) for row, text in enumerate(texts)]
            columns = columns | {name: np.array(days)}
    return columns


def of(found: Found, table: Mapping[str, Any]) -> Convention:
    """The convention of a source that is recognised beyond doubt, or else an empty one."""
    if found.source == "gmat":
        return _gmat(list(found.columns.values()))
    if found.source == "astroquery" and {"datetime_jd", "Tp_jd"} <= table.keys():
        return Convention(u.au, u.deg)  # which a DataFrame or a CSV file has lost
    if found.source == "sbdb" and _SBDB & table.keys():
        equinoxes = set(np.asarray(table.get("equinox", [])).astype(str).tolist())
        frame = " and ".join(sorted({x.strip() for x in equinoxes} - {"J2000", ""}))
        return Convention(u.au, u.deg, "sun", f"equinox {frame}" if frame else "ecliptic", "tdb")
    return Convention()
