"""Which elements to draw, and against what."""

from collections.abc import Sequence
from typing import Any

from .. import trajectories
from ..attributes import DEFAULT_COLUMNS, TRAITS, values_of
from ..covariance import outputs
from ..record import Record

_OF_A_SERIES = DEFAULT_COLUMNS[1:]
_OF_A_CATALOGUE = ("a", "ecc", "inc")


def plot(record: Record, columns: Sequence[str] | None, against: str | None) -> Any:
    from ..._plots import Panel, plot_elements

    if not (against is None or isinstance(against, str)):
        raise TypeError(
            "against must be the name of an element, such as 'a': to draw against values of your "
            "own, give them to matplotlib with an attribute, as in plt.plot(times, orbits.a)"
        )
    if against is None and trajectories.names_many_objects(record):
        against = "a"
        if columns:
            columns = [name for name in values_of(record, columns) if name != "a"] or None
    elif against is None and columns is None and trajectories.looks_like_many_objects(record):
        against = "a"
    if against == "epoch":
        against = None
    if len(record.shape) > 2 and against is None:
        raise ValueError(f"plot takes one or two axes, not {record.shape}: index the others")
    if columns is None:
        columns = _OF_A_SERIES if against is None else [x for x in _OF_A_CATALOGUE if x != against]
    series = values_of(record, columns)
    if not series:
        raise ValueError("columns is empty: name at least one element to plot")
    errors = outputs.for_plot(record, list(series))
    panels = [Panel(name, x, errors.get(name), TRAITS[name].plot) for name, x in series.items()]
    if against is None:
        return plot_elements(panels, record.epoch)
    across = Panel(against, values_of(record, against)[against], None, TRAITS[against].plot)
    return plot_elements(panels, None, across)
