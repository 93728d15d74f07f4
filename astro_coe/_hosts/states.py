"""State objects that give a host's Orbit robust elements.

A host's RVState calls the host's rv2coe anew for every attribute read, so nothing short of
another state object changes what an Orbit reports.
"""

import math
import warnings
from functools import cache, cached_property
from importlib import import_module
from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

from .._adapter.quantities import KM3_S2, KM_S
from .._types import Array
from ..core import _conic
from ..core._api import convert_one

# A host's position p / (1 + e cos nu) magnifies the rounding of e and nu by e r / p.
_WARN_ABOVE = 1e10
_UNITS = (u.km, u.one, u.rad, u.rad, u.rad, u.rad)


def _magnification(numbers: list[float]) -> float:
    """e r / p. Where it is large enough to matter it is found from the phase."""
    p, ecc, _, _, _, nu, a, phase = numbers
    p_over_r = 1 + ecc * math.cos(nu)
    if p_over_r < 1e-6 * ecc:
        p_over_r = float(_conic.radial_terms(*np.array([p, a, ecc, nu, phase]))[0])
    return ecc / p_over_r


class _Classical:
    """The overrides of a host's ClassicalState."""

    _host: str
    attractor: Any
    plane: Any

    def __init__(self, attractor: Any, numbers: list[float], plane: Any) -> None:
        elements = tuple(u.Quantity(x, unit) for x, unit in zip(numbers, _UNITS, strict=False))
        super().__init__(attractor, elements, plane)  # type: ignore[call-arg]
        self._numbers = numbers  # the six elements, a and the phase

    def __reduce__(self) -> tuple[Any, ...]:
        return classical_state, (self._host, self.attractor, self._numbers, self.plane)

    @property
    def a(self) -> Any:
        return u.Quantity(self._numbers[6], u.km)

    @property
    def r_p(self) -> Any:
        # The host's a (1 - e) is NaN for a parabola and inexact near one.
        return u.Quantity(self._numbers[0] / (1 + self._numbers[1]), u.km)

    @property
    def t_p(self) -> Any:
        if _magnification(self._numbers) < 1e3:
            # The host's own value, so that it cancels exactly in `time_to_anomaly`.
            return super().t_p  # type: ignore[misc]
        p, ecc, _, _, _, nu, a, phase = np.array(self._numbers)
        rate = _conic.mean_motion(self.attractor.k.to_value(KM3_S2), p, a)
        return _conic.anomalies(p, a, ecc, nu, phase)[1] / rate * u.s

    def to_value(self) -> tuple[float, ...]:
        factor = _magnification(self._numbers)
        if factor > _WARN_ABOVE:
            warnings.warn(
                f"this orbit is so nearly radial that a position computed from its elements can "
                f"be off by a fraction {min(1, factor * 2e-16):.0e}: propagate it with Cowell's or "
                "Vallado's method",
                AstropyUserWarning,
                stacklevel=2,
            )
        return tuple(self._numbers[:6])

    def to_equinoctial(self) -> Any:
        # The hosts have no retrograde factor and refuse inc = π. One float below it, f, g and L
        # are right, and h and k are huge but convert back to the same orbit.
        numbers = self._numbers[:]
        numbers[2] = min(numbers[2], math.nextafter(math.pi, 0))
        elements = tuple(x * unit for x, unit in zip(numbers, _UNITS, strict=False))
        plain = import_module(f"{self._host}.twobody.states").ClassicalState
        return plain(self.attractor, elements, self.plane).to_equinoctial()


def _in_unit(quantity: Any, unit: Any) -> Array:
    values = np.asarray(quantity, dtype=float)
    if quantity.unit is unit or quantity.unit == unit:
        return values
    return np.asarray(quantity.unit.to(unit, values))


def convert(host: str, state: Any, method: str = "al3", tol: float | None = None) -> Any:
    """The robust classical state of an RVState."""
    r, v = state.to_tuple()
    k = float(_in_unit(state.attractor.k, KM3_S2))
    numbers = convert_one(k, _in_unit(r, u.km), _in_unit(v, KM_S), method, tol)
    return classical_state(host, state.attractor, numbers, state.plane)


# What an RVState must leave to its classical state. `patch` sets these on the host's own class.
DELEGATED: dict[str, Any] = {
    "r_p": property(lambda self: self.to_classical().r_p),
    "t_p": property(lambda self: self.to_classical().t_p),
    "to_equinoctial": lambda self: self.to_classical().to_equinoctial(),
}


class _Vectors:
    """The overrides of a host's RVState."""

    _host: str
    _options: tuple[str, float | None]

    @cached_property
    def _classical(self) -> Any:
        return convert(self._host, self, *self._options)

    def to_classical(self) -> Any:
        return self._classical

    def __reduce__(self: Any) -> tuple[Any, ...]:
        vectors = self.to_tuple()
        return vector_state, (self._host, self.attractor, *vectors, self.plane, *self._options)


@cache
def _classes(host: str) -> tuple[type, type]:
    states = import_module(f"{host}.twobody.states")
    return (
        type("RobustRVState", (_Vectors, states.RVState), {"_host": host, **DELEGATED}),
        type("RobustClassicalState", (_Classical, states.ClassicalState), {"_host": host}),
    )


# Pickles name the two functions below: their place and their arguments must stay.


def vector_state(
    host: str, attractor: Any, r: Any, v: Any, plane: Any, method: str, tol: float | None
) -> Any:
    state = _classes(host)[0](attractor, (r, v), plane)
    state._options = method, tol
    state.to_classical()  # so that bad input fails here, not at the first attribute read
    return state


def classical_state(host: str, attractor: Any, numbers: list[float], plane: Any) -> Any:
    return _classes(host)[1](attractor, numbers, plane)
