"""The kinds of value that a record has for each orbit, and how each is indexed, joined and stored.

A value holds either one entry for all the orbits, or one for each. None is no value.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np
from astropy import units as u

from .._frames.segments import FileCovariance, Header, Segment, Segments
from .._sgp4.sets import Sets
from .._tables.cells import as_strings, as_strings_unless_long
from .._time import scales
from .._types import Array, Index
from ..core._conics.conic import Conic
from .stored_covariance import StoredCovariance

if TYPE_CHECKING:
    from astropy.time import Time

Shape: TypeAlias = tuple[int, ...]
Parts: TypeAlias = Sequence[tuple[Any, Shape]]  # the value and the shape of each of some records


# The Times that records hold. They are read-only copies, and so need not be copied again.
_fitted: WeakValueDictionary[int, Time] = WeakValueDictionary()


def _flat(values: Any, shape: Shape, *tail: int) -> Any:
    if len(shape) == 1 and np.shape(values) == (*shape, *tail):
        return values
    return np.broadcast_to(values, (*shape, *tail), subok=True).reshape(-1, *tail)


class Field:
    """What is done with one kind of value. Only `join` is ever given a None."""

    def fit(self, value: Any, shape: Shape) -> Any:
        """The value as a record of this shape keeps it."""
        return value

    def take(self, value: Any, shape: Shape, index: Index) -> Any:
        """The value for the orbits at `index`."""
        return value[index] if value.shape else value

    def join(self, parts: Parts) -> Any:
        """The value for all the orbits in one row. The parts share their units."""
        raise NotImplementedError

    def keys(self, value: Any, size: int) -> list[Array]:
        """For a row of orbits, plain arrays in which two orbits agree only if their values do."""
        raise NotImplementedError

    def store(self, value: Any) -> Any:
        """The value for a pickle. It must name no class of ours, since those may move."""
        return value

    def load(self, stored: Any) -> Any:
        return stored


class ConicField(Field):
    def take(self, value: Conic, shape: Shape, index: Index) -> Conic:
        if isinstance(index, slice) and index.step is None:  # These views are read-only too.
            return Conic(*(values[index] for values in value))
        return Conic.from_rows(np.array([values[index] for values in value]))

    def join(self, parts: Parts) -> Conic:
        rows = np.empty((len(Conic._fields), sum(math.prod(shape) for _, shape in parts)))
        for row, *values in zip(rows, *(conic for conic, _ in parts), strict=True):
            np.concatenate(values, axis=None, out=row)
        return Conic.from_rows(rows)

    def keys(self, value: Conic, size: int) -> list[Array]:
        return list(value)

    def store(self, value: Conic) -> Array:
        return np.array(value)

    def load(self, stored: Array) -> Conic:
        return Conic.from_rows(stored)


class GMField(Field):
    def fit(self, value: u.Quantity, shape: Shape) -> u.Quantity:
        if value.shape:
            value = np.broadcast_to(value, shape, subok=True)
        value.flags.writeable = False
        return value

    def join(self, parts: Parts) -> u.Quantity:
        first = parts[0][0]
        if all(gm.isscalar and gm == first for gm, _ in parts):
            return first
        return np.concatenate([_flat(gm, shape) for gm, shape in parts])

    def keys(self, value: u.Quantity, size: int) -> list[Array]:
        return [value.value] if value.shape else []


class TimeField(Field):
    def fit(self, value: Time, shape: Shape) -> Time:
        if value.isscalar:
            return value
        if value.shape == shape and id(value) in _fitted:
            return value
        try:
            fitted = np.broadcast_to(value.copy(), shape, subok=True)
        except ValueError:
            raise ValueError(
                f"epoch has shape {value.shape} and the states {shape}: give one, or one per state"
            ) from None
        _fitted[id(fitted)] = fitted
        return fitted

    def join(self, parts: Parts) -> Time | None:
        first = parts[0][0]
        if first is None or all(self._is_one_for_all(time, first) for time, _ in parts):
            return first
        times = [_flat(time, shape) for time, shape in parts]
        if all(time.location is None for time in times):
            return scales.concatenate(times)
        joined = type(first).info.new_like(times, sum(map(len, times)))
        start = 0
        for time in times:
            joined[start : start + len(time)] = time
            start += len(time)
        return joined

    @staticmethod
    def _is_one_for_all(time: Time, first: Time) -> bool:
        return bool(time.isscalar and first.isscalar and (time is first or time == first))

    def keys(self, value: Time, size: int) -> list[Array]:
        if value.isscalar:
            return []
        return [np.where(value.mask, np.nan, part) for part in scales.julian_dates(value)]

    def store(self, value: Time) -> Any:
        """astropy's own pickle of a Time loses its mask."""
        if not value.masked:
            return value
        return {"time": scales.unmasked(value), "mask": np.array(value.mask)}

    def load(self, stored: Any) -> Time:
        if isinstance(stored, dict):
            return scales.masked_where(scales.up_to_date(stored["time"]), stored["mask"])
        return scales.up_to_date(stored)


