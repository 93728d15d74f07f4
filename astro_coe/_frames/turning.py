"""To and from the ICRS axes, for every kind of axes that a frame or a plane can have.

A kind is "equator", "ecliptic", a pole as `planes` writes it, a body for its equator, or one of
the Earth's frames: "MOD", "TETE", "TEME", "CIRS", "TIRS" and "ITRS". Those follow the IAU 2006 and
2000A models, as astropy's do.
"""

from collections.abc import Callable

import erfa
import numpy as np

from .._adapter.vectors import States
from .._types import Array
from . import axes, planes, poles
from .bodies import BODIES
from .clock import Clock
from .instants import CENTURY, DAY, J2000, Instants
from .series import Series

SPINNING = ("TIRS", "ITRS")
_SPIN = 2 * np.pi * 1.00273781191135448 / DAY  # of the Earth rotation angle, per second of UT1
_UT1_MINUS_TT = -69.184 / DAY  # near enough for TEME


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


def _constant(kind: str) -> Array | None:
    """The rotation from the ICRS, if it is the same at every epoch."""
    if kind == "ecliptic":
        return axes.TO_ECLIPTIC
    if (pole := planes.read_pole(kind)) is not None:
        return axes.to_equator_of(*np.radians(pole))
    if kind in BODIES and not poles.moves(kind):
        return axes.to_equator_of(*poles.pole(kind, 0.0))
    return None


def needs_epochs(kind: str) -> bool:
    return kind != "equator" and _constant(kind) is None


def _series(kind: str, clock: Clock) -> Series:
    """The rotation from the ICRS, as rows of nine."""

    def earths(epochs: Instants) -> Array:
        return _FROM_ICRS[kind](*epochs.julian("tt")).reshape(-1, 9)

    def bodys(epochs: Instants) -> Array:
        centuries = (epochs.day + epochs.to("tdb").fraction) / CENTURY
        return axes.to_equator_of(*poles.pole(kind, centuries)).reshape(-1, 9)

    if kind in _FROM_ICRS:
        return Series(earths, clock.instants, 1 / 2)
    return Series(bodys, clock.instants, 1 / 8)


def _square(rows: Array) -> Array:
    return rows.reshape(*rows.shape[:-1], 3, 3)


def _to_cirs(states: States, kind: str, tt: Instants, clock: Clock) -> States:
    """Undo the motion of the pole, and the Earth's rotation."""
    (behind, x, y), (drift, x_rate, y_rate) = clock.earth.at(tt)
    angle = erfa.era00(J2000 + tt.day, tt.fraction + behind)
    if kind == "ITRS":
        wobble = axes.as_matrix((0, 0, -x_rate), (0, 0, y_rate), (x_rate, -y_rate, 0)) / DAY
        states = axes.rotate(states, axes.inverse(erfa.pom00(x, y, 0.0)), wobble)
        angle = angle + erfa.sp00(J2000 + tt.day, tt.fraction)
    cos, sin, spin = np.cos(angle), np.sin(angle), _SPIN * (1 + drift)
    return axes.rotate(
        states,
        axes.as_matrix((cos, -sin, 0), (sin, cos, 0), (0, 0, 1)),
        axes.as_matrix((-spin * sin, -spin * cos, 0), (spin * cos, -spin * sin, 0), (0, 0, 0)),
    )


def to_equator(states: States, kind: str, clock: Clock, rate: bool = False) -> States:
    """With `rate`, velocities are relative to the turning axes, as always if those spin."""
    if kind == "equator":
        return states
    if (matrix := _constant(kind)) is not None:
        return axes.rotate(states, matrix.T)
    series = _series("CIRS" if kind in SPINNING else kind, clock)
    # The Earth turns 1e-7 rad in the time by which TDB and TT differ.
    in_tdb = kind in SPINNING and clock.instants.scale == "tdb"
    known = not in_tdb or clock.instants.tt_minus_tdb is not None
    ahead = None if known else Series(_tt_ahead, clock.instants, 1.0)

    def step(part: States, epochs: Instants) -> States:
        if kind in SPINNING:
            lead = epochs.tt_minus_tdb if ahead is None else ahead.at(epochs)[..., 0]
            fraction = epochs.fraction + (0 if lead is None else lead)
            part = _to_cirs(part, kind, epochs._replace(fraction=fraction, scale="tt"), clock)
        found = series.with_rate(epochs) if rate or kind in SPINNING else [series.at(epochs)]
        return axes.rotate(part, *(axes.inverse(_square(rows)) for rows in found))

    return clock.apply(step, states)


def _tt_ahead(epochs: Instants) -> Array:
    return np.asarray(epochs.to("tt").fraction - epochs.fraction)[:, None]


def from_equator(states: States, kind: str, clock: Clock) -> States:
    """Resolve states on the axes of each epoch, which are taken as still."""
    if kind == "equator":
        return states
    if (matrix := _constant(kind)) is not None:
        return axes.rotate(states, matrix)
    series = _series(kind, clock)
    return clock.apply(lambda part, epochs: axes.rotate(part, _square(series.at(epochs))), states)
