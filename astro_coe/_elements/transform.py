"""The one way to a record about some centre and on some plane. Every constructor ends here."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._adapter.quantities import KM3_S2
from .._adapter.vectors import States
from .._frames import names, planes
from .._frames.bodies import Attractor, known_name
from .._frames.centres import Centre
from .._frames.segments import Segment
from .._frames.transform import Target, Transform
from .._time.scales import take
from ..core._arguments import Conversion
from .covariances import as_rows
from .record import Record, from_states
from .uncertainty import Uncertainty

if TYPE_CHECKING:
    from .._tables.covariances import StatedCovariances


def segment_of(record: Record) -> Segment:
    """What a record knows of its own centre and axes."""
    name, frame = record.attractor.name, names.lookup(record.plane or "inertial")
    centre = None if name is None else Centre.named(name)
    frame, lacking = frame._replace(rate=False, name=""), "an epoch: make the orbits with epoch="
    return Segment(centre, frame, record.epoch, gm=record.attractor.k, no_epoch=lacking)


def frozen_at(segments: Sequence[Segment], plane_epoch: Any) -> Sequence[Segment]:
    """With their axes of date held at `plane_epoch`, if there is one and they name no other."""
    if plane_epoch is None:
        return segments
    return [
        x._replace(frame_epoch=take(plane_epoch, x.rows)) if x.frame_epoch is None else x
        for x in segments
    ]


def _keep_plane_of_date(segments: Sequence[Segment], target: Target) -> tuple[Target, bool]:
    """Elements stay on a plane of ours that moves with time, unless another is asked for.

    Also returns whether they keep those very axes, which they do not about another centre.
    """
    frames = {x.frame and x.frame.axes for x in segments}
    if any(axes and axes.spins for axes in frames):
        raise ValueError(
            "the elements are in a frame that turns with its body, and so describe no orbit: "
            "give them in an inertial frame"
        )
    own = next((x for x in planes.OF_DATE if frames == {planes.axes_of(x)}), None)
    centres = {x.centre and x.centre.body for x in segments} - {None}
    name = target.attractor and target.attractor.name
    moves = bool(name and centres - {known_name(name)})
    return target._replace(plane=target.plane or own), target.plane in (None, own) and not moves


def change_centre_and_plane(
    orbits: States | Record,
    segments: Sequence[Segment],
    epoch: Any,
    target: Target,
    conversion: Conversion,
    covariances: "StatedCovariances | None" = None,
) -> Record:
    """The elements that `target` asks for, of states or elements that `segments` describe.

    States are moved before they are converted, since about their own centre they may have no
    elements. Elements keep their numbers unless the centre, the GM or the axes change.
    """
    own, plane_epoch = orbits if isinstance(orbits, Record) else None, None
    if own is not None:
        target, keeps_axes = _keep_plane_of_date(segments, target)
        plane_epoch = own.plane_epoch if keeps_axes else None
        segments = segments if keeps_axes else frozen_at(segments, own.plane_epoch)
    transform = Transform(segments, target)
    attractor, moved = transform.attractor, None
    if own is not None and transform.keeps_states and _same_gm(attractor, own.attractor):
        record = replace(
            own, attractor=attractor, epoch=epoch, plane=transform.plane, conversion=conversion
        )
    else:
        orbits = orbits.states if isinstance(orbits, Record) else orbits
        moved, ephemeris = transform.apply(orbits)
        record = from_states(attractor, moved, epoch, transform.plane, conversion)
        record.ephemeris = ephemeris or (own.ephemeris if own else None)
        record.plane_epoch = plane_epoch
    if own is not None and own.uncertainty is not None and moved is not None:
        record.uncertainty = _turned(own.uncertainty, own, segments, transform)
    if covariances is not None:
        given = orbits.states if isinstance(orbits, Record) else orbits
        record.uncertainty = _carried(covariances, given, segments, transform)
        if own is None and moved is not None:
            record.uncertainty = record.uncertainty._replace(states=as_rows(moved))
    return record


def _same_gm(first: Attractor, second: Attractor) -> bool:
    one, other = (x.k.to_value(KM3_S2) for x in (first, second))
    return bool(np.allclose(one, other, rtol=1e-15, atol=0, equal_nan=True))


def _carried(
    stated: "StatedCovariances", states: States, segments: Sequence[Segment], transform: Transform
) -> Uncertainty:
    """A table's covariances on the new plane. What is wrong with one is told on request."""
    triangles, frames, faults, remark, _ = stated
    known = ~np.isnan(triangles[:, 0]) & (faults == "")
    basis, remarks = np.full((len(frames), 6, 6), np.nan), [remark]
    for i, segment in enumerate(segments):
        rows = np.arange(len(frames))[segment.rows]
        for name in sorted(set(frames[rows][known[rows]])):
            members = np.flatnonzero(known[rows] & (frames[rows] == name))
            chosen = rows[members]
            # The states' own frame has given its warnings, and another's can wait.
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    basis[chosen] = transform.jacobians(i, states.take(chosen), name, members)
                except ValueError as error:
                    faults[chosen] = (
                        f"the covariance is in the frame {name}, which cannot be used: {error}"
                    )
            if name and not names.orbital_frame(name):
                remarks += [str(warning.message) for warning in caught]
    triangles[faults != ""] = np.nan
    remark = "; ".join(dict.fromkeys(filter(None, remarks)))
    return Uncertainty(triangles, basis, None, faults if (faults != "").any() else None, remark)


def _turned(
    uncertainty: Uncertainty, own: Record, segments: Sequence[Segment], transform: Transform
) -> Uncertainty:
    """The covariance of some elements, on the new plane."""
    turn = np.empty((*own.shape, 6, 6))
    for i, segment in enumerate(segments):
        turn[segment.rows] = transform.jacobians(i, own.states.take(segment.rows))
    basis = turn if uncertainty.basis is None else turn @ uncertainty.basis
    return uncertainty._replace(basis=basis, states=None)
