"""States between rows, as a conic plus a polynomial through the rows' departures from it.

A trajectory is nearly a conic, so the departure is small and smooth where the trajectory itself
bends too sharply for a polynomial.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import Array
from ...core import propagate

_RUN = 3  # long steps
_FINER = 20  # Steps that are so many times shorter than the ones beside them belong to an event.


_CLOSEST = 0.45  # of the gap, between two nodes. Closer ones would magnify their rounding.


class Track(NamedTuple):
    """The rows of a trajectory in the order of time, in consistent units."""

    times: Array
    states: Array  # (size, 6)
    k: Array
    first: Array  # for the gap after each row, the first row of its stretch: see `stretches`
    stop: Array  # and the row after its last
    clock: Array  # as `times`, but it runs on from one arc to the next

    @classmethod
    def of(cls, times: Array, states: Array, k: Array, arc_starts: Array) -> "Track":
        clock = np.append(0, np.cumsum(abs(np.diff(times))))
        return cls(times, states, k, *stretches(times, arc_starts), clock)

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
    steps = np.append(np.diff(times), np.nan)
    steps[arc_starts - 1] = np.nan  # from one arc to the next
    padded = np.pad(steps, _RUN, constant_values=np.nan)
    shortest = sliding_window_view(padded, _RUN).min(axis=1)
    ends_long_steps = shortest[:size] > _FINER * steps
    starts_long_steps = shortest[_RUN : _RUN + size] > _FINER * np.roll(steps, 1)
    shared = np.flatnonzero(ends_long_steps | starts_long_steps)

    starts = np.union1d(arc_starts, shared)
    next_starts = np.append(starts[1:], size)
    stops = next_starts + np.isin(next_starts, shared)
    sizes = next_starts - starts
    return np.repeat(starts, sizes), np.repeat(stops, sizes)


def nodes_around(track: Track, before: Array, count: int) -> tuple[Array, Array]:
    """The rows for each gap on the first axis, its own two and then the nearest; and how many.

    Dense rows are thinned to the width of the gap. Past its count, a gap repeats its last node.
    """
    reach = _CLOSEST * (track.times[before + 1] - track.times[before])
    middle = (track.clock[before] + track.clock[before + 1]) / 2
    first = track.first[before]
    stop = track.stop[before]
    left = before
    right = before + 1
    nodes = [left, right]
    counts = np.full(len(before), 2)
    for _ in range(count - 2):
        earlier = np.searchsorted(track.clock, track.clock[left] - reach, "right") - 1
        later = np.searchsorted(track.clock, track.clock[right] + reach, "left")
        earlier = np.minimum(earlier, left - 1)
        later = np.maximum(later, right + 1)
        behind = np.where(earlier >= first, middle - track.clock[np.maximum(earlier, 0)], np.inf)
        ahead = np.where(later < stop, track.clock[np.minimum(later, stop - 1)] - middle, np.inf)
        goes_back = behind < ahead
        goes_on = ~goes_back & (later < stop)
        left = np.where(goes_back, earlier, left)
        right = np.where(goes_on, later, right)
        nodes.append(np.where(goes_back, left, np.where(goes_on, right, nodes[-1])))
        counts += goes_back | goes_on
    return np.array(nodes), counts


class Series(NamedTuple):
    """Polynomials in Newton's form, one for each gap. Any first terms are one of lower degree.

    Time is counted from the start of each gap, in its width.
    """

    places: Array  # (terms, gaps)
    coefficients: Array  # (terms, components, gaps)

    @classmethod
    def through(cls, places: Array, values: Array, slopes: Array | None = None) -> "Series":
        """With `slopes`, each node gives two terms. Repeated nodes give terms that mean nothing."""
        with np.errstate(all="ignore"):
            if slopes is None:
                values = values.copy()
            else:
                chords = np.diff(values, axis=0) / np.diff(places, axis=0)[:, None]
                places = np.repeat(places, 2, axis=0)
                values = np.repeat(values, 2, axis=0)
                values[1::2] = slopes
                values[2::2] = chords
            for order in range(1 if slopes is None else 2, len(places)):
                steps = places[order:] - places[:-order]
                values[order:] = (values[order:] - values[order - 1 : -1]) / steps[:, None]
        return cls(places, values)

    def sizes_of_terms(self, shares: Array) -> Array:
        """The largest that each term is at some `shares` of the gap."""
        offsets = abs(shares[:, None, None] - self.places[:-1])
        products = np.vstack([np.ones(offsets.shape[-1]), offsets.cumprod(axis=1).max(axis=0)])
        with np.errstate(all="ignore"):
            return np.asarray(np.sqrt(np.sum(self.coefficients**2, axis=1)) * products)

    def cut(self, terms: Array) -> "Series":
        """With so many terms for each gap."""
        most = max(terms.max(initial=0), 1)
        is_kept = np.arange(most)[:, None] < terms
        return Series(self.places[:most], np.where(is_kept[:, None], self.coefficients[:most], 0))

    def at(self, gaps: Array, shares: Array) -> tuple[Array, Array]:
        """The value and the slope at some shares of the gaps with these indices."""
        value = self.coefficients[-1][:, gaps]
        slope = np.zeros_like(value)
        for place, coefficient in zip(self.places[-2::-1], self.coefficients[-2::-1], strict=True):
            offset = shares - place[gaps]
            slope = slope * offset + value
            value = value * offset + coefficient[:, gaps]
        return value, slope
