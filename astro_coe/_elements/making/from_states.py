"""Records of vectors, coordinates, ephemerides and a host's orbits."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._adapter.quantities import is_plain
from ..._frames.bodies import stated_gm
from ..._frames.ephemeris import choice
from ..._frames.planes import check_plane
from ..._frames.segments import Segment, Segments
from ..._frames.transform import Target
from ..._hosts import objects
from ..._types import Ephemeris
from ...core._arguments import Conversion
from .. import reframe
from ..rearrange import reshaped
from ..record import Record

if TYPE_CHECKING:
    from astropy.coordinates import BaseCoordinateFrame, SkyCoord

# The modules for coordinates are imported where they are used: they load astropy.coordinates,
# which takes longer than converting a million states.


def as_target(attractor: Any, plane: Any, ephemeris: Ephemeris | None, secondary: Any) -> Target:
    """The public arguments of these names, checked."""
    choice.check(ephemeris)
    return Target(
        None if attractor is None else objects.gravity(attractor, "attractor"),
        None if plane is None else check_plane(plane),
        ephemeris,
        None if secondary is None else objects.gravity(secondary, "secondary"),
    )


def as_target_of_table(
    attractor: Any, plane: Any, ephemeris: Ephemeris | None, secondary: Any
) -> Target:
    """As `as_target`, but a plain number as the attractor is a GM in code units."""
    if attractor is None or not is_plain(attractor):
        return as_target(attractor, plane, ephemeris, secondary)
    return as_target(None, plane, ephemeris, None)._replace(
        attractor=stated_gm(attractor, "attractor", in_code_units=True),
        secondary=None if secondary is None else stated_gm(secondary, "secondary", True),
    )


def from_coords(
    coordinate: SkyCoord | BaseCoordinateFrame, target: Target, conversion: Conversion
) -> Record:
    from ..._hosts import frames

    states, group = frames.read_coordinate(coordinate, target.attractor)
    return reframe.of_states(states, [group], group.epoch, target, conversion)


def from_ephem(ephem: Any, origin: str | None, target: Target, conversion: Conversion) -> Record:
    from ..._hosts import frames

    states, group = frames.read_ephem(ephem, target.attractor, origin)
    target = target._replace(plane=target.plane or frames.plane_name(ephem.plane))
    record = reframe.of_states(states, [group], group.epoch, target, conversion)
    if record.segments.items[0].ephemeris is not None:
        frames.warn_of_two_ecliptics(states, group, record.states)
    if origin is None and target.attractor is not None:
        cure = "name that with origin=, which is 'ssb' for Ephem.from_body without an attractor"
        frames.warn_if_off_centre(states, target.attractor, cure)
    return record


def from_orbits(orbits: Any) -> Record:
    from ..._hosts import orbits as hosts

    states, groups, epoch, plane, attractors = hosts.read(orbits)
    record = reframe.of_states(states, groups, epoch, Target(plane=plane), Conversion())
    # Each orbit keeps the host's own Body.
    segments = reframe.segments_after(
        Segments((Segment(),)), groups, attractors, [None] * len(groups)
    )
    is_one_gm = all(attractor.k == attractors[0].k for attractor in attractors)
    record = replace(record, segments=segments, gm=attractors[0].k if is_one_gm else record.gm)
    return reshaped(record, orbits.shape) if isinstance(orbits, np.ndarray) else record
