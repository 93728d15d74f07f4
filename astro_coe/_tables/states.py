"""States from a table: astropy's or pandas'."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import QTable, Row

from .._adapter import vectors
from .._adapter.quantities import Stripped, WrongUnitsError, is_kind, unmask
from .._adapter.vectors import States
from .._errors import RowError
from .._frames import scales
from .._frames.placing import Stated
from . import epochs, headers
from .columns import as_columns
from .labels import row_groups
from .numbers import is_text, to_floats


class Options(NamedTuple):
    columns: Any = None
    units: Any = None
    frame: str | None = None
    time_scale: str | None = None
    date_order: str | None = None


def _component(name: str, column: Any, kind: str, asked: Any) -> Stripped:
    if is_text(column):
        values = to_floats(np.asarray(np.ma.filled(column, "")), name)
        found = Stripped(values, getattr(column, "unit", None), np.isnan(values))
    else:
        found = unmask(name, column)
    own = found.unit
    if isinstance(own, u.UnrecognizedUnit):
        own = headers.parse_unit(str(own)) or own
    stated = [x for x in (own or None, headers.split_unit(name)[1], asked) if x is not None]
    if not stated:
        raise WrongUnitsError(f"the column {name!r} has no units: pass units='km,km/s' or the like")
    if not is_kind(stated[0], kind):
        raise WrongUnitsError(f"the column {name!r} must be a {kind}, but is in '{stated[0]}'")
    for unit in stated:
        if unit != stated[0]:
            raise WrongUnitsError(
                f"the column {name!r} is said to be in both '{stated[0]}' and '{unit}': "
                "units= is only for columns that state none"
            )
    return found._replace(unit=stated[0])


def _states(columns: Mapping[str, Any], names: list[str], units: Any) -> States:
    if isinstance(units, Mapping):
        keys = zip(names, headers.COMPONENTS, strict=True)
        given = [units.get(name, units.get(component)) for name, component in keys]
        asked = [None if unit is None else headers.parse_unit(unit) for unit in given]
    else:
        length, speed = (None, None) if units is None else headers.parse_units(units)
        asked = [length] * 3 + [speed] * 3
    kinds = ["length"] * 3 + ["speed"] * 3
    parts = [_component(n, columns[n], k, a) for n, k, a in zip(names, kinds, asked, strict=True)]
    return vectors.from_components(parts[:3], parts[3:])


def _epochs(
    columns: Mapping[str, Any], names: list[str], rows: Any, system: str | None, options: Options
) -> tuple[Any, str]:
    """The epochs of some rows, or None and what to tell a user who needs them."""
    if not names or not len(columns[names[0]]):
        return None, "epochs: name their column with columns="
    if system is not None and not scales.is_known(system):
        if options.time_scale is None:
            return None, (
                f"epochs, but astropy lacks their time system {system}: "
                "pass time_scale= if they are really in another"
            )
        system = None
    parts = [columns[name][rows] for name in names]
    try:
        return epochs.from_columns(
            names[0], parts, system, options.time_scale, options.date_order
        ), ""
    except RowError as error:
        row = np.arange(len(columns[names[0]]))[rows][error.row]
        raise RowError(int(row), error.problem) from None


def report(table: Any, options: Options) -> tuple[States, list[Stated]]:
    """The states as the table has them, and what it says of each group of rows."""
    table = QTable(table) if isinstance(table, Row) else table
    epochs.check_options(options.time_scale, options.date_order)
    columns, chosen = as_columns(table), headers.chosen_columns(options.columns)
    names = headers.find_states(list(columns), chosen)
    states = _states(columns, names, options.units)
    time_names = (
        list(filter(None, [chosen["epoch"]])) if "epoch" in chosen else epochs.find(columns)
    )

    named_centre, named_frame = headers.frame_in_name(names[0])
    meta = table.meta if hasattr(table, "colnames") else {}
    groups = []
    for rows, labels in row_groups(columns, meta, len(table)):
        epoch, lacking = _epochs(columns, time_names, rows, labels.get("time_system"), options)
        frame, frozen_at = options.frame or labels.get("frame", named_frame), None
        if frame is not None and "frame_epoch" in labels and epoch is not None:
            frozen_at = epochs.from_text(
                np.array([labels["frame_epoch"]]), epoch.scale, None, None
            )[0]
        centre = labels.get("center", named_centre)
        groups.append(Stated(rows, centre, frame, frozen_at, epoch, lacking))
    return states, groups
