"""Treat each block of a large table as the whole table would be treated.

Some choices depend on all the rows. One word makes a column text, one row in another frame changes
the common plane, and a second centre adds a column to a file. But a few rows are always enough to
force those choices. They are the table's telling rows. Each block is handled with a copy of them
at its head, which is then cut off again.

What the choices came to is called a form. It may be any value that can be compared.
"""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from .._types import Array


def telling_rows(size: int, form_with: Callable[[Array], object]) -> Array:
    """The indices of a few of a block's `size` rows that give the same form as all of them.

    `form_with` gives the form for the rows at some indices, after the telling rows known so far.
    """
    wanted = form_with(np.arange(size))
    found = np.empty(0, int)
    while (form := form_with(found)) != wanted:
        row = _first_to_change(form, found, size, form_with)
        if row == size or row in found:  # A copy of a row has changed the form.
            return np.arange(size)
        found = np.append(found, row)
    return found


def _first_to_change(
    form: object, found: Array, size: int, form_with: Callable[[Array], object]
) -> int:
    def changes_up_to(row: int) -> bool:
        return form_with(np.append(found, np.arange(row + 1))) != form

    return bisect_left(range(size), True, key=changes_up_to)
