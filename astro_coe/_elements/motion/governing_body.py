"""Propagate each orbit about the body that governs it, whichever it is to be given about."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..._frames import bodies, hill
from ..._frames.bodies import EMB, GM, SSB
from ..._frames.ephemeris.choice import Preference
from ..._frames.transform import Target
from ..._time.scales import take
from ..._types import PLANES_OF_DATE, Array
from .. import rearrange, reframe
from ..record import Record
from .two_body import inside_companion, propagate

if TYPE_CHECKING:
    from astropy.time import Time


def _governing_bodies(own: Record, asked: Record, preference: Preference) -> Array:
    """For each orbit, the name of the body. `own` has the orbits about their first centre."""
    first = str(own.centre)
    second = str(asked.centre)
    governing = np.full(own.shape, first, object)
    barycentre = hill.barycentre_among(first, second)
    if barycentre in hill.COMPANION_DISTANCES and bodies.primary_of(barycentre) in (first, second):
        governing[:] = barycentre
    elif barycentre is None or barycentre in hill.COMPANION_DISTANCES:
        smaller, larger = (own, asked) if GM[first] < GM.get(second, 0.0) else (asked, own)
        radius = hill.radius(str(smaller.centre), smaller.epoch, preference)
        governing[:] = np.where(smaller.distance < radius, str(smaller.centre), str(larger.centre))

    for record in (own, asked):
        centre = str(record.centre)
        primary = bodies.primary_of(centre) if centre in hill.COMPANION_DISTANCES else None
        # Only for these two does every ephemeris tell the body from its barycentre.
        if primary is not None and (primary in (first, second) or centre in (SSB, EMB)):
            governing[(governing == centre) & inside_companion(record, centre)] = primary
    return governing


def propagate_as_governed(
    asked: Record,
    first_centres: Mapping[str, Array],
    about: Callable[[str], Record],
    target: Target,
    when: "Time",
) -> Record:
    """The orbits `asked`, which are as `target` asks for them, at one date or at one for each.

    `first_centres` has a mask of the orbits that were moved from each other centre, and `about`
    gives all the orbits about any body, with NaN for those that have no elements there.
    """
    preference = Preference(target.ephemeris, way_in="file")
    governing = np.full(asked.shape, asked.centre, object)
    for centre, rows in first_centres.items():
        governing[rows] = _governing_bodies(about(centre), asked, preference)[rows]

    parts = []
    rest = np.ones(asked.shape, bool)
    other_bodies = set(governing.tolist()) - {asked.centre} if first_centres else set()
    for body in sorted(other_bodies):
        rows = (governing == body) & ~np.isnan(about(body).conic.p)
        if rows.any():
            later = propagate(rearrange.take(about(body), rows), take(when, rows))
            back = target.for_rows(rows, asked.size)._replace(plane=asked.plane)
            parts.append((rows, reframe.change_attractor(later, back)))
            rest &= ~rows
    if rest.all():
        return on_plane_of_date(propagate(asked, when))
    if rest.any():
        parts.append(
            (rest, on_plane_of_date(propagate(rearrange.take(asked, rest), take(when, rest))))
        )
    return rearrange.assembled(asked.shape, parts)


def on_plane_of_date(record: Record) -> Record:
    """`propagate` keeps the axes of the first epoch, and the caller asks for those of the new."""
    return reframe.change_plane(record, record.plane) if record.plane in PLANES_OF_DATE else record
