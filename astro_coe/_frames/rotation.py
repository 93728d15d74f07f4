"""To and from the ICRS axes, for any `Axes`.

The Earth's frames follow the IAU 2006 and 2000A models, as astropy's do.
"""

from collections.abc import Callable, Iterator

import erfa
import numpy as np

from .._adapter.vectors import States
from .._time.clock import Clock
from .._time.instants import CENTURY, DAY, J2000, Instants
from .._types import Array
from . import poles
from .axes import EQUATOR, TO_ECLIPTIC, Axes, as_matrix, inverse, rotate, rotate_back, to_equator_of
from .interpolation import Interpolator

Turn = tuple[Array, ...]  # a matrix, and perhaps its rate

_SPIN = 2 * np.pi * 1.00273781191135448 / DAY  # of the Earth rotation angle, per second of UT1
# UT1 all but cancels in TEME, which so needs no table: a minute's error here is worth 4e-10 rad.
_UT1_MINUS_TT = -69.184 / DAY


def _to_teme(whole: Array, part: Array) -> Array:
    """TEME lies behind the Earth by the sidereal time of 1982, and CIRS by the rotation angle.

    The two differ only by precession, so a minute's error in UT1 is worth 4e-10 rad.
    """
    ut1 = whole, part + _UT1_MINUS_TT
    angle = erfa.era00(*ut1) + erfa.sp00(whole, part) - erfa.gmst82(*ut1)
    return np.asarray(erfa.rz(angle, erfa.c2i06a(whole, part)))


_FROM_ICRS: dict[str, Callable[[Array, Array], Array]] = {
    "MOD": erfa.pmat06,
    "TETE": erfa.pnm06a,
    "TEME": _to_teme,
    "CIRS": erfa.c2i06a,
}


def _constant(axes: Axes) -> Array | None:
    """The rotation from the ICRS, if it is the same at every epoch."""
    if axes.kind == "ecliptic":
        return TO_ECLIPTIC
    if axes.kind == "mean ecliptic":
        return np.asarray(erfa.ecm06(J2000, 0.0))
    if axes.kind == "pole":
        return to_equator_of(*np.radians(axes.pole))
    if axes.body is not None and not poles.moves(axes.body):
        return to_equator_of(*poles.pole(axes.body, 0.0))
    return None


def needs_epochs(axes: Axes) -> bool:
    return axes != EQUATOR and _constant(axes) is None


def _interpolator(axes: Axes, clock: Clock) -> Interpolator:
    """The rotation from the ICRS, as rows of nine."""

    def of_the_earth(epochs: Instants) -> Array:
        return _FROM_ICRS[axes.kind](*epochs.julian("tt")).reshape(-1, 9)

    def of_a_body(epochs: Instants) -> Array:
        centuries = (epochs.day + epochs.to("tdb").fraction) / CENTURY
        return to_equator_of(*poles.pole(str(axes.body), centuries)).reshape(-1, 9)

    if axes.kind in _FROM_ICRS:
        return Interpolator(of_the_earth, clock.instants, 1 / 2)
    return Interpolator(of_a_body, clock.instants, 1 / 8)


def _square(rows: Array) -> Array:
    return rows.reshape(*rows.shape[:-1], 3, 3)


def _to_cirs(axes: Axes, tt: Instants, clock: Clock) -> Iterator[Turn]:
    """What undoes the motion of the pole, and the Earth's rotation."""
    (behind, x, y), (drift, x_rate, y_rate) = clock.earth.at(tt)
    angle = erfa.era00(J2000 + tt.day, tt.fraction + behind)
    if axes.kind == "ITRS":
        wobble = as_matrix((0, 0, -x_rate), (0, 0, y_rate), (x_rate, -y_rate, 0)) / DAY
        yield inverse(erfa.pom00(x, y, 0.0)), wobble
        angle = angle + erfa.sp00(J2000 + tt.day, tt.fraction)
    cos = np.cos(angle)
    sin = np.sin(angle)
    spin = _SPIN * (1 + drift)
    yield (
        as_matrix((cos, -sin, 0), (sin, cos, 0), (0, 0, 1)),
        as_matrix((-spin * sin, -spin * cos, 0), (spin * cos, -spin * sin, 0), (0, 0, 0)),
    )


def _turn(states: States, axes: Axes, clock: Clock, rate: bool, backwards: bool) -> States:
    if axes == EQUATOR:
        return states
    if (matrix := _constant(axes)) is not None:
        return rotate(states, matrix if backwards else matrix.T)
    if clock.epoch.size == 0:  # astropy 5's IERS table takes no empty array.
        return states
    matrices = _interpolator(Axes("CIRS") if axes.spins else axes, clock)
    # The Earth turns 1e-7 rad in the time by which TDB and TT differ.
    in_tdb = axes.spins and clock.instants.scale == "tdb"
    known = not in_tdb or clock.instants.tt_minus_tdb is not None
    ahead = None if known else Interpolator(_tt_ahead, clock.instants, 1.0)

    def step(part: States, epochs: Instants) -> States:
        turns: list[Turn] = []
        if axes.spins:
            lead = epochs.tt_minus_tdb if ahead is None else ahead.at(epochs)[..., 0]
            fraction = epochs.fraction + (0 if lead is None else lead)
            turns += _to_cirs(axes, epochs._replace(fraction=fraction, scale="tt"), clock)
        found = matrices.with_rate(epochs) if rate or axes.spins else [matrices.at(epochs)]
        turns.append(tuple(inverse(_square(rows)) for rows in found))
        if backwards:
            for turn in reversed(turns):
                part = rotate_back(part, *turn)
        else:
            for turn in turns:
                part = rotate(part, *turn)
        return part

    return clock.apply(step, states)


def to_equator(states: States, axes: Axes, clock: Clock, rate: bool = False) -> States:
    """With `rate`, velocities are relative to the turning axes, as always if those spin."""
    return _turn(states, axes, clock, rate, backwards=False)


def from_equator(states: States, axes: Axes, clock: Clock, rate: bool = False) -> States:
    """The inverse of `to_equator`."""
    return _turn(states, axes, clock, rate, backwards=True)


def _tt_ahead(epochs: Instants) -> Array:
    return np.asarray(epochs.to("tt").fraction - epochs.fraction)[:, None]


def between(states: States, source: Axes, target: Axes) -> States:
    """From one set of axes that holds still to another."""
    if source == target:
        return states
    return from_equator(to_equator(states, source, Clock()), target, Clock())
