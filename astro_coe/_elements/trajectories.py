"""Which orbits of a record follow one another in time, as the states of one object."""

import math
from typing import NamedTuple

import numpy as np

from .._frames.segments import Header, Span
from .._tables.cells import distinct_texts
from .._tables.times import epochs
from .._time.scales import julian_dates
from .._types import Array
from . import rearrange
from .record import Record

_SAMPLE = 10_000


def time_axis(record: Record) -> int:
    """The last axis along which the epochs change."""
    days = np.add(*julian_dates(record.epoch))
    changing = [axis for axis in range(days.ndim) if np.diff(days, axis=axis).any()]
    return changing[-1] if changing else len(record.shape) - 1


def numbered(*keys: Array | None, size: int) -> Array:
    """For each row a number that counts the distinct sets of keys, in their order of appearance."""
    numbers = np.zeros(size, np.intp)
    for key in (key for key in keys if key is not None):
        distinct, own = np.unique(key, return_inverse=True)
        _, first, places = np.unique(
            numbers * len(distinct) + own, return_index=True, return_inverse=True
        )
        numbers = np.argsort(np.argsort(first))[places]
    return numbers


def objects_of(record: Record, most: int | None = None) -> Array:
    """For each of a row of orbits, or of the first `most`, the number of its object.

    A catalogue number tells apart only those orbits of one name and id that have several.
    """
    size = min(record.size, most or record.size)
    names = (x[:most] for x in (record.name, record.object_id) if isinstance(x, np.ndarray))
    objects = numbered(*(distinct_texts(x)[1] for x in names), size=size)
    if not isinstance(record.catalogue_number, np.ndarray):
        return objects
    texts, numbers = distinct_texts(record.catalogue_number[:most])
    is_stated = (np.asarray(texts, object) != "")[numbers]
    usual = np.zeros(size, np.intp)
    usual[objects[is_stated]] = numbers[is_stated]
    has_several = np.isin(objects, objects[is_stated & (numbers != usual[objects])])
    return numbered(objects, np.where(has_several, numbers, 0), size=size)


