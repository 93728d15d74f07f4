"""What the names of a table's columns mean, with the caller's options. No cell is read here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from astropy import units as u

from .._adapter.quantities import is_kind
from .._frames import names as frames
from .._frames.bodies import Attractor
from .._time import scales
from .._types import ColumnChoice, DateOrder, DecimalMark, TimeFormat
from .dialects import conventions, sorcha
from .dialects.conventions import Convention
from .headers import (
    covariances,
    element_headers,
    frame_words,
    set_headers,
    state_headers,
    time_headers,
)
from .headers.element_headers import ELEMENTS, Candidates
from .headers.state_headers import COMPONENTS
from .headers.time_headers import TimeHeader
from .headers.units import any_unit, parse_unit, parse_units
from .headers.words import SOME_BARYCENTRE, barycentre_meant

if TYPE_CHECKING:
    from astropy.time import Time

CODE = "code"  # as the value of ``units=``
NO_PLAIN_GM = (
    "so attractor must be a body's name, a host's Body or a GM with units such as "
    "u.km**3 / u.s**2, and no plain number"
)
_CHOICES = {"date_order": DateOrder, "time_format": TimeFormat, "decimal": DecimalMark}
_LABELS = {
    "center": r"cent(er|re)(name|body)?|centralbody",
    "frame": r"(ref(erence)?|coord(inate)?)?frame|coord(inate)?sys(tem)?",
    "time_system": r"time(system|scale)",
    "frame_epoch": r"(ref)?frameepoch(m?jd)?(utc|tai|tt|tdb)?",
    "equinox": r"equinox",
    "target": r"object|targetname",
    "center_gm": r"centergm(k?m3s2)?",
    "k": r"k(km3s2)?",
}
_LABEL = re.compile("|".join(f"(?P<{label}>{pattern})" for label, pattern in _LABELS.items()))
# These words have other uses, so they count only if their value is a name that fits.
LOOSE_LABELS = {"origin": "center", "plane": "frame", "scale": "time_system"}
LOOSE_LABELS |= {"ephem": "ephemeris", "ephemeris": "ephemeris", "segment": "segment"}


@lru_cache(maxsize=4096)
def label_of(name: str) -> str | None:
    """The label that a column or a key of this name may hold."""
    match = _LABEL.fullmatch(re.sub(r"[\W_]", "", name.lower()))
    return match.lastgroup if match else LOOSE_LABELS.get(name.lower().strip(" _"))


class TableOptions(NamedTuple):
    """What the caller says of a table, as `Elements.from_table` and `read` describe it."""

    columns: ColumnChoice | None = None
    units: Any = None
    angle_unit: str | u.UnitBase | None = None
    frame: str | None = None
    time_scale: str | None = None
    date_order: DateOrder | None = None
    time_format: TimeFormat | None = None
    decimal: DecimalMark | None = None
    epoch: Time | None = None  # a Time, for a table that has none
    at: Time | None = None  # the date or the dates that the orbits are to go to
    keeps_damaged_sets: bool = False  # as rows without an orbit
    details: bool = False  # whether a reader is to keep the columns that no orbit needs
    mass: Attractor | None = None  # the caller's attractor

    def check(self) -> None:
        if self.time_scale is not None and not scales.is_known(self.time_scale):
            known = ", ".join(scales.SYSTEMS)
            raise ValueError(f"time_scale must be one of {known}, not {self.time_scale!r}")
        for name, kind in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *get_args(kind)):
                choices = ", ".join(map(repr, get_args(kind)))
                raise ValueError(f"{name} must be one of {choices}, not {value!r}")
        _ = self.angle, self.chosen

    @property
    def in_code_units(self) -> bool:
        return self.mass is not None and not self.mass.k.unit.bases

    def with_mass(self, mass: Attractor | None) -> TableOptions:
        """A GM that is a plain number puts the table in code units, which `units` may confirm."""
        options = self._replace(mass=mass)
        if isinstance(self.units, str) and self.units == CODE:
            if not options.in_code_units:
                raise ValueError(
                    "units='code' needs the GM in the same units: pass attractor= with that "
                    "plain number, which is 1 where G and the central mass are"
                )
            return options._replace(units=None)
        if options.in_code_units and self.units is not None:
            raise TypeError(f"units= are not those of a code, {NO_PLAIN_GM}")
        return options

    @property
    def angle(self) -> u.UnitBase | None:
        given = self.angle_unit
        unit = any_unit(given) if isinstance(given, str) else given
        if given is not None and not (isinstance(unit, u.UnitBase) and is_kind(unit, "angle")):
            raise ValueError(f"angle_unit must be 'deg', 'rad' or another unit of angle: {given!r}")
        return unit

    @property
    def chosen(self) -> dict[str, str | None]:
        """`columns` as a mapping from a component, an element or "epoch" to a name."""
        columns = {} if self.columns is None else self.columns
        if isinstance(columns, Mapping):
            chosen = {"epoch" if key == "time" else key: name for key, name in columns.items()}
            roles = set(chosen) - {"epoch"}
            if roles <= set(COMPONENTS) or roles <= set(element_headers.KINDS):
                return chosen
        elif not isinstance(columns, str) and len(columns) in (6, 7):
            return dict(zip((*COMPONENTS, "epoch"), columns, strict=False))
        raise ValueError(
            f"columns= must name x, y, z, vx, vy, vz and optionally the epoch, or map some of "
            f"{', '.join(ELEMENTS)} to columns, not {columns!r}"
        )


class Survey(NamedTuple):
    """What some names could be. It is quick and never fails, so a reader can try it on any line."""

    names: Sequence[str]
    chosen: dict[str, str]  # the caller's columns, but for the epoch
    states: list[dict[str, list[str]]]
    elements: Candidates | None  # None if the table is one of states
    score: int  # how many of the six components or elements there are; a whole state counts as 7
    of_sets: bool = False  # whether the table holds SGP4's, which count as 7 too


def survey(names: Sequence[str], options: TableOptions) -> Survey:
    """A table that has both states and elements is read from its states."""
    chosen = {key: name for key, name in options.chosen.items() if name and key != "epoch"}
    if not chosen and "FORMAT" in map(str.upper, names):
        chosen = sorcha.orbit_columns(names)
    present = [key for key, name in chosen.items() if name in names]
    states = state_headers.candidates(names)
    sure = [x for x in states if not state_headers.is_uncertainty(next(iter(x.values()))[0])]
    most = max(map(len, sure), default=0)
    if not chosen and most < 6 and set_headers.is_omm(names):
        return Survey(names, chosen, states, None, 7, of_sets=True)
    if chosen.keys() & element_headers.KINDS or (not chosen and most < 6):
        elements = element_headers.candidates(names)
        count = element_headers.count(elements, present)
        if chosen or count > max(most, 2):
            return Survey(names, chosen, states, elements, count)
    count = max(map(len, states), default=0) + len(present)
    score = count if count < 6 else 7
    return Survey(names, chosen, states, None, score)


class Field(NamedTuple):
    """A column of numbers that the orbits are made of."""

    name: str
    kind: str  # "length", "speed", "angle", "time" or "number"
    units: list[Any]  # what its name and the caller state, which must agree with its own


@dataclass
class Schema:
    """The role of each column.

    Only their cells can settle which of the `times` is the epoch, and whether a column such as
    "origin" is a label.
    """

    of_elements: bool
    fields: dict[str, Field]  # by component, element or stand-in
    asked_units: tuple[Any, Any] | None  # the length and the speed of ``units=``
    convention: Convention
    centre: str | None = None  # as the headers name them
    frame: str | None = None
    rate: bool = False  # whether velocities on axes of date are relative to those
    source: str | None = None  # whose names the elements have
    used: set[str] = field(default_factory=set)  # the columns whose role is sure
    covariance: Sequence[str] = ()
    labels: dict[str, str] = field(default_factory=dict)  # the label that a column may hold

    times: dict[str, TimeHeader] = field(default_factory=dict)  # what each time column's name says
    own_times: Sequence[str] = ()  # those that name the object, as Sat2.TAIModJulian does
    epoch: list[str] | None = None  # no column or one, if the caller or the convention says which
    periapsis_epoch: str | None = None
    plane_epoch: str | None = None

    names: Sequence[str] = ()  # what it was made from, with the `header_line`
    header_line: str | None = None
    of_sets: bool = False  # Then it only tells a reader of text which columns hold numbers.

    def remade(self, options: TableOptions) -> Schema:
        """For the same names with other options."""
        return make(survey(self.names, options), options, self.header_line)

    @property
    def roles(self) -> dict[str, str]:
        """The column of each component or element."""
        roles = {role: field.name for role, field in self.fields.items()}
        return roles | ({"periapsis_epoch": self.periapsis_epoch} if self.periapsis_epoch else {})

    @property
    def first(self) -> str:
        """A header that tells the object: that of x, or of the inclination."""
        return self.fields["inc" if self.of_elements else "x"].name


def _given(*values: Any) -> list[Any]:
    return [value for value in values if value is not None]


def _centre_of(names: Iterable[str], options: TableOptions) -> str | None:
    centre = frame_words.centre_of(names)
    return barycentre_meant(options.mass) if centre == SOME_BARYCENTRE else centre


def _frame_of_elements(names: Iterable[str], usual: Convention) -> str | None:
    """Any other frame than the ecliptic may be another body's, and so is only a mention."""
    for name in names:
        if element_headers.GMAT_NAME.fullmatch(name):
            if name.count(".") == 2 and name.endswith(("INC", "RAAN", "AOP")):
                return usual.frame
        elif frame_words.frame_mentioned(name) == "ecliptic":
            return "ecliptic"
    return None


