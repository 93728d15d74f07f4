"""The least distance between two conics with one focus: see "MOID" in docs/algorithms.rst.

A point walks along the more eccentric conic, the path. Its offset from the other, the track, has a
part in the track's plane and a part across it. The path is cut into arcs. An arc is dropped once it
is shown to come no nearer than the best point so far, and is otherwise split.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..._types import Array
from .._jit.arithmetic import Vector, dot
from .._jit.batch import in_pieces
from .._jit.compiler import compile_kernel, inlined
from .._jit.loop import IN, OUT
from .._jit.threads import run_in_threads
from .conic import Conic
from .nearest_point import from_conic

FARTHEST = 1e8  # periapsis distances, to which two open orbits are searched
_TOLERANCE = 1e-14  # of a point's distance from the focus
_MOST_POINTS = 4096
_LEAST_SHARE = 512  # pairs, for a thread
_SMOOTH = 0.9  # the cosine of the most that the path, or the track's normal, turns in a smooth arc
_MARGIN = 8  # on the measured error of a cubic

# What is kept of a point.
_PLACE, _HALF, _X, _Y, _HEADING_X, _HEADING_Y, _SPEED, _NORMAL_X, _NORMAL_Y = range(9)
_IN_PLANE, _ACROSS, _IN_PLANE_RATE, _ACROSS_RATE, _SQUARE = range(9, 14)

Pair = tuple[float, float]
Cubic = tuple[float, float, float, float]  # Bézier's control values


class _Orbits(NamedTuple):
    """The path, with its axes on those of the track; and the track."""

    q: float
    beta: float  # (1 − e) / (1 + e)
    towards: Vector
    ahead: Vector
    track_q: float
    track_p: float
    track_kappa: float


@inlined
def _axes(inc: float, raan: float, argp: float) -> tuple[Vector, Vector, Vector]:
    """Towards periapsis, along the motion there, and the pole."""
    cos_i, cos_o, cos_w = math.cos(inc), math.cos(raan), math.cos(argp)
    sin_i, sin_o, sin_w = math.sin(inc), math.sin(raan), math.sin(argp)
    up_x = -sin_o * cos_i
    up_y = cos_o * cos_i
    return (
        (cos_w * cos_o + sin_w * up_x, cos_w * sin_o + sin_w * up_y, sin_w * sin_i),
        (cos_w * up_x - sin_w * cos_o, cos_w * up_y - sin_w * sin_o, cos_w * sin_i),
        (sin_o * sin_i, -cos_o * sin_i, cos_i),
    )


@inlined
def _orbits(path: Any, track: Any, unit: float) -> _Orbits:
    """Each is a tuple of ecc, p, a, inc, raan and argp."""
    ecc, p, a, inc, raan, argp = path
    towards, ahead, _ = _axes(inc, raan, argp)
    x, y, z = _axes(track[3], track[4], track[5])
    return _Orbits(
        p / (1 + ecc) / unit,
        p / a / (1 + ecc) ** 2,
        (dot(towards, x), dot(towards, y), dot(towards, z)),
        (dot(ahead, x), dot(ahead, y), dot(ahead, z)),
        track[1] / (1 + track[0]) / unit,
        track[1] / unit,
        track[1] / track[2],
    )


@inlined
def _measure(orbits: _Orbits, half: float, t: float, point: Any) -> float:
    """Fill in the point at t = tan(ν/2), and return its distance.

    On the `half` −1 of an ellipse, ν counts from the apoapsis.
    """
    apse = orbits.q if half > 0 else orbits.q / orbits.beta
    beta = orbits.beta if half > 0 else 1 / orbits.beta
    shrink = 1 / (1 + beta * t * t)
    x = half * apse * (1 - t * t) * shrink
    y = 2 * apse * t * shrink
    vx = -2 * half * apse * (1 + beta) * t * shrink * shrink
    vy = 2 * apse * (1 - beta * t * t) * shrink * shrink
    speed = math.sqrt(vx * vx + vy * vy)

    u, w = orbits.towards, orbits.ahead
    in_plane, normal_x, normal_y = from_conic(
        orbits.track_q, orbits.track_p, orbits.track_kappa, x * u[0] + y * w[0], x * u[1] + y * w[1]
    )
    across = x * u[2] + y * w[2]
    point[_PLACE] = t
    point[_HALF] = half
    point[_X] = x
    point[_Y] = y
    point[_HEADING_X] = vx / speed
    point[_HEADING_Y] = vy / speed
    point[_SPEED] = speed
    point[_NORMAL_X] = normal_x
    point[_NORMAL_Y] = normal_y
    point[_IN_PLANE] = in_plane
    point[_ACROSS] = across
    point[_IN_PLANE_RATE] = normal_x * (vx * u[0] + vy * w[0]) + normal_y * (vx * u[1] + vy * w[1])
    point[_ACROSS_RATE] = vx * u[2] + vy * w[2]
    point[_SQUARE] = in_plane * in_plane + across * across
    return math.sqrt(point[_SQUARE])


@inlined
def _turn(start: Any, end: Any, x: int, y: int) -> float:
    """The cosine of the angle between two unit vectors."""
    cosine: float = start[x] * end[x] + start[y] * end[y]
    return cosine


@inlined
def _is_far(start: Any, end: Any, limit: float) -> bool:
    """Whether an arc surely keeps the distance `limit`, whatever the track is like.

    Along a chord of length L, the squared distance from any set sags by at most s (1 − s) L².
    """
    turn = _turn(start, end, _HEADING_X, _HEADING_Y)
    if turn < 0.1:
        return False
    chord = (end[_X] - start[_X]) ** 2 + (end[_Y] - start[_Y]) ** 2
    rise = end[_SQUARE] - start[_SQUARE]
    share = min(max((1 - rise / chord) / 2, 0.0), 1.0)
    least = start[_SQUARE] + share * rise - share * (1 - share) * chord
    sine = start[_HEADING_X] * end[_HEADING_Y] - start[_HEADING_Y] * end[_HEADING_X]
    bulge = math.sqrt(chord) * abs(sine) / (2 + 2 * turn)
    is_far: bool = least >= (limit + bulge) ** 2
    return is_far


@inlined
def _is_smooth(start: Any, end: Any) -> bool:
    is_smooth: bool = (
        _turn(start, end, _HEADING_X, _HEADING_Y) > _SMOOTH
        and _turn(start, end, _NORMAL_X, _NORMAL_Y) > _SMOOTH
        and max(start[_SPEED], end[_SPEED]) < 2 * min(start[_SPEED], end[_SPEED])
    )
    return is_smooth


@inlined
def _cubic(start: Any, end: Any, value: int, rate: int) -> Cubic:
    third = (end[_PLACE] - start[_PLACE]) / 3
    return (
        start[value],
        start[value] + third * start[rate],
        end[value] - third * end[rate],
        end[value],
    )


@inlined
def _at(cubic: Cubic, s: float) -> Vector:
    """The value and its first two derivatives."""
    a, b, c, d = cubic
    first = 3 * (b - a)
    second = 3 * (a - 2 * b + c)
    third = d - a + 3 * (b - c)
    value = a + s * (first + s * (second + s * third))
    return value, first + s * (2 * second + 3 * s * third), 2 * second + 6 * s * third


@inlined
def _end_holds(at_end: float, next_in: float, third_in: float) -> bool:
    """Whether the first three terms of a sextic in Bernstein's form are never negative together."""
    return third_in >= 0 and (next_in >= 0 or 3 * next_in * next_in <= 5 * at_end * third_in)


