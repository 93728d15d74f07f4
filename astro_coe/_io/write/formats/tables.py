"""Tables as CSV, ECSV, FITS or Parquet.

A writer takes the rows as any number of `tables`, which its `heading` holds for.
"""

import io
import json
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Column, MaskedColumn, QTable, Table, represent_mixins_as_columns
from astropy.table.meta import get_yaml_from_table
from astropy.time import Time
from astropy.utils.data_info import serialize_context_as

from .... import _arrow, _sizes
from ...._optional import require
from ...._tables import cells
from ...._types import AnyColumn, Array
from ...._warnings import warn
from ... import stored_facts, threads
from ...read import decoding
from .. import units
from ..units import words_of
from .heading import Heading
from .lines import Lines, Terse, as_lines, write_lines

_LONGEST_FITS_NAME = 68
_MOST_FITS_COLUMNS = 999


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    if re.fullmatch(r"[-+]([\d.]+([eE][-+]?\d+)?|inf)", cell):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _csv_cell(cell: str) -> str:
    return _quote(_as_text(cell)) if re.search(r'[",\r\n]|^\s*#', cell) else _as_text(cell)


def _encoded(column: AnyColumn, encode: Callable[[str], str]) -> AnyColumn:
    """A column as `as_lines` takes it."""
    if isinstance(column, Time) or column.dtype.kind in "fiu":
        return column
    texts, at = cells.distinct_texts(column)
    return np.array(list(map(encode, texts)), object)[at]


def heading_of(name: str, column: Column | Time) -> str:
    if isinstance(column, Time):
        return f"{name}_{column.scale}"
    unit = column.info.unit or ""
    return "_".join([name, *words_of(unit)])


def _is_plain(column: AnyColumn) -> bool:
    return isinstance(column, (Time, np.ndarray)) and column.ndim == 1


def _csv_cells(name: str, column: AnyColumn, heading: Heading) -> AnyColumn:
    """A further column has its gaps empty, and its whole numbers without a point."""
    if name in heading.others and not isinstance(column, Time) and column.dtype.kind in "fiu":
        return Terse(column)
    return _encoded(column, _csv_cell)


def csv_lines(heading: Heading, tables: Iterable[QTable]) -> Iterator[Lines]:
    yield _csv_header(heading.row())
    columns = (
        [_csv_cells(name, table[name], heading) for name in table.columns] for table in tables
    )
    yield from as_lines(columns, ",")


def _csv_header(table: QTable) -> bytes:
    for name in table.colnames:
        if not _is_plain(table[name]):
            raise ValueError(f"CSV cannot hold the column {name!r}: write ECSV, or leave it out")
    headings = (_csv_cell(heading_of(name, column)) for name, column in table.columns.items())
    return (",".join(headings) + "\n").encode()


def write_csv(path: Path, heading: Heading, tables: Iterable[QTable]) -> None:
    with path.open("wb") as stream:
        write_lines(stream, csv_lines(heading, tables))


def _texts_of(table: QTable) -> dict[str, Any]:
    return {name: x for name, x in table.columns.items() if cells.is_text(x) and x.ndim == 1}


def _with_texts(table: QTable, change: Callable[[Array], Array]) -> QTable:
    """The table with other cells in each column of text."""
    table = table.copy(copy_data=False)
    for name, column in _texts_of(table).items():
        info = {"description": column.info.description, "meta": column.info.meta}
        texts = change(np.asarray(column))
        if cells.is_masked(column):
            table.replace_column(name, MaskedColumn(texts, mask=column.mask, **info))
        else:
            table.replace_column(name, Column(texts, **info))
    return table


def _as_str(texts: Array) -> Array:
    return texts if texts.dtype.kind == "U" else cells.as_strings(texts)


def _as_str_unless_long(texts: Array) -> Array:
    return cells.narrowed(cells.texts(texts)) if texts.dtype.kind in "OT" else _as_str(texts)


def _stored_columns(table: QTable, format: str) -> Table:
    """The plain columns that astropy stores a table as, with the meta that puts it together."""
    with serialize_context_as(format):
        return represent_mixins_as_columns(table)


def _fits_name(name: str) -> str:
    escaped = name.encode("ascii", "backslashreplace").decode()
    if len(escaped.replace("'", "''")) > _LONGEST_FITS_NAME or not escaped.isprintable():
        raise ValueError(
            f"FITS takes at most {_LONGEST_FITS_NAME} printable characters as the name of a "
            f"column: rename {name!r}, or write ECSV or Parquet"
        )
    if escaped != name:
        warn(f"FITS holds only ASCII, so the column {name!r} is called {escaped!r}")
    return escaped


def write_fits(path: Path, heading: Heading, tables: Iterable[QTable]) -> None:
    (table,) = tables
    if len(table.columns) > _MOST_FITS_COLUMNS:
        raise ValueError(
            f"FITS holds at most {_MOST_FITS_COLUMNS} columns, and there are {len(table.columns)}: "
            "write ECSV or Parquet"
        )
    table = _with_texts(table, lambda texts: cells.as_ascii(_as_str(texts)))
    columns = {_fits_name(name): units.for_fits(name, x) for name, x in table.columns.items()}
    stored_facts.write_fits(QTable(columns, meta=heading.meta, copy=False), path)
    if path.stat().st_size > decoding.MAX_BYTES:
        warn(f"astro_coe reads no FITS file of over {decoding.MAX_BYTES >> 20} MiB: write Parquet")


