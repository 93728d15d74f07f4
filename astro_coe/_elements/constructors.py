"""Records of coordinates, ephemerides and tables: read each as it is, then make the one change."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._adapter.vectors import States
from .._frames.ephemeris import choice
from .._frames.planes import check_plane
from .._frames.transform import Target
from .._hosts import objects
from ..core._arguments import Conversion
from . import code_units
from .arrays import rearranged
from .record import Record
from .transform import change_centre_and_plane, frozen_at

if TYPE_CHECKING:
    from .._tables.interpret import OrbitTable

# The modules for coordinates and tables are imported where they are used: they load
# astropy.coordinates and astropy.table, which takes longer than converting a million states.


def as_target(attractor: Any, plane: Any, ephemeris: Any, secondary: Any) -> Target:
    """The public arguments of these names, checked."""
    if ephemeris is not None:
        choice.check(ephemeris)
    return Target(
        None if attractor is None else objects.gravity(attractor, "attractor"),
        None if plane is None else check_plane(plane),
        ephemeris,
        None if secondary is None else objects.gravity(secondary, "secondary"),
    )


def from_coords(coordinate: Any, target: Target, conversion: Conversion) -> Record:
    from .._hosts import frames

    states, segment = frames.read_coordinate(coordinate, target.attractor)
    return change_centre_and_plane(states, [segment], segment.epoch, target, conversion)


def from_ephem(ephem: Any, origin: str | None, target: Target, conversion: Conversion) -> Record:
    from .._hosts import frames

    states, segment = frames.read_ephem(ephem, target.attractor, origin)
    target = target._replace(plane=target.plane or frames.plane_name(ephem.plane))
    record = change_centre_and_plane(states, [segment], segment.epoch, target, conversion)
    if record.ephemeris is not None:
        frames.warn_of_two_ecliptics(states, segment, record.states)
    return record


def from_orbits(orbits: Any) -> Record:
    from .._hosts import orbits as hosts

    states, segments, epoch, plane, attractor = hosts.read(orbits)
    record = change_centre_and_plane(states, segments, epoch, Target(plane=plane), Conversion())
    record = record if attractor is None else replace(record, attractor=attractor)
    if isinstance(orbits, np.ndarray):
        return rearranged(record, lambda places: places.reshape(orbits.shape))
    return record


def from_orbit_table(table: "OrbitTable", target: Target, conversion: Conversion) -> Record:
    from .._tables.columns import CODE_UNITS

    conversion.check()
    target = target.for_rows(..., table.size)
    orbits: States | Record
    if isinstance(table.orbits, States):
        orbits, epoch, segments = (
            table.orbits,
            table.epoch,
            frozen_at(table.segments, table.plane_epoch),
        )
    else:
        from .table_elements import as_stated

        orbits, segments = as_stated(table, table.orbits, target, conversion.on_invalid)
        epoch = orbits.epoch
    stated = (
        None if table.covariances is None or table.covariances.of_elements else table.covariances
    )
    record = change_centre_and_plane(orbits, segments, epoch, target, conversion, stated)
    if not table.meta.get(CODE_UNITS):
        return record
    if target.attractor or target.secondary:
        raise ValueError("the table is in code units, with a GM of its own: leave out attractor=")
    return code_units.from_km(record)
