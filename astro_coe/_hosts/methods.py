"""Stand-ins for the methods of Orbit that would lose, or bypass, a robust state.

A robust Orbit is of the host's own class, which must stay as it is, so they are set on each
instance. `patch` sets them on the class.

Pickles name `pqw`, `propagate_to_anomaly` and `robust_orbit`: their place and their arguments must
stay.
"""

import copy
import copyreg
import math
import warnings
from collections.abc import Callable
from functools import cache, cached_property
from types import MethodType
from typing import Any

import numpy as np
from astropy import units as u

from ..core import coe2rv
from . import conventions, discovery, frames, sampling, states
from .modules import modules
from .objects import host_of
from .propagator import Propagator


def _host(orbit: Any) -> str:
    return host_of(orbit, "Orbit") or ""


def _hosts_own(orbit: Any, name: str) -> Any:
    """A method as the host wrote it, bound to the orbit."""
    method = getattr(modules(_host(orbit)).twobody.Orbit, name)
    return MethodType(getattr(method, "unpatched", method), orbit)


def _state_name(orbit: Any) -> str:
    return "state" if hasattr(orbit, "state") else "_state"  # boinor's is public


def state_of(orbit: Any) -> Any:
    return getattr(orbit, _state_name(orbit))


def _is_hosts(cls: type, name: str) -> bool:
    """Whether a class has this method from its host, and not from a subclass."""
    module = getattr(getattr(cls, name, None), "__module__", "")
    return module.partition(".")[0] in discovery.OLDEST


def _is_cached(cls: type, name: str) -> bool:
    return isinstance(getattr(cls, name, None), cached_property)


def robust_state(orbit: Any) -> Any:
    return states.robust_form(_host(orbit), state_of(orbit))


def has_conic(orbit: Any) -> bool:
    """False for elements that astro_coe cannot take, which are left to the host."""
    state = state_of(orbit)
    return hasattr(state, "r") or robust_state(orbit) is not None


def _adopt(parent: Any, made: Any, state: Any) -> Any:
    """Give a robust state to an Orbit that the host made from `parent`.

    Leaving the making to the host keeps its checks, its units and the constructors of a subclass.
    """
    setattr(made, _state_name(made), state)
    for name in list(vars(made)):
        if _is_cached(type(made), name):
            delattr(made, name)
    return _make_robust(made) if "__reduce_ex__" in vars(parent) else made


def _adopt_vectors(parent: Any, made: Any, vectors: tuple[Any, Any] | None = None) -> Any:
    """As `_adopt`, with the Orbit's own vectors or better ones."""
    r, v = state_of(made).to_tuple()
    if vectors is not None:
        r = vectors[0].to(r.unit)
        v = vectors[1].to(v.unit)
    state = states.with_vectors(_host(made), state_of(parent), made.attractor, (r, v), made.plane)
    return _adopt(parent, made, state)


def _with_an_ecc(orbit: Any) -> Any:
    """The orbit, or a copy of a radial one that shows e = 1. The host asks for it out of habit."""
    if states.has_elements(_host(orbit), state_of(orbit)):
        return orbit
    twin = copy.copy(orbit)
    vars(twin)["ecc"] = 1.0 * u.one
    return twin


def classical(orbit: Any) -> tuple[Any, ...]:
    """The six elements, with an `a` and an `ecc` from which `from_classical` gets the same p."""
    return *robust_state(orbit).a_and_ecc(), *_hosts_own(orbit, "classical")()[2:]


def propagate(orbit: Any, value: Any, method: Any = None) -> Any:
    """The orbit after a duration or at a Time: by astro_coe's solver, unless `method` is given."""
    if method is not None and (radial := _with_an_ecc(orbit)) is not orbit:
        return _adopt_vectors(orbit, _hosts_own(radial, "propagate")(value, method))
    later = _hosts_own(orbit, "propagate")(value, Propagator(orbit, robust_state(orbit), method))
    return _adopt(orbit, later, state_of(later))


@u.quantity_input(value=u.rad)  # type: ignore[untyped-decorator]
def time_to_anomaly(orbit: Any, value: Any) -> Any:
    """The time to a true anomaly in this revolution: negative if it lies behind."""
    state = robust_state(orbit)
    return state.time_to(state.place_at(value.to_value(u.rad))) * u.s


@u.quantity_input(value=u.rad)  # type: ignore[untyped-decorator]
def propagate_to_anomaly(orbit: Any, value: Any) -> Any:
    """The orbit at a true anomaly. The host rebuilds p as a (1 - e²), which fails near e = 1."""
    state = robust_state(orbit)
    half_turn = math.pi * u.rad
    nu = (
        value
        if -half_turn <= value < half_turn
        else (value + half_turn) % (2 * half_turn) - half_turn
    )
    place = state.place_at(nu.to_value(u.rad))
    flight = state.time_to(place) * u.s
    if not flight >= 0 * u.s:
        if not place.is_closed:
            raise ValueError(f"True anomaly {value:.2f} not reachable")
        flight = flight + math.tau / state.rate * u.s
    exact = conventions.state_for_the_host(_host(orbit), state.gm, place, state.origin)
    state = state.moved_to(place, exact, nu)
    epoch = orbit.epoch + flight
    if place.ecc == 1 or _is_hosts(type(orbit), "from_classical"):
        return _adopt(orbit, type(orbit)(state, epoch), state)
    made = orbit.from_classical(orbit.attractor, *orbit.classical()[:5], nu, epoch, orbit.plane)
    return _adopt(orbit, made, state)


