"""Hill spheres, inside which a body governs an orbit rather than the one that it goes round."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM_S
from .._adapter.vectors import States
from .._time.clock import Clock
from . import bodies
from .bodies import EMB, GM, SSB
from .ephemeris import origins
from .ephemeris.choice import Preference

if TYPE_CHECKING:
    from astropy.time import Time

# Mean distances from the Sun in au, after Standish and Williams; and the Moon's from the Earth.
_DISTANCES = {
    "mercury": 0.3871,
    "venus": 0.7233,
    "earth": 1.0,
    "mars": 1.5237,
    "jupiter": 5.2029,
    "saturn": 9.5367,
    "uranus": 19.189,
    "neptune": 30.07,
    "pluto": 39.482,
    "moon": 0.00257,
}

# The mean distance in km from the heaviest member of a system to the second heaviest: Jupiter,
# the Moon, Phobos, Ganymede, Titan, Titania, Triton and Charon.
COMPANION_DISTANCES = {
    SSB: _DISTANCES["jupiter"] * u.au.to(u.km),
    EMB: 384_400.0,
    "mars barycenter": 9_380.0,
    "jupiter barycenter": 1_070_000.0,
    "saturn barycenter": 1_222_000.0,
    "uranus barycenter": 436_000.0,
    "neptune barycenter": 355_000.0,
    "pluto barycenter": 19_600.0,
}


def _primary(body: str) -> str:
    return (bodies.is_barycentre(body) and bodies.primary_of(body)) or body


def _parent(body: str) -> str:
    parent = _primary(bodies.barycentre_of(body) or SSB)
    return "sun" if parent == body else parent


def _share(body: str) -> float:
    """Of the distance to its parent."""
    return float(np.cbrt(GM[body] / GM[_parent(body)] / 3))


def mean_radius(body: str | None) -> u.Quantity | None:
    """A Quantity for a planet, its barycentre or the Moon, and otherwise None."""
    body = _primary(body or SSB)
    return _DISTANCES[body] * _share(body) * u.au if body in _DISTANCES else None


def radius(body: str, epoch: Time, ephemeris: Preference) -> u.Quantity:
    """For any body but the Sun. The ephemeris tells how far a small one is from its parent."""
    if (known := mean_radius(body)) is not None:
        return known
    zero = np.zeros(epoch.shape)
    centre = States((zero, zero, zero), (zero, zero, zero), u.km, KM_S, None)
    moved = origins.move(centre, body, _parent(body), Clock(epoch), ephemeris)[0]
    return np.linalg.norm(moved.r, axis=0) * _share(body) * u.km


def barycentre_among(first: str, second: str) -> str | None:
    """The one of the two that is the barycentre of the other's system, if either is."""
    for body, other in (first, second), (second, first):
        if other == (SSB if body == "sun" else bodies.barycentre_of(body)):
            return other
    return None
