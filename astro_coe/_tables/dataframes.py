"""The columns of pandas, polars and pyarrow as plain arrays. None of them is imported here."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from astropy.table import MaskedColumn

from .._types import Array

_INDEX = "__index_level_0__"  # what pandas calls an index that has no name


def _with_gaps(values: Array, gaps: Any) -> Array:
    """Integers keep their type, since a float would round a long id."""
    return MaskedColumn(values, mask=np.asarray(gaps)) if np.any(gaps) else values


def _in_utc(dates: Array) -> Array:
    """Dates that were in a time zone, as text that says so."""
    return np.asarray(np.char.add(dates.astype(str), " UTC"))


def _from_cells(cells: Sequence[Any]) -> Array:
    """Text; or else rows of numbers, if the cells are lists of one length."""
    lengths = {
        len(x) if isinstance(x, (list, np.ndarray)) else None for x in cells if x is not None
    }
    if len(lengths) == 1 and (length := lengths.pop()):
        try:
            return np.array([[np.nan] * length if x is None else x for x in cells], float)
        except (TypeError, ValueError):
            pass
    texts = (x.decode(errors="replace") if isinstance(x, bytes) else x for x in cells)
    return np.array(["" if text is None else str(text) for text in texts], object)


def _from_pandas_series(series: Any) -> Array:
    if hasattr(series.dtype, "units"):
        raise TypeError(f"the column {series.name!r} has pint units: strip them and pass units=")
    if series.dtype.kind == "M":
        if series.dt.tz is None:
            return np.asarray(series)
        return _in_utc(np.asarray(series.dt.tz_convert("UTC").dt.tz_localize(None)))
    if series.dtype.kind in "iu":
        kind = getattr(series.dtype, "numpy_dtype", series.dtype)
        return _with_gaps(series.fillna(0).to_numpy(kind), series.isna())
    if series.dtype.kind == "f":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    return _from_cells([None if gap else x for x, gap in zip(series, series.isna(), strict=True)])


def _from_pandas(table: Any) -> dict[str, Array]:
    columns = {str(name): _from_pandas_series(series) for name, series in table.items()}
    if len(columns) < len(table.columns):
        raise ValueError("the table has two columns of one name: rename one")
    for index in map(table.index.get_level_values, range(table.index.nlevels)):
        if index.dtype.kind == "M" or index.name is not None:
            columns.setdefault(str(index.name or "epoch"), _from_pandas_series(index.to_series()))
    return columns


def _from_polars(name: str, series: Any) -> Iterator[tuple[str, Array]]:
    kind = series.dtype
    if hasattr(kind, "fields"):  # a struct, whose fields become a.x, a.y and so on
        for field in series.struct.unnest():
            yield from _from_polars(f"{name}.{field.name}", field)
    elif str(kind) in ("Int128", "UInt128") or getattr(kind, "scale", None) == 0:
        yield name, _from_cells(series.to_list())  # as text, since a float would round an id
    elif kind.is_integer():
        yield name, _with_gaps(series.fill_null(0).to_numpy(), series.is_null().to_numpy())
    elif kind.is_numeric():
        yield name, series.cast(float).to_numpy()
    elif str(kind).startswith("Date"):  # numpy gets them in UTC
        dates = series.to_numpy()
        yield name, _in_utc(dates) if getattr(kind, "time_zone", None) else dates
    else:
        yield name, _from_cells(series.to_list())


def _from_arrow_column(column: Any) -> Array:
    kind = str(column.type)
    if kind.startswith(("int", "uint")):
        return _with_gaps(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    if getattr(column.type, "scale", None) == 0:  # Whole numbers, which a float might round.
        if column.type.precision <= 18:
            return _from_arrow_column(column.cast("int64"))
        return _from_cells([None if x is None else int(x) for x in column.to_pylist()])
    if kind.startswith(("float", "double", "halffloat", "decimal")):
        return np.asarray(column.to_numpy(), float)
    if kind.startswith(("timestamp", "date")):
        dates = np.asarray(column.to_numpy())
        return _in_utc(dates) if getattr(column.type, "tz", None) else dates
    if kind == "bool" and not column.null_count:
        return np.asarray(column.to_numpy())
    return _from_cells(column.to_pylist())


def flattened(table: Any) -> Any:
    """A pyarrow Table with the fields of its structs as columns."""
    while any(str(kind).startswith("struct") for kind in table.schema.types):
        table = table.flatten()
    return table


def _from_arrow(table: Any) -> dict[str, Array]:
    table = flattened(table)
    names = table.column_names
    if _INDEX in names and "epoch" not in names and str(table[_INDEX].type).startswith("timestamp"):
        names[names.index(_INDEX)] = "epoch"
    return dict(zip(names, map(_from_arrow_column, table.columns), strict=True))


def columns_of(table: Any) -> dict[str, Array]:
    library = type(table).__module__.partition(".")[0]
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return _from_pandas(table)
    if library == "polars" and hasattr(table, "get_columns"):
        return dict(pair for x in table.get_columns() for pair in _from_polars(x.name, x))
    if library == "pyarrow" and hasattr(table, "flatten") and hasattr(table, "column_names"):
        return _from_arrow(table)
    cure = ": collect it first" if hasattr(table, "collect") else ""
    raise TypeError(
        "table must be an astropy Table, a DataFrame of pandas or polars, or a pyarrow Table, not "
        f"a {library}.{type(table).__name__}{cure}"
    )
