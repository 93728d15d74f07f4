"""Whether orbits could be real ones about their centre. It judges guesses, and never an answer."""

from enum import IntEnum

import numpy as np
from astropy import units as u

from .._types import Array
from . import bodies, hill

_AU = u.au.to(u.km)
# Mean radii in km, from NASA NAIF's pck00011.tpc.
RADII = {
    "sun": 695_700,
    "mercury": 2439,
    "venus": 6052,
    "earth": 6371,
    "moon": 1737,
    "mars": 3390,
    "jupiter": 69_911,
    "saturn": 58_232,
    "uranus": 25_362,
    "neptune": 24_622,
    "pluto": 1188,
}
USUAL_CENTRES = ("earth", "sun", "moon", "mars")


class Verdict(IntEnum):
    USUAL = 0  # a closed orbit that stays clear of the body
    POSSIBLE = 1  # such as a flyby, a launch or a comet
    RULED_OUT = 2


def _reach(centre: str | None) -> tuple[float, float]:
    """In km: the body's radius, and how far out it governs an orbit."""
    if centre in ("sun", bodies.SSB):
        return RADII["sun"], 1e4 * _AU
    sphere = hill.mean_radius(centre if centre in bodies.BODIES else None)
    farthest = np.inf if sphere is None else 1.5 * sphere.to_value(u.km)
    return RADII.get(centre or "", 0), farthest


def speed_ratio(distance: Array, a: Array) -> Array:
    """The square of the speed over that on a circle: 1 on a circle, and 2 at escape."""
    return np.asarray(2 - distance / a)


def judge(centre: str | None, distance: Array, r_p: Array, a: Array) -> Array:
    """A `Verdict` for each orbit. The lengths are in km."""
    radius, farthest = _reach(centre)
    ratio = speed_ratio(distance, a)
    is_possible = (distance > 0.9 * radius) & (distance < farthest) & (ratio > 0.01) & (ratio < 60)
    is_usual = is_possible & (a > 0) & (r_p > radius)
    if centre in ("sun", bodies.SSB):
        is_usual &= (r_p > 0.1 * _AU) & (distance < 1000 * _AU)
    return np.where(
        is_usual, Verdict.USUAL, np.where(is_possible, Verdict.POSSIBLE, Verdict.RULED_OUT)
    )
