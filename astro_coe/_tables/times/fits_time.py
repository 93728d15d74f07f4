"""The time keywords of FITS (version 4.0 of the standard, section 9).

astropy's own reading knows neither MJDREFI nor TIMEZERO, and counts from 1858 where no reference
is given.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from astropy import units as u
from astropy.table import Table

from ..._adapter.quantities import is_kind, unmask
from ..._time import scales
from ..._types import Array
from ..._warnings import warn
from ..headers.units import TIMES, from_astropy
from ..raw_table import RawTable
from . import epochs

if TYPE_CHECKING:
    from astropy.time import Time

_REFERENCES = ("MJDREFI", "MJDREF", "JDREFI", "JDREF", "DATEREF")  # in order of precedence


# These say how to read a file's own times, or sum its bytes, and so hold for no other file.
KEYWORDS = re.compile(
    r"M?JDREF[IF]?|DATEREF|TIMESYS|TIMEUNIT|TIMEZER[OIF]|TIMEOFFS|TREFPOS|CHECKSUM|DATASUM"
)


def has_reference(meta: Mapping[str, Any]) -> bool:
    return any(key in meta for key in _REFERENCES)


def system(meta: Mapping[str, Any]) -> str | None:
    """TIMESYS without its realisation, as in TT(TAI)."""
    return str(meta.get("TIMESYS", "")).partition("(")[0].strip().replace("IAT", "TAI") or None


def _unit(text: str | u.UnitBase) -> u.UnitBase:
    name = str(text).strip().lower()
    for pattern, unit in (TIMES | {"cy": 100 * u.yr}).items():
        if re.fullmatch(pattern, name):
            return u.Unit(unit)
    if not is_kind(unit := from_astropy(name), "time"):
        raise ValueError(f"the times are in {name!r}, which is no known unit of time: give s or d")
    return unit


def _number(meta: Mapping[str, Any], key: str) -> float:
    try:
        value = float(meta.get(key, 0.0))
    except (TypeError, ValueError):
        value = np.nan
    if not abs(value) < 1e12:
        raise ValueError(f"the keyword {key} must be a number, not {str(meta[key])[:40]!r}")
    return value


def _parts(meta: Mapping[str, Any], key: str, stem: str) -> list[float]:
    """A value that may be split in two keywords, which together take precedence."""
    if f"{stem}I" in meta and (f"{stem}F" in meta or key not in meta):
        return [_number(meta, f"{stem}I"), _number(meta, f"{stem}F")]
    return [_number(meta, key), 0.0]


def from_offsets(
    values: Array, unit: str | u.UnitBase | None, meta: Mapping[str, Any], *systems: str | None
) -> Time:
    """Epochs from the times since the reference, as single numbers or as pairs to be added."""
    key = next((key for key in _REFERENCES if key in meta), "MJDREF").removesuffix("I")
    if key == "DATEREF":
        start = epochs.from_text(np.array([str(getattr(meta[key], "isot", meta[key]))]), *systems)
    else:
        days, fraction = _parts(meta, key, key)
        zero = 2400000.5 if key == "MJDREF" else 0.0
        whole = np.floor(days) + zero
        rest = days % 1 + fraction
        start = scales.as_time(whole, rest, *scales.settle_system(*systems), "isot")
    default = _unit(meta.get("TIMEUNIT", "s"))
    offset = sum(_parts(meta, "TIMEZERO", "TIMEZER")) + _number(meta, "TIMEOFFS")
    unit = _unit(unit) if unit else default
    parts = np.atleast_2d(np.asarray(values, float).T)
    for part in parts:
        epochs.finite(part, "the time", 1e12)
    if unit == u.day and start.jd in (0, 2400000.5):  # These are dates, not elapsed days.
        start = scales.as_time(start.jd + parts[0], parts[1:].sum(axis=0), start.scale, 0, "jd")
    else:
        start = sum((part * unit for part in parts), start)
    return start + offset * default if offset else start


def _with_gaps(
    values: Array, unit: str | u.UnitBase | None, meta: Mapping[str, Any], system: str
) -> Time:
    """As `from_offsets`. astropy writes a masked Time as a pair with a NaN."""
    if values.ndim == 1 or not (gaps := np.isnan(values).any(axis=1)).any():
        return from_offsets(values, unit, meta, system)
    epoch = from_offsets(values[~gaps], unit, meta, system)
    return scales.join([(~gaps, epoch)], len(values))


def with_times_restored(table: RawTable, time_scale: str | None) -> RawTable:
    """Without ``astropy_native=True``, astropy reads a Time from FITS as pairs of numbers.

    It also drops the column's time scale, and its TIMESYS is not that. So the scale is the one
    that `to_table` recorded, or else the caller's.
    """
    columns = dict(table.columns)
    extras = dict(table.extras)
    for name, column in table.extras.items():
        if not (name.endswith("epoch") and column.shape[1:] == (2,) and "JDREF" in table.meta):
            continue
        if (scale := table.facts.time_scales.get(name, time_scale)) is None:
            warn(
                f"{name!r} is not read, since astropy has dropped its time scale: pass "
                "time_scale=, or open the file with astro_coe.read or with astropy_native=True"
            )
            continue
        pairs = unmask(name, extras.pop(name)).values
        columns[name] = _with_gaps(pairs, u.day, table.meta, scale)
    return table._replace(columns=columns, extras=extras)


def read_table(file: IO[bytes]) -> Table:
    """The first table of a FITS file, with a Time for each column that has a time scale."""
    from astropy.io import fits

    with fits.open(file) as hdus:
        table = Table.read(hdus)
        hdu = next(x for x in hdus if isinstance(x, (fits.BinTableHDU, fits.TableHDU)))
        # What the table leaves unsaid may stand in the primary header.
        keys = () if has_reference(table.meta) else (*_REFERENCES, "MJDREFF", "JDREFF")
        for key in {*keys, "TIMESYS", "TIMEUNIT"} & set(hdus[0].header):
            table.meta.setdefault(key, hdus[0].header[key])
        for i, column in enumerate(hdu.columns, 1):
            kind = system({"TIMESYS": column.coord_type or ""})
            if kind == "TIME":
                kind = system(table.meta) or "UTC"
            if kind is None or not scales.is_known(kind):
                continue
            values = np.asarray(table[column.name])
            if values.dtype.kind in "SU":
                table[column.name] = epochs.from_text(values.astype(str), kind)
            elif has_reference(table.meta):
                if values.ndim == 1:
                    step = _number(hdu.header, f"TCDLT{i}") or 1
                    reference_point = _number(hdu.header, f"TCRPX{i}")
                    reference_value = _number(hdu.header, f"TCRVL{i}")
                    values = step * (values - reference_point) + reference_value
                unit = column.coord_unit or column.unit
                table[column.name] = _with_gaps(values, unit, table.meta, kind)
    return table
