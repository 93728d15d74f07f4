"""The record of a table: read it as it is, then make the one change of centre and plane."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._adapter.vectors import States
from ..._frames import bodies, masses
from ..._frames.transform import Target
from ..._questions import OpenQuestion
from ..._sgp4.sets import Sets
from ..._tables.interpret import OrbitTable
from ..._types import Array
from ..._warnings import warn
from ...core._arguments import Conversion
from .. import reframe, trajectories
from ..motion import by_sgp4
from ..motion.governing_body import propagate_as_governed
from ..rearrange import take
from ..record import NAMES, Record
from .table_elements import as_stated

if TYPE_CHECKING:
    from astropy.time import Time


def from_orbit_table(table: OrbitTable, target: Target, conversion: Conversion) -> Record:
    conversion.check()
    has_plain_gm = table.plan.roles.options.in_code_units
    if table.facts.in_code_units and not has_plain_gm and (target.attractor or target.secondary):
        raise ValueError("the table is in code units, with a GM of its own: leave out attractor=")
    if table.facts.is_ours and not table.facts.in_code_units:
        masses.warn_of_rows_about_others(table.groups)
        if target.secondary is None:
            masses.warn_of_dropped_gm(table.groups, target.attractor)
    target = target.for_rows(..., table.size)
    stated = table.covariances
    kinds = table.plan.kinds
    if isinstance(table.orbits, States):
        groups = reframe.frozen_at(table.groups, table.plane_epoch)
        record = reframe.of_states(
            table.orbits, groups, table.epoch, target, conversion, table.segments, stated, kinds
        )
    else:
        own, groups = as_stated(table, table.orbits, target, conversion)
        of_states = None if stated is None or stated.of_elements else stated
        record = reframe.of_elements(own, groups, target, of_states, kinds)
    if table.plan.leaves_many_centres(target):
        # Even a block that has only one of the centres has a GM for each row.
        record = replace(record, gm=np.broadcast_to(record.gm, record.shape, subok=True))
    names: dict[str, Any] = {NAMES[label]: value for label, value in table.names.items()}
    sets = None if table.facts.sets is None else Sets.of_rows(table.facts.sets)
    return replace(record, oem_fields=table.facts.oem_fields, sets=sets, **names)


def _other_centres(table: OrbitTable, asked: str | None) -> dict[str, Array]:
    """For each centre that the table has and that is not the one asked for, a mask of its rows."""
    found: dict[str, Array] = {}
    for group in table.groups:
        body = group.kind.body
        if body and body != asked:
            found.setdefault(body, np.zeros(table.size, bool))[group.rows] = True
    return found


def require_epochs(record: Record) -> None:
    if record.epoch is None:
        cure = "name their column with columns=, or pass epoch="
        raise OpenQuestion(f"at= needs the epochs of the orbits: {cure}", "epoch")


class Mover:
    """Takes a record that `from_orbit_table` made of a table and a target to other dates."""

    def __init__(self, record: Record, table: OrbitTable, target: Target) -> None:
        self._record = record
        self._table = table
        self._target = target
        # A cache of the bound method would make a cycle, and keep each block in memory.
        self._about_others: dict[str, Record] = {}
        require_epochs(record)
        if record.sets is not None:
            by_sgp4.warn_of_history(record)
        elif trajectories.has_ephemeris(record):
            warn(
                "at= moves each row by itself, so an ephemeris gives many different states of one "
                "object at that date: for the one between its rows, use Elements.interpolate"
            )

    def _about(self, body: str) -> Record:
        if body not in self._about_others:
            conversion = self._record.conversion
            centre = bodies.gravity(body, "the centre")
            own = self._target._replace(attractor=centre, plane="equator")
            found = from_orbit_table(self._table, own, conversion._replace(on_invalid="nan"))
            self._about_others[body] = replace(found, conversion=conversion)
        return self._about_others[body]

    def at(self, rows: Array | slice, when: "Time") -> Record:
        """Some rows, at one date or at one for each."""
        record = take(self._record, rows)
        target = self._target
        if self._record.sets is not None:
            return by_sgp4.at(record, when, record.conversion.on_invalid, target.ephemeris)

        is_named = target.attractor is not None and target.attractor.name is not None
        others = _other_centres(self._table, self._record.centre) if is_named else {}
        first_centres = {body: mask[rows] for body, mask in others.items()}
        target = target.for_rows(np.arange(self._table.size)[rows], self._table.size)
        return propagate_as_governed(
            record, first_centres, lambda body: take(self._about(body), rows), target, when
        )
