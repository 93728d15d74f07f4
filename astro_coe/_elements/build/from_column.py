"""The orbits of a table that holds them whole: as Elements, or as a SkyCoord with velocities."""

from typing import Any

from astropy.time import Time

from ..._frames.transform import Target
from ..._tables.columns import RawTable
from ..._tables.schema import TableOptions, make, survey
from ...core._arguments import Conversion
from .. import reframe
from ..attributes import Attributes
from ..record import Record, named_by_rows
from .from_states import from_coords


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
    if not names or options.columns is not None or _has_plain_orbits(table, options):
        return None
    if len(names) > 1:
        raise ValueError(f"the columns {names} all hold orbits: pass a table with one of them")
    if idle := [name for name, value in options._asdict().items() if value]:
        raise ValueError(f"the column {names[0]!r} says all that {idle[0]}= would: leave that out")
    return names[0]


def _dated(coordinate: Any, table: RawTable) -> Any:
    """A coordinate that has no obstime takes the table's column of times."""
    from astropy.coordinates import SkyCoord

    from ..._frames.skycoord import obstime_of

    times = [name for name, column in table.columns.items() if isinstance(column, Time)]
    if not times or obstime_of(coordinate) is not None:
        return coordinate
    if len(times) > 1:
        raise ValueError(f"the coordinate has no obstime, and any of {times} may be it: give one")
    frame = getattr(coordinate, "frame", coordinate)
    if "obstime" in frame.frame_attributes:
        return frame.replicate(obstime=table.columns[times[0]])
    return SkyCoord(frame, obstime=table.columns[times[0]])


def from_column(table: RawTable, name: str, target: Target, conversion: Conversion) -> Record:
    others = {**table.columns, **table.extras}
    column = others.pop(name)
    if len(column.shape) != 1:
        raise ValueError(f"each row must have one orbit, not {column.shape[1:]} of them")
    if not isinstance(column, Attributes):
        target = target._replace(plane=target.plane or "equator")
        return named_by_rows(from_coords(_dated(column, table), target, conversion), others)
    record = column._record
    if target.attractor is not None or target.secondary is not None:
        record = reframe.change_attractor(record, target._replace(plane=None))
    if target.plane is not None:
        record = reframe.change_plane(record, target.plane)
    return named_by_rows(record, others)