def _as_array(names: str | Array | None) -> Array:
    return names if isinstance(names, np.ndarray) else np.array(names or "", object)


class NameField(Field):
    """A str for all the orbits, or an array in which "" is no name.

    An array stays as it came, as bytes or numbers too, until its text is needed.
    """

    def fit(self, value: str | Array, shape: Shape) -> str | Array | None:
        if isinstance(value, str):
            return str(value) or None
        if not value.shape:
            return str(as_strings(value)) or None
        return np.broadcast_to(value, shape)

    def take(self, value: str | Array, shape: Shape, index: Index) -> str | Array:
        return value if isinstance(value, str) else np.asarray(value[index])

    def join(self, parts: Parts) -> str | Array | None:
        names = [name for name, _ in parts]
        if not any(isinstance(name, np.ndarray) for name in names) and len(set(names)) == 1:
            return names[0]  # type: ignore[no-any-return]
        texts = (as_strings_unless_long(_as_array(name)) for name in names)
        shapes = (shape for _, shape in parts)
        return np.concatenate(list(map(_flat, texts, shapes)))

    def keys(self, value: str | Array, size: int) -> list[Array]:
        return [] if isinstance(value, str) else [as_strings(value)]


class NumbersField(Field):
    """A tuple of arrays, each with a number for each orbit. NaN is no number."""

    def take(self, value: tuple[Array, ...], shape: Shape, index: Index) -> tuple[Array, ...]:
        return tuple(np.array(np.broadcast_to(numbers, shape)[index]) for numbers in value)

    def join(self, parts: Parts) -> tuple[Array, ...] | None:
        columns = zip_longest(*(value or () for value, _ in parts), fillvalue=np.nan)
        shapes = [shape for _, shape in parts]
        return tuple(np.concatenate(list(map(_flat, column, shapes))) for column in columns) or None

    def keys(self, value: tuple[Array, ...], size: int) -> list[Array]:
        """They only repeat what the elements say."""
        return []


class SetsField(Field):
    def fit(self, value: Sets, shape: Shape) -> Sets:
        return value._replace(places=np.broadcast_to(value.places, shape))

    def take(self, value: Sets, shape: Shape, index: Index) -> Sets | None:
        places = np.asarray(value.places[index])
        if not np.any(places >= 0):
            return None
        taken = Sets(value.table, places)
        # A few orbits of a catalogue must not hold on to all its sets.
        return taken if places.size > len(value.table) / 4 else taken.compact()

    def join(self, parts: Parts) -> Sets | None:
        tables = {id(sets.table): sets.table for sets, _ in parts if sets is not None}
        if not tables:
            return None
        starts = dict(zip(tables, np.cumsum([0, *map(len, tables.values())]), strict=False))
        places = []
        for sets, shape in parts:
            own = (
                -1
                if sets is None
                else np.where(sets.places < 0, -1, sets.places + starts[id(sets.table)])
            )
            places.append(_flat(own, shape))
        return Sets(np.concatenate(list(tables.values())), np.concatenate(places))

    def keys(self, value: Sets, size: int) -> list[Array]:
        """They tell where an orbit came from, not what it is."""
        return []

    def store(self, value: Sets) -> dict[str, Array]:
        return value.compact()._asdict()

    def load(self, stored: dict[str, Array]) -> Sets:
        return Sets(**stored)


