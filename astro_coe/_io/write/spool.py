"""The orbits that are to be written, in blocks that a writer can go through more than once."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

from astropy.table import QTable, Table
from astropy.time import Time

from ... import _progress, _sizes
from ..._elements import Elements
from ..._elements.fields import TimeField
from ..._iterators import Peekable, Repeatable
from ..._tables.raw_table import ORBIT
from ..._tables.stacking import in_chunks, stack_tables
from ..._warnings import never_held_back
from ..table_form import Orbits

Part: TypeAlias = Elements | Table

MOST_GATHERED = 2**31  # bytes of blocks, for a file that can only be written whole


def _checked(part: object) -> Part:
    if not isinstance(part, (Elements, Table)):
        raise TypeError(
            "orbits must be Elements, an astropy table with a column of them, or an iterable of "
            f"either, not a {type(part).__name__}"
        )
    return part


def _as_table(part: Part) -> QTable:
    return QTable({ORBIT: part.ravel()}, copy=False) if isinstance(part, Elements) else part


def _in_blocks(parts: Iterable[object]) -> Peekable[Any]:
    """One part stays as it is."""
    checked = Peekable(map(_checked, never_held_back(parts)))
    if not checked.has(1):
        raise ValueError("orbits is empty: give at least one Elements or table")
    return Peekable(in_chunks(map(_as_table, checked), _sizes.ROWS)) if checked.has(2) else checked


def _store(table: QTable, file: IO[bytes]) -> None:
    # A column refers to its table, which astropy 5 cannot pickle. A slice of it does not.
    columns = {name: x if isinstance(x, Elements) else x[:] for name, x in table.columns.items()}
    times = {name: TimeField().store(x) for name, x in columns.items() if isinstance(x, Time)}
    pickle.dump((columns | times, list(times), table.meta), file, protocol=5)


def _load(file: IO[bytes]) -> QTable:
    columns, times, meta = pickle.load(file)
    columns |= {name: TimeField().load(columns[name]) for name in times}
    return QTable(columns, meta=meta, copy=False)


class Spool:
    """What a caller gave to `write`. Several blocks are kept in a temporary file without a name."""

    def __init__(self, given: Part | Iterable[Part], folder: Path | None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._starts: list[int] = []  # of each block in the file
        is_one_part = isinstance(given, (Elements, Table)) or not isinstance(given, Iterable)
        is_repeatable = isinstance(given, Repeatable) and given.is_untouched
        self._again = partial(given.make, False) if is_repeatable else None  # type: ignore[union-attr]
        self._unread = _in_blocks([given] if is_one_part else given)
        self.first = _orbits_of(self._unread.peek())
        self.is_one = not self._unread.has(2)

    def __enter__(self) -> "Spool":
        return self

    def __exit__(self, *error: object) -> None:
        if self._file is not None:
            self._file.close()

    def _kept(self) -> Iterator[Part]:
        if self.is_one:
            yield self._unread.peek()
            return
        if self._file is None:
            self._file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
        for start in _progress.track(self._starts.copy(), len(self._starts), "writing"):
            self._file.seek(start)
            yield _load(self._file)
        for table in self._unread:
            self._starts.append(self._file.seek(0, 2))
            _store(table, self._file)
            yield table

    def __iter__(self) -> Iterator[Orbits]:
        """From the first block, each time."""
        return map(_orbits_of, self._kept())

    def probably_once(self) -> Iterator[Orbits]:
        """For a first pass that seldom needs another. What can be read again is not kept."""
        if self._again is None or self.is_one:
            return iter(self)
        again = self._again

        def anew() -> Iterator[Part]:
            yield from _in_blocks(again())

        blocks = self._unread
        self._unread = Peekable(anew())
        return map(_orbits_of, blocks)

    def gathered(self, what: str, cure: str) -> Orbits:
        """All the orbits at once. An error says `what` needs that, and the `cure`."""
        tables = []
        for table in self._kept():
            if self._file is not None and self._file.tell() > MOST_GATHERED:
                raise ValueError(
                    f"{what} cannot be written in blocks, and the orbits are over the limit of "
                    f"{MOST_GATHERED >> 20} MiB for such files: {cure}"
                )
            tables.append(table)
        return _orbits_of(tables[0] if self.is_one else stack_tables(tables))


def _orbits_of(part: Part) -> Orbits:
    orbits = Orbits.of(part)
    # No format takes a line end in the name of a column.
    others = {" ".join(name.splitlines()): column for name, column in orbits.others.items()}
    return orbits._replace(others=others)
