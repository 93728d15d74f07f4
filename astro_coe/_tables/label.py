"""The values that one label, such as the centre, takes in the rows of a table."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from .._types import Array, Rows


class Label(NamedTuple):
    """The distinct values of a label, of which "" is none."""

    values: list[str]
    at: Array | None = None  # each row's index among them, if there are several

    def or_else(self, default: str | None) -> "Label":
        return self._replace(values=[value or default or "" for value in self.values])

    def of_row(self, row: int) -> str:
        return self.values[0 if self.at is None else self.at[row]]

    def of_rows(self, rows: Rows) -> list[str]:
        if self.at is None or rows is ...:
            return self.values
        return [self.values[i] for i in np.unique(self.at[rows])]

    def codes(self, meaning: Callable[[str], Hashable]) -> Array | int:
        """For each row a number, which is the same where the values mean the same."""
        if self.at is None:
            return 0
        seen: dict[Hashable, int] = {}
        return np.array([seen.setdefault(meaning(x), len(seen)) for x in self.values])[self.at]
