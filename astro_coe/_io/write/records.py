"""The orbits for a format that has no other columns, and no rows without an orbit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._elements.rearrange import take
from ..._elements.record import named_by_rows
from ..._tables import cells, identities
from ..._tables.raw_table import FILE
from ..._time import scales
from ..._types import Array
from ..._warnings import warn
from ..table_form import Orbits


def _bodies(blocks: Iterable[Orbits]) -> set[str]:
    """As far as it takes to tell whether a column called body names the centre."""
    found: set[str] = set()
    for block in blocks:
        found |= identities.bodies_in(block.others)
        if not identities.name_one_centre(found):
            break
    return found


def _files_of_unnamed(block: Orbits) -> Array | None:
    """For each row that has neither a name nor an id its file, and for the others no text."""
    record = block.record
    if not cells.is_text(block.others.get(FILE)) or record.epoch is None:
        return None
    files = cells.texts(block.others[FILE])
    for names in (record.name, record.object_id):
        files[cells.texts(names) != "" if isinstance(names, np.ndarray) else bool(names)] = ""
    return files if any(files) else None


def _files_overlap(blocks: Iterable[Orbits]) -> bool:
    """Files that are one trajectory cut in parts do not, but for an epoch at which they meet."""
    spans: dict[str, tuple[float, float]] = {}
    scale = None
    for block in blocks:
        if FILE not in block.others:
            break
        if (files := _files_of_unnamed(block)) is None:
            continue
        scale = scale or block.record.epoch.scale  # type: ignore[union-attr]
        whole, part = scales.julian_dates(getattr(block.record.epoch, scale))
        days = np.broadcast_to(whole + part, len(files))
        names, at = cells.distinct_texts(files)
        firsts = np.full(len(names), np.inf)
        lasts = np.full(len(names), -np.inf)
        np.minimum.at(firsts, at, days)
        np.maximum.at(lasts, at, days)
        for name, first, last in zip(names, firsts, lasts, strict=True):
            known = spans.get(name, (first, last))
            spans[name] = min(first, known[0]), max(last, known[1])
    in_order = sorted(span for name, span in spans.items() if name)
    return any(later[0] < earlier[1] - 1e-8 for earlier, later in pairwise(in_order))


def _named_by_file(block: Orbits) -> Orbits:
    if (files := _files_of_unnamed(block)) is None:
        return block
    names = block.record.name
    own = cells.texts(names) if isinstance(names, np.ndarray) else names or ""
    return block._replace(record=replace(block.record, name=np.where(files == "", own, files)))


def _without_gaps(block: Orbits) -> Orbits:
    record = block.record
    is_sound = ~np.isnan(record.conic.p)
    if len(record.shape) != 1 or is_sound.all():
        return block
    warn(
        "{share} rows have no orbit, and are left out of the file",
        count=int(np.sum(~is_sound)),
        total=record.size,
    )
    others = {name: column[is_sound] for name, column in block.others.items()}
    return Orbits(take(record, is_sound), others, block.meta)


class Records:
    """Some blocks, from the first each time. The orbits have the names that their rows give.

    Where rows name no object, and their files cover the same time, each file is one object.
    """

    def __init__(self, blocks: Iterable[Orbits], has_trajectories: bool) -> None:
        self._blocks = blocks
        self._bodies = _bodies(blocks)
        self._names_by_file = has_trajectories and _files_overlap(map(self._named, blocks))

    def _named(self, block: Orbits) -> Orbits:
        return block._replace(record=named_by_rows(block.record, block.others, self._bodies))

    def of(self, block: Orbits) -> Orbits:
        block = self._named(block)
        return _without_gaps(_named_by_file(block) if self._names_by_file else block)

    def __iter__(self) -> Iterator[Orbits]:
        return (block for block in map(self.of, self._blocks) if block.record.size)
