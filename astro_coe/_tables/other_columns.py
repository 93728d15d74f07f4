"""The columns of a table that did not go into its orbits."""

import re
from typing import Any

import numpy as np
from astropy.time import Time

from .._types import AnyColumn
from . import cell_types, cells, identities
from .dialects.conventions import SBDB_FORCES
from .headers import time_headers, units
from .headers.element_headers import BY_PRODUCT
from .headers.state_headers import words_of
from .interpret import OrbitTable
from .raw_table import SET_EPOCH

_ELAPSED = re.compile(
    r"elapsed\w*|ep(sec|min|hr|day)|met|sclk|tof|tsince|(sec(ond)?|minute|hour|day)s?"
)
_TIME = re.compile(r"t|m?jd|utc|\w*(time|epoch|date)\w*")


def is_time(name: str, table: OrbitTable) -> bool:
    """Whether a column holds times. Where the orbits have no epoch, a hint in its name will do."""
    if name in table.schema.times or isinstance(table.unused.get(name), Time):
        return True
    if units.split_units(name)[1] or "/" in name:  # such as km per second
        return False
    words = [word.lower() for word in words_of(name)]
    if time_headers.read_header(name) or any(map(_ELAPSED.fullmatch, words[:2])):
        return True
    return table.epoch is None and any(map(_TIME.fullmatch, words))


def forces(table: OrbitTable) -> list[str]:
    """The columns of non-gravitational terms, in a table of JPL's small-body database."""
    is_sbdb = table.schema.source == "sbdb"
    return [name for name in SBDB_FORCES if is_sbdb and name in table.unused]


def is_of_the_epoch(name: str, table: OrbitTable) -> bool:
    """Whether a column holds times that are no longer true once the orbits are moved."""
    if name in forces(table):
        return False
    return is_time(name, table) or name.lower() in ("epoch_cal", "epoch.cal")


def is_by_product(name: str, table: OrbitTable) -> bool:
    """Whether we wrote a column that holds only for its orbits' date, centre and plane."""
    is_ours = table.schema.source == "astro_coe" and not name.startswith("input_")
    return is_ours and bool(BY_PRODUCT.fullmatch(name))


def _typed(name: str, column: AnyColumn, table: OrbitTable) -> AnyColumn:
    if not cell_types.is_untyped(column, table.raw):
        return column
    is_name = name == table.identities.get("object")
    type = "text" if is_name else table.plan.types.get(name, "text")
    return cell_types.typed(name, column, type, table.decimal)


def other_columns(table: OrbitTable, keeps_centres: bool) -> dict[str, Any]:
    """Those that say something besides the orbits. Names count, so that rows can be found by them.

    With `keeps_centres` that of the centres counts too.
    """
    wanted = {"target"}
    if keeps_centres:
        wanted.add("center")
    if table.epoch is None:
        wanted.add("time_system")
    spent = {name for name, label in table.labels.items() if label not in wanted}
    # Orbits know their segments only by number, so any words for them stay.
    if table.plan.keeps_segment_words:
        spent -= {name for name in spent if table.labels[name] == "segment"}
    if table.facts.has_own_labels:
        spent.add("object_id")
    if not isinstance(table.names["object"], np.ndarray) and "object" in table.facts.labels:
        spent.add("object")
    found = {x: _typed(x, y, table) for x, y in table.unused.items() if x not in spent}

    for name, column in table.raw.extras.items():
        parts = [f"{name}_{axis}" for axis in "xyz" if column.shape[1:] == (3,)]
        if all(part in found for part in parts):
            is_bytes = isinstance(column, np.ndarray) and column.dtype.kind == "S"
            column = cells.as_strings(column) if is_bytes else column
            found = {x: y for x, y in found.items() if x not in parts} | {name: column}
    return found


def tells_rows_apart(name: str, column: AnyColumn, table: OrbitTable) -> bool:
    """Whether one of the `other_columns` holds names, other text or times."""
    if name in table.identities.values() or (name == SET_EPOCH and table.facts.sets is not None):
        return True
    if name in table.raw.extras or name in table.raw.asides:
        return False
    if identities.LIKE_A_NAME.search(name):
        return True
    return is_time(name, table) or getattr(column, "dtype", np.dtype(float)).kind not in "fiuc"
