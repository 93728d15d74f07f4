"""One conic and places on it, in km and s: the arithmetic behind a robust Orbit."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._errors import InvalidStateError
from .._types import Array
from ..core import _conic, _forms, coe2rv
from ..core._mapping import apply

_SAME_ANGLE = 2e-15  # what a trip through degrees and back can do to an anomaly


class Conic(NamedTuple):
    """`nu` and `phase` (see `core._state.phase_of`) may be arrays, for many places."""

    k: float
    p: float
    ecc: float
    inc: float
    raan: float
    argp: float
    nu: Any
    a: float
    phase: Any

    @classmethod
    def from_elements(cls, k: float, p: float, ecc: float, *angles: float) -> "Conic":
        inc, raan, argp, nu = angles
        # With the rounding that the hosts formed p with, this gives back the a of the user.
        a = math.inf if ecc == 1 else p / (1 - ecc**2)
        return cls(k, p, ecc, inc, raan, argp, math.nan, a, math.nan).at(nu)

    @property
    def is_closed(self) -> bool:
        return 0 < self.a < math.inf

    @property
    def gap(self) -> float:
        """1 - e, with the digits that e lacks near 1."""
        return self.p / self.a / (1 + self.ecc)

    @property
    def rate(self) -> float:
        return float(_conic.mean_motion(*np.array([self.k, self.p, self.a])))

    def _terms(self) -> tuple[Any, ...]:
        return self.p, self.a, self.ecc, self.nu, self.phase

    def anomalies(self) -> tuple[Array, Array]:
        """The eccentric and the mean anomaly."""
        return _conic.anomalies(*self._terms())

    def p_over_r(self) -> Array:
        return np.asarray(_conic.radial_terms(*self._terms())[0])

    def vectors(self) -> tuple[Array, Array]:
        r, v = apply(_conic.state, self, 2, 3)
        return r, v

    def at(self, nu: Any) -> "Conic":
        """At true anomalies. The phase is NaN beyond an asymptote."""
        nu = _conic.wrap(np.asarray(nu), -math.pi)
        if self.is_closed:
            phase = np.tan(nu / 2)
        else:
            far = self.gap + 2 * self.ecc * np.cos(nu / 2) ** 2
            p_over_r = np.where(np.cos(nu) < -0.5, far, 1 + self.ecc * np.cos(nu))
            phase = self.ecc * np.sin(nu) / np.where(p_over_r > 0, p_over_r, np.nan)
        # The present place and its mirror image are known better than nu can tell.
        for side in (-1, 1):
            same = abs(nu - side * self.nu) <= _SAME_ANGLE
            nu, phase = np.where(same, side * self.nu, nu), np.where(same, side * self.phase, phase)
        return self._replace(nu=_conic.wrap(nu, -math.pi)[()], phase=phase[()])

    def at_eccentric_anomaly(self, anomaly: Array) -> "Conic":
        phase = np.tan(anomaly / 2) * math.sqrt((1 + self.ecc) / self.gap)
        return self._replace(nu=_conic.wrap(2 * np.arctan(phase), -math.pi), phase=phase)

    def at_state(self, r: Array, v: Array) -> "Conic":
        """At a state that lies on this conic. Its shape and orientation keep their bits."""
        towards, ahead = coe2rv(1.0, 1.0, 0.0, self.inc, self.raan, self.argp, 0.0)
        nu = math.atan2(r @ ahead, r @ towards)
        phase = r @ v / math.sqrt(self.k * self.p)
        if self.is_closed:
            p_over_r = self.p / math.hypot(*r)
            is_far = p_over_r < 0.5 and phase != 0
            phase = (self.ecc + 1 - p_over_r) / (p_over_r * phase) if is_far else math.tan(nu / 2)
        return self._replace(nu=nu if nu < math.pi else -nu, phase=float(phase))

    def after(self, seconds: Any) -> "Conic":
        nu, phase = apply(_forms.advanced, [self.k, *self._terms(), 0.0, seconds], 2)
        if np.isnan(nu).any():
            raise InvalidStateError("the time of flight is not finite, or too long for float64")
        return self._replace(nu=nu, phase=phase)
