"""How to bridge the gap between two rows, and how large the error will be.

Hermite's polynomial takes the velocities for the slopes of the positions. In some files they are
not quite that, and Lagrange's, which treats the two apart, does better. Each is tried with more and
more rows. What the next rows would add is taken as the error, and the least error wins. So
rounding, a burn or a wide gap leads to a low degree, and at worst to the conics of two rows.
"""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .departures import Series, Track, nodes_around

_LAGRANGE_ROWS = 8
_HERMITE_ROWS = 4
_SPARE_ROWS = 2  # beyond those, to judge them by
_TRIED = np.array([0.25, 0.5, 0.75])  # shares of a gap, at which terms are measured
_BATCH = 4096  # gaps
_MOST_TURNS = 0.5  # Rows farther apart cannot show what changes once in a revolution.
_FEW_ROWS = 3
_OF_A_DRIFT = 0.1  # the error between few rows whose velocities are no help, for their drift
_LEAST_SHARE = 0.025  # the same if they do help. It allows for a burn, which so few cannot show.
_SHRINKING = 5  # At a burn, no term of the velocities is less than the third by over this factor.
_SMOOTH = 20  # Hermite's polynomial is so many times the better only on a smooth path.
_FAR = 6  # gaps away, those that show what is usual
_SPIKE = 30  # An error this many times that of those stands out.


class _Bridges(NamedTuple):
    """For each gap, the departure from the conic of its first row. Speeds are in gaps' widths."""

    hermite: Series  # of the positions, where it is chosen, and else zero
    positions: Series  # Lagrange's, likewise
    velocities: Series
    has_slopes: Array  # whether the velocities are the slopes of `hermite`
    is_too_wide: Array  # for any polynomial
    errors: Array  # in the middle: if the path is smooth, and if it has a corner at a burn


def _best(sizes: Array, counts: Array, most: int) -> tuple[Array, Array]:
    """The number of rows with the least error, and that error. `sizes` are what each row adds."""
    rows = np.arange(len(sizes))[:, None]
    sizes = np.where(rows < counts, sizes, np.nan)
    # Beyond the last row, the terms are taken to shrink as they did before it.
    gaps = np.arange(len(counts))
    last = sizes[np.minimum(counts, len(sizes)) - 1, gaps]
    with np.errstate(all="ignore"):
        ratio = np.nan_to_num(last / sizes[np.minimum(counts, len(sizes)) - 2, gaps], nan=1.0)
    ratio = np.clip(ratio, 0.1, 1.0)
    sizes = np.where(rows < counts, sizes, last * ratio ** np.maximum(rows - counts + 1, 0))

    errors = sizes[2 : most + 1] + sizes[3 : most + 2]
    errors[rows[2 : most + 1] > counts] = np.inf
    best = np.argmin(errors, axis=0)
    return best + 2, errors[best, gaps]


def _turns(track: Track, rows: Array, durations: Array) -> Array:
    """The revolutions that the conics of some rows make; none on an open orbit."""
    distance = np.linalg.norm(track.states[rows, :3], axis=-1)
    speed = np.linalg.norm(track.states[rows, 3:], axis=-1)
    inverse_axis = np.maximum(2 / distance - speed**2 / track.k[rows], 0)
    mean_motion = np.sqrt(track.k[rows] * inverse_axis**3)
    return np.asarray(mean_motion * durations / (2 * np.pi))


def _velocities_fit(shift: Array, reach: Array) -> Array:
    """Whether a force could give a row's departures in position, and in velocity times the gap.

    A steady one shifts the position by Δv Δt / 2, and a burn by anything from 0 to Δv Δt.
    """
    return np.asarray(np.linalg.norm(shift - reach / 2, axis=0) <= np.linalg.norm(reach, axis=0))


def _pace(track: Track, before: Array) -> Array:
    """The speed over the distance in each gap, which tells how fast the forces change."""
    ends = track.states[[before, before + 1]]
    paces = np.linalg.norm(ends[..., 3:], axis=-1) / np.linalg.norm(ends[..., :3], axis=-1)
    return np.asarray(paces.mean(axis=0))


def _two_row_error(track: Track, before: Array, width: Array, shift: Array, reach: Array) -> Array:
    """That of Hermite's cubic, which grows with the angle between the rows."""
    turns = _pace(track, before) * width / (2 * np.pi)
    departure = np.maximum(np.linalg.norm(shift, axis=0), np.linalg.norm(reach, axis=0) / 2)
    return np.asarray(departure * np.clip(2 * turns**2, _LEAST_SHARE, 0.3))


def _wide_error(track: Track, before: Array, width: Array, turns: Array, drift: Array) -> Array:
    """Weighing two conics takes out the steady part of the `drift` by which one misses the other.

    What is left comes and goes within a revolution, or is the bend of the orbit across the drift,
    or comes of the conics' unequal periods.
    """
    distance = np.linalg.norm(track.states[before, :3], axis=-1)
    periodic = drift / (4 * np.maximum(turns, 1))
    bend = drift**2 / (8 * distance + drift)
    lag = np.minimum(abs(_turns(track, before + 1, width) - turns) * np.pi / 2, 2) * distance
    return np.asarray(periodic + bend + lag)


