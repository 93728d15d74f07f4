"""Orbits as the mean elements of SGP4."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM_S
from ..._frames.plausibility import RADII
from ..._sgp4 import fit, model
from ..._tables.cells import as_strings
from ..._types import Array, Ephemeris
from ..._warnings import warn
from ..rearrange import reshaped
from ..record import Record
from ..stored_covariance import as_rows
from .frames import OutputFrame, in_frame

NO_NUMBER = 99999
_LARGEST_NUMBER = 339_999  # Z9999 in Alpha-5
_TOP_OF_DRAG = 2000  # km above the Earth
_DESIGNATOR = re.compile(r"\d\d(\d\d)-(\d{3}[A-Z]{1,3})")


def _states_in_teme(record: Record, ephemeris: Ephemeris | None) -> Array:
    if record.epoch is None:
        raise ValueError("SGP4's elements need an epoch: make the orbits with epoch=")
    if count := np.count_nonzero(np.isnan(record.conic.p) | record.epoch.mask):
        raise ValueError(f"{count} orbits are NaN or lack an epoch: leave those out")
    is_as_read = record.plane == "teme" and record.plane_epoch is None and record.centre == "earth"
    states = record.states
    if not is_as_read:
        record = replace(record, covariance=None)
        states = in_frame(record, OutputFrame.named("TEME"), ephemeris).states
    factors = np.repeat([states.length.to(u.km), states.speed.to(KM_S)], 3)
    return np.asarray(as_rows(states) * factors)


def _perigees(states: Array) -> Array:
    """In km. Raises for an orbit that the model cannot have."""
    r = states[:, :3]
    v = states[:, 3:]
    distance = np.linalg.norm(r, axis=1)
    alpha = 2 / distance - np.sum(v**2, axis=1) / model.GM
    faults = (alpha <= 0, "are open about it"), (distance < RADII["earth"], "lie inside it")
    for is_bad, problem in faults:
        if is_bad.any():
            raise ValueError(
                f"SGP4 is for closed orbits about the Earth, and {is_bad.sum()} of {len(r)} "
                f"{problem}, the first at index {is_bad.argmax()}"
            )
    p = np.sum(np.cross(r, v) ** 2, axis=1) / model.GM
    return np.asarray(p / (1 + np.sqrt(np.maximum(1 - p * alpha, 0))))


def texts_of(names: str | Array | None, size: int) -> list[str]:
    texts = as_strings(np.asarray("" if names is None else names))
    return list(np.broadcast_to(texts, size).tolist())


def _number(*texts: str) -> int:
    """The first of the texts that can be a catalogue number."""
    numbers = (int(text) for text in texts if text.isascii() and text.isdigit())
    return next((number for number in numbers if number <= _LARGEST_NUMBER), NO_NUMBER)


def _warn_of_large_numbers(numbers: list[str]) -> None:
    lost = [x for x in numbers if x.isascii() and x.isdigit() and int(x) > _LARGEST_NUMBER]
    if lost:
        warn(
            "{share} catalogue numbers, the first {first}, "
            f"are over {_LARGEST_NUMBER}, which a TLE cannot hold: those orbits get {NO_NUMBER}",
            count=len(lost),
            first=lost[0],
        )


def _report(misses: Array, needs_drag: Array) -> None:
    if (is_lost := np.isinf(misses)).any():
        raise ValueError(
            f"SGP4 has no elements for {is_lost.sum()} of {len(misses)} orbits, the first at index "
            f"{is_lost.argmax()}"
        )
    if count := np.count_nonzero(misses > fit.TOLERANCE):
        warn(
            "for {share} orbits no mean elements were found that give their state: the nearest "
            "miss by up to {size:.2g} km, at index {index}",
            count=count,
            total=len(misses),
            size=misses.max(),
            index=misses.argmax(),
        )
    if needs_drag.any():
        warn("one state gives no drag term, so BSTAR is 0, and a low orbit will not decay")


def to_satellites(
    record: Record, ephemeris: Ephemeris | None = None, bstar: Array | float = np.nan
) -> list[Any]:
    """A Satrec for each orbit, in C order.

    `bstar` is NaN where it is not known. It has no part in the state at the epoch.
    """
    model.library()
    record = reshaped(record, -1)
    states = _states_in_teme(record, ephemeris)
    perigees = _perigees(states)
    days = np.array([np.broadcast_to(x, record.shape) for x in model.days_of(record.epoch)])
    elements, misses = fit.mean_elements(states, days)
    bstar = np.broadcast_to(bstar, record.shape)
    is_low = perigees < RADII["earth"] + _TOP_OF_DRAG
    _report(misses, needs_drag=is_low & np.isnan(bstar))

    numbers = texts_of(record.catalogue_number, record.size)
    _warn_of_large_numbers(numbers)
    ids = texts_of(record.object_id, record.size)
    names = texts_of(record.name, record.size)
    satellites = []
    for mean, midnight, fraction, drag, number, object_id, name in zip(
        elements, *days.tolist(), np.nan_to_num(bstar).tolist(), numbers, ids, names, strict=True
    ):
        satnum = _number(number) if number else _number(object_id, name)
        satellite = model.satellite(mean, midnight, fraction, satnum, drag)
        designator = _DESIGNATOR.fullmatch(object_id)
        satellite.intldesg = "".join(designator.groups()) if designator else ""
        satellite.classification = "U"
        satellites.append(satellite)
    return satellites


def to_sgp4(record: Record) -> Any:
    satellites = to_satellites(record)
    return satellites if record.shape else satellites[0]
