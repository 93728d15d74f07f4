"""SPK kernels, through jplephem."""

import os
import struct
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ..._optional import require
from ..._time.instants import DAY, J2000, Instants
from ..._types import Array
from ..axes import TO_ECLIPTIC
from ..bodies import naif_ids
from ..interpolation import Interpolator

# SPICE's codes for axes
_J2000_AXES = 1
_ECLIPTIC_AXES = 17
_STEP = 1 / 8  # days, between nodes
_TOLERANCE = np.array([5e-6] * 3 + [5e-9] * 3)  # km and km/s, for interpolation


class _NotCoveredError(ValueError):
    pass


def _date(seconds: float) -> str:
    return str(np.datetime64("2000-01-01") + np.timedelta64(int((seconds / DAY + 0.5) // 1), "D"))


class Kernel:
    def __init__(self, spk: Any, source: str) -> None:
        self.source = source
        self.name = os.path.basename(source)
        # As in SPICE, the later of two segments wins.
        self._segments: dict[int, list[Any]] = {}
        for segment in reversed(spk.segments):
            self._segments.setdefault(segment.target, []).append(segment)
        self._codes = {*self._segments, *(segment.center for segment in spk.segments)}
        self._edges = np.unique([(s.start_second, s.end_second) for s in spk.segments])

    def _code(self, body: str) -> int | None:
        codes = [*naif_ids(body), *{"mercury": [1], "venus": [2]}.get(body, [])]
        return next((code for code in codes if code in self._codes), None)

    def has(self, body: str) -> bool:
        return self._code(body) is not None

    def _edges_around(self, epochs: Instants, margin: float) -> tuple[int, int]:
        seconds = (epochs.day + epochs.fraction) * DAY
        span = seconds.min(initial=np.inf) - margin, seconds.max(initial=-np.inf) + margin
        first, last = np.searchsorted(self._edges, span)
        return first, last

    def covers(self, epochs: Instants) -> bool:
        """Whether its span has all the epochs, with a second to spare for TDB − TT."""
        if not epochs.day.size:
            return True
        first, last = self._edges_around(epochs, 1.0)
        return first > 0 and last < len(self._edges)

    def _chain(self, body: str, second: float) -> tuple[dict[int, Any], Any]:
        """The segments that lead from a body at one time, and the centre where they end."""
        chain: dict[int, Any] = {}
        code = self._code(body)
        while code in self._segments and code not in chain:
            for segment in self._segments[code]:
                if segment.start_second <= second <= segment.end_second:
                    chain[code] = segment
                    code = segment.center
                    break
            else:
                break
        return chain, code

    def _links(self, body: str, centre: str, second: float) -> list[tuple[int, Any]]:
        """The segments between two bodies at one time, each with its sign."""
        up, top = self._chain(body, second)
        down, other = self._chain(centre, second)
        if top == other:
            codes = sorted(up.keys() ^ down.keys())
            return [(1, up[code]) if code in up else (-1, down[code]) for code in codes]
        segments = self._segments.get(top) or self._segments.get(other)
        problem = f"does not link {body} to {centre}"
        if segments:
            first = min(s.start_second for s in segments)
            last = max(s.end_second for s in segments)
            gap = "has a gap on" if first < second < last else "lacks"
            problem = (
                f"of body {segments[0].target} runs from {_date(first)} to {_date(last)} and "
                f"{gap} {_date(second)}"
            )
        raise _NotCoveredError(f"the {self.name!r} ephemeris {problem}: pass another as ephemeris=")

    def _evaluate(self, segment: Any, whole: Array, part: Array) -> Array:
        if segment.data_type not in (2, 3) or segment.frame not in (_J2000_AXES, _ECLIPTIC_AXES):
            raise _NotCoveredError(
                f"{self.name} has body {segment.target} in a segment of type {segment.data_type} "
                f"on frame {segment.frame}: pass as ephemeris= one of type 2 or 3, on J2000 or "
                "ECLIPJ2000"
            )
        # jplephem refuses a segment's first instant if the two parts of its date round below it.
        part = np.maximum(part, (segment.start_second - (whole - J2000) * DAY + 1e-10) / DAY)
        if segment.data_type == 3:
            r, v = np.split(segment.compute(whole, part), 2)
        else:
            r, per_day = segment.compute_and_differentiate(whole, part)
            v = per_day / DAY
        if segment.frame == _ECLIPTIC_AXES:
            r = TO_ECLIPTIC.T @ r
            v = TO_ECLIPTIC.T @ v
        return np.vstack([r, v]).T

    def between(self, body: str, centre: str, epochs: Instants) -> Callable[[Instants], Array]:
        def state(when: Instants) -> Array:
            whole, part = when.julian("tdb")
            seconds = (whole - J2000 + part) * DAY
            total = np.empty((len(whole), 6))
            # The same segments serve all epochs on one edge, or between the same two.
            pieces = self._edges.searchsorted(seconds) + self._edges.searchsorted(seconds, "right")
            for piece in np.unique(pieces):
                rows = np.flatnonzero(pieces == piece)
                total[rows] = sum(
                    sign * self._evaluate(segment, whole[rows], part[rows])
                    for sign, segment in self._links(body, centre, seconds[rows[0]])
                )
            return total

        # A kernel may hold a moon that goes round in hours, so the interpolation is tested. That
        # test could miss a segment, or a gap, which is shorter than a step.
        edges = self._edges[slice(*self._edges_around(epochs, _STEP * DAY))]
        if len(edges) < 2 or np.diff(edges).min() > _STEP * DAY:
            with suppress(_NotCoveredError):  # The nodes reach further than the epochs.
                return Interpolator(state, epochs, _STEP, _TOLERANCE).at
        return Interpolator(state, epochs, None).at

    def error(self, body: str, centre: str, epochs: Instants) -> Array:
        return np.zeros(2)


class _OwnKernel(Kernel):
    """One whose file is ours to close."""

    def __init__(self, spk: Any, source: str) -> None:
        self._file = spk.daf.file
        super().__init__(spk, source)

    def __del__(self) -> None:
        self._file.close()


@lru_cache(maxsize=4)
def _open(path: str, source: str, version: tuple[int, ...]) -> Kernel:
    spk = require("jplephem.spk", "ephemeris").SPK
    try:
        opened = spk.open(path)
        kernel = _OwnKernel(opened, source)
        if opened.daf.nd != 2 or opened.daf.ni != 6:
            raise ValueError("it holds other data")
        if any(8 * segment.end_i > version[0] for segment in opened.segments):
            raise ValueError("it is truncated")
    except (ValueError, struct.error) as error:
        raise ValueError(f"ephemeris= needs an SPK kernel, and {path} is none: {error}") from None
    return kernel


def load(path: str, source: str) -> Kernel:
    """A kernel, which stays open for the next call unless its file changes."""
    status = os.stat(path)
    version = status.st_size, status.st_mtime_ns, os.getpid()
    return _open(os.path.abspath(path), source, version)
