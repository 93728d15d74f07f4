"""The orbits that are to be written, in blocks that a writer can go through more than once."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

from astropy.table import QTable, Table
from astropy.time import Time

from ... import _progress
from ..._elements import Elements
from ..._elements.fields import TimeField
from ..._iterators import Peekable
from ..._tables.raw_table import ORBIT
from ..._tables.stacking import in_chunks, stack_tables
from ..._warnings import never_held_back
from .layout import Orbits

Block: TypeAlias = Elements | Table

ROWS = 100_000  # in a block
MOST_GATHERED = 2**31  # bytes of blocks, for a file that can only be written whole


def _checked(block: object) -> Block:
    if not isinstance(block, (Elements, Table)):
        raise TypeError(
            "orbits must be Elements, an astropy table with a column of them, or an iterable of "
            f"either, not a {type(block).__name__}"
        )
    return block


def _as_table(block: Block) -> QTable:
    return QTable({ORBIT: block.ravel()}, copy=False) if isinstance(block, Elements) else block


def _store(table: QTable, file: IO[bytes]) -> None:
    # A column refers to its table, which astropy 5 cannot pickle. A slice of it does not.
    columns = {name: x if isinstance(x, Elements) else x[:] for name, x in table.columns.items()}
    times = {name: TimeField().store(x) for name, x in columns.items() if isinstance(x, Time)}
    pickle.dump((columns | times, list(times), table.meta), file, protocol=5)


def _load(file: IO[bytes]) -> QTable:
    columns, times, meta = pickle.load(file)
    columns |= {name: TimeField().load(columns[name]) for name in times}
    return QTable(columns, meta=meta, copy=False)


class Blocks:
    """What a caller gave to `write`. Blocks from an iterable are kept in a temporary file.

    `whole` has the orbits if they came in one piece, or are few. Otherwise it is None.
    """

    def __init__(self, given: Block | Iterable[Block], folder: Path | None) -> None:
        self.whole: Orbits | None = None
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._starts: list[int] = []  # of each block in the file
        is_one = isinstance(given, (Elements, Table)) or not isinstance(given, Iterable)
        parts = [given] if is_one else given
        # A writer holds back the warnings of its trial runs, but each part is made only once.
        self._unread: Peekable[Any] = Peekable(map(_checked, never_held_back(parts)))
        if not self._unread.has(1):
            raise ValueError("orbits is empty: give at least one Elements or table")
        if self._unread.has(2):
            self._unread = Peekable(in_chunks(map(_as_table, self._unread), ROWS))
        if not self._unread.has(2):
            self.whole = Orbits.of(next(self._unread))

    def __enter__(self) -> "Blocks":
        return self

    def __exit__(self, *error: object) -> None:
        if self._file is not None:
            self._file.close()

    def __iter__(self) -> Iterator[QTable]:
        if self._file is None:
            self._file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
        for start in _progress.track(self._starts.copy(), len(self._starts), "writing"):
            self._file.seek(start)
            yield _load(self._file)
        for table in self._unread:
            self._starts.append(self._file.seek(0, 2))
            _store(table, self._file)
            yield table

    def gathered(self, what: str, cure: str) -> Orbits:
        """All the orbits at once. An error says `what` needs that, and the `cure`."""
        if self.whole is not None:
            return self.whole
        tables = []
        for table in self:
            assert self._file is not None
            if self._file.tell() > MOST_GATHERED:
                raise ValueError(
                    f"{what} cannot be written in blocks, and the orbits are over the limit of "
                    f"{MOST_GATHERED >> 20} MiB for such files: {cure}"
                )
            tables.append(table)
        return Orbits.of(stack_tables(tables))
