"""Warn of orbits that cannot be what a file's reader meant."""

import re

import numpy as np
from astropy import units as u

from ..._frames import bodies, plausibility
from ..._tables import cells
from ..._tables.element_columns import ElementColumns
from ..._tables.headers import element_headers
from ..._tables.interpret import OrbitTable
from ..._tables.other_columns import forces, is_time
from ..._tables.raw_table import RawTable
from ..._tables.schema import TableOptions
from ..._warnings import warn
from ...core._conics.conic import Conic
from ..rearrange import take
from ..record import Record

_TRIED = 50  # rows, before all are looked at


def _doubt(record: Record, rows: slice, is_callers_word: bool) -> str | None:
    """What is amiss with every one of some orbits, if anything is."""
    is_sound = ~np.isnan(record.conic.p[rows])
    if not is_sound.any():
        return None
    conic = Conic(*(values[rows][is_sound] for values in record.conic))
    to_km = record.units.length.to(u.km)
    distance = conic.p / conic.p_over_r() * to_km
    return plausibility.doubt(record.centre, distance, conic.a * to_km, is_callers_word)


def other_centres(record: Record, table: OrbitTable) -> tuple[str, str] | None:
    """A column that may hold the centres, and a body in it that is not the centre taken.

    It need not hold them: the state of the Moon, whose parent is the Earth, can be heliocentric.
    """
    if not record.centre or any(kind.centre is not None for kind in table.plan.kinds):
        return None
    for name, column in table.unused.items():
        if name.lower() in ("orbiting", "parent", "primary") and cells.is_text(column):
            named = set(map(bodies.known_name, cells.distinct_texts(column)[0]))
            if others := sorted(filter(None, named - {record.centre})):
                return name, others[0]
    return None


def _row_of_the_centre(record: Record, table: OrbitTable) -> str | None:
    """A snapshot has a row for each body, and that of its centre lies at the origin."""
    distance = take(record, slice(_TRIED)).distance.to_value(u.km)
    # Without its name the Sun shows all the same: it all but stands still, close to the origin.
    is_centre = (distance < 3 * plausibility.RADII["sun"]) & (record.conic.ecc[:_TRIED] > 0.99999)
    is_centre &= record.centre == "sun"
    for name, column in table.unused.items():
        may_have_names = name == table.identities.get("object") or re.fullmatch(r"col\d+", name)
        if may_have_names and cells.is_text(column):
            is_centre |= [text.lower() == record.centre for text in cells.texts(column[:_TRIED])]
    if is_centre.all() or not np.any(is_centre & (distance > 1)):
        return None
    return (
        f"the row of {record.centre} is not at the origin, so the states are not about it: "
        "subtract that row, or pass their barycentre as attractor="
    )


def _own_eccentricity(record: Record, table: OrbitTable) -> str | None:
    """A table may have elements beside its states."""
    found = element_headers.candidates(list(table.unused)).columns
    if not {"ecc", "inc"} <= found.keys():
        return None
    name = found["ecc"][0]
    try:
        own = cells.numbers(table.unused[name][:_TRIED], name, table.decimal)
    except ValueError:
        return None
    if np.any(own < 0):  # an energy, or a mark for no value
        return None
    misses = abs(own - record.conic.ecc[:_TRIED])
    misses = misses[~np.isnan(misses)]
    if misses.size and np.median(misses) > 0.01:
        return (
            f"the states do not give the table's own {name!r}, so they may have another centre, GM "
            "or unit: check attractor= and units="
        )
    return None


def contradiction(record: Record, table: OrbitTable) -> str | None:
    """What the table's other columns hold against the caller's centre for its states."""
    is_callers = not any(kind.centre or kind.has_gm for kind in table.plan.kinds)
    if table.schema.of_elements or table.facts.in_code_units or not is_callers or record.size == 0:
        return None
    return _row_of_the_centre(record, table) or _own_eccentricity(record, table)


def warn_of_contradiction(record: Record, table: OrbitTable) -> None:
    if problem := contradiction(record, table):
        warn(problem)


def warn_of_damaged_sets(table: RawTable) -> None:
    if table.facts.sets is None:
        return
    rows = np.flatnonzero(np.isnan(table.facts.sets["midnight"]))
    if rows.size:
        warn(
            "{share} sets cannot be read, and their rows are NaN. The first is at {place}: {cause}",
            count=rows.size,
            total=table.size,
            place=table.place(int(rows[0])),
            cause=table.faults[int(rows[0])],
        )


def _warn_if_implausible(
    record: Record, table: OrbitTable, options: TableOptions, is_first: bool
) -> None:
    """Speeds count only where the caller stated the units or the centre, and so may have erred."""
    if record.units.in_code_units or table.was_moved_to(record.centre):
        return
    if found := other_centres(record, table):
        column, body = found
        warn(
            f"the column {column!r} names {body}, but every orbit is taken to be about "
            f"{record.centre}: if that column holds the centres, rename it 'center'"
        )
    some = slice(None, None, 1 + record.size // _TRIED)
    has_angles = options.angle_unit is not None and isinstance(table.orbits, ElementColumns)
    if has_angles and table.orbits.judge_angles() == plausibility.Verdict.RULED_OUT:  # type: ignore[union-attr]
        warn("the angles are too small for degrees, or too large for radians: check angle_unit=")
    is_callers_word = options.units is not None or any(
        kind.centre is None for kind in table.plan.kinds
    )
    if not is_first or not _doubt(record, some, is_callers_word):
        return
    if doubt := _doubt(record, slice(None), is_callers_word):
        warn("{doubt}: check units= and attractor=", doubt=doubt)


def _warn_of_other_times(table: OrbitTable) -> None:
    """One epoch for all the rows is wrong for a trajectory."""
    for name, column in table.unused.items():
        if is_time(name, table) and len(cells.distinct_texts(column)[0]) > 1:
            warn(
                f"every row gets the one date of epoch=, though the times in {name!r} differ: "
                "if they count from that date, give each row its own"
            )
            return


def warn_of_doubts(
    record: Record, table: OrbitTable, options: TableOptions, is_first: bool
) -> None:
    """For the orbits of a file, before they go to the date of ``at=``.

    A doubt about every row of the file can arise only in the block that `is_first`.
    """
    warn_of_damaged_sets(table.raw)
    _warn_if_implausible(record, table, options, is_first)
    if is_first:
        warn_of_contradiction(record, table)
    if options.epoch is not None and options.epoch.isscalar:
        _warn_of_other_times(table)
    if options.at is None:
        return
    fitted = [name for name in forces(table) if cells.first_filled(table.unused[name])]
    if fitted:
        warn(f"at= leaves out the non-gravitational terms {', '.join(fitted)}: it is two-body")
