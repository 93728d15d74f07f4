"""Index, join and compare records, as numpy does arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter.unit_system import UnitSystem
from .._frames.segments import Segments
from .._time import scales
from .._types import Array, Index
from ..core._conics.conic import Conic
from .record import PER_ORBIT, Record
from .stored_covariance import StoredCovariance

if TYPE_CHECKING:
    from astropy.time import Time


def take(record: Record, index: Index) -> Record:
    """The orbits at an index of numpy's."""
    if isinstance(index, slice) and index == slice(None) and record.shape:  # as in every Table
        return record
    taken = {
        name: field.take(value, record.shape, index)
        for name, field in PER_ORBIT.items()
        if (value := getattr(record, name)) is not None
    }
    return replace(record, **taken)


def _places(record: Record, first: int = 0) -> Array:
    return np.arange(first, first + record.size).reshape(record.shape)


def _at(record: Record, places: Array) -> Record:
    """The orbits at these places, counted in C order."""
    if not record.shape:
        record = replace(record, conic=Conic.from_rows(np.array(record.conic)[:, None]))
    if not places.size:
        return take(record, (places,) * len(record.shape))
    return take(record, np.unravel_index(places, record.shape))


def rearranged(record: Record, function: Callable[[Array], Any]) -> Record:
    """The orbits in the order and shape that `function` gives the entries of an array."""
    return _at(record, np.asarray(function(_places(record))))


def reshaped(record: Record, shape: int | tuple[int, ...]) -> Record:
    if np.broadcast_to(0, record.shape).reshape(shape).shape == record.shape:
        return record
    return rearranged(record, lambda places: places.reshape(shape))


class Form(NamedTuple):
    """What records that are joined come to share."""

    units: UnitSystem
    plane: str | None
    epoch: tuple[str, str] | None  # the scale and the format
    plane_epoch: tuple[str, str] | None
    has_covariance: bool
    has_rows: bool

    @classmethod
    def of(cls, record: Record) -> Form:
        return cls(
            units=record.units,
            plane=record.plane,
            epoch=_dating(record.epoch),
            plane_epoch=_dating(record.plane_epoch),
            has_covariance=record.covariance is not None,
            has_rows=record.size > 0,
        )

    def merged(self, later: Form) -> Form:
        """The first has its way. What only some have, the others get in an empty form."""
        if not (self.has_rows and later.has_rows):
            return later if later.has_rows else self
        if problem := why_not_joinable([self, later]):
            raise ValueError(problem)
        plane_epoch = self.plane_epoch
        if plane_epoch is None and later.plane_epoch is not None:
            plane_epoch = self.epoch
        has_covariance = self.has_covariance or later.has_covariance
        return self._replace(plane_epoch=plane_epoch, has_covariance=has_covariance)

    def fitted(self, record: Record) -> Record:
        record = in_units(record, self.units)
        if self.has_covariance and record.covariance is None:
            record = replace(record, covariance=StoredCovariance.unknown(record.states))
        if self.plane_epoch is not None and record.plane_epoch is None:
            record = replace(record, plane_epoch=record.epoch)
        epoch = _like(record.epoch, self.epoch)
        plane_epoch = _like(record.plane_epoch, self.plane_epoch)
        if epoch is record.epoch and plane_epoch is record.plane_epoch:
            return record
        return replace(record, epoch=epoch, plane_epoch=plane_epoch)


def _dating(time: Time | None) -> tuple[str, str] | None:
    return None if time is None else (time.scale, time.format)


def _like(time: Time | None, dating: tuple[str, str] | None) -> Time | None:
    if time is None or dating is None or _dating(time) == dating:
        return time
    scale, format = dating
    return getattr(time, scale).replicate(format=format)


