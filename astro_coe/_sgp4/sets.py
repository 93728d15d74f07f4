"""Element sets as a TLE or an OMM states them, singly and in arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import erfa
import numpy as np

from .._time import scales
from .._types import Array
from . import model
from .model import MeanElements

if TYPE_CHECKING:
    from astropy.time import Time

_DEGREE = math.pi / 180
_PER_MINUTE = 1440 / math.tau  # revolutions a day, for one radian a minute
_ANY_MIDNIGHT = 2451544.5


class ElementSet(NamedTuple):
    """In degrees, revolutions and days. It is all NaN for a set that could not be read.

    The name and the catalogue number are not here, since a record has them for any orbit.
    """

    midnight: float = math.nan  # the epoch, as `model.days_of` gives it
    fraction: float = math.nan
    ecc: float = math.nan
    argp: float = math.nan
    inc: float = math.nan
    mean_anomaly: float = math.nan
    mean_motion: float = math.nan
    raan: float = math.nan
    bstar: float = math.nan
    # SGP4 uses none of the rest.
    motion_dot: float = 0.0  # half the rate of the mean motion
    motion_ddot: float = 0.0  # a sixth of the rate of that rate
    ephemeris_type: int = 0
    set_number: int = 0
    revolutions: int = 0
    classification: str = "U"
    designator: str = ""  # as in a TLE: 98067A
    zero_signs: str = "--"  # of the exponents of `motion_ddot` and `bstar`, where those are 0

    @classmethod
    def of(cls, mean: MeanElements, midnight: float, fraction: float, bstar: float) -> ElementSet:
        return cls(
            midnight=midnight,
            fraction=fraction,
            ecc=mean.ecc,
            argp=mean.argp / _DEGREE,
            inc=mean.inc / _DEGREE,
            mean_anomaly=mean.mean_anomaly / _DEGREE,
            mean_motion=mean.mean_motion * _PER_MINUTE,
            raan=mean.raan / _DEGREE,
            bstar=bstar,
        )

    def satellite(self, number: int = 0) -> Any:
        """A Satrec."""
        mean = MeanElements(
            ecc=self.ecc,
            argp=self.argp * _DEGREE,
            inc=self.inc * _DEGREE,
            mean_anomaly=self.mean_anomaly * _DEGREE,
            mean_motion=self.mean_motion / _PER_MINUTE,
            raan=self.raan * _DEGREE,
        )
        rates = self.motion_dot / (_PER_MINUTE * 1440), self.motion_ddot / (_PER_MINUTE * 1440**2)
        return model.satellite(mean, self.midnight, self.fraction, number, self.bstar, rates)

    def whole_satellite(self, number: int) -> Any:
        """With the fields that SGP4 does not use too."""
        satellite = self.satellite(number)
        satellite.ephtype = self.ephemeris_type
        satellite.elnum = self.set_number
        satellite.revnum = self.revolutions
        satellite.classification = self.classification
        satellite.intldesg = self.designator
        return satellite


# Pickles hold arrays of this type, so its fields must keep their names and meanings.
DTYPE = np.dtype(
    list(zip(ElementSet._fields, ["f8"] * 11 + ["i8"] * 3 + ["U1", "U8", "U2"], strict=True))
)


def as_array(sets: Iterable[ElementSet]) -> Array:
    return np.array(list(sets), DTYPE)


def each(table: Array) -> list[ElementSet]:
    return list(map(ElementSet._make, table.tolist()))


def epochs_of(table: Array) -> Time:
    """Masked where there is no set. An OMM's may lie in a leap second."""
    gaps = np.isnan(table["midnight"])
    date = erfa.ufunc.jd2cal(np.where(gaps, _ANY_MIDNIGHT, table["midnight"]), 0.0)[:3]
    seconds = np.nan_to_num(table["fraction"]) * 86400
    minutes = np.minimum(seconds.astype(int) // 60, 1439)
    whole, part, _ = erfa.ufunc.dtf2d(
        b"UTC", *date, *np.divmod(minutes, 60), seconds - 60 * minutes
    )
    epoch = scales.as_time(whole, part, "utc", 0.0, "isot")
    return scales.masked_where(epoch, gaps) if gaps.any() else epoch


class Sets(NamedTuple):
    """The set of each of some orbits."""

    table: Array  # of `DTYPE`
    places: Array  # for each orbit an index into the `table`, or -1 if it has no set

    @classmethod
    def of_rows(cls, table: Array) -> Sets:
        return cls(table, np.where(np.isnan(table["midnight"]), -1, np.arange(len(table))))

    def compact(self) -> Sets:
        """Without the sets that no orbit has."""
        used = np.unique(self.places[self.places >= 0])
        places = np.where(self.places < 0, -1, np.searchsorted(used, self.places))
        return Sets(self.table[used], places)
