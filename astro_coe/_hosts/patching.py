"""Make a host's own code convert robustly, and undo that."""

import threading
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import partial, wraps
from typing import Any

from . import compiled, discovery, frames, methods, sampling, states
from .modules import modules

_lock = threading.RLock()
_undo = ExitStack()
_ABSENT = object()


def _set(undo: ExitStack, cls: type, name: str, value: Any) -> None:
    before = vars(cls).get(name, _ABSENT)
    setattr(cls, name, value)
    if before is _ABSENT:
        undo.callback(delattr, cls, name)
    else:
        undo.callback(setattr, cls, name, before)


def _orbit_method(original: Callable[..., Any], stand_in: Callable[..., Any]) -> Any:
    @wraps(original)
    def method(orbit: Any, *args: Any, **kwargs: Any) -> Any:
        chosen = stand_in if methods.has_conic(orbit) else original
        return chosen(orbit, *args, **kwargs)

    vars(method)["unpatched"] = original
    return method


def _sample_method(host: str, original: Callable[..., Any], sampler: Callable[..., Any]) -> Any:
    @wraps(original)
    def sample(strategy: Any, orbit: Any) -> Any:
        found = methods.has_conic(orbit) and sampler(host, strategy, orbit, methods.state_of(orbit))
        return found or original(strategy, orbit)

    return sample


def _from_body_method(original: Callable[..., Any]) -> Any:
    @wraps(original)
    def from_body(cls: type, body: Any, *args: Any, **kwargs: Any) -> Any:
        ephem = original(cls, body, *args, **kwargs)  # for its checks and its units
        return frames.without_aberration(ephem, body, kwargs.get("attractor"))

    return classmethod(from_body)


def _swap_compiled(undo: ExitStack, host: str) -> None:
    twins = compiled.twins(host)
    names = {original.__name__ for original in twins}
    signatures = {original: len(original.signatures) for original in twins}

    def restore() -> None:
        compiled.swap(host, {twin: original for original, twin in twins.items()}, names)
        # An original that the user held on to, and first called meanwhile, has twins built in.
        for original, count in signatures.items():
            if len(original.signatures) != count:
                original.recompile()

    undo.callback(restore)
    compiled.swap(host, twins, names)


def _patch_host(host: str) -> None:
    """Patch all of a host, or on an error none of it."""
    with _lock, ExitStack() as undo:
        try:
            orbit_class = modules(host).twobody.Orbit
            ephem_class = modules(host).ephem.Ephem
            _swap_compiled(undo, host)
        except ImportError as error:
            warnings.warn(f"astro_coe cannot patch {host}, which is broken: {error}", stacklevel=3)
            return
        classes = modules(host).states
        _set(undo, classes.RVState, "to_classical", lambda state: states.convert(host, state))
        for name, value in states.DELEGATED.items():
            _set(undo, classes.RVState, name, value)
        _set(undo, classes.ClassicalState, "r_p", property(states.periapsis_distance))
        _set(
            undo,
            classes.ClassicalState,
            "t_p",
            property(partial(states.time_since_periapsis, host)),
        )
        for stand_in in methods.PATCHED:
            name = stand_in.__name__
            _set(undo, orbit_class, name, _orbit_method(getattr(orbit_class, name), stand_in))
        _set(undo, orbit_class, "__reduce_ex__", methods.reduce_as_robust)
        for name, sampler in sampling.SAMPLERS.items():
            strategy = getattr(modules(host).sampling, name)
            _set(undo, strategy, "sample", _sample_method(host, strategy.sample, sampler))
        _set(undo, ephem_class, "from_body", _from_body_method(ephem_class.from_body.__func__))
        _undo.enter_context(undo.pop_all())


class _Scope(AbstractContextManager[None]):
    def __init__(self, outermost: bool) -> None:
        self._outermost = outermost

    def __enter__(self) -> None:
        return None

    def __exit__(self, *exception: object) -> None:
        if self._outermost:
            unpatch()

    def __repr__(self) -> str:
        return "<astro_coe patch>"


def patch() -> AbstractContextManager[None]:
    """Make poliastro, hapsira and boinor convert and propagate robustly, in the whole process.

    It takes effect at once, for hosts imported before or after, and a second call changes
    nothing. Used in a ``with`` statement, it leaves the hosts as it found them, so blocks nest.
    If it fails, nothing is patched.

    Returns
    -------
    context manager
        It may be ignored. Leaving its ``with`` block undoes this call.

    Examples
    --------
    >>> from astropy import units as u
    >>> from boinor.bodies import Earth
    >>> from boinor.twobody import Orbit
    >>> import astro_coe
    >>> r = [7000, 1000, 0] * u.km
    >>> v = [1, -8, 0] * u.km / u.s
    >>> with astro_coe.patch():
    ...     print(Orbit.from_vectors(Earth, r, v).inc.to(u.deg))
    180.0 deg
    """
    with _lock:
        outermost = _patch_host not in discovery.listeners
        if outermost:
            compiled.check_kernel()
            try:
                for host in list(discovery.imported):
                    _patch_host(host)
            except BaseException:
                unpatch()
                raise
            discovery.listeners.append(_patch_host)
        return _Scope(outermost)


def unpatch() -> None:
    """Restore the hosts to what they were before `patch`. Does nothing if they are not patched.

    Examples
    --------
    >>> import astro_coe
    >>> _ = astro_coe.patch()
    >>> astro_coe.unpatch()
    """
    with _lock:
        if _patch_host in discovery.listeners:
            discovery.listeners.remove(_patch_host)
        _undo.close()
