"""``--at``: fly each orbit about the body that governs it, whichever it is to be given about."""

from typing import Any

import numpy as np

from .._elements import arrays, moving
from .._elements.constructors import from_orbit_table
from .._elements.propagation import propagate
from .._elements.record import Record, take
from .._frames import bodies, hill
from .._frames.bodies import GM
from .._frames.transform import Target
from .._tables.interpret import OrbitTable


def _other_centres(table: OrbitTable, asked: str | None) -> dict[str, Any]:
    """For each centre that the file has and that is not the one asked for, a mask of its rows."""
    found: dict[str, Any] = {}
    for segment in table.segments:
        centre, frame = segment.centre, segment.frame
        body = centre.body if centre and not centre.is_default else frame and frame.centre
        if body and body != asked:
            found.setdefault(body, np.zeros(table.size, bool))[segment.rows] = True
    return found


def _own_centre_governs(own: Record, asked: Record, ephemeris: Any) -> Any:
    centre, other = str(own.centre), str(asked.centre)
    if hill.are_one_system(centre, other):
        return True
    smaller = own if GM[centre] < GM.get(other, 0.0) else asked
    inside = smaller.distance < hill.radius(str(smaller.centre), smaller.epoch, ephemeris)
    return inside if smaller is own else ~inside


def fly(asked: Record, table: OrbitTable, target: Target, when: Any) -> Record:
    """`asked` has the orbits of `table` as `target` asks for them."""
    if asked.epoch is None:
        raise ValueError("--at needs the epochs of the orbits: name their column with columns=")
    is_named = target.attractor is not None and target.attractor.name is not None
    rest = np.ones(table.size, bool)
    parts: list[Record] = []
    places: list[Any] = []
    for centre, rows in _other_centres(table, asked.centre).items() if is_named else ():
        about = target._replace(attractor=bodies.gravity(centre, "the centre"), plane="equator")
        own = from_orbit_table(table, about, asked.conversion._replace(on_invalid="nan"))
        rows &= _own_centre_governs(own, asked, target.ephemeris) & ~np.isnan(own.conic.p)
        if rows.any():
            later = moving.change_attractor(
                propagate(take(own, rows), when), target._replace(plane=asked.plane)
            )
            rest, parts, places = rest & ~rows, [*parts, later], [*places, np.flatnonzero(rows)]
    if not parts:
        return propagate(asked, when)
    if rest.any():
        parts, places = (
            [*parts, propagate(take(asked, rest), when)],
            [*places, np.flatnonzero(rest)],
        )
    return take(arrays.joined(parts), np.argsort(np.concatenate(places)))
