"""Orbits as the mean elements of SGP4."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from astropy import log
from astropy import units as u

from ..._adapter.quantities import KM_S
from ..._frames.plausibility import RADII
from ..._sgp4 import arc_fit, fit, model, sets
from ..._sgp4.lines import LARGEST_NUMBER
from ..._sgp4.sets import ElementSet
from ..._tables.cells import as_strings
from ..._time.durations import elapsed
from ..._types import Array, Ephemeris
from ..._warnings import warn
from .. import trajectories
from ..rearrange import reshaped, take
from ..record import Record
from ..renaming import under_latest_names
from ..stored_covariance import as_rows
from .frames import OutputFrame, in_frame

NO_NUMBER = 99999
_TOP_OF_DRAG = 2000  # km above the Earth
_DESIGNATOR = re.compile(r"(?:19|20)(\d\d)[- ]?(\d{3})[- ]?([A-Z]{1,3})")
_SAME_TIME = 1e-6  # seconds
# A fit is poor if it misses by more than both of these. The second is of the distance.
_LARGE_MISS = 3.0  # km
_LARGE_SHARE = 2e-4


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


def _numbers(record: Record) -> list[int]:
    """An id or a name counts as a catalogue number only if it has the five digits of one."""
    columns = (
        texts_of(x, record.size) for x in (record.catalogue_number, record.object_id, record.name)
    )
    numbers = []
    too_large = []
    too_short = []
    for stated, *others in zip(*columns, strict=True):
        digits = [
            text for text in ([stated] if stated else others) if text.isascii() and text.isdigit()
        ]
        fitting = [int(x) for x in digits if int(x) <= LARGEST_NUMBER and (stated or len(x) >= 5)]
        numbers.append(fitting[0] if fitting else NO_NUMBER)
        if digits and not fitting and stated:
            too_large.append(stated)
        elif digits and not fitting and len(digits[0]) < 5:
            too_short.append(digits[0])
    if too_large:
        warn(
            "{share} catalogue numbers, the first {first}, "
            f"are over {LARGEST_NUMBER}, which a TLE cannot hold: those orbits get {NO_NUMBER}",
            count=len(too_large),
            first=too_large[0],
        )
    if too_short:
        warn(
            "the id {first} is not taken for a catalogue number, so its orbit gets "
            f"{NO_NUMBER}: if it is one, write it with five digits",
            first=too_short[0],
        )
    return numbers


def _designated(record: Record, found: list[ElementSet]) -> list[tuple[int, ElementSet]]:
    """Each set with its catalogue number, and with the designator in its orbit's id."""
    matches = map(_DESIGNATOR.fullmatch, texts_of(record.object_id, record.size))
    named = (
        one._replace(designator="".join(match.groups())) if match else one
        for one, match in zip(found, matches, strict=True)
    )
    return list(zip(_numbers(record), named, strict=True))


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


def _own_sets(record: Record, bstar: Array | float) -> Array:
    """For a row of orbits, and NaN where one has none. `bstar` replaces theirs, unless NaN."""
    table = np.repeat(sets.as_array([ElementSet()]), record.size)
    if record.sets is not None:
        has_set = record.sets.places >= 0
        table[has_set] = record.sets.table[record.sets.places[has_set]]
    table["bstar"] = np.where(np.isnan(bstar), table["bstar"], bstar)
    return table


def are_at_their_sets(record: Record) -> Array:
    """For a row of orbits, whether each is still at the epoch of its set."""
    if record.sets is None or record.epoch is None:
        return np.zeros(record.size, bool)
    epochs = sets.epochs_of(record.sets.table)[record.sets.places]
    is_then = abs(elapsed(epochs, "orbits", record.epoch)) < _SAME_TIME
    return np.asarray(is_then & (record.sets.places >= 0))


def _days(record: Record) -> Array:
    return np.array([np.broadcast_to(x, record.shape) for x in model.days_of(record.epoch)])


