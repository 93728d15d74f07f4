"""CCSDS Orbit Ephemeris Messages (502.0-B), as text of version 2.0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import Time

from ...._adapter.quantities import KM3_S2, KM_S
from ...._elements import trajectories
from ...._elements.export.frames import OutputFrame, StatesInFrame, as_they_are, in_frame
from ...._elements.rearrange import rearranged, reshaped, take
from ...._elements.record import Record, with_label
from ...._frames import bodies, names
from ...._frames.groups import Spans
from ...._frames.segments import FileCovariance, Header, Segment
from ...._tables import cells
from ...._tables.times import epochs
from ...._time import scales
from ...._time.calendar import iso_dates
from ...._types import Array, Ephemeris
from ...._warnings import warn
from ...read.formats.ccsds.message import ORIGINATOR
from . import oem_text
from .lines import as_lines, write_lines
from .oem_text import Interleaver, Metadata, SegmentText

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FRAME_BIAS = 1.12e-7  # radians, between EME2000 and the ICRF
_NOTICEABLE_BIAS = 0.1  # km
_NO_HEADER = Header(0)
_FIRST_DAY = 1721425.5  # the Julian date at the start of the year 1
_LAST_DAY = 5373484.5  # and at the end of 9999


def with_names(record: Record, name: ArrayLike | None, object_id: ArrayLike | None) -> Record:
    """The record with a caller's `name` and `object_id`, which may be one for each object."""
    for label, field, value in ("object", "name", name), ("object_id", "object_id", object_id):
        if value is None:
            continue
        texts = cells.as_strings(np.asarray(value))
        if len(record.shape) > 1 and record.epoch is not None:
            axis = trajectories.time_axis(record)
            if texts.shape == record.shape[:axis] + record.shape[axis + 1 :]:
                texts = np.expand_dims(texts, axis)
        try:
            texts = np.broadcast_to(texts, record.shape or 1).reshape(record.shape)
        except ValueError:
            raise ValueError(
                f"{field} has shape {np.shape(value)} and the orbits {record.shape}: give one, or "
                "one for each object or state"
            ) from None
        record = with_label(record, label, texts if np.ndim(value) else np.asarray(value))
    return record


def check(record: Record) -> None:
    if record.epoch is None or record.epoch.scale == "local":
        raise ValueError(
            "an OEM needs the epochs of the orbits, in a time scale such as UTC or TDB"
        )
    if not record.size:
        raise ValueError("an OEM needs at least one state")
    if count := np.count_nonzero(np.isnan(record.conic.p) | record.epoch.mask):
        raise ValueError(
            f"an OEM has no gaps, and {count} orbits are NaN or lack an epoch: leave those out"
        )
    days = np.add(*scales.julian_dates(record.epoch))
    if np.any((days < _FIRST_DAY) | (days > _LAST_DAY)):
        raise ValueError("an OEM has dates from the year 1 to 9999 only: write a table instead")


def _in_a_row(record: Record) -> tuple[Record, Array | None]:
    """The orbits with time last. If they had several axes, also the track of each on the others."""
    if len(record.shape) <= 1:
        return reshaped(record, -1), None
    axis = trajectories.time_axis(record)
    tracks = np.arange(record.size) // record.shape[axis]
    record = rearranged(record, lambda places: np.moveaxis(places, axis, -1).ravel())
    if record.name is None and record.object_id is None:
        record = replace(record, name=np.char.add("OBJECT ", (tracks + 1).astype(str)))
    return record, tracks


def _own_frame(segment: Segment) -> tuple[str | None, ...]:
    """What tells the frame that a segment's file had."""
    header = segment.header or _NO_HEADER
    if header.frame is None:
        return (None,)
    return header.frame, header.frame_epoch, segment.centre_name


def _in_own_frame(record: Record, ephemeris: Ephemeris | None) -> tuple[str, StatesInFrame]:
    """The name of the frame and the states, for orbits that agree in `_own_frame`."""
    segment = record.segments.items[0]
    header = segment.header or _NO_HEADER
    if header.frame is None:
        return "ICRF", in_frame(record, OutputFrame.named("ICRF"), ephemeris)
    if record.plane is None:  # They were read as they stood, on axes that are not known.
        return header.frame, as_they_are(record)
    frame = names.lookup(header.frame).about(segment.centre_name)
    frozen = None
    if frame.freezes and header.frame_epoch is not None:
        frozen = epochs.from_text(np.array([header.frame_epoch]), "tt")[0]
    return header.frame, in_frame(record, OutputFrame(frame, None, frozen), ephemeris)


