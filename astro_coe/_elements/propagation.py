"""Move elements along their conics."""

import math
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import unmask
from .._frames import hill
from .._frames.bodies import BODIES
from .._frames.planes import OF_DATE
from .._time.durations import add_seconds, as_seconds, elapsed
from .._warnings import warn
from ..core._arguments import common_shape
from ..core._conics.conic import Conic
from ..core._invalid import refuse
from . import code_units
from .covariances import propagated
from .record import Record


def _cause(dt: float) -> str:
    if math.isinf(dt):
        return "when is infinite"
    return "when lies too many revolutions away, or too far out on an open orbit, for float64"


def _later(epoch: Any, duration: Any, dt: Any) -> Any:
    """`epoch` + `duration`, masked where that is missing."""
    if not np.isnan(dt).any() and (type(duration) is u.Quantity or hasattr(duration, "sec")):
        return epoch + duration  # As it was given, it has not been rounded to seconds.
    return add_seconds(epoch, dt)


def _warn_outside_hill_sphere(record: Record) -> None:
    radius = hill.mean_radius(record.centre if record.centre in BODIES else None)
    if radius is None:
        return
    a, limit = record.conic.a, radius.to_value(record.length)
    if a.min(initial=1) > 0 and a.max(initial=0) < limit / 2:  # the usual case, told quickly
        return
    if count := np.count_nonzero(record.distance > radius):
        parent = "earth" if record.centre == "moon" else "sun"
        warn(
            f"{count} of {a.size} orbits start outside the Hill sphere of {record.centre}, where "
            f"two-body motion about it is far from the truth: use change_attractor({parent!r}), "
            "propagate, and change back"
        )


def propagate(record: Record, when: Any) -> Record:
    if record.in_code_units:
        if not code_units.is_plain(when):
            raise TypeError("in code units, when must be a plain number: the time to advance by")
        later = propagate(code_units.to_km(record), unmask("when", when).values * u.s)
        return code_units.from_km(later)
    _warn_outside_hill_sphere(record)
    if hasattr(when, "sec") and when.scale is not None and record.epoch is not None:
        when = record.epoch + when  # Its seconds may be those of another clock than the epoch's.
    is_epoch = hasattr(when, "jd1") and not hasattr(when, "sec")
    if isinstance(when, (str, date, np.datetime64)):
        raise TypeError(f"when must be a duration or a Time, such as Time({str(when)!r})")
    if isinstance(when, (timedelta, np.timedelta64)):
        raise TypeError("when must be astropy's kind of duration, such as 3 * u.day or a TimeDelta")
    dt = elapsed(record.epoch, "when", when) if is_epoch else as_seconds("when", when)
    if record.plane in OF_DATE and record.plane_epoch is None:
        record = replace(record, plane_epoch=record.epoch)
    conic = record.conic
    shape = common_shape(elements=conic.p, when=dt)
    scaled = np.asarray(dt, float) * record.second
    conic = Conic(*(np.broadcast_to(values, shape) for values in conic.after(record.k, scaled)))

    if np.isnan(conic.nu.sum()):
        lost = np.isnan(conic.nu)
        refuse(lost & ~np.isnan(conic.p) & ~np.isnan(dt), [dt], "element set", _cause)
        conic = Conic.from_rows(np.where(lost, np.nan, conic))
    epoch = when if is_epoch else None if record.epoch is None else _later(record.epoch, when, dt)
    return propagated(record, replace(record, conic=conic, epoch=epoch), dt)
