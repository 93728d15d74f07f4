"""States between rows, as a conic plus a polynomial through the rows' departures from it.

A trajectory is nearly a conic, so the departure is small and smooth where the trajectory itself
bends too sharply for a polynomial.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import Array
from ...core import propagate

# Hermite's polynomial takes the velocities for the slopes of the positions. In some files they
# are not quite that, and Lagrange's, which treats the two apart, does better.
HERMITE_ROWS = 4
LAGRANGE_ROWS = 8
_FINER = 20  # Steps that are so many times shorter than the ones beside them belong to an event.


class Track(NamedTuple):
    """The rows of a trajectory in the order of time, in consistent units."""

    times: Array
    states: Array  # (size, 6)
    k: Array
    first: Array  # for the gap after each row, the first row of its stretch: see `stretches`
    stop: Array  # and the row after its last

    def along_conic(self, rows: Array, times: Array) -> Array:
        """The states at `times` on the conics of some rows."""
        start = self.states[rows]
        spans = times - self.times[rows]
        r, v = propagate(self.k[rows], start[..., :3], start[..., 3:], spans, on_invalid="nan")
        return np.concatenate([r, v], axis=-1)


def stretches(times: Array, arc_starts: Array) -> tuple[Array, Array]:
    """The `first` and `stop` of a `Track`. No polynomial reaches beyond its stretch of rows.

    A stretch ends with its arc, or where a run of long steps meets much shorter ones, as at a burn.
    A polynomial would carry what happens in the short steps far out into the long ones. The two
    stretches share the row between them.
    """
    size = len(times)
    run = HERMITE_ROWS - 1
    steps = np.append(np.diff(times), np.nan)
    steps[arc_starts - 1] = np.nan  # from one arc to the next
    padded = np.pad(steps, run, constant_values=np.nan)
    shortest = sliding_window_view(padded, run).min(axis=1)
    ends_long_steps = shortest[:size] > _FINER * steps
    starts_long_steps = shortest[run : run + size] > _FINER * np.roll(steps, 1)
    shared = np.flatnonzero(ends_long_steps | starts_long_steps)

    starts = np.union1d(arc_starts, shared)
    next_starts = np.append(starts[1:], size)
    stops = next_starts + np.isin(next_starts, shared)
    sizes = next_starts - starts
    return np.repeat(starts, sizes), np.repeat(stops, sizes)


class Windows(NamedTuple):
    """For each polynomial: where it is to be good, and the row whose conic it departs from."""

    before: Array  # the last row before that place
    after: Array  # the first row after it; a row between the two is left out
    reference: Array

    def take(self, index: Array) -> "Windows":
        return Windows(*(rows[index] for rows in self))


def _nodes(track: Track, before: Array, after: Array, count: int) -> Array:
    """The rows of each window on the first axis: as many on each side as its stretch allows.

    Where the stretch has fewer than `count`, the last ones lie past its end.
    """
    gap = after - before - 1
    start = np.minimum(before - count // 2 + 1, track.stop[before] - gap - count)
    rows = np.maximum(start, track.first[before]) + np.arange(count)[:, None]
    return np.asarray(rows + gap * (rows > before))


def _divided_differences(times: Array, values: Array, slopes: Array | None) -> tuple[Array, Array]:
    """The nodes and the coefficients of Newton's form. With `slopes` each node counts twice."""
    first_order = 1
    if slopes is not None:
        chords = np.diff(values, axis=0) / np.diff(times, axis=0)[..., None]
        start = values[0]
        times = np.repeat(times, 2, axis=0)
        values = np.repeat(values, 2, axis=0)
        values[0] = start
        values[1::2] = slopes
        values[2::2] = chords
        first_order = 2
    values = values.copy()
    for order in range(first_order, len(times)):
        steps = times[order:] - times[:-order]
        values[order:] = (values[order:] - values[order - 1 : -1]) / steps[..., None]
    return times, values


def _departures(
    track: Track, windows: Windows, count: int, is_hermite: bool, which: Array, times: Array
) -> Array:
    nodes = _nodes(track, windows.before, windows.after, count)
    known = track.states[nodes] - track.along_conic(windows.reference, track.times[nodes])
    values, slopes = (known[..., :3], known[..., 3:]) if is_hermite else (known, None)
    places, coefficients = _divided_differences(track.times[nodes], values, slopes)
    value = coefficients[-1][which]
    slope = np.zeros_like(value)
    for place, coefficient in zip(places[-2::-1], coefficients[-2::-1], strict=True):
        offset = (times - place[which])[:, None]
        if is_hermite:
            slope = slope * offset + value
        value = value * offset + coefficient[which]
    return np.hstack([value, slope]) if is_hermite else np.asarray(value)


def states_at(
    track: Track, windows: Windows, is_hermite: Array, which: Array, times: Array
) -> Array:
    """The states at `times`, each from the window that `which` names."""
    gaps = windows.after - windows.before - 1
    available = track.stop[windows.before] - track.first[windows.before] - gaps
    counts = np.minimum(np.where(is_hermite, HERMITE_ROWS, LAGRANGE_ROWS), available)
    kinds = 2 * counts + is_hermite
    states = track.along_conic(windows.reference[which], times)
    for kind in np.unique(kinds).tolist():
        count, by_hermite = divmod(kind, 2)
        is_member = kinds == kind
        dates = is_member[which]
        renumbered = (np.cumsum(is_member) - 1)[which[dates]]
        members = windows.take(is_member)
        states[dates] += _departures(
            track, members, count, bool(by_hermite), renumbered, times[dates]
        )
    return states


def states_from_both_sides(track: Track, before: Array, times: Array) -> Array:
    """The conics of the rows on both sides of each time, weighed by their nearness."""
    share = (times - track.times[before]) / (track.times[before + 1] - track.times[before])
    forward = track.along_conic(before, times)
    backward = track.along_conic(before + 1, times)
    return np.asarray(forward + share[:, None] * (backward - forward))


def leverage(
    track: Track, before: Array, after: Array, count: int, times: Array, unit: Array
) -> Array:
    """The product of each time's distances from the rows of its window, in a unit of time.

    The error of a polynomial through those rows is proportional to it.
    """
    nodes = _nodes(track, before, after, count)
    last = track.stop[before] - 1
    distances = abs(times - track.times[np.minimum(nodes, last)]) / unit
    return np.asarray(np.prod(distances, axis=0, where=nodes <= last))
