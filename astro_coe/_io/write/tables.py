"""A table as CSV, ECSV, FITS or Parquet."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Column, MaskedColumn, represent_mixins_as_columns
from astropy.table.meta import get_yaml_from_table
from astropy.time import Time
from astropy.utils.data_info import serialize_context_as

from ..._optional import require
from ..._tables import cells
from .. import arrow
from .lines import write_rows


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    if re.fullmatch(r"[-+][\d.]+([eE][-+]?\d+)?", cell):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _csv_cell(cell: str) -> str:
    return _quote(_as_text(cell)) if re.search(r'[",\r\n]|^\s*#', cell) else _as_text(cell)


def _encoded(column: Any, encode: Callable[[str], str]) -> Any:
    """A column as `write_rows` takes it."""
    if isinstance(column, Time) or column.dtype.kind in "fiu":
        return column
    texts, at = cells.distinct_texts(column)
    return np.array(list(map(encode, texts)), object)[at]


def _heading(name: str, column: Any) -> str:
    if isinstance(column, Time):
        return f"{name}_{column.scale}"
    unit = column.info.unit or (column.info.meta or {}).get("unit") or ""
    return "_".join([name, *re.findall(r"\w+", str(unit))])


def _is_plain(column: Any) -> bool:
    return isinstance(column, (Time, np.ndarray)) and column.ndim == 1


def write_csv(table: Any, write: Callable[[bytes], Any]) -> None:
    for name in table.colnames:
        if not _is_plain(table[name]):
            raise ValueError(f"CSV cannot hold the column {name!r}: write ECSV, or leave it out")
    write((",".join(_csv_cell(_heading(x, table[x])) for x in table.colnames) + "\n").encode())
    write_rows(write, [_encoded(column, _csv_cell) for column in table.itercols()], ",")


def write_csv_file(table: Any, path: Path) -> None:
    with path.open("wb") as stream:
        write_csv(table, stream.write)


def _with_plain_text(table: Any, only_ascii: bool = False) -> Any:
    """The table with each column of text as an array of str, or else of ASCII bytes."""
    table = table.copy(copy_data=False)
    for name, column in list(table.columns.items()):
        if not cells.is_text(column) or column.ndim != 1:
            continue
        texts = np.asarray(column)
        if texts.dtype.kind != "U":
            texts = cells.as_strings(texts)
        if only_ascii:
            texts = cells.as_ascii(texts)
        info = {key: getattr(column.info, key) for key in ("description", "meta")}
        mask = {"mask": column.mask} if cells.is_masked(column) else {}
        table.replace_column(name, (MaskedColumn if mask else Column)(texts, **info, **mask))
    return table


def _breaks_lines(column: Any) -> bool:
    """Whether a column has text that would end a line of ECSV, or make one a comment."""
    if not cells.is_text(column) or column.ndim != 1:
        return False
    text = "\0" + "\0".join(np.asarray(column).tolist())
    return "\0#" in text or len(f"{text}.".splitlines()) > 1


def write_fits(table: Any, path: Path) -> None:
    _with_plain_text(table, only_ascii=True).write(path, format="fits")


def write_ecsv(table: Any, path: Path) -> None:
    """astropy writes the header, but would take ten times as long over the rows."""
    table = _with_plain_text(table)
    for name in table.colnames:
        if _breaks_lines(table[name]):  # astropy writes objects as JSON, which escapes them.
            table[name] = table[name].astype(object)
    with serialize_context_as("ecsv"):
        plain = represent_mixins_as_columns(table)
    is_simple = all(_is_plain(x) and x.dtype != object for x in plain.itercols())
    if not is_simple or plain.has_masked_columns or not len(table):
        table.write(path, format="ascii.ecsv")
        return
    table[:1].write(first := io.StringIO(), format="ascii.ecsv")
    header = re.findall(r"(?:#.*\n)+.*\n", first.getvalue())[0]
    with path.open("wb") as stream:
        stream.write(header.encode())
        write_rows(stream.write, [_encoded(column, _quote) for column in plain.itercols()], " ")


def write_parquet(table: Any, path: Path) -> None:
    """In astropy's layout. Its own writer imports pandas, and seeks repeats among the floats."""
    parquet = require("pyarrow.parquet", "parquet")
    table = _with_plain_text(table)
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
