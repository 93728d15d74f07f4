"""The text of a large OEM, in blocks.

Every orbit keeps the header of its segment, which counts the segment's states. So a first pass
finds the segments, and a second reads the numbers.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ....._frames.segments import Header
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._time import scales
from ....._types import Array
from ... import decoding
from ...content import Content, Piece
from .. import bulk, rows, segment_tables
from . import message, oem
from .headers import read_headers
from .message import RawSegment

_WITH_ACCELERATIONS = rows.Layout([*message.FIELDS, "", "", ""], range(1, 10), decimal=".")


class _Outline:
    """What the first pass finds. A file may have a great many segments, so each keeps little."""

    def __init__(self, callers_frame: str | None) -> None:
        self._callers_frame = callers_frame
        self._known_labels: dict[tuple[Any, ...], dict[str, Any]] = {}
        self.starts: list[int] = []  # the line of each segment
        self.headers: list[Header] = []
        self.labels: list[dict[str, Any]] = []
        self.last: RawSegment  # with its first and its last state only
        # By the first line of each piece: see `_states_in`.
        self.state_lines: dict[int, Array | None] = {}

    def add(self, segments: list[RawSegment], sizes: dict[int, int]) -> None:
        """Some that are complete. `sizes` has their numbers of states, by their first lines."""
        segments = [segment for segment in segments if segment.lines]
        headers = read_headers(segments, self._callers_frame)
        for segment, header in zip(segments, headers, strict=True):
            labels = segment.labels()
            self.starts.append(segment.start)
            self.headers.append(header._replace(number=len(self.starts), size=sizes[segment.start]))
            self.labels.append(self._known_labels.setdefault(tuple(labels.items()), labels))
            self.last = segment


def _count_if_only_states(piece: Piece) -> int:
    """The number of lines if each begins with a digit, or else 0."""
    codes = np.frombuffer(piece.data, np.uint8)
    starts = np.append(0, np.flatnonzero(codes[:-1] == ord("\n")) + 1)
    return len(starts) if np.all(codes[starts] - np.uint8(ord("0")) < 10) else 0


def _as_runs(numbers: list[int]) -> Array:
    """A row for each run of consecutive numbers: its start and its stop."""
    values = np.array(numbers, int)
    starts = values[np.diff(values, prepend=-1) != 1]
    stops = values[np.diff(values, append=-1) != 1] + 1
    return np.transpose([starts, stops])


def _outline(content: Content, options: TableOptions) -> _Outline | None:
    scanner = oem.Scanner()
    sizes: dict[int, int] = {}  # by the line on which a segment starts
    outline = _Outline(options.frame)
    state_lines = outline.state_lines
    for piece in content.pieces():
        is_inner = scanner.section == "data" and not piece.is_last and scanner.segments[-1].lines
        if is_inner and (count := _count_if_only_states(piece)):
            current = scanner.segments[-1]
            sizes[current.start] += count
            current.lines[-1] = piece.data[piece.data.rfind(b"\n", 0, -1) + 1 : -1].decode()
            current.numbers[-1] = piece.first + count - 1
            state_lines[piece.first] = None
            continue

        lines = piece.lines()
        scanner.feed(lines, piece.first)
        found: list[int] = []
        for segment in scanner.segments:
            if segment.covariance:
                return None
            own = [number for number in segment.numbers if number >= piece.first]
            sizes[segment.start] = sizes.get(segment.start, 0) + len(own)
            found += own
            if own[-1:] == [piece.first + len(lines) - 1]:
                rows.check_last_number(segment.lines, own[-1], None)
            segment.lines = segment.lines[:1] + segment.lines[-1:]
            segment.numbers = segment.numbers[:1] + segment.numbers[-1:]
        state_lines[piece.first] = _as_runs(found)

        outline.add(scanner.segments[:-1], sizes)
        del scanner.segments[:-1]
    outline.add(scanner.finish(), sizes)
    are_known = all(scales.is_known(labels["time_system"]) for labels in outline.labels)
    return outline if are_known else None


def _states_in(piece: Piece, runs: Array | None) -> tuple[bytes, Array | None]:
    """The lines that hold states, and their numbers. `runs` are those, or None for all."""
    if runs is None:
        return piece.data, None
    lines = piece.data.split(b"\n")
    numbers = np.concatenate([np.arange(*run) for run in runs])
    return b"\n".join(lines[i] for i in (numbers - piece.first).tolist()), numbers


def _read_piece(outline: _Outline, has_accelerations: bool, piece: Piece) -> list[Array]:
    """The line numbers, the dates and the components; or nothing if the piece has no state."""
    runs = outline.state_lines[piece.first]
    if runs is not None and not len(runs):
        return []
    data, numbers = _states_in(piece, runs)
    layout = _WITH_ACCELERATIONS if has_accelerations else oem.LAYOUT
    columns = bulk.regular_rows(data, layout)
    lines = [] if columns else decoding.split_lines(data.decode().removesuffix("\n"), piece.first)
    if numbers is None:
        numbers = piece.first + np.arange(len(columns[0] if columns else lines))
    if columns is None:
        columns = oem.read_states(lines, numbers.tolist())
        if has_accelerations:
            columns += oem.read_accelerations(lines) or list(np.full((3, len(lines)), np.nan))
    return [numbers, *map(bulk.compact, columns)]


def _labels(outline: _Outline) -> RawTable:
    """A row for each segment. What all of them share is in its facts."""
    table = segment_tables.table({}, outline.labels, [1] * len(outline.labels), None)
    del table.columns["time_system"]
    constant = (name for name, x in table.columns.items() if np.all(x == x[0]))
    return table._replace(constant=frozenset(constant))


def _repeated(labels: RawTable, places: slice, sizes: list[int]) -> dict[str, Array]:
    """The labels of some segments, which have so many rows."""
    return {
        name: np.broadcast_to(column[:1], sum(sizes), subok=True)
        if name in labels.constant
        else np.repeat(column[places], sizes)
        for name, column in labels.columns.items()
    }


def _read(content: Content, outline: _Outline) -> Iterator[RawTable]:
    headers = outline.headers
    starts = np.array(outline.starts)
    systems = [labels["time_system"] for labels in outline.labels]
    scale, _ = scales.settle_system(systems[0])
    labels = _labels(outline)
    facts = oem.with_headers(labels.facts, headers)
    has_accelerations = any(header.has_accelerations for header in headers)
    read = partial(_read_piece, outline, has_accelerations)
    for parts in bulk.grouped(filter(None, bulk.in_threads(read, content.pieces()))):
        numbers, dates, *fields = bulk.joined(parts)
        first, last = np.searchsorted(starts, numbers[[0, -1]]) - 1
        places = slice(first, last + 1)
        sizes = np.diff(np.searchsorted(numbers, starts[places]), append=len(numbers)).tolist()

        epoch = message.read_epochs(dates, segment_tables.repeated(systems[places], sizes), numbers)
        epoch = getattr(epoch, scale)
        oem.check_useable_spans(headers[places], sizes, epoch, numbers)
        if numbers[-1] == outline.last.numbers[-1]:
            oem.check_end(outline.last, epoch[-sizes[-1] :])
        columns = {"epoch": epoch, **segment_tables.state_columns(fields[:6], "km,km/s")}
        columns |= _repeated(labels, places, sizes)
        if len(headers) > 1:
            columns["segment"] = np.repeat(np.arange(first, last + 1) + 1, sizes)
        own_facts = facts._replace(oem_fields=tuple(fields))
        yield RawTable(columns, {}, numbers, facts=own_facts, constant=labels.constant)


def blocks(content: Content, options: TableOptions) -> bulk.BlockReader | None:
    """None for XML, for a time system that astropy lacks, and for an OEM with covariances.

    The covariances of a segment stand below all its states, and its header keeps them all.
    """
    if decoding.is_xml(decoding.head_text(content.head)):
        return None
    outline = _outline(content, options)
    return None if outline is None else partial(_read, content, outline)