def _without_frozen_frame(segment: Segment) -> Segment:
    """A frame that the caller names is of date, even under the name of one that was frozen."""
    if segment.header is None or segment.header.frame_epoch is None:
        return segment
    return segment._replace(header=segment.header._replace(frame=None, frame_epoch=None))


class _Rows(NamedTuple):
    """What the message says of each orbit."""

    states: Array  # (6, size), in km and km/s
    covariances: Array | None  # (size, 6, 6)
    gms: Array  # in km³/s²
    contexts: list[tuple[Segment, str]]  # each a segment, and the name of its frame
    places: Array  # an index into those


def _rows(
    record: Record, frame: str | None, ephemeris: Ephemeris | None, spans: Spans | None
) -> _Rows:
    size = record.size
    covariances = None if record.covariance is None else np.empty((size, 6, 6))
    rows = _Rows(np.empty((6, size)), covariances, np.empty(size), [], np.empty(size, np.intp))
    scale = np.repeat([record.units.length.to(u.km), record.units.speed.to(KM_S)], 3)
    kinds, places = record.segments.distinct(lambda segment: frame or _own_frame(segment))
    for i in range(len(kinds)):
        index = slice(None) if places is None else places == i
        part = record if places is None else take(record, index)
        if frame is None:
            name, found = _in_own_frame(part, ephemeris)
        else:
            output = OutputFrame.named(frame)
            name = output.frame.name
            found = in_frame(part, output, ephemeris, spans)
            found = found._replace(segments=found.segments.changed(_without_frozen_frame))
        components = (*found.states.r, *found.states.v)
        for row, values, factor in zip(rows.states, components, scale, strict=True):
            row[index] = values * factor
        if covariances is not None:
            covariances[index] = found.covariance * np.outer(scale, scale)
        rows.gms[index] = found.gm.to_value(KM3_S2)
        own = found.segments.places
        rows.places[index] = len(rows.contexts) + (0 if own is None else own)
        rows.contexts.extend((segment, name) for segment in found.segments.items)
    if any(segment.centre is None for segment, _ in rows.contexts):
        raise ValueError("an OEM names its centre: make the orbits with attractor= a body's name")
    if record.oem_fields is not None:
        is_as_read = [(x.header or _NO_HEADER).is_as_read(name) for x, name in rows.contexts]
        for row, exact in zip(rows.states, record.oem_fields, strict=False):
            np.copyto(row, exact, where=np.array(is_as_read)[rows.places] & ~np.isnan(exact))
    return rows


def _time_system(segment: Segment, record: Record) -> str:
    assert record.epoch is not None
    return (segment.header or _NO_HEADER).time_system or record.epoch.scale.upper()


def _dates(record: Record, system: str) -> Array:
    """Each orbit's epoch, as bytes."""
    assert record.epoch is not None
    return np.broadcast_to(iso_dates(scales.in_system(record.epoch, system), 9), record.size)


def _file_covariances(header: Header, system: str) -> list[FileCovariance]:
    """As the file had them, with their epochs in the time system of the message."""
    if header.time_system is None or scales.lookup(header.time_system) == scales.lookup(system):
        return list(header.covariances)
    dates = epochs.in_iso({x.epoch for x in header.covariances}, header.time_system, system)
    return [x._replace(epoch=dates[x.epoch]) for x in header.covariances if x.epoch in dates]


def names_at(names: str | Array | None, rows: Array) -> list[str]:
    if isinstance(names, np.ndarray):
        return list(cells.texts(names[rows]).tolist())
    return [names or ""] * len(rows)


class _Losses:
    """Counts what the message cannot hold, for one warning of each kind."""

    def __init__(self) -> None:
        self.covariances = 0
        self.accelerations = False
        self.unusable_rows = 0
        self.names: dict[str, str] = {}

    def warn(self) -> None:
        if self.covariances:
            warn(
                f"{self.covariances} covariances are left out of the OEM, since they are damaged, "
                "of the position only, or at epochs that none of its states has"
            )
        if self.accelerations:
            warn("the accelerations of the input are left out of the OEM")
        if self.unusable_rows:
            warn(
                f"{self.unusable_rows} states lie outside the useable span of their segment, and "
                "the OEM cannot say so: CCSDS allows such states to be fictitious"
            )
        if self.names:
            given, written = next(iter(self.names.items()))
            warn(
                f"an OEM cannot hold {len(self.names)} of the names as they are: {given[:60]!r} is "
                f"written as {written[:60]!r}"
            )


