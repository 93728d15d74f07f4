"""Write a table of elements to the terminal, a pipe or a file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from astropy.time import Time

from .._io.write.lines import write_rows
from .._io.write.target import check_free
from .._optional import require
from .._tables import cells
from .._time.calendar import iso_dates

FORMATS = {
    ".csv": "csv",
    ".ecsv": "ascii.ecsv",
    ".fits": "fits",
    ".fit": "fits",
    ".parquet": "parquet",
    ".oem": "ccsds.oem",
}
_SHOWN_ROWS = 16


def check_target(path: Path, suffixes: Any, overwrite: bool) -> None:
    """Fail before the work, not after it."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path} must end in one of {', '.join(suffixes)}")
    check_free(path, overwrite)


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    if re.fullmatch(r"[-+][\d.]+([eE][-+]?\d+)?", cell):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def _quoted(column: Any) -> Any:
    """A column as `write_rows` takes it."""
    if isinstance(column, Time) or column.dtype.kind in "fiu":
        return column
    texts, at = cells.distinct_texts(column)
    return np.array([_quote(_as_text(text)) for text in texts], object)[at]


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",\r\n]', cell) else cell


def _heading(name: str, column: Any) -> str:
    unit = column.scale if isinstance(column, Time) else str(getattr(column, "unit", None) or "")
    return "_".join([name, *re.findall(r"\w+", unit)])


def write_csv(table: Any, write: Callable[[bytes], Any]) -> None:
    headings = (_quote(_as_text(_heading(name, table[name]))) for name in table.colnames)
    write((",".join(headings) + "\n").encode())
    write_rows(write, list(map(_quoted, table.itercols())), ",")


def write_file(table: Any, path: Path) -> None:
    name = FORMATS[path.suffix.lower()]
    if name == "csv":
        with path.open("wb") as stream:
            write_csv(table, stream.write)
        return
    if name == "parquet":
        require("pyarrow", "parquet")
        require("pandas", "parquet")
    table = table.copy(copy_data=False)
    for column in table.colnames:
        if getattr(table[column], "dtype", None) == np.dtype(object):
            texts = table[column].astype(str)
            # FITS holds ASCII only.
            table[column] = (
                np.char.encode(texts, "ascii", "backslashreplace") if name == "fits" else texts
            )
    table.write(path, format=name)


def preview(table: Any) -> str:
    """The first and the last rows, rounded for reading."""
    size, edge = len(table), _SHOWN_ROWS // 2
    part = table if size <= _SHOWN_ROWS else table[np.r_[:edge, size - edge : size]]
    columns = []
    for name in part.colnames:
        column = part[name]
        if isinstance(column, Time):
            unit, shown = column.scale.upper(), iso_dates(column, 0).astype(str).tolist()
        elif column.dtype.kind in "fiu":
            unit = str(column.unit or "").replace(" ", "")
            spec = ".3g" if name.startswith("sigma_") else ".4f" if unit == "deg" else ".7g"
            shown = [format(x, spec) for x in np.asarray(column)]
        else:
            unit, shown = "", [re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", x)[:24] for x in column]
        if size > _SHOWN_ROWS:
            shown.insert(edge, "...")
        shown = [name, unit, *shown]
        columns.append([cell.rjust(max(map(len, shown))) for cell in shown])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))
