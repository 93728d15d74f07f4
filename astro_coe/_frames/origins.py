"""Geometric shifts of origin: no light time, aberration or deflection enters a state."""

import warnings
from typing import Any

import numpy as np
from astropy.coordinates import get_body_barycentric_posvel, solar_system_ephemeris
from astropy.utils.exceptions import AstropyUserWarning

from .._adapter.quantities import KM3_S2
from .._adapter.vectors import States
from .._types import Array
from .bodies import GM, SSB, Attractor, known_name


def _ephemeris_name(body: str) -> str:
    """From Mars outwards astropy has only the barycentres, under the names of the planets."""
    return "earth-moon-barycenter" if body.startswith("earth-") else body.split()[0]


def _barycentric(body: str, epoch: Any, like: States) -> tuple[Array, Array]:
    if body == SSB:
        return np.zeros(3), np.zeros(3)
    name = _ephemeris_name(body)
    if name not in solar_system_ephemeris.bodies:
        raise ValueError(
            f"the {solar_system_ephemeris.get()!r} ephemeris lacks {body}: select a JPL one with "
            "astropy.coordinates.solar_system_ephemeris"
        )
    r, v = get_body_barycentric_posvel(name, epoch)
    return r.get_xyz(-1).to_value(like.length), v.get_xyz(-1).to_value(like.speed)


def shift(states: States, source: str, target: str, epoch: Any, epoch_argument: str) -> States:
    """Move states on the ICRS axes from one centre to another."""
    if source == target:
        return states
    if _ephemeris_name(source) == _ephemeris_name(target):
        if _ephemeris_name(source) != "mars":  # Its moons displace it by less than a metre.
            warnings.warn(
                f"the ephemeris does not tell {source} from {target}: the origin was not moved",
                AstropyUserWarning,
                stacklevel=2,
            )
        return states
    if epoch is None:
        raise ValueError(f"moving the origin from {source} to {target} needs {epoch_argument}")
    (r_from, v_from), (r_to, v_to) = (_barycentric(b, epoch, states) for b in (source, target))
    r, v = states.stacked()
    return states.moved_to(r + (r_from - r_to), v + (v_from - v_to))


def centre_for(attractor: Attractor, origin: str) -> str:
    """The body to put at the origin. A bare GM is taken to be that of the body already there."""
    if attractor.name is not None:
        name = known_name(attractor.name)
        if name is None:
            raise ValueError(
                f"no ephemeris has the attractor {attractor.name!r}: subtract its state yourself "
                "and use from_vectors"
            )
        return name
    k = attractor.k.to_value(KM3_S2)
    for body, gm in GM.items():
        other = (
            gm > 800
            and "barycenter" not in body
            and _ephemeris_name(body) != _ephemeris_name(origin)
        )
        if other and gm > 800 and np.any(abs(k / gm - 1) < 5e-4):
            raise ValueError(
                f"the GM given as attractor is that of {body}, but the states are centred on "
                f"{origin}: pass attractor={body!r} to move the origin"
            )
    return origin
