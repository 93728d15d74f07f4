"""A table as CSV, ECSV, FITS or Parquet."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import represent_mixins_as_columns
from astropy.table.meta import get_yaml_from_table
from astropy.time import Time
from astropy.utils.data_info import serialize_context_as

from ..._optional import require
from ..._tables import cells
from .. import arrow
from .lines import write_rows

FORMATS = {".csv": "csv", ".ecsv": "ecsv", ".fits": "fits", ".fit": "fits", ".parquet": "parquet"}


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    if re.fullmatch(r"[-+][\d.]+([eE][-+]?\d+)?", cell):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _csv_cell(cell: str) -> str:
    return _quote(_as_text(cell)) if re.search(r'[",\r\n]', cell) else _as_text(cell)


def _encoded(column: Any, encode: Callable[[str], str]) -> Any:
    """A column as `write_rows` takes it."""
    if isinstance(column, Time) or column.dtype.kind in "fiu":
        return column
    texts, at = cells.distinct_texts(column)
    return np.array(list(map(encode, texts)), object)[at]


def _heading(name: str, column: Any) -> str:
    unit = column.scale if isinstance(column, Time) else str(getattr(column, "unit", None) or "")
    return "_".join([name, *re.findall(r"\w+", unit)])


def write_csv(table: Any, write: Callable[[bytes], Any]) -> None:
    write((",".join(_csv_cell(_heading(x, table[x])) for x in table.colnames) + "\n").encode())
    write_rows(write, [_encoded(column, _csv_cell) for column in table.itercols()], ",")


def _write_ecsv(table: Any, path: Path) -> None:
    """astropy writes the header, but would take ten times as long over the rows."""
    with serialize_context_as("ecsv"):
        plain = represent_mixins_as_columns(table)
    if plain.has_masked_columns or not len(table):
        table.write(path, format="ascii.ecsv")
        return
    table[:1].write(first := io.StringIO(), format="ascii.ecsv")
    header = re.findall(r"(?:#.*\n)+.*\n", first.getvalue())[0]
    with path.open("wb") as stream:
        stream.write(header.encode())
        write_rows(stream.write, [_encoded(column, _quote) for column in plain.itercols()], " ")


def _write_parquet(table: Any, path: Path) -> None:
    """In astropy's layout. Its own writer imports pandas, and seeks repeats among the floats."""
    parquet = require("pyarrow.parquet", "parquet")
    with serialize_context_as("parquet"):
        plain = represent_mixins_as_columns(table)
    columns = dict(plain.columns)
    if plain.has_masked_columns or any(
        x.ndim > 1 or x.dtype.kind not in "fiuU" for x in columns.values()
    ):
        table.write(path, format="parquet")
        return
    widths = {name: x.itemsize // 4 for name, x in columns.items() if x.dtype.kind == "U"}
    metadata = {f"table::len::{name}": str(width) for name, width in widths.items()}
    metadata["table_meta_yaml"] = "\n".join(get_yaml_from_table(plain))
    arrays = [arrow.from_numpy(np.asarray(x)) for x in columns.values()]
    whole = arrow.library().Table.from_arrays(arrays, list(columns), metadata=metadata)
    parquet.write_table(whole, path, use_dictionary=list(widths))


def write_file(table: Any, path: Path) -> None:
    name = FORMATS[path.suffix.lower()]
    if name == "csv":
        with path.open("wb") as stream:
            write_csv(table, stream.write)
        return
    table = table.copy(copy_data=False)
    for column in table.colnames:
        if getattr(table[column], "dtype", None) == np.dtype(object):
            texts = table[column].astype(str)
            # FITS holds ASCII only.
            table[column] = (
                np.char.encode(texts, "ascii", "backslashreplace") if name == "fits" else texts
            )
    if name == "ecsv":
        _write_ecsv(table, path)
    elif name == "parquet":
        _write_parquet(table, path)
    else:
        table.write(path, format=name)
