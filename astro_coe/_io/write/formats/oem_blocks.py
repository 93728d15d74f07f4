"""An OEM from blocks of orbits that are in its order already.

A segment begins with its last epoch. So the blocks are gone through first, to find how far each
segment reaches.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy.time import Time

from ...._elements import trajectories
from ...._elements.export.frames import spans_to_move
from ...._elements.rearrange import joined, take
from ...._elements.record import Record
from ...._frames.groups import Spans, merged_spans
from ...._frames.segments import Header
from ...._time import scales
from ...._types import Array, Ephemeris
from ...._warnings import held_back
from ..records import Records
from . import oem
from .oem import Part, Reach


class Plan(NamedTuple):
    counts: Counter[Header | None]  # of the states of each segment that came from a file
    reaches: list[Reach]  # of each block
    spans: Spans  # of the dates that the ephemeris of a frame must cover


class _Opening(NamedTuple):
    """The first segment of a block."""

    continues: bool
    size: int
    end: Time
    is_only: bool


def _parts(records: Records, counts: Counter[Header | None]) -> Iterator[Part | None]:
    """Each block with its segments, or None if its rows would have to be sorted."""
    last_row: list[Record] = []
    for block, _, _ in records:
        oem.check(block)
        record = joined([*last_row, block])
        arcs = trajectories.arcs_of(record, trajectories.objects_of(record))
        is_in_order = np.array_equal(arcs.order, np.arange(record.size)) and not arcs.overlap
        starts = oem.with_whole_segments(arcs, record, counts).starts - len(last_row)
        reach = Reach(continues=0 not in starts)
        starts = np.append(0, starts[starts > 0])
        own = arcs._replace(order=np.arange(block.size), starts=starts)
        yield Part(take(record, slice(len(last_row), None)), own, reach) if is_in_order else None
        last_row = [take(record, slice(-1, None))]


def _object_keys(part: Part) -> Array:
    """For each run of segments of one object, a number that stands for its name and id."""
    firsts = part.arcs.starts
    names = (oem.names_at(x, firsts) for x in (part.record.name, part.record.object_id))
    return np.array([hash(key) for key, _ in groupby(zip(*names, strict=True))])


def plan(records: Records, frame: str | None, ephemeris: Ephemeris | None) -> Plan | None:
    """None if the message cannot be written block by block.

    That is so if the orbits are not in order, or have covariances, which follow all their states.
    """
    counts: Counter[Header | None] = Counter()
    spans: Spans = {}
    openings = []
    objects: list[Array] = []
    with held_back():
        for record, _, _ in records:
            if record.covariance is not None:
                return None
            counts.update(oem.count_states(record))
        for part in _parts(records, counts):
            if part is None:
                return None
            size = int(part.arcs.stops[0])
            end = scales.take(part.record.epoch, size - 1)
            openings.append(_Opening(part.reach.continues, size, end, size == part.record.size))
            objects.append(_object_keys(part))
            spans = merged_spans(spans, spans_to_move(part.record, frame, ephemeris))
    if not openings or _comes_back(np.concatenate(objects)):
        return None
    return Plan(counts, _reaches(openings), spans)


def _comes_back(keys: Array) -> bool:
    """Whether a value occurs in two separate runs."""
    runs = keys[np.append(True, keys[1:] != keys[:-1])]
    return len(np.unique(runs)) < len(runs)


def _reaches(openings: list[_Opening]) -> list[Reach]:
    reaches = []
    later_states = 0
    end = None
    for opening in reversed(openings):
        reaches.append(Reach(opening.continues, later_states, end))
        if not opening.continues:
            later_states = 0
            end = None
        elif opening.is_only and later_states:
            later_states += opening.size
        else:
            later_states = opening.size
            end = opening.end
    return reaches[::-1]


def write_message(
    path: Path, records: Records, plan: Plan, frame: str | None, ephemeris: Ephemeris | None
) -> None:
    pairs = zip(filter(None, _parts(records, plan.counts)), plan.reaches, strict=True)
    oem.write_parts(
        path, (part._replace(reach=reach) for part, reach in pairs), frame, ephemeris, plan.spans
    )
