"""What the metadata of an OEM's segments say, for the orbits to keep."""

from functools import lru_cache

from ....._frames import names
from ....._frames.segments import Header
from ....._tables.times import epochs
from ....._time import scales
from .message import RawSegment

_SETTINGS = (
    "CENTER_NAME",
    "REF_FRAME",
    "REF_FRAME_EPOCH",
    "TIME_SYSTEM",
    "INTERPOLATION",
    "INTERPOLATION_DEGREE",
)


def _plain(text: str | None) -> str | None:
    """The text, if it can go into another message as it is."""
    return text if text and text.isascii() and text.isprintable() and len(text) < 80 else None


def _frame(name: str | None, callers: str | None) -> str | None:
    """The file's name for its frame, unless the caller says that the states have other axes."""
    if name is None or callers is None or callers.lower() == "inertial":
        return name
    return name if names.lookup(name).axes == names.lookup(callers).axes else None


@lru_cache(maxsize=64)  # Thousands of segments may share them.
def _settings(callers_frame: str | None, *stated: str | None) -> Header:
    """A header with the values of `_SETTINGS`."""
    centre, frame, frame_epoch, system, interpolation, degree = map(_plain, stated)
    if system is None or not scales.is_known(system):
        system = frame_epoch = None
    elif frame_epoch is not None:
        frame_epoch = epochs.in_iso([frame_epoch], system, "tt").get(frame_epoch)
    return Header(
        0,
        centre=centre,
        frame=_frame(frame, callers_frame),
        frame_epoch=frame_epoch,
        time_system=system,
        interpolation=interpolation,
        degree=int(degree) if degree and degree.isdigit() and len(degree) < 4 else None,
    )


def read_headers(segments: list[RawSegment], frame: str | None) -> list[Header]:
    """One for each segment, as yet without its covariances. `frame` is the caller's."""
    headers = []
    for number, segment in enumerate(segments, 1):
        stated = segment.keywords.get
        usual = _settings(frame, *map(stated, _SETTINGS))
        first_state = segment.lines[0].split()
        header = Header(
            number,
            first_state[0],
            len(segment.numbers),
            usual.centre,
            usual.frame,
            usual.frame_epoch,
            usual.time_system,
            (stated("START_TIME"), stated("STOP_TIME")),
            (stated("USEABLE_START_TIME"), stated("USEABLE_STOP_TIME")),
            usual.interpolation,
            usual.degree,
            has_accelerations=len(first_state) > 7,
        )
        headers.append(header)
    return headers
