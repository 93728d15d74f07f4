"""The asymptotes of open orbits: the values that flybys and launches are planned in.

S is the direction of an asymptote, h the orbit's pole and W = h × S. The B-plane has the axes T,
along S × z, and R = S × T.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..core._conics.anomalies import wrap
from ..core._conics.conic import Conic

NAMES = ("c3", "v_inf", "turn_angle", "b_t", "b_r", "rla", "dla")
# Those depend on the state only through these rows of `partials`.
BASE = ("p", "energy", "turn", "inc", "swing")


class Asymptote(NamedTuple):
    """NaN for a closed orbit."""

    cos: Array  # of the angle from the ascending node to S
    sin: Array
    cos_inc: Array
    sin_inc: Array

    @property
    def w_z(self) -> Array:
        return np.asarray(self.sin_inc * self.cos)

    @property
    def cos_latitude(self) -> Array:
        return np.asarray(np.hypot(self.cos_inc, self.w_z))


def c3(conic: Conic, k: Array) -> Array:
    return np.asarray(0.0 - k / conic.a)


def _root(values: Array) -> Array:
    return np.asarray(np.sqrt(np.where(values >= 0, values, np.nan)))


def v_inf(conic: Conic, k: Array) -> Array:
    return _root(c3(conic, k))


def _slope(conic: Conic) -> Array:
    """√(e² − 1). Near e = 1, `a` holds the digits that `ecc` cannot."""
    return _root(0.0 - conic.p / conic.a)


def turn_angle(conic: Conic) -> Array:
    return np.asarray(2 * np.arctan2(1, _slope(conic)))


def _asymptote(conic: Conic, is_incoming: bool) -> Asymptote:
    # Towards periapsis and across, S is (1, slope) / e on the way in and (−1, slope) / e out.
    slope = _slope(conic)
    size = np.hypot(1, slope)
    towards = (1 if is_incoming else -1) / size
    across = slope / size
    cos = np.cos(conic.argp)
    sin = np.sin(conic.argp)
    sin_inc = np.where(conic.inc == math.pi, 0.0, np.sin(conic.inc))
    return Asymptote(
        cos * towards - sin * across, sin * towards + cos * across, np.cos(conic.inc), sin_inc
    )


def b_plane(conic: Conic) -> tuple[Array, Array]:
    """B·T and B·R. They are infinite for a parabola."""
    incoming = _asymptote(conic, is_incoming=True)
    miss = np.sqrt(abs(conic.a) * conic.p) / incoming.cos_latitude
    with np.errstate(invalid="ignore"):
        return miss * incoming.cos_inc, np.where(incoming.w_z == 0, 0.0, miss * incoming.w_z)


def outgoing_direction(conic: Conic) -> tuple[Array, Array]:
    """The longitude and the latitude of S."""
    out = _asymptote(conic, is_incoming=False)
    longitude = wrap(conic.raan + np.arctan2(out.cos_inc * out.sin, out.cos))
    return longitude, np.arctan2(out.sin_inc * out.sin, out.cos_latitude) + 0.0


def differentials(conic: Conic, k: Array) -> dict[str, Array]:
    """The derivatives of each of `NAMES` by the `BASE`, which lie on the first axis."""
    d_p, d_energy, turn, d_inc, swing = np.eye(5).reshape(5, 5, *[1] * np.ndim(conic.p))
    with np.errstate(all="ignore"):
        of_p = d_p / conic.p
        of_energy = 2 * d_energy / c3(conic, k)
        slope = _slope(conic)
        opening = slope / (1 + slope**2) * (of_energy + of_p) / 2  # of the angle atan(slope)
        of_miss = (of_p - of_energy) / 2

        incoming = _asymptote(conic, is_incoming=True)
        along = turn / conic.ecc + opening  # S turns by this about the pole.
        roll = d_inc * incoming.cos + swing * incoming.sin
        d_w_z = roll * incoming.cos_inc - along * incoming.sin_inc * incoming.sin
        d_clock = incoming.cos_inc * d_w_z + incoming.w_z * incoming.sin_inc * d_inc
        d_clock = d_clock / incoming.cos_latitude**2  # of the angle from T to B
        b_t, b_r = b_plane(conic)

        out = _asymptote(conic, is_incoming=False)
        along = turn / conic.ecc - opening
        tilt = d_inc * out.sin - swing * out.cos  # S turns by this towards the pole.
        return {
            "c3": 2 * d_energy + 0 * conic.p,
            "v_inf": d_energy / v_inf(conic, k),
            "turn_angle": -2 * opening,
            "b_t": b_t * of_miss - b_r * d_clock,
            "b_r": b_r * of_miss + b_t * d_clock,
            "rla": (along * out.cos_inc - tilt * out.w_z) / out.cos_latitude**2,
            "dla": (along * out.w_z + tilt * out.cos_inc) / out.cos_latitude,
        }
