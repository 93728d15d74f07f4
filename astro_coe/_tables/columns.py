"""A table before it is interpreted, and the ways between it and astropy's or pandas'."""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable, Row

from .._adapter.quantities import KM3_S2
from .._types import Array
from . import cells, facts
from .facts import Facts

ORBIT = "orbit"  # the column of Elements in a table from `read_table`
IDENTIFIERS = "identifiers"  # in its meta: the other columns that tell its rows apart


class RawTable(NamedTuple):
    """Columns, and what their source states about them."""

    columns: dict[str, Any]  # each a 1-d array, Quantity, table column or Time
    meta: Mapping[str, Any]  # labels that hold for every row, and FITS keywords
    lines: Array | None = None  # the line of each row, for a text file
    schema: Any = None  # the `Schema`, if a reader had to make it to find the rows
    decimal: str | None = None  # the mark, if a reader had to settle it
    assumed_code_page: bool = False
    facts: Facts = Facts()
    extras: Mapping[str, Any] = MappingProxyType({})  # further columns, which no orbit needs

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))


def free_name(name: str, taken: Collection[str]) -> str:
    """A name for a column of the input, whose own may be needed for something else."""
    while name in taken:
        name = f"input_{name}"
    return name


def _from_series(series: Any) -> Array:
    if series.dtype.kind == "M":
        if series.dt.tz is None:
            return np.asarray(series)
        texts = np.asarray(series.dt.tz_convert("UTC").dt.tz_localize(None)).astype(str)
        return np.asarray(np.char.add(texts, " UTC"))
    if hasattr(series.dtype, "units"):
        raise TypeError(f"the column {series.name!r} has pint units: strip them and pass units=")
    if series.dtype.kind in "fiu":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    return np.array(
        ["" if gap else str(x) for x, gap in zip(series, series.isna(), strict=True)], object
    )


def from_table(table: Any) -> RawTable:
    """A column of shape (n, 3), such as ``r``, becomes r_x, r_y and r_z."""
    meta = {}
    if hasattr(table, "colnames"):
        table = QTable(table) if isinstance(table, Row) else table
        columns, meta = {name: table[name] for name in table.colnames}, table.meta
    elif hasattr(table, "iloc") and hasattr(table, "columns"):
        columns = {str(name): _from_series(series) for name, series in table.items()}
        if len(columns) < len(table.columns):
            raise ValueError("the table has two columns of one name: rename one")
        for index in map(table.index.get_level_values, range(table.index.nlevels)):
            if index.dtype.kind == "M" or index.name is not None:
                columns.setdefault(str(index.name or "epoch"), _from_series(index.to_series()))
    else:
        raise TypeError(
            f"table must be an astropy Table or a DataFrame, not a {type(table).__name__}"
        )
    extras = {}
    for name, column in list(columns.items()):
        if column.shape[1:] == (3,):
            columns.update({f"{name}_{axis}": column[:, i] for i, axis in enumerate("xyz")})
        if column.ndim != 1:
            extras[name] = columns.pop(name)
    return RawTable(columns, meta, facts=facts.from_meta(meta), extras=extras)


def gm_as_text(gm: Any) -> Array:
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
