"""A table before it is interpreted."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .._warnings import Rows
from .facts import Facts

ORBIT = "orbit"  # the column of Elements in a table from `read_table`
FILE = "file"  # the column that tells which of several files a row came from
SET_EPOCH = "set_epoch"  # the column with the epoch of each set that was moved to a date
IDENTIFIERS = "identifiers"  # in its meta: the other columns that tell its rows apart


class RawTable(NamedTuple):
    """Columns, and what their source states about them."""

    columns: dict[str, Any]  # each a 1-d array, Quantity, table column or Time
    meta: Mapping[str, Any]  # labels that hold for every row, and FITS keywords
    lines: Array | None = None  # the line of each row, for a text file
    schema: Any = None  # the `Schema`, if a reader had to make it to find the rows
    decimal: str | None = None  # the mark, if a reader had to settle it
    assumed_code_page: bool = False
    facts: Facts = Facts()
    extras: Mapping[str, Any] = MappingProxyType({})  # further columns, which no orbit needs
    faults: Mapping[int, str] = MappingProxyType({})  # why the reader left some rows NaN
    rows: Array | None = None  # the index of each row in its file, for a block without `lines`
    constant: frozenset[str] = frozenset()  # the columns with one value in the whole file
    asides: frozenset[str] = frozenset()  # columns that tell no rows apart, whatever they hold

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def _number(self, row: int) -> int:
        if self.lines is not None:
            return int(self.lines[row])
        return int(row if self.rows is None else self.rows[row]) + 1

    @property
    def extent(self) -> Rows:
        """Where the table stands in its file."""
        unit = "row" if self.lines is None else "line"
        return Rows(unit, self._number(0), self._number(self.size - 1))

    def place(self, row: int) -> str:
        """Where a row stands in its file, for a message."""
        return f"{self.extent.unit} {self._number(row)}"

    def take(self, rows: Array) -> RawTable:
        """The rows at some indices."""
        facts = self.facts
        if facts.oem_fields is not None:
            facts = facts._replace(oem_fields=tuple(field[rows] for field in facts.oem_fields))
        if facts.sets is not None:
            facts = facts._replace(sets=facts.sets[rows])
        faulty = np.flatnonzero(np.isin(rows, list(self.faults))).tolist()
        return self._replace(
            columns={name: column[rows] for name, column in self.columns.items()},
            lines=None if self.lines is None else self.lines[rows],
            rows=None if self.rows is None else self.rows[rows],
            facts=facts,
            extras={name: column[rows] for name, column in self.extras.items()},
            faults={row: self.faults[int(rows[row])] for row in faulty},
        )

    def sample(self, most: int) -> RawTable:
        """At most so many rows, from the first to the last."""
        if self.size <= most:
            return self
        return self.take(np.linspace(0, self.size - 1, most).astype(int))


def free_name(name: str, taken: Collection[str]) -> str:
    """A name for a column of the input, whose own may be needed for something else."""
    while name in taken:
        name = f"input_{name}"
    return name