def _from_states(record: Record, own: Array, ephemeris: Ephemeris | None) -> Array:
    """The sets that give these states. They keep the drag and the labels of the orbits' `own`."""
    states = _states_in_teme(record, ephemeris)
    is_low = _perigees(states) < RADII["earth"] + _TOP_OF_DRAG
    days = _days(record)
    elements, misses = fit.mean_elements(states, days)
    _report(misses, needs_drag=is_low & np.isnan(own["bstar"]))
    drag = np.nan_to_num(own["bstar"]).tolist()
    table = sets.as_array(map(ElementSet.of, elements, *days.tolist(), drag))
    for field in ("classification", "designator"):
        table[field] = own[field]
    return table


def one_for_each(
    record: Record, ephemeris: Ephemeris | None = None, bstar: Array | float = np.nan
) -> list[tuple[int, ElementSet]]:
    """The catalogue number and the set of each orbit, in C order.

    `bstar` is NaN where it is not known. It has no part in the state at the epoch.
    """
    model.library()
    record = reshaped(record, -1)
    table = _own_sets(record, bstar)
    is_new = ~are_at_their_sets(record)
    if is_new.any():
        table[is_new] = _from_states(take(record, is_new), table[is_new], ephemeris)
    return _designated(record, sets.each(table))


def sets_of(record: Record, is_left_out: Array) -> Array:
    """The set of each orbit, for its mean elements alone. It is NaN where there is no orbit."""
    model.library()
    record.units.require_physical("SGP4")
    row = reshaped(record, -1)
    table = _own_sets(row, 0.0)
    has_orbit = ~np.isnan(row.conic.p) & (
        True if row.epoch is None else ~np.asarray(row.epoch.mask)
    )
    has_orbit &= ~is_left_out.ravel()
    table[~has_orbit] = sets.as_array([ElementSet()])
    is_new = has_orbit & ~are_at_their_sets(row)
    if is_new.any():
        table[is_new] = _from_states(take(row, is_new), table[is_new], None)
    return table.reshape(record.shape)


def _report_fit(record: Record, misses: Array, distance: float) -> None:
    whose = texts_of(record.name, record.size)[0] or texts_of(record.object_id, record.size)[0]
    subject = f"the set of {whose!r}" if whose else "the set"
    if np.isnan(misses).any():
        raise ValueError(f"SGP4 cannot follow these states, so {subject} is not found")
    rms = np.sqrt(np.mean(misses**2))
    residual = f"{rms:.3f} km rms, and {misses.max():.3f} km at most"
    log.info(f"{subject} fits {len(misses)} states with a residual of {residual}")
    if misses.max() > max(_LARGE_MISS, _LARGE_SHARE * distance):
        warn(
            "{subject} misses its states by up to {size:.3g} km: if they span a burn or many "
            "days, fit a shorter arc",
            subject=subject,
            size=misses.max(),
        )


def one_for_all(
    record: Record, ephemeris: Ephemeris | None = None, bstar: Array | float = np.nan
) -> tuple[int, ElementSet]:
    """The catalogue number and the set that follow the orbits of one object."""
    model.library()
    record = under_latest_names(trajectories.in_one_row(record, "fit=True"))
    is_sound = ~np.isnan(record.conic.p)
    own = _own_sets(record, bstar)[is_sound]
    if len(own) == 1:
        return one_for_each(take(record, is_sound), ephemeris, own["bstar"])[0]
    record, _ = trajectories.one_trajectory(record, "fit=True")
    (known,) = sets.each(own[:1])

    days = _days(record)
    order = np.lexsort(days[::-1])
    states = _states_in_teme(record, ephemeris)[order]
    has_drag = _perigees(states)[0] < RADII["earth"] + _TOP_OF_DRAG
    found, misses = arc_fit.fit_arc(states, days[:, order], has_drag, np.nan_to_num(known.bstar))
    _report_fit(record, misses, np.linalg.norm(states[:, :3], axis=-1).mean())
    if has_drag and not found.bstar and np.isnan(known.bstar):
        warn("an arc of under two revolutions gives no drag term, so BSTAR is 0")
    found = found._replace(classification=known.classification, designator=known.designator)
    return _designated(take(record, slice(1)), [found])[0]


def to_sgp4(record: Record, is_fitted: bool) -> Any:
    found = [one_for_all(record)] if is_fitted else one_for_each(record)
    satellites = [one.whole_satellite(number) for number, one in found]
    return satellites if record.shape and not is_fitted else satellites[0]
