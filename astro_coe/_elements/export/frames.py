"""The states of a record in a frame: for a SkyCoord, a table of states or an OEM."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from astropy import units as u

from ..._adapter.vectors import States
from ..._frames import bodies, names
from ..._frames.axes import ECLIPTIC, EQUATOR
from ..._frames.bodies import SSB
from ..._frames.groups import Spans, spans_of, with_spans
from ..._frames.names import Frame
from ..._frames.segments import Segments
from ..._frames.transform import Target, Transform
from ..._types import Array, Ephemeris
from .. import reframe
from ..covariance import outputs
from ..record import Record

if TYPE_CHECKING:
    from astropy.time import Time

# Each kind of axes that states can be given in, and the name that files get for it.
_NAMES = {
    "equator": "ICRF",
    "ecliptic": "J2000_ECLIPTIC",
    "ITRS": "ITRF",
    "TETE": "TOD",
    "TEME": "TEME",
    "MOD": "MOD",
    "CIRS": "CIRS",
    "TIRS": "TIRS",
}
# These are standard too (SANA's registry, and CCSDS 502.0-B), so a caller's spelling is kept.
_STANDARD = r"EME2000|GCRF\d?|ICRF\d?|J2000|ITRF-?\d*|TDR|GRC|GTOD|EFG|WGS84|ECLIPJ2000"
# astropy's names imply a centre.
_CENTRES = {"icrs": SSB, "hcrs": "sun"} | dict.fromkeys(("gcrs", "teme", "tete", "cirs"), "earth")


class OutputFrame(NamedTuple):
    """A frame that states are to be given in."""

    frame: Frame  # with the name that a file gets
    centre: str | None = None  # None keeps that of the orbits
    epoch: "Time | None" = None  # at which axes of date are frozen

    @classmethod
    def named(cls, name: str) -> "OutputFrame":
        """The frame that a caller asks for."""
        if not isinstance(name, str):
            raise TypeError(f"frame must be a name such as 'ICRF' or 'ITRF', not {name!r}")
        frame = names.lookup(name)
        if frame.axes is None or frame.of_epoch or frame.axes.kind not in _NAMES:
            known = ", ".join(_NAMES.values())
            raise ValueError(
                f"states can be written in {known}, GCRS, HCRS or ICRS, not in {name!r}"
            )
        centre = "earth" if frame.spins else _CENTRES.get(name.lower(), frame.centre)
        written = name.upper() if re.fullmatch(_STANDARD, name, re.I) else _NAMES[frame.axes.kind]
        return cls(names.lookup(written), centre)

    @property
    def holds_still(self) -> bool:
        return self.frame.axes in (EQUATOR, ECLIPTIC)


class StatesInFrame(NamedTuple):
    """States, with what a reader needs to take them back."""

    states: States
    covariance: Array | None  # (..., 6, 6)
    gm: u.Quantity
    segments: Segments


def as_they_are(record: Record) -> StatesInFrame:
    """The states on the axes of the record's own plane."""
    return StatesInFrame(record.states, outputs.of_states(record), record.gm, record.segments)


def spans_to_move(record: Record, frame: str | None, ephemeris: Ephemeris | None) -> Spans:
    """The dates that choose the ephemeris which takes a row of orbits to the centre of a frame."""
    centre = None if frame is None else OutputFrame.named(frame).centre
    if centre is None or ephemeris is not None:
        return {}
    return spans_of(x for x in reframe.groups_of(record) if x.kind.body != centre)


def in_frame(
    record: Record, output: OutputFrame, ephemeris: Ephemeris | None, spans: Spans | None = None
) -> StatesInFrame:
    """`record` must be as `reframe.in_a_row` leaves it.

    If it is only a block of a table, `spans` are the `spans_to_move` of the whole.
    """
    record.units.require_physical("a frame")
    attractor = None
    if output.centre is not None:
        reframe.require_centres(record)
        if output.centre != record.centre:
            attractor = bodies.gravity(output.centre, "the centre")
    reframe.require_plane(record)
    target = Target(attractor, ephemeris=ephemeris, frame=output.frame, frame_epoch=output.epoch)
    groups = reframe.frozen_at(reframe.groups_of(record), record.plane_epoch)
    groups = with_spans(groups, spans or {})
    transform = Transform(groups, target)

    given, covariance, _, _ = as_they_are(record)
    states, ephemerides = transform.apply(given)
    if covariance is not None and not transform.keeps_states:
        turn = reframe.turning(given, groups, transform)
        covariance = turn @ covariance @ np.swapaxes(turn, -1, -2)
    segments = reframe.segments_after(record.segments, groups, transform.attractors, ephemerides)
    return StatesInFrame(states, covariance, transform.attractor.k, segments)
