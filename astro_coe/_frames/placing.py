"""Bring groups of rows, each with its own centre and frame, to one plane and one attractor."""

from typing import Any, NamedTuple

import numpy as np

from .._adapter.quantities import KM3_S2
from .._adapter.vectors import States
from . import bodies, masses, names, planes, scales
from .bodies import Attractor
from .centres import settle_centre
from .clock import Clock
from .located import Located, Placed, relocate
from .names import Frame
from .warning import warn


class Stated(NamedTuple):
    """What a table says of some of its rows. None is unknown."""

    rows: Any  # an index into the table
    centre: str | None
    frame: str | None
    frame_epoch: Any  # the Time at which a frame of date is frozen
    epoch: Any
    lacking: str  # what to tell a user who needs the epochs, if there are none
    target: str | None = None  # the name of the object whose states these are
    gm: Any = None  # a Quantity: the GM that the file gives for orbits about its centre
    rate: bool = True  # False where axes of date are given no rate, as by GMAT


def read_frame(group: Stated, attractor: Attractor | None) -> tuple[Frame | None, str | None]:
    """The meaning of the group's frame, and its centre: stated, or else implied by the frame."""
    if group.frame is None:
        return None, group.centre
    centre = group.centre or (None if attractor is None else attractor.name)
    body = bodies.known_name(centre or "")
    frame = names.lookup(group.frame, body)
    if frame is None:
        raise ValueError(
            f"the frame {group.frame!r} is not known: name the axes with frame=, one of ICRF, "
            "ecliptic, ITRF, TEME and TOD, or 'inertial' to take non-rotating axes as they are"
        )
    refusal = frame.refusal
    generic = getattr(names.lookup(group.frame), "of_centre", False)
    if generic and body is None and (centre is not None or frame.spins):
        refusal = "its axes are those of its centre, which is not known to be the Earth"
    if refusal:
        raise ValueError(
            f"the frame {group.frame!r} is not known well enough to read: {refusal}. Give the "
            "states in an inertial frame; or, if its axes do hold still, pass frame='inertial' "
            "to take them as they are"
        )
    if frame.spins and group.centre is not None and body not in (None, "earth"):
        raise ValueError(f"the frame {group.frame} turns with the Earth, but the centre is {body}")
    if frame.of_epoch and group.frame_epoch is None:
        raise ValueError(
            f"the frame {group.frame} is that of one epoch, which is not given: add "
            "REF_FRAME_EPOCH (for STK, CoordinateSystemEpoch), or pass frame='inertial' to take "
            "its axes as they are"
        )
    if frame.ambiguous and body not in (None, "earth", "sun", bodies.EMB, bodies.SSB):
        warn(
            f"the frame {group.frame} is taken as the Earth's, though STK would mean by it the "
            f"equator of {body}: pass frame='{group.frame}_EARTH' if it is, or frame='inertial'"
        )
    return frame._replace(rate=frame.rate and group.rate), group.centre or frame.centre


def _common_plane(frames: list[Frame | None]) -> str | None:
    """The plane that the frames have in common: the equator, if they differ or turn."""
    kinds = {None if frame is None or frame.axes == "inertial" else frame.axes for frame in frames}
    if len(kinds) == 1:
        (kind,) = kinds
        if kind in (None, "ecliptic", "body") or planes.read_pole(str(kind)):
            return kind
    return "equator"


def _joined(groups: list[Stated], size: int) -> Stated:
    """One group from several that differ only in their rows, epochs, targets and GM."""
    first = groups[0]
    if len(groups) == 1:
        return first
    index = np.arange(size)
    rows = [index[group.rows] for group in groups]
    edges = np.cumsum([0, *map(len, rows)])
    places = [slice(*edges[i : i + 2]) for i in range(len(rows))]

    def times(field: str) -> Any:
        parts = [
            (place, getattr(group, field)) for place, group in zip(places, groups, strict=True)
        ]
        return None if getattr(first, field) is None else scales.join(parts, edges[-1])

    gm = None if first.gm is None else np.empty(edges[-1])
    if gm is not None:
        for place, group in zip(places, groups, strict=True):
            gm[place] = group.gm.to_value(KM3_S2)
        gm = (gm[0] if np.all(gm == gm[0]) else gm) * KM3_S2
    return first._replace(
        rows=np.concatenate(rows), epoch=times("epoch"), frame_epoch=times("frame_epoch"), gm=gm
    )


