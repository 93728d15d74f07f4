"""The columns of an astropy table or a DataFrame, as arrays."""

from typing import Any

import numpy as np

from .._types import Array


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


def as_columns(table: Any) -> dict[str, Any]:
    """The columns by name. One of shape (n, 3), such as ``r``, becomes r_x, r_y and r_z."""
    if hasattr(table, "colnames"):
        columns = {name: table[name] for name in table.colnames}
    elif hasattr(table, "iloc") and hasattr(table, "columns"):
        columns = {str(name): _from_series(series) for name, series in table.items()}
        if len(columns) < len(table.columns):
            raise ValueError("the table has two columns of one name: rename one")
        if table.index.dtype.kind == "M" or table.index.name is not None:
            columns.setdefault(
                str(table.index.name or "epoch"), _from_series(table.index.to_series())
            )
    else:
        raise TypeError(
            f"table must be an astropy Table or a DataFrame, not a {type(table).__name__}"
        )
    for name, column in list(columns.items()):
        if column.shape[1:] == (3,):
            columns.update({f"{name}_{axis}": column[:, i] for i, axis in enumerate("xyz")})
        if column.ndim != 1:
            del columns[name]
    return columns
