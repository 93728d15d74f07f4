"""State objects that give a host's Orbit robust elements.

A host's RVState calls the host's rv2coe anew for every attribute read, so nothing short of
another state object changes what an Orbit reports.
"""

import math
import warnings
from functools import cache, cached_property
from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

from .._adapter.quantities import KM3_S2, KM_S
from .._errors import InvalidStateError
from .._types import Array
from ..core import propagate
from ..core._api import convert_one
from ..core._conics.conic import Conic
from ..core._invalid import RADIAL, state_cause
from . import conventions
from .modules import modules

# A host's position p / (1 + e cos nu) magnifies the rounding of e and nu by e r / p.
_WARN_ABOVE = 1e10
_NEAR_ESCAPE = 1e3  # a / p. Below this, a (1 - e²) has thirteen digits of p.
UNITS = (u.km, u.one, u.rad, u.rad, u.rad, u.rad)
_DEFAULT_OPTIONS = "al3", None  # the method and tol. Pickles hold them as a plain pair.


def _in_unit(quantity: Any, unit: Any) -> Array:
    values = np.asarray(quantity, dtype=float)
    if quantity.unit is unit or quantity.unit == unit:
        return values
    return np.asarray(quantity.unit.to(unit, values))


def _gm(attractor: Any) -> float:
    return float(_in_unit(attractor.k, KM3_S2))


def _wrapped(angle: float) -> float:
    angle = math.remainder(angle, math.tau)
    return angle + 0.0 if angle < math.pi else -angle


