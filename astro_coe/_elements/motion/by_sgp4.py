"""Orbits that have their element sets, at other dates."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM_S
from ..._adapter.vectors import States
from ..._errors import InvalidStateError
from ..._frames import names
from ..._frames.bodies import Attractor
from ..._frames.centres import Centre
from ..._frames.groups import Group
from ..._frames.transform import Target
from ..._sgp4 import flight, model
from ..._sgp4.sets import Sets, as_array
from ..._types import Array, Ephemeris, OnInvalid
from ..._warnings import held_back, warn
from .. import rearrange, reframe, trajectories
from ..record import Record
from ..renaming import under_latest_names

if TYPE_CHECKING:
    from astropy.time import Time

_OLD = 365  # days between a date and its set, beyond which there is a warning


def has_sets(record: Record) -> Array:
    """For each orbit."""
    if record.sets is None:
        return np.zeros(record.shape, bool)
    return np.asarray(record.sets.places >= 0)


def warn_of_history(record: Record) -> None:
    """Several sets of one satellite give as many answers for one date."""
    if record.sets is None or len(record.sets.table) < 2:
        return
    row = rearrange.reshaped(record, -1)
    row = rearrange.take(row, has_sets(row))
    if row.sets is None:
        return
    with held_back():
        objects = trajectories.objects_of(under_latest_names(row))
    own = row.sets.table[["midnight", "fraction"]][row.sets.places]
    dated = trajectories.numbered(objects, own["midnight"] + own["fraction"], size=row.size)
    if dated.max(initial=0) > objects.max(initial=0):
        warn(
            "each set is moved by itself, so a satellite with several sets gets several states at "
            "a date: for that of the nearest set, use Elements.interpolate"
        )


def _flown(sets: Sets, when: Time, shape: tuple[int, ...]) -> flight.Flight:
    """The axes along which the sets change come first, so that each gets its dates at once."""
    places = sets.places.reshape((1,) * (len(shape) - sets.places.ndim) + sets.places.shape)
    own_axes = [axis for axis, size in enumerate(places.shape) if size != 1]
    order = [*own_axes, *(axis for axis in range(len(shape)) if axis not in own_axes)]
    lined_up = tuple(shape[axis] for axis in order)
    size = places.size, math.prod(lined_up[len(own_axes) :])
    midnights, fractions = model.days_of(when)
    fractions = np.where(when.mask, np.nan, fractions)
    days = (
        np.broadcast_to(x, shape).transpose(order).reshape(size) for x in (midnights, fractions)
    )
    found = flight.fly(sets._replace(places=places.ravel()), *days)
    back = np.argsort(order)
    states = found.states.reshape(6, *lined_up).transpose(0, *(back + 1))
    return found._replace(states=states, errors=found.errors.reshape(lined_up).transpose(back))


def _refuse(errors: Array) -> None:
    first = int(np.argmax(errors != 0))
    count = int(np.count_nonzero(errors))
    cause = flight.cause(int(errors.flat[first]))
    index = tuple(map(int, np.unravel_index(first, errors.shape)))
    place = f" at index {index[0] if len(index) == 1 else index} ({count} in all)" if index else ""
    error = InvalidStateError(f"{cause}{place}: pass on_invalid='nan' for NaN there")
    error._first = first, count, cause
    raise error


def _as_the_record(
    record: Record, states: States, when: Time, ephemeris: Ephemeris | None
) -> Record:
    """States in TEME, about the centre and on the plane of a record that has one centre."""
    segment = record.segments.items[0]
    group = Group(
        Centre.named("earth"),
        names.lookup("TEME" if record.plane else "inertial"),
        when,
        ephemeris=segment.ephemeris,
        from_file=segment.from_file,
    )
    target = Target(Attractor(record.gm, record.centre), record.plane, ephemeris)
    conversion = record.conversion._replace(on_invalid="nan")
    return rearrange.in_units(
        reframe.of_states(states, [group], when, target, conversion), record.units
    )


def at(record: Record, when: Time, on_invalid: OnInvalid, ephemeris: Ephemeris | None) -> Record:
    """For orbits about one centre. One that has no set gives NaN, as does a masked date."""
    sets = record.sets or Sets(as_array([]), np.full(record.shape, -1))
    shape = np.broadcast_shapes(record.shape, when.shape)
    found = _flown(sets, when, shape)
    if on_invalid == "raise" and found.errors.any():
        errors = np.where(np.isnan(record.conic.p), 0, found.errors)
        if errors.any():
            _refuse(errors)
    if found.farthest > _OLD:
        warn(
            "a set is used {size:.1f} years from its epoch, and SGP4 then tells nothing of where "
            "along its orbit a satellite is",
            size=found.farthest / 365.25,
        )
    if record.covariance is not None:
        warn("the covariance is left behind, since SGP4 does not carry one")

    states = States(tuple(found.states[:3]), tuple(found.states[3:]), u.km, KM_S, None)
    epoch = np.broadcast_to(when, shape, subok=True) if when.isscalar else when
    conic = _as_the_record(record, states, when, ephemeris).conic
    return replace(record, conic=conic, epoch=epoch, plane_epoch=None, covariance=None)