@inlined
def _keeps_away(n: Cubic, z: Cubic, error: float, limit: float) -> bool:
    """Whether an offset keeps the length `limit`, if two cubics give it within `error`."""

    def product(i: int, j: int) -> float:
        return n[i] * n[j] + z[i] * z[j]

    longest = math.sqrt(max(product(0, 0), product(1, 1), product(2, 2), product(3, 3)))
    # The error of a cubic has the shape 16 s² (1 − s)², and so bears only on the middle terms.
    doubt = 32 * longest * (error + 1e-15 * longest)
    floor = limit * limit
    before = (6 * product(0, 2) + 9 * product(1, 1) - doubt) / 15 - floor
    middle = (product(0, 3) + 9 * product(1, 2) - doubt) / 10 - floor
    after = (6 * product(1, 3) + 9 * product(2, 2) - doubt) / 15 - floor
    return (
        middle >= 0
        and _end_holds(product(0, 0) - floor, product(0, 1) - floor, before)
        and _end_holds(product(3, 3) - floor, product(2, 3) - floor, after)
    )


@inlined
def _where_to_split(n: Cubic, z: Cubic, limit: float) -> float:
    """Where the cubics give an offset that is shorter than `limit`, or else in the middle."""
    falls = n[0] * (n[1] - n[0]) + z[0] * (z[1] - z[0])
    rises = n[3] * (n[3] - n[2]) + z[3] * (z[3] - z[2])
    if not falls < 0 < rises:
        return 0.5
    s = falls / (falls - rises)
    for _ in range(2):
        a = _at(n, s)
        b = _at(z, s)
        s -= (a[0] * a[1] + b[0] * b[1]) / (a[1] ** 2 + b[1] ** 2 + a[0] * a[2] + b[0] * b[2])
    is_nearer = _at(n, s)[0] ** 2 + _at(z, s)[0] ** 2 < limit * limit
    return s if is_nearer and 0 < s < 1 else 0.5


