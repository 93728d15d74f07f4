"""Several files as one table, with a column that tells which file each row came from."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from astropy import units as u
from astropy.table import QTable

from ... import _progress
from ..._elements.rearrange import why_not_joinable
from ..._elements.record import Record
from ..._errors import InvalidStateError, NoRowsError, ReadError
from ..._tables import cells
from ..._tables.raw_table import IDENTIFIERS, ORBIT, free_name
from ..._warnings import OncePerKind, warn
from .content import Source
from .options import Request
from .pipeline import File

FILE = "file"  # the name of the column


def name_of(path: Source, number: int) -> str:
    """A file's path as it was given. One that is open and has none is called by its place."""
    name = path if isinstance(path, (str, os.PathLike)) else getattr(path, "name", None)
    return os.fsdecode(name) if isinstance(name, (str, os.PathLike)) else f"file {number}"


@contextmanager
def _naming_file(name: str) -> Iterator[None]:
    try:
        yield
    except (ReadError, InvalidStateError) as error:
        error.args = (f"{name}: {error}",)
        if isinstance(error, ReadError) and error._advice is not None:
            error._advice.remarks.insert(0, f"The file in question is {name!r}.")
        raise


def _with_file(table: QTable, name: str) -> QTable:
    identifiers = table.meta[IDENTIFIERS]
    if FILE in table.colnames:  # as in a table that was itself made of many files
        earlier = free_name(FILE, table.colnames)
        table.rename_column(FILE, earlier)
        identifiers = [earlier if x == FILE else x for x in identifiers]
    names = np.repeat(cells.narrowed(np.array([name], object)), len(table))
    table.add_column(names, name=FILE, index=1, copy=False)
    table.meta[IDENTIFIERS] = [FILE, *identifiers]
    return table


def check_joinable(first: Record, record: Record) -> None:
    if first.size and record.size and (problem := why_not_joinable([first, record])):
        problem = problem.replace("use change_plane first", "pass plane=")
        raise ReadError(f"it does not go with the files before it, since {problem}")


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
            table.rename_column(name, new)
            table.meta[IDENTIFIERS] = [new if x == name else x for x in table.meta[IDENTIFIERS]]
            warn(f"the unit of {name!r} does not go with an earlier file's, so it becomes {new!r}")
        return table


def tables_of(paths: Sequence[Source], request: Request, in_blocks: bool) -> Iterator[QTable]:
    """A table for each file, or for each of its blocks. Errors and warnings name their file."""
    warnings = OncePerKind()
    units = ColumnUnits()
    first: Record | None = None
    for number, path in enumerate(_progress.track(paths, len(paths), "files"), 1):
        name = name_of(path, number)
        try:
            with _naming_file(name):
                tables = map(units.set_apart, File(path, request).tables(in_blocks))
                for table in warnings.each(tables, f"{name}: ".__add__):
                    record = table[ORBIT]._record
                    if first is None or not first.size:
                        first = record
                    check_joinable(first, record)
                    yield _with_file(table, name)
        except NoRowsError:
            if first is None and number == len(paths):
                raise
            warn(f"{name}: the table has no rows, and is left out")
