"""One satellite's track, from the set that is nearest to each date."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._sgp4 import sets
from ..._time.durations import elapsed
from ..._types import Array, OnInvalid
from .. import rearrange, trajectories
from ..record import Record
from ..renaming import under_latest_names
from . import by_sgp4, to_dates

if TYPE_CHECKING:
    from astropy.time import Time


def are_sets(record: Record) -> bool:
    """Whether every orbit has its set."""
    has_set = by_sgp4.has_sets(record)
    return bool(has_set.any() and np.all(has_set | np.isnan(record.conic.p)))


def history(record: Record) -> Record:
    """The orbits that SGP4 can start from, which must be of one satellite."""
    row = trajectories.in_one_row(record, "interpolate")
    row = under_latest_names(rearrange.take(row, by_sgp4.has_sets(row) & ~np.isnan(row.conic.p)))
    trajectories.require_one_object(row, "interpolate")
    return row


def _nearest(record: Record, when: Time) -> Array:
    """For each date an orbit with that set. Of the sets with one epoch, the last counts."""
    assert record.sets is not None
    epochs = sets.epochs_of(record.sets.table)
    origin = epochs[record.sets.places[0]]
    own = elapsed(origin, "sets", epochs)[record.sets.places]
    seconds, last = np.unique(own[::-1], return_index=True)
    middles = (seconds[:-1] + seconds[1:]) / 2
    nearest = np.searchsorted(middles, elapsed(origin, "when", when), side="right")
    return np.asarray(record.size - 1 - last[nearest])


def at(record: Record, when: Time, on_invalid: OnInvalid) -> Record:
    """`record` is as `history` gives it."""
    return to_dates.moved(rearrange.take(record, _nearest(record, when)), when, on_invalid)
