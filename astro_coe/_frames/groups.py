"""What is known of the centre, the frame and the epochs of some states."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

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


def count_rows(groups: Sequence[Group]) -> int:
    """Of several groups together. A single group does not know how many rows it has."""
    return sum(1 if group.rows is ... else len(group.rows) for group in groups)


def resolve_frame(group: Group, frame: Frame, attractor: Attractor | None) -> Frame:
    """What `frame` means about the centre of a group. Raises if states in it cannot be used."""
    if not frame.is_known:
        raise ValueError(
            f"the frame {frame.name!r} is not known: name the axes with frame=, one of ICRF, "
            "ecliptic, ITRF, TEME and TOD, or 'inertial' to take non-rotating axes as they are"
        )
    centre = group.centre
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
    if frame.spins and group.centre is not None and body not in (None, "earth"):
        raise ValueError(f"the frame {frame.name} turns with the Earth, but the centre is {body}")
    if frame.of_epoch and group.frame_epoch is None:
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
