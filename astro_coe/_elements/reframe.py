"""Records about another centre or on another plane than their states or elements were given in."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._adapter.quantities import usual_gm_unit
from .._adapter.vectors import States
from .._frames import bodies, masses, names, planes
from .._frames.bodies import Attractor, known_name
from .._frames.centres import Centre
from .._frames.groups import Group, Kind, count_rows
from .._frames.segments import Segment, Segments
from .._frames.transform import Target, Transform
from .._time.scales import take
from .._types import PLANES_OF_DATE, Array
from .._warnings import held_back
from ..core._arguments import Conversion
from .rearrange import reshaped
from .record import Record, from_states
from .stored_covariance import StoredCovariance, as_rows

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.units import Quantity

    from .._tables.stated_covariances import StatedCovariances


def _way_of_moving(segment: Segment) -> tuple[str | None, str | None, bool]:
    return segment.centre_name, segment.ephemeris, segment.from_file


def groups_of(record: Record) -> list[Group]:
    """What a record knows of its own centres and axes. With several segments it must be a row."""
    frame = names.lookup(record.plane or "inertial")._replace(rate=False, name="")
    ways, places = record.segments.distinct(_way_of_moving)
    groups = []
    for i, (centre, ephemeris, from_file) in enumerate(ways):
        rows = ... if places is None else np.flatnonzero(places == i)
        group = Group(
            None if centre is None else Centre.named(centre),
            frame,
            take(record.epoch, rows),
            gm=take(record.gm, rows),
            rows=rows,
            ephemeris=ephemeris,
            from_file=from_file,
            no_epoch="an epoch: make the orbits with epoch=",
        )
        groups.append(group)
    return groups


def in_a_row(record: Record) -> Record:
    """The record in a shape that `groups_of` takes."""
    return record if record.segments.places is None else reshaped(record, -1)


def frozen_at(groups: Sequence[Group], plane_epoch: Time | None) -> Sequence[Group]:
    """With their axes of date held at `plane_epoch`, if there is one and they name no other."""
    if plane_epoch is None:
        return groups
    return [
        x._replace(frame_epoch=take(plane_epoch, x.rows)) if x.frame_epoch is None else x
        for x in groups
    ]


def segments_after(
    segments: Segments,
    groups: Sequence[Group],
    attractors: Sequence[Attractor],
    ephemerides: Sequence[str | None],
) -> Segments:
    """The segments, once each group is about its attractor, and was moved by its ephemeris."""

    def change(segment: Segment, i: int) -> Segment:
        ephemeris = ephemerides[i] or groups[i].ephemeris
        return segment.about(attractors[i], ephemeris, groups[i].from_file)

    if len(groups) == 1:
        return segments.changed(lambda segment: change(segment, 0))
    pairs = np.empty(count_rows(groups), np.intp)
    for i, group in enumerate(groups):
        pairs[group.rows] = i
    if segments.places is not None:
        pairs += len(groups) * segments.places
    distinct, places = np.unique(pairs, return_inverse=True)
    old, moves = np.divmod(distinct, len(groups))
    items = [change(segments.items[i], move) for i, move in zip(old, moves, strict=True)]
    return Segments.of(items, places)


def _keep_plane_of_date(kinds: Sequence[Kind], target: Target) -> tuple[Target, bool]:
    """Elements stay on a plane of ours that moves with time, unless another is asked for.

    Also returns whether they keep those very axes. They do not about another centre, and a plane
    that is asked for by name is that of each orbit's own epoch.
    """
    frames = {x.frame and x.frame.axes for x in kinds}
    if any(axes and axes.spins for axes in frames):
        raise ValueError(
            "the elements are in a frame that turns with its body, and so describe no orbit: "
            "give them in an inertial frame"
        )
    own = next((x for x in PLANES_OF_DATE if frames == {planes.axes_of(x)}), None)
    centres = {x.centre and x.centre.body for x in kinds} - {None}
    name = target.attractor and target.attractor.name
    moves = bool(name and centres - {known_name(name)})
    return target._replace(plane=target.plane or own), target.plane is None and not moves


def of_states(
    states: States,
    groups: Sequence[Group],
    epoch: Time | None,
    target: Target,
    conversion: Conversion,
    segments: Segments | None = None,
    covariances: StatedCovariances | None = None,
    kinds: Sequence[Kind] = (),
) -> Record:
    """The elements that `target` asks for, of states that `groups` describe.

    States are moved before they are converted, since about their own centre they may have no
    elements. If they are only a block of a table, `kinds` are those of the whole.
    """
    transform = Transform(groups, target, kinds)
    moved, ephemerides = transform.apply(states)
    record = from_states(transform.attractor, moved, epoch, transform.plane, conversion)
    segments = segments or Segments((Segment(),))
    record.segments = segments_after(segments, groups, transform.attractors, ephemerides)
    if covariances is not None:
        stored = _from_table(covariances, states, groups, transform)
        record.covariance = stored._replace(states=as_rows(moved))
    return record


def of_elements(
    own: Record,
    groups: Sequence[Group],
    target: Target,
    covariances: StatedCovariances | None = None,
    kinds: Sequence[Kind] = (),
) -> Record:
    """The same for elements. They keep their numbers unless the centre, GM or axes change."""
    target, keeps_axes = _keep_plane_of_date(kinds or [x.kind for x in groups], target)
    if not keeps_axes:
        groups = frozen_at(groups, own.plane_epoch)
    transform = Transform(groups, target, kinds)
    attractor = transform.attractor
    conic = own.conic
    stored = own.covariance
    ephemerides: Sequence[str | None] = [None] * len(groups)
    if not (transform.keeps_states and _same_gm(attractor.k, own.gm)):
        states = own.states
        moved, ephemerides = transform.apply(states)
        conic = from_states(attractor, moved, None, None, own.conversion).conic
        stored = stored and _turned(stored, states, groups, transform)
    if covariances is not None:
        stored = _from_table(covariances, own.states, groups, transform)
    return replace(
        own,
        conic=conic,
        gm=attractor.k,
        segments=segments_after(own.segments, groups, transform.attractors, ephemerides),
        plane=transform.plane,
        plane_epoch=own.plane_epoch if keeps_axes else None,
        covariance=stored,
    )


def _same_gm(first: Quantity, second: Quantity) -> bool:
    unit = usual_gm_unit(first)
    one = first.to_value(unit)
    other = second.to_value(unit)
    return bool(np.allclose(one, other, rtol=1e-15, atol=0, equal_nan=True))


def _from_table(
    stated: StatedCovariances, states: States, groups: Sequence[Group], transform: Transform
) -> StoredCovariance:
    """A table's covariances on the new plane. What is wrong with one is told on request."""
    triangles, frames, faults, remark, _ = stated
    triangles = triangles.copy()
    faults = faults.copy()
    known = ~np.isnan(triangles[:, 0]) & (faults == "")
    basis = np.full((len(frames), 6, 6), np.nan)
    remarks = [remark]
    for i, group in enumerate(groups):
        rows = np.arange(len(frames))[group.rows]
        for name in sorted(set(frames[rows][known[rows]])):
            members = np.flatnonzero(known[rows] & (frames[rows] == name))
            chosen = rows[members]
            # The states' own frame has given its warnings, and another's can wait.
            with held_back() as notices, warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    basis[chosen] = transform.jacobians(i, states.take(chosen), name, members)
                except ValueError as error:
                    faults[chosen] = (
                        f"the covariance is in the frame {name}, which cannot be used: {error}"
                    )
            if name and not names.orbital_frame(name):
                remarks += [*map(str, notices), *(str(warning.message) for warning in caught)]
    is_faulty = faults != ""
    triangles[is_faulty] = np.nan
    remark = "; ".join(dict.fromkeys(filter(None, remarks)))
    return StoredCovariance(triangles, basis, None, faults if is_faulty.any() else None, remark)


