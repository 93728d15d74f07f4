"""How a small change of a state, given on some axes, looks on the plane of the elements."""

import re
from typing import Any

import numpy as np

from .._adapter.vectors import States
from .._types import Array
from ..core._derivatives.covariance import orbital_axes
from . import names, placing
from .bodies import Attractor
from .centres import settle_centre
from .located import relocate
from .placing import Stated

# Axes that follow the orbit, under their names in CCSDS messages. They are held still.
ORBITAL = re.compile(r"(?:(rtn|rsw|ric|qsw|uvw)|tnw)(?:_inertial)?", re.I)


def _some(group: Stated, members: Array) -> Stated:
    def pick(time: Any) -> Any:
        return time if time is None or time.isscalar else time[members]

    return group._replace(
        rows=slice(None), epoch=pick(group.epoch), frame_epoch=pick(group.frame_epoch)
    )


def _turned(states: States, group: Stated, attractor: Attractor | None, plane: str | None) -> Array:
    """The states on `plane`, with no move of the origin: that is the same for every neighbour."""
    frame, centre = placing.read_frame(group, attractor)
    _, origin, target = settle_centre(attractor, centre, group.gm is not None)
    located = placing.locate(states._replace(missing=None), group, frame, origin)
    if (located.axes is None) != (plane is None):
        raise ValueError("it cannot be related to the axes of the states")
    return np.concatenate(
        relocate(located._replace(origin=target), None, plane).states.stacked(), -1
    )


def basis(
    states: States,
    group: Stated,
    members: Array,
    frame: str,
    attractor: Attractor | None,
    plane: str | None,
) -> Array:
    """The derivatives of some placed states of a group, by their components in `frame`.

    `states` are those `members` as they were given, and `frame` is "" for their own.
    """
    if orbital := ORBITAL.fullmatch(frame):
        # They are those of the inertial motion about the centre that the states were given about.
        inertial = _turned(states, _some(group, members), attractor, plane)
        return orbital_axes(inertial, radial=bool(orbital[1]))
    if frame:
        meaning = names.lookup(frame)
        if meaning is None or meaning.refusal:
            raise ValueError(meaning.refusal if meaning else "no such frame is known")
        group = group._replace(
            frame=frame, frame_epoch=group.frame_epoch if meaning.of_epoch else None
        )
    # A change of axes is linear, its rate's term included, so it can be read off unit vectors.
    units = states.with_components(np.tile(np.eye(6), len(members)))
    columns = _turned(units, _some(group, np.repeat(members, 6)), attractor, plane)
    return columns.reshape(-1, 6, 6).swapaxes(1, 2)
