"""What people read off an orbit. Each public function is the attribute of `Elements` so named."""

import math
from typing import Any

import numpy as np
from astropy import units as u

from .._types import Array
from ..core._conics import anomalies
from .record import Record


def _frozen(values: Any, unit: Any) -> Any:
    array = np.asarray(values)
    array.flags.writeable = False
    return u.Quantity(array, unit, copy=False)


def _if_closed(record: Record, values: Array) -> Array:
    return np.where(record.conic.a < 0, np.inf, values)


def p(record: Record) -> u.Quantity:
    """Semi-latus rectum, in the unit of the positions."""
    return u.Quantity(record.conic.p, record.length, copy=False)


def a(record: Record) -> u.Quantity:
    """Semi-major axis, from the energy: negative for a hyperbola, infinite for a parabola."""
    return u.Quantity(record.conic.a, record.length, copy=False)


def ecc(record: Record) -> u.Quantity:
    """Eccentricity."""
    return u.Quantity(record.conic.ecc, u.one, copy=False)


def inc(record: Record) -> u.Quantity:
    """Inclination, in [0, π]."""
    return u.Quantity(record.conic.inc, u.rad, copy=False)


def raan(record: Record) -> u.Quantity:
    """Right ascension, or longitude, of the ascending node, in [0, 2π)."""
    return u.Quantity(record.conic.raan, u.rad, copy=False)


def argp(record: Record) -> u.Quantity:
    """Argument of periapsis, in [0, 2π)."""
    return u.Quantity(record.conic.argp, u.rad, copy=False)


def nu(record: Record) -> u.Quantity:
    """True anomaly, in [-π, π)."""
    return u.Quantity(record.conic.nu, u.rad, copy=False)


def r_p(record: Record) -> u.Quantity:
    """Distance at periapsis."""
    return _frozen(record.conic.p / (1 + record.conic.ecc), record.length)


def r_a(record: Record) -> u.Quantity:
    """Distance at apoapsis. Infinite for an open orbit."""
    return _frozen(_if_closed(record, record.conic.a * (1 + record.conic.ecc)), record.length)


def n(record: Record) -> u.Quantity:
    """Mean motion, √(k / ``|a|``\\ ³). For a parabola it is 2 √(k / p³), so M = n t always."""
    rate = record.conic.mean_motion(record.k)
    return _frozen(rate * (record.speed / record.length).to(1 / u.s), u.rad / u.s)


def period(record: Record) -> u.Quantity:
    """Orbital period. Infinite for an open orbit."""
    period = np.where(np.isinf(record.conic.a), np.inf, math.tau / n(record).value)
    return _frozen(_if_closed(record, period), u.s)


def energy(record: Record) -> u.Quantity:
    """Specific orbital energy."""
    return _frozen(0.0 - record.k / (2 * record.conic.a), record.speed**2)


def h_mag(record: Record) -> u.Quantity:
    """Magnitude of the specific angular momentum."""
    return _frozen(np.sqrt(record.k * record.conic.p), record.length * record.speed)


def h_vec(record: Record) -> u.Quantity:
    """Specific angular momentum, with x, y, z on the last axis."""
    inc, raan, size = record.conic.inc, record.conic.raan, h_mag(record)
    sin_inc = np.where(inc == math.pi, 0.0, np.sin(inc))
    pole = np.stack([sin_inc * np.sin(raan), -sin_inc * np.cos(raan), np.cos(inc)], axis=-1)
    return _frozen(np.asarray(size)[..., None] * pole + 0.0, size.unit)


def e_vec(record: Record) -> u.Quantity:
    """Eccentricity vector, with x, y, z on the last axis."""
    conic = record.conic
    towards, _ = conic.perifocal_axes()
    return _frozen(conic.ecc[..., None] * towards + 0.0, u.one)


def arglat(record: Record) -> u.Quantity:
    """Argument of latitude, argp + nu, in [0, 2π)."""
    return _frozen(anomalies.wrap(record.conic.argp + record.conic.nu), u.rad)


def lonper(record: Record) -> u.Quantity:
    """Longitude of periapsis, raan + argp, in [0, 2π)."""
    return _frozen(anomalies.wrap(record.conic.raan + record.conic.argp), u.rad)


def L(record: Record) -> u.Quantity:
    """True longitude, raan + argp + nu, in [0, 2π)."""
    return _frozen(anomalies.wrap(lonper(record).value + record.conic.nu), u.rad)


def mean_longitude(record: Record) -> u.Quantity:
    """`lonper` + `mean_anomaly`: in [0, 2π) for an ellipse, and not wrapped otherwise."""
    total = lonper(record).value + record.anomalies[1]
    return _frozen(np.where(record.conic.is_closed, anomalies.wrap(total), total), u.rad)


def eccentric_anomaly(record: Record) -> u.Quantity:
    """E in [-π, π) for an ellipse, F for a hyperbola, D = tan(nu / 2) for a parabola."""
    return _frozen(record.anomalies[0], u.rad)


def mean_anomaly(record: Record) -> u.Quantity:
    """E - e sin E in [-π, π), or else e sinh F - F or D + D³/3, which are not wrapped."""
    return _frozen(record.anomalies[1], u.rad)


def t_p(record: Record) -> u.Quantity:
    """Time since the nearest periapsis: negative on the way in."""
    return _frozen(record.anomalies[1] / n(record).value, u.s)


def periapsis_epoch(record: Record) -> Any:
    """The Time of the nearest periapsis, masked for NaN rows. It needs `epoch`."""
    if record.epoch is None:
        raise ValueError("periapsis_epoch needs an epoch: pass one in, or use t_p")
    since = t_p(record).value
    missing = np.isnan(since)
    result = record.epoch - np.where(missing, 0.0, since) * u.s
    if missing.any():
        result[missing if result.shape else ()] = np.ma.masked
    return result