def turning(states: States, groups: Sequence[Group], transform: Transform) -> Array:
    """The 6×6 Jacobian of the transform at each state."""
    turn = np.empty((*np.shape(states.r[0]), 6, 6))
    for i, group in enumerate(groups):
        turn[group.rows] = transform.jacobians(i, states.take(group.rows))
    return turn


def _turned(
    stored: StoredCovariance, states: States, groups: Sequence[Group], transform: Transform
) -> StoredCovariance:
    """The covariance of some elements, on the new plane."""
    turn = turning(states, groups, transform)
    basis = turn if stored.basis is None else turn @ stored.basis
    return stored._replace(basis=basis, states=None)


def require_centres(record: Record) -> None:
    record.units.require_physical("a centre")
    for centre in record.centres:
        if centre not in bodies.BODIES:
            stated = f", {centre!r}," if centre else ""
            raise ValueError(
                f"the centre of these orbits{stated} is no known body: make them with "
                "attractor= a body's name"
            )


def require_plane(record: Record) -> None:
    if record.plane is None:
        raise ValueError(
            "the plane of these orbits is not known: make them with plane=, or read them with "
            "frame=, such as 'equator' or 'ecliptic'"
        )


def _reframed(record: Record, target: Target) -> Record:
    row = in_a_row(record)
    groups = groups_of(row)
    is_hosts_gm = any(segment.host for segment in record.segments.items)
    if target.secondary is None and not is_hosts_gm:
        masses.warn_of_dropped_gm(groups, target.attractor)
    if row is record:
        return of_elements(record, groups, target)
    moved = of_elements(row, groups, target.flattened(record.shape))
    return reshaped(moved, record.shape)


def change_attractor(record: Record, target: Target) -> Record:
    record.units.require_physical("change_attractor")
    if target.attractor is None:
        raise TypeError("attractor must be a body's name, a host's Body or a GM, not None")
    if (name := target.attractor.name) is not None:
        require_centres(record)
        if record.centre != known_name(name):
            require_plane(record)
    return _reframed(record, target)


def change_plane(record: Record, plane: str | None) -> Record:
    if plane is None:
        raise TypeError("plane must be one such as 'equator' or 'ecliptic', not None")
    require_plane(record)
    turned = _reframed(record, Target(plane=plane))
    return replace(turned, gm=record.gm, segments=record.segments)
