"""The algorithms as stages of a loop (see `_jit.loop`). A row holds k, r, v, and `tol` or dt."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from ._algorithms import al3
from ._algorithms.validity import has_elements, in_range, magnitude
from ._conics import propagation
from ._conics.axis_and_phase import axis_and_slope, consistent_ecc, phase_of
from ._jit.arithmetic import Six, Vector, dot, select
from ._jit.compiler import inlined
from ._jit.loop import Loop, Shortcut, Stage
from ._jit.trigonometry import fold, small_atan

Algorithm: TypeAlias = Callable[[float, Vector, Vector, float], Six]


@inlined
def _arguments(row: Any) -> tuple[float, Vector, Vector, float]:
    return row[0], row[1:4], row[4:7], row[7]


@inlined
def _nan_unless(valid: bool, x: Six) -> Six:
    p, ecc, inc, raan, argp, nu = x
    return (
        select(valid, p, math.nan),
        select(valid, ecc, math.nan),
        select(valid, inc, math.nan),
        select(valid, raan, math.nan),
        select(valid, argp, math.nan),
        select(valid, nu, math.nan),
    )


@inlined
def _directions(row: Any) -> Any:
    k, r, v, tol = _arguments(row)
    directions, conic = al3.directions(k, r, v, tol)
    return directions, conic, magnitude(k, r, v, conic[0])


@inlined
def _folds(row: Any, first: Any) -> Any:
    inc, raan, arglat, nu = first[0]
    return fold(abs(inc[0]), inc[1]), fold(*raan), fold(*arglat), fold(*nu)  # abs saves a test.


@inlined
def _series(row: Any, first: Any, folds: Any) -> Any:
    (_, inc), (_, raan), (_, arglat), (_, nu) = folds
    rests = small_atan(inc), small_atan(raan), small_atan(arglat), small_atan(nu)
    return rests, al3.eccentricity(first[1])  # The divider would be idle here.


@inlined
def _elements(row: Any, first: Any, folds: Any, series: Any) -> Six:
    (_, conic, size), (m, (x, shape)) = first, (folds, series)
    angles = (m[0][0], x[0]), (m[1][0], x[1]), (m[2][0], x[2]), (m[3][0], x[3])
    return _nan_unless(in_range(size, shape[0]), al3.elements(angles, conic, shape, row[7]))


@inlined
def _extend(elements: Six, p_over_r: float, a: float, slope: float) -> Any:
    p, ecc, inc, raan, argp, nu = elements
    valid = (p == p) & (a == a)
    phase = phase_of(a, ecc, p_over_r, slope)
    six = _nan_unless(valid, (p, consistent_ecc(a, ecc), inc, raan, argp, nu))
    return six, select(valid, a, math.nan), select(valid, phase, math.nan)


@inlined
def _size(row: Any, first: Any, folds: Any, series: Any) -> Any:
    k, r, v, _ = _arguments(row)
    return axis_and_slope(k, r, v)


@inlined
def _extended_elements(row: Any, first: Any, folds: Any, series: Any, size: Any) -> Any:
    return _extend(_elements(row, first, folds, series), first[1][1], *size)


@cache
def conversion(algorithm: Algorithm, extended: bool) -> Loop:
    """The loop that gives the six elements, and then `a` and the phase if `extended`."""
    if algorithm is al3.al3:
        last = [Stage(_size), Stage(_extended_elements)] if extended else [Stage(_elements)]
        return Loop("al3", (Stage(_directions), Stage(_folds), Stage(_series), *last))

    @inlined
    def whole(row: Any) -> Six:
        k, r, v, tol = _arguments(row)
        elements = algorithm(k, r, v, tol)
        return _nan_unless(has_elements(k, r, v, elements[0], elements[1]), elements)

    @inlined
    def whole_and_extended(row: Any) -> Any:
        k, r, v, _ = _arguments(row)
        elements = whole(row)
        return _extend(elements, elements[0] / math.sqrt(dot(r, r)), *axis_and_slope(k, r, v))

    stage = Stage(whole_and_extended if extended else whole)
    return Loop(algorithm.__name__, (stage,), (algorithm,))


@inlined
def _orbit(row: Any) -> Any:
    return propagation.orbit(*_arguments(row))


@inlined
def _is_closed(row: Any, orbit: Any) -> bool:
    is_closed: bool = orbit.alpha > 0.0
    return is_closed


@inlined
def _arrives_on_closed(row: Any, orbit: Any, departure: Any) -> bool:
    return _is_closed(row, orbit)


@inlined
def _departure(row: Any, orbit: Any) -> Any:
    return propagation.departure(orbit, True)


@inlined
def _departure_if_closed(row: Any, orbit: Any) -> Any:
    return propagation.departure(orbit, False)


@inlined
def _shared_departure(row: Any, orbit: Any) -> Any:
    """From the row itself, so that LLVM sees that it is the same for all, and finds it once."""
    return propagation.departure(_orbit(row), True)


@inlined
def _arrival(row: Any, orbit: Any, departure: Any) -> Any:
    return propagation.arrival(orbit, departure, True)


@inlined
def _arrival_if_closed(row: Any, orbit: Any, departure: Any) -> Any:
    return propagation.arrival(orbit, departure, False)


@inlined
def _later_state(row: Any, orbit: Any, departure: Any, arrival: Any) -> Six:
    _, r, v, dt = _arguments(row)
    return propagation.later_state(r, v, dt, orbit, departure, arrival)


_DEPARTURE = Stage(_departure, 2, Shortcut(_departure_if_closed, _is_closed))
# Kepler's equation is one long chain, in which each operation waits for the last.
_ARRIVAL = Stage(_arrival, 4, Shortcut(_arrival_if_closed, _arrives_on_closed))

PROPAGATION = Loop("propagation", (Stage(_orbit, 2), _DEPARTURE, _ARRIVAL, Stage(_later_state)))
# For one state and many times. It takes k, r and v as seven floats.
PROPAGATION_OF_ONE = Loop(
    "propagation_of_one",
    (Stage(_orbit, 2), Stage(_shared_departure), _ARRIVAL, Stage(_later_state, 2)),
)
