"""How a column writes its times, as far as some of its cells show that."""

from collections.abc import Mapping
from typing import NamedTuple

from ..._types import AnyColumn, Array, DateOrder
from .. import cells
from . import dates


class DateStyle(NamedTuple):
    needs_order: bool = False  # whether any date is one such as 01/02/2026
    order: DateOrder | None = None  # as the first date that can tell shows it
    systems: tuple[str, ...] = ()  # the time systems that the dates name
    needs_decimal: bool = False  # whether any time is a number such as 60,000
    decimal: str | None = None  # the mark, as the first number that can tell shows it

    def merged(self, later: "DateStyle") -> "DateStyle":
        return DateStyle(
            needs_order=self.needs_order or later.needs_order,
            order=self.order or later.order,
            systems=tuple(dict.fromkeys(self.systems + later.systems)),
            needs_decimal=self.needs_decimal or later.needs_decimal,
            decimal=self.decimal or later.decimal,
        )


def style_of(column: AnyColumn, has_system: Array | bool = False) -> DateStyle:
    """A row that `has_system` is held against that, and shows nothing of the other rows'."""
    if not cells.is_text(column) or not len(column):
        return DateStyle()
    needs_order, order, systems = dates.evidence_in(column, has_system)
    if not cells.is_number(cells.first_filled(column)):
        return DateStyle(needs_order, order, systems)
    decimal = cells.mark_shown([column])
    needs_decimal = decimal is None and cells.has_marks(column)
    return DateStyle(needs_order, order, systems, needs_decimal, decimal)


def with_common_order(styles: Mapping[str, DateStyle]) -> dict[str, DateStyle]:
    """A column that does not show the order of day and month takes that of the other times."""
    shown = {style.order for style in styles.values()} - {None}
    common = shown.pop() if len(shown) == 1 else None
    return {name: style._replace(order=style.order or common) for name, style in styles.items()}