def _alike(groups: list[Stated]) -> list[list[Stated]]:
    """The groups by kind. Each kind costs one pass through the models, and warns once."""
    kinds: dict[Any, list[Stated]] = {}
    for group in groups:
        absent = [x is None for x in (group.frame_epoch, group.gm)]
        scale = getattr(group.epoch, "scale", None)
        frame = group.frame and (names.lookup(group.frame) or group.frame)
        key = group.centre, frame, group.rate, group.lacking, scale, *absent
        kinds.setdefault(key, []).append(group)
    return list(kinds.values())


def for_rows(attractor: Attractor | None, rows: Any, size: int) -> Attractor | None:
    if attractor is None or attractor.k.isscalar:
        return attractor
    if attractor.k.shape not in ((1,), (size,)):
        raise ValueError(f"a GM has shape {attractor.k.shape}: give one, or {size}")
    k, missing = attractor.k, attractor.missing
    missing = None if missing is None else np.broadcast_to(missing, size)[rows]
    return attractor._replace(k=np.broadcast_to(k, size, subok=True)[rows], missing=missing)


def _attractor_of(
    group: Stated, centre: str | None, given: Attractor | None, secondary: Attractor | None
) -> tuple[Attractor, str | None, str | None]:
    """As `settle_centre`, with the GM that the file states or the secondary makes."""
    # A file's GM has the secondary in it already, if its maker counted one.
    stated = group.gm is not None and secondary is None
    known, origin, target = settle_centre(given, centre, stated)
    only_named = given is None or (given.name is not None and given.body is None)
    if stated and only_named and origin == target:
        known = known._replace(k=group.gm)
    return masses.with_secondary(known, secondary), origin, target


def locate(states: States, group: Stated, frame: Frame | None, origin: str | None) -> Located:
    part = states.with_components(c[group.rows] for c in (*states.r, *states.v))
    part = part._replace(missing=None if part.missing is None else part.missing[group.rows])
    clock = Clock(group.epoch, group.lacking)
    if frame is None or frame.axes in (None, "inertial"):
        return Located(part, origin, None, clock)
    freezes = frame.of_epoch or (frame.turns and not frame.spins)
    axes = planes.axes_of(str(frame.axes), origin)
    frozen_at = group.frame_epoch if freezes else None
    cure = "" if frame.spins else "; or pass frame='inertial' for elements on its own axes"
    return Located(part, origin, axes, clock, frame.rate, frozen_at, group.frame, cure)


def _merge(states: States, parts: list[tuple[Any, Attractor, Placed]]) -> tuple[Attractor, States]:
    size = len(states.r[0])
    values, k, missing = np.empty((6, size)), np.empty(size), np.zeros(size, bool)
    for rows, attractor, placed in parts:
        values[:, rows] = *placed.states.r, *placed.states.v
        k[rows] = attractor.k.to_value(KM3_S2)
        for mask in (placed.states.missing, attractor.missing):
            missing[rows] |= False if mask is None else mask
    states = states.with_components(values)._replace(missing=missing if missing.any() else None)
    first = parts[0][1]
    if any(attractor.name != first.name for _, attractor, _ in parts):
        return Attractor(k * KM3_S2), states
    one = first.k.isscalar and np.all(k == k[0])
    return first._replace(k=first.k if one else k * KM3_S2, missing=None), states


def place(
    states: States,
    groups: list[Stated],
    attractor: Attractor | None,
    plane: Any,
    ephemeris: Any = None,
    secondary: Attractor | None = None,
) -> tuple[Attractor, Placed]:
    size = len(states.r[0])
    plane = None if plane is None else planes.check_plane(plane)
    sets = _alike(groups)
    kinds = [_joined(alike, size) for alike in sets]
    frames = [read_frame(group, attractor) for group in kinds]
    plane = plane or _common_plane([frame for frame, _ in frames])

    parts, targets = [], set()
    for alike, group, (frame, centre) in zip(sets, kinds, frames, strict=True):
        given, second = (for_rows(x, group.rows, size) for x in (attractor, secondary))
        known, origin, target = _attractor_of(group, centre, given, second)
        placed = relocate(locate(states, group, frame, origin), target, plane, ephemeris)
        parts.append((group.rows, known, placed))
        if target is not None and (group.gm is None or origin != target):
            targets |= {(member.target, target) for member in alike if member.target}
    if secondary is None and (attractor is None or attractor.name is not None):
        masses.warn_of_heavy(targets)

    if len(groups) == 1:
        return parts[0][1:]
    known, states = _merge(states, parts)
    epoch = None
    if all(group.epoch is not None for group in kinds):
        epoch = scales.join([(group.rows, group.epoch) for group in kinds], size)
    used = ", ".join(sorted({placed.ephemeris for *_, placed in parts if placed.ephemeris}))
    return known, Placed(states, None, plane, epoch, used or None)