def breaks_lines(column: Array) -> bool:
    """Whether a column has text that would end a line of ECSV, or make one a comment."""
    text = "\0" + "\0".join(_as_str_unless_long(np.asarray(column)).tolist())
    return "\0#" in text or len(f"{text}.".splitlines()) > 1


def _ecsv_by_astropy(table: QTable) -> tuple[bytes, bytes]:
    """The header and the rows."""
    text = io.StringIO()
    table.write(text, format="ascii.ecsv")
    header = re.findall(r"(?:#.*\n)+.*\n", text.getvalue())[0]
    return header.encode(), text.getvalue()[len(header) :].encode()


def _ecsv_cells(column: Column, is_json: bool) -> AnyColumn:
    """As `as_lines` takes them. A masked cell is empty."""
    if is_json:
        texts = np.array([_quote(json.dumps(x)) for x in np.asarray(column).tolist()], object)
    else:
        texts = _encoded(column, _quote)
    if not cells.is_masked(column):
        return texts
    return np.where(column.mask, '""', np.asarray(texts).astype(str).astype(object))


def write_ecsv(path: Path, heading: Heading, tables: Iterable[QTable]) -> None:
    """astropy writes the header, but would take ten times as long over the rows.

    It stores objects as JSON, which escapes the text that `breaks_lines`.
    """
    as_json = {name for name, breaks in heading.measures.items() if breaks}

    def for_astropy(table: QTable) -> QTable:
        table = _with_texts(table, _as_str)
        for name in as_json:
            table[name] = table[name].astype(object)
        return table

    def columns(table: QTable) -> list[Any]:
        table, start = heading.below_row(table)
        stored = _stored_columns(_with_texts(table, _as_str_unless_long), "ecsv")
        return [_ecsv_cells(x[start:], name in as_json) for name, x in stored.columns.items()]

    def lines_by_astropy(table: QTable) -> bytes:
        table, start = heading.below_row(table)
        _, rows = _ecsv_by_astropy(for_astropy(table))
        return rows.split(b"\n", start)[-1]

    stored = _stored_columns(for_astropy(heading.row(with_meta=False)), "ecsv").columns.items()
    is_simple = all(_is_plain(x) and (x.dtype != object or name in as_json) for name, x in stored)
    header = stored_facts.yaml_of(
        for_astropy(heading.row()), lambda x: _ecsv_by_astropy(x)[0].decode(), "# "
    )
    with path.open("wb") as stream:
        stream.write(header.encode())
        if is_simple:
            write_lines(stream, as_lines(map(columns, tables), " "))
        else:
            stream.writelines(map(lines_by_astropy, tables))


def width_of(column: Array) -> int:
    """The most characters that a cell of text has, or has room for."""
    texts = _as_str_unless_long(np.asarray(column))
    return texts.itemsize // 4 if texts.dtype.kind == "U" else max(map(len, texts), default=1)


def _as_arrow(table: QTable) -> Any:
    """The columns in astropy's layout. Its own writer imports pandas, and is slow."""
    table = _with_texts(table, _as_str_unless_long)
    stored = _stored_columns(table, "parquet")
    if _is_simple_for_parquet(stored):
        arrays = [_arrow.from_numpy(np.asarray(column)) for column in stored.itercols()]
        return _arrow.library().Table.from_arrays(arrays, stored.colnames)
    with tempfile.TemporaryDirectory() as folder:  # astropy writes only to a path.
        path = Path(folder, "block.parquet")
        _with_texts(table, _as_str).write(path)
        written = io.BytesIO(path.read_bytes())
    return require("pyarrow.parquet", "parquet").ParquetFile(written).read()


def _is_simple_for_parquet(stored: Table) -> bool:
    return all(x.ndim == 1 and x.dtype.kind in "bfiumMUO" for x in stored.itercols())


def _parquet_schema(heading: Heading) -> Any:
    """With astropy's metadata, in which each column of text has a width."""
    schema = _as_arrow(heading.row()).schema
    stored = _stored_columns(_with_texts(heading.row(), _as_str), "parquet")
    metadata = {key.decode(): text for key, text in (schema.metadata or {}).items()}
    for name, column in _texts_of(stored).items():
        metadata[f"table::len::{name}"] = str(heading.measures.get(name) or width_of(column))
    if "table_meta_yaml" not in metadata:
        metadata["table_meta_yaml"] = stored_facts.yaml_of(
            stored, lambda x: "\n".join(get_yaml_from_table(x))
        )
    return schema.with_metadata(metadata)


def write_parquet(path: Path, heading: Heading, tables: Iterable[QTable]) -> None:
    parquet = require("pyarrow.parquet", "parquet")
    schema = _parquet_schema(heading)
    texts = [field.name for field in schema if field.type == "string"]
    with parquet.ParquetWriter(path, schema, use_dictionary=texts) as writer:
        write = partial(writer.write_table, row_group_size=_sizes.ROWS)
        blocks = (_as_arrow(table).slice(start) for table, start in map(heading.below_row, tables))
        threads.write_behind(write, blocks, ahead=1)
