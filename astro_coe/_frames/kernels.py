"""SPK kernels, through jplephem."""

import os
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._optional import require
from .._types import Array
from .axes import TO_ECLIPTIC
from .bodies import naif_ids
from .instants import DAY, J2000, Instants
from .series import Series

_J2000_AXES, _ECLIPTIC_AXES = 1, 17  # SPICE's codes
_TOLERANCE = np.array([5e-6] * 3 + [5e-9] * 3)  # km and km/s, for interpolation


class _NotCoveredError(ValueError):
    pass


def _date(seconds: float) -> str:
    return str(np.datetime64("2000-01-01") + np.timedelta64(int((seconds / DAY + 0.5) // 1), "D"))


class Kernel:
    def __init__(self, spk: Any, name: str) -> None:
        self.name = name
        # As in SPICE, the later of two segments wins.
        self._segments: dict[int, list[Any]] = {}
        for segment in reversed(spk.segments):
            found = self._segments.setdefault(segment.target, [])
            if not found or found[0].center == segment.center:
                found.append(segment)
        self._codes = {*self._segments, *(segment.center for segment in spk.segments)}

    def _code(self, body: str) -> int | None:
        codes = [*naif_ids(body), *{"mercury": [1], "venus": [2]}.get(body, [])]
        return next((code for code in codes if code in self._codes), None)

    def has(self, body: str) -> bool:
        return self._code(body) is not None

    def covers(self, epochs: Instants) -> bool:
        """Whether every segment has all the epochs, with a second to spare for TDB − TT."""
        seconds = (epochs.day + epochs.fraction) * DAY
        first, last = seconds.min(initial=np.inf) - 1, seconds.max(initial=-np.inf) + 1
        segments = [segment for found in self._segments.values() for segment in found]
        return all(s.start_second <= first and last <= s.end_second for s in segments)

    def _chain(self, body: str) -> list[Any]:
        chain: list[Any] = [self._code(body)]
        while chain[-1] in self._segments and len(chain) <= len(self._segments):
            chain.append(self._segments[chain[-1]][0].center)
        return chain

    def _evaluate(self, segment: Any, whole: Array, part: Array) -> Array:
        if segment.data_type not in (2, 3) or segment.frame not in (_J2000_AXES, _ECLIPTIC_AXES):
            raise ValueError(
                f"{self.name} has body {segment.target} in a segment of type {segment.data_type} "
                f"on frame {segment.frame}: pass as ephemeris= one of type 2 or 3, on J2000 or "
                "ECLIPJ2000"
            )
        if segment.data_type == 3:
            r, v = np.split(segment.compute(whole, part), 2)
        else:
            r, per_day = segment.compute_and_differentiate(whole, part)
            v = per_day / DAY
        if segment.frame == _ECLIPTIC_AXES:
            r, v = TO_ECLIPTIC.T @ r, TO_ECLIPTIC.T @ v
        return np.vstack([r, v]).T

    def _link(self, code: int, whole: Array, part: Array) -> Array:
        """The state of a body about the centre of its segments."""
        seconds, segments = (whole - J2000 + part) * DAY, self._segments[code]
        state, left = np.empty((len(whole), 6)), np.ones(len(whole), bool)
        for segment in segments:
            rows = left & (segment.start_second <= seconds) & (seconds <= segment.end_second)
            if rows.any():
                state[rows] = self._evaluate(segment, whole[rows], part[rows])
                left &= ~rows
        if left.any():
            first, last = min(s.start_second for s in segments), max(s.end_second for s in segments)
            raise _NotCoveredError(
                f"the {self.name!r} ephemeris runs from {_date(first)} to {_date(last)} and lacks "
                f"{_date(seconds[left][0])}: pass another as ephemeris="
            )
        return state

    def between(self, body: str, centre: str, epochs: Instants) -> Callable[[Instants], Array]:
        up, down = self._chain(body), self._chain(centre)
        if up[-1] != down[-1]:
            raise ValueError(
                f"the {self.name!r} ephemeris does not link {body} to {centre}: pass another as "
                "ephemeris="
            )
        signs = {code: 1 if code in up else -1 for code in sorted({*up} ^ {*down})}

        def state(when: Instants) -> Array:
            dates = when.julian("tdb")
            return np.asarray(sum(sign * self._link(x, *dates) for x, sign in signs.items()))

        # A kernel may hold a moon that goes round in hours, so the interpolation is tested.
        try:
            return Series(state, epochs, 1 / 8, _TOLERANCE).at
        except _NotCoveredError:  # The nodes reach further than the epochs.
            return Series(state, epochs, None).at

    def error(self, body: str, centre: str, epochs: Instants) -> Array:
        return np.zeros(2)


class _OwnKernel(Kernel):
    """One whose file is ours to close."""

    def __init__(self, spk: Any, name: str) -> None:
        self._file = spk.daf.file
        super().__init__(spk, name)

    def __del__(self) -> None:
        self._file.close()


@lru_cache(maxsize=4)
def _open(path: str, name: str, version: tuple[int, ...]) -> Kernel:
    spk = require("jplephem.spk", "ephemeris").SPK
    try:
        opened = spk.open(path)
        kernel = _OwnKernel(opened, name)
        if opened.daf.nd != 2 or opened.daf.ni != 6:
            raise ValueError("it holds other data")
        if any(8 * segment.end_i > version[0] for segment in opened.segments):
            raise ValueError("it is truncated")
    except (ValueError, struct.error) as error:
        raise ValueError(f"ephemeris= needs an SPK kernel, and {path} is none: {error}") from None
    return kernel


def load(path: str, name: str) -> Kernel:
    """A kernel, which stays open for the next call unless its file changes."""
    status = os.stat(path)
    return _open(os.path.abspath(path), name, (status.st_size, status.st_mtime_ns, os.getpid()))