def why_not_joinable(
    records: Sequence[Record | Form], cure_for_planes: str = "use change_plane first"
) -> str | None:
    def units(record: Record | Form) -> str:
        return "code units" if record.units.in_code_units else "physical ones"

    for what, describe, cure in (
        ("units", units, "give all units"),
        ("planes", lambda x: x.plane or "one that is not known", cure_for_planes),
        ("epochs", lambda x: "none" if x.epoch is None else "a Time", "give all an epoch"),
    ):
        if len(found := dict.fromkeys(map(describe, records))) > 1:
            return f"orbits with different {what}, {' and '.join(found)}, cannot be joined: {cure}"
    return None


def in_units(record: Record, units: UnitSystem) -> Record:
    if record.units == units:
        return record
    length = record.units.length.to(units.length)
    speed = record.units.speed.to(units.speed)
    conic = record.conic._replace(p=record.conic.p * length, a=record.conic.a * length)
    covariance = record.covariance and record.covariance.scaled(length, speed)
    return replace(
        record, conic=Conic.from_rows(np.array(conic)), units=units, covariance=covariance
    )


def _pooled(records: Sequence[Record]) -> tuple[Record, list[Array]]:
    """All the orbits in one row, and the places in it of each record's."""
    starts = np.cumsum([0, *(record.size for record in records)])
    places = list(map(_places, records, starts))
    filled = [record for record in records if record.size] or records[:1]
    form = reduce(Form.merged, map(Form.of, filled))
    filled = list(map(form.fitted, filled))
    values = {
        name: field.join([(getattr(record, name), record.shape) for record in filled])
        for name, field in PER_ORBIT.items()
    }
    return replace(filled[0], **values), places


def joined(records: Sequence[Record], function: Callable[[Any], Array] = np.concatenate) -> Record:
    """The orbits as `function` would join arrays of their shapes, in the units of the first."""
    pool, places = _pooled(records)
    order = np.asarray(function(places))
    return pool if np.array_equal(order, np.arange(pool.size)) else _at(pool, order)


def assembled(shape: tuple[int, ...], parts: Sequence[tuple[Any, Record]]) -> Record:
    """The orbits that ``orbits[index] = record`` would leave, for each of the `parts` in turn."""

    def assemble(sources: Sequence[Array]) -> Array:
        places = np.zeros(shape, np.intp)
        for (index, _), source in zip(parts, sources, strict=True):
            places[index] = source
        return places

    return joined([record for _, record in parts], assemble)


def blank_like(record: Record) -> Record:
    """One orbit of NaNs that can be joined with `record`. It stands in a row that has none."""

    def blank_time(time: Time | None) -> Time | None:
        if time is None or time.isscalar:
            return time
        return scales.masked_like(time)

    gm = u.Quantity(next(iter(np.ravel(record.gm.value)), math.nan), record.gm.unit)
    return Record(
        Conic.from_rows(np.full(len(record.conic), np.nan)),
        record.units,
        gm,
        Segments(record.segments.items[:1]),
        epoch=blank_time(record.epoch),
        plane=record.plane,
        conversion=record.conversion,
        plane_epoch=blank_time(record.plane_epoch),
    )


def _keys(record: Record) -> list[Array]:
    """For a row of orbits, plain arrays in which equal orbits, and no others, agree."""
    keys = [
        key
        for name, field in PER_ORBIT.items()
        if (value := getattr(record, name)) is not None
        for key in field.keys(value, record.size)
    ]
    # A NaN would differ from itself, and so a row without an orbit from its own copy.
    return [np.where(np.isnan(x), -np.inf, x) if x.dtype.kind == "f" else x for x in keys]


def equal(first: Record, second: Record) -> Array:
    """Orbit by orbit, for shapes that broadcast."""
    result = np.ones(np.broadcast_shapes(first.shape, second.shape), bool)
    if why_not_joinable([first, second]):
        return np.zeros_like(result)
    pool, (one, other) = _pooled([first, second])
    for key in _keys(pool):
        result &= key[one] == key[other]
    return result
