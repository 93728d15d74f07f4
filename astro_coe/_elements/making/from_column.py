"""The orbits of a table that holds them whole: as Elements, or as a SkyCoord with velocities."""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy.time import Time

from ..._frames.transform import Target
from ..._tables import cells
from ..._tables.epoch_choice import time_columns
from ..._tables.labels import Labels, columns_with_labels
from ..._tables.raw_table import RawTable
from ..._tables.schema import NO_PLAIN_GM, TableOptions, beside, make, survey
from ..._tables.time_columns import Times
from ..._tables.times import fits_time
from ..._tables.times.date_style import with_common_order
from ..._warnings import warn
from ...core._arguments import Conversion
from .. import reframe
from ..attributes import Attributes
from ..record import Record, named_by_rows
from .from_states import from_coords

_FOR_EPOCHS = ("columns", "time_scale", "date_order", "time_format")


def _holds_orbits(column: Any) -> bool:
    if hasattr(column, "transform_to"):
        return "s" in column.data.differentials
    return isinstance(column, Attributes)


def _has_plain_orbits(table: RawTable, options: TableOptions) -> bool:
    try:
        make(survey(list(table.columns), options), options)
    except ValueError:
        return False
    return True


def find(table: RawTable, options: TableOptions) -> str | None:
    """The name of such a column. Plain columns of states or elements come first."""
    names = [name for name, x in {**table.columns, **table.extras}.items() if _holds_orbits(x)]
    if not names or options.chosen.keys() - {"epoch"} or _has_plain_orbits(table, options):
        return None
    if len(names) > 1:
        raise ValueError(f"the columns {names} all hold orbits: pass a table with one of them")
    return names[0]


def _is_at_j2000(column: Any) -> bool:
    """That obstime may be none: astropy fills it in, and writes it to files."""
    from ..._frames.skycoord import obstime_of

    obstime = None if isinstance(column, Attributes) else obstime_of(column)
    return obstime is not None and obstime.isscalar and bool(obstime == Time("J2000"))


def _has_epochs(column: Any) -> bool:
    if isinstance(column, Attributes):
        return column._record.epoch is not None or column._record.units.in_code_units
    from ..._frames.skycoord import obstime_of

    return obstime_of(column) is not None and not _is_at_j2000(column)


def _epochs_beside(table: RawTable, name: str, options: TableOptions) -> Time | None:
    """Those of the other columns, found as in any table."""
    rest = table._replace(columns={x: y for x, y in table.columns.items() if x != name})
    rest = fits_time.with_times_restored(rest, options.time_scale)
    schema = beside(name, list(rest.columns), options)

    def first_filled(name: str) -> str:
        return cells.first_filled(rest.columns[name])

    labels = Labels(rest, columns_with_labels(rest, schema, first_filled), ".")
    roles = time_columns(rest, schema, options, first_filled)
    systems = labels.read("time_system")
    styles = with_common_order(Times(rest, roles, systems, {}).styles(schema.times))
    times = Times(rest, roles, systems, styles)
    if roles.epoch and np.any(times.timeless):
        raise ValueError(
            f"{roles.epoch[0]!r} does not date every row: mend it, or pass "
            "columns={'epoch': None} to do without epochs"
        )
    return times.epoch


def _dated(coordinate: Any, epoch: Time) -> Any:
    from astropy.coordinates import SkyCoord

    frame = getattr(coordinate, "frame", coordinate)
    if "obstime" in frame.frame_attributes:
        return frame.replicate(obstime=epoch)
    return SkyCoord(frame, obstime=epoch)


def from_column(
    table: RawTable, name: str, options: TableOptions, target: Target, conversion: Conversion
) -> Record:
    others = {**table.columns, **table.extras}
    column = others.pop(name)
    if len(column.shape) != 1:
        raise ValueError(f"each row must have one orbit, not {column.shape[1:]} of them")
    if options.in_code_units:
        raise TypeError(f"the column {name!r} has units or a GM of its own, {NO_PLAIN_GM}")
    has_epochs = _has_epochs(column)
    for option, value in options._replace(mass=None)._asdict().items():
        if value and (has_epochs or option not in _FOR_EPOCHS):
            raise ValueError(f"{option}= has no bearing on the column {name!r}: leave it out")
    epoch = None if has_epochs else _epochs_beside(table, name, options)
    if _is_at_j2000(column) and "epoch" not in options.chosen:
        outcome = "it is taken as it stands" if epoch is None else "the table's epochs replace it"
        warn(
            f"the obstime of {name!r} is J2000, which astropy also writes where there was none, "
            f"and {outcome}: choose with columns={{'epoch': a column's name, or None}}"
        )

    if not isinstance(column, Attributes):
        coordinate = column if epoch is None else _dated(column, epoch)
        target = target._replace(plane=target.plane or "equator")
        return named_by_rows(from_coords(coordinate, target, conversion), others)
    record = column._record if epoch is None else replace(column._record, epoch=epoch)
    if target.attractor is not None or target.secondary is not None:
        record = reframe.change_attractor(record, target._replace(plane=None))
    if target.plane is not None:
        record = reframe.change_plane(record, target.plane)
    return named_by_rows(record, others)
