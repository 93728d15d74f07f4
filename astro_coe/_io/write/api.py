"""The table of writers, and the public functions that use it."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from astropy.table import QTable, Table

from ..._elements import Elements
from ..._elements.export.frames import OutputFrame
from ..._elements.export.table import check_choices
from ..._files import atomically
from ..._frames.ephemeris import choice
from ..._types import Ephemeris, Theory
from ..._warnings import held_back
from ..table_form import Orbits
from . import streams, units
from .choices import Choices
from .formats import oem, oem_blocks, tables, tle
from .formats.heading import Heading
from .pipeline import TableFormat, with_spool, write_tables, write_whole
from .records import Records
from .spool import Spool

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike


class Writer(NamedTuple):
    check: Callable[[Choices], object]  # raises for choices that the format cannot follow
    write: Callable[[Path, Spool, Choices], None]


def _csv(choices: Choices) -> TableFormat:
    suits = units.suits_states_in_csv if choices.states else units.suits_elements_in_csv
    return TableFormat(suits, measure=None)


def _check_table(choices: Choices) -> None:
    check_choices(choices.elements, choices.states, choices.frame, choices.mean)


def _write_csv(path: Path, spool: Spool, choices: Choices) -> None:
    write = partial(tables.write_csv, path)
    write_tables(spool, _csv(choices), choices, write)


def _write_ecsv(path: Path, spool: Spool, choices: Choices) -> None:
    format = TableFormat(units.suits_astropys_text, tables.breaks_lines)
    write_tables(spool, format, choices, partial(tables.write_ecsv, path))


def _write_parquet(path: Path, spool: Spool, choices: Choices) -> None:
    format = TableFormat(units.suits_astropys_text, tables.width_of)
    write_tables(spool, format, choices, partial(tables.write_parquet, path))


def _write_fits(path: Path, spool: Spool, choices: Choices) -> None:
    orbits = spool.gathered("FITS", "write Parquet, ECSV or CSV")
    format = TableFormat(units.suits_fits, measure=lambda texts: 0)
    write_whole(orbits, format, choices, partial(tables.write_fits, path))


def _check_oem(choices: Choices) -> None:
    if choices.elements is not None:
        raise ValueError("an OEM holds no elements: leave out elements=")
    if choices.mean is not None:
        raise ValueError("an OEM holds no mean elements: leave out mean=")
    if choices.frame is not None:
        OutputFrame.named(choices.frame)


def _write_oem(path: Path, spool: Spool, choices: Choices) -> None:
    records = Records(spool, has_trajectories=True)
    plan = None if spool.is_one else oem_blocks.plan(records, choices.frame, choices.ephemeris)
    if plan is not None:
        oem_blocks.write_message(path, records, plan, choices.frame, choices.ephemeris)
        return
    orbits = spool.gathered(
        "an OEM with covariances or with rows out of order",
        "sort the rows by object and then by time, or write a table",
    )
    oem.write_message(path, records.of(orbits).record, choices.frame, choices.ephemeris)


def _check_tle(choices: Choices) -> None:
    if choices._replace(ephemeris=None, fit=False) != Choices():
        raise ValueError("a TLE has its own elements and frame: leave out the options for others")


def _write_tle(path: Path, spool: Spool, choices: Choices) -> None:
    records = Records(spool, has_trajectories=choices.fit)
    with held_back():
        has_names = any(tle.has_names(block.record) for block in records)
    blocks: Iterable[Orbits] = records
    if choices.fit:
        blocks = [records.of(spool.gathered("a fit", "fit fewer rows"))]
    tle.write_sets(path, blocks, has_names, choices)


WRITERS = {
    ".csv": Writer(_check_table, _write_csv),
    ".ecsv": Writer(_check_table, _write_ecsv),
    ".fits": Writer(_check_table, _write_fits),
    ".fit": Writer(_check_table, _write_fits),
    ".parquet": Writer(_check_table, _write_parquet),
    ".oem": Writer(_check_oem, _write_oem),
    ".tle": Writer(_check_tle, _write_tle),
}


def _write_to_stream(stream: IO[Any], spool: Spool, choices: Choices) -> None:
    def write(heading: Heading, blocks: Iterable[QTable]) -> None:
        for lines in tables.csv_lines(heading, blocks):
            streams.write(stream, bytes(lines))

    write_tables(spool, _csv(choices), choices, write, is_stream=True)


@contextmanager
def _draft_of(target: Path, overwrite: bool) -> Iterator[Path]:
    """A named pipe or a device is written to once the draft is whole, and is never replaced."""
    if target.is_fifo() or target.is_char_device():
        with tempfile.TemporaryDirectory(prefix="astro-coe-") as folder:
            draft = Path(folder, target.name)
            yield draft
            with draft.open("rb") as whole, target.open("wb") as pipe:
                shutil.copyfileobj(whole, pipe)
    else:
        with atomically(target, overwrite) as draft:
            yield draft


def write(
    path: str | os.PathLike[str] | IO[Any],
    orbits: Elements | Table | Iterable[Elements | Table],
    *,
    elements: Sequence[str] | None = None,
    states: bool = False,
    sigma: bool = False,
    frame: str | None = None,
    ephemeris: Ephemeris | None = None,
    mean: Theory | None = None,
    fit: bool = False,
    overwrite: bool = False,
) -> None:
    """Write orbits as ``astro-coe convert`` does. The file appears whole or not at all.

    Angles are in degrees. `read_table` takes the file back, and astropy opens it as a plain table.
    A CSV does not state its plane, and often not its centre: prefer ECSV for orbits to read back.

    Parameters
    ----------
    path : path or open file
        Its suffix chooses the format: ``.csv``, ``.ecsv``, ``.fits``, ``.parquet``, ``.oem`` or
        ``.tle``. An open file gets CSV.
    orbits : Elements, Table, or an iterable of either
        A table has one column of `Elements`, and its other columns are written too. One that a
        reader would take for a part of the orbits gets ``input_`` before its name. An OEM and
        TLEs hold no rows without an orbit, and no other columns but a TLE's ``bstar``. The parts
        of an iterable are written as if they were joined, and only a few are in memory at a
        time: see :doc:`/reference/large-files`.
    elements : sequence of str, optional
        The columns, as for `Elements.to_table`.
    states, sigma : bool, optional
        As for `Elements.to_table`. An OEM always has the states and their whole covariance.
    frame, ephemeris : optional
        For `states` or an OEM, as for `write_oem`.
    mean : {"j2", "sgp4"}, optional
        Add mean elements, as for `Elements.to_table`.
    fit : bool, optional
        For TLEs: fit one set to all the rows of each object, as `Elements.to_sgp4` does.
    overwrite : bool, optional
        Replace a file that exists. Otherwise that is an error.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astropy.time import Time
    >>> import astro_coe
    >>> from astro_coe import Elements
    >>> r = [7000, 100, 2000] * u.km
    >>> v = [-1, 7, 3] * u.km / u.s
    >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
    >>> astro_coe.write("orbit.ecsv", orbit, overwrite=True)
    >>> print(astro_coe.read("orbit.ecsv").a.round(1))
    [7894.1] km
    """
    choices = Choices(elements, states, sigma, frame, ephemeris, fit, mean)
    choice.check(ephemeris)
    if fit and not (isinstance(path, (str, os.PathLike)) and Path(path).suffix.lower() == ".tle"):
        raise ValueError("fit=True is for a file that ends in .tle")
    if not isinstance(path, (str, os.PathLike)):
        _check_table(choices)
        with_spool(orbits, None, lambda spool: _write_to_stream(path, spool, choices))
        return
    target = Path(path).expanduser()
    if (writer := WRITERS.get(target.suffix.lower())) is None:
        raise ValueError(f"{path} must end in one of {', '.join(WRITERS)}")
    writer.check(choices)
    with _draft_of(target, overwrite) as draft:
        with_spool(orbits, draft.parent, lambda spool: writer.write(draft, spool, choices))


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

    Examples
    --------
    >>> from astropy import units as u
    >>> from astropy.time import Time
    >>> import astro_coe
    >>> from astro_coe import Elements
    >>> r = [7000, 100, 2000] * u.km
    >>> v = [-1, 7, 3] * u.km / u.s
    >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
    >>> rows = orbit.propagate([0, 10, 20] * u.min)
    >>> astro_coe.write_oem("probe.oem", rows, name="PROBE", object_id="2024-001A")
    >>> print(astro_coe.read("probe.oem")[0].name)
    PROBE
    """
    if not isinstance(elements, Elements):
        raise TypeError(f"elements must be Elements, not a {type(elements).__name__}")
    choice.check(ephemeris)
    record = oem.with_names(elements._record, name=name, object_id=object_id)
    with _draft_of(Path(path).expanduser(), overwrite) as draft:
        oem.write_message(draft, record, frame, ephemeris)
