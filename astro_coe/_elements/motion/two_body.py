"""Move elements along their conics."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM3_S2, is_plain, unmask
from ..._frames import hill
from ..._frames.bodies import BODIES, EMB, GM, SSB, primary_of
from ..._frames.segments import Segment, Segments
from ..._tables.times import date_arguments
from ..._time.durations import add_seconds, as_seconds, elapsed
from ..._types import PLANES_OF_DATE, Array
from ..._warnings import warn
from ...core._arguments import common_shape
from ...core._conics.conic import Conic
from ...core._invalid import refuse
from ..covariance.inputs import propagated
from ..record import Record

if TYPE_CHECKING:
    from astropy.time import Time, TimeDelta


def _cause(dt: float) -> str:
    if math.isinf(dt):
        return "when is infinite"
    return "when lies too many revolutions away, or too far out on an open orbit, for float64"


def _later(epoch: Time, duration: u.Quantity | TimeDelta, dt: Array) -> Time:
    """`epoch` + `duration`, masked where that is missing."""
    if not np.isnan(dt).any() and (type(duration) is u.Quantity or hasattr(duration, "sec")):
        return epoch + duration  # As it was given, it has not been rounded to seconds.
    return add_seconds(epoch, dt)


def outside_hill_spheres(record: Record) -> Iterator[tuple[str, Array]]:
    """Each centre that has orbits outside its Hill sphere, with a mask of those."""
    centres, places = record.segments.distinct(lambda segment: segment.centre_name)
    for i, centre in enumerate(centres):
        radius = hill.mean_radius(centre if centre in BODIES else None)
        if radius is None:
            continue
        a = record.conic.a
        limit = radius.to_value(record.units.length)
        if a.min(initial=1) > 0 and a.max(initial=0) < limit / 2:  # the usual case, told quickly
            continue
        is_outside = record.distance > radius
        if places is not None:
            is_outside = is_outside & (places == i)
        if is_outside.any():
            yield str(centre), is_outside


def _warn_outside_hill_sphere(record: Record) -> None:
    for centre, is_outside in outside_hill_spheres(record):
        parent = "earth" if centre == "moon" else "sun"
        warn(
            "{share} orbits start outside the Hill sphere of {subject}, where two-body motion "
            "about it is far from the truth: use change_attractor({parent!r}), propagate, and "
            "change back",
            subject=centre,
            count=is_outside.sum(),
            total=record.size,
            parent=parent,
        )


def inside_companion(record: Record, barycentre: str) -> Array:
    """Whether an orbit comes nearer than the second heaviest member of the system."""
    limit = u.km.to(record.units.length, hill.COMPANION_DISTANCES[barycentre])
    return np.asarray(record.conic.p / (1 + record.conic.ecc) < limit)


def _warn_of_barycentres(record: Record) -> None:
    centres, places = record.segments.distinct(lambda segment: segment.centre_name)
    for i, centre in enumerate(centres):
        if centre not in (SSB, EMB) or not (primary := primary_of(centre)):
            continue
        # With less than the primary's GM, it is a member of the system that was named `secondary`.
        is_member = record.gm.to_value(KM3_S2) < 0.999 * GM[primary]
        is_near = inside_companion(record, centre) & ~is_member
        if count := np.count_nonzero(is_near if places is None else is_near & (places == i)):
            warn(
                "{share} orbits are moved about the {subject}, though they come so near that "
                "{primary} governs them: pass attractor={primary!r} as you read or make them",
                subject=centre,
                count=count,
                total=record.size,
                primary=primary,
            )


def _duration_and_epoch(record: Record, when: Time | TimeDelta | u.Quantity) -> tuple[Array, Any]:
    """The time to go, in the record's unit of durations, and its end if `when` is that."""
    if record.units.in_code_units:
        if not is_plain(when):
            raise TypeError("in code units, when must be a plain number: the time to advance by")
        return unmask("when", when).values, None
    if date_arguments.is_text(when) or isinstance(when, (date, np.datetime64)):
        when = date_arguments.as_time("when", when)
    if isinstance(when, (timedelta, np.timedelta64)):
        raise TypeError("when must be astropy's kind of duration, such as 3 * u.day or a TimeDelta")
    if hasattr(when, "sec") and when.scale is not None and record.epoch is not None:
        when = record.epoch + when  # Its seconds may be those of another clock than the epoch's.
    if hasattr(when, "jd1") and not hasattr(when, "sec"):
        return elapsed(record.epoch, "when", when), when
    return as_seconds("when", when), None


def dates_of(record: Record, when: Time | TimeDelta | u.Quantity) -> Time:
    """The dates that `when` stands for, for orbits that have epochs."""
    if hasattr(when, "jd1") and not hasattr(when, "sec"):
        return when
    dt, epoch = _duration_and_epoch(record, when)
    return _later(record.epoch, when, dt) if epoch is None else epoch


def _conic_after(record: Record, dt: Array) -> Conic:
    shape = common_shape(elements=record.conic.p, when=dt)
    later = record.conic.after(record.k, np.asarray(dt, float) * record.units.second)
    conic = Conic(*(np.broadcast_to(values, shape) for values in later))
    if not np.isnan(conic.nu.sum()):
        return conic
    lost = np.isnan(conic.nu)
    refuse(lost & ~np.isnan(conic.p) & ~np.isnan(dt), [dt], "element set", _cause)
    return Conic.from_rows(np.where(lost, np.nan, conic))


def later_segments(segments: Segments, keeps_scale: bool) -> Segments:
    """With what still holds at other epochs, which may be in another time scale."""

    def later(segment: Segment) -> Segment:
        if segment.header is None:
            return segment
        return segment._replace(header=segment.header.propagated(keeps_scale))

    return segments.changed(later)


def _with_place(record: Record, conic: Conic, dt: Array, epoch: Time | None) -> Record:
    plane_epoch = record.plane_epoch
    if record.plane in PLANES_OF_DATE and plane_epoch is None:
        plane_epoch = record.epoch
    keeps_scale = bool(
        record.epoch is not None and epoch is not None and epoch.scale == record.epoch.scale
    )
    end = replace(
        record,
        conic=conic,
        epoch=epoch,
        plane_epoch=plane_epoch,
        segments=later_segments(record.segments, keeps_scale),
        oem_fields=None,
        sets=None,
    )
    return propagated(record, end, dt)


def after(record: Record, dt: Array, epoch: Time | None = None) -> Record:
    """The orbits `dt` seconds on, at `epoch`, for a caller who needs no warning."""
    return _with_place(record, _conic_after(record, dt), dt, epoch)


def propagate(record: Record, when: Time | TimeDelta | u.Quantity) -> Record:
    _warn_outside_hill_sphere(record)
    _warn_of_barycentres(record)
    if any(segment.from_sgp4 for segment in record.segments.items):
        warn(
            "these orbits came from SGP4, and propagate is two-body, which is hundreds of km off "
            "in a day in a low orbit: to run SGP4 to a date, call Elements.at on the orbits of "
            "the TLEs themselves, or read the file with at="
        )
    dt, epoch = _duration_and_epoch(record, when)
    conic = _conic_after(record, dt)
    if epoch is None and record.epoch is not None:
        epoch = _later(record.epoch, when, dt)
    return _with_place(record, conic, dt, epoch)
