"""Take a record to another centre, plane or frame."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._adapter.vectors import States
from .._frames import bodies, names
from .._frames.axes import EQUATOR
from .._frames.bodies import SSB
from .._frames.ephemeris import choice
from .._frames.names import Frame
from .._frames.transform import Target, Transform
from .._types import Array
from . import code_units, sigmas
from .record import Record
from .transform import change_centre_and_plane, segment_of

# The names that we write for a frame, by its kind of axes; and the centres of astropy's frames.
_WRITTEN = {"equator": "ICRF", "ecliptic": "J2000_ECLIPTIC", "ITRS": "ITRF", "TETE": "TOD"}
_WRITTEN |= {kind: kind for kind in ("TEME", "MOD", "CIRS", "TIRS")}
_CENTRES = {"icrs": SSB, "hcrs": "sun"} | dict.fromkeys(("gcrs", "teme", "tete", "cirs"), "earth")


def _require_centre(record: Record) -> str:
    code_units.refuse(record, "a centre")
    if record.centre not in bodies.BODIES:
        stated = f", {record.centre!r}," if record.centre else ""
        raise ValueError(
            f"the centre of these orbits{stated} is no known body, or not the same for all: make "
            "them with attractor= a body's name"
        )
    return str(record.centre)


def _require_plane(record: Record) -> None:
    if record.plane is None:
        raise ValueError(
            "the plane of these orbits is not known: make them with plane=, or read them with "
            "frame=, such as 'equator' or 'ecliptic'"
        )


def _changed(record: Record, target: Target) -> Record:
    segments = [segment_of(record)]
    return change_centre_and_plane(record, segments, record.epoch, target, record.conversion)


def change_attractor(record: Record, target: Target) -> Record:
    code_units.refuse(record, "change_attractor")
    if target.attractor is None:
        raise TypeError("attractor must be a body's name, a host's Body or a GM, not None")
    name = target.attractor.name
    if name is not None and _require_centre(record) != bodies.known_name(name):
        _require_plane(record)
    return _changed(record, target)


def change_plane(record: Record, plane: str | None) -> Record:
    if plane is None:
        raise TypeError("plane must be one such as 'equator' or 'ecliptic', not None")
    _require_plane(record)
    if record.in_code_units:
        return code_units.from_km(change_plane(code_units.to_km(record), plane))
    return replace(_changed(record, Target(plane=plane)), attractor=record.attractor)


def _transform(record: Record, centre: str | None, frame: Frame, ephemeris: Any) -> Transform:
    """To a frame about `centre`, or about the record's own."""
    moves = centre is not None and centre != _require_centre(record)
    _require_plane(record)
    if ephemeris in (None, choice.FOR_FILES) and record.ephemeris in ("builtin", "de440"):
        ephemeris = record.ephemeris  # Only the one that moved the states takes them back.
    attractor = bodies.gravity(centre, "the centre") if moves else None
    segment = segment_of(record)._replace(frame_epoch=record.plane_epoch)
    return Transform([segment], Target(attractor, ephemeris=ephemeris, frame=frame))


def to_coords(record: Record, frame: Any, ephemeris: Any) -> Any:
    from .._frames import skycoord
    from .._hosts.frames import body_of

    choice.check(ephemeris)
    usual = {"earth": "gcrs", "sun": "hcrs"}.get(_require_centre(record), "icrs")
    frame, epoch = skycoord.empty_frame(usual if frame is None else frame, record.epoch)
    place = skycoord.placing(frame, body_of(frame))
    record = record if epoch is record.epoch else replace(record, epoch=epoch)
    states = _transform(record, place.origin, Frame(place.axes), ephemeris).apply(record.states)[0]
    return skycoord.write(place.to_frame(states), frame, epoch)


class Framed(NamedTuple):
    """States in a frame, with the labels that make a reader take them back."""

    states: States
    covariance: Array | None
    frame: str
    centre: str | None
    k: Any
    ephemeris: str | None


def named_frame(name: str) -> tuple[str, str | None]:
    """The name to write for a frame, and the centre that it implies, if any."""
    if not isinstance(name, str):
        raise TypeError(f"frame must be a name such as 'ICRF' or 'ITRF', not {name!r}")
    frame = names.lookup(name)
    if frame.axes is None or frame.of_epoch or frame.axes.kind not in _WRITTEN:
        known = ", ".join(_WRITTEN.values())
        raise ValueError(f"states can be written in {known}, GCRS, HCRS or ICRS, not in {name!r}")
    is_standard = frame.axes == EQUATOR and name.upper() in ("EME2000", "GCRF")
    centre = "earth" if frame.spins else _CENTRES.get(name.lower(), frame.centre)
    return name.upper() if is_standard else _WRITTEN[frame.axes.kind], centre


def in_frame(record: Record, name: str, ephemeris: Any = None) -> Framed:
    code_units.refuse(record, "a frame")
    written, centre = named_frame(name)
    transform, given = _transform(record, centre, names.lookup(written), ephemeris), record.states
    states, used = transform.apply(given)
    covariance = None
    if record.uncertainty is not None:
        covariance = sigmas.unchecked_covariance(
            record, sigmas.SETS["cartesian"], record.uncertainty
        )[0]
        if not transform.keeps_states:
            turn = transform.jacobians(0, given)
            covariance = turn @ covariance @ np.swapaxes(turn, -1, -2)
    k = transform.attractor.k
    return Framed(states, covariance, written, centre or record.centre, k, used or record.ephemeris)
