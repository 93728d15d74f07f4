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


def doubt(centre: str | None, distance: Array, a: Array, judges_speeds: bool) -> str | None:
    """What is amiss with every one of some orbits, if anything is. The lengths are in km."""
    radius = RADII.get(centre or "", 0)
    if np.all(distance < radius / 2):
        return (
            f"every position lies deep inside {centre}, whose radius is {radius} km, and "
            f"the farthest is at {distance.max():.3g} km"
        )
    if not judges_speeds:
        return None
    ratio = speed_ratio(distance, a)
    if np.all(ratio > 1e5):
        return f"every speed is over {np.sqrt(ratio.min() / 2):.0f} times that of escape"
    if np.all(ratio < 1e-5):
        return "every object all but stands still, and would fall straight down"
    return None


def doubt_of_origin(centre: str | None, distance: Array, a: Array) -> str | None:
    """As `doubt`, for states that do not say where their origin is."""
    if found := doubt(centre, distance, a, judges_speeds=True):
        return found
    if np.all((distance > _reach(centre)[1]) & (a < 0)):
        return f"every position lies far outside the reach of {centre}"
    return None
