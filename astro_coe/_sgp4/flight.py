"""SGP4's states, for any sets at any dates."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._types import Array
from . import decay, model
from .sets import Sets, each

DOWN = 100  # beside the codes of the sgp4 package


class Flight(NamedTuple):
    states: Array  # in TEME, km and km/s, with the six components on the first axis
    errors: Array  # 0, or the code of why a state is NaN
    farthest: float  # the most days between a date and its set's epoch


def cause(code: int) -> str:
    if code == DOWN:
        return "SGP4 fails between the set's epoch and this date, so the satellite has decayed"
    return f"SGP4 fails: {model.library().SGP4_ERRORS[code]}"


def at_epochs(table: Array) -> tuple[Array, dict[int, str]]:
    """Rows of six for an array of sets, and why SGP4 left some of them NaN."""
    states = np.full((len(table), 6), np.nan)
    rows = np.flatnonzero(~np.isnan(table["midnight"]))
    results = [one.satellite().sgp4_tsince(0.0) for one in each(table[rows])]
    states[rows] = np.reshape([r + v for _, r, v in results], (-1, 6))
    faults = {int(row): cause(x[0]) for row, x in zip(rows, results, strict=True) if x[0]}
    states[list(faults)] = np.nan
    return states, faults


def fly(sets: Sets, midnights: Array, fractions: Array) -> Flight:
    """For a row of n orbits, and dates of shape (n, m) or (1, m).

    No set gives NaN, and so does a fraction that is NaN.
    """
    count = len(sets.places)
    shape = count, midnights.shape[1]
    states = np.full((6, *shape), np.nan)
    errors = np.zeros(shape, np.uint8)
    if not errors.size:
        return Flight(states, errors, 0.0)
    midnights = np.broadcast_to(midnights, shape)
    fractions = np.broadcast_to(fractions, shape)
    has_gaps = bool(np.isnan(fractions).any())

    # Orbits of one set are flown together, and a set is begun only once.
    order = np.argsort(sets.places, kind="stable")
    places = sets.places[order]
    edges = [0, *(np.flatnonzero(np.diff(places)) + 1).tolist(), count]
    table = each(sets.table)
    farthest = 0.0
    for start, stop in pairwise(edges):
        if places[start] < 0:
            continue
        one = table[places[start]]
        rows = order[start] if stop - start == 1 else order[start:stop]
        whole = np.ascontiguousarray(midnights[rows]).ravel()
        part = np.ascontiguousarray(fractions[rows]).ravel()
        if has_gaps:
            whole = np.where(np.isnan(part), one.midnight, whole)
            part = np.nan_to_num(part, nan=one.fraction)
        satellite = one.satellite()
        codes, r, v = satellite.sgp4_array(whole, part)

        minutes = ((whole - one.midnight) + (part - one.fraction)) * 1440
        earliest = float(minutes.min())
        latest = float(minutes.max())
        farthest = max(farthest, -earliest / 1440, latest / 1440)
        if latest > 0 and (end := decay.first_failure(satellite, latest)) <= latest:
            codes[minutes >= end] = DOWN
        if earliest < 0 and (end := decay.first_failure(satellite, earliest)) >= earliest:
            codes[minutes <= end] = DOWN

        own_shape = errors[rows].shape
        errors[rows] = codes.reshape(own_shape)
        states[:3, rows] = r.T.reshape(3, *own_shape)
        states[3:, rows] = v.T.reshape(3, *own_shape)
    if has_gaps:
        errors[np.isnan(fractions)] = 0
        states[:, np.isnan(fractions)] = np.nan
    if errors.any():
        states[:, errors != 0] = np.nan
    return Flight(states, errors, farthest)
