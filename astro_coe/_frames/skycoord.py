"""To and from a SkyCoord or an astropy frame: its states, their centre and their axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import coordinates as coord

from .._adapter import vectors
from .._adapter.vectors import States
from .._types import Array
from ..core._arguments import common_shape
from .astropy_axes import fixed_axes
from .axes import EQUATOR, Axes, rotate
from .bodies import SSB, Attractor
from .centres import Centre, refuse_gm_of_another_body
from .groups import Group
from .names import Frame

if TYPE_CHECKING:
    from astropy.time import Time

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


def obstime_of(coordinate: coord.SkyCoord | coord.BaseCoordinateFrame) -> Time | None:
    """The obstime that the user gave. astropy fills in J2000 where there was none."""
    frame = getattr(coordinate, "frame", coordinate)
    if "obstime" in frame.frame_attributes:
        return None if frame.is_frame_attr_default("obstime") else frame.obstime
    return getattr(coordinate, "obstime", None)


class Placing(NamedTuple):
    """How a frame lies. Its states are turned by the matrix and shifted, to be on these axes."""

    origin: str
    axes: Axes
    matrix: Array | None = None
    offsets: tuple[Any, ...] = ()  # an observer's position, and perhaps velocity

    def _shifted(self, states: States, sign: int) -> States:
        if not any(np.any(offset.xyz.value) for offset in self.offsets):
            return states
        vectors = list(states.stacked())
        units = (states.length, states.speed)
        for i, offset in enumerate(self.offsets):
            vectors[i] = vectors[i] + sign * offset.get_xyz(-1).to_value(units[i])
        return states.moved_to(*vectors)

    def from_frame(self, states: States) -> States:
        if self.matrix is not None:
            states = rotate(states, self.matrix)
        return self._shifted(states, 1)

    def to_frame(self, states: States) -> States:
        states = self._shifted(states, -1)
        return states if self.matrix is None else rotate(states, np.linalg.inv(self.matrix))


def placing(frame: coord.BaseCoordinateFrame, body: str | None) -> Placing:
    """`body` is the centre of a host's frame with the ICRS axes, if it is one."""
    kind = type(frame)
    if body:
        return Placing(body, EQUATOR)
    if kind in _OF_DATE:
        site = getattr(frame, "location", None)
        if site is None or not any(np.any(component.value) for component in site.geocentric):
            return Placing("earth", _OF_DATE[kind])
        if kind is not coord.ITRS:
            raise ValueError(
                f"a {kind.__name__} with a location is topocentric: give a geocentric state"
            )
        offset = coord.CartesianRepresentation(*site.geocentric)
        return Placing("earth", _OF_DATE[kind], None, (offset,))
    axes = fixed_axes(frame)
    if axes is None:
        raise ValueError(
            f"the {kind.__name__} frame rotates or has no body at its origin, so a state "
            "in it has no elements: give the state in an inertial frame such as GCRS or ICRS"
        )
    if kind in _HELIOCENTRIC:
        origin = "sun"
    elif kind in _GEOCENTRIC:
        origin = "earth"
    else:
        origin = SSB
    offsets = (frame.obsgeoloc, frame.obsgeovel) if hasattr(frame, "obsgeoloc") else ()
    if isinstance(axes, Axes):
        return Placing(origin, axes, None, offsets)
    return Placing(origin, EQUATOR, axes, offsets)


def empty_frame(
    given: str | type | coord.SkyCoord | coord.BaseCoordinateFrame, epoch: Time | None
) -> tuple[Any, Any]:
    """A frame without data from a name, a class or an instance; and the epoch of its states."""
    frame = given
    if isinstance(frame, str):
        frame = coord.frame_transform_graph.lookup_name(frame.lower())
    if isinstance(frame, type):
        frame = frame()
    frame = getattr(frame, "frame", frame)  # that of a SkyCoord
    if not isinstance(frame, coord.BaseCoordinateFrame):
        raise ValueError(
            f"frame must be one of astropy's frames, or its name such as 'gcrs', 'itrs', 'teme', "
            f"'hcrs' or 'icrs', not {given!r}"
        )
    own = obstime_of(frame)
    if own is not None and epoch is not None and np.any(abs((own - epoch).sec) > 1e-9):
        raise ValueError(
            "the obstime of the frame is not the epoch of the orbits: propagate them to it, or "
            "leave it out"
        )
    if epoch is None:
        return frame.replicate_without_data(), own
    if "obstime" in frame.frame_attributes:
        return frame.replicate_without_data(obstime=epoch), epoch
    return frame.replicate_without_data(), epoch


def write(states: States, frame: coord.BaseCoordinateFrame, epoch: Time | None) -> coord.SkyCoord:
    """A SkyCoord of states that are in an `empty_frame` already."""
    extra = {} if epoch is None or "obstime" in frame.frame_attributes else {"obstime": epoch}
    r = [x << states.length for x in states.r]
    v = [x << states.speed for x in states.v]
    velocity = coord.CartesianDifferential(*v, copy=False)
    data = coord.CartesianRepresentation(*r, differentials=velocity, copy=False)
    return coord.SkyCoord(frame.realize_frame(data), copy=False, **extra)


def read(
    coordinate: coord.SkyCoord | coord.BaseCoordinateFrame,
    attractor: Attractor | None,
    body: str | None,
) -> tuple[States, Group]:
    """`body` is as for `placing`."""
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
    epoch = obstime_of(coordinate)
    place = placing(frame, body)
    states = place.from_frame(states)
    origin = place.origin
    refuse_gm_of_another_body(attractor, origin)
    if epoch is not None and not epoch.isscalar:  # One state may come with many times.
        x, y, z = states.r
        states = states._replace(r=(np.broadcast_to(x, common_shape(coord=x, obstime=epoch)), y, z))
    lacking = "an obstime on the coordinate"
    return states, Group(Centre(origin, origin), Frame(place.axes), epoch, no_epoch=lacking)
