"""One orbit as a host's Orbit."""

from typing import Any

from ..._frames.bodies import Attractor
from ..._frames.transform import Target, Transform
from ..._hosts import objects
from ..record import Record
from ..reframe import frozen_at, groups_of


def _attractor(record: Record) -> Attractor:
    """With the host's Body, unless the orbit has since got another GM than that one's."""
    (segment,) = record.segments.items
    body = segment.body
    if body is not None and abs(body.k / record.gm - 1) > 1e-15:
        body = None
    return Attractor(record.gm, segment.centre, body, segment.host)


def to_orbit(record: Record, host: str | None) -> Any:
    if record.shape:
        raise ValueError(
            f"an Orbit holds one state, but these Elements have shape {record.shape}: "
            "index one first, as in elements[0].to_orbit()"
        )
    record.units.require_physical("an Orbit")
    attractor = _attractor(record)
    host = objects.choose_host(attractor, host)
    from ..._hosts.constructors import to_orbit  # It loads astropy.coordinates.

    groups = frozen_at(groups_of(record), record.plane_epoch)
    plane = record.plane if record.plane in (None, "ecliptic") else "equator"
    states, _ = Transform(groups, Target(plane=plane)).apply(record.states)
    return to_orbit(host, attractor, states, record.epoch, plane, record.conversion)
