"""The steps of a Jacobian, for a tile of orbits at once."""

import math
from typing import Any

import numpy as np

from .._jit.compiler import inlined
from . import partials
from .differential import Differential, inner, load, store, times_triangle
from .lanes import WIDTH, load_lanes, new_tile, store_lanes
from .local_orbit import LocalOrbit, local_orbit, time_terms
from .partials import CLASSICAL, DERIVED, EQUINOCTIAL, TIMED, Change

CARTESIAN = ("x", "y", "z", "vx", "vy", "vz")
RTN = ("R", "T", "N", "vR", "vT", "vN")

# A whole group is worked out if any of its differentials is wanted.
GROUPS = (CARTESIAN, RTN, CLASSICAL, EQUINOCTIAL, DERIVED, TIMED)
_NAMES = [name for group in GROUPS for name in group]
_STEP = 6 * WIDTH
PLACES = {name: i * _STEP for i, name in enumerate(_NAMES)}
_STARTS = tuple(PLACES[group[0]] for group in GROUPS)

_ROWS = 6 * len(_NAMES), 6 * len(Change._fields), 14, 22, 21, 6
_CHANGE, _GIVEN, _LOCAL, _TRIANGLE, _PRODUCT, _SUMS = (np.cumsum(_ROWS) * WIDTH).tolist()
_WATCHED = tuple(_CHANGE + Change._fields.index(x) * _STEP for x in ("alpha", "ecc", "inc"))
_ECC, _INC, _T_P = (_GIVEN + row * WIDTH for row in (8, 9, 13))

# Flags for what is amiss with a covariance. An orbit is "near" a singularity if its σ is
# a tenth of the way there. The σ of the angle that counts from it is then 0.5% too small, and
# from there on it soon gets worse.
UNKNOWN, NEAR_CIRCLE, NEAR_INC_0, NEAR_INC_PI, NEAR_PARABOLA = 1, 2, 4, 8, 16
NEAR = 10.0


def empty_tile(results: int) -> Any:
    """A tile for so many numbers an orbit. Its basis is in the first 36 rows."""
    return new_tile(_SUMS + max(2 * results, len(_WATCHED)) * WIDTH)


@inlined
def _get(tile: Any, start: int, row: int, j: int) -> tuple[float, float, float]:
    at = start + row * WIDTH + j
    return tile[at], tile[at + WIDTH], tile[at + 2 * WIDTH]


@inlined
def _put(tile: Any, start: int, row: int, j: int, values: tuple[float, float, float]) -> None:
    at = start + row * WIDTH + j
    tile[at], tile[at + WIDTH], tile[at + 2 * WIDTH] = values


@inlined
def fill(tile: Any, states: Any, original: bool, columns: Any, first: int, count: int) -> None:
    """Take in `count` orbits from `first` on."""
    k, p, a, ecc, inc, raan, nu, t_p = columns
    for j in range(count):
        i = np.uintp(first + j)
        _put(tile, _GIVEN, 0, j, (states[i, 0], states[i, 1], states[i, 2]))
        _put(tile, _GIVEN, 3, j, (states[i, 3], states[i, 4], states[i, 5]))
        _put(tile, _GIVEN, 6, j, (p[i], a[i], ecc[i]))
        _put(tile, _GIVEN, 9, j, (inc[i], raan[i], nu[i]))
        tile[_GIVEN + 12 * WIDTH + j], tile[_T_P + j] = k[i], t_p[i]
    for j in range(WIDTH):
        r, v = _get(tile, _GIVEN, 0, j), _get(tile, _GIVEN, 3, j)
        elements = _get(tile, _GIVEN, 6, j) + _get(tile, _GIVEN, 9, j)
        o = local_orbit(tile[_GIVEN + 12 * WIDTH + j], r, v, elements, original)
        _put(tile, _LOCAL, 0, j, o.outward)
        _put(tile, _LOCAL, 3, j, o.ahead)
        _put(tile, _LOCAL, 6, j, o.pole)
        _put(tile, _LOCAL, 9, j, (o.length, o.speed, o.u))
        _put(tile, _LOCAL, 12, j, (o.t, o.alpha, o.ecc))
        _put(tile, _LOCAL, 15, j, (o.cos_nu, o.sin_nu, o.sin_inc))
        _put(tile, _LOCAL, 18, j, (o.cos_raan, o.sin_raan, o.cos_arglat))
        tile[_LOCAL + 21 * WIDTH + j] = o.sin_arglat


@inlined
def fill_triangle(tile: Any, triangles: Any, first: int, count: int) -> None:
    load_lanes(tile, _TRIANGLE, triangles, 21, first, count)


