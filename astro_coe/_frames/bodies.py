"""Attracting bodies: their names and their GM."""

import re
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2, strip

SSB = "solar system barycenter"

# km³/s², from JPL's DE440 (NAIF's gm_de440.tpc), with two exceptions. The Earth has the IERS and
# WGS 84 value, which satellite work and the hosts use. The barycentre has the total mass that
# Horizons uses for elements about it.
GM = {
    SSB: 132890518820.1988,
    "sun": 132712440041.27942,
    "mercury": 22031.868551400003,
    "venus": 324858.592,
    "earth": 398600.4418,
    "moon": 4902.8001184575496,
    "mars": 42828.37362069909,
    "jupiter": 126686531.9003704,
    "saturn": 37931206.23436167,
    "uranus": 5793951.256527211,
    "neptune": 6835103.145462294,
    "pluto": 869.9633756209835,
    "earth-moon barycenter": 403503.23562548019,
    "mars barycenter": 42828.375815756102,
    "jupiter barycenter": 126712764.09999998,
    "saturn barycenter": 37940584.841799997,
    "uranus barycenter": 5794556.3999999985,
    "neptune barycenter": 6836527.1005803989,
    "pluto barycenter": 975.5,
}

_ALIASES = {
    "ssb": SSB,
    "emb": "earth-moon barycenter",
    "earth barycenter": "earth-moon barycenter",
    "earth moon barycenter": "earth-moon barycenter",
    "mercury barycenter": "mercury",
    "venus barycenter": "venus",
    "luna": "moon",
}


class Attractor(NamedTuple):
    k: Any  # a Quantity, scalar or one per state
    name: str | None = None
    body: Any = None  # the host's Body, if one was given
    host: str | None = None
    missing: Any = None  # where k was masked


def known_name(name: str) -> str | None:
    """The key of `GM` for a name in any letter case and spelling."""
    key = re.sub(r"[\s_-]+", " ", name.strip().lower()).replace("barycentre", "barycenter")
    key = _ALIASES.get(key, key)
    return key if key in GM else None


def body_name(name: str, argument: str = "attractor") -> str:
    key = known_name(name)
    if key is None:
        cure = "give its GM instead, or" if argument == "attractor" else "give"
        raise ValueError(f"{argument} {name!r} is not a known body: {cure} one of {', '.join(GM)}")
    return key


def attractor(value: Any) -> Attractor:
    """An attractor from a body's name or a GM."""
    if isinstance(value, str):
        name = body_name(value)
        return Attractor(u.Quantity(GM[name], KM3_S2), name)
    if not isinstance(value, (np.ndarray, list)):
        raise TypeError(
            "attractor must be a body's name such as 'earth', a host's Body, or a GM with units "
            f"such as u.km**3 / u.s**2, not {value!r}"
        )
    k = strip("attractor", value, "gravitational parameter")
    return Attractor(u.Quantity(k.values, k.unit, dtype=float), missing=k.missing)
