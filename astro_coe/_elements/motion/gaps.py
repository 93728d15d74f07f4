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
_MARGIN = 2  # on the error in a gap that is wider than those around it
_SPIKE = 30  # An error this many times that of the rows around it stands out.
_MOST_TURNS = 0.5  # Rows farther apart cannot show what changes once in a revolution.


class Verdicts(NamedTuple):
    """For each gap."""

    is_hermite: Array  # whether Hermite's polynomial suits it better than Lagrange's
    is_too_wide: Array  # whether it is too wide for either
    error: Array  # in its middle
    is_spike: Array  # whether that error stands out, as after a hidden burn


def _misses_when_left_out(track: Track, rows: Array, is_hermite: bool) -> Array:
    """How far from each row the polynomial passes without it; NaN at the ends of an arc."""
    misses = np.full(len(rows), np.nan)
    is_inner = (rows > track.first[rows]) & (rows < track.stop[rows] - 1)
    inner = rows[is_inner]
    windows = Windows(inner - 1, inner + 1, inner - 1)
    method = np.full(len(inner), is_hermite)
    found = states_at(track, windows, method, np.arange(len(inner)), track.times[inner])
    misses[is_inner] = np.linalg.norm(found[:, :3] - track.states[inner, :3], axis=-1)
    return misses


def _judge_polynomial(track: Track, before: Array, is_hermite: bool) -> tuple[Array, Array]:
    """The error of one polynomial in the gap after each row, and whether it stands out."""
    offsets = np.concatenate([_NEAR, _FAR])[:, None]
    around = np.clip(before + offsets, track.first[before], track.stop[before] - 1)
    rows, places = np.unique(around, return_inverse=True)
    misses = _misses_when_left_out(track, rows, is_hermite)[places.reshape(around.shape)]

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
    return error, _stands_out(misses) & _stands_out(misses * shares)


def _stands_out(misses: Array) -> Array:
    near = np.fmax.reduce(misses[: len(_NEAR)])
    far = np.fmax.reduce(misses[len(_NEAR) :])
    return np.asarray(near > _SPIKE * far)


def _drift(track: Track, before: Array) -> Array:
    """How far the conic of each row passes from the next row."""
    found = track.along_conic(before, track.times[before + 1])
    return np.asarray(np.linalg.norm(found[:, :3] - track.states[before + 1, :3], axis=-1))


def _turns(track: Track, before: Array) -> Array:
    """The revolutions from each row to the next; none on an open orbit."""
    distance = np.linalg.norm(track.states[before, :3], axis=-1)
    speed = np.linalg.norm(track.states[before, 3:], axis=-1)
    inverse_axis = np.maximum(2 / distance - speed**2 / track.k[before], 0)
    mean_motion = np.sqrt(track.k[before] * inverse_axis**3)
    return np.asarray(mean_motion * (track.times[before + 1] - track.times[before]) / (2 * np.pi))


def judge(track: Track, before: Array) -> Verdicts:
    """The verdicts on the gaps after the rows `before`."""
    lagrange, lagrange_stands_out = _judge_polynomial(track, before, is_hermite=False)
    hermite, hermite_stands_out = _judge_polynomial(track, before, is_hermite=True)
    is_hermite = ~(lagrange < hermite)
    error = np.where(is_hermite, hermite, lagrange)
    is_spike = np.where(is_hermite, hermite_stands_out, lagrange_stands_out)

    is_pair = np.isnan(error)  # Two rows show only how far they are from one conic.
    error[is_pair] = _OF_A_MISS * _drift(track, before[is_pair])
    is_too_wide = _turns(track, before) > _MOST_TURNS
    error[is_too_wide] = _drift(track, before[is_too_wide]) / 2
    return Verdicts(is_hermite, is_too_wide, error, is_spike & ~is_too_wide)
