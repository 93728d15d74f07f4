"""States from a table: astropy's or pandas'."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._adapter.quantities import KM3_S2, Stripped, WrongUnitsError, is_kind, unmask
from .._adapter.vectors import States
from .._errors import RowError
from .._frames.placing import Stated
from .._frames.warning import warn
from . import epochs, framing, headers, times
from .columns import as_columns
from .labels import row_groups
from .numbers import is_text, to_floats
from .units import parse_unit, parse_units


class Options(NamedTuple):
    columns: Any = None
    units: Any = None
    frame: str | None = None
    time_scale: str | None = None
    date_order: str | None = None
    time_format: str | None = None
    angle_unit: Any = None


def one_unit(name: str, stated: Sequence[Any], kind: str, cure: str) -> Any:
    """The one unit that a column, its name and the caller state. Each may state None."""
    units = [unit for unit in stated if unit is not None]
    if not units:
        raise WrongUnitsError(f"the column {name!r} has no units: pass {cure}")
    if not is_kind(units[0], kind):
        raise WrongUnitsError(f"the column {name!r} must be in units of {kind}, not '{units[0]}'")
    if others := [unit for unit in units if unit != units[0]]:
        raise WrongUnitsError(
            f"the column {name!r} is said to be in both '{units[0]}' and '{others[0]}': "
            "units= and angle_unit= are only for columns that state none"
        )
    return units[0]


def _component(name: str, column: Any, kind: str, asked: Any, named: bool) -> Stripped:
    if is_text(column):
        values = to_floats(np.asarray(np.ma.filled(column, "")), name)
        found = Stripped(values, getattr(column, "unit", None), np.isnan(values))
    else:
        found = unmask(name, column)
    own = found.unit
    if isinstance(own, u.UnrecognizedUnit):
        own = parse_unit(str(own)) or own
    in_name = headers.read_name(name).units if named else ()
    unit = one_unit(name, [own or None, *in_name, asked], kind, "units='km,km/s' or the like")
    return found._replace(unit=unit)


def _states(columns: Mapping[str, Any], names: list[str], units: Any) -> States:
    if isinstance(units, Mapping):
        keys = zip(names, headers.COMPONENTS, strict=True)
        given = [units.get(name, units.get(component)) for name, component in keys]
        asked = [None if unit is None else parse_unit(unit) for unit in given]
    else:
        length, speed = (None, None) if units is None else parse_units(units)
        asked = [length] * 3 + [speed] * 3
    kinds = ["length"] * 3 + ["speed"] * 3
    # In sat_m_x beside sat_m_vx, the m is no unit but a part of the object's name.
    named = len({headers.read_name(x).units for x in names}) > 1 or names[0][-1] not in "xX"
    wanted = zip(names, kinds, asked, strict=True)
    parts = [_component(name, columns[name], kind, unit, named) for name, kind, unit in wanted]
    return vectors.from_components(parts[:3], parts[3:])


def choose(table: Any, options: Options) -> tuple[dict[str, Any], list[str], list[str]]:
    """The columns of a table, the names of its state, and those of its epochs."""
    columns, chosen = as_columns(table), headers.chosen_columns(options.columns)
    names = headers.find_states(list(columns), chosen)
    if "epoch" in chosen:
        return columns, names, list(filter(None, [chosen["epoch"]]))
    return columns, names, times.find(columns, names[0], meta_of(table), options.time_format)


def meta_of(table: Any) -> Any:
    return table.meta if hasattr(table, "colnames") else {}


def describe(
    table: Any,
    columns: Mapping[str, Any],
    state: str,
    time_names: list[str],
    centre: str | None,
    named: str | None,
    options: Options,
) -> Iterator[tuple[Stated, dict[str, str]]]:
    """What the table says of each group of rows, and the labels that it says it with.

    `state` is one of the columns of numbers, and `centre` and `named` the centre and the frame
    that the names of those give.
    """
    meta = meta_of(table)
    if "epoch" not in headers.chosen_columns(options.columns):
        times.warn_of_rest(columns, time_names)
    for rows, labels in row_groups(columns, meta, len(table)):
        try:
            parts = {name: columns[name][rows] for name in time_names}
            epoch, lacking = times.read(parts, state, labels.get("time_system"), meta, options)
        except RowError as error:
            raise RowError(int(np.arange(len(table))[rows][error.row]), error.problem) from None
        frame, frozen_at = options.frame or framing.agree([labels.get("frame"), named]), None
        if frame is None and "title" in labels:
            raise ValueError(
                f"the title mentions {labels['title']}, a frame that turns, but may not mean the "
                "states by it: name their frame with frame=, or pass frame='inertial'"
            )
        if frame is not None and "frame_epoch" in labels and epoch is not None:
            frozen_at = epochs.from_text(np.array([labels["frame_epoch"]]), epoch.scale)[0]
        stated = Stated(rows, labels.get("center", centre), frame, frozen_at, epoch, lacking)
        gm = u.Quantity(labels["center_gm"], KM3_S2) if "center_gm" in labels else None
        yield (stated._replace(target=labels.get("target"), gm=gm)), labels


def report(table: Any, options: Options) -> tuple[States, list[Stated]]:
    """The states as the table has them, and what it says of each group of rows."""
    columns, names, time_names = choose(table, options)
    states = _states(columns, names, options.units)
    if options.columns is None and headers.is_uncertainty(names[0]) and "." not in names[0]:
        warn(f"{names[0]!r} may hold an uncertainty, not a state: pass columns= to confirm it")
    centre = framing.centre_of(names)
    named = None if options.frame else framing.frame_of(names, columns)
    described = describe(table, columns, names[0], time_names, centre, named, options)
    rate = not headers.GMAT_NAME.fullmatch(names[0])  # GMAT gives no axes of date a rate.
    groups = [group._replace(rate=rate) for group, _ in described]
    if groups[0].frame is None:
        framing.warn_of_others(columns)
    return states, groups
