"""One object's trajectory between its rows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import Time, TimeDelta

from ... import _memory
from ..._adapter.vectors import States, split
from ..._tables.times import date_arguments, epochs
from ..._time import scales
from ..._time.calendar import iso_dates
from ..._time.durations import as_seconds, elapsed
from ..._types import PLANES_OF_DATE, Array, OnInvalid
from ..._warnings import warn
from ...core._arguments import check_on_invalid
from .. import rearrange, reframe, trajectories
from ..covariance import outputs
from ..record import NAMES, Record, with_states
from ..stored_covariance import StoredCovariance, as_rows
from . import gaps, nearest_set, two_body
from .departures import Track

_SAME_TIME = 2e-9  # seconds; files have nanoseconds
_MOST_STEPS = 10**8
_BYTES_PER_DATE = 460  # at the peak of the work, as measured
_LARGEST_ERROR = 1e-5  # of the distance, and at most 1 km, that passes without a warning


class _Spans(NamedTuple):
    """For each arc, in the order of their starts: its rows, and its useable seconds."""

    first: Array
    stop: Array
    start: Array
    end: Array


def _spans(record: Record, arcs: trajectories.Arcs, origin: Time, seconds: Array) -> _Spans:
    start = seconds[arcs.starts]
    end = seconds[arcs.stops - 1]
    segments = record.segments
    places = np.zeros(record.size, int) if segments.places is None else segments.places
    headers = [segments.items[i].header for i in places[arcs.starts]]
    limited = [i for i, header in enumerate(headers) if header and any(header.useable)]
    stated = trajectories.with_iso_spans([x for i in limited if (x := headers[i])])
    for side, (limits, tighter) in enumerate([(start, np.maximum), (end, np.minimum)]):
        for system in {header.time_system for header in stated}:
            found = {
                i: header.useable[side]
                for i, header in zip(limited, stated, strict=True)
                if header.time_system == system and header.useable[side]
            }
            if found:
                dates = epochs.from_text(np.array(list(found.values()), object), system)
                limits[list(found)] = tighter(limits[list(found)], elapsed(origin, "when", dates))
    order = np.argsort(start, kind="stable")
    order = order[start[order] <= end[order]]
    return _Spans(arcs.starts[order], arcs.stops[order], start[order], end[order])


def _arc_of(spans: _Spans, seconds: Array, tolerance: float) -> Array:
    """For each time the latest arc that holds it, or -1."""
    arc = np.searchsorted(spans.start, seconds + tolerance, "right") - 1
    if not len(spans.start):
        return arc
    reach = np.maximum.accumulate(spans.end) + tolerance
    arc[~(seconds <= reach[arc])] = -1
    while (is_over := (arc >= 0) & (seconds > spans.end[arc] + tolerance)).any():
        arc[is_over] -= 1  # A short arc lies inside an earlier one.
    return arc


def _step_and_count(when: TimeDelta | u.Quantity, length: float) -> tuple[float, int]:
    """The step in seconds, and the number of its dates within a span of that length."""
    if not isinstance(when, (u.Quantity, TimeDelta)) or when.shape:
        raise TypeError("when must be a Time, or one step such as 60 * u.s")
    step = float(as_seconds("when", when))
    if not 0 < step < np.inf or length / step > _MOST_STEPS:
        raise ValueError(f"the step must be positive, and give at most {_MOST_STEPS:.0e} dates")
    if (needed := _BYTES_PER_DATE * length / step) > (most := _memory.most()):
        raise ValueError(
            f"the step gives {length / step:.2g} dates, which need {needed / 1e9:.1f} GB of "
            f"memory, and there are {most / 1e9:.1f}: take a longer step, or fewer rows"
        )
    return step, int(length // step) + 1


def _steps(when: TimeDelta | u.Quantity, spans: _Spans, tolerance: float) -> tuple[Array, Array]:
    """The times that a step gives within the useable spans, arc after arc, and the arc of each.

    Where there are several arcs, each gets its two ends as well. So a burn keeps both its states.
    """
    if not len(spans.start):
        raise ValueError("no state lies within the useable span of its segment")
    origin = spans.start[0]
    step, count = _step_and_count(when, spans.end.max() - origin + tolerance)
    grid = origin + step * np.arange(count)
    if len(spans.start) == 1:
        return grid, np.zeros(count, np.intp)
    firsts = np.searchsorted(grid, spans.start + tolerance, "right")
    stops = np.searchsorted(grid, spans.end - tolerance, "left")
    parts = [
        np.concatenate([[start], grid[first:stop], [end] if end - start > tolerance else []])
        for start, end, first, stop in zip(spans.start, spans.end, firsts, stops, strict=True)
    ]
    return np.concatenate(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))


def _of_sets(record: Record, when: Any, on_invalid: OnInvalid) -> Record:
    """A step goes from the first row to the last. Dates may lie outside those."""
    record = nearest_set.history(record)
    if not isinstance(when, Time):
        first = scales.unmasked(record.epoch).min()
        length = elapsed(first, "rows", record.epoch).max()
        step, count = _step_and_count(when, length + _SAME_TIME)
        when = first + step * np.arange(count) * u.s
    return nearest_set.at(record, when, on_invalid)


def _refuse_outside(when: Time, is_outside: Array, origin: Time, spans: _Spans) -> None:
    def date(time: Time) -> str:
        return f"{iso_dates(getattr(time, origin.scale), 3).item().decode()}"

    useable = "no time is useable"
    if len(spans.start):
        limits = origin + [spans.start[0], spans.end.max()] * u.s
        breaks = ", but for the gaps between segments" if len(spans.start) > 1 else ""
        useable = f"that is {date(limits[0])} to {date(limits[1])} {origin.scale.upper()}{breaks}"
    raise ValueError(
        f"{is_outside.sum()} of {when.size} dates lie outside the useable span, the first "
        f"{date(when.ravel()[is_outside.argmax()])}; {useable}: pass on_invalid='nan' for NaN there"
    )


def _row_before(seconds: Array, spans: _Spans, arc: Array, times: Array) -> Array:
    """The last row of each time's arc that is not later; but never the last of several rows."""
    low = spans.first[arc]
    high = np.maximum(spans.stop[arc] - 2, spans.first[arc])
    if np.all(np.diff(seconds) >= 0):
        return np.asarray(np.clip(np.searchsorted(seconds, times, "right") - 1, low, high))
    while np.any(low < high):  # Segments overlap, so each time is sought in its own.
        middle = (low + high + 1) // 2
        is_later = seconds[middle] > times
        low = np.where(is_later, low, middle)
        high = np.where(is_later, middle - 1, high)
        high = np.maximum(low, high)
    return np.asarray(low)


