"""Orbital elements from a table: astropy's or pandas'."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._adapter.quantities import KM3_S2, WrongUnitsError, is_kind, unmask
from .._errors import RowError
from .._frames import scales
from .._frames.placing import Stated
from .._frames.warning import warn
from .._types import Array
from . import conventions, element_names, epochs, headers, times
from .columns import as_columns
from .conventions import Convention
from .element_names import SIZES, Found, any_unit, passage_words, split_unit
from .numbers import is_text, to_floats
from .states import Options, describe, meta_of, one_unit
from .units import parse_unit, parse_units

_KINDS = dict.fromkeys((*SIZES, "r_a"), "length") | dict.fromkeys(("t_p", "period"), "time")
_CURES = {
    "length": "units='km', or 'au'",
    "angle": "angle_unit='deg' or 'rad'",
    "time": "a table in which it has them",
}


class Reported(NamedTuple):
    values: dict[str, Array]  # by element, in `length`, radians and seconds
    length: Any
    speed: Any
    groups: list[Stated]
    default_gm: Any
    periapsis: Any  # a function that reads that Time, which may be slow and not needed; or None
    plane_epoch: Any
    dated: bool  # whether the source fixes the scale and the format of that Time


def holds_elements(table: Any, options: Options) -> bool:
    chosen = headers.chosen_columns(options.columns)
    return element_names.holds_elements(list(as_columns(table)), chosen)


def _own_column(columns: Mapping[str, Any], stem: str) -> str | None:
    """The column that `to_table` calls `stem`, and the command may have given a suffix."""
    return next((x for x in columns if x == stem or x.startswith(f"{stem}_")), None)


def _find(table: Any, options: Options) -> tuple[dict[str, Any], Found, list[str], list[str]]:
    """The columns, those of the elements, all names that go with these, and those of the epochs."""
    columns = conventions.with_julian_dates(as_columns(table))
    chosen = headers.chosen_columns(options.columns)
    found = element_names.find(list(columns), chosen)
    used = [x for names in element_names.candidates(list(columns)).values() for x in names]
    used += [*found.columns.values(), *filter(None, [_own_column(columns, "plane_epoch")])]
    if "epoch" in chosen:
        return columns, found, used, list(filter(None, [chosen["epoch"]]))
    if found.source == "sbdb" and conventions.of(found, columns).time_scale:
        return columns, found, used, [x for x in conventions.SBDB_EPOCHS if x in columns][:1]
    state = found.columns["inc"]
    others = {name: x for name, x in columns.items() if name not in used or name == state}
    return columns, found, used, times.find(others, state, meta_of(table), options.time_format)


def choose(table: Any, options: Options) -> tuple[dict[str, Any], list[str], list[str]]:
    """As `states.choose`."""
    columns, _, used, time_names = _find(table, options)
    return columns, used, time_names


def _floats(name: str, column: Any) -> Array:
    if is_text(column):
        return to_floats(np.asarray(np.ma.filled(column, "")), name)
    return np.asarray(unmask(name, column).values, float)


def _stated_units(name: str, column: Any) -> list[Any]:
    own = getattr(column, "unit", None)
    if isinstance(own, u.UnrecognizedUnit):
        own = any_unit(str(own)) or (own if str(own).strip("-") else None)
    return [unit for unit in (own, split_unit(name)[1]) if unit not in (None, u.one)]


def _unit(name: str, column: Any, kind: str, asked: Any, default: Any) -> Any:
    stated = _stated_units(name, column) + [asked] * (asked is not None)
    return one_unit(name, stated or [default], kind, _CURES[kind])


def asked_angle(unit: Any) -> Any:
    found = any_unit(unit) if isinstance(unit, str) else unit
    if unit is not None and not (isinstance(found, u.UnitBase) and is_kind(found, "angle")):
        raise ValueError(f"angle_unit must be 'deg', 'rad' or another unit of angle, not {unit!r}")
    return found


def _asked_units(units: Any) -> tuple[Any, Any]:
    """Of length and of speed. Elements need only the first."""
    if units is None:
        return None, None
    single = parse_unit(units) if isinstance(units, (str, u.UnitBase)) else None
    return (single, None) if is_kind(single, "length") else parse_units(units)


def _values(
    columns: Mapping[str, Any], names: Mapping[str, str], asked: Options, usual: Convention
) -> tuple[dict[str, Array], Any]:
    """The numbers of the elements, and their unit of length."""
    kinds = {
        "length": (_asked_units(asked.units)[0], usual.length),
        "angle": (asked_angle(asked.angle_unit), usual.angle),
        "time": (None, None),
    }
    values, wanted = {}, {"angle": u.rad, "time": u.s}
    for element, name in names.items():
        if element == "periapsis_epoch":
            continue
        values[element] = _floats(name, columns[name])
        if element == "ecc":
            if units := _stated_units(name, columns[name]):
                raise WrongUnitsError(f"{name!r} must hold plain numbers, not '{units[0]}'")
            continue
        kind = _KINDS.get(element, "angle")
        unit = _unit(name, columns[name], kind, *kinds[kind])
        if unit != wanted.setdefault(kind, unit):
            values[element] = unit.to(wanted[kind], values[element])
    return values, wanted.get("length") or kinds["length"][0] or u.km


def _check_sizes(values: Mapping[str, Array], names: Mapping[str, str]) -> None:
    """A second size that was edited must not be passed over without a word."""
    first, *others = [name for name in ("p", "r_p", "a") if name in values] or [""]
    if not others or "ecc" not in values:
        return
    ecc = values["ecc"]
    with np.errstate(all="ignore"):
        r_p = values[first] / (1 + ecc) if first == "p" else values[first]
        for other in others:
            miss = r_p / values[other] - (1 if other == "r_p" else 1 - ecc)
            if np.any(abs(miss) > 1e-5 * (1 + ecc)):
                warn(
                    f"{names[first]} and {names[other]} do not agree with {names['ecc']}, by up "
                    f"to {np.nanmax(abs(miss)):.0e}: choose the one to use with columns="
                )


def _check_rounded(values: Mapping[str, Array], names: Mapping[str, str]) -> None:
    """The small-body database rounds e to four decimals by default, and M to two."""
    ecc = values["ecc"][abs(1 - values["ecc"]) < 0.01]
    if not {"r_p", "periapsis_epoch"} <= names.keys() and np.any(ecc.round(4) == ecc):
        warn(
            "near e = 1, a rounded a, e and ma do not place an orbit: export the fields q and tp "
            "as well, or choose full precision"
        )


def _gm(columns: Mapping[str, Any]) -> Any:
    """The column k of our own tables. A column GM is rather that of the orbiting body."""
    for name, column in columns.items():
        units = _stated_units(name, column) if split_unit(name)[0] == "k" else []
        if units and units[0].is_equivalent(KM3_S2):
            return _floats(name, column) * units[0]
    return None


def _other_time(
    name: str, column: Any, groups: list[Stated], systems: list[str | None], asked: Options
) -> Any:
    """A second column of times, which may have gaps. By default it is on the epochs' clock."""
    if isinstance(column, Time):
        return column
    owner, index = passage_words(name), np.arange(len(column))
    own = getattr(epochs.read_header(name, tuple(owner.split())), "system", None)
    if is_text(column):
        gaps = np.char.strip(np.asarray(np.ma.filled(column, "")).astype(str)) == ""
    else:
        gaps = np.isnan(np.asarray(column)) | getattr(column, "mask", False)
    parts = []
    for group, system in zip(groups, systems, strict=True):
        if (rows := index[group.rows][~gaps[group.rows]]).size:
            try:
                time, lacking = times.read({name: column[rows]}, owner, own or system, {}, asked)
            except RowError as error:
                raise RowError(int(rows[error.row]), error.problem) from None
            if time is None:
                raise ValueError(f"{name!r} holds {lacking}")
            parts.append((rows, time))
    if gaps.any():
        blank = Time(np.full(gaps.sum(), 2451545.0), format="jd", scale="tt")
        blank[:] = np.ma.masked
        parts.append((index[gaps], blank))
    return scales.join(parts, len(column))