def pqw(orbit: Any) -> tuple[Any, Any, Any]:
    """The perifocal axes. The host's ignore argp when e < 1e-8, and are NaN if also clockwise."""
    warnings.warn(
        "Orbit.pqw is deprecated and will be removed in a future release",
        DeprecationWarning,
        stacklevel=2,
    )
    inc, raan, argp = (angle.to_value(u.rad) for angle in (orbit.inc, orbit.raan, orbit.argp))
    p, q = coe2rv(1.0, 1.0, 0.0, inc, raan, argp, 0.0)
    return p * u.one, q * u.one, np.cross(p, q) * u.one


def to_ephem(orbit: Any, strategy: Any = None) -> Any:
    """The orbit sampled by a strategy, as an Ephem."""
    host = _host(orbit)
    if strategy is None:
        strategy = modules(host).sampling.TrueAnomalyBounds()
    samples = sampling.sample(host, strategy, orbit, state_of(orbit))
    return modules(host).ephem.Ephem(*samples, orbit.plane)


def apply_maneuver(orbit: Any, maneuver: Any, intermediate: bool = False) -> Any:
    """The orbit after the last impulse, or with `intermediate` a list of those after each."""
    orbits = [orbit]
    for wait, kick in maneuver:
        before = orbits[-1] if wait == 0 * u.s else orbits[-1].propagate(wait)
        r = before.r.copy()
        v = before.v + kick
        made = orbit.from_vectors(orbit.attractor, r, v, epoch=before.epoch, plane=orbit.plane)
        orbits.append(_adopt_vectors(orbit, made))
    return orbits[1:] if intermediate else orbits[-1]


def apply_impulse(orbit: Any, v: Any) -> None:
    """Add to the velocity, in place. The host would go on showing the attributes it has cached."""
    before = copy.copy(orbit)
    _hosts_own(orbit, "apply_impulse")(v)
    _adopt_vectors(before, orbit)


def change_attractor(orbit: Any, new_attractor: Any, force: bool = False) -> Any:
    """The orbit about another body, on the equator. The origin moves without aberration."""
    given = _with_an_ecc(orbit)
    made = _hosts_own(given, "change_attractor")(new_attractor, force)
    if made is given:
        return orbit
    return _adopt_vectors(orbit, made, frames.about(orbit, new_attractor))


def change_plane(orbit: Any, plane: Any) -> Any:
    """The orbit on another plane. The host would turn the velocity by finite differences."""
    made = _hosts_own(orbit, "change_plane")(plane)
    if made is orbit:
        return orbit
    is_fixed = frames.is_fixed(orbit.plane) and frames.is_fixed(plane)
    return _adopt_vectors(orbit, made, frames.on_plane(orbit, plane) if is_fixed else None)


# For any orbit under `patch`, and for a robust one.
PATCHED: tuple[Callable[..., Any], ...] = (
    classical,
    propagate,
    time_to_anomaly,
    propagate_to_anomaly,
    pqw,
    change_attractor,
    change_plane,
)
_ROBUST: tuple[Callable[..., Any], ...] = (*PATCHED, to_ephem, apply_maneuver, apply_impulse)


def _reduce(orbit: Any, protocol: int) -> tuple[Any, ...]:
    """Copies and pickles get stand-ins of their own, and not ones bound to this orbit."""
    kept = {
        name: value
        for name, value in vars(orbit).items()
        if not (isinstance(value, MethodType) and value.__self__ is orbit)
    }
    return robust_orbit, (type(orbit), state_of(orbit), orbit.epoch), kept


def reduce_as_robust(orbit: Any, protocol: int) -> Any:
    """Under `patch`. A pickle may be opened where there is no patch, as in a new worker."""
    cls = type(orbit)
    plain: Any = object.__reduce_ex__(orbit, max(protocol, 2))
    is_usual = plain[0] is copyreg.__newobj__ and isinstance(plain[2], dict)  # type: ignore[attr-defined]
    if not (is_usual and has_conic(orbit)):
        return object.__reduce_ex__(orbit, protocol)
    state = state_of(orbit)
    if hasattr(state, "r"):
        state = states.with_vectors(
            _host(orbit), state, state.attractor, state.to_tuple(), state.plane
        )
    else:
        state = robust_state(orbit)
    # What the host cached before the patch may be wrong.
    kept = {name: value for name, value in plain[2].items() if not _is_cached(cls, name)}
    kept[_state_name(orbit)] = state
    if _is_hosts(cls, "__init__"):
        return robust_orbit, (cls, state, orbit.epoch), kept
    return *plain[:2], kept  # Only the subclass knows what its constructor takes.


@cache
def _stand_ins(cls: type) -> dict[str, Callable[..., Any]]:
    """By name, those whose method the class has from its host: a subclass keeps its own."""
    found = {f.__name__: f for f in _ROBUST if _is_hosts(cls, f.__name__)}
    return found | {"__reduce_ex__": _reduce}


def _make_robust(orbit: Any) -> Any:
    for name, function in _stand_ins(orbit.__class__).items():
        setattr(orbit, name, MethodType(function, orbit))
    return orbit


def robust_orbit(cls: type, state: Any, epoch: Any) -> Any:
    return _make_robust(cls(state, epoch))
