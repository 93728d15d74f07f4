"""UT1 and the Earth's pole, from astropy's IERS table.

astropy joins the table's daily rows by straight lines. So two look-ups a day give every epoch in
that day, and the rates with them, without a difference across a leap second or the table's end.
"""

from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers

from .._types import Array
from .._warnings import warn
from .instants import J2000, START_OF_UTC, Instants, error_before_utc, midnight_before, tt_minus_utc

_MEAN_POLE = np.array([[0.035], [0.29]]) * erfa.DAS2R  # astropy's, outside the table
_NUDGE = 1e-11  # days: rounding must not put a midnight into the day before
_ARCSEC_PER_SECOND = 15.04
_CURE = (
    "let astropy fetch or install a newer one, or set astropy.utils.iers.earth_orientation_table"
)


class Orientation(NamedTuple):
    """UT1 − TT in days and the pole's x and y in radians, with their rates per day of TT."""

    values: Array
    rates: Array


class EarthRotation:
    """The table's rows for the days around some epochs."""

    def __init__(self, day: Array, fraction: Array) -> None:
        midnights = np.unique(midnight_before(day, fraction))
        self._midnights = midnights = np.union1d(midnights - 1, midnights)
        self._ahead, change = tt_minus_utc(midnights)
        self._table = iers.earth_orientation_table.get()

        utc = np.broadcast_arrays(J2000 + midnights[:, None], np.array([0.0, 0.5]))
        # With a status asked for, astropy neither raises nor warns of epochs outside the table.
        ut1_utc, status = self._table.ut1_utc(*utc, return_status=True)
        pole = u.Quantity(self._table.pm_xy(*utc, return_status=True)[:2]).to_value(u.rad)
        self._status = status[:, 0]
        self._ut1_utc = ut1_utc.to_value(u.s)[:, 0]
        pole[:, self._status < 0] = _MEAN_POLE[..., None]

        whole, part, _ = erfa.ufunc.utcut1(*utc, ut1_utc.to_value(u.s))
        tt_utc = self._ahead[:, None] + change[:, None] * utc[1]
        values = np.array([(whole - utc[0]) + (part - utc[1]) - tt_utc, *pole])
        self._start = values[..., 0].copy()
        self._rates = 2 * (values[..., 1] - self._start) / (1 + change)

    def _index(self, tt: Instants) -> Array:
        starts = self._midnights + self._ahead - _NUDGE
        return np.asarray(np.searchsorted(starts[1:], tt.day + tt.fraction, side="right"))

    def at(self, tt: Instants) -> Orientation:
        index = self._index(tt)
        since = tt.day - self._midnights[index] + (tt.fraction - self._ahead[index])
        rates = self._rates.take(index, axis=1)
        values = self._start.take(index, axis=1) + rates * since
        if tt.ut1_minus_tt is not None:
            values[0] = tt.ut1_minus_tt
        return Orientation(values, rates)

    def from_ut1(self, day: Array, fraction: Array) -> Instants:
        tt = Instants(day, fraction, "tt")
        for _ in range(3):  # The first may start from the wrong day.
            behind = self.at(tt).values[0]
            tt = Instants(day, fraction - behind, "tt")
        return tt._replace(ut1_minus_tt=behind)

    def check(self, epochs: Instants, given_in_ut1: bool) -> None:
        """Warn once if the table does not serve some of the epochs."""
        index = self._index(epochs)
        outside = self._status[index] < 0
        if outside.any():
            first, last = (_date(self._table["MJD"][i]) for i in (0, -1))
            # The table's last value is held, and the true one is within 0.9 s of zero.
            seconds = 0.9 + abs(self._ut1_utc[index[outside]]).max()
            cost = _drift(epochs.day[outside].min(), seconds) if given_in_ut1 else _turn(seconds)
            late = (self._status[index] == iers.TIME_BEYOND_IERS_RANGE).any()
            warn(
                "{share} epochs lie outside astropy's IERS table, {span}, so {cost}",
                count=outside.sum(),
                total=outside.size,
                span=f"{first} to {last}",
                cost=f"{cost}: {_CURE}" if late else cost,
            )
        elif (self._status[index] == iers.FROM_IERS_A_PREDICTION).any():
            age = Time.now().mjd - self._table.meta.get("predictive_mjd", np.inf)
            if age > (iers.conf.auto_max_age or np.inf):
                warn(
                    f"astropy's IERS table has only predictions for these epochs, {age:.0f} days "
                    f"old, so {_turn(0.1)}: {_CURE}"
                )


def _date(mjd: Any) -> str:
    return str(np.datetime64("1858-11-17") + np.timedelta64(int(mjd.value), "D"))


def _turn(seconds: float) -> str:
    arcsec = seconds * _ARCSEC_PER_SECOND
    return (
        f"UT1 may be wrong by {seconds:.1f} s and the Earth's orientation by {arcsec:.0f} arcsec, "
        f"which is {arcsec * erfa.DAS2R * 7000:.2f} km at 7000 km from its centre"
    )


def _drift(earliest: float, seconds: float) -> str:
    if earliest < START_OF_UTC:
        seconds = error_before_utc(earliest)
    return f"TT may be wrong by {seconds:.1f} s, and the Earth's pole by 0.5 arcsec"
