"""Reshape and join records, as numpy does arrays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._frames.bodies import Attractor
from .._types import Array
from ..core._conics.conic import Conic
from .covariances import as_rows
from .record import Record, take
from .uncertainty import Uncertainty


def _places(record: Record, first: int = 0) -> Array:
    return np.arange(first, first + math.prod(record.shape)).reshape(record.shape)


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


def blanked(record: Record, index: Any) -> Record:
    """With NaN in place of some orbits, and their epochs masked."""
    rows, epoch = np.array(record.conic), record.epoch
    for values in rows:
        values[index] = np.nan
    if epoch is not None and not epoch.isscalar:
        epoch = epoch.copy()
        epoch[index] = np.ma.masked
    return replace(record, conic=Conic.from_rows(rows), epoch=epoch)


def _require_alike(records: Sequence[Record]) -> None:
    for what, describe, cure in (
        ("units", lambda x: "code units" if x.in_code_units else "physical ones", "give all units"),
        ("centres", lambda x: x.centre or "one that is not named", "use change_attractor first"),
        ("planes", lambda x: x.plane or "one that is not known", "use change_plane first"),
        ("epochs", lambda x: "none" if x.epoch is None else "a Time", "give all an epoch"),
    ):
        if len(found := dict.fromkeys(map(describe, records))) > 1:
            listed = " and ".join(found)
            raise ValueError(f"orbits with different {what}, {listed}, cannot be joined: {cure}")


def _flat(values: Any, record: Record, *tail: int) -> Any:
    return np.broadcast_to(values, (*record.shape, *tail), subok=True).reshape(-1, *tail)


def _times(times: Sequence[Any], records: Sequence[Record]) -> Any:
    first = times[0]
    if all(x is first or (x.isscalar and first.isscalar and x == first) for x in times) and (
        first is None or first.isscalar
    ):
        return first
    parts = list(map(_flat, times, records))
    joined, start = type(first).info.new_like(parts, sum(map(len, parts))), 0
    for part in parts:
        joined[start : (start := start + len(part))] = part
    return joined


def _attractor(records: Sequence[Record]) -> Attractor:
    first = records[0].attractor
    if all(x.attractor.k.isscalar and np.all(x.attractor.k == first.k) for x in records):
        return first._replace(missing=None)
    k = np.concatenate([_flat(x.attractor.k, x) for x in records])
    return Attractor(k, first.name, None, first.host)


def _uncertainty(records: Sequence[Record]) -> Uncertainty | None:
    given = [x.uncertainty for x in records if x.uncertainty is not None]
    if not given:
        return None
    first, has_states = records[0], all(x.states is not None for x in given)
    parts = []
    for record in records:
        own = record.uncertainty or Uncertainty(np.full(21, np.nan), None, as_rows(record.states))
        scale = np.repeat([record.length.to(first.length), record.speed.to(first.speed)], 3)
        basis = scale[:, None] * (np.eye(6) if own.basis is None else own.basis)
        states = scale * (np.nan if own.states is None else own.states)
        faults = np.array("", object) if own.faults is None else own.faults
        shaped = (own.triangle, 21), (basis, 6, 6), (states, 6), (faults,)
        parts.append([_flat(values, record, *tail) for values, *tail in shaped])
    triangle, basis, states, faults = map(np.concatenate, zip(*parts, strict=True))
    remark = "; ".join(dict.fromkeys(x.remark for x in given if x.remark))
    return Uncertainty(
        triangle, basis, states if has_states else None, faults if any(faults) else None, remark
    )


def joined(records: Sequence[Record], function: Callable[[Any], Array] = np.concatenate) -> Record:
    """The orbits as `function` would join arrays of their shapes, in the units of the first."""
    _require_alike(records)
    first, rows, places, count = records[0], [], [], 0
    for record in records:
        scale = record.length.to(first.length)
        conic = record.conic._replace(p=record.conic.p * scale, a=record.conic.a * scale)
        rows.append(np.reshape(conic, (len(conic), math.prod(record.shape))))
        places.append(_places(record, count))
        count += places[-1].size
    frozen = [x.epoch if x.plane_epoch is None else x.plane_epoch for x in records]
    is_frozen = any(x.plane_epoch is not None for x in records)
    pool = replace(
        first,
        conic=Conic.from_rows(np.concatenate(rows, axis=1)),
        attractor=_attractor(records),
        epoch=_times([x.epoch for x in records], records),
        plane_epoch=_times(frozen, records) if is_frozen else None,
        ephemeris=", ".join(sorted({x.ephemeris for x in records if x.ephemeris})) or None,
        uncertainty=_uncertainty(records),
    )
    return _at(pool, function(places))