def _warn_of_errors(record: Record, track: Track, before: Array, when: Time, errors: Array) -> None:
    """`record` has the row nearest to each date, and `errors` are as `gaps.bridge` gives them."""
    if_smooth, at_burn = record.units.length.to(u.km, errors)
    limit = np.minimum(_LARGEST_ERROR * record.distance.to_value(u.km), 1.0)
    is_spike = at_burn > limit / 10
    is_spike[is_spike] = gaps.stand_out(track, before[is_spike])
    errors = np.where(is_spike, at_burn, if_smooth)
    is_large = is_spike | (errors > limit)
    if is_large.any():
        worst = int(np.argmax(np.where(is_large, errors, 0)))
        cause = "a burn may hide between the rows" if is_spike[worst] else "the rows are far apart"
        date = iso_dates(when[worst], 0).item().decode()
        warn(
            "{share} of the interpolated states are uncertain, by about {size:.2g} km at {date}, "
            "where {subject}",
            subject=cause,
            count=is_large.sum(),
            size=errors[worst],
            date=date,
        )


def _covariance(record: Record, seconds: Array, before: Array, times: Array) -> StoredCovariance:
    """Those of both neighbours are carried to the time, and weighed by their nearness.

    A weighted sum of covariances is one too, where a polynomial through their entries may not be.
    """
    assert record.covariance is not None
    is_known = np.broadcast_to(np.isfinite(record.covariance.triangle).all(axis=-1), record.shape)
    has_both = is_known[before] & is_known[before + 1]
    before = before[has_both]
    times = times[has_both]
    share = (times - seconds[before]) / (seconds[before + 1] - seconds[before])
    total = np.zeros((len(before), 6, 6))
    for rows, weight in (before, 1 - share), (before + 1, share):
        start = rearrange.take(replace(record, epoch=None), rows)
        propagated = outputs.of_states(two_body.after(start, times - seconds[rows]))
        total += weight[:, None, None] * propagated
    triangles = np.full((len(has_both), 21), np.nan)
    triangles[has_both] = total[(slice(None), *np.tril_indices(6))]
    return StoredCovariance(triangles)


