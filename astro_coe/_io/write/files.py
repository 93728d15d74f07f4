"""The table of writers, and the public functions that use it."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from astropy.table import QTable, Table, vstack

from ..._elements import Elements
from ..._elements.export.frames import OutputFrame
from ..._elements.export.table import check_choices
from ..._elements.rearrange import take
from ..._elements.record import Record
from ..._files import atomically
from ..._frames.ephemeris import choice
from ..._tables.columns import ORBIT
from ..._types import Ephemeris
from ..._warnings import warn
from . import oem, tables, tle
from .layout import Choices, Orbits, csv_table, whole_table

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

Block: TypeAlias = Elements | Table


class Writer(NamedTuple):
    check: Callable[[Choices], Any]  # raises for choices that the format cannot follow
    write: Callable[[Path, Orbits, Choices], None]


def _check_table(choices: Choices) -> None:
    check_choices(choices.elements, choices.states, choices.frame)


def _table_writer(
    lay_out: Callable[[Orbits, Choices], QTable], write: Callable[[QTable, Path], None]
) -> Writer:
    def write_table(path: Path, orbits: Orbits, choices: Choices) -> None:
        write(lay_out(orbits, choices), path)

    return Writer(_check_table, write_table)


def _check_oem(choices: Choices) -> None:
    if choices.elements is not None:
        raise ValueError("an OEM holds no elements: leave out elements=")
    if choices.frame is not None:
        OutputFrame.named(choices.frame)


def _without_gaps(record: Record) -> Record:
    is_sound = ~np.isnan(record.conic.p)
    if len(record.shape) != 1 or is_sound.all():
        return record
    warn(f"{np.sum(~is_sound)} of {record.size} rows have no orbit, and are left out of the file")
    return take(record, is_sound)


def _write_oem(path: Path, orbits: Orbits, choices: Choices) -> None:
    oem.write_message(path, _without_gaps(orbits.record), choices.frame, choices.ephemeris)


def _check_tle(choices: Choices) -> None:
    if choices._replace(ephemeris=None) != Choices():
        raise ValueError("a TLE has its own elements and frame: leave out the options for others")


def _write_tle(path: Path, orbits: Orbits, choices: Choices) -> None:
    tle.write_sets(path, _without_gaps(orbits.record), choices.ephemeris)


WRITERS = {
    ".csv": _table_writer(csv_table, tables.write_csv_file),
    ".ecsv": _table_writer(whole_table, tables.write_ecsv),
    ".fits": _table_writer(whole_table, tables.write_fits),
    ".fit": _table_writer(whole_table, tables.write_fits),
    ".parquet": _table_writer(whole_table, tables.write_parquet),
    ".oem": Writer(_check_oem, _write_oem),
    ".tle": Writer(_check_tle, _write_tle),
}


def _check_block(block: object) -> Block:
    if not isinstance(block, (Elements, Table)):
        raise TypeError(
            "orbits must be Elements, an astropy table with a column of them, or an iterable of "
            f"either, not a {type(block).__name__}"
        )
    return block


def _gathered(given: Block | Iterable[Block]) -> Orbits:
    is_one = isinstance(given, (Elements, Table)) or not isinstance(given, Iterable)
    blocks = [_check_block(given)] if is_one else list(map(_check_block, given))
    if not blocks:
        raise ValueError("orbits is empty: give at least one Elements or table")
    if len(blocks) == 1:
        return Orbits.of(blocks[0])
    parts = [QTable({ORBIT: x.ravel()}) if isinstance(x, Elements) else x for x in blocks]
    return Orbits.of(vstack(parts, metadata_conflicts="silent"))


def _write_to_stream(stream: IO[Any], data: bytes) -> None:
    stream.write(data.decode() if isinstance(stream, io.TextIOBase) else data)


def write(
    path: str | os.PathLike[str] | IO[Any],
    orbits: Elements | Table | Iterable[Elements | Table],
    *,
    elements: Sequence[str] | None = None,
    states: bool = False,
    sigma: bool = False,
    frame: str | None = None,
    ephemeris: Ephemeris | None = None,
    overwrite: bool = False,
) -> None:
    """Write orbits as ``astro-coe convert`` does. The file appears whole or not at all.

    Angles are in degrees. `read_table` takes the file back, and astropy opens it as a plain table.

    Parameters
    ----------
    path : path or open file
        Its suffix chooses the format: ``.csv``, ``.ecsv``, ``.fits``, ``.parquet``, ``.oem`` or
        ``.tle``. An open file gets CSV.
    orbits : Elements, Table, or an iterable of either
        A table has one column of `Elements`, and its other columns are written too. One that a
        reader would take for a part of the orbits gets ``input_`` before its name. An OEM and
        TLEs hold no other columns, and no rows without an orbit.
    elements : sequence of str, optional
        The columns, as for `Elements.to_table`.
    states, sigma : bool, optional
        As for `Elements.to_table`. An OEM always has the states and their whole covariance.
    frame, ephemeris : optional
        For `states` or an OEM, as for `write_oem`.
    overwrite : bool, optional
    """
    choices = Choices(elements, states, sigma, frame, ephemeris)
    choice.check(ephemeris)
    if not isinstance(path, (str, os.PathLike)):
        _check_table(choices)
        table = csv_table(_gathered(orbits), choices)
        tables.write_csv(table, partial(_write_to_stream, path))
        return
    target = Path(path).expanduser()
    if (writer := WRITERS.get(target.suffix.lower())) is None:
        raise ValueError(f"{path} must end in one of {', '.join(WRITERS)}")
    writer.check(choices)
    with atomically(target, overwrite) as draft:
        writer.write(draft, _gathered(orbits), choices)


def write_oem(
    path: str | os.PathLike[str],
    elements: Elements,
    *,
    name: ArrayLike | None = None,
    object_id: ArrayLike | None = None,
    frame: str | None = None,
    ephemeris: Ephemeris | None = None,
    overwrite: bool = False,
) -> None:
    """Write the states of some orbits, and their covariances, as a CCSDS OEM.

    The numbers have every digit, and the epochs nanoseconds. The file appears whole or not at all.
    Orbits that came from an OEM keep its segments, and what it said of each.

    Parameters
    ----------
    path : path
    elements : Elements
        With a centre, a `plane` and an `epoch`. With several axes, time runs along the one on
        which the epochs change, and objects along the others.
    name, object_id : str or array of str, optional
        One for all, one for each object, or one for each state; by default those of `elements`.
        Each object gets a segment, in which its states are sorted by time.
    frame : str, optional
        ``"ICRF"``, ``"EME2000"``, ``"ecliptic"``, ``"ITRF"``, ``"TEME"``, ``"TOD"`` or the like.
        By default that of the OEM that the orbits came from, or else the ICRF. A frame that has a
        centre of its own moves the origin there.
    ephemeris : {"builtin", "de440"} or path, optional
        What moves the origin, as for `Elements.change_attractor`. The file records it.
    overwrite : bool, optional
    """
    if not isinstance(elements, Elements):
        raise TypeError(f"elements must be Elements, not a {type(elements).__name__}")
    choice.check(ephemeris)
    record = oem.with_names(elements._record, name=name, object_id=object_id)
    with atomically(Path(path).expanduser(), overwrite) as draft:
        oem.write_message(draft, record, frame, ephemeris)
