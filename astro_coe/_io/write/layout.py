"""The table that a file gets: the orbits' own columns, and the others beside them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import Column, QTable
from astropy.time import Time

from ..._adapter.quantities import KM3_S2, usual_gm_unit
from ..._elements import Elements
from ..._elements.export.table import to_table
from ..._elements.record import Record, named_by_rows, names_of, with_label
from ..._frames import bodies
from ..._tables import cells, identities
from ..._tables.headers import covariances, time_headers
from ..._tables.labels import holds_label, other_meta
from ..._tables.raw_table import IDENTIFIERS, ORBIT, free_name
from ..._tables.schema import TableOptions, label_of, make, survey
from ..._tables.times.dates import is_date
from ..._types import AnyColumn, Ephemeris
from ..._warnings import warn
from . import units

if TYPE_CHECKING:
    from astropy.table import Table


_SAME_GM = 1e-9  # Sources differ by as much on the GM of one body.


class Choices(NamedTuple):
    """The arguments of `write` that say what a file is to hold."""

    elements: Sequence[str] | None = None
    states: bool = False
    sigma: bool = False
    frame: str | None = None
    ephemeris: Ephemeris | None = None


class Orbits(NamedTuple):
    """Orbits, with the other columns and the meta of their table if they came in one."""

    record: Record
    others: Mapping[str, Any]
    meta: Mapping[str, Any]

    @classmethod
    def of(cls, given: Elements | Table) -> Orbits:
        """From `Elements`, or from a table with a column of them."""
        if isinstance(given, Elements):
            return cls(given._record, {}, {})
        # No format takes a line end in the name of a column.
        others = {" ".join(name.splitlines()): column for name, column in given.columns.items()}
        found = [name for name, column in others.items() if isinstance(column, Elements)]
        if len(found) != 1:
            raise ValueError(
                f"the table must have one column of Elements, such as {ORBIT!r} from read_table, "
                f"and has {len(found)}: np.stack makes such a column of single orbits"
            )
        record = others.pop(found[0])._record
        if len(record.shape) != 1:
            raise ValueError(f"each row must have one orbit, not {record.shape[1:]} of them")
        meta = {key: x for key, x in given.meta.items() if key != IDENTIFIERS}
        return cls(named_by_rows(record, others), others, meta)


def _in_usual_units(table: QTable) -> None:
    """Degrees, and km³/s² for the GM."""
    for name in table.colnames:
        unit = getattr(table[name], "unit", None)
        if unit in (u.rad, u.rad / u.s):
            table[name] = table[name].to(unit / u.rad * u.deg)
    table["k"] = table["k"].to(usual_gm_unit(table["k"]))


def _have_same_texts(first: AnyColumn, second: AnyColumn) -> bool:
    one = cells.as_plain(first)
    other = cells.as_plain(second)
    if one.dtype.kind == other.dtype.kind and np.array_equal(one, other):
        return True
    return bool(np.array_equal(cells.texts(one), cells.texts(other)))


def _without_repeated_names(orbits: Orbits) -> Record:
    """The record without the name or the id that a column of its table states already."""
    record = orbits.record
    for label, name in identities.choose(orbits.others).items():
        own = np.broadcast_to(np.asarray(names_of(record)[label]), record.shape)
        if _have_same_texts(own, orbits.others[name]):
            record = with_label(record, label, None)
    return record


def _states_the_centres(name: str, column: AnyColumn, table: QTable) -> bool:
    """Whether a column has the centre of each orbit of the table, however it spells them."""
    if label_of(name) != "center" or not cells.is_text(column):
        return False
    texts, at = cells.distinct_texts(column)
    stated = np.array([bodies.known_name(text) or text for text in texts], object)[at]
    own = table["center"] if "center" in table.colnames else table.meta.get("CENTER")
    return bool(np.all(stated == np.asarray(own)))


def _roles(names: Sequence[str]) -> set[str] | None:
    """The columns that a reader would make the orbits of, or None if it would find none."""
    try:
        return make(survey(names, TableOptions()), TableOptions()).used
    except ValueError:
        return None


def _gives_epochs(name: str, column: AnyColumn, others: Iterable[str]) -> bool:
    """Whether a reader would find dates in a column. In a time system such as MET it would not."""
    if isinstance(column, Time):
        return not name.startswith("input_")
    header = time_headers.read_header(name)
    if header is None or column.ndim != 1 or "time_system" in map(label_of, others):
        return False
    return header.counts is not None or is_date(cells.first_filled(column))


def _would_be_misread(name: str, column: AnyColumn, table: QTable, others: Iterable[str]) -> bool:
    """Whether a reader would take a further column for a part of the table's orbits."""
    if name in table.colnames or name.upper() == "FORMAT":
        return True
    label = label_of(name)
    has_epochs = isinstance(table.columns.get("epoch"), Time)
    is_harmless = label in (None, "target") or (label == "time_system" and not has_epochs)
    if not has_epochs and _gives_epochs(name, column, others):
        return True
    if not is_harmless and (column.ndim != 1 or holds_label(name, cells.first_filled(column))):
        return True
    before = _roles(table.colnames)
    return before is not None and _roles([*table.colnames, name]) != before


