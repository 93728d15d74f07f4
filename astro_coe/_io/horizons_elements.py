"""What sets Horizons' tables of elements apart from its tables of vectors."""

from collections.abc import Mapping, Sequence
from typing import Any

from astropy import units as u

from .._errors import ReadError
from .._tables.units import parse_units
from .._types import Array

FIELDS = ("EC", "QR", "IN", "OM", "W", "TP", "N", "MA", "TA", "A", "AD", "PR")
_ANGLES = {"inc": "IN", "raan": "OM", "argp": "W", "nu": "TA", "mean_anomaly": "MA"}


def is_mine(kind: str, names: Sequence[str]) -> bool:
    return "element" in kind.lower() or {"EC", "QR"} <= set(names)


def named(columns: Sequence[Array], units: str) -> dict[str, Any]:
    """The columns of `FIELDS` that make an orbit, under our names."""
    found, length = dict(zip(FIELDS, columns, strict=True)), parse_units(units)[0]
    sizes = {"a": found["A"] << length, "r_p": found["QR"] << length, "ecc": found["EC"] << u.one}
    return sizes | {name: found[field] << u.deg for name, field in _ANGLES.items()}


def gm(settings: Mapping[str, tuple[str, int]]) -> dict[str, str]:
    """The label for the GM that the elements were made with, which counts the target's mass."""
    for key in ("keplerian gm", "system gm"):  # The second is its older name.
        if key in settings:
            text, line = settings[key]
            try:
                value = u.Quantity(text.lower().replace(",", ".").replace("day", "d"))
                return {"center_gm": f"{float(value.to_value('km3 / s2'))!r} km3 / s2"}
            except (TypeError, ValueError, u.UnitsError):
                raise ReadError(f"line {line}: {text!r} is no GM with its units") from None
    return {}
