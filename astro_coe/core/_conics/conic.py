"""Orbits as plain numbers, in any consistent units. `Elements` and robust Orbits both hold one."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._types import Array
from .._jit.batch import apply
from .._jit.compiler import inlined
from .._jit.loop import Loop, Shortcut, Stage
from .anomalies import anomalies, radial_terms, state_from_conic, wrap
from .element_sets import advance_anomaly, normalise
from .to_state import state_from_elements

_SAME_ANGLE = 2e-15  # what a trip through degrees and back can do to an anomaly


@inlined
def _advance(row: Any) -> tuple[float, float]:
    return advance_anomaly(row, True)


@inlined
def _advance_if_closed(row: Any) -> tuple[float, float]:
    return advance_anomaly(row, False)


@inlined
def _is_closed(row: Any) -> bool:
    is_closed: bool = row[2] > 0.0
    return is_closed


_ADVANCE = Loop("advance_anomaly", (Stage(_advance, 1, Shortcut(_advance_if_closed, _is_closed)),))


class Conic(NamedTuple):
    """Floats, or arrays that broadcast, in the order of the kernels and of pickles.

    Methods that need the gravitational parameter take it as `k`.
    """

    p: Any
    ecc: Any
    inc: Any
    raan: Any
    argp: Any
    nu: Any
    a: Any
    phase: Any  # the place once more, for where nu resolves it badly: see `axis_and_phase`

    @classmethod
    def from_rows(cls, rows: Array) -> "Conic":
        rows.flags.writeable = False  # Derived values are cached, so these must not change.
        return cls(*[rows[i, ...] for i in range(len(rows))])

    @property
    def is_closed(self) -> Any:
        return (self.a > 0) & (self.a < math.inf)

    @property
    def _shape_and_place(self) -> tuple[Any, ...]:
        return self.p, self.a, self.ecc, self.nu, self.phase

    def mean_motion(self, k: Any) -> Array:
        """The rate of the mean anomaly, for a parabola too."""
        size = np.where(np.isinf(self.a), self.p, abs(self.a))
        return np.asarray(np.where(np.isinf(self.a), 2.0, 1.0) * np.sqrt(k / size) / size)

    def anomalies(self) -> Array:
        """The eccentric, hyperbolic or parabolic anomaly, and the mean anomaly."""
        return apply(anomalies, self._shape_and_place, 2)

    def p_over_r(self) -> Array:
        return apply(radial_terms, self._shape_and_place, 2)[0, ...]

    def vectors(self, k: Any) -> tuple[Array, Array]:
        """Positions and velocities, with x, y, z on the last axis."""
        r, v = apply(state_from_conic, [k, *self], 2, width=3)
        return r, v

    def pole(self) -> Array:
        """The unit vector along the angular momentum."""
        sin_inc = np.where(self.inc == math.pi, 0.0, np.sin(self.inc))
        x = sin_inc * np.sin(self.raan)
        y = -sin_inc * np.cos(self.raan)
        return np.stack([x, y, np.cos(self.inc)], axis=-1)

    def perifocal_axes(self) -> Array:
        """The unit vectors towards periapsis, and along the motion there."""
        circle = [1.0, 1.0, 0.0, self.inc, self.raan, self.argp, 0.0]
        return apply(state_from_elements, circle, 2, width=3)

    def after(self, k: Any, dt: Any, mean_anomaly: Any = 0.0) -> "Conic":
        """After a time, and a further angle of mean anomaly. The place is NaN where that fails."""
        place = apply(_ADVANCE, [k, *self._shape_and_place, mean_anomaly, dt], 2)
        place.flags.writeable = False
        return self._replace(nu=place[0, ...], phase=place[1, ...])

    def at_true_anomaly(self, nu: Any) -> "Conic":
        """The phase is NaN beyond an asymptote."""
        nu = wrap(np.asarray(nu), -math.pi)
        phase = apply(normalise, [1.0, self.p, math.nan, self.a, self.ecc, 1.0, 0.0, 0.0, nu], 8)[7]
        # The present place and its mirror image are known better than nu can tell.
        for side in (-1, 1):
            same = abs(nu - side * self.nu) <= _SAME_ANGLE
            nu, phase = np.where(same, side * self.nu, nu), np.where(same, side * self.phase, phase)
        return self._replace(nu=wrap(nu, -math.pi)[()], phase=phase[()])

    def at_eccentric_anomaly(self, anomaly: Array) -> "Conic":
        """For an ellipse."""
        phase = np.tan(anomaly / 2) * (1 + self.ecc) * np.sqrt(self.a / self.p)
        return self._replace(nu=wrap(2 * np.arctan(phase), -math.pi), phase=phase)

    def at_state(self, k: float, r: Array, v: Array) -> "Conic":
        """At one state that lies on this conic. Its shape and orientation keep their bits."""
        towards, ahead = self.perifocal_axes()
        nu = math.atan2(r @ ahead, r @ towards)
        phase = r @ v / math.sqrt(k * self.p)
        if self.is_closed:
            p_over_r = self.p / math.hypot(*r)
            is_far = p_over_r < 0.5 and phase != 0
            phase = (self.ecc + 1 - p_over_r) / (p_over_r * phase) if is_far else math.tan(nu / 2)
        return self._replace(nu=nu if nu < math.pi else -nu, phase=float(phase))
