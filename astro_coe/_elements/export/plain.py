"""A record as plain columns, for astropy to put in a DataFrame or to sort into groups.

A DataFrame has no units and no meta. So those, and all else that the orbits share, are columns too.
"""

import numpy as np
from astropy.time import Time

from ..._adapter.quantities import usual_gm_unit
from ..._tables.headers import covariances
from ..._time import calendar
from ..._types import Array
from ..record import Record, names_of
from .table import to_table


def _as_text(time: Time) -> Array:
    """pandas' own dates would hold no leap second, and no year before 1678."""
    return calendar.iso_dates(time, 9).astype(str)


def plain_columns(record: Record) -> dict[str, Array]:
    table = to_table(record, None)
    table["k"] = table["k"].to(usual_gm_unit(record.gm))
    columns = {}
    for name, column in table.columns.items():
        if isinstance(column, Time):
            columns[f"{name}_{column.scale}"] = _as_text(column)
        elif column.dtype.kind in "OT":
            columns[name] = np.array(column.tolist(), str)
        else:
            columns[name] = np.asarray(column)
    shared = {**names_of(record), "center": record.centre, "plane": record.plane}
    shared["ephemeris"] = table.meta.get("EPHEM")
    shared["angle_unit"] = "rad"
    shared["length_unit"] = str(record.units.length)
    shared["k_unit"] = str(table["k"].unit)
    if covariances.NAMES[0] in columns:
        shared["speed_unit"] = str(record.units.speed)
    for name, value in shared.items():
        if name not in columns and value:
            columns[name] = np.full(record.size, value)
    return {name: column.reshape(record.shape) for name, column in columns.items()}
