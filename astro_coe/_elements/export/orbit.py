"""One orbit as a host's Orbit, and one trajectory as its Ephem."""

from typing import Any

import numpy as np

from ..._adapter.vectors import States
from ..._frames.bodies import Attractor
from ..._frames.transform import Target, Transform
from ..._hosts import objects
from ..._time import scales
from ..._time.durations import elapsed
from ..._warnings import warn
from ..rearrange import take
from ..record import Record
from ..reframe import frozen_at, groups_of

_SAME_TIME = 1e-6  # seconds. A spline through two nearer rows would swing wide.


def _attractor(record: Record) -> Attractor:
    """With the host's Body, unless the orbit has since got another GM than that one's."""
    (segment,) = record.segments.items
    body = segment.body
    if body is not None and abs(body.k / record.gm - 1) > 1e-15:
        body = None
    return Attractor(record.gm, segment.centre, body, segment.host)


def _on_a_hosts_plane(record: Record) -> tuple[States, str | None]:
    groups = frozen_at(groups_of(record), record.plane_epoch)
    plane = record.plane if record.plane in (None, "ecliptic") else "equator"
    states, _ = Transform(groups, Target(plane=plane)).apply(record.states)
    return states, plane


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

    states, plane = _on_a_hosts_plane(record)
    return to_orbit(host, attractor, states, record.epoch, plane, record.conversion)


def _going_forward(rows: Record) -> Record:
    """An Ephem has one state at a time. Where segments meet or overlap, the later one counts."""
    epochs = np.broadcast_to(scales.unmasked(rows.epoch), rows.shape, subok=True)
    seconds = elapsed(epochs[0], "epochs", epochs)
    earliest_from_here = np.minimum.accumulate(seconds[::-1])[::-1]
    is_kept = np.append(seconds[:-1] < earliest_from_here[1:] - _SAME_TIME, True)
    if count := np.count_nonzero(~is_kept):
        warn(f"{count} rows are left out of the Ephem, since a later segment has their epochs")
    return take(rows, is_kept)


def to_ephem(record: Record, host: str | None) -> Any:
    from ..._hosts.constructors import to_ephem
    from ..trajectories import one_trajectory

    record.units.require_physical("an Ephem")
    rows, arcs = one_trajectory(record, "to_ephem")
    if len(rows.centres) > 1:
        raise ValueError("an Ephem has one origin: bring the orbits to one with change_attractor")
    host = objects.choose_host(Attractor(rows.gm, host=rows.segments.items[0].host), host)
    if gaps := record.size - rows.size:
        warn(f"{gaps} of {record.size} rows have no orbit, and are left out of the Ephem")
    if len(arcs.starts) > 1:
        warn(
            f"these orbits are {len(arcs.starts)} segments, and an Ephem interpolates across the "
            "burns and gaps between them: use Elements.interpolate for dates between the rows"
        )
    rows = _going_forward(rows)
    states, plane = _on_a_hosts_plane(rows)
    epochs = np.broadcast_to(scales.unmasked(rows.epoch), rows.shape, subok=True).copy()
    return to_ephem(host, rows.centre, states, epochs, plane)
