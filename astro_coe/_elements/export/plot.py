"""Which elements to draw, and against what."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._tables.cells import as_strings
from ..._time.scales import julian_dates
from ..attributes import DEFAULT_COLUMNS, TRAITS, values_of
from ..covariance import outputs
from ..record import Record

_OF_A_SERIES = DEFAULT_COLUMNS[1:]
_OF_A_CATALOGUE = ("a", "ecc", "inc")


def _names_many_objects(record: Record) -> bool:
    names = record.object_id if record.name is None else record.name
    if not isinstance(names, np.ndarray) or names.ndim != 1:
        return False
    return len(set(as_strings(names).tolist())) > max(2, len(names) / 2)


def _looks_like_many_objects(record: Record) -> bool:
    """Whether the epochs are no time series, and neighbours in time are on unlike orbits."""
    if len(record.shape) != 1 or record.size < 3 or record.epoch is None or record.epoch.isscalar:
        return False
    days = np.add(*julian_dates(record.epoch))
    if np.all(np.diff(days) > 0) or np.all(np.diff(days) < 0):
        return False
    leaps = abs(np.diff(record.conic.inc[np.argsort(days, kind="stable")])) > math.radians(0.5)
    return bool(leaps.mean() > 0.5)


def plot(record: Record, columns: Sequence[str] | None, against: str | None) -> Any:
    from ..._plots import Panel, plot_elements

    if against is None and _names_many_objects(record):
        against = "a"
        columns = columns and ([name for name in values_of(record, columns) if name != "a"] or None)
    elif against is None and columns is None and _looks_like_many_objects(record):
        against = "a"
    against = None if against == "epoch" else against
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
