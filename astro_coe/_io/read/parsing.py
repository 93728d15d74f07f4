"""From the content of a file to its columns, as one table or in blocks."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..._errors import MissingReaderError, NoRowsError, ReadError
from ..._questions import unanswerable
from ..._tables.raw_table import RawTable
from ..._tables.schema import TableOptions
from ..._tables.stacking import stack_blocks
from ..._warnings import OncePerKind, without_counts
from . import decoding, formats
from .content import Content
from .formats import astropy_tables, unread, workbook
from .formats.bulk import Blocks


@contextmanager
def _as_read_error(name: str, head: bytes) -> Iterator[None]:
    try:
        yield
    except MissingReaderError:
        raise
    except ValueError as error:
        # Asked only now, since the title of a table may well quote the TLE that it came from.
        if name == formats.CSV and (known := unread.describe(head)):
            raise unanswerable(ReadError(f"the file is {known}")) from None
        kind = NoRowsError if isinstance(error, NoRowsError) else ReadError
        raise kind(str(error)) from error.__cause__


def parse(data: bytes, format: str | None, options: TableOptions) -> RawTable:
    """A whole file, which is unpacked."""
    if formats.is_workbook(data):
        data = workbook.as_csv(data)
    name = format or formats.identify(data)
    if name not in formats.OURS:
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
    return name if name in formats.IN_BLOCKS else None


def blocks_of(content: Content, format: str | None, options: TableOptions) -> Blocks:
    """A small file is one block. So is one that cannot be cut, up to `decoding.MAX_BYTES`."""
    name = _format_in_blocks(content, format)
    with _as_read_error(name or "", content.head):
        read_blocks = name and formats.block_reader(name)(content, options)

    def read() -> Iterator[RawTable]:
        if not read_blocks:
            yield parse(content.whole(), format, options)
            return
        with _as_read_error(name or "", content.head):
            yield from OncePerKind().each(read_blocks(), without_counts)

    return read


def read_whole(content: Content, format: str | None, options: TableOptions) -> RawTable:
    return stack_blocks(list(blocks_of(content, format, options)()))
