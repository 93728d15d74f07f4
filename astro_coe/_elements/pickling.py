"""A record as the state of a pickle, and back from the pickles of every release."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._adapter.unit_system import UnitSystem
from .._frames.segments import Segment, Segments
from .._time import scales
from .._types import STORED_FORMAT, Array
from .._warnings import warn
from ..core._arguments import Conversion
from .record import PER_ORBIT, Record, names_of

if TYPE_CHECKING:
    from astropy.time import Time

# The keys under which the first formats have some of the fields.
_KEYS = {"conic": "values", "gm": "k", "covariance": "uncertainty", "name": "object_name"}


def format_of(record: Record) -> int:
    """The first stored format that holds all of a record. Older releases open the older ones."""
    if record.sets is not None:
        return 4
    is_named = any(names is not None for names in names_of(record).values())
    first, *others = record.segments.items
    has_segments = bool(others) or first.header is not None
    has_gaps = any(time is not None and time.masked for time in (record.epoch, record.plane_epoch))
    if is_named or has_segments or has_gaps or record.units.in_code_units:
        return 3
    return 1 if record.covariance is None else 2


def to_pickle(record: Record) -> dict[str, Any]:
    first = record.segments.items[0]
    state = {
        "format": format_of(record),
        "units": tuple(record.units),
        "plane": record.plane,
        "options": (record.conversion.method, record.conversion.tol),
        # Older releases know no segments, and read these three.
        "name": first.centre,
        "host": first.host,
        "ephemeris": first.ephemeris,
    }
    for name, field in PER_ORBIT.items():
        value = getattr(record, name)
        state[_KEYS.get(name, name)] = None if value is None else field.store(value)
    return state


def _with_its_mask(time: Time | None, has_no_orbit: Array) -> Time | None:
    """Up to format 2, a Time was left to astropy, whose pickle may lose which rows are masked."""
    if time is None or not scales.has_lost_its_mask(time):
        return time
    if not has_no_orbit.any():
        warn("this pickle did not keep which of its epochs were masked: check them")
    mask = has_no_orbit if time.shape else has_no_orbit.all()
    return scales.masked_where(scales.unmasked(time), mask)


def from_pickle(state: dict[str, Any]) -> Record:
    if state["format"] > STORED_FORMAT:
        raise ValueError("these Elements were pickled by a later astro_coe: upgrade to open them")
    values = {
        name: field.load(stored)
        for name, field in PER_ORBIT.items()
        if (stored := state.get(_KEYS.get(name, name))) is not None
    }
    if "segments" not in values:
        segment = Segment(state["name"], state["host"], ephemeris=state.get("ephemeris"))
        values["segments"] = Segments((segment,))
        for name in ("epoch", "plane_epoch"):
            values[name] = _with_its_mask(values.get(name), np.isnan(values["conic"].p))
    return Record(
        units=UnitSystem(*state["units"]),
        plane=state.get("plane"),
        conversion=Conversion(*state.get("options", ())),
        **values,
    )
