"""Strip units once, and say which argument is wrong when that cannot be done."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._types import Array
from ..core._arguments import real_array, refuse_lookalikes

_EXAMPLES = {
    "length": "u.km",
    "speed": "u.km / u.s",
    "angle": "u.deg",
    "time": "u.day",
    "gravitational parameter": "u.km**3 / u.s**2",
}
KM3_S2 = u.km**3 / u.s**2
KM_S = u.km / u.s
_REFERENCE = dict(zip(_EXAMPLES, (u.km, KM_S, u.rad, u.s, KM3_S2), strict=True))


class WrongUnitsError(u.UnitsError, ValueError):  # type: ignore[misc]
    """A UnitsError that is a ValueError with every release of astropy."""


class Stripped(NamedTuple):
    """Plain numbers, with NaN where `missing`."""

    values: Array
    unit: Any
    missing: Array | None

    def to(self, unit: u.UnitBase | None) -> Array:
        if unit is self.unit or unit == self.unit:
            return self.values
        # In float64: astropy would round a float32 array again.
        return np.asarray(self.unit.to(unit, np.asarray(self.values, dtype=float)))


def is_kind(unit: u.UnitBase | None, kind: str) -> bool:
    return unit is not None and bool(unit.is_equivalent(_REFERENCE[kind]))


def _holds_units(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(map(_holds_units, value))
    return getattr(value, "unit", None) is not None


def unmask(name: str, value: Any) -> Stripped:
    """The numbers, unit (or None) and mask of a Quantity, a table column or a plain array."""
    if isinstance(value, (list, tuple)) and _holds_units(value):
        items = [unmask(name, item) for item in value]
        unit = items[0].unit
        if any(item.unit is None or not item.unit.is_equivalent(unit) for item in items):
            raise WrongUnitsError(f"{name} mixes kinds of units: give it as one Quantity")
        masks = [np.zeros(i.values.shape, bool) if i.missing is None else i.missing for i in items]
        return Stripped(np.array([item.to(unit) for item in items]), unit, np.array(masks))
    if not isinstance(value, np.ndarray):
        return Stripped(real_array(name, value), None, None)

    refuse_lookalikes(name, value)
    unit = getattr(value, "unit", None)
    if unit is None and isinstance(value, np.ma.MaskedArray):
        unit = getattr(value.data, "unit", None)  # a Quantity inside numpy's masked array
    values = real_array(name, np.asarray(value))
    if type(value) in (u.Quantity, np.ndarray):  # These are slow to say that they have no mask.
        return Stripped(values, unit, None)
    mask = np.asarray(getattr(value, "mask", False))
    if mask.any():
        return Stripped(np.where(mask, np.nan, values), unit, mask)
    return Stripped(values, unit, None)


def usual_gm_unit(gm: u.Quantity) -> u.UnitBase:
    """km³/s², unless the GM is in code units."""
    return KM3_S2 if gm.unit.bases else u.one


def is_plain(value: Any) -> bool:
    """Whether a value is a number without dimensions, or an array of them."""
    if isinstance(value, str):
        return False
    if isinstance(value, u.Quantity):
        return bool(value.unit == u.one)
    try:
        return unmask("", value).unit in (None, u.one)
    except (TypeError, ValueError):
        return False


def strip(name: str, value: Any, kind: str, in_code_units: bool = False) -> Stripped:
    """As `unmask`, for a value that must be a length, a speed, an angle, a time or a GM."""
    if in_code_units:
        if not is_plain(value):
            raise TypeError(
                f"{name} is no plain number, so attractor must be a body's name, a host's Body or "
                "a GM with units such as u.km**3 / u.s**2; for code units, make all of them plain"
            )
        return unmask(name, value)._replace(unit=u.one)
    stripped = unmask(name, value)
    if stripped.unit is None:
        raise u.UnitTypeError(
            f"{name} has no units: multiply it by a unit of {kind}, such as {_EXAMPLES[kind]} "
            "(astro_coe.core takes plain numbers)"
        )
    if not is_kind(stripped.unit, kind):
        raise WrongUnitsError(
            f"{name} must be in units of {kind}, such as {_EXAMPLES[kind]}, not '{stripped.unit}'"
        )
    return stripped


def any_missing(*masks: Array | None) -> Array | None:
    result = None
    for mask in masks:
        if mask is not None:
            result = mask if result is None else result | mask
    return result