def _of_states(found: Survey, options: TableOptions, header_line: str | None) -> Schema:
    columns = state_headers.choose(found.names, found.states, found.chosen)
    names = list(columns.values())
    pair = None
    usual = Convention()
    if isinstance(options.units, Mapping):
        texts = [options.units.get(name, options.units.get(key)) for key, name in columns.items()]
        asked = [None if text is None else parse_unit(text) for text in texts]
    else:
        pair = None if options.units is None else parse_units(options.units)
        asked = [pair and pair[i // 3] for i in range(6)]
    if is_gmats := bool(state_headers.GMAT_NAME.fullmatch(names[0])):
        usual = conventions.of_gmat_states(found.names, names, header_line)
    schema = Schema(False, {}, pair, usual, rate=not is_gmats)

    headers = list(map(state_headers.read_header, names))
    # In sat_m_x beside sat_m_vx, the m is no unit but a part of the object's name.
    has_units = len({header.units for header in headers}) > 1 or names[0][-1] not in "xX"
    for key, header, unit in zip(COMPONENTS, headers, asked, strict=True):
        kind = "speed" if key[0] == "v" else "length"
        in_header = header.units if has_units else ()
        stated = _given(*in_header, unit)
        schema.fields[key] = Field(columns[key], kind, stated)
    if any(header.words for header in headers):
        schema.centre = _centre_of(names, options)
        try:
            schema.frame = frame_words.frame_of(names, found.names)
        except ValueError:
            if not options.frame:  # The caller's frame mends a conflict.
                raise
    return schema


def _of_elements(found: Survey, elements: Candidates, options: TableOptions) -> Schema:
    columns = element_headers.choose(found.names, elements, found.chosen)
    usual = conventions.of_elements(found.names, list(columns.values()), elements.source)
    length = parse_unit(options.units) if isinstance(options.units, (str, u.UnitBase)) else None
    is_pair = options.units is not None and not is_kind(length, "length")
    pair = parse_units(options.units) if is_pair else None
    asked = {"length": pair[0] if pair else length, "angle": options.angle}
    schema = Schema(True, {}, pair, usual, source=elements.source)
    schema.centre = _centre_of(columns.values(), options)
    schema.frame = _frame_of_elements(columns.values(), usual)
    schema.used.update(columns.values(), *elements.columns.values())

    if name := columns.pop("periapsis_epoch", None):
        schema.periapsis_epoch = name
        schema.times[name] = element_headers.time_header(name) or TimeHeader()
        if elements.source in ("sbdb", "horizons", "mpc"):
            schema.times[name] = conventions.SBDB_TIMES.get(name.lower(), schema.times[name])
    for key, name in columns.items():
        kind = element_headers.KINDS[key]
        stated = _given(element_headers.split_unit(name, kind)[1], asked.get(kind))
        schema.fields[key] = Field(name, kind, stated)
    return schema


def _add_times(schema: Schema, names: Sequence[str], options: TableOptions) -> None:
    if name := next((x for x in names if f"{x}_".startswith("plane_epoch_")), ""):
        schema.plane_epoch = name
        schema.times[name] = element_headers.time_header(name) or TimeHeader()
        schema.used.add(name)
    # The words of a state's name may name its object. But mjd_j2000 is not the MJD of x_j2000.
    words = state_headers.read_header(schema.first).words
    words = tuple(word for word in words if not frames.lookup(word).is_known)
    headers = {
        name: time_headers.read_header(name, words) for name in names if name not in schema.used
    }
    times = {name: header for name, header in headers.items() if header}
    owner = schema.first.partition(".")[0] + "."
    schema.own_times = [
        x for x in times if x.startswith(owner) or time_headers.read_header(x) != times[x]
    ]

    usual = conventions.SBDB_TIMES if schema.convention.time_scale else {}
    if "epoch" in options.chosen:
        schema.epoch = _given(options.chosen["epoch"])
    elif options.in_code_units:
        schema.epoch = []
    elif usual:
        schema.epoch = [x for key in usual if "epoch" in key for x in names if x.lower() == key][:1]
    for name in schema.epoch or ():
        times[name] = (
            usual.get(name.lower()) or time_headers.read_header(name, words) or TimeHeader()
        )
    schema.times = times | schema.times


def _add_context(schema: Schema, names: Sequence[str], options: TableOptions) -> None:
    schema.labels = {name: label for name in names if (label := label_of(name))}
    _add_times(schema, names, options)


def _require_chosen(names: Sequence[str], options: TableOptions) -> None:
    for name in options.chosen.values():
        if name is not None and name not in names:
            listed = ", ".join(names)[:300]
            raise ValueError(f"columns= names {name!r}, but there are only {listed}")


def make(found: Survey, options: TableOptions, header_line: str | None = None) -> Schema:
    """Raises if the names give no orbit, or leave open which. `header_line` is that of a text."""
    names = found.names
    if found.of_sets:
        numeric = [name for name in names if name.upper() in set_headers.OMM_NUMBERS]
        fields = {name: Field(name, "number", []) for name in numeric}
        return Schema(True, fields, None, Convention(), of_sets=True)
    _require_chosen(names, options)
    if found.elements is None:
        schema = _of_states(found, options, header_line)
    else:
        schema = _of_elements(found, found.elements, options)
    schema.covariance = list(filter(covariances.PART.fullmatch, names))
    schema.used.update(schema.covariance, (x.name for x in schema.fields.values()))
    schema.names = names
    schema.header_line = header_line
    _add_context(schema, names, options)
    return schema


def beside(held_in: str, names: Sequence[str], options: TableOptions) -> Schema:
    """For the other columns of a table whose orbits are held whole in one."""
    _require_chosen(names, options)
    schema = Schema(False, {"x": Field(held_in, "length", [])}, None, Convention())
    _add_context(schema, names, options)
    return schema
