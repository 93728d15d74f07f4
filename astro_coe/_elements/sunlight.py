"""How an orbit's plane stands to the Sun."""

import math

import erfa
import numpy as np

from .._frames import bodies
from .._frames.axes import Axes
from .._time.clock import Clock
from .._time.instants import DAY, J2000
from .._types import Array
from . import directions, reframe
from .record import Record

_WITH_NO_SUN = ("sun", bodies.SSB)
_TT_MINUS_UT1 = 69.0  # seconds. A minute's error here is worth 0.2 s of the node's time.
_FLAT = 1e-14  # the sine of an inclination that is only rounding


def _require_context(record: Record, name: str) -> None:
    record.units.require_physical(name)
    reframe.require_centres(record)
    reframe.require_plane(record)
    if record.epoch is None:
        raise ValueError(f"{name} needs an epoch: make the orbits with epoch=")


def _normal(record: Record) -> Array:
    """The orbit's own pole, on the ICRS axes."""
    return directions.to_equator(record, record.conic.pole())


def _beta_angle(record: Record) -> Array:
    if record.centre in _WITH_NO_SUN:
        return np.full((*record.shape, 1), np.nan)
    normal = _normal(record)
    sun = directions.sun_from(record)
    in_plane = np.linalg.norm(np.cross(normal, sun), axis=-1)
    return np.asarray(np.arctan2(np.sum(normal * sun, axis=-1), in_plane))[..., None]


def beta_angle(record: Record) -> Array:
    """In radians."""
    _require_context(record, "beta_angle")
    if record.size and set(record.centres) <= set(_WITH_NO_SUN):
        raise ValueError("beta_angle is for orbits about a planet or a moon: see change_attractor")
    return directions.by_centre(record, _beta_angle, 1)[..., 0]


def _ltan(record: Record) -> Array:
    if record.centre != "earth":
        return np.full((*record.shape, 1), np.nan)
    x, y, _ = np.moveaxis(directions.onto_axes(_normal(record), Axes("TEME"), record.epoch), -1, 0)
    node = np.where(np.hypot(x, y) > _FLAT, np.arctan2(x, -y), np.nan)
    # Mean solar time is UT1 plus the longitude, which is the node less the sidereal time.
    instants = Clock(record.epoch).instants
    fraction = instants.fraction - _TT_MINUS_UT1 / DAY
    sidereal = erfa.gmst82(J2000 + instants.day, fraction)
    days = instants.day % 1 + fraction + 0.5 + (node - sidereal) / math.tau
    return np.asarray(24 * (days % 1))[..., None]


def ltan(record: Record) -> Array:
    """In hours."""
    _require_context(record, "ltan")
    if record.size and "earth" not in record.centres:
        raise ValueError("ltan is for orbits about the Earth")
    return directions.by_centre(record, _ltan, 1)[..., 0]
