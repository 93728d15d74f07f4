"""Parquet, in blocks. A small file may hold very many rows, so every file is read in this way."""

import io
import re
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from astropy.table import Table

from .... import _progress, _sizes
from ...._tables.dataframes import flattened
from ...._tables.in_memory import from_table
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._types import WIDEST
from ...stored_facts import StoredFacts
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
                yield pa.Table.from_batches([batch])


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


def _lengths(file: Any) -> dict[str, set[int | None]]:
    """Those of the lists in each column. A column of booleans has None if it has a gap.

    One block alone may not show them.
    """
    pa = import_module("pyarrow")
    names = [x.name for x in file.schema_arrow if re.search("list<|bool", str(x.type))]
    lengths: dict[str, set[int | None]] = {}
    for batch in file.iter_batches(_sizes.ROWS, columns=names) if names else ():
        rows = flattened(pa.Table.from_batches([batch]))
        for name, column in zip(rows.column_names, rows.columns, strict=True):
            if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
                found = column.combine_chunks().value_lengths().drop_null().unique().to_pylist()
                lengths.setdefault(name, set()).update(found)
            elif pa.types.is_boolean(column.type) and column.null_count:
                lengths[name] = {None}
    return lengths


def _like_the_whole(rows: Any, lengths: dict[str, set[int | None]]) -> Any:
    """Lists of several lengths become text, and so do booleans with gaps."""
    pa = import_module("pyarrow")
    rows = flattened(rows)
    for name, found in lengths.items():
        column = rows[name]
        length = next(iter(found)) if len(found) == 1 else None
        if length is None:
            texts = [None if cell is None else str(cell) for cell in column.to_pylist()]
            column = pa.array(texts, pa.string())
        elif column.null_count == len(column) and re.search("int|float|double", str(column.type)):
            column = pa.array([[None] * length] * len(column), column.type)
        rows = rows.set_column(rows.column_names.index(name), name, column)
    return rows


def _read(content: Content) -> Iterator[RawTable]:
    with reporting_faults("parquet"), content.seekable() as stream:
        parquet = import_module("pyarrow.parquet")
        file = parquet.ParquetFile(stream, buffer_size=_BUFFER, pre_buffer=False)
        metadata = file.schema_arrow.metadata or {}
        is_astropys = _ASTROPY in metadata
        lengths = {} if is_astropys else _lengths(file)
        stored = StoredFacts(metadata.get(_ASTROPY, b"").decode().split("\n"))
        if is_astropys:
            metadata[_ASTROPY] = "\n".join(stored.other_lines).encode()
        done = 0
        with _progress.bar(file.metadata.num_rows, "reading") as show:
            for rows in _in_blocks(_batches(file)):
                rows = rows.replace_schema_metadata(metadata)
                if is_astropys:
                    table = stored.block(_through_astropy(rows))
                else:
                    table = from_table(_like_the_whole(rows, lengths))
                yield table._replace(rows=done + np.arange(len(rows)))
                done += len(rows)
                show(done)


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader:
    return partial(_read, content)
