"""Directions in space, on the axes of a record's own plane. They have x, y, z on the last axis."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM_S
from .._adapter.vectors import States, split
from .._frames import bodies, planes, rotation
from .._frames.axes import Axes
from .._frames.ephemeris import choice, origins
from .._time.clock import Clock
from .._types import Array
from . import rearrange
from .record import Record

if TYPE_CHECKING:
    from astropy.time import Time

Z = np.array([0.0, 0.0, 1.0])


def by_centre(record: Record, work: Callable[[Record], Array], width: int) -> Array:
    """What `work` gives for orbits about one centre, which is `width` numbers on a last axis."""
    if len(record.centres) == 1:
        return work(record)
    row = rearrange.reshaped(record, -1)
    _, centres = row.segments.distinct(lambda segment: segment.centre_name)
    found = np.empty((row.size, width))
    for centre in np.unique(np.asarray(centres)):
        found[centres == centre] = work(rearrange.take(row, centres == centre))
    return found.reshape(*record.shape, width)


def _as_states(vectors: Array, epoch: Time | None) -> States:
    shape = np.broadcast_shapes(vectors.shape[:-1], () if epoch is None else epoch.shape)
    components = split(np.broadcast_to(vectors, (*shape, 3)))
    return States(components, components, u.km, KM_S, None)


def from_equator(record: Record, vectors: Array) -> Array:
    """From the ICRS axes, for orbits about one centre."""
    epoch = record.epoch if record.plane_epoch is None else record.plane_epoch
    axes = planes.axes_of(record.plane).about(record.centre)
    clock = Clock(epoch, "an epoch: make the orbits with epoch=")
    if rotation.needs_epochs(axes):
        clock.require(f"the plane {record.plane!r}")
    return rotation.from_equator(_as_states(vectors, epoch), axes, clock).stacked()[0]


def to_equator(record: Record, vectors: Array) -> Array:
    """The inverse of `from_equator`, for orbits with epochs."""
    epoch = record.epoch if record.plane_epoch is None else record.plane_epoch
    axes = planes.axes_of(record.plane).about(record.centre)
    return rotation.to_equator(_as_states(vectors, epoch), axes, Clock(epoch)).stacked()[0]


def onto_axes(vectors: Array, axes: Axes, epoch: Time) -> Array:
    """From the ICRS axes to others of that date."""
    return rotation.from_equator(_as_states(vectors, epoch), axes, Clock(epoch)).stacked()[0]


def pole_of(body: str, epoch: Time) -> Array:
    """On the ICRS axes."""
    axes = Axes("body").about(body)
    return rotation.to_equator(_as_states(Z, epoch), axes, Clock(epoch)).stacked()[0]


def sun_from(record: Record) -> Array:
    """Its geometric place in km on the ICRS axes, from the one centre of orbits with epochs."""
    segment = record.segments.items[0]
    preference = choice.Preference(None, segment.ephemeris, "file")
    sun = _as_states(np.zeros(3), record.epoch)
    centre = bodies.steady_centre(str(record.centre))
    moved, _ = origins.move(sun, "sun", centre, Clock(record.epoch), preference)
    return moved.stacked()[0]
