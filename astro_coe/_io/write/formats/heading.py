"""What a format states above the first row, and so must know of all the rows."""

from collections.abc import Callable, Collection, Hashable
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import MaskedColumn, QTable
from astropy.time import Time
from astropy.utils.masked import Masked

from ...._tables import cells
from ...._tables.stacking import stack_tables
from ...._time import scales
from ...._types import Array


def _masked(column: Any) -> Any:
    masked: Any
    if isinstance(column, Time):
        masked = scales.masked_where(column, True)
    elif hasattr(column, "mask") and hasattr(column, "dtype"):
        masked = column.copy()
        masked.mask = True
    elif isinstance(column, u.Quantity):
        masked = Masked(column, mask=True)
    elif isinstance(column, np.ndarray):
        return MaskedColumn(column, mask=True)
    else:
        return column
    if "info" in vars(column):
        masked.info = column.info
    return masked


class Heading:
    """Of tables that have the same columns."""

    def __init__(self, measure: Callable[[Array], int] | None) -> None:
        """`measure` is for each column of text. Without one, gaps do not count either."""
        self._measure = measure
        self._first_row: QTable | None = None
        self.measures: dict[str, int] = {}  # the greatest, by column
        self.gaps: set[str] = set()  # the columns that have a masked cell
        self.others: Collection[str] = ()  # the columns that are not the orbits' own
        self.meta: dict[str, Any] = {}

    def add(self, table: QTable) -> None:
        if self._first_row is None:
            self._first_row = table[np.arange(min(len(table), 1))]
        if self._measure is None:
            return
        for name, column in table.columns.items():
            if cells.is_masked(column):
                self.gaps.add(name)
            if cells.is_text(column) and column.ndim == 1:
                self.measures[name] = max(self.measures.get(name, 0), self._measure(column))

    @property
    def state(self) -> Hashable:
        return frozenset(self.gaps), tuple(self.measures.items())

    def row(self, with_meta: bool = True) -> QTable:
        """One that has every gap, since astropy stores a mask only for a column that has one."""
        assert self._first_row is not None
        columns = self._first_row.columns.items()
        masked = {name: _masked(x) if name in self.gaps else x for name, x in columns}
        return QTable(masked, meta=self.meta if with_meta else {}, copy=False)

    def below_row(self, table: QTable) -> tuple[QTable, int]:
        """The table as astropy must see it to store those masks, and the rows to cut off again."""
        return (stack_tables([self.row(with_meta=False), table]), 1) if self.gaps else (table, 0)