class _Classical:
    """The overrides of a host's ClassicalState.

    `conic` is the true orbit, in km. The elements on show differ from it only where `conventions`
    counts nu from another place than periapsis.
    """

    _host: str
    _elements: tuple[Any, ...]
    attractor: Any
    plane: Any

    conic: Conic
    origin: float  # the argp on show
    exact: tuple[Array, Array] | None = None  # the vectors, if they are known better than the conic
    options: tuple[str, float | None] = _DEFAULT_OPTIONS

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._host, self.attractor, list(map(float, self.conic)), self.plane
        extras = {name: getattr(self, name) for name in ("_elements", "origin", "exact", "options")}
        return classical_state, arguments, extras

    @cached_property
    def gm(self) -> float:
        return _gm(self.attractor)

    @cached_property
    def rate(self) -> float:
        """The mean motion."""
        return float(self.conic.mean_motion(self.gm))

    @property
    def _shift(self) -> float:
        """The nu on show at periapsis."""
        return float(self.conic.argp - self.origin)

    def moved_to(self, conic: Conic, exact: Any = None, nu: Any = None) -> Any:
        """The same orbit at another place. `nu` is the Quantity to show, if one was asked for."""
        if nu is None:
            nu = u.Quantity(_wrapped(conic.nu + self._shift), u.rad)
        state: Any = type(self)(self.attractor, (*self._elements[:5], nu), self.plane)  # type: ignore[call-arg]
        state.conic = conic
        state.origin = self.origin
        state.exact = exact
        state.options = self.options
        return state

    def place_at(self, nu: Any) -> Conic:
        """The conic at anomalies that are counted as this state shows them."""
        return self.conic.at_true_anomaly(nu - self._shift)

    def time_at(self, place: Conic) -> Array:
        """Seconds since nu = 0, within half a period."""
        if not self._shift:
            return np.asarray(place.anomalies()[1] / self.rate)
        # Kepler's equation to first order in e, which is exact below 1e-8.
        lag = 2 * place.ecc * (math.sin(place.nu) + math.sin(self._shift))
        return np.asarray((_wrapped(place.nu + self._shift) - lag) / self.rate)

    def time_to(self, place: Conic) -> Array:
        """Seconds from here to places in this revolution: negative for those behind."""
        return np.asarray(self.time_at(place) - self.t_p.value)

    def _conic_after(self, seconds: Any) -> Conic:
        later = self.conic.after(self.gm, seconds)
        if np.isnan(later.nu).any():
            raise InvalidStateError("the time of flight is not finite, or too long for float64")
        return later

    def vectors_after(self, seconds: Any) -> tuple[Array, Array]:
        if self.exact is None:  # Rounding the conic to vectors would change its period.
            return self._conic_after(seconds).vectors(self.gm)
        r, v = propagate(self.gm, *self.exact, seconds)
        return r, v

    def after(self, seconds: float) -> Any:
        if seconds == 0:
            return self.moved_to(self.conic, self.exact)
        if self.exact is None:
            return self.moved_to(self._conic_after(seconds))
        exact = self.vectors_after(seconds)
        return self.moved_to(self.conic.at_state(self.gm, *exact), exact)

    def for_a_propagator(self, ecc: float | None = None) -> Any:
        """The state with its true argp and nu, and perhaps another rounding of e."""
        if not self._shift and ecc is None:
            return self
        conic = self.conic._replace(ecc=ecc or self.conic.ecc)
        return _from_conic(self._host, self.attractor, conic, self.plane, self.exact)

    def _in_own_length(self, kilometres: float) -> Any:
        return u.Quantity(kilometres, u.km).to(self._elements[0].unit)

    def _a_that_gives_p(self, ecc: float) -> Any:
        """`from_classical` forms p as a (1 - e²). Near e = 1, that undoes only this quotient."""
        return self._in_own_length(math.inf if ecc == 1 else self.conic.p / (1 - ecc**2))

    @property
    def a(self) -> Any:
        """The true one, but near escape speed, where the last bit of v moves it as far anyway."""
        conic = self.conic
        if abs(conic.a) > _NEAR_ESCAPE * conic.p and conic.ecc != 1:
            distance = conic.p / float(conic.p_over_r())
            if abs(conic.a) / distance > _NEAR_ESCAPE * distance / conic.p:
                return self._a_that_gives_p(conic.ecc)
        return self._in_own_length(conic.a)

    def a_and_ecc(self) -> tuple[Any, Any]:
        """Those from which `from_classical` makes this orbit best."""
        conic = self.conic
        p_over_r = float(conic.p_over_r())
        # Where a is not much more than r, the true one does as well. Some states no floats hold.
        if abs(conic.a) * p_over_r < 10 * conic.p or p_over_r < 1e-13:
            return self._in_own_length(conic.a), self._elements[1]
        ecc = conic.ecc
        if ecc == 1 and math.isfinite(conic.a):  # `from_classical` would refuse it.
            ecc = math.nextafter(1, 0 if conic.is_closed else 2)
        return self._a_that_gives_p(ecc), ecc * u.one

    @property
    def r_a(self) -> Any:
        return self._in_own_length(self.conic.a * (1 + self.conic.ecc))

    @property
    def n(self) -> Any:
        size = self._in_own_length(self.conic.a)
        return modules(self._host).elements.mean_motion(self.attractor.k, size)

    @property
    def period(self) -> Any:
        size = self._in_own_length(self.conic.a)
        return modules(self._host).elements.period(self.attractor.k, size)

    @property
    def r_p(self) -> Any:
        return periapsis_distance(self)

    @cached_property
    def t_p(self) -> Any:
        return self.time_at(self.conic) * u.s

    def to_value(self) -> tuple[float, ...]:
        """What a host's propagator, if the user names one, starts from."""
        conic = self.conic
        factor = conic.ecc / float(conic.p_over_r())
        if factor > _WARN_ABOVE:
            warnings.warn(
                f"this orbit is so nearly radial that a position computed from its elements can "
                f"be off by a fraction {min(1, factor * 2e-16):.0e}: use the default propagator",
                AstropyUserWarning,
                stacklevel=2,
            )
        # At e = 1 exactly the hosts solve Barker's equation in a form that cancels on the way in.
        ecc = math.nextafter(1, 2) if conic.ecc == 1 else conic.ecc
        # They also add 2π to a negative anomaly, so one of -1e-17 must be 0, as their own is.
        nu = _wrapped(conic.nu + self._shift)
        return conic.p, ecc, conic.inc, conic.raan, self.origin, nu if abs(nu) > 2e-16 else 0.0

    def to_vectors(self) -> Any:
        r, v = self.exact or self.conic.vectors(self.gm)
        r = u.Quantity(r, u.km)
        v = u.Quantity(v, KM_S)
        state = vector_state(self._host, self.attractor, r, v, self.plane, *self.options)
        state._converted = state._bits(), self
        return state

    def to_equinoctial(self) -> Any:
        # The hosts have no retrograde factor and refuse inc = π. One float below it, f, g and L
        # are right, and h and k are huge but convert back to the same orbit.
        conic = self.conic._replace(inc=min(self.conic.inc, math.nextafter(math.pi, 0)))
        elements = tuple(map(u.Quantity, conic, UNITS))
        plain = modules(self._host).states.ClassicalState
        return plain(self.attractor, elements, self.plane).to_equinoctial()


def periapsis_distance(state: Any) -> Any:
    """The host's a (1 - e) is NaN for a parabola and inexact near one."""
    return state.p / (1 + state.ecc)


def _from_conic(
    host: str, attractor: Any, conic: Conic, plane: Any, exact: Any, origin: float | None = None
) -> Any:
    origin = conic.argp if origin is None else origin
    shown = (*conic[:4], origin, _wrapped(conic.nu + (conic.argp - origin)))
    state = _classes(host)[1](attractor, tuple(map(u.Quantity, shown, UNITS)), plane)
    state.conic = conic
    state.origin = origin
    state.exact = exact
    return state