def _at_dates(
    record: Record, track: Track, seconds: Array, before: Array, times: Array, when: Time
) -> Record:
    """The orbits at times that lie strictly between the rows `before` and their successors."""
    nearest = before + (times - seconds[before] > seconds[before + 1] - times)
    states, errors = gaps.bridge(track, before, times * record.units.second)
    context = rearrange.take(replace(record, epoch=None, covariance=None), nearest)
    _warn_of_errors(context, track, before, when, errors)
    found = with_states(
        context, States(split(states[:, :3]), split(states[:, 3:]), *record.units, None)
    )
    if record.covariance is None:
        return found
    return replace(found, covariance=_covariance(record, seconds, before, times))


def interpolate(
    record: Record, when: Time | TimeDelta | u.Quantity | str, on_invalid: OnInvalid
) -> Record:
    check_on_invalid(on_invalid)
    if date_arguments.is_text(when):
        when = date_arguments.as_time("when", when)
    if nearest_set.are_sets(record):
        return _of_sets(record, when, on_invalid)
    if record.plane in PLANES_OF_DATE:  # Each row has axes of its own.
        found = interpolate(reframe.change_plane(record, "equator"), when, on_invalid)
        return reframe.change_plane(found, record.plane)
    record, arcs = trajectories.one_trajectory(record, "interpolate")
    assert record.epoch is not None
    epoch = np.broadcast_to(record.epoch, record.shape, subok=True)
    origin = scales.unmasked(epoch[0])
    seconds = elapsed(origin, "rows", epoch)
    tolerance = _SAME_TIME + 4 * np.spacing(abs(seconds).max())
    spans = _spans(record, arcs, origin, seconds)
    if isinstance(when, Time):
        times = np.ravel(elapsed(origin, "when", when))
        arc = _arc_of(spans, times, tolerance)
    else:
        times, arc = _steps(when, spans, tolerance)
        when = origin + times * u.s
    if on_invalid == "raise" and (is_outside := (arc < 0) & ~np.isnan(times)).any():
        _refuse_outside(when, is_outside, origin, spans)

    inside = np.flatnonzero(arc >= 0)
    before = _row_before(seconds, spans, arc[inside], times[inside])
    after = np.minimum(before + 1, spans.stop[arc[inside]] - 1)
    own = np.where(seconds[after] - times[inside] <= tolerance, after, before)
    is_row = abs(seconds[own] - times[inside]) <= tolerance
    rows = replace(record, epoch=None, oem_fields=None)
    names: dict[str, Any] = {name: _common(getattr(record, name)) for name in NAMES.values()}
    blank = replace(rearrange.blank_like(rows), **names)
    parts = [(arc < 0, blank)] if len(inside) < len(times) or not len(times) else []
    parts.append((inside[is_row], rearrange.take(rows, own[is_row])))
    if (between := inside[~is_row]).size:
        k = np.broadcast_to(record.k, record.shape)
        track = Track.of(seconds * record.units.second, as_rows(record.states), k, arcs.starts)
        dates = when.ravel()[between]
        parts.append(
            (between, _at_dates(rows, track, seconds, before[~is_row], times[between], dates))
        )
    found = rearrange.reshaped(rearrange.assembled(times.shape, parts), when.shape)
    segments = two_body.later_segments(found.segments, keeps_scale=when.scale == origin.scale)
    return replace(found, epoch=when, segments=segments)


def _common(names: str | Array | None) -> str | Array | None:
    """The name of the one object."""
    return np.asarray(names[0]) if isinstance(names, np.ndarray) else names