@inlined
def orbit(tile: Any, j: int) -> LocalOrbit:
    length, speed, u = _get(tile, _LOCAL, 9, j)
    axes = _get(tile, _LOCAL, 0, j), _get(tile, _LOCAL, 3, j), _get(tile, _LOCAL, 6, j)
    rest = _get(tile, _LOCAL, 12, j) + _get(tile, _LOCAL, 15, j) + _get(tile, _LOCAL, 18, j)
    last = (tile[_LOCAL + 21 * WIDTH + j],)
    return LocalOrbit(length, speed, axes[0], axes[1], axes[2], u, *(rest + last))


@inlined
def load_three(array: Any, at: int, step: int) -> tuple[Differential, Differential, Differential]:
    second, third = at + 6 * step, at + 12 * step
    return load(array, at, step), load(array, second, step), load(array, third, step)


@inlined
def _change(tile: Any, j: int) -> Change:
    at = _CHANGE + j
    six = load_three(tile, at, WIDTH) + load_three(tile, at + 3 * _STEP, WIDTH)
    more, last = load_three(tile, at + 6 * _STEP, WIDTH), (load(tile, at + 9 * _STEP, WIDTH),)
    return Change(*(six + more + last))


@inlined
def differentiate(tile: Any, groups: int) -> None:
    """From the basis to those of the first three `GROUPS` whose bits are set."""
    for j in range(WIDTH):
        o = orbit(tile, j)
        r, v = load_three(tile, j, WIDTH), load_three(tile, 3 * _STEP + j, WIDTH)
        rtn = partials.on_rtn(o, r[0], r[1], r[2]) + partials.on_rtn(o, v[0], v[1], v[2])
        store(tile, _STARTS[1] + j, WIDTH, rtn)
        store(tile, _CHANGE + j, WIDTH, partials.change(o, rtn))
    if groups & 4:
        for j in range(WIDTH):
            found = partials.classical(orbit(tile, j), _change(tile, j))
            store(tile, _STARTS[2] + j, WIDTH, found)


@inlined
def differentiate_further(tile: Any, groups: int, retrograde_above: float, count: int) -> None:
    """Then to the other three."""
    if groups & 8:
        for j in range(WIDTH):
            factor = -1.0 if tile[_INC + j] > retrograde_above else 1.0
            regular = partials.equinoctial(orbit(tile, j), _change(tile, j), factor)
            store(tile, _STARTS[3] + j, WIDTH, regular)
    if groups & 16:
        for j in range(WIDTH):
            store(tile, _STARTS[4] + j, WIDTH, partials.derived(orbit(tile, j), _change(tile, j)))
    if groups & 32:
        for j in range(count):
            o = orbit(tile, j)
            timed = partials.timed(o, time_terms(o, tile[_T_P + j]), _change(tile, j))
            store(tile, _STARTS[5] + j, WIDTH, timed)


@inlined
def write_flags(tile: Any, flags: Any, first: int, count: int) -> None:
    for row in range(3):
        times_triangle(tile, (_PRODUCT,), _WATCHED[row], _TRIANGLE)
        inner(tile, (_SUMS + row * WIDTH,), _PRODUCT, _WATCHED[row])
    for j in range(count):
        of_alpha, of_ecc, of_inc = _get(tile, _SUMS, 0, j)
        alpha, ecc, inc = orbit(tile, j).alpha, tile[_ECC + j], tile[_INC + j]
        flags[np.uintp(first + j)] = (
            UNKNOWN * math.isnan(of_ecc + ecc)
            + NEAR_CIRCLE * (NEAR**2 * of_ecc >= ecc * ecc)
            + NEAR_INC_0 * (NEAR**2 * of_inc >= inc * inc)
            + NEAR_INC_PI * (NEAR**2 * of_inc >= (math.pi - inc) ** 2)
            + NEAR_PARABOLA * (NEAR**2 * of_alpha >= alpha * alpha)
        )


@inlined
def write_jacobians(tile: Any, places: Any, out: Any, first: int, count: int) -> None:
    for row in range(len(places)):
        for j in range(6 * WIDTH):
            tile[np.uintp(_SUMS + row * _STEP + j)] = tile[np.uintp(places[row] + j)]
    store_lanes(tile, _SUMS, out, 6 * len(places), first, count)


@inlined
def write_covariances(tile: Any, places: Any, out: Any, first: int, count: int) -> None:
    """J P Jᵀ, where the rows of J are at `places`."""
    n = len(places)
    for row in range(n):
        times_triangle(tile, (_PRODUCT,), places[row], _TRIANGLE)
        for column in range(row):
            below, above = _SUMS + (row * n + column) * WIDTH, _SUMS + (column * n + row) * WIDTH
            inner(tile, (below, above), _PRODUCT, places[column])
        diagonal = _SUMS + row * (n + 1) * WIDTH
        inner(tile, (diagonal,), _PRODUCT, places[row])
        for j in range(count):  # A rounded matrix can take a variance just below 0.
            at = np.uintp(diagonal + j)
            tile[at] = 0.0 if tile[at] < 0.0 else tile[at]
    store_lanes(tile, _SUMS, out, n * n, first, count)
