"""How to bridge the gap between two rows, and how large the error will be.

The rows around a gap are left out in turn, and predicted by both polynomials.
"""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .departures import HERMITE_ROWS, LAGRANGE_ROWS, Track, Windows, leverage, states_at

_NEAR = np.arange(-1, 3)  # the rows that judge a gap, from the one before it
_FAR = np.array([-6, 7])  # the rows that show what is usual
# Among even steps, leaving a row out costs 13 times the error for Lagrange and 50 for Hermite.
_OF_A_MISS = 0.1
_OF_A_JUMP = 0.25  # A row beside a burn is missed by half its Δv, and the path by Δv Δt / 8.
_MARGIN = 2  # on the error in a gap that is wider than those around it
_SPIKE = 30  # An error this many times that of the rows around it stands out.
_MOST_TURNS = 0.5  # Rows farther apart cannot show what changes once in a revolution.


class Verdicts(NamedTuple):
    """For each gap."""

    is_hermite: Array  # whether Hermite's polynomial suits it better than Lagrange's
    is_too_wide: Array  # whether it is too wide for either
    error: Array  # in its middle
    is_spike: Array  # whether that error stands out, as after a hidden burn


class _Trial(NamedTuple):
    """How one polynomial does in each gap."""

    error: Array  # if the path is smooth
    is_spike: Array
    error_at_burn: Array  # if the velocity jumps, and the path has a corner


def _misses_when_left_out(track: Track, rows: Array, is_hermite: bool) -> Array:
    """By how much the polynomial misses each row without it; NaN at the ends of a stretch.

    The first axis has the miss in position, and that in velocity.
    """
    misses = np.full((2, len(rows)), np.nan)
    is_inner = (rows > track.first[rows]) & (rows < track.stop[rows] - 1)
    inner = rows[is_inner]
    windows = Windows(inner - 1, inner + 1, inner - 1)
    method = np.full(len(inner), is_hermite)
    found = states_at(track, windows, method, np.arange(len(inner)), track.times[inner])
    differences = (found - track.states[inner]).reshape(-1, 2, 3)
    misses[:, is_inner] = np.linalg.norm(differences, axis=-1).T
    return misses


def _try_polynomial(track: Track, before: Array, is_hermite: bool) -> _Trial:
    offsets = np.concatenate([_NEAR, _FAR])[:, None]
    around = np.clip(before + offsets, track.first[before], track.stop[before] - 1)
    rows, places = np.unique(around, return_inverse=True)
    both = _misses_when_left_out(track, rows, is_hermite)
    misses, velocity_misses = both[:, places.reshape(around.shape)]

    count, power = (HERMITE_ROWS, 2) if is_hermite else (LAGRANGE_ROWS, 1)
    width = track.times[before + 1] - track.times[before]
    middle = track.times[before] + width / 2
    in_gap = leverage(track, before, before + 1, count, middle, width)
    shares = np.full_like(misses, np.nan)  # of each miss, that the gap is to expect
    for share, row, miss in zip(shares, around, misses, strict=True):
        is_inner = ~np.isnan(miss)
        inner = row[is_inner]
        at_row = leverage(track, inner - 1, inner + 1, count, track.times[inner], width[is_inner])
        share[is_inner] = (in_gap[is_inner] / at_row) ** power

    errors = misses * np.maximum(_OF_A_MISS, _MARGIN * shares)
    error = np.fmax.reduce(errors[: len(_NEAR)])
    is_spike = _stands_out(misses) & _stands_out(misses * shares)
    error_at_burn = _OF_A_JUMP * width * np.fmax.reduce(velocity_misses[: len(_NEAR)])
    return _Trial(error, is_spike, error_at_burn)


def _stands_out(misses: Array) -> Array:
    near = np.fmax.reduce(misses[: len(_NEAR)])
    far = np.fmax.reduce(misses[len(_NEAR) :])
    return np.asarray(near > _SPIKE * far)


def _departure(track: Track, before: Array) -> Array:
    """The state of each next row, less that on the conic of the row before it."""
    on_conic = track.along_conic(before, track.times[before + 1])
    return np.asarray(track.states[before + 1] - on_conic)


def _drift(track: Track, before: Array) -> Array:
    """How far the conic of each row passes from the next row."""
    return np.asarray(np.linalg.norm(_departure(track, before)[:, :3], axis=-1))


def _velocities_fit(track: Track, before: Array) -> Array:
    """Whether a force could take each row to the next.

    A steady one shifts the position by Δv Δt / 2, and a burn by anything from 0 to Δv Δt.
    """
    departure = _departure(track, before)
    width = track.times[before + 1] - track.times[before]
    reach = departure[:, 3:] * width[:, None]
    unexplained = departure[:, :3] - reach / 2
    return np.asarray(np.linalg.norm(unexplained, axis=-1) <= np.linalg.norm(reach, axis=-1))


def _turns(track: Track, before: Array) -> Array:
    """The revolutions from each row to the next; none on an open orbit."""
    distance = np.linalg.norm(track.states[before, :3], axis=-1)
    speed = np.linalg.norm(track.states[before, 3:], axis=-1)
    inverse_axis = np.maximum(2 / distance - speed**2 / track.k[before], 0)
    mean_motion = np.sqrt(track.k[before] * inverse_axis**3)
    return np.asarray(mean_motion * (track.times[before + 1] - track.times[before]) / (2 * np.pi))


def judge(track: Track, before: Array) -> Verdicts:
    """The verdicts on the gaps after the rows `before`."""
    lagrange = _try_polynomial(track, before, is_hermite=False)
    hermite = _try_polynomial(track, before, is_hermite=True)
    # Hermite's spreads a burn over fewer gaps. But a spike that Lagrange's does not feel lies in
    # the velocities alone, and is no burn.
    is_burn = hermite.is_spike & (hermite.error < _SPIKE * lagrange.error)
    is_hermite = ~(lagrange.error < hermite.error) | is_burn
    error = np.where(is_hermite, hermite.error, lagrange.error)
    is_spike = np.where(is_hermite, hermite.is_spike, lagrange.is_spike)
    at_burn = np.fmax(lagrange.error_at_burn, hermite.error_at_burn)
    error = np.where(is_spike, np.fmax(error, at_burn), error)

    is_pair = np.isnan(error)  # Two rows show only how far they are from one conic.
    error[is_pair] = _OF_A_MISS * _drift(track, before[is_pair])
    is_hermite[is_pair] = _velocities_fit(track, before[is_pair])
    is_too_wide = _turns(track, before) > _MOST_TURNS
    error[is_too_wide] = _drift(track, before[is_too_wide]) / 2
    return Verdicts(is_hermite, is_too_wide, error, is_spike & ~is_too_wide)
