"""From the content of a file to its columns, as one table or in blocks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

import numpy as np
from astropy.table import Column

from ..._errors import MissingReaderError, NoRowsError, ReadError, RowError
from ..._iterators import Peekable
from ..._tables import sets
from ..._tables.raw_table import RawTable
from ..._tables.schema import TableOptions, label_of
from ..._tables.stacking import stack_blocks
from ..._warnings import gathered
from . import decoding, formats
from .content import Content
from .formats import astropy_tables, unread, workbook
from .formats.bulk import BlockReader
from .options import Request

_TRIED_BYTES = 200_000  # of a table of text, to try options on


@contextmanager
def _as_read_error(name: str, head: bytes) -> Iterator[None]:
    try:
        yield
    except MissingReaderError:
        raise
    except ValueError as error:
        # Asked only now, since the title of a table may well quote the TLE that it came from.
        if name == formats.CSV and (known := unread.describe(head)):
            raise ReadError(f"the file is {known}") from None
        kind = NoRowsError if isinstance(error, NoRowsError) else ReadError
        raise kind(str(error)) from error


def parse(data: bytes, format: str | None, options: TableOptions) -> RawTable:
    """A whole file, which is unpacked."""
    if formats.is_workbook(data):
        data = workbook.as_csv(data, options)
    name = format or formats.identify(data)
    if not formats.has_reader(name):
        return astropy_tables.parse(data, name)
    with _as_read_error(name, data[: decoding.HEAD]):
        text, assumed = decoding.decode(data)
        del data
        table: RawTable = formats.reader(name)(text, options)
    return table._replace(assumed_code_page=assumed)


def _format_in_blocks(content: Content, format: str | None) -> str | None:
    """The name of the file's format, if the file is to be read in blocks."""
    head = content.head
    if format == "parquet" or (format is None and head.startswith(b"PAR1")):
        return "parquet"
    if content.is_small or not content.is_text:
        return None
    name = format or formats.identify(head)
    return name if formats.has_block_reader(name) else None


def _block_reader(content: Content, format: str | None, options: TableOptions) -> BlockReader:
    """A small file is one block. So is one that cannot be cut, up to `decoding.MAX_BYTES`."""
    name = _format_in_blocks(content, format)
    with _as_read_error(name or "", content.head):
        read_blocks = name and formats.block_reader(name)(content, options)

    def read() -> Iterator[RawTable]:
        if not read_blocks:
            yield parse(content.whole(), format, options)
            return
        with _as_read_error(name or "", content.head):
            yield from read_blocks()

    return read


def read_whole(content: Content, format: str | None, options: TableOptions) -> RawTable:
    with gathered():
        return stack_blocks(list(_block_reader(content, format, options)()))


@contextmanager
def _naming_line(block: RawTable) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        raise ReadError(f"{block.place(error.row)}: {error.problem}") from error


def _as_of_a_file(block: RawTable, request: Request) -> RawTable:
    """With states for any sets of SGP4, and a column for each key in the names of its folders."""
    with _as_read_error("", b""), _naming_line(block):
        block = sets.as_states(block, request.options)
    keys = {name: text for name, text in request.keys.items() if name not in block.columns}
    columns = {name: Column(np.full(block.size, text)) for name, text in keys.items()}
    schema = block.schema
    if schema and keys:
        labels = {name: label for name in keys if (label := label_of(name))}
        schema = replace(schema, labels=schema.labels | labels)
    return block._replace(
        columns=block.columns | columns,
        schema=schema,
        constant=block.constant.union(keys),
        facts=block.facts._replace(from_file=True, folders=request.folders),
    )


class Blocks:
    """The blocks of a file, from its start each time. The first is read at once, and kept."""

    def __init__(self, content: Content, request: Request, in_blocks: bool) -> None:
        """Unless they are wanted `in_blocks`, all the rows are one."""
        self._request = request
        if in_blocks:
            self._read = _block_reader(content, request.format, request.options)
            blocks = Peekable(self._read())
        else:
            blocks = Peekable([read_whole(content, request.format, request.options)])
        self.first = _as_of_a_file(next(blocks), self._request)
        self.is_one = not blocks.has(1)
        self._begun = [blocks]  # a reading that is under way

    def __iter__(self) -> Iterator[RawTable]:
        yield self.first
        if not self.is_one:
            rest = self._begun.pop() if self._begun else islice(self._read(), 1, None)
            yield from (_as_of_a_file(block, self._request) for block in rest)


def trial_reader(
    content: Content, request: Request, blocks: Blocks | None
) -> Callable[[TableOptions], RawTable]:
    """What reads some rows with other options, for advice. `blocks` is None if they failed."""

    def read(options: TableOptions) -> RawTable:
        head = content.head
        first = None if blocks is None else blocks.first
        if content.is_text and (request.format or formats.identify(head)) == formats.CSV:
            if first is not None and options.decimal is None:
                options = options._replace(decimal=first.decimal)  # type: ignore[arg-type]
            stop = head.rfind(b"\n", 0, _TRIED_BYTES) + 1 if len(head) > _TRIED_BYTES else None
            return _as_of_a_file(parse(head[: stop or None], formats.CSV, options), request)
        if first is not None and first.schema is None:  # No option bore on its cells.
            return first
        return next(_block_reader(content, request.format, options)())

    return read
