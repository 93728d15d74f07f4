"""When SGP4 first brings a satellite down.

The model itself judges each date alone. Its drag is a polynomial in time, so long after a decay
it gives orbits again, and some of them look plausible.

The search walks away from the epoch. Its steps grow while the mean perigee is clear of the ground.
Drag cannot take an orbit down and up again within one such step. Near the ground the steps are
short, and each looks at a perigee.
"""

import math
import operator
from typing import Any

from .model import GM

_GROWTH = 1.6  # of the time since the epoch, in a step. A fall lasts over 2.8 times its start.
_SHORT_STEP = 1 / 200  # of the time since the epoch, but at least a revolution
_FIRST_STEP = 720.0  # minutes
_SAMPLES = 48  # in a revolution
_LONG = 0.05  # an eccentricity
_MOST_SHIFTS = 30
_AT_PERIGEE = 1e-3  # minutes
# In Earth radii, by how much the perigee may lie below the mean one: through J2 and J3, and for
# each square of the semi-major axis through the Sun and the Moon.
_DIP = 0.006
_TIDAL_DIP = 0.002


def _is_clear(satellite: Any, minutes: float) -> bool:
    if satellite.sgp4_tsince(minutes)[0]:
        return False
    axis = satellite.am
    return bool(axis * (1 - satellite.em) > 1 + _DIP + _TIDAL_DIP * axis**2)


def _since_perigee(r: tuple[float, ...], v: tuple[float, ...]) -> float:
    """In minutes, from the nearest perigee of the state's own conic."""
    distance = math.hypot(*r)
    inverse_axis = 2 / distance - math.hypot(*v) ** 2 / GM
    if not inverse_axis > 0:
        return 0.0
    e_sin = sum(map(operator.mul, r, v)) * math.sqrt(inverse_axis / GM)
    mean_anomaly = math.atan2(e_sin, 1 - distance * inverse_axis) - e_sin
    return mean_anomaly / math.sqrt(GM * inverse_axis**3) / 60


def _failure_by(satellite: Any, minutes: float) -> float | None:
    """That time if SGP4 fails then; or the last perigee since the epoch, if it fails there."""
    if satellite.sgp4_tsince(minutes)[0]:
        return minutes
    sense = math.copysign(1, minutes)
    perigee: float = minutes - sense * ((sense * satellite.mm) % math.tau / satellite.nm)
    # The Sun and the Moon shift the perigee of a long orbit by more than its dip lasts.
    # So does strong drag.
    for _ in range(_MOST_SHIFTS if satellite.em > _LONG else 1):
        error, r, v = satellite.sgp4_tsince(perigee)
        if error:
            return perigee if perigee * sense > 0 else None
        shift = _since_perigee(r, v)
        if abs(shift) < _AT_PERIGEE:
            break
        perigee -= shift
    return None


def _failure_before(satellite: Any, minutes: float, period: float) -> float | None:
    """The first in the revolution that ends then. `period` has the sign of `minutes`."""
    times = [minutes - period * i / _SAMPLES for i in reversed(range(_SAMPLES + 1))]
    sampled = next((x for x in times if x * minutes >= 0 and satellite.sgp4_tsince(x)[0]), None)
    # Just before a failure, the perigee that comes before it can be seen.
    earlier = minutes if sampled is None else sampled - period / _SAMPLES
    at_perigee = _failure_by(satellite, earlier) if earlier * minutes > 0 else None
    return sampled if at_perigee is None else at_perigee


def _narrowed(satellite: Any, failed: float, period: float) -> float:
    """A low and round orbit grazes the ground for a while before any step finds that."""
    reach = period
    while abs(reach) >= abs(period):
        earlier = failed - reach
        found = _failure_before(satellite, earlier, period) if earlier * failed > 0 else None
        if found is None:
            reach /= 2
        else:
            failed = found
            reach *= 2
    found = _failure_before(satellite, failed, period) if failed else None
    return failed if found is None else found


def first_failure(satellite: Any, farthest: float) -> float:
    """In minutes from the epoch, on the way to `farthest`; or an infinity of its sign.

    The steps do not depend on `farthest`, so neither does the verdict on any date.
    """
    sense = math.copysign(1, farthest)
    if not satellite.no_kozai > 0 or satellite.sgp4_tsince(0.0)[0]:
        return 0.0
    period = math.tau / satellite.no_kozai
    least_step = period / 2 if satellite.ecco > _LONG else period  # Drag shortens a long orbit.
    was_clear = _is_clear(satellite, 0.0)
    reached = 0.0
    # A graze may be found only some steps after it begins.
    while reached < abs(farthest) * (1 if was_clear else 1.1) + (0 if was_clear else 2 * period):
        leap = max(reached * _GROWTH, _FIRST_STEP)
        if was_clear and _is_clear(satellite, sense * leap):
            reached = leap
            continue
        while reached < min(leap, 1.1 * abs(farthest) + 2 * period):
            reached = min(reached + max(reached * _SHORT_STEP, least_step), leap)
            if (failed := _failure_by(satellite, sense * reached)) is not None:
                return _narrowed(satellite, failed, sense * period)
        was_clear = _is_clear(satellite, sense * reached)
    return sense * math.inf