@inlined
def _error(n: Cubic, z: Cubic, s: float, width: float, point: Any) -> float:
    """That of the cubics in the middle of their arc, as a point at the share `s` of it shows."""
    a = _at(n, s)
    b = _at(z, s)
    miss = abs(a[0] - point[_IN_PLANE]) + abs(b[0] - point[_ACROSS])
    slant = abs(a[1] - width * point[_IN_PLANE_RATE]) + abs(b[1] - width * point[_ACROSS_RATE])
    error: float = (miss + slant / 4) / (4 * s * (1 - s)) ** 2
    return error


@inlined
def _reaches(orbits: _Orbits, best: float) -> Pair:
    """The largest t that can be nearest, from the periapsis; and from the apoapsis, or 0."""
    q = orbits.q
    beta = orbits.beta
    farthest = FARTHEST * max(q, orbits.track_q)
    if orbits.track_kappa > 0:
        farthest = 2 * orbits.track_p / orbits.track_kappa - orbits.track_q + 1.001 * best
    if beta > 0 and farthest >= q * (1 + 1 / beta) / 2:  # past the minor axis
        return 1 / math.sqrt(beta), math.sqrt(beta)
    return math.sqrt(max(farthest - q, 0.0) / (q - beta * farthest)), 0.0


@inlined
def _search(orbits: _Orbits, points: Any, ends: Any, errors: Any) -> float:
    """The arcs wait in a queue, each with its two `ends` and the error of its cubics."""
    best = _measure(orbits, 1.0, 0.0, points[0])
    near, far = _reaches(orbits, best)
    size = 1
    last = 0
    for half, reach in ((1.0, near), (-1.0, far)):
        if reach > 0:
            apse = 0 if half > 0 else size
            if half < 0:
                best = min(best, _measure(orbits, half, 0.0, points[apse]))
                size += 1
            for t in (-reach, reach):
                best = min(best, _measure(orbits, half, t, points[size]))
                ends[last, 0] = apse
                ends[last, 1] = size
                errors[last] = math.inf
                size += 1
                last += 1

    first = 0
    while first < last:
        i = ends[first, 0]
        j = ends[first, 1]
        error = errors[first]
        first += 1
        start = points[i]
        end = points[j]
        radius = min(abs(start[_X]) + abs(start[_Y]), abs(end[_X]) + abs(end[_Y]))
        limit = best - _TOLERANCE * (radius + best)
        if limit <= 0 or _is_far(start, end, limit):
            continue
        n = _cubic(start, end, _IN_PLANE, _IN_PLANE_RATE)
        z = _cubic(start, end, _ACROSS, _ACROSS_RATE)
        s = 0.5
        if _is_smooth(start, end):
            if _keeps_away(n, z, _MARGIN * error, limit):
                continue
            s = _where_to_split(n, z, limit)
        width = end[_PLACE] - start[_PLACE]
        t = start[_PLACE] + s * width
        if t in (start[_PLACE], end[_PLACE]):  # No float lies between them.
            continue
        if size == len(points):
            return math.nan

        best = min(best, _measure(orbits, start[_HALF], t, points[size]))
        if 0.1 < s < 0.9:
            error = _error(n, z, s, width, points[size])
        for other, share in ((i, s), (j, 1 - s)):
            ends[last, 0] = other
            ends[last, 1] = size
            errors[last] = error * share**4
            last += 1
        size += 1
    return best


def _moids(columns: Any, out: Any) -> None:
    points = np.empty((_MOST_POINTS, _SQUARE + 1))
    ends = np.empty((2 * _MOST_POINTS, 2), np.intp)
    errors = np.empty(2 * _MOST_POINTS)
    e1, p1, a1, i1, o1, w1, e2, p2, a2, i2, o2, w2 = columns
    for row in range(len(out)):
        path = e1[row], p1[row], a1[row], i1[row], o1[row], w1[row]
        track = e2[row], p2[row], a2[row], i2[row], o2[row], w2[row]
        if math.isnan(path[1] + track[1]):
            out[row] = math.nan
            continue
        # The order is total, so the two can be swapped and give the same bits.
        if (-path[1] / path[2], path) < (-track[1] / track[2], track):
            path, track = track, path
        unit = track[1]
        out[row] = unit * _search(_orbits(path, track, unit), points, ends, errors)


@cache
def _kernel() -> Any:
    return compile_kernel(_moids, "moid", (types.UniTuple(IN, 12), OUT))


def moid(first: Conic, second: Conic) -> Array:
    """For conics that broadcast, with one unit of length. NaN where the search does not end."""
    arrays = [np.asarray(y) for x in (first, second) for y in (x.ecc, x.p, x.a, *x[2:5])]
    shape = np.broadcast(*arrays).shape
    out = np.empty(math.prod(shape))
    if out.size:
        kernel = _kernel()

        def work(start: int, stop: int) -> int:
            for begin, end, pieces in in_pieces(arrays, shape, start, stop):
                kernel(pieces, out[begin:end])
            return 0

        run_in_threads(work, out.size, None, _LEAST_SHARE)
    return out.reshape(shape)
