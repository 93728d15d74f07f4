"""The states in a SkyCoord or an astropy frame, with their centre and axes."""

from typing import Any

import numpy as np
from astropy import coordinates as coord

from .._adapter import vectors
from .._adapter.vectors import States
from ..core._arguments import common_shape
from .astropy_axes import fixed_axes
from .axes import EQUATOR, Axes, rotate
from .bodies import SSB, Attractor
from .centres import Centre, refuse_gm_of_another_body
from .names import Frame
from .segments import Segment

_OF_DATE = {
    coord.ITRS: Axes("ITRS"),
    coord.TEME: Axes("TEME"),
    coord.TETE: Axes("TETE"),
    coord.CIRS: Axes("CIRS"),
}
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


def _origin_and_axes(states: States, frame: Any) -> tuple[States, str, Axes]:
    """The states about a body and on axes that have a name here, with those two."""
    kind = type(frame)
    if kind in _OF_DATE:
        return _geocentric(states, frame), "earth", _OF_DATE[kind]
    axes = fixed_axes(frame)
    if axes is None:
        raise ValueError(
            f"the {kind.__name__} frame rotates or has no body at its origin, so a state "
            "in it has no elements: give the state in an inertial frame such as GCRS or ICRS"
        )
    if not isinstance(axes, Axes):
        states, axes = rotate(states, axes), EQUATOR
    if hasattr(frame, "obsgeoloc"):
        states = _add_offset(states, frame.obsgeoloc, frame.obsgeovel)
    return states, "sun" if kind in _HELIOCENTRIC else "earth" if kind in _GEOCENTRIC else SSB, axes


def read(coordinate: Any, attractor: Attractor | None, body: str | None) -> tuple[States, Segment]:
    """`body` is the centre of a host's frame with the ICRS axes, if the coordinate is in one."""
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
    states, epoch = vectors.states(frame.data, None), _obstime(coordinate, frame)
    states, origin, axes = (states, body, EQUATOR) if body else _origin_and_axes(states, frame)
    refuse_gm_of_another_body(attractor, origin)
    if epoch is not None and not epoch.isscalar:  # One state may come with many times.
        x, y, z = states.r
        states = states._replace(r=(np.broadcast_to(x, common_shape(coord=x, obstime=epoch)), y, z))
    lacking = "an obstime on the coordinate"
    return states, Segment(Centre(origin, origin), Frame(axes), epoch, no_epoch=lacking)
