"""CCSDS Orbit Ephemeris Messages (502.0-B), as text of version 2.0."""

from __future__ import annotations

import os
from collections.abc import Callable
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM3_S2, KM_S
from ..._elements import Elements, arrays, moving
from ..._elements.record import Record
from ..._frames.bodies import GM
from ..._time.calendar import iso_dates
from ..._time.scales import julian_dates
from ..._types import Array
from ..._warnings import warn
from .lines import write_rows
from .target import atomically

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _value(text: Any) -> str:
    """One line of printable ASCII, which is all that the standard allows."""
    words = (text.decode(errors="replace") if isinstance(text, bytes) else str(text)).split()
    shown = (x if " " <= x <= "~" else x.encode("unicode_escape").decode() for x in " ".join(words))
    return "".join(shown) or "UNKNOWN"


def _time_axis(epoch: Any, ndim: int) -> int:
    """The last axis along which the epochs change."""
    days = np.add(*julian_dates(epoch))
    changing = [axis for axis in range(days.ndim) if np.diff(days, axis=axis).any()]
    return changing[-1] if changing else ndim - 1


def _objects(record: Record, name: Any) -> tuple[Array, list[str], Array]:
    """The places of the orbits with time last, the objects' names, and each place's object."""
    places = np.arange(record.conic.p.size).reshape(record.shape or 1)
    given = np.asarray("" if name is None else name)
    if places.ndim > 1:
        axis = _time_axis(record.epoch, places.ndim)
        others = places.shape[:axis] + places.shape[axis + 1 :]
        if name is None:
            given = np.char.add("OBJECT ", np.arange(1, np.prod(others) + 1).astype(str)).reshape(
                others
            )
        given = np.expand_dims(given, axis) if given.shape == others else given
    try:
        names = np.broadcast_to(np.arange(given.size).reshape(given.shape), places.shape)
    except ValueError:
        raise ValueError(
            f"name has shape {given.shape} and the orbits {record.shape}: give one name, or one "
            "for each object or state"
        ) from None
    if places.ndim > 1:
        places, names = (np.moveaxis(x, axis, -1) for x in (places, names))
    seen: dict[Any, int] = {}
    numbers = np.array([seen.setdefault(x, len(seen)) for x in given.ravel().tolist()])
    return places.ravel(), list(map(_value, seen)), numbers[names.ravel()]


def _segments(epoch: Any, objects: Array) -> list[Array]:
    """The rows of each segment, which is of one object, and in which time only goes forward."""
    order, found = np.argsort(objects, kind="stable"), []
    whole, part = julian_dates(epoch)
    for rows in np.split(order, np.flatnonzero(np.diff(objects[order])) + 1):
        steps = np.diff(whole[rows]) + np.diff(part[rows])
        found += (
            [rows[::-1]] if np.all(steps < 0) else np.split(rows, np.flatnonzero(steps <= 0) + 1)
        )
    return found


def _write_covariances(
    write: Callable[[bytes], Any], epoch: Any, matrices: Array, frame: str
) -> None:
    write(b"COVARIANCE_START\n")
    for date, matrix in zip(iso_dates(epoch, 9), matrices, strict=True):
        rows = (" ".join(map(repr, row[: i + 1])) for i, row in enumerate(matrix.tolist()))
        write(
            "\n".join([f"EPOCH = {date.decode()}", f"COV_REF_FRAME = {frame}", *rows, ""]).encode()
        )
    write(b"COVARIANCE_STOP\n")


def _check(record: Record) -> None:
    if record.epoch is None or record.epoch.scale == "local":
        raise ValueError(
            "an OEM needs the epochs of the orbits, in a time scale such as UTC or TDB"
        )
    if not record.conic.p.size:
        raise ValueError("an OEM needs at least one state")
    if count := np.count_nonzero(np.isnan(record.conic.p) | record.epoch.mask):
        raise ValueError(
            f"an OEM has no gaps, and {count} orbits are NaN or lack an epoch: leave those out"
        )
    if np.any(abs(np.add(*julian_dates(record.epoch)) - 3547455) > 1826029.5):
        raise ValueError("an OEM has dates from the year 1 to 9999 only: write a table instead")


