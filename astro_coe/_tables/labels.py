"""Labels: a table's centre, frame, time system and GM, in columns or in its meta for every row."""

import re
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._adapter.quantities import KM3_S2, is_kind
from .._errors import RowError
from .._frames import bodies, names
from .._frames.axes import ECLIPTIC, EQUATOR, INERTIAL
from .._frames.centres import Centre
from .._frames.groups import Group
from .._time import scales
from .._types import PLANES_OF_DATE, AnyColumn, Array
from .._warnings import warn
from . import cells, facts
from .headers import frame_words, time_headers, units
from .label import Label
from .raw_table import RawTable
from .schema import LOOSE_LABELS, Schema, label_of
from .time_columns import Times
from .times import epochs, fits_time

_J2000 = re.compile(r"(?i)(icr[fs]|eme|j)?[ /]*j?(2000(\.0*)?)?")
_EPHEMERIS = re.compile(r"(builtin|de\d{3}s?|.+\.bsp)(, .+)?")
# What a value means, however it is spelled. None is not known.
MEANING: dict[str, Callable[[str], Any]] = {
    "center": bodies.known_name,
    "frame": lambda name: names.lookup(name).axes,
    "time_system": scales.lookup,
    "ephemeris": lambda name: name if _EPHEMERIS.fullmatch(name) else None,
}
_GM = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?|\S*)\s*(.*)", re.S)


def is_known(label: str, value: str) -> bool:
    return label in MEANING and bool(MEANING[label](value))


def holds_label(name: str, value: str) -> bool:
    """Whether a first value bears out `label_of`. A "frame" may count those of a film."""
    word = name.lower().strip(" _")
    if word == "segment":
        return value.isascii() and value.isdigit()
    if word in LOOSE_LABELS:
        return not cells.is_number(value) and is_known(LOOSE_LABELS[word], value)
    return word != "frame" or not cells.is_number(value)


