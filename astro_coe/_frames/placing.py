"""Bring groups of rows, each with its own centre and frame, to one plane and one attractor."""

from typing import Any, NamedTuple

import numpy as np

from .._adapter.quantities import KM3_S2
from .._adapter.vectors import States
from . import names, scales
from .bodies import Attractor
from .centres import settle_centre
from .located import Located, from_named_frame, relocate
from .planes import check_plane


class Stated(NamedTuple):
    """What a table says of some of its rows. None is unknown."""

    rows: Any  # an index into the table
    centre: str | None
    frame: str | None
    frame_epoch: Any  # the Time at which a frame of date is frozen
    epoch: Any
    lacking: str  # what to tell a user who needs the epochs, if there are none
    target: str | None = None  # the name of the object whose states these are
    gm: Any = None  # a Quantity: the GM that the file gives for orbits about its centre
    rate: bool = True  # False where axes of date are given no rate, as by GMAT


def _take(states: States, rows: Any) -> States:
    r, v = (tuple(component[rows] for component in vector) for vector in (states.r, states.v))
    return states._replace(r=r, v=v)


def _common_plane(frames: list[str | None]) -> str | None:
    """The plane that the frames have in common: the equator, if they differ."""
    kinds = {None if name is None else names.kind_of(name) for name in frames}
    return (
        "ecliptic" if kinds == {"ecliptic"} else None if kinds <= {None, "inertial"} else "equator"
    )


def _merge(attractors: list[tuple[Any, Attractor]], size: int) -> Attractor:
    if len({attractor.name for _, attractor in attractors}) == 1:
        return attractors[0][1]
    k = np.empty(size) * KM3_S2
    for rows, attractor in attractors:
        k[rows] = np.broadcast_to(attractor.k, size, subok=True)[rows]
    return Attractor(k)


def place(
    states: States, groups: list[Stated], attractor: Attractor | None, plane: str | None
) -> tuple[Attractor, Located]:
    plane = (
        _common_plane([group.frame for group in groups]) if plane is None else check_plane(plane)
    )
    attractors, moved = [], []
    for group in groups:
        known, origin, target = settle_centre(attractor, group.centre)
        located = Located(_take(states, group.rows), origin, None, group.epoch)
        if group.frame is not None:
            located = from_named_frame(located, group.frame, group.frame_epoch, group.lacking)
        moved.append((group.rows, relocate(located, target, plane, group.lacking)))
        attractors.append((group.rows, known))

    size = len(states.r[0])
    if len(moved) > 1:
        r, v = np.empty((2, size, 3))
        for rows, part in moved:
            r[rows], v[rows] = part.stacked()
        states = states.moved_to(r, v)
    else:
        states = moved[0][1]
    times = [(group.rows, group.epoch) for group in groups]
    epoch = None if any(time is None for _, time in times) else scales.join(times, size)
    return _merge(attractors, size), Located(states, None, plane, epoch)
