"""From an astropy Time to the numbers that frames and ephemerides need, and work in batches."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._adapter.quantities import any_missing
from .._adapter.vectors import States
from .._types import Array
from . import scales
from .instants import J2000, Instants, from_utc

if TYPE_CHECKING:
    from .iers import EarthRotation

_BATCH = 4096  # epochs: their matrices then stay in the cache


class Clock:
    """The epochs of some states, or None. Nothing is converted before it is needed.

    `lacking` ends the sentence "... needs", for a user who gave no epochs.
    """

    def __init__(self, epoch: Any = None, lacking: str = "an epoch") -> None:
        self.epoch = epoch
        self.lacking = lacking

    def require(self, work: str, cure: str = "") -> None:
        if self.epoch is None:
            raise ValueError(f"{work} needs {self.lacking}{cure}")

    @cached_property
    def missing(self) -> Array | None:
        return np.asarray(self.epoch.mask) if self.epoch.masked else None

    def _days(self, epoch: Any) -> tuple[Array, Array]:
        whole, fraction = scales.julian_dates(epoch)
        day = whole - J2000
        if self.missing is None:
            return day, fraction
        # What lies under a mask must not reach a table or an ephemeris: another epoch stands in.
        day, fraction = (
            np.where(self.missing, next(iter(x[~self.missing]), 0.0), x) for x in (day, fraction)
        )
        return day, fraction

    @cached_property
    def instants(self) -> Instants:
        epoch = self.epoch
        # astropy's own transforms honour a delta_ut1_utc that was set by hand.
        if hasattr(epoch, "_delta_ut1_utc"):
            day, fraction = self._days(epoch.tt)
            ut1_day, ut1_fraction = self._days(epoch.ut1)
            return Instants(day, fraction, "tt", (ut1_day - day) + (ut1_fraction - fraction))
        if epoch.scale == "ut1":
            return self._rotation.from_ut1(*self._days(epoch))
        if epoch.location is not None:
            day, fraction = self._days(epoch.tdb)
            tt_day, tt_fraction = self._days(epoch.tt)
            return Instants(day, fraction, "tdb", None, (tt_day - day) + (tt_fraction - fraction))
        if epoch.scale in ("tdb", "tcb"):
            return Instants(*self._days(epoch.tdb), "tdb")
        if epoch.scale == "utc":
            return from_utc(*self._days(epoch))
        return Instants(*self._days(epoch.tt), "tt")

    @cached_property
    def _rotation(self) -> "EarthRotation":
        from .iers import EarthRotation  # It loads astropy's tables.

        in_ut1 = self.epoch.scale == "ut1"
        return EarthRotation(*(self._days(self.epoch) if in_ut1 else self.instants[:2]))

    @cached_property
    def earth(self) -> "EarthRotation":
        """The IERS table for these epochs. The first use warns of any that it lacks."""
        self._rotation.check(self.instants, self.epoch.scale == "ut1")
        return self._rotation

    def apply(self, step: Callable[[States, Instants], States], states: States) -> States:
        """Run `step` over the states and their epochs. A masked epoch gives a missing state."""
        instants = self.instants
        if self.epoch.scale == "ut1" and not hasattr(self.epoch, "_delta_ut1_utc"):
            _ = self.earth  # The table made TT, so its warning is due.
        try:
            shape = np.broadcast_shapes(*map(np.shape, (*states.r, *states.v)), self.epoch.shape)
        except ValueError:
            raise ValueError(
                f"epoch has shape {self.epoch.shape} and the states {np.shape(states.r[0])}: "
                "give one, or one per state"
            ) from None
        if instants.day.size <= _BATCH:
            states = step(states, instants)
        else:
            states = _in_batches(step, states, instants, shape)
        if self.missing is None:
            return states
        r, v = (np.where(self.missing[..., None], np.nan, x) for x in states.stacked())
        missing = any_missing(states.missing, np.broadcast_to(self.missing, shape))
        return states.moved_to(r, v)._replace(missing=missing)


def _in_batches(
    step: Callable[[States, Instants], States],
    states: States,
    instants: Instants,
    shape: tuple[int, ...],
) -> States:
    def flat(values: Array) -> Array:
        return np.broadcast_to(values, shape).reshape(-1)

    given = [flat(c) for c in (*states.r, *states.v)]
    instants = instants.each(flat)
    out = np.empty((6, math.prod(shape)))
    for start in range(0, out.shape[1], _BATCH):
        rows = slice(start, start + _BATCH)
        batch = states.with_components([c[rows] for c in given])
        done = step(batch, instants.each(lambda values, rows=rows: values[rows]))
        for row, values in zip(out, (*done.r, *done.v), strict=True):
            row[rows] = values
    return states.with_components(out.reshape(6, *shape))
