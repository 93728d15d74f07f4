"""The table that `read_table` gives: the orbits, and the columns that did not go into them."""

from typing import Any

from astropy.table import QTable

from ..._elements import Elements
from ..._elements.record import Record
from ..._tables import cells
from ..._tables.interpret import OrbitTable
from ..._tables.labels import other_meta
from ..._tables.other_columns import is_by_product, is_of_the_epoch, other_columns, tells_rows_apart
from ..._tables.raw_table import IDENTIFIERS, ORBIT, free_name
from ..._types import Array
from ..._warnings import warn
from .options import Request


def _warn_of_code_page(columns: dict[str, Any]) -> None:
    for name, column in columns.items():
        if cells.is_text(column) and not "".join(cells.texts(column.ravel())).isascii():
            warn(
                f"the file is not UTF-8, so the text in {name} was read as Windows-1252: "
                "save it as UTF-8 if that is wrong"
            )


def _keeps_centres(record: Record, table: OrbitTable, request: Request) -> bool:
    """Whether the column of centres tells rows apart, and is still true."""
    if table.plan.leaves_many_centres(request.target_for(table.plan)):
        return True
    gms_differ = table.plan.gms_differ or not record.gm.isscalar
    return gms_differ and not table.was_moved_to(record.centre)


def with_other_columns(
    record: Record, table: OrbitTable, rows: Array | None, request: Request
) -> QTable:
    """`rows` are those of the table that the orbits are from, unless they are all of it.

    If the orbits were moved to another date, the names of the file's times say so. So do those of
    mean elements and the like, after any move.
    """
    is_moved = request.options.at is not None
    attractor, plane = request.target.attractor, request.target.plane
    has_new_gm = attractor is not None and attractor.name is None
    is_reframed = plane is not None or has_new_gm or table.was_moved_to(record.centre)
    columns = {ORBIT: Elements._new(record)}
    identifiers = []
    others = other_columns(table, _keeps_centres(record, table, request))
    for name, column in others.items():
        is_stale = is_moved and is_of_the_epoch(name, table)
        is_stale |= (is_moved or is_reframed) and is_by_product(name, table)
        taken = {*columns, *others} if is_stale else {ORBIT}
        key = free_name(name, taken)
        columns[key] = column if rows is None else column[rows]
        if tells_rows_apart(name, column, table):
            identifiers.append(key)
    if table.raw.assumed_code_page:
        _warn_of_code_page(others)
    return QTable(columns, meta=other_meta(table.raw.meta) | {IDENTIFIERS: identifiers}, copy=False)
