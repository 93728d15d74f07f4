"""Work out where a coordinate or a named frame is centred, and bring it to a fixed plane."""

import re
from typing import Any, NamedTuple

import numpy as np
from astropy import coordinates as coord

from . import axes, origins, vectors
from .bodies import SSB, Attractor
from .vectors import States


class Located(NamedTuple):
    states: States
    origin: str | None
    plane: str | None
    epoch: Any


def relocate(
    located: Located, origin: str | None, plane: str | None, epoch_argument: str
) -> States:
    """The states about `origin` and on `plane`; None leaves either as it is."""
    states, current = located.states, located.plane
    moves = origin is not None and located.origin is not None and origin != located.origin
    if current is None:
        if moves or plane is not None:
            raise ValueError(
                "the axes of the states are not known, so they cannot be turned or moved: "
                "name them with frame=, such as 'ICRF' or 'ecliptic'"
            )
        return states
    if moves:
        assert origin is not None
        assert located.origin is not None
        states = axes.change_plane(states, current, "equator")
        states = origins.shift(states, located.origin, origin, located.epoch, epoch_argument)
        return axes.change_plane(states, "equator", plane or current)
    return axes.change_plane(states, current, plane or current)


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


def _from_of_date(states: States, frame: Any, epoch: Any) -> States:
    name = type(frame).__name__
    if epoch is None:
        raise ValueError(f"{name} turns with time: give the coordinate an obstime")
    if getattr(frame, "location", None) is not None:
        site = coord.CartesianRepresentation(*frame.location.geocentric)
        if isinstance(frame, coord.ITRS):
            states = _add_offset(states, site)
        elif np.any(site.norm().value):
            raise ValueError(f"a {name} with a location is topocentric: give a geocentric state")
    return axes.of_date_to_equator(states, type(frame), epoch)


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
    states, epoch = vectors.states(frame.data, None), _obstime(coordinate, frame)

    if body is not None:
        return Located(states, body, "equator", epoch)
    if type(frame) in _OF_DATE:
        return Located(_from_of_date(states, frame, epoch), "earth", "equator", epoch)

    plane = axes.fixed_axes(frame)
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
    return Located(states, origin, plane, epoch)


def about(attractor: Attractor, coordinate: Any, plane: str, body: str | None) -> Located:
    """The states of a SkyCoord or a frame, centred on the attractor and turned to `plane`.

    `body` is the centre of a host's frame with the ICRS axes, if the coordinate is in one.
    """
    located = _locate(coordinate, body)
    assert located.origin is not None
    centre = origins.centre_for(attractor, located.origin)
    states = relocate(located, centre, plane, "an obstime on the coordinate")
    return Located(states, centre, plane, located.epoch)


# Names as in CCSDS messages, SPICE, Horizons and GMAT. As in SPICE, EME2000 counts as the ICRF.
_NAMED = {
    r"equator|icr[fs]\d?|gcr[fs]\d?|hcrs|eme2000|eme2k|j2000|mj2000eq": "equator",
    r"ecliptic|eclipj2000|mj2000ec|j2000ecliptic": "ecliptic",
    r"inertial": "inertial",
    r"itr[fs]\d*|ecef|ecf|ecr|wgs84|earthfixed": "ITRS",
    r"teme(ofdate)?": "TEME",
    r"tod(earth|eq)?|tete|trueofdate": "TETE",
    r"cir[fs]": "CIRS",
}


def named_frame(name: str) -> str | None:
    """'equator', 'ecliptic', 'inertial' or the name of an astropy frame of date, if known."""
    key = re.sub(r"[\s_-]", "", name.lower())
    return next((kind for pattern, kind in _NAMED.items() if re.fullmatch(pattern, key)), None)


def from_named_frame(located: Located, name: str, frozen_at: Any, epoch_argument: str) -> Located:
    """Read states in a named frame. An of-date frame may be `frozen_at` an epoch of its own."""
    kind = named_frame(name)
    if kind is None:
        raise ValueError(
            f"the frame {name!r} is not known: name the axes with frame=, one of ICRF, ecliptic, "
            "ITRF, TEME and TOD, or 'inertial' to take non-rotating axes as they are"
        )
    if kind in (*vectors.PLANES, "inertial"):
        return located._replace(plane=None if kind == "inertial" else kind)

    frame = getattr(coord, kind)
    if kind == "ITRS" and located.origin not in ("earth", None):
        raise ValueError(
            f"the frame {name} turns with the Earth, but the centre is {located.origin}"
        )
    if frozen_at is not None and kind != "ITRS":
        matrix = axes.matrix_between(frame(obstime=frozen_at), coord.GCRS(obstime=frozen_at))
        states = axes.rotate(located.states, matrix)
    elif located.epoch is not None:
        states = axes.of_date_to_equator(located.states, frame, located.epoch)
    else:
        cure = "" if kind == "ITRS" else "; or pass frame='inertial' for elements on its own axes"
        raise ValueError(f"the frame {name} turns with time and needs {epoch_argument}{cure}")
    return located._replace(states=states, plane="equator")