def report(table: Any, options: Options) -> Reported:
    """The elements as the table has them, and what it says of each group of rows."""
    columns, found, _, time_names = _find(table, options)
    usual, names = conventions.of(found, columns), found.columns
    values, length = _values(columns, names, options, usual)
    (_check_rounded if found.source == "sbdb" else _check_sizes)(values, names)
    if "t_p" in values and len(days := values["t_p"] / 86400) and np.all(abs(days - 2.45e6) < 5e4):
        warn(
            f"{names['t_p']!r} is taken as the time since periapsis, but looks like Julian dates: "
            f"if so, pass columns={{'periapsis_epoch': {names['t_p']!r}}} and time_format='jd'"
        )

    options = options._replace(time_scale=options.time_scale or usual.time_scale)
    counted = usual.time_scale and time_names == ["epoch"]
    asked = options._replace(time_format="jd") if counted else options
    defaults = usual.centre, None if options.frame else usual.frame
    described = describe(table, columns, names["inc"], time_names, *defaults, asked)
    heading = epochs.read_header(time_names[0]) if time_names else None
    groups, systems, gm = [], [], _gm(columns)
    for group, labels in described:
        if gm is not None and group.gm is None and len(own := gm[group.rows]):
            group = group._replace(gm=own[0] if np.all(own == own[0]) else own)
        groups.append(group._replace(rate=False))  # Elements take their axes as still.
        stated = labels.get("time_system") or getattr(heading, "system", None)
        systems.append(stated or options.time_scale or getattr(group.epoch, "scale", None))

    def read_time(name: str) -> Any:
        counted = found.source in ("sbdb", "horizons") and name.lower() == "tp"
        asked = options._replace(
            time_scale=None, time_format="jd" if counted else options.time_format
        )
        return _other_time(name, columns[name], groups, systems, asked)

    passage, plane_time = names.get("periapsis_epoch"), _own_column(columns, "plane_epoch")
    periapsis = None if passage is None else lambda: read_time(passage)
    speed = _asked_units(options.units)[1] or length / (u.day if length == u.au else u.s)
    plane_epoch = None if plane_time is None else read_time(plane_time)
    dated = bool(usual.time_scale and periapsis)
    return Reported(values, length, speed, groups, usual.gm, periapsis, plane_epoch, dated)
