"""Orbits at dates: by SGP4 where they have a set, and else by two-body motion."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._time import scales
from ..._types import OnInvalid
from ...core._arguments import check_on_invalid, common_shape
from .. import rearrange
from ..record import Record
from . import by_sgp4, two_body
from .governing_body import on_plane_of_date

if TYPE_CHECKING:
    from astropy import units as u
    from astropy.time import Time, TimeDelta


def _in_parts(record: Record, when: Time, on_invalid: OnInvalid) -> Record:
    """For orbits of which only some have sets, or that differ in their centres."""
    shape = np.broadcast_shapes(record.shape, when.shape)
    row = rearrange.rearranged(record, lambda places: np.broadcast_to(places, shape).ravel())
    dates = np.broadcast_to(when, shape, subok=True).ravel()
    _, centres = row.segments.distinct(lambda segment: segment.centre_name)
    kinds = np.where(by_sgp4.has_sets(row), 0 if centres is None else centres, -1)
    parts = []
    for kind in np.unique(kinds):
        rows = kinds == kind
        part = rearrange.take(row, rows)
        parts.append((rows, moved(part, scales.take(dates, rows), on_invalid)))
    return rearrange.reshaped(rearrange.assembled(row.shape, parts), shape)


def moved(record: Record, when: Time, on_invalid: OnInvalid) -> Record:
    """`when` broadcasts against the orbits."""
    if record.sets is None:
        return on_plane_of_date(two_body.propagate(record, when))
    common_shape(elements=record.conic.p, when=when)
    is_two_body = ~by_sgp4.has_sets(record) & ~np.isnan(record.conic.p)
    if is_two_body.any() or len(record.centres) > 1:
        return _in_parts(record, when, on_invalid)
    return by_sgp4.at(record, when, on_invalid, ephemeris=None)


def at(record: Record, when: Time | TimeDelta | u.Quantity, on_invalid: OnInvalid) -> Record:
    """As `moved`, for whatever a caller gives as `when`."""
    check_on_invalid(on_invalid)
    if record.sets is None:
        return moved(record, when, on_invalid)
    dates = two_body.dates_of(record, when)
    is_paired = any(
        x != 1 != y for x, y in zip(record.shape[::-1], dates.shape[::-1], strict=False)
    )
    if not is_paired:
        by_sgp4.warn_of_history(record)
    return moved(record, dates, on_invalid)
