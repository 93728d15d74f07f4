"""States with a known centre and axes, and how to change either."""

from typing import Any, NamedTuple

from astropy import coordinates as coord

from .._adapter.vectors import States
from . import axes, names, origins
from .planes import PLANES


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


def from_named_frame(located: Located, name: str, frozen_at: Any, epoch_argument: str) -> Located:
    """Read states in a named frame. An of-date frame may be `frozen_at` an epoch of its own."""
    meaning = names.lookup(name, located.origin)
    kind = None if meaning is None else meaning.axes
    if kind not in (*PLANES, "inertial", "ITRS", "TEME", "TETE", "CIRS"):
        raise ValueError(
            f"the frame {name!r} is not known: name the axes with frame=, one of ICRF, ecliptic, "
            "ITRF, TEME and TOD, or 'inertial' to take non-rotating axes as they are"
        )
    if kind in (*PLANES, "inertial"):
        return located._replace(plane=None if kind == "inertial" else kind)

    frame = getattr(coord, str(kind))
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