def other_meta(meta: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of a table's meta that say nothing of its orbits."""

    def is_read(key: str, value: object) -> bool:
        if key in facts.META_KEYS or key == "units" or fits_time.KEYWORDS.fullmatch(key):
            return True
        return key != "OBJECT" and bool(label_of(key)) and holds_label(key, str(value))

    return {key: value for key, value in meta.items() if not is_read(str(key), value)}


def columns_with_labels(
    table: RawTable, schema: Schema, first_filled: Callable[[str], str]
) -> dict[str, str]:
    """The label in each column whose first filled cell bears out its name."""
    found: dict[str, str] = {}
    for name, label in schema.labels.items():
        first = "" if label == "frame_epoch" else first_filled(name)
        # A number is the last resort for a centre, and one with a unit is no NAIF id.
        is_count = label == "center" and cells.is_number(first)
        if is_count and (label in found.values() or units.unit_of(table.columns[name])):
            continue
        if holds_label(name, first) or (name == "ephemeris" and table.facts.is_ours):
            found[name] = label
    return found


class Labels:
    """Those of one table. A cell that is empty takes the value in the meta."""

    def __init__(self, table: RawTable, in_columns: Mapping[str, str], decimal: str) -> None:
        """`in_columns` is as `columns_with_labels` gives it."""
        self.table = table
        self._decimal = decimal
        self.common: dict[str, Any] = {}
        for name, value in table.meta.items():
            # The OBJECT of a FITS file is what the telescope looked at.
            if name == "OBJECT" or not (label := label_of(str(name))):
                continue
            if isinstance(value, {"center_gm": u.Quantity, "frame_epoch": Time}.get(label, ())):
                if not value.isscalar:
                    raise ValueError(f"{name} in the meta must be one value: use a column for more")
                self.common[label] = value
            elif isinstance(value, (str, Real)) and holds_label(str(name), str(value)):
                self.common[label] = str(value).strip()
        self.columns: dict[str, str] = {}
        for name, label in in_columns.items():
            self._check_agreement(label, name)
            self.columns[label] = name
        if ephemeris := table.facts.labels.get("ephemeris"):
            self.common.setdefault("ephemeris", ephemeris)
        for label, values in table.facts.disputed.items():
            self._settle(label, values)

    def _check_agreement(self, label: str, name: str) -> None:
        """Two columns may hold one label only if they mean the same in every row."""
        if label not in self.columns or label not in MEANING:
            return
        meanings = []
        for column in (self.columns[label], name):
            texts, at = cells.distinct_texts(self.table.columns[column])
            known = [repr(x) if (x := text and MEANING[label](text)) else "" for text in texts]
            meanings.append(np.array(known, object)[at])
        one, other = meanings
        if (differ := (one != other) & (one != "") & (other != "")).any():
            problem = f"{self.columns[label]!r} and {name!r} disagree: remove or rename one"
            raise RowError(int(differ.argmax()), problem)

    def _settle(self, label: str, values: list[Any]) -> None:
        """The tables that were stacked into this one differ in a label. Its meta has the last."""
        name = self.columns.get(label)
        if name is not None and all(cells.distinct_texts(self.table.columns[name])[0]):
            return
        stated = list(filter(None, values))
        if label == "ephemeris":
            self.common[label] = ", ".join(stated)
        elif label in ("center", "frame"):
            if len({MEANING[label](value) or value for value in stated}) > 1:
                what = "centres" if label == "center" else "planes or frames"
                raise ValueError(
                    f"the table was stacked from tables with different {what}, "
                    f"{' and '.join(stated)}, and no longer says which row has which: stack "
                    f"tables with a column of Elements instead, or add a column {label!r}"
                )
            if None in values:
                self.common.pop(label, None)

    def read(self, label: str, default: str | None = None) -> Label:
        common = self.common.get(label) or default or ""
        if label not in self.columns or not self.table.size:
            return Label([common])
        values, at = cells.distinct_texts(self.table.columns[self.columns[label]])
        values = [common if x.lower() in ("", "nan", "nat") else x for x in values]
        return Label(values, at if len(values) > 1 else None)

    def unknown_centres(self) -> tuple[str, ...]:
        return tuple(x for x in self.read("center").values if x and not bodies.known_name(x))

    def own_gm_column(self, of_elements: bool) -> str | None:
        """Our column k, if it has its units. One called GM is the object's."""
        name = self.columns.get("k")
        if name is None or not (of_elements or self.table.facts.is_ours):
            return None
        unit = units.unit_of(self.table.columns[name])
        has_unit = len(name) > 1 or is_kind(unit, "gravitational parameter")
        known = self.table.facts
        return name if has_unit or (known.in_code_units and known.is_ours) else None

    def gm(self, of_elements: bool) -> Array:
        """The centre's GM in km³/s² or in code units, for all rows or each. NaN is not stated."""
        own_column = self.own_gm_column(of_elements)
        if own_column and self.table.facts.in_code_units:
            return cells.numbers(self.table.columns[own_column], own_column)
        gm = np.array(np.nan)
        if (common := self.common.get("center_gm")) is not None:
            gm = _gm(np.array(common, ndmin=1, subok=True), "center_gm", ".")[0, ...]
        if name := self.columns.get("center_gm"):
            own = _gm(self.table.columns[name], name, self._decimal)
            gm = np.where(np.isnan(own), gm, own)
        if own_column:
            own = _gm(self.table.columns[own_column], own_column, self._decimal)
            # Beside states the label only repeats k, and a stacked table has that of its last part.
            gm = np.where(np.isnan(gm), own, gm) if of_elements else own
        return gm


def _gm(column: AnyColumn, name: str, decimal: str) -> Array:
    """In km³/s², which is also the unit of a number that states none."""
    by_name = u.m**3 / u.s**2 if re.search(r"(?i)gm[\W_]*m", name) else KM3_S2
    own = units.unit_of(column) or by_name
    stated = [""]
    kinds = np.zeros(len(column), int)
    if cells.is_text(column):
        texts, at = cells.distinct_texts(column)
        numbers_and_units = np.array([_GM.findall(x)[0] for x in texts], object).reshape(-1, 2)
        column, suffixes = numbers_and_units[at].T
        stated, kinds = cells.distinct_texts(suffixes)
    found = [units.from_astropy(text) if text else own for text in stated]
    factors = np.empty(len(found))
    for i, unit in enumerate(found):
        if unit is None or not is_kind(unit, "gravitational parameter"):
            problem = f"{name} must be a GM, not in '{stated[i] or own}'"
            raise RowError(int(np.argmax(kinds == i)), problem)
        factors[i] = unit.to(KM3_S2)
    decimal = cells.decimal_mark([column]) or decimal
    return np.asarray(cells.numbers(column, name, decimal) * factors[kinds])


def _frames(labels: Labels, schema: Schema) -> Label:
    """The frame of each row, from the labels and the headers together."""
    named = schema.frame
    columns = labels.table.columns
    frames = labels.read("frame", None if named else schema.convention.frame)
    if named:
        frames.values[:] = [frame_words.agree([name, named]) or "" for name in frames.values]
    if not frames.values[0] and not schema.of_elements and "_(" in "".join(columns):
        frame_words.warn_of_others(columns)
    return frames


def stated_frames(labels: Labels, schema: Schema) -> list[str]:
    """Those of the table itself, which the caller's frame replaces."""
    usual = schema.convention.frame if schema.of_elements else None
    return list(filter(None, [*labels.read("frame", usual).values, schema.frame]))


def _callers_frame(name: str, labels: Labels, schema: Schema) -> Label:
    """The caller's frame holds, but may be a slip if the table names other known axes."""
    axes = names.lookup(name).axes
    for stated in stated_frames(labels, schema):
        own = names.lookup(stated)
        if own.is_known and own.axes not in (axes, INERTIAL) and axes not in (None, INERTIAL):
            warn(f"frame={name!r} is used, though the table says that its frame is {stated}")
            break
    return Label([name])


def _heed_equinox(labels: Labels, frames: Label) -> None:
    """An equinox that is stated apart from the frame must be that of J2000."""
    others = [x for x in labels.read("equinox").values if x and not _J2000.fullmatch(x)]
    if not others:
        return
    for name in frames.values:
        names_its_own = re.search(r"(?i)2000|2k|icr|gcr", name)
        if name and not names_its_own and names.lookup(name).axes in (EQUATOR, ECLIPTIC):
            raise ValueError(
                f"the equinox is {' and '.join(others)[:80]}, and only the axes of J2000 are read: "
                "pass frame='inertial' to take the axes as they are"
            )


def _centre(stated: list[str], is_default: bool, unknown_centre: str) -> Centre | None:
    """Centres that are not known cannot be told apart, so they share a group and a name."""
    centre = Centre.named(stated[0]) if stated[0] else None
    if centre is None or centre.body:
        return centre and centre._replace(is_default=is_default)
    return Centre(unknown_centre or ", ".join(stated)[:80], None)


def _frame_epoch(labels: Labels, times: Times) -> Time | None:
    """At which axes of date are frozen. It is masked in rows that have none."""
    name = labels.columns.get("frame_epoch", "")
    column = labels.table.columns.get(name)
    if hasattr(column, "jd1"):
        return column
    if hasattr(common := labels.common.get("frame_epoch"), "jd1"):
        return common
    texts, at = labels.read("frame_epoch")
    if not any(texts) or times.epoch is None:
        return None
    rows = np.flatnonzero(list(map(bool, texts)))
    as_time_column = re.sub(r"(?i)(ref)?[\W_]*frame", "", name)
    header = time_headers.read_header(as_time_column) or time_headers.TimeHeader()
    system = header.system or times.epoch.scale
    style = times.style_of(name) if name else None
    stated = epochs.from_column(np.array(texts, object)[rows], name, header, system, style=style)
    frozen = scales.join([(rows, stated)], len(texts))
    return frozen[0 if at is None else at]


def _alike_rows(*keys: Any) -> list[Any]:
    """The rows that agree in every key, in the order in which they first appear."""
    varying = [key for key in keys if np.ndim(key) and np.any(key != key[:1])]
    if not varying:
        return [...]
    codes = np.ravel_multi_index(varying, [int(key.max()) + 1 for key in varying])
    order = np.argsort(codes, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return sorted(runs, key=lambda rows: rows[0])


def groups(
    labels: Labels,
    schema: Schema,
    frame: str | None,
    times: Times,
    unknown_centre: str = "",
) -> list[Group]:
    """One for each kind of row, however the rows spell it, and as yet without epochs.

    `frame` is the caller's. Rows that have no epoch stay apart from the others.
    """
    centres = labels.read("center", schema.centre or schema.convention.centre)
    # A satellite may be named after a planet.
    objects = Label([""]) if labels.table.facts.from_sgp4 else labels.read("target")
    frames = _callers_frame(frame, labels, schema) if frame else _frames(labels, schema)
    _heed_equinox(labels, frames)
    gm = labels.gm(schema.of_elements)
    try:
        frame_epoch = _frame_epoch(labels, times)
    except ValueError:
        if any(names.lookup(name).freezes for name in frames.values if name):
            raise
        frame_epoch = None  # Beside ITRF it may be a year, which is of no use here.
    # Our own states take axes of date as still.
    rate = schema.rate and str(labels.table.meta.get("PLANE")) not in PLANES_OF_DATE
    ephemerides = labels.read("ephemeris")
    known = labels.table.facts
    gm_unit = u.one if known.in_code_units else KM3_S2
    if known.in_code_units:  # No body has a GM in those.
        centres = Label([""])
    keys = (
        ephemerides.codes(str),
        centres.codes(lambda name: name and bodies.known_name(name)),
        frames.codes(lambda name: name and names.lookup(name)._replace(name="")),
    )
    gaps = times.timeless, np.isnan(gm), getattr(frame_epoch, "mask", False)
    found = []
    for rows in _alike_rows(*keys, *gaps):
        name = frames.of_rows(rows)[0]
        axes = names.lookup(name) if name else None
        frozen = scales.take(frame_epoch, rows)
        if frozen is not None and np.any(frozen.mask):
            frozen = None
        own = np.ravel(gm[rows] if gm.ndim else gm)
        centre = _centre(centres.of_rows(rows), known.has_default_centre, unknown_centre)
        if own.size and np.all(own == own[0]):
            own = own[0]
        # A table of no rows has stated the GM of all of them, unless it has a centre to tell it.
        is_stated = not np.isnan(own).all() or (not own.size and centre is None)
        group = Group(
            centre,
            axes and axes._replace(rate=axes.rate and rate),
            frame_epoch=frozen,
            gm=own * gm_unit if is_stated else None,
            rows=rows,
            objects=list(filter(None, objects.of_rows(rows))),
            ephemeris=ephemerides.of_rows(rows)[0] or None,
            from_file=known.from_file,
        )
        found.append(group)
    return found