def _bridges(track: Track, before: Array) -> _Bridges:
    nodes, counts = nodes_around(track, before, _LAGRANGE_ROWS + _SPARE_ROWS)
    width = track.times[before + 1] - track.times[before]
    places = (track.times[nodes] - track.times[before]) / width
    departures = track.states[nodes] - track.along_conic(before, track.times[nodes])
    departures = np.ascontiguousarray(departures.transpose(0, 2, 1))
    shifts = departures[:, :3]
    reaches = departures[:, 3:] * width

    few = slice(_HERMITE_ROWS + _SPARE_ROWS)
    hermite = Series.through(places[few], shifts[few], reaches[few])
    positions = Series.through(places, shifts)
    velocities = Series.through(places, reaches)
    terms = hermite.sizes_of_terms(_TRIED)
    hermite_rows, hermite_error = _best(terms[::2] + terms[1::2], counts, _HERMITE_ROWS)
    position_rows, lagrange_error = _best(positions.sizes_of_terms(_TRIED), counts, _LAGRANGE_ROWS)
    reach_terms = velocities.sizes_of_terms(_TRIED)
    velocity_rows, reach_error = _best(reach_terms, counts, _LAGRANGE_ROWS)

    # Too few rows cannot judge a polynomial, and show only how far they are from one conic.
    is_few = counts <= _FEW_ROWS
    drift = np.linalg.norm(shifts[1], axis=0)
    do_velocities_fit = _velocities_fit(shifts[1], reaches[1])
    of_two_rows = _two_row_error(track, before, width, shifts[1], reaches[1])
    is_hermite = np.where(is_few, do_velocities_fit, hermite_error < lagrange_error)
    has_slopes = is_hermite & (is_few | (4 * hermite_error < reach_error))
    turns = _turns(track, before, width)
    later_terms = 1 + turns  # They count where the gap is wide.
    error = np.where(is_hermite, hermite_error, lagrange_error) * later_terms
    error = np.where(is_hermite & (hermite_rows == 2), np.minimum(error, 3 * of_two_rows), error)
    error = np.where(is_few, np.where(is_hermite, of_two_rows, _OF_A_DRIFT * drift), error)

    is_too_wide = (turns > _MOST_TURNS) | ~(error <= drift)
    error = np.where(is_too_wide, _wide_error(track, before, width, turns, drift), error)
    # A burn costs about Δv Δt / 8. So large is the third term, and the later ones hardly shrink.
    is_rough = (counts > 2) & (_SMOOTH * hermite_error > reach_error)
    at_burn = np.where(is_rough, np.minimum(reach_terms[2], _SHRINKING * reach_error), 0)
    return _Bridges(
        hermite=hermite.cut(2 * hermite_rows * is_hermite),
        positions=positions.cut(position_rows * ~is_hermite),
        velocities=velocities.cut(velocity_rows * ~has_slopes),
        has_slopes=has_slopes,
        is_too_wide=is_too_wide,
        errors=np.array([error, np.fmax(error, at_burn)]),
    )


def _across(track: Track, starts: Array, gaps: Array, times: Array) -> tuple[Array, Array]:
    """As `bridge`, for times in the gaps after `starts[gaps]`."""
    bridges = _bridges(track, starts)
    before = starts[gaps]
    width = track.times[before + 1] - track.times[before]
    shares = (times - track.times[before]) / width
    on_conic = track.along_conic(before, times)

    shift, slope = bridges.hermite.at(gaps, shares)
    shift += bridges.positions.at(gaps, shares)[0]
    reach = np.where(bridges.has_slopes[gaps], slope, bridges.velocities.at(gaps, shares)[0])
    states = on_conic + np.vstack([shift, reach / width]).T

    wide = np.flatnonzero(bridges.is_too_wide[gaps])
    backward = track.along_conic(before[wide] + 1, times[wide])
    states[wide] = on_conic[wide] + shares[wide, None] * (backward - on_conic[wide])
    return states, bridges.errors[:, gaps] * 4 * shares * (1 - shares)  # There is none at a row.


def bridge(track: Track, before: Array, times: Array) -> tuple[Array, Array]:
    """The states at times between the rows `before` and the next, and their errors in position.

    The errors are two rows: if the path is smooth, and if a burn hides in the gap.
    """
    starts, gaps = np.unique(before, return_inverse=True)
    order = np.argsort(gaps, kind="stable")
    firsts = np.arange(0, len(starts), _BATCH)
    batches = np.split(order, np.searchsorted(gaps[order], firsts[1:]))
    states = np.empty((len(times), 6))
    errors = np.empty((2, len(times)))
    for first, dates in zip(firsts, batches, strict=True):
        own = starts[first : first + _BATCH]
        states[dates], errors[:, dates] = _across(track, own, gaps[dates] - first, times[dates])
    return states, errors


def stand_out(track: Track, before: Array) -> Array:
    """Whether the error in each gap is far above that in like gaps near it, as at a hidden burn."""
    starts, gaps = np.unique(before, return_inverse=True)
    if not len(starts):
        return np.zeros(0, bool)
    widths = np.append(np.diff(track.times), np.nan)

    def errors(rows: Array) -> Array:
        _, (_, at_burn) = bridge(track, rows, track.times[rows] + widths[rows] / 2)
        return np.asarray(at_burn / _pace(track, rows) ** 6)  # They peak at any periapsis.

    usual = np.full(len(starts), np.nan)
    for rows in (starts - _FAR, starts + _FAR):
        is_there = (rows >= track.first[starts]) & (rows < track.stop[starts] - 1)
        is_there[is_there] = widths[rows[is_there]] > widths[starts[is_there]] / 1.5
        if is_there.any():
            usual[is_there] = np.fmax(usual[is_there], errors(rows[is_there]))
    return np.asarray(errors(starts) > _SPIKE * usual)[gaps]
