"""Two-line element sets, each under its name if it has one."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...._elements import trajectories
from ...._elements.export.sgp4 import are_at_their_sets, one_for_all, one_for_each, texts_of
from ...._elements.rearrange import reshaped, take
from ...._elements.record import Record
from ...._elements.renaming import under_latest_names
from ...._sgp4 import lines
from ...._tables import cells
from ...._types import Array
from ...._warnings import warn
from ...table_form import Orbits
from ..choices import Choices


def _names(record: Record) -> list[str]:
    return [" ".join(name.split()) for name in texts_of(record.name, record.size)]


def has_names(record: Record) -> bool:
    return any(_names(reshaped(record, -1)))


def _drag_terms(orbits: Orbits) -> Array | float:
    """Those of the column that the readers of TLEs and OMMs give; NaN where there is none.

    A table of elements stores it as input_bstar, since bstar would mark them as mean elements.
    """
    for name in ("bstar", "input_bstar"):
        if name in orbits.others:
            return cells.numbers(orbits.others[name], name)
    return np.nan


def _warn_of_ephemeris(record: Record) -> None:
    if trajectories.has_ephemeris(record) and not are_at_their_sets(record).all():
        warn(
            "each row gets a set of its own, which is good only near its date: for one set that "
            "follows all the rows of an object, pass fit=True"
        )


def _lines(orbits: Orbits, with_names: bool, choices: Choices) -> Iterator[str]:
    record = reshaped(orbits.record, -1)
    drag = np.broadcast_to(_drag_terms(orbits), record.shape)
    if choices.fit:
        record = under_latest_names(record)
    names = _names(record)
    if choices.fit:
        objects = trajectories.rows_of_each(trajectories.objects_of(record))
        names = [names[rows[0]] for rows in objects]
        sets = [one_for_all(take(record, rows), choices.ephemeris, drag[rows]) for rows in objects]
    else:
        _warn_of_ephemeris(record)
        sets = one_for_each(record, choices.ephemeris, drag)
    for name, (number, one) in zip(names, sets, strict=True):
        if with_names:
            name = name[:50] or str(number)
            # The mark of a name line keeps it from passing for a comment or for another line.
            yield f"0 {name}" if name[0] in "#>" or name[1:2] == " " or name in "12" else name
        yield from lines.write(number, one)


def write_sets(
    path: Path,
    blocks: Iterable[Orbits],
    with_names: bool,
    choices: Choices,
) -> None:
    """Readers expect either two lines for every set, or three `with_names`."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for orbits in blocks:
            file.writelines(f"{line}\n" for line in _lines(orbits, with_names, choices))
