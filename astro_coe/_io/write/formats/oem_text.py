"""The text around the states of one segment of an OEM. Sections are those of CCSDS 502.0-B-3."""

import re
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...._frames.ephemeris.choice import name_of
from ...._frames.segments import FileCovariance, Header
from ...._types import Array

_LONGEST_VALUE = 240  # characters, so that a line has at most 254
_USUAL_DEGREE = 7  # GMAT's default
_PLAIN = re.compile(rf"[!-Z^-~]([ -Z^-~]{{0,{_LONGEST_VALUE - 2}}}[!-Z^-~])?")


class Metadata(NamedTuple):
    name: str
    object_id: str
    centre: str
    frame: str
    frame_epoch: str | None
    time_system: str
    span: tuple[str, str]
    useable: tuple[str, str] | None
    interpolation: tuple[str, int]
    gm: float | None  # in km³/s², if it is not the centre's own
    ephemeris: str | None


def as_value(text: str, changed: dict[str, str]) -> str:
    """One line of printable ASCII, which is all that the standard allows.

    Square brackets would pass for a unit. A text that cannot stay as it is goes into `changed`.
    """
    if not text or _PLAIN.fullmatch(text):
        return text or "UNKNOWN"
    line = " ".join(text.split()).replace("[", "(").replace("]", ")")
    shown = "".join(x if " " <= x <= "~" else x.encode("unicode_escape").decode() for x in line)
    if len(shown) > _LONGEST_VALUE:  # Two long names must still differ.
        shown = f"{shown[: _LONGEST_VALUE - 12]}...{zlib.crc32(shown.encode()):08x}"
    if shown != text:
        changed[text] = shown
    return shown or "UNKNOWN"


def span_of(header: Header, first: str, last: str, is_whole: bool) -> tuple[str, str]:
    """START_TIME and STOP_TIME, for states from `first` to `last`."""
    start, stop = header.span if is_whole else (None, None)
    return min(start or first, first), max(stop or last, last)


def useable_within(header: Header, span: tuple[str, str]) -> tuple[str, str] | None:
    """The part of `span` that is useable, if the header limits that and leaves any."""
    if not any(header.useable):
        return None
    start = max(header.useable[0] or span[0], span[0])
    stop = min(header.useable[1] or span[1], span[1])
    return (start, stop) if start <= stop else None


def interpolation_of(header: Header, size: int, is_whole: bool) -> tuple[str, int]:
    """The method and the degree. GMAT reads no file without them."""
    method = header.interpolation or "LAGRANGE"
    degree = _USUAL_DEGREE if header.degree is None else header.degree
    if is_whole and header.interpolation is not None and header.degree is not None:
        return method, degree
    if header.degree is None and method.upper() == "LINEAR":
        degree = 1
    elif header.size is not None and header.degree is None:
        degree = 5  # as the oem package reads a file that states none
    most = 2 * size - 1 if method.upper() == "HERMITE" else size - 1
    return method, min(degree, most)


def before_states(metadata: Metadata) -> bytes:
    lines = [
        "",
        "META_START",
        f"OBJECT_NAME = {metadata.name}",
        f"OBJECT_ID = {metadata.object_id}",
        f"CENTER_NAME = {metadata.centre}",
        f"REF_FRAME = {metadata.frame}",
    ]
    if metadata.frame_epoch is not None:
        lines.append(f"REF_FRAME_EPOCH = {metadata.frame_epoch}")
    lines.append(f"TIME_SYSTEM = {metadata.time_system}")
    lines.append(f"START_TIME = {metadata.span[0]}")
    if metadata.useable is not None:
        lines.append(f"USEABLE_START_TIME = {metadata.useable[0]}")
        lines.append(f"USEABLE_STOP_TIME = {metadata.useable[1]}")
    lines.append(f"STOP_TIME = {metadata.span[1]}")
    lines.append(f"INTERPOLATION = {metadata.interpolation[0]}")
    lines.append(f"INTERPOLATION_DEGREE = {metadata.interpolation[1]}")
    lines.append("META_STOP")
    # An OEM has no keywords for these.
    if metadata.gm is not None:
        lines.append(f"COMMENT GM = {metadata.gm!r} km**3/s**2")
    if metadata.ephemeris is not None:
        lines.append(f"COMMENT EPHEMERIS = {as_value(name_of(metadata.ephemeris), {})}")
    if metadata.frame.upper() == "EME2000":
        lines.append("COMMENT EME2000 is taken as the ICRF, as in SPICE: no frame bias was applied")
    return "\n".join([*lines, ""]).encode()


def covariance_block(covariances: Sequence[FileCovariance]) -> bytes:
    if not covariances:
        return b""
    lines = ["COVARIANCE_START"]
    for epoch, frame, triangle in covariances:
        lines += [f"EPOCH = {epoch}", f"COV_REF_FRAME = {frame}"]
        for row in range(6):
            first = row * (row + 1) // 2
            lines.append(" ".join(map(repr, triangle[first : first + row + 1])))
    return "\n".join([*lines, "COVARIANCE_STOP", ""]).encode()


class SegmentText(NamedTuple):
    """What a segment has besides its states."""

    before: bytes
    accelerations: list[list[float]]  # one for each state, or none
    after: bytes


class Interleaver:
    """Puts each segment's own text around its lines of states."""

    def __init__(self) -> None:
        self._expected: deque[Iterator[tuple[int, SegmentText]]] = deque()
        self._row = 0
        self._stop = 0  # the row after the present segment
        self._after = b""
        self._accelerations: Iterator[list[float]] | None = None

    def expect(self, sizes: Array, texts: Iterator[SegmentText]) -> None:
        """Add some segments, which have so many states."""
        self._expected.append(zip(sizes.tolist(), texts, strict=True))

    def _start_segment(self) -> bytes:
        while (segment := next(self._expected[0], None)) is None:
            self._expected.popleft()
        size, (before, accelerations, self._after) = segment
        self._stop += size
        self._accelerations = iter(accelerations) if accelerations else None
        return before

    def _with_accelerations(self, states: bytes) -> bytes:
        if self._accelerations is None:
            return states
        pairs = zip(states.splitlines(), self._accelerations, strict=False)
        return b"".join(b"%s %r %r %r\n" % (state, *vector) for state, vector in pairs)

    def around(self, lines: bytes | memoryview) -> bytes:
        """The next lines of states, with all that stands before, among and after them."""
        ends = (np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1).tolist()
        first = self._row
        last = self._row + len(ends)
        pieces = []
        done = 0
        while self._row < last:
            if self._row == self._stop:
                pieces.append(self._start_segment())
            self._row = min(self._stop, last)
            end = ends[self._row - first - 1]
            pieces.append(self._with_accelerations(bytes(lines[done:end])))
            done = end
            if self._row == self._stop:
                pieces.append(self._after)
        return b"".join(pieces)
