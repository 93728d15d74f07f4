"""Count anomalies from where the host does, on an orbit that it takes for circular.

`Maneuver.hohmann` and `bielliptic` go to nu = 0 by the Orbit's methods, hand that state to the
host's own rv2coe, and burn at right angles to the periapsis that it finds. So the two must agree
on where nu = 0 is. Below e = 1e-8 the host has it at the node, or on +x if the orbit is also flat.
"""

import math

import numpy as np

from .._types import Array
from ..core._conics.conic import Conic
from .modules import modules

CIRCULAR = 1e-8

# The host's test for a flat orbit is that cos i rounds to 1. Between these, that is chance.
_SURELY_FLAT = 5e-9
_SURELY_TILTED = 3e-8
_NOISE_IN_ECC = 1e-14


def _is_left_to_chance(conic: Conic) -> bool:
    barely_tilted = conic.ecc < CIRCULAR and _SURELY_FLAT < conic.inc < _SURELY_TILTED
    return bool(barely_tilted or abs(conic.ecc - CIRCULAR) < _NOISE_IN_ECC)


def _hosts_nu(host: str, k: float, r: Array, v: Array) -> float:
    """The host's own true anomaly, computed in metres as its manoeuvres do."""
    rv2coe = modules(host).core_elements.rv2coe
    return float(getattr(rv2coe, "unpatched", rv2coe)(k * 1e9, r * 1e3, v * 1e3)[5])


def anomaly_origin(host: str, k: float, conic: Conic, r: Array, v: Array) -> float:
    """The argp that an Orbit shows: the angle from the node to where it has nu = 0."""
    if conic.ecc >= CIRCULAR + _NOISE_IN_ECC:
        return float(conic.argp)
    arglat = conic.argp + conic.nu
    # A clockwise orbit is never flat to the host, which finds a node in the slightest tilt.
    stray_node = conic.inc == math.pi and arglat % math.tau == 0 and (r[2] or v[2])
    if stray_node or _is_left_to_chance(conic):
        origin = math.remainder(arglat - _hosts_nu(host, k, r, v), math.tau)
    else:
        origin = -conic.raan if conic.inc <= _SURELY_FLAT else 0.0
    return 0.0 if abs(origin) < 1e-15 else origin % math.tau


def state_for_the_host(
    host: str, k: float, conic: Conic, origin: float
) -> tuple[Array, Array] | None:
    """A state within rounding of the conic's, in which the host finds nu counted from `origin`.

    None if the conic's own will do.
    """
    if conic.inc == math.pi:  # With no tilt at all, the host's angles come from signed zeros.
        tilt = math.nextafter(math.pi, 0)
        return conic._replace(inc=tilt, raan=conic.raan - origin, argp=conic.argp - origin).vectors(
            k
        )
    if not _is_left_to_chance(conic):
        return None
    state = np.array(conic.vectors(k))
    nu = conic.argp + conic.nu - origin
    for ulps in np.random.default_rng(0).integers(-4, 5, (200, 2, 3)):
        r, v = state + ulps * np.spacing(state)
        if abs(math.remainder(_hosts_nu(host, k, r, v) - nu, math.tau)) < 1e-6:
            return r, v
    return None
