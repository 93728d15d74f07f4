"""Stand-ins for the two Orbit methods that go wrong even on right elements.

Pickles name these functions: their place and their arguments must stay.
"""

import math
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from astropy import units as u

from ..core import coe2rv
from .objects import host_of


def pqw(orbit: Any) -> tuple[Any, Any, Any]:
    """The perifocal axes. The host's ignore argp when e < 1e-8, and are NaN if also clockwise."""
    warnings.warn(
        "Orbit.pqw is deprecated and will be removed in a future release",
        DeprecationWarning,
        stacklevel=2,
    )
    inc, raan, argp = (angle.to_value(u.rad) for angle in (orbit.inc, orbit.raan, orbit.argp))
    p, q = coe2rv(1.0, 1.0, 0.0, inc, raan, argp, 0.0)
    return p * u.one, q * u.one, np.cross(p, q) * u.one


def propagate_to_anomaly(orbit: Any, value: Any) -> Any:
    """The orbit at a true anomaly. The host rebuilds p as a (1 - e²), which fails near e = 1."""
    nu = ((value.to_value(u.rad) + math.pi) % math.tau - math.pi) * u.rad
    flight = orbit.time_to_anomaly(nu)
    if not flight >= 0 * u.s:
        if not 0 * u.km < orbit.a < np.inf * u.km:
            raise ValueError(f"True anomaly {value:.2f} not reachable")
        flight = flight + orbit.period
    states = import_module(f"{host_of(orbit, 'Orbit')}.twobody.states")
    elements = (orbit.p, orbit.ecc, orbit.inc, orbit.raan, orbit.argp, nu)
    state = states.ClassicalState(orbit.attractor, elements, orbit.plane)
    return type(orbit)(state, orbit.epoch + flight)


# Each stand-in, and the eccentricities at which it is needed.
STAND_INS: dict[Callable[..., Any], Callable[[float], bool]] = {
    pqw: lambda ecc: ecc < 1e-3,
    propagate_to_anomaly: lambda ecc: abs(ecc - 1) < 1e-3,
}
