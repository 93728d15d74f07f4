"""States from a table: astropy's or pandas'."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import QTable, Row

from .._errors import RowError
from .._types import Array
from . import epochs, frames, headers, vectors
from .bodies import Attractor
from .centres import settle_centre
from .frames import Located
from .labels import row_groups
from .numbers import is_text, to_floats
from .quantities import KM3_S2, Stripped, WrongUnitsError, is_kind, unmask
from .vectors import States


class Options(NamedTuple):
    columns: Any = None
    units: Any = None
    frame: str | None = None
    plane: str | None = None
    time_scale: str | None = None
    date_order: str | None = None


def _from_series(series: Any) -> Array:
    if series.dtype.kind == "M":
        if series.dt.tz is None:
            return np.asarray(series)
        texts = np.asarray(series.dt.tz_convert("UTC").dt.tz_localize(None)).astype(str)
        return np.asarray(np.char.add(texts, " UTC"))
    if hasattr(series.dtype, "units"):
        raise TypeError(f"the column {series.name!r} has pint units: strip them and pass units=")
    if series.dtype.kind in "fiu":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    return np.array(
        ["" if gap else str(x) for x, gap in zip(series, series.isna(), strict=True)], object
    )


def as_columns(table: Any) -> dict[str, Any]:
    """The columns by name. One of shape (n, 3), such as ``r``, becomes r_x, r_y and r_z."""
    if hasattr(table, "colnames"):
        columns = {name: table[name] for name in table.colnames}
    elif hasattr(table, "iloc") and hasattr(table, "columns"):
        columns = {str(name): _from_series(series) for name, series in table.items()}
        if len(columns) < len(table.columns):
            raise ValueError("the table has two columns of one name: rename one")
        if table.index.dtype.kind == "M" or table.index.name is not None:
            columns.setdefault(
                str(table.index.name or "epoch"), _from_series(table.index.to_series())
            )
    else:
        raise TypeError(
            f"table must be an astropy Table or a DataFrame, not a {type(table).__name__}"
        )
    for name, column in list(columns.items()):
        if column.shape[1:] == (3,):
            columns.update({f"{name}_{axis}": column[:, i] for i, axis in enumerate("xyz")})
        if column.ndim != 1:
            del columns[name]
    return columns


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
    if system is not None and not epochs.is_known(system):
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


def _take(states: States, rows: Any) -> States:
    r, v = (tuple(component[rows] for component in vector) for vector in (states.r, states.v))
    return states._replace(r=r, v=v)


def _common_plane(names: list[str | None]) -> str | None:
    """The plane that the frames have in common: the equator, if they differ."""
    kinds = {None if name is None else frames.named_frame(name) for name in names}
    return (
        "ecliptic" if kinds == {"ecliptic"} else None if kinds <= {None, "inertial"} else "equator"
    )


def _merge(attractors: list[tuple[Any, Attractor]], size: int) -> Attractor:
    if len({attractor.name for _, attractor in attractors}) == 1:
        return attractors[0][1]
    k = np.empty(size) * KM3_S2
    for rows, attractor in attractors:
        k[rows] = np.broadcast_to(attractor.k, size, subok=True)[rows]
    return Attractor(k)


def locate(table: Any, attractor: Attractor | None, options: Options) -> tuple[Attractor, Located]:
    table = QTable(table) if isinstance(table, Row) else table
    epochs.check_options(options.time_scale, options.date_order)
    columns, chosen = as_columns(table), headers.chosen_columns(options.columns)
    names = headers.find_states(list(columns), chosen)
    states, size = _states(columns, names, options.units), len(table)
    time_names = (
        list(filter(None, [chosen["epoch"]])) if "epoch" in chosen else epochs.find(columns)
    )

    named_centre, named_frame = headers.frame_in_name(names[0])
    groups = list(row_groups(columns, table.meta if hasattr(table, "colnames") else {}, size))
    frame_names = [options.frame or labels.get("frame", named_frame) for _, labels in groups]
    plane = (
        _common_plane(frame_names) if options.plane is None else vectors.check_plane(options.plane)
    )

    attractors, times, moved = [], [], []
    for (rows, labels), frame in zip(groups, frame_names, strict=True):
        known, origin, target = settle_centre(attractor, labels.get("center", named_centre))
        system = labels.get("time_system")
        epoch, lacking = _epochs(columns, time_names, rows, system, options)
        located = Located(_take(states, rows), origin, None, epoch)
        if frame is not None:
            frozen_at = None
            if "frame_epoch" in labels and epoch is not None:
                text = np.array([labels["frame_epoch"]])
                frozen_at = epochs.from_text(text, epoch.scale, None, None)[0]
            located = frames.from_named_frame(located, frame, frozen_at, lacking)
        moved.append((rows, frames.relocate(located, target, plane, lacking)))
        attractors.append((rows, known))
        times.append((rows, epoch))

    if len(moved) > 1:
        r, v = np.empty((2, size, 3))
        for rows, part in moved:
            r[rows], v[rows] = part.stacked()
        states = states.moved_to(r, v)
    else:
        states = moved[0][1]
    epoch = None if any(time is None for _, time in times) else epochs.join(times, size)
    return _merge(attractors, size), Located(states, None, plane, epoch)
