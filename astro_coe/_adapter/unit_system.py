"""The units in which a batch of orbits is held."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._types import Array


class UnitSystem(NamedTuple):
    """A length, a speed and a time. In code units, as in an N-body code, all are dimensionless."""

    length: u.UnitBase
    speed: u.UnitBase

    @classmethod
    def of_length(cls, length: u.UnitBase) -> "UnitSystem":
        """The system whose speed is one `length` for each unit of time."""
        return cls(length, length / u.s) if length.bases else CODE_UNITS

    @property
    def in_code_units(self) -> bool:
        return not self.length.bases

    @property
    def time(self) -> u.UnitBase:
        """The unit of durations. Where the code speaks of seconds, it means this."""
        return u.one if self.in_code_units else u.s

    @property
    def second(self) -> float:
        """One second in the kernels' unit of time, which is `length` / `speed`."""
        return _second(self)

    def plain_gm(self, gm: u.Quantity) -> Array:
        """A GM as plain numbers, in the units of the positions and velocities."""
        factor = _gm_factor(gm.unit, self)
        return np.asarray(gm) if factor == 1 else np.asarray(np.asarray(gm) * factor)

    def require_physical(self, work: str) -> None:
        if self.in_code_units:
            raise ValueError(
                f"{work} needs physical units, and these orbits are in code units: make them "
                "anew from Quantities"
            )


CODE_UNITS = UnitSystem(u.one, u.one)


# Multiplying units anew would take longer than converting an orbit.
@lru_cache(maxsize=64)
def _gm_factor(unit: u.UnitBase, units: UnitSystem) -> float:
    return float(u.Quantity(1.0, unit).to_value(units.length * units.speed**2))


@lru_cache(maxsize=64)
def _second(units: UnitSystem) -> float:
    return float((units.speed / units.length).to(units.time**-1))
