"""Orbits whose GM, lengths and times are plain numbers, as in an N-body code.

They are built as if they were in km and seconds, and then lose those units.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2, KM_S, unmask
from .._frames.bodies import Attractor
from .record import Record

_UNITS = {"attractor": KM3_S2, "secondary": KM3_S2, "v": KM_S, "t_p": u.s}


def is_plain(value: Any) -> bool:
    if isinstance(value, (str, u.Quantity)):
        return bool(getattr(value, "unit", None) == u.one)
    try:
        return unmask("", value).unit in (None, u.one)
    except (TypeError, ValueError):
        return False


def as_if_in_km(epoch: Any, **given: Any) -> list[Any]:
    """The GMs, lengths, speeds and times of a constructor, in their order. None stays None."""
    found = []
    for name, value in given.items():
        if value is not None and not is_plain(value):
            raise TypeError(
                f"{name} is no plain number, so attractor must be a body's name, a host's Body or "
                "a GM with units such as u.km**3 / u.s**2; for code units, make all of them plain"
            )
        if value is not None:
            values, _, missing = unmask(name, value)
            value = u.Quantity(values, _UNITS.get(name, u.km), dtype=float)
            value = value if missing is None else np.ma.array(value, mask=missing)
        found.append(value)
    if epoch is not None:
        raise TypeError("in code units a time is a plain number: leave out epoch, or give units")
    return found


def from_km(record: Record) -> Record:
    attractor = Attractor(record.attractor.k.to_value(KM3_S2) * u.one)
    return replace(record, length=u.one, speed=u.one, attractor=attractor)


def to_km(record: Record) -> Record:
    return replace(record, length=u.km, speed=KM_S, attractor=Attractor(record.k * KM3_S2))


def refuse(record: Record, work: str) -> None:
    if record.in_code_units:
        raise ValueError(
            f"{work} needs physical units, and these orbits are in code units: make them anew "
            "from Quantities"
        )
