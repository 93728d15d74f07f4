"""The one table of what people read off an orbit. Columns, plots and σ all follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Flag
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from astropy import units as u

from .._time.durations import add_seconds
from .._types import PlotStyle
from ..core._conics.anomalies import wrap
from ..core._conics.conic import Conic
from . import asymptotes
from .record import Record

if TYPE_CHECKING:
    from astropy.time import Time

F = TypeVar("F", bound=Callable[..., Any])


class Singular(Flag):
    """Orbits on which an attribute may have no derivative."""

    NEVER = 0
    CIRCLE = 1
    INC_0 = 2
    INC_PI = 4
    PARABOLA = 8
    HYPERBOLA = 16
    FLAT = INC_0 | INC_PI
    OPEN = PARABOLA | HYPERBOLA


class Traits(NamedTuple):
    """What tables, plots and covariances need to know of an attribute, besides its value."""

    is_vector: bool = False  # If so it is no column, and has no plot and no σ.
    plot: PlotStyle = "plain"
    undefined: Singular = Singular.NEVER  # where it does not exist or jumps, so that σ is infinite
    kinked: Singular = Singular.NEVER  # where it has a corner, near which a linear σ misleads
    seconds: int = 0  # the power of the second in its unit, where that is not made of a speed's


TRAITS: dict[str, Traits] = {}


def _attribute(**traits: Any) -> Callable[[F], F]:
    """Enter a formula in `TRAITS`. Its value is worked out when first read, and is read-only."""

    def enter(formula: Any) -> Any:
        name = formula.__name__
        TRAITS[name] = Traits(**traits)

        @wraps(formula)
        def read(self: Attributes) -> Any:
            known = vars(self)
            if name not in known:
                known[name] = formula(self)
                if isinstance(known[name], np.ndarray):
                    known[name].flags.writeable = False
            return known[name]

        return read

    return enter


class Attributes:
    """The part of `Elements` that is read off its record."""

    def __init__(self, record: Record) -> None:
        self._record = record

    def _forget_attributes(self) -> None:
        for name in (*TRAITS, "_own_epoch"):
            vars(self).pop(name, None)

    @property
    def _conic(self) -> Conic:
        return self._record.conic

    @property
    @_attribute(plot="size")
    def p(self) -> u.Quantity:
        """Semi-latus rectum, in the unit of the positions."""
        return u.Quantity(self._conic.p, self._record.units.length, copy=False)

    @property
    @_attribute(plot="axis", undefined=Singular.PARABOLA)
    def a(self) -> u.Quantity:
        """Semi-major axis, from the energy: negative for a hyperbola, infinite for a parabola."""
        return u.Quantity(self._conic.a, self._record.units.length, copy=False)

    @property
    @_attribute(plot="size", kinked=Singular.CIRCLE)
    def ecc(self) -> u.Quantity:
        """Eccentricity."""
        return u.Quantity(self._conic.ecc, u.one, copy=False)

    @property
    @_attribute(kinked=Singular.FLAT)
    def inc(self) -> u.Quantity:
        """Inclination, in [0, π]."""
        return u.Quantity(self._conic.inc, u.rad, copy=False)

    @property
    @_attribute(plot="angle", undefined=Singular.FLAT)
    def raan(self) -> u.Quantity:
        """Right ascension, or longitude, of the ascending node, in [0, 2π)."""
        return u.Quantity(self._conic.raan, u.rad, copy=False)

    @property
    @_attribute(plot="angle", undefined=Singular.CIRCLE | Singular.FLAT)
    def argp(self) -> u.Quantity:
        """Argument of periapsis, in [0, 2π)."""
        return u.Quantity(self._conic.argp, u.rad, copy=False)

    @property
    @_attribute(plot="angle", undefined=Singular.CIRCLE)
    def nu(self) -> u.Quantity:
        """True anomaly, in [-π, π)."""
        return u.Quantity(self._conic.nu, u.rad, copy=False)

    @property
    @_attribute(plot="size", kinked=Singular.CIRCLE)
    def r_p(self) -> u.Quantity:
        """Distance at periapsis."""
        return self.p / (1 + self._conic.ecc)

    @property
    @_attribute(plot="size", undefined=Singular.OPEN, kinked=Singular.CIRCLE)
    def r_a(self) -> u.Quantity:
        """Distance at apoapsis. Infinite for an open orbit."""
        a = self._conic.a
        distance = np.where(a < 0, np.inf, a * (1 + self._conic.ecc))
        return distance << self._record.units.length

    @property
    @_attribute(plot="size", undefined=Singular.PARABOLA, seconds=-1)
    def n(self) -> u.Quantity:
        """Mean motion, √(k / ``|a|``\\ ³). For a parabola it is 2 √(k / p³), so M = n t always."""
        units = self._record.units
        rate = self._conic.mean_motion(self._record.k) * units.second
        return rate << u.rad / units.time

    @property
    @_attribute(plot="size", undefined=Singular.OPEN, seconds=1)
    def period(self) -> u.Quantity:
        """Orbital period. Infinite for an open orbit."""
        is_open = np.isinf(self._conic.a) | (self._conic.a < 0)
        return np.where(is_open, np.inf, math.tau / self.n.value) << self._record.units.time

    @property
    @_attribute()
    def energy(self) -> u.Quantity:
        """Specific orbital energy."""
        return (0.0 - self._record.k / (2 * self._conic.a)) << self._record.units.speed**2

    @property
    @_attribute(plot="size")
    def h_mag(self) -> u.Quantity:
        """Magnitude of the specific angular momentum."""
        units = self._record.units
        return np.sqrt(self._record.k * self._conic.p) << units.length * units.speed

    @property
    @_attribute(is_vector=True)
    def h_vec(self) -> u.Quantity:
        """Specific angular momentum, with x, y, z on the last axis."""
        pole = self._conic.pole()
        return (np.asarray(self.h_mag)[..., None] * pole + 0.0) << self.h_mag.unit

    @property
    @_attribute(is_vector=True)
    def e_vec(self) -> u.Quantity:
        """Eccentricity vector, with x, y, z on the last axis."""
        return (self._conic.ecc[..., None] * self._conic.perifocal_axes()[0] + 0.0) << u.one

    @property
    @_attribute(plot="angle", undefined=Singular.FLAT)
    def arglat(self) -> u.Quantity:
        """Argument of latitude, argp + nu, in [0, 2π)."""
        return wrap(self._conic.argp + self._conic.nu) << u.rad

    @property
    @_attribute(plot="angle", undefined=Singular.CIRCLE | Singular.INC_PI)
    def lonper(self) -> u.Quantity:
        """Longitude of periapsis, raan + argp, in [0, 2π)."""
        return wrap(self._conic.raan + self._conic.argp) << u.rad

    @property
    @_attribute(plot="angle", undefined=Singular.INC_PI)
    def L(self) -> u.Quantity:
        """True longitude, raan + argp + nu, in [0, 2π)."""
        return wrap(self.lonper.value + self._conic.nu) << u.rad

    @property
    @_attribute(plot="anomaly", undefined=Singular.INC_PI | Singular.PARABOLA)
    def mean_longitude(self) -> u.Quantity:
        """`lonper` + `mean_anomaly`: in [0, 2π) for an ellipse, and not wrapped otherwise."""
        total = self.lonper.value + self._record.anomalies[1]
        return np.where(self._conic.is_closed, wrap(total), total) << u.rad

    @property
    @_attribute(plot="anomaly", undefined=Singular.CIRCLE | Singular.PARABOLA)
    def eccentric_anomaly(self) -> u.Quantity:
        """E in [-π, π) for an ellipse, F for a hyperbola, D = tan(nu / 2) for a parabola."""
        return self._record.anomalies[0] << u.rad

    @property
    @_attribute(plot="anomaly", undefined=Singular.CIRCLE | Singular.PARABOLA)
    def mean_anomaly(self) -> u.Quantity:
        """E - e sin E in [-π, π), or else e sinh F - F or D + D³/3, which are not wrapped."""
        return self._record.anomalies[1] << u.rad

    @property
    @_attribute(plot="sawtooth", undefined=Singular.CIRCLE, seconds=1)
    def t_p(self) -> u.Quantity:
        """Time since the nearest periapsis: negative on the way in."""
        return self._record.anomalies[1] / self.n.value << self._record.units.time

    @property
    @_attribute(undefined=Singular.CIRCLE, seconds=1)
    def periapsis_epoch(self) -> Time:
        """The Time of the nearest periapsis, masked for NaN rows. It needs `epoch`."""
        if self._record.epoch is None:
            raise ValueError("periapsis_epoch needs an epoch: pass one in, or use t_p")
        return add_seconds(self._record.epoch, -self.t_p.value)

    @property
    @_attribute()
    def c3(self) -> u.Quantity:
        """Characteristic energy, twice `energy`: the square of `v_inf` on an open orbit."""
        return asymptotes.c3(self._conic, self._record.k) << self._record.units.speed**2

    @property
    @_attribute(plot="size", undefined=Singular.PARABOLA)
    def v_inf(self) -> u.Quantity:
        """Hyperbolic excess speed. NaN for a closed orbit."""
        return asymptotes.v_inf(self._conic, self._record.k) << self._record.units.speed

    @property
    @_attribute(undefined=Singular.PARABOLA)
    def turn_angle(self) -> u.Quantity:
        """Angle from the incoming asymptote to the outgoing one. NaN for a closed orbit."""
        return asymptotes.turn_angle(self._conic) << u.rad

    @property
    @_attribute(undefined=Singular.PARABOLA)
    def b_t(self) -> u.Quantity:
        """B·T of the incoming asymptote S, with T along S × z. NaN for a closed orbit."""
        return asymptotes.b_plane(self._conic)[0] << self._record.units.length

    @property
    @_attribute(undefined=Singular.PARABOLA)
    def b_r(self) -> u.Quantity:
        """B·R of the incoming asymptote S, with R = S × T. NaN for a closed orbit."""
        return asymptotes.b_plane(self._conic)[1] << self._record.units.length

    @property
    @_attribute(plot="angle", undefined=Singular.PARABOLA)
    def rla(self) -> u.Quantity:
        """Longitude of the outgoing asymptote, in [0, 2π). NaN for a closed orbit."""
        return asymptotes.outgoing_direction(self._conic)[0] << u.rad

    @property
    @_attribute(undefined=Singular.PARABOLA)
    def dla(self) -> u.Quantity:
        """Latitude of the outgoing asymptote. NaN for a closed orbit."""
        return asymptotes.outgoing_direction(self._conic)[1] << u.rad

    @property
    @_attribute()
    def beta_angle(self) -> u.Quantity:
        """The Sun's angle above the orbit's plane, towards `h_vec`. It needs `epoch`."""
        from .sunlight import beta_angle

        return beta_angle(self._record) << u.rad

    @property
    @_attribute(plot="clock")
    def ltan(self) -> u.Quantity:
        """Mean solar time at the ascending node of an Earth orbit, in hours. NaN with no node."""
        from .sunlight import ltan

        return ltan(self._record) << u.h


COLUMNS = tuple(name for name, traits in TRAITS.items() if not traits.is_vector)
DEFAULT_COLUMNS = ("p", "a", "ecc", "inc", "raan", "argp", "nu")


def check_columns(columns: str | Sequence[str]) -> list[str]:
    names = [columns] if isinstance(columns, str) else list(columns)
    for name in names:
        if name not in COLUMNS:
            raise ValueError(f"no element is called {name!r}: choose from {', '.join(COLUMNS)}")
    return names


def values_of(record: Record, columns: str | Sequence[str]) -> dict[str, Any]:
    return {name: getattr(Attributes(record), name) for name in check_columns(columns)}