def write_message(
    path: Path, record: Record, name: Any, frame: str | None, ephemeris: Any = None
) -> None:
    _check(record)
    places, names, objects = _objects(record, name)
    record = arrays.rearranged(record, lambda _: places) if len(record.shape) != 1 else record
    frame = frame or ("ecliptic" if record.plane == "ecliptic" else "ICRF")
    states, covariance, frame, centre, k, _ = moving.in_frame(record, frame, ephemeris)
    if centre is None:
        raise ValueError("an OEM names its centre: make the orbits with attractor= a body's name")
    epoch: Any = np.broadcast_to(record.epoch, record.shape, subok=True)
    scale = np.repeat([states.length.to(u.km), states.speed.to(KM_S)], 3)
    components = [
        x if factor == 1 else x * factor
        for x, factor in zip((*states.r, *states.v), scale, strict=True)
    ]
    known = np.zeros(record.shape, bool)
    if covariance is not None:
        covariance, known = (
            covariance * np.outer(scale, scale),
            np.isfinite(covariance).all(axis=(1, 2)),
        )
        if count := np.count_nonzero(np.isfinite(covariance).any(axis=(1, 2)) & ~known):
            warn(f"{count} covariances are of the position only, and are left out of the OEM")

    gms = np.unique(k.to_value(KM3_S2))
    header = {"CCSDS_OEM_VERS": "2.0"}
    header["CREATION_DATE"] = f"{datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}"
    header["ORIGINATOR"] = "astro_coe"
    segments = _segments(epoch, objects)
    limits = iso_dates(epoch[np.array([(rows[0], rows[-1]) for rows in segments])], 9).astype(str)
    with path.open("wb") as file:
        file.write("".join(f"{key} = {value}\n" for key, value in header.items()).encode())
        for rows, (start, stop) in zip(segments, limits, strict=True):
            meta = {"OBJECT_NAME": names[objects[rows[0]]], "OBJECT_ID": "UNKNOWN"}
            meta |= {"CENTER_NAME": _value(centre.upper()), "REF_FRAME": frame}
            meta |= {"TIME_SYSTEM": epoch.scale.upper(), "START_TIME": start, "STOP_TIME": stop}
            lines = [
                "",
                "META_START",
                *(f"{key} = {x}" for key, x in meta.items()),
                "META_STOP",
                "",
            ]
            if len(gms) == 1 and gms[0] != GM.get(centre):  # An OEM has no keyword for it.
                lines[-1:] = [f"COMMENT GM = {float(gms[0])!r} km**3/s**2", ""]
            file.write("\n".join(lines).encode())
            index = slice(rows[0], rows[-1] + 1) if np.all(np.diff(rows) == 1) else rows  # no copy
            write_rows(file.write, [x[index] for x in (epoch, *components)], " ")
            if covariance is not None and (rows := rows[known[rows]]).size:
                _write_covariances(file.write, epoch[rows], covariance[rows], frame)


def write_oem(
    path: str | os.PathLike[str],
    elements: Elements,
    *,
    name: ArrayLike | None = None,
    frame: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write the states of some orbits, and their covariances, as a CCSDS OEM.

    The numbers have every digit, and the epochs nanoseconds. The file appears whole or not at all.

    Parameters
    ----------
    path : path
    elements : Elements
        With an `attractor`, a `plane` and an `epoch`. With several axes, time runs along the one
        on which the epochs change, and objects along the others.
    name : str or array of str, optional
        One for all, one for each object, or one for each state. Each object gets a segment, and
        another wherever its time does not go forward. The standard allows only ASCII, so other
        characters are written as Python's escapes.
    frame : str, optional
        ``"ICRF"``, ``"EME2000"``, ``"ecliptic"``, ``"ITRF"``, ``"TEME"``, ``"TOD"`` or the like.
        By default the ecliptic for orbits on it, and otherwise the ICRF. A frame that has a
        centre of its own moves the origin there.
    overwrite : bool, optional
    """
    if not isinstance(elements, Elements):
        raise TypeError(f"elements must be Elements, not a {type(elements).__name__}")
    with atomically(Path(path).expanduser(), overwrite) as draft:
        write_message(draft, elements._record, name, frame)
