"""What is known of the centre, the frame and the epochs of some states."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from .._time.scales import julian_dates
from .._types import Rows
from .._warnings import warn
from . import bodies
from .axes import INERTIAL
from .bodies import Attractor
from .centres import Centre
from .names import Frame

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.units import Quantity


class Kind(NamedTuple):
    """What some rows have in common that bears on how the others of their table are read."""

    centre: Centre | None
    frame: Frame | None
    is_frozen: bool  # whether they give an epoch for their axes
    has_gm: bool

    @property
    def body(self) -> str | None:
        """The centre that is stated, if it is known. It may be in the name of the frame."""
        if self.centre and not self.centre.is_default:
            return self.centre.body
        return self.frame.centre if self.frame else None


# By the centre, the axes and the recorded ephemeris: the first and the last Julian date.
Spans: TypeAlias = Mapping[Hashable, tuple[float, float]]


class Group(NamedTuple):
    """Rows that share a centre and a frame. None is unknown.

    The Times and the GM are scalars, or have a value for each row of the group.
    """

    centre: Centre | None
    frame: Frame | None
    epoch: Time | None = None
    frame_epoch: Time | None = None  # at which a frame of date is frozen
    gm: Quantity | None = None  # a Quantity, if the source gives one for orbits about its centre
    rows: Rows = ...  # an index into all the states
    objects: Collection[str] = ()  # what the source calls the bodies in orbit
    ephemeris: str | None = None  # the one that moved these states before
    from_file: bool = False
    no_epoch: str = "an epoch"  # ends the sentence "... needs", if there is none
    span: tuple[float, float] | None = None  # of the epochs of like rows in a larger table

    @property
    def kind(self) -> Kind:
        centre = self.centre and self.centre._replace(name=self.centre.body or "")
        return Kind(centre, self.frame, self.frame_epoch is not None, self.gm is not None)


def _way(group: Group) -> Hashable:
    """Rows that agree in this are moved by one ephemeris."""
    return group.kind.body, group.frame and group.frame.axes, group.ephemeris, group.from_file


def merged_spans(earlier: Spans, later: Spans) -> Spans:
    spans = dict(earlier)
    for way, (first, last) in later.items():
        known = spans.get(way, (first, last))
        spans[way] = min(known[0], first), max(known[1], last)
    return spans


def spans_of(groups: Iterable[Group]) -> Spans:
    spans: Spans = {}
    for group in groups:
        if group.epoch is not None:
            days = np.ravel(np.add(*julian_dates(group.epoch)))[~np.ravel(group.epoch.mask)]
            span = float(days.min(initial=np.inf)), float(days.max(initial=-np.inf))
            spans = merged_spans(spans, {_way(group): span})
    return spans


def with_spans(groups: Iterable[Group], spans: Spans) -> list[Group]:
    return [group._replace(span=spans.get(_way(group))) for group in groups]


def count_rows(groups: Sequence[Group]) -> int:
    """Of several groups together. A single group does not know how many rows it has."""
    return sum(1 if group.rows is ... else len(group.rows) for group in groups)


def resolve_frame(kind: Kind, frame: Frame, attractor: Attractor | None) -> Frame:
    """What `frame` means about the centre of some rows. Raises if states in it cannot be used."""
    if not frame.is_known:
        raise ValueError(
            f"the frame {frame.name!r} is not known: name the axes with frame=, one of ICRF, "
            "ecliptic, ITRF, TEME and TOD, or 'inertial' to take non-rotating axes as they are"
        )
    centre = kind.centre
    if centre is None and attractor is not None and attractor.name is not None:
        centre = Centre.named(attractor.name)
    body = centre and centre.body
    frame = frame.about(body)
    refusal = frame.refusal
    if frame.of_centre and (centre is not None or frame.spins):
        refusal = "its axes are those of its centre, which is not known to be the Earth"
    if refusal:
        raise ValueError(
            f"the frame {frame.name!r} is not known well enough to read: {refusal}. Give the "
            "states in an inertial frame; or, if its axes do hold still, pass frame='inertial' "
            "to take them as they are"
        )
    if frame.spins and kind.centre is not None and body not in (None, "earth"):
        raise ValueError(f"the frame {frame.name} turns with the Earth, but the centre is {body}")
    if frame.of_epoch and not kind.is_frozen:
        if frame.axes and frame.axes.body:  # Still axes, of no known plane.
            return Frame(INERTIAL, centre=frame.centre, name=frame.name)
        raise ValueError(
            f"the frame {frame.name} is that of one epoch, which is not given: add "
            "REF_FRAME_EPOCH (for STK, CoordinateSystemEpoch), or pass frame='inertial' to take "
            "its axes as they are"
        )
    if frame.ambiguous and body not in (None, "earth", "sun", bodies.EMB, bodies.SSB):
        warn(
            f"the frame {frame.name} is taken as the Earth's, though STK would mean by it the "
            f"equator of {body}: pass frame='{frame.name}_EARTH' if it is, or frame='inertial'"
        )
    return frame