def _add_meta(table: QTable, meta: Mapping[str, Any]) -> None:
    """As for a column, a key that a reader would apply to the orbits gets ``input_`` before it."""
    harmless = other_meta(meta)
    for key, value in meta.items():
        if key in table.meta and str(table.meta[key]) == str(value):
            continue
        if key in table.meta or key not in harmless:
            key = free_name(key, {*table.meta, *meta})
        table.meta[key] = value


def file_table(orbits: Orbits, choices: Choices) -> QTable:
    """The epoch, then the other columns with the names and the centres, then the orbits."""
    record = _without_repeated_names(orbits)
    table = to_table(record, *choices)
    _in_usual_units(table)
    _add_meta(table, orbits.meta)

    # A column of such a name would replace the name or the id that all the orbits share.
    own_names = [label for label, names in names_of(record).items() if names is not None]
    leading = ["epoch"] if record.epoch is not None else []
    if "object" in table.colnames:
        leading.append("object")
    for name, column in orbits.others.items():
        if _states_the_centres(name, column, table):
            if "center" in table.colnames:
                table.remove_column("center")
        elif name in own_names or _would_be_misread(name, column, table, orbits.others):
            name = free_name(name, {*table.colnames, *orbits.others})
        table.add_column(column, name=name, copy=False)
        leading.append(name)
    if "center" in table.colnames and "center" not in leading:
        leading.append("center")
    order = [*leading, *(name for name in table.colnames if name not in leading)]
    return QTable([table[name] for name in order], names=order, meta=table.meta, copy=False)


def _segments_add_nothing(record: Record) -> bool:
    """Whether each segment has an object or a centre of its own, so that those tell them apart."""
    _, places = record.segments.distinct(lambda segment: segment.header)
    _, centres = record.segments.distinct(lambda segment: segment.centre_name)
    keys = [x for x in (record.name, record.object_id, centres) if isinstance(x, np.ndarray)]
    rows = zip(*(key.ravel().tolist() for key in keys), strict=True)
    pairs = set(zip(rows, np.ravel(places).tolist(), strict=False))  # type: ignore[arg-type]
    return bool(keys) and len(pairs) == len({row for row, _ in pairs})


def _as_in_a_text_file(column: AnyColumn) -> AnyColumn:
    """One of the other columns with its gaps empty, and whole numbers without a point."""
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "fiu":
        return column
    values = np.asarray(column)
    is_plain = values.dtype.kind != "f" or np.all(values > np.floor(values))
    if column.ndim != 1 or (is_plain and not cells.is_masked(column)):
        return column
    texts = Column(cells.texts(column))
    texts.meta["unit"] = getattr(column, "unit", None)  # for the header
    return texts


def whole_table(
    orbits: Orbits,
    choices: Choices,
    suit: Callable[[u.UnitBase], bool] = units.suits_astropys_text,
) -> QTable:
    """For a format that describes itself, and so holds all that is known of each orbit."""
    headers, _ = orbits.record.segments.distinct(lambda segment: segment.header)
    count = sum(header.loose_covariances for header in headers if header is not None)
    if count and orbits.record.covariance is not None:
        warn(f"{count} covariances are left out of the table, since no state is at their epochs")
    return file_table(orbits._replace(record=units.in_units_that(suit, orbits.record)), choices)


def _centre_tells_gm(record: Record) -> bool:
    """Whether a reader gets the one GM of all the orbits from `attractor`."""
    if not record.gm.isscalar:
        return False
    if record.centre not in bodies.GM:  # The reader must be given the GM itself.
        return True
    return bool(abs(record.gm.to_value(KM3_S2) / bodies.GM[record.centre] - 1) < _SAME_GM)


def csv_table(orbits: Orbits, choices: Choices) -> QTable:
    """CSV has no meta, and its headers cannot give the units of a covariance.

    What all rows share is left out, unless a reader that is told the centre and the plane would
    still get the orbits wrong. States in a frame have their centre and frame in every row.
    """
    others = {name: _as_in_a_text_file(column) for name, column in orbits.others.items()}
    suit = units.suits_states_in_csv if choices.states else units.suits_elements_in_csv
    record = units.in_units_that(suit, orbits.record)
    table = file_table(orbits._replace(record=record, others=others), choices)
    left_out = [name for name in covariances.NAMES if name in table.colnames]
    if "CENTERGM" in table.meta or _centre_tells_gm(orbits.record):
        left_out.append("k")
    if "segment" in table.colnames and _segments_add_nothing(orbits.record):
        left_out.append("segment")
    labels = {}
    if "FRAME" in table.meta:
        labels = {"center": table.meta.get("CENTER"), "frame": table.meta["FRAME"]}
        if len(table) and table["k"][0].value != bodies.GM.get(labels["center"] or ""):
            labels["center_gm"] = table.meta.get("CENTERGM")
    if table.meta.get("EPHEM") != "de440":  # which is a reader's default
        labels["ephemeris"] = table.meta.get("EPHEM")

    table.remove_columns(left_out)
    for name, value in labels.items():
        if value and len(table) and name not in table.colnames:
            table[name] = np.full(len(table), value, object)
    return table