def _covariances(
    record: Record, rows: _Rows, members: Array, dates: Array, frame: str, losses: _Losses
) -> list[FileCovariance]:
    """Those of the orbits `members`."""
    assert rows.covariances is not None
    assert record.covariance is not None
    triangles = rows.covariances[members][(slice(None), *np.tril_indices(6))]
    is_known = np.isfinite(triangles).all(axis=1)
    is_stated = np.isfinite(triangles).any(axis=1)
    if record.covariance.faults is not None:
        is_stated |= np.broadcast_to(record.covariance.faults, record.shape)[members] != ""
    losses.covariances += int(np.count_nonzero(is_stated & ~is_known))
    pairs = zip(dates[members][is_known].tolist(), triangles[is_known].tolist(), strict=True)
    return [FileCovariance(date.decode(), frame, triangle) for date, triangle in pairs]


def _accelerations(record: Record, members: Array) -> list[list[float]]:
    """Those of the orbits `members`, if each has one."""
    if record.oem_fields is None or len(record.oem_fields) < 9:
        return []
    found = np.transpose([component[members] for component in record.oem_fields[6:]])
    return list(found.tolist()) if np.isfinite(found).all() else []


class Reach(NamedTuple):
    """How far the first and the last segment of a part reach into other parts."""

    continues: bool = False  # whether the first began in an earlier part
    later_states: int = 0  # of the last
    end: Time | None = None  # the epoch of the last of those


def _segment_texts(
    part: Part, rows: _Rows, dates: Array, system: str, losses: _Losses
) -> Iterator[SegmentText]:
    record, arcs, reach = part
    firsts = arcs.order[arcs.starts]
    lasts = arcs.order[arcs.stops - 1]
    each = zip(
        names_at(record.name, firsts),
        names_at(record.object_id, firsts),
        rows.places[firsts].tolist(),
        rows.gms[firsts].tolist(),
        dates[firsts].astype(str).tolist(),
        dates[lasts].astype(str).tolist(),
        arcs.starts.tolist(),
        arcs.stops.tolist(),
        strict=True,
    )
    counted = set()
    headers = trajectories.with_iso_spans(
        [segment.header or _NO_HEADER for segment, _ in rows.contexts], system
    )
    for name, object_id, place, gm, first, last, start, stop in each:
        segment, frame = rows.contexts[place]
        header = headers[place]
        is_as_read = header.is_as_read(frame)
        members = arcs.order[start:stop]
        accelerations = _accelerations(record, members) if is_as_read else []
        losses.accelerations |= header.has_accelerations and not accelerations
        if start == 0 and reach.continues:
            yield SegmentText(b"", accelerations, b"")
            continue

        size = stop - start
        if stop == record.size and reach.end is not None:
            size += reach.later_states
            end = scales.in_system(reach.end, system)
            last = iso_dates(end, 9).item().decode()
        is_whole = header.size == size
        span = oem_text.span_of(header, first, last, is_whole)
        useable = oem_text.useable_within(header, span)
        if useable is None and any(header.useable):
            losses.unusable_rows += size

        covariances: list[FileCovariance] = []
        if record.covariance is not None and is_as_read and is_whole and header.covariances:
            covariances = _file_covariances(header, system)
            losses.covariances += header.damaged_covariances
        elif record.covariance is not None:
            covariances = _covariances(record, rows, members, dates, frame, losses)
            if place not in counted:
                losses.covariances += header.loose_covariances
            counted.add(place)
        if not name and header.first_epoch is None:  # An OEM's own UNKNOWN stays.
            name = object_id
        metadata = Metadata(
            name=oem_text.as_value(name, losses.names),
            object_id=oem_text.as_value(object_id, losses.names),
            centre=header.centre or oem_text.as_value(str(segment.centre_name).upper(), {}),
            frame=frame,
            frame_epoch=_frame_epoch(header, system),
            time_system=system,
            span=span,
            useable=useable,
            interpolation=oem_text.interpolation_of(header, size, is_whole),
            gm=None if gm == bodies.GM.get(segment.centre_name or "") else gm,
            ephemeris=segment.ephemeris,
        )
        before = oem_text.before_states(metadata)
        after = oem_text.covariance_block(covariances)
        yield SegmentText(before, accelerations, after)


