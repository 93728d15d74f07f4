"""Several files as one table, with a column that tells which file each row came from."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np
from astropy import units as u
from astropy.table import QTable

from ... import _progress, _sizes
from ..._errors import InvalidStateError, NoRowsError, ReadError
from ..._iterators import StartAgainError
from ..._tables import cells
from ..._tables.raw_table import FILE, IDENTIFIERS, ORBIT, free_name
from ..._warnings import Notices, each_made_within, gathered, held_back, tell, warn
from ..table_form import Orbits, TableForm
from .content import Source
from .options import Request
from .pipeline import File

Reading: TypeAlias = Callable[[File], Iterator[QTable]]

_MOST_KEPT = 5  # blocks' worth of rows of small files, which then need not be read again


def name_of(path: Source, number: int) -> str:
    """A file's path as it was given. One that is open and has none is called by its place."""
    name = path if isinstance(path, (str, os.PathLike)) else getattr(path, "name", None)
    return os.fsdecode(name) if isinstance(name, (str, os.PathLike)) else f"file {number}"


@contextmanager
def _naming_file(name: str) -> Iterator[None]:
    """Errors and warnings name their file."""
    try:
        with gathered(file=name):
            yield
    except (ReadError, InvalidStateError) as error:
        error.args = (f"{name}: {error}",)
        if isinstance(error, ReadError) and error._advice is not None:
            error._advice.remarks.insert(0, f"The file in question is {name!r}.")
        raise


def not_joinable(problem: str) -> str:
    return f"it does not go with the files before it, since {problem}"


def _renamed(table: QTable, name: str, new: str) -> None:
    table.rename_column(name, new)
    table.meta[IDENTIFIERS] = [new if x == name else x for x in table.meta[IDENTIFIERS]]


def _with_file(table: QTable, name: str) -> QTable:
    if FILE in table.columns:  # as in a table that was itself made of many files
        _renamed(table, FILE, free_name(FILE, table.colnames))
    names = np.repeat(cells.narrowed(np.array([name], object)), len(table))
    table.add_column(names, name=FILE, index=1, copy=False)
    table.meta[IDENTIFIERS] = [FILE, *table.meta[IDENTIFIERS]]
    return table


class ColumnUnits:
    """Keeps apart the columns that share a name, but whose units do not go together."""

    def __init__(self) -> None:
        self._units: dict[str, u.UnitBase | None] = {}

    def _fits(self, name: str, unit: u.UnitBase | None) -> bool:
        first = self._units.setdefault(name, unit)
        if first is None or unit is None:
            return first is unit
        return bool(first.is_equivalent(unit))

    def set_apart(self, table: QTable) -> QTable:
        for name in table.colnames:
            unit = getattr(table[name], "unit", None)
            if self._fits(name, unit):
                continue
            new = free_name(name, table.colnames)
            while not self._fits(new, unit):
                new = free_name(f"input_{new}", table.colnames)
            _renamed(table, name, new)
            warn(f"the unit of {name!r} does not go with an earlier file's, so it becomes {new!r}")
        return table


class Files:
    """Some files and what is asked of them. They can be read as often as needed."""

    def __init__(self, paths: Sequence[Source], request: Request) -> None:
        self._paths = paths
        self._request = request
        self._opened: dict[int, File] = {}  # those that are large, or cannot be opened again
        self._units = ColumnUnits()
        self._surveys_all = False
        self.asides: set[str] = set()  # as in `File`, of those read so far
        self._forget()

    def _forget(self) -> None:
        self._form = TableForm()
        self._has_form = False
        self._kept: dict[int, tuple[list[QTable], Notices]] = {}

    def _read(self, number: int, name: str, read: Reading) -> Iterator[QTable]:
        file = self._opened.get(number) or File(self._paths[number], self._request)
        if not (file.content.is_small and file.content.is_at_its_path):
            self._opened[number] = file
        for table in map(self._units.set_apart, read(file)):
            if problem := self._form.why_not_joinable(table[ORBIT]._record, "pass plane="):
                raise ReadError(not_joinable(problem))
            self.asides |= file.asides
            table = _with_file(table, name)
            self._form.add(Orbits.of(table))
            yield table

    def _tables_of(self, number: int, read: Reading) -> Iterator[QTable]:
        name = name_of(self._paths[number], number + 1)
        try:
            tables = self._read(number, name, read)
            yield from each_made_within(tables, partial(_naming_file, name))
        except NoRowsError:
            if self._form.is_empty and number == len(self._paths) - 1:
                raise
            warn(f"{name}: the table has no rows, and is left out")

    def _numbers(self) -> Iterator[int]:
        return _progress.track(range(len(self._paths)), len(self._paths), "files")

    def _find_form(self, read: Reading) -> None:
        """Find the form of the joined table. All the blocks of a file are like its first."""
        room = _MOST_KEPT * _sizes.ROWS
        for number in self._numbers():
            with held_back() as notices:
                first = next(self._tables_of(number, read), None)
            is_all = number not in self._opened or self._opened[number].has_one_block
            is_all &= self._request.options.at is None or self._request.options.at.isscalar
            if first is not None and is_all and len(first) <= room:
                self._kept[number] = [first], notices
                room -= len(first)
        if self._form.is_open:
            with held_back():
                for number in sorted(self._opened):
                    for _ in self._tables_of(number, read):
                        pass
        self._has_form = True

    def tables(self) -> Iterator[QTable]:
        """One for each file, as it is."""
        for number in self._numbers():
            yield from self._tables_of(number, File.tables)

    def blocks(self, in_haste: bool = False) -> Iterator[QTable]:
        """They all have the columns, the units and the time scale of the joined table."""

        def read(file: File) -> Iterator[QTable]:
            file.surveys_first = self._surveys_all
            return file.blocks(in_haste)

        try:
            if len(self._paths) > 1 and not self._has_form:
                self._find_form(read)
            for number in self._numbers():
                unread = self._tables_of(number, read), Notices()
                tables, notices = self._kept.pop(number, unread)
                for notice in notices:
                    tell(notice)
                for table in tables:
                    yield self._form.fitted_table(table)
        except StartAgainError:
            self._surveys_all = True  # so that no other file can cause the same
            self._forget()
            raise
