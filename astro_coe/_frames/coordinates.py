"""Work out where one of astropy's coordinates is centred, and bring it to a fixed plane."""

from typing import Any

import numpy as np
from astropy import coordinates as coord

from .._adapter import vectors
from .._adapter.vectors import States
from . import axes
from .bodies import SSB, Attractor
from .centres import centre_for
from .clock import Clock
from .fixed import fixed_axes
from .located import Located, Placed, relocate

_OF_DATE = (coord.ITRS, coord.TEME, coord.TETE, coord.CIRS)
_HELIOCENTRIC = (
    coord.HCRS,
    coord.HeliocentricEclipticIAU76,
    coord.HeliocentricMeanEcliptic,
    coord.HeliocentricTrueEcliptic,
)
_GEOCENTRIC = (
    coord.GCRS,
    coord.PrecessedGeocentric,
    coord.GeocentricMeanEcliptic,
    coord.GeocentricTrueEcliptic,
)


def _obstime(coordinate: Any, frame: Any) -> Any:
    """The obstime that the user gave. astropy fills in J2000 where there was none."""
    if "obstime" in frame.frame_attributes:
        return None if frame.is_frame_attr_default("obstime") else frame.obstime
    return getattr(coordinate, "obstime", None)


def _add_offset(states: States, r_offset: Any, v_offset: Any = None) -> States:
    r, v = states.stacked()
    if v_offset is not None:
        v = v + v_offset.get_xyz(-1).to_value(states.speed)
    return states.moved_to(r + r_offset.get_xyz(-1).to_value(states.length), v)


def _geocentric(states: States, frame: Any) -> States:
    site = getattr(frame, "location", None)
    if site is None or not any(np.any(component.value) for component in site.geocentric):
        return states
    if not isinstance(frame, coord.ITRS):
        raise ValueError(
            f"a {type(frame).__name__} with a location is topocentric: give a geocentric state"
        )
    return _add_offset(states, coord.CartesianRepresentation(*site.geocentric))


def _locate(coordinate: Any, body: str | None) -> Located:
    frame = coordinate.frame if isinstance(coordinate, coord.SkyCoord) else coordinate
    if not isinstance(frame, coord.BaseCoordinateFrame) or not frame.has_data:
        raise TypeError(
            "coord must be a SkyCoord, or a frame with data: use from_vectors for "
            f"a {type(coordinate).__name__}"
        )
    if "s" not in frame.data.differentials:
        raise ValueError("coord has no velocity: build it with one, or with a differential")
    if len(frame.data.components) != 3:
        raise ValueError("coord has no distance: give it one")
    states = vectors.states(frame.data, None)
    clock = Clock(_obstime(coordinate, frame), "an obstime on the coordinate")

    if body is not None:
        return Located(states, body, "equator", clock)
    if type(frame) in _OF_DATE:
        return Located(_geocentric(states, frame), "earth", type(frame).__name__, clock, rate=True)

    plane = fixed_axes(frame)
    if plane is None:
        raise ValueError(
            f"the {type(frame).__name__} frame rotates or has no body at its origin, so a state "
            "in it has no elements: give the state in an inertial frame such as GCRS or ICRS"
        )
    if not isinstance(plane, str):
        states, plane = axes.rotate(states, plane), "equator"
    if hasattr(frame, "obsgeoloc"):
        states = _add_offset(states, frame.obsgeoloc, frame.obsgeovel)
    kind = type(frame)
    origin = "sun" if kind in _HELIOCENTRIC else "earth" if kind in _GEOCENTRIC else SSB
    return Located(states, origin, plane, clock)


def about(
    attractor: Attractor, coordinate: Any, plane: str, body: str | None, ephemeris: Any = None
) -> Placed:
    """The states of a SkyCoord or a frame, centred on the attractor and turned to `plane`.

    `body` is the centre of a host's frame with the ICRS axes, if the coordinate is in one.
    """
    located = _locate(coordinate, body)
    placed = relocate(located, centre_for(attractor, str(located.origin)), plane, ephemeris)
    if placed.epoch is None or placed.epoch.isscalar:
        return placed
    x, y, z = placed.states.r  # One state may come with many times.
    x = np.broadcast_to(x, np.broadcast_shapes(x.shape, placed.epoch.shape))
    return placed._replace(states=placed.states._replace(r=(x, y, z)))