def _frame_epoch(header: Header, system: str) -> str | None:
    """The REF_FRAME_EPOCH in the time system of its segment, if there is one."""
    if header.frame_epoch is None:
        return None
    epoch = epochs.from_text(np.array([header.frame_epoch]), "tt")
    return str(iso_dates(scales.in_system(epoch, system), 9)[0].decode())


def _warn_of_frame_bias(rows: _Rows) -> None:
    """For states that get the name EME2000, and did not come under it."""
    is_renamed = [
        frame.upper() == "EME2000"
        and ((segment.header or _NO_HEADER).frame or "").upper() != "EME2000"
        for segment, frame in rows.contexts
    ]
    if not any(is_renamed):
        return
    positions = rows.states[:3, np.array(is_renamed)[rows.places]]
    if (offset := _FRAME_BIAS * np.linalg.norm(positions, axis=0).max()) > _NOTICEABLE_BIAS:
        warn(
            "EME2000 is taken as the ICRF, as in SPICE. A program that applies the frame bias "
            "between them, as Orekit does, will be up to {size:.2g} km away: write the ICRF",
            size=offset,
        )


def count_states(record: Record) -> Counter[Header | None]:
    """How many of a row of orbits each segment of a file has."""
    headers, places = record.segments.distinct(lambda segment: segment.header)
    counts = [record.size] if places is None else np.bincount(places).tolist()
    return Counter(dict(zip(headers, counts, strict=True)))


def with_whole_segments(
    arcs: trajectories.Arcs, record: Record, counts: Counter[Header | None]
) -> trajectories.Arcs:
    """A file's own segment stays one while it is whole, even if an epoch occurs twice in it."""
    items, places = record.segments
    is_whole = np.array([bool(x.header and x.header.size == counts[x.header]) for x in items])
    firsts = arcs.order[arcs.starts]
    places = np.zeros(len(firsts), int) if places is None else places[firsts]
    has_same_object = np.diff(arcs.objects) == 0
    continues = (np.diff(places) == 0) & is_whole[places[1:]] & has_same_object
    is_kept = np.append(True, ~continues)
    return arcs._replace(starts=arcs.starts[is_kept], objects=arcs.objects[is_kept])


class Part(NamedTuple):
    """Some of the orbits of a message, in a row."""

    record: Record
    arcs: trajectories.Arcs  # one for each segment
    reach: Reach = Reach()


def write_parts(
    path: Path,
    parts: Iterable[Part],
    frame: str | None,
    ephemeris: Ephemeris | None,
    spans: Spans | None = None,
) -> None:
    losses = _Losses()
    system = None  # CCSDS allows a message only one, so all segments get that of the first.
    interleaver = Interleaver()

    def columns_of(part: Part) -> list[Array]:
        nonlocal system
        record, arcs, _ = part
        rows = _rows(record, frame, ephemeris, spans)
        _warn_of_frame_bias(rows)
        system = system or _time_system(rows.contexts[rows.places[arcs.order[0]]][0], record)
        dates = _dates(record, system)
        interleaver.expect(
            np.diff(arcs.stops, prepend=0), _segment_texts(part, rows, dates, system, losses)
        )
        columns = [dates, *rows.states]
        is_in_order = np.all(np.diff(arcs.order) == 1)
        return columns if is_in_order else [column[arcs.order] for column in columns]

    created = f"{datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}"
    with path.open("wb") as file:
        file.write(
            f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {created}\nORIGINATOR = {ORIGINATOR}\n".encode()
        )
        write_lines(file, map(interleaver.around, as_lines(map(columns_of, parts), " ")))
    losses.warn()


def write_message(
    path: Path, record: Record, frame: str | None, ephemeris: Ephemeris | None
) -> None:
    check(record)
    record, tracks = _in_a_row(record)
    arcs = trajectories.arcs_of(record, trajectories.objects_of(record), tracks)
    if arcs.overlap:
        warn(
            "some epochs occur twice among states that are not in order, so the segments of the "
            "OEM overlap: if they are of several objects, give each its name"
        )
    arcs = with_whole_segments(arcs, record, count_states(record))
    write_parts(path, [Part(record, arcs)], frame, ephemeris)
