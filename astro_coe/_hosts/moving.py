"""Move and turn a host's states geometrically.

The hosts go through astropy's GCRS, which is made for light: it puts aberration into a position.
"""

from typing import Any

from astropy.coordinates import (
    CartesianDifferential,
    CartesianRepresentation,
    get_body_barycentric_posvel,
)

from .._adapter import vectors
from .._adapter.vectors import States
from .._frames import axes, bodies, origins
from .._frames.clock import Clock
from .._frames.ephemerides import FOR_HOSTS
from . import objects


def is_fixed(plane: Any) -> bool:
    return getattr(plane, "name", None) in ("EARTH_EQUATOR", "EARTH_ECLIPTIC")


def _quantities(states: States) -> tuple[Any, Any]:
    r, v = states.stacked()
    return r * states.length, v * states.speed


def _to_equator(orbit: Any) -> States:
    states = vectors.states(*orbit.rv())
    if objects.plane_name(orbit.plane) == "equator":
        return states
    states = objects.across_ecliptics(states, orbit.attractor.name, to_host=False)
    return axes.change_plane(states, "ecliptic", "equator")


def _from_equator(states: States, body: Any, plane: Any) -> tuple[Any, Any]:
    if objects.plane_name(plane) == "ecliptic":
        states = axes.change_plane(states, "equator", "ecliptic")
        states = objects.across_ecliptics(states, body.name, to_host=True)
    return _quantities(states)


def on_plane(orbit: Any, plane: Any) -> tuple[Any, Any]:
    return _from_equator(_to_equator(orbit), orbit.attractor, plane)


def about(orbit: Any, body: Any) -> tuple[Any, Any]:
    """An orbit's state about another body, on the equator."""
    source, target = (bodies.body_name(x.name) for x in (orbit.attractor, body))
    states, _ = origins.move(_to_equator(orbit), source, target, Clock(orbit.epoch), FOR_HOSTS)
    return _quantities(states)


def without_aberration(ephem: Any, body: Any, attractor: Any) -> Any:
    """What `Ephem.from_body` should have given. Only the Earth's frames have aberration."""
    if getattr(attractor, "name", None) != "Earth" or not is_fixed(ephem.plane):
        return ephem
    (r, v), (r_0, v_0) = (
        get_body_barycentric_posvel(x.name, ephem.epochs) for x in (body, attractor)
    )
    r, v = _from_equator(vectors.states(r - r_0, v - v_0), attractor, ephem.plane)
    like_r, like_v = ephem.rv()
    velocity = CartesianDifferential(v.to(like_v.unit), xyz_axis=-1)
    coordinates = CartesianRepresentation(r.to(like_r.unit), xyz_axis=-1, differentials=velocity)
    return type(ephem)(coordinates, ephem.epochs, ephem.plane)
