"""The ways between a `RawTable` and the tables of astropy, pandas, polars and pyarrow."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable, Row

from .._adapter.quantities import KM3_S2
from .._types import Array
from . import cells, dataframes, facts
from .dialects import adam_core
from .raw_table import RawTable

if TYPE_CHECKING:
    from astropy.units import Quantity


_OF_THE_CONTAINER = ("pandas", "ARROW:schema", "org.apache.spark.sql.parquet.row.metadata")


def from_table(table: Any) -> RawTable:
    """A column of shape (n, 3), such as ``r``, becomes r_x, r_y and r_z."""
    meta = {}
    remarks = []
    if hasattr(table, "colnames"):
        table = QTable(table) if isinstance(table, Row) else table
        columns = {name: table[name] for name in table.colnames}
        meta = table.meta
    else:
        columns = dataframes.columns_of(table)
        stated = table.attrs if hasattr(table, "iloc") else {}
        if metadata := getattr(getattr(table, "schema", None), "metadata", None):
            stated = {
                x.decode(errors="replace"): y.decode(errors="replace") for x, y in metadata.items()
            }
        columns, meta = adam_core.standardise(columns, stated, hasattr(table, "column_names"))
        remarks = [f"{x}: {y}" for x, y in stated.items() if x not in _OF_THE_CONTAINER]
        remarks = [
            re.sub(r'[{}"]', "", text) for text in remarks
        ]  # pandas keeps its attrs as JSON.
    extras = {}
    for name, column in list(columns.items()):
        if column.shape[1:] == (3,) and hasattr(column, "dtype"):
            columns.update({f"{name}_{axis}": column[:, i] for i, axis in enumerate("xyz")})
        if column.ndim != 1:
            extras[name] = columns.pop(name)
    known = facts.from_meta(meta)._replace(remarks=tuple(remarks))
    return RawTable(columns, meta, facts=known, extras=extras)


def gm_as_text(gm: Quantity) -> Array:
    """The label center_gm as astropy's tables hold it: text, which FITS headers do not round."""
    return np.array(
        ["" if x != x else f"{x!r} km3/s2" for x in np.ravel(gm.to_value(KM3_S2)).tolist()]
    )


def to_table(table: RawTable) -> QTable:
    columns = {**table.columns, **table.extras}
    meta = dict(table.meta) | facts.to_meta(table.facts)
    if "center_gm" in columns:
        columns["center_gm"] = gm_as_text(columns["center_gm"])
    if "center_gm" in meta:
        meta["center_gm"] = str(gm_as_text(meta["center_gm"])[0])
    columns = {
        name: cells.texts(x).astype(str) if cells.is_text(x) else x for name, x in columns.items()
    }
    return QTable(columns, meta=meta, copy=False)
