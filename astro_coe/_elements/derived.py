"""Everything else that people read off an orbit, computed on first use."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from astropy import units as u

from .._types import Array
from ..core import _conic, coe2rv
from .storage import Storage


def _frozen(values: Any, unit: Any) -> Any:
    array = np.asarray(values)
    array.flags.writeable = False
    return array << unit


class Derived(Storage):
    @cached_property
    def _k(self) -> Array:
        """GM in the units of the positions and velocities."""
        return np.asarray(self.k.to_value(self._length * self._speed**2))

    @property
    def _conic_terms(self) -> tuple[Array, Array, Array, Array, Array]:
        p, ecc, _, _, _, nu, a, phase = self._values
        return p, a, ecc, nu, phase

    @cached_property
    def _anomalies(self) -> tuple[Array, Array]:
        return _conic.anomalies(*self._conic_terms)

    def _if_closed(self, values: Array) -> Array:
        return np.where(self._values[6] < 0, np.inf, values)

    def _directions(self, nu: Any) -> tuple[Array, Array]:
        """Unit vectors in the orbit's plane, at a true anomaly and 90° ahead of it."""
        inc, raan, argp = self._values[2:5]
        return coe2rv(1.0, 1.0, 0.0, inc, raan, argp, nu)

    @cached_property
    def r_p(self) -> u.Quantity:
        """Distance at periapsis."""
        return _frozen(self._values[0] / (1 + self._values[1]), self._length)

    @cached_property
    def r_a(self) -> u.Quantity:
        """Distance at apoapsis. Infinite for an open orbit."""
        return _frozen(self._if_closed(self._values[6] * (1 + self._values[1])), self._length)

    @cached_property
    def n(self) -> u.Quantity:
        """Mean motion, √(k / ``|a|``\\ ³). For a parabola it is 2 √(k / p³), so M = n t always."""
        rate = _conic.mean_motion(self._k, self._values[0], self._values[6])
        return _frozen(rate * (self._speed / self._length).to(1 / u.s), u.rad / u.s)

    @cached_property
    def period(self) -> u.Quantity:
        """Orbital period. Infinite for an open orbit."""
        period = np.where(np.isinf(self._values[6]), np.inf, math.tau / self.n.value)
        return _frozen(self._if_closed(period), u.s)

    @cached_property
    def energy(self) -> u.Quantity:
        """Specific orbital energy."""
        return _frozen(0.0 - self._k / (2 * self._values[6]), self._speed**2)

    @cached_property
    def h_mag(self) -> u.Quantity:
        """Magnitude of the specific angular momentum."""
        return _frozen(np.sqrt(self._k * self._values[0]), self._length * self._speed)

    @cached_property
    def h_vec(self) -> u.Quantity:
        """Specific angular momentum, with x, y, z on the last axis."""
        inc, raan = self._values[2:4]
        sin_inc = np.where(inc == math.pi, 0.0, np.sin(inc))
        pole = np.stack([sin_inc * np.sin(raan), -sin_inc * np.cos(raan), np.cos(inc)], axis=-1)
        return _frozen(np.asarray(self.h_mag)[..., None] * pole + 0.0, self.h_mag.unit)

    @cached_property
    def e_vec(self) -> u.Quantity:
        """Eccentricity vector, with x, y, z on the last axis."""
        return _frozen(self._values[1, ..., None] * self._directions(0.0)[0] + 0.0, u.one)

    @cached_property
    def arglat(self) -> u.Quantity:
        """Argument of latitude, argp + nu, in [0, 2π)."""
        return _frozen(_conic.wrap(self._values[4] + self._values[5]), u.rad)

    @cached_property
    def lonper(self) -> u.Quantity:
        """Longitude of periapsis, raan + argp, in [0, 2π)."""
        return _frozen(_conic.wrap(self._values[3] + self._values[4]), u.rad)

    @cached_property
    def L(self) -> u.Quantity:
        """True longitude, raan + argp + nu, in [0, 2π)."""
        return _frozen(_conic.wrap(self.lonper.value + self._values[5]), u.rad)

    @cached_property
    def mean_longitude(self) -> u.Quantity:
        """`lonper` + `mean_anomaly`: in [0, 2π) for an ellipse, and not wrapped otherwise."""
        total = self.lonper.value + self._anomalies[1]
        return _frozen(
            np.where(_conic.is_closed(self._values[6]), _conic.wrap(total), total), u.rad
        )

    @cached_property
    def eccentric_anomaly(self) -> u.Quantity:
        """E in [-π, π) for an ellipse, F for a hyperbola, D = tan(nu / 2) for a parabola."""
        return _frozen(self._anomalies[0], u.rad)

    @cached_property
    def mean_anomaly(self) -> u.Quantity:
        """E - e sin E in [-π, π), or else e sinh F - F or D + D³/3, which are not wrapped."""
        return _frozen(self._anomalies[1], u.rad)

    @cached_property
    def t_p(self) -> u.Quantity:
        """Time since the nearest periapsis: negative on the way in."""
        return _frozen(self._anomalies[1] / self.n.value, u.s)

    @cached_property
    def periapsis_epoch(self) -> Any:
        """The Time of the nearest periapsis, masked for NaN rows. It needs `epoch`."""
        if self._epoch is None:
            raise ValueError("periapsis_epoch needs an epoch: pass one in, or use t_p")
        missing = np.isnan(self.t_p.value)
        result = self._epoch - np.where(missing, 0.0, self.t_p.value) * u.s
        if missing.any():
            result[missing if result.shape else ()] = np.ma.masked
        return result
