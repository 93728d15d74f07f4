"""Make a host's own code convert robustly, and undo that."""

import threading
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import wraps
from importlib import import_module
from typing import Any

from . import compiled, discovery, states
from .methods import STAND_INS

_lock = threading.RLock()
_undo = ExitStack()
_ABSENT = object()


def _set(cls: type, name: str, value: Any) -> None:
    before = vars(cls).get(name, _ABSENT)
    setattr(cls, name, value)
    if before is _ABSENT:
        _undo.callback(delattr, cls, name)
    else:
        _undo.callback(setattr, cls, name, before)


def _where_needed(original: Callable[..., Any], stand_in: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def method(orbit: Any, *args: Any, **kwargs: Any) -> Any:
        chosen = stand_in if STAND_INS[stand_in](orbit.ecc.value) else original
        return chosen(orbit, *args, **kwargs)

    return method


def _swap_compiled(host: str) -> None:
    twins = compiled.twins(host)
    names = {original.__name__ for original in twins}
    signatures = {original: len(original.signatures) for original in twins}

    def restore() -> None:
        compiled.swap(host, {twin: original for original, twin in twins.items()}, names)
        # An original that the user held on to, and first called meanwhile, has twins built in.
        for original, count in signatures.items():
            if len(original.signatures) != count:
                original.recompile()

    compiled.swap(host, twins, names)
    _undo.callback(restore)


def _patch_host(host: str) -> None:
    with _lock:
        try:
            orbit_class = import_module(f"{host}.twobody").Orbit
            _swap_compiled(host)
        except ImportError as error:
            warnings.warn(f"astro_coe cannot patch {host}, which is broken: {error}", stacklevel=3)
            return
        vector_class = import_module(f"{host}.twobody.states").RVState
        _set(vector_class, "to_classical", lambda state: states.convert(host, state))
        for name, value in states.DELEGATED.items():
            _set(vector_class, name, value)
        for stand_in in STAND_INS:
            name = stand_in.__name__
            _set(orbit_class, name, _where_needed(getattr(orbit_class, name), stand_in))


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
    """Make poliastro, hapsira and boinor convert states with AL3, in the whole process.

    It takes effect at once, for hosts imported before or after, and a second call changes
    nothing. Used in a ``with`` statement, it leaves the hosts as it found them, so blocks nest.
    """
    with _lock:
        outermost = _patch_host not in discovery.listeners
        if outermost:
            discovery.listeners.append(_patch_host)
            for host in list(discovery.imported):
                _patch_host(host)
        return _Scope(outermost)


def unpatch() -> None:
    """Restore the hosts to what they were before `patch`. Does nothing if they are not patched."""
    with _lock:
        if _patch_host in discovery.listeners:
            discovery.listeners.remove(_patch_host)
        _undo.close()
