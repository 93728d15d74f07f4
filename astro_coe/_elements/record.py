"""What an `Elements` holds: the orbits, and all that is known about them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import any_missing
from .._adapter.unit_system import UnitSystem
from .._adapter.vectors import States, split
from .._frames.bodies import Attractor
from .._frames.segments import Segments
from .._sgp4.sets import Sets
from .._types import Array
from ..core._api import convert, convert_one
from ..core._arguments import Conversion
from ..core._conics.conic import Conic
from . import fields
from .stored_covariance import StoredCovariance

if TYPE_CHECKING:
    from astropy.time import Time

_DEFAULT = Conversion()

# The fields of `Record` that may have a value for each orbit. Indexing, joining, blanking,
# inserting, comparing and pickling all follow from this table.
PER_ORBIT: dict[str, fields.Field] = {
    "conic": fields.ConicField(),
    "gm": fields.GMField(),
    "segments": fields.SegmentsField(),
    "epoch": fields.TimeField(),
    "plane_epoch": fields.TimeField(),
    "covariance": fields.CovarianceField(),
    "name": fields.NameField(),
    "object_id": fields.NameField(),
    "catalogue_number": fields.NameField(),
    "oem_fields": fields.NumbersField(),
    "sets": fields.SetsField(),
}
# The fields that say whose the orbits are, by the labels that tables have for them.
NAMES = {"object": "name", "object_id": "object_id", "norad_cat_id": "catalogue_number"}


@dataclass(eq=False)
class Record:
    """Only the function that makes a record sets its fields. Others use `dataclasses.replace`."""

    conic: Conic
    units: UnitSystem
    gm: u.Quantity
    segments: Segments
    epoch: "Time | None" = None
    plane: str | None = None
    conversion: Conversion = _DEFAULT  # for `to_orbit`
    plane_epoch: "Time | None" = None  # that of a plane of date, once the orbits have left it
    covariance: StoredCovariance | None = None
    name: str | Array | None = None
    object_id: str | Array | None = None
    catalogue_number: str | Array | None = None  # NORAD's, for a TLE
    # The state, and perhaps the acceleration, exactly as an OEM has them. The way through elements
    # can change a last digit, and a reader's interpolation can magnify that.
    oem_fields: tuple[Array, ...] | None = None
    sets: Sets | None = None  # SGP4's, for as long as the orbits are where it puts them

    def __post_init__(self) -> None:
        values = vars(self)
        shape = self.conic.p.shape
        for name, field in PER_ORBIT.items():
            if values[name] is not None:
                values[name] = field.fit(values[name], shape)

    @property
    def shape(self) -> tuple[int, ...]:
        shape: tuple[int, ...] = self.conic.p.shape
        return shape

    @property
    def size(self) -> int:
        return int(self.conic.p.size)

    @cached_property
    def k(self) -> Array:
        """GM in the units of the positions and velocities."""
        return self.units.plain_gm(self.gm)

    @cached_property
    def centres(self) -> list[str | None]:
        """Each centre once, in our own spelling if the body is known."""
        return list(dict.fromkeys(segment.centre_name for segment in self.segments.items))

    @property
    def centre(self) -> str | None:
        """The centre of all the orbits, or None if it has no name or they differ."""
        return self.centres[0] if len(self.centres) == 1 else None

    @property
    def distance(self) -> u.Quantity:
        return self.conic.p / self.conic.p_over_r() * self.units.length

    @property
    def states(self) -> States:
        r, v = self.conic.vectors(self.k)
        return States(split(r), split(v), *self.units, np.isnan(self.conic.p))

    @cached_property
    def anomalies(self) -> Array:
        """The eccentric anomaly, or its like, and the mean anomaly."""
        return self.conic.anomalies()


def _conic_of(attractor: Attractor, states: States, units: UnitSystem, how: Conversion) -> Conic:
    # Converting k, not the states, to suit their mix of units spares a pass over the data.
    k = units.plain_gm(attractor.k)
    missing = any_missing(states.missing, attractor.missing)
    alone = missing is None and not any(x.ndim for x in (k, *states.r, *states.v))
    if alone and how.on_invalid == "raise":  # A batch of one would cost ten times as much.
        r = np.array(states.r, float)
        v = np.array(states.v, float)
        rows = np.array(convert_one(float(k), r, v, how.method, how.tol))
    else:
        rows = convert(k, states.r, states.v, how, extended=True, missing=missing)
    return Conic.from_rows(rows)


def from_states(
    attractor: Attractor,
    states: States,
    epoch: "Time | None",
    plane: str | None,
    conversion: Conversion,
) -> Record:
    """The record of states that are about the attractor and on the plane already."""
    units = UnitSystem(states.length, states.speed)
    conic = _conic_of(attractor, states, units, conversion)
    return Record(conic, units, attractor.k, Segments.about(attractor), epoch, plane, conversion)


def names_of(record: Record) -> dict[str, str | Array | None]:
    return {label: getattr(record, field) for label, field in NAMES.items()}


def with_label(record: Record, label: str, names: str | Array | None) -> Record:
    """The record with other values for one of the `NAMES`."""
    changes: dict[str, Any] = {NAMES[label]: names}
    return replace(record, **changes)


def named_by_rows(
    record: Record, columns: Mapping[str, Any], bodies: Collection[str] | None = None
) -> Record:
    """Orbits without a name or an id take that which the other columns of their table give.

    `bodies` is as for `identities.choose`.
    """
    from .._tables import cells, identities

    for label, name in identities.choose(columns, bodies=bodies).items():
        if names_of(record)[label] is None:
            record = with_label(record, label, cells.as_plain(columns[name]))
    return record


def with_states(record: Record, states: States, **changes: Any) -> Record:
    """Other states with the same context, but for `changes`."""
    attractor = Attractor(record.gm)
    conic = _conic_of(attractor, states, record.units, record.conversion)
    return replace(record, conic=conic, oem_fields=None, sets=None, **changes)