class SegmentsField(Field):
    def fit(self, value: Segments, shape: Shape) -> Segments:
        if value.places is None:
            return value
        return value._replace(places=np.broadcast_to(value.places, shape))

    def take(self, value: Segments, shape: Shape, index: Index) -> Segments:
        if value.places is None:
            return value
        return Segments.of(value.items, np.asarray(value.places[index]))

    def join(self, parts: Parts) -> Segments:
        items: list[Segment] = []
        places = []
        for segments, shape in parts:
            own = 0 if segments.places is None else segments.places
            places.append(_flat(own + len(items), shape))
            items += segments.items
        return Segments.of(items, np.concatenate(places))

    def keys(self, value: Segments, size: int) -> list[Array]:
        """Only the centre counts. The rest tells where an orbit came from, not what it is."""
        _, places = value.distinct(lambda segment: segment.centre_name)
        return [] if places is None else [places]

    def store(self, value: Segments) -> dict[str, Any]:
        return {"items": list(map(self._store_one, value.items)), "places": value.places}

    @staticmethod
    def _store_one(segment: Segment) -> dict[str, Any]:
        stored = segment._asdict()
        del stored["body"]  # so that the pickle opens where there is no host
        if segment.header is not None:
            covariances = list(map(tuple, segment.header.covariances))
            stored["header"] = segment.header._asdict() | {"covariances": covariances}
        return stored

    def load(self, stored: dict[str, Any]) -> Segments:
        return Segments(tuple(map(self._load_one, stored["items"])), stored["places"])

    @staticmethod
    def _load_one(stored: dict[str, Any]) -> Segment:
        if (header := stored["header"]) is None:
            return Segment(**stored)
        covariances = tuple(FileCovariance(*entry) for entry in header["covariances"])
        return Segment(**stored)._replace(header=Header(**header)._replace(covariances=covariances))


class CovarianceField(Field):
    def take(self, value: StoredCovariance, shape: Shape, index: Index) -> StoredCovariance:
        return value.take(shape, index)

    def join(self, parts: Parts) -> StoredCovariance | None:
        """Either all the parts have a value, or none has."""
        if parts[0][0] is None:
            return None
        triangles = []
        bases = []
        states = []
        faults = []
        for own, shape in parts:
            triangles.append(_flat(own.triangle, shape, 21))
            bases.append(_flat(np.eye(6) if own.basis is None else own.basis, shape, 6, 6))
            faults.append(_flat(np.array("", object) if own.faults is None else own.faults, shape))
            if own.states is not None:
                states.append(_flat(own.states, shape, 6))
        all_faults = np.concatenate(faults)
        return StoredCovariance(
            np.concatenate(triangles),
            np.concatenate(bases),
            np.concatenate(states) if len(states) == len(parts) else None,
            all_faults if any(all_faults) else None,
            "; ".join(dict.fromkeys(own.remark for own, _ in parts if own.remark)),
        )

    def keys(self, value: StoredCovariance, size: int) -> list[Array]:
        triangles = np.broadcast_to(value.triangle, (size, 21))
        if value.basis is None:
            return list(triangles.T)
        bases = np.broadcast_to(value.basis, (size, 6, 6)).reshape(size, 36)
        return [*triangles.T, *np.where(np.isnan(triangles[:, :1]), np.nan, bases).T]

    def store(self, value: StoredCovariance) -> dict[str, Any]:
        return value.to_pickle()

    def load(self, stored: dict[str, Any]) -> StoredCovariance:
        return StoredCovariance.from_pickle(**stored)