def convert(host: str, state: Any, method: str = "al3", tol: float | None = None) -> Any:
    """The robust classical state of an RVState."""
    r, v = map(_in_unit, state.to_tuple(), (u.km, KM_S))
    k = _gm(state.attractor)
    # AL2's own default would call more orbits circular than the host does.
    threshold = conventions.CIRCULAR if method == "al2" and tol is None else tol
    conic = Conic(*convert_one(k, r, v, method, threshold))
    origin = conventions.anomaly_origin(host, k, conic, r, v) if tol is None else None
    classical = _from_conic(host, state.attractor, conic, state.plane, (r.copy(), v.copy()), origin)
    classical.options = method, tol
    return classical


def robust_form(host: str, state: Any) -> Any:
    """Any of a host's states as a robust classical one, or None if it describes no conic."""
    if isinstance(state, modules(host).states.RVState):
        return state.to_classical() if isinstance(state, _Vectors) else convert(host, state)
    if isinstance(state, _Classical):
        return state
    state = state.to_classical()
    values = [_gm(state.attractor), *map(float, state.to_value())]
    k, p, ecc, inc, raan, argp, nu = values
    if not (all(map(math.isfinite, values)) and k > 0 and p > 0 and ecc >= 0):
        return None  # `Orbit.frozen` makes negative eccentricities, and the host copes with them.
    adopted = _classes(host)[1](state.attractor, state.to_tuple(), state.plane)
    # With the rounding that the hosts formed p with, this gives back the a of the user.
    a = math.inf if ecc == 1 else p / (1 - ecc**2)
    adopted.conic = Conic(p, ecc, inc, raan, argp, math.nan, a, math.nan).at_true_anomaly(nu)
    adopted.origin = argp
    return None if math.isnan(adopted.conic.phase) else adopted


def has_elements(host: str, state: Any) -> bool:
    """False for a radial state, which can still be integrated. An invalid one is refused."""
    try:
        robust_form(host, state)
    except InvalidStateError:
        r, v = map(_in_unit, state.to_tuple(), (u.km, KM_S))
        if state_cause(_gm(state.attractor), *r, *v) != RADIAL:
            raise
        return False
    return True


def time_since_periapsis(host: str, state: Any) -> Any:
    """`t_p` for a host's own ClassicalState, to match that of `time_to_anomaly`."""
    robust = robust_form(host, state)
    if robust is None:
        return modules(host).states.BaseState.t_p.func(state)
    return robust.t_p


def _of_the_classical_state(name: str) -> property:
    return property(lambda state: getattr(state.to_classical(), name))


# What an RVState must leave to its classical state. `patch` sets these on the host's own class.
DELEGATED: dict[str, Any] = {
    **{name: _of_the_classical_state(name) for name in ("r_p", "r_a", "t_p", "n", "period")},
    "to_equinoctial": lambda self: self.to_classical().to_equinoctial(),
}


class _Vectors:
    """The overrides of a host's RVState."""

    _host: str
    options: tuple[str, float | None]
    _converted: tuple[bytes, Any] = b"", None

    def _bits(self: Any) -> bytes:
        return b"".join([np.asarray(x).tobytes() for x in self.to_tuple()])

    def to_classical(self) -> Any:
        bits = self._bits()  # ``orbit.v += kick`` changes the vectors in place.
        if bits != self._converted[0]:
            self._converted = bits, convert(self._host, self, *self.options)
        return self._converted[1]

    def __reduce__(self: Any) -> tuple[Any, ...]:
        vectors = self.to_tuple()
        return vector_state, (self._host, self.attractor, *vectors, self.plane, *self.options)


def with_vectors(host: str, like: Any, attractor: Any, vectors: tuple[Any, Any], plane: Any) -> Any:
    """A state that is converted with the method and tol of `like`."""
    method, tol = getattr(like, "options", _DEFAULT_OPTIONS)
    return vector_state(host, attractor, *vectors, plane, method, tol)


@cache
def _classes(host: str) -> tuple[type, type]:
    states = modules(host).states
    return (
        type("RobustRVState", (_Vectors, states.RVState), {"_host": host, **DELEGATED}),
        type("RobustClassicalState", (_Classical, states.ClassicalState), {"_host": host}),
    )


# Pickles name the two functions below: their place and their arguments must stay.


def vector_state(
    host: str, attractor: Any, r: Any, v: Any, plane: Any, method: str, tol: float | None
) -> Any:
    state = _classes(host)[0](attractor, (r, v), plane)
    state.options = method, tol
    return state


def classical_state(host: str, attractor: Any, numbers: list[float], plane: Any) -> Any:
    return _from_conic(host, attractor, Conic(*numbers), plane, None)
