"""The orbits of the bodies themselves, from an ephemeris."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM_S
from ..._adapter.vectors import States
from ..._frames import bodies, names
from ..._frames.centres import Centre
from ..._frames.groups import Group
from ..._frames.transform import Target
from ...core._arguments import Conversion
from .. import reframe
from ..record import Record

if TYPE_CHECKING:
    from astropy.time import Time


def _parent_of(body: str) -> str:
    """A moon's planet, and otherwise the Sun."""
    system = bodies.barycentre_of(body)
    primary = system and bodies.primary_of(system)
    return primary if primary and primary != body else "sun"


def from_body(body: str, epoch: Time, target: Target) -> Record:
    """`body` is a key of `bodies.BODIES`."""
    attractor = target.attractor or bodies.gravity(_parent_of(body), "attractor")
    if attractor.name is None:
        raise TypeError("attractor must name a body, since a GM has no place")
    if bodies.known_name(attractor.name) == body:
        raise ValueError(f"{body} has no orbit about itself: name another body as attractor=")
    secondary = bodies.gravity(body, "body") if body in bodies.GM else None
    zero = np.zeros(epoch.shape)
    at_rest = States((zero, zero, zero), (zero, zero, zero), u.km, KM_S, None)
    # As for a file, the best ephemeris is the default.
    group = Group(Centre.named(body), names.lookup("ICRF"), epoch, from_file=True)
    target = target._replace(attractor=attractor, secondary=secondary)
    return replace(
        reframe.of_states(at_rest, [group], epoch, target, Conversion()), name=body.title()
    )