def rows_of_each(numbers: Array) -> list[Array]:
    """For each of the `numbered` objects."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.cumsum(np.bincount(numbers))[:-1]) if len(numbers) else []


class Arcs(NamedTuple):
    """Runs of orbits in which time only goes forward. No run spans two objects or two segments."""

    order: Array  # the rows, run after run
    starts: Array  # where in `order` each run starts
    objects: Array  # the number of each run's object
    overlap: bool  # whether an object's time goes back between two runs, for no known cause

    @property
    def stops(self) -> Array:
        return np.append(self.starts[1:], len(self.order))


def _steps(days: tuple[Array, Array], order: Array) -> Array:
    return np.asarray(np.diff(days[0][order]) + np.diff(days[1][order]))


def arcs_of(record: Record, objects: Array, *keys: Array | None) -> Arcs:
    """Of a row of orbits with epochs. Orbits that differ in one of the `keys` stay apart too.

    The orbits of a segment are sorted by time. An epoch that occurs twice ends a run, as at a
    burn. If it does so among orbits that are not in order, they may be of several objects: those
    keep their order, and a run ends wherever their time does not go forward.
    """
    _, segments = record.segments.distinct(lambda x: (x.centre_name, x.header))
    gms = None if record.gm.isscalar else record.gm.value
    groups = numbered(segments, gms, *keys, size=record.size)
    if objects.any():
        groups = numbered(objects, groups, size=record.size) if groups.any() else objects
    whole, part = (np.broadcast_to(x, record.shape) for x in julian_dates(record.epoch))
    days = whole, part

    order = np.argsort(groups, kind="stable")
    is_inner = np.diff(groups[order]) == 0
    goes_back = is_inner & (_steps(days, order) < 0)
    overlap = False
    if goes_back.any():
        by_time = np.lexsort((part, whole, groups))
        repeats = is_inner & (_steps(days, by_time) == 0)
        goes_on = is_inner & (_steps(days, order) > 0)
        owners = groups[order][1:]
        is_backwards = ~np.isin(groups[order], owners[goes_on])
        is_unclear = np.isin(groups[order], np.intersect1d(owners[repeats], owners[goes_back]))
        latest_first = np.lexsort((-np.arange(record.size), part, whole, groups))
        order = np.where(is_backwards, latest_first, np.where(is_unclear, order, by_time))
        overlap = bool(np.any(is_unclear & ~is_backwards))
    starts = np.flatnonzero(np.append(True, ~is_inner | (_steps(days, order) <= 0)))
    arcs = _in_order(Arcs(order, starts, objects[order[starts]], overlap), days)
    # Runs that only meet are the two sides of a burn, in whichever order they were given.
    joints = _steps(days, arcs.order)[arcs.starts[1:] - 1]
    goes_back = (joints < 0) & (np.diff(arcs.objects) == 0)
    return arcs._replace(overlap=overlap and bool(goes_back.any()))


def _in_order(arcs: Arcs, days: tuple[Array, Array]) -> Arcs:
    """The runs of each object together, the earliest first."""
    firsts = arcs.order[arcs.starts]
    ranking = np.lexsort((days[1][firsts], days[0][firsts], arcs.objects))
    if np.array_equal(ranking, np.arange(len(ranking))):
        return arcs
    sizes = (arcs.stops - arcs.starts)[ranking]
    starts = np.cumsum(sizes) - sizes
    places = np.arange(len(arcs.order)) + np.repeat(arcs.starts[ranking] - starts, sizes)
    return Arcs(arcs.order[places], starts, arcs.objects[ranking], arcs.overlap)


def with_iso_spans(headers: list[Header], written_in: str | None = None) -> list[Header]:
    """The headers with their spans as ISO dates, which compare as text. Any other text goes.

    The dates stay in their time systems, unless they are to be `written_in` another.
    """
    texts: dict[str, set[str]] = {}
    for header in headers:
        if header.time_system is not None:
            stated = filter(None, (*header.span, *header.useable))
            texts.setdefault(header.time_system, set()).update(stated)
    dates = {system: epochs.in_iso(own, system, written_in) for system, own in texts.items()}

    def in_iso(header: Header, span: Span) -> Span:
        start, stop = (dates.get(header.time_system or "", {}).get(text or "") for text in span)
        return start, stop

    return [x._replace(span=in_iso(x, x.span), useable=in_iso(x, x.useable)) for x in headers]


def names_many_objects(record: Record) -> bool:
    if len(record.shape) != 1:
        return False
    objects = objects_of(record, _SAMPLE)  # A million names take long to compare.
    return bool(objects.max(initial=0) + 1 > max(2, len(objects) / 2))


def looks_like_many_objects(record: Record) -> bool:
    """Whether the epochs are no time series, and neighbours in time are on unlike orbits."""
    if len(record.shape) != 1 or record.size < 3 or record.epoch is None or record.epoch.isscalar:
        return False
    days = np.add(*julian_dates(record.epoch))
    if np.all(np.diff(days) > 0) or np.all(np.diff(days) < 0):
        return False
    leaps = abs(np.diff(record.conic.inc[np.argsort(days, kind="stable")])) > math.radians(0.5)
    return bool(leaps.mean() > 0.5)


def has_ephemeris(record: Record) -> bool:
    """Whether a row of orbits has several of one object at different epochs."""
    if record.size < 3 or record.epoch is None or record.epoch.isscalar:
        return False
    days = np.add(*julian_dates(record.epoch))
    if np.all(days == days[0]):
        return False
    if record.name is None and record.object_id is None:
        return not looks_like_many_objects(record)
    return not names_many_objects(record) and bool(objects_of(record).max() + 1 < record.size)


def in_one_row(record: Record, work: str) -> Record:
    """`work` is the method that needs them so."""
    if record.epoch is None:
        raise ValueError(f"{work} needs the epochs of the orbits")
    if len(record.shape) > 1:
        raise ValueError(f"{work} takes one row of orbits, not {record.shape}: index one")
    return rearrange.reshaped(record, -1)


def require_one_object(row: Record, work: str) -> None:
    if not row.size:
        raise ValueError(f"{work} needs at least one orbit")
    if (objects := objects_of(row)).any():
        raise ValueError(
            f"these orbits are of {objects.max() + 1} objects, and {work} takes one: choose "
            "it, as in orbits[orbits.name == 'ISS']"
        )


def one_trajectory(record: Record, work: str) -> tuple[Record, Arcs]:
    """The rows that have an orbit, arc after arc. `work` is the method that needs them."""
    record = in_one_row(record, work)
    assert record.epoch is not None
    record = rearrange.take(record, ~np.isnan(record.conic.p) & ~np.asarray(record.epoch.mask))
    require_one_object(record, work)
    arcs = arcs_of(record, np.zeros(record.size, np.intp))
    has_no_segments = all(segment.header is None for segment in record.segments.items)
    if arcs.overlap or (has_no_segments and 3 * len(arcs.starts) > record.size + 3):
        is_named = record.name is not None or record.object_id is not None
        cure = "" if is_named else ", or give them their names"
        raise ValueError(
            "many of these orbits share an epoch or overlap in time, so they are not the "
            f"trajectory of one object: choose the rows of one{cure}"
        )
    return rearrange.take(record, arcs.order), arcs
