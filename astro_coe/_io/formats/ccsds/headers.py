"""What the metadata of an OEM's segments say, for the orbits to keep."""

from contextlib import suppress

import numpy as np

from ...._frames import names
from ...._frames.segments import Header
from ...._tables import epochs
from ...._time import scales
from ...._time.calendar import iso_dates
from .message import Block

_LIMITS = ("START_TIME", "STOP_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME")


def _iso_dates(texts: list[str], system: str, written_in: str) -> dict[str, str]:
    """The one spelling of each text that is a date."""
    if not texts:
        return {}
    with suppress(ValueError):
        times = scales.in_system(epochs.from_text(np.array(texts, object), system), written_in)
        return dict(zip(texts, iso_dates(times, 9).astype(str).tolist(), strict=True))
    if len(texts) == 1:
        return {}
    half = len(texts) // 2
    return _iso_dates(texts[:half], system, written_in) | _iso_dates(
        texts[half:], system, written_in
    )


def _dates_by_system(
    blocks: list[Block], keys: tuple[str, ...], written_in: str | None = None
) -> dict[str, dict[str, str]]:
    texts: dict[str, set[str]] = {}
    for block in blocks:
        if scales.is_known(system := block.keywords.get("TIME_SYSTEM", "")):
            texts.setdefault(system, set()).update(filter(None, map(block.keywords.get, keys)))
    return {x: _iso_dates(sorted(own), x, written_in or x) for x, own in texts.items()}


def _plain(text: str | None) -> str | None:
    """The text, if it can go into another message as it is."""
    return text if text and text.isascii() and text.isprintable() and len(text) < 80 else None


def _frame(block: Block, callers: str | None) -> str | None:
    """The file's name for its frame, unless the caller says that the states have other axes."""
    name = _plain(block.keywords.get("REF_FRAME"))
    if name is None or callers is None or callers.lower() == "inertial":
        return name
    return name if names.lookup(name).axes == names.lookup(callers).axes else None


def has_accelerations(block: Block) -> bool:
    return any(len(block.lines[i].split()) > 7 for i in (0, -1))


def read_headers(blocks: list[Block], frame: str | None) -> list[Header]:
    """One for each block, as yet without its covariances. `frame` is the caller's."""
    limits = _dates_by_system(blocks, _LIMITS)
    frame_epochs = _dates_by_system(blocks, ("REF_FRAME_EPOCH",), written_in="tt")
    headers = []
    for number, block in enumerate(blocks, 1):
        stated = block.keywords
        system = stated.get("TIME_SYSTEM", "")
        start, stop, *useable = (limits.get(system, {}).get(stated.get(x, "")) for x in _LIMITS)
        degree = stated.get("INTERPOLATION_DEGREE", "")
        header = Header(
            number,
            block.lines[0].split()[0],
            len(block.numbers),
            centre=_plain(stated.get("CENTER_NAME")),
            frame=_frame(block, frame),
            frame_epoch=frame_epochs.get(system, {}).get(stated.get("REF_FRAME_EPOCH", "")),
            time_system=system if system in limits else None,
            span=(start, stop),
            useable=(useable[0], useable[1]),
            interpolation=_plain(stated.get("INTERPOLATION")),
            degree=int(degree)
            if degree.isascii() and degree.isdigit() and len(degree) < 4
            else None,
            has_accelerations=has_accelerations(block),
        )
        headers.append(header)
    return headers
