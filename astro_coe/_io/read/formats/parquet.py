"""Parquet, in blocks. A small file may hold very many rows, so every file is read in this way."""

import io
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from astropy.table import Table

from .... import _progress, _sizes
from ...._tables.in_memory import from_table
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._types import WIDEST
from ..content import Content
from . import bulk
from .astropy_tables import reporting_faults

_ASTROPY = b"table_meta_yaml"  # in the metadata of a file that astropy wrote
_WIDTH = b"table::len::"  # followed by the name of a column of text
_BUFFER = 2**20  # bytes of each column; without one, pyarrow loads a whole group of rows


def _through_astropy(rows: Any) -> Table:
    """Only astropy knows what its own metadata mean, and it reads only whole files.

    It would make every cell of text as wide as the widest, so long text goes around it.
    """
    pa = import_module("pyarrow")
    metadata = rows.schema.metadata
    long_texts = {}
    for i, name in enumerate(rows.column_names):
        key = _WIDTH + name.encode()
        if int(metadata.get(key, 0)) > WIDEST and rows[name].type == pa.string():
            long_texts[name] = np.array(rows[name].fill_null("").to_pylist(), object)
            rows = rows.set_column(i, name, pa.repeat("", len(rows)))
            metadata[key] = b"1"
    file = io.BytesIO()
    import_module("pyarrow.parquet").write_table(
        rows.replace_schema_metadata(metadata),
        file,
        compression="none",
        use_dictionary=False,
        write_statistics=False,
    )
    file.seek(0)
    table = Table.read(file, format="parquet")
    for name, texts in long_texts.items():
        table.replace_column(name, table[name].astype(object))
        np.asarray(table[name])[:] = texts
    return table


def _batches(file: Any) -> Iterator[Any]:
    """pyarrow Tables, of which there is one even if the file has no rows."""
    pa = import_module("pyarrow")
    if not file.metadata.num_rows:
        yield file.read()
    for group in range(file.num_row_groups):  # One reader for all keeps what it has read.
        for batch in file.iter_batches(_sizes.ROWS, [group]):
            if len(batch):
                rows = pa.Table.from_batches([batch])
                yield rows.replace_schema_metadata(file.schema_arrow.metadata)


def _in_blocks(batches: Iterator[Any]) -> Iterator[Any]:
    """Groups of rows may be very small."""
    pa = import_module("pyarrow")
    waiting = []
    for batch in batches:
        waiting.append(batch)
        if sum(map(len, waiting)) >= _sizes.ROWS // 2:
            yield pa.concat_tables(waiting)
            waiting = []
    if waiting:
        yield pa.concat_tables(waiting)


def _ragged_columns(file: Any) -> list[str]:
    """The columns of lists that differ in length, which one block alone may not show."""
    pa = import_module("pyarrow")
    ragged = []
    for field in file.schema_arrow:
        if pa.types.is_list(field.type) or pa.types.is_large_list(field.type):
            lengths = set()
            for batch in file.iter_batches(_sizes.ROWS, columns=[field.name]):
                lengths.update(batch[0].value_lengths().drop_null().unique().to_pylist())
            if len(lengths) > 1:
                ragged.append(field.name)
    return ragged


def _with_lists_as_text(rows: Any, names: list[str]) -> Any:
    pa = import_module("pyarrow")
    for name in names:
        texts = [None if cell is None else str(cell) for cell in rows[name].to_pylist()]
        rows = rows.set_column(rows.column_names.index(name), name, pa.array(texts, pa.string()))
    return rows


def _read(content: Content) -> Iterator[RawTable]:
    with reporting_faults("parquet"), content.seekable() as stream:
        parquet = import_module("pyarrow.parquet")
        file = parquet.ParquetFile(stream, buffer_size=_BUFFER, pre_buffer=False)
        is_astropys = _ASTROPY in (file.schema_arrow.metadata or {})
        ragged = [] if is_astropys else _ragged_columns(file)
        done = 0
        with _progress.bar(file.metadata.num_rows, "reading") as show:
            for rows in _in_blocks(_batches(file)):
                rows = _with_lists_as_text(rows, ragged)
                table = from_table(_through_astropy(rows) if is_astropys else rows)
                yield table._replace(rows=done + np.arange(len(rows)))
                done += len(rows)
                show(done)


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader:
    return partial(_read, content)
