"""Robust twins of a host's compiled functions.

numba builds a callee into its caller, so swapping the host's rv2coe does nothing for a function
that has already been compiled. Every function that reaches rv2coe gets a new dispatcher.
"""

import pkgutil
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from .. import core
from ..core._api import convert_one
from . import discovery
from .modules import modules


def _rv2coe(k: Any, r: Any, v: Any, tol: Any = None) -> Any:
    """Classical orbital elements (p, ecc, inc, raan, argp, nu), by astro_coe's AL3."""
    return core.rv2coe(k, r, v, tol)


def _rv2coe_at_a_burn(k: Any, r: Any, v: Any) -> Any:
    """As `_rv2coe`, for the transfers, which burn at the periapsis that it gives.

    On a circle any point will do for one, and only the spacecraft's own is right.
    """
    p, ecc, inc, raan, argp, nu = core.rv2coe(k, r, v)
    return (p, ecc, inc, raan, argp + nu, 0.0) if ecc < 1e-7 else (p, ecc, inc, raan, argp, nu)


def _barker(M: Any) -> Any:
    """Parabolic anomaly from mean anomaly. The hosts' formula cancels where M is negative."""
    return 2.0 * np.sinh(np.arcsinh(1.5 * M) / 3.0)


def check_kernel() -> None:
    """Raise now, and not in the middle of the host's code, if the kernel cannot be compiled."""
    convert_one(1.0, np.array([1.0, 0, 0]), np.array([0, 1.0, 0]), "al3", None)


def _loaded_modules(host: str) -> Iterator[ModuleType]:
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == host and module is not None:
            yield module


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _callees(dispatcher: Any) -> dict[str, Any]:
    function = dispatcher.py_func
    found = {name: function.__globals__.get(name) for name in _names(function.__code__)}
    return {name: value for name, value in found.items() if is_jitted(value)}


def _twin(dispatcher: Any, twins: dict[Any, Any]) -> Any:
    """The robust form of a dispatcher: itself, if it reaches none that has a twin."""
    if dispatcher not in twins:
        twins[dispatcher] = dispatcher  # ends the walk if the function calls itself
        callees = _callees(dispatcher)
        robust = {name: _twin(callee, twins) for name, callee in callees.items()}
        if robust != callees:
            old = dispatcher.py_func
            # With globals of its own the twin is robust whenever it comes to be compiled.
            new = FunctionType(
                old.__code__, old.__globals__ | robust, None, old.__defaults__, old.__closure__
            )
            new.__kwdefaults__ = old.__kwdefaults__
            twins[dispatcher] = numba.jit(**dispatcher.targetoptions)(new)
    return twins[dispatcher]


@cache
def twins(host: str) -> dict[Any, Any]:
    """Each of the host's dispatchers that reaches rv2coe or M_to_D, with its twin."""
    # A module first imported under the patch would compile the twins in for good.
    for module in pkgutil.walk_packages(modules(host).core.__path__, f"{host}.core."):
        import_module(module.name)
    rv2coe = modules(host).core_elements.rv2coe
    transfers = modules(host).core_maneuver
    found = {
        rv2coe: numba.njit(_rv2coe),
        modules(host).core_angles.M_to_D: numba.njit(_barker),
    }
    found[rv2coe].unpatched = rv2coe
    at_a_burn = {rv2coe: numba.njit(_rv2coe_at_a_burn)}
    found |= {x: _twin(x, at_a_burn) for x in (transfers.hohmann, transfers.bielliptic)}
    for loaded in _loaded_modules(host):
        for value in list(vars(loaded).values()):
            if is_jitted(value):
                _twin(value, found)
    return {original: twin for original, twin in found.items() if twin is not original}


def swap(host: str, replacements: dict[Any, Any], names: set[str]) -> None:
    """Rebind each name for a dispatcher in the host, and `from host import name` elsewhere."""
    by_identity = {id(old): new for old, new in replacements.items()}
    for module_name, module in list(sys.modules.items()):
        if not isinstance(module, ModuleType):
            continue
        # Not vars(): that would make a lazy module load.
        namespace = ModuleType.__getattribute__(module, "__dict__")
        inside = module_name.partition(".")[0] == host
        for name in list(namespace) if inside else names & namespace.keys():
            if id(namespace[name]) in by_identity:
                namespace[name] = by_identity[id(namespace[name])]


def installed_rv2coe() -> tuple[str, Any] | None:
    """The name, version and own rv2coe of the first host that imports, for comparisons."""
    for host in discovery.OLDEST:
        try:
            function = modules(host).core_elements.rv2coe
        except (ImportError, AttributeError):
            continue
        return f"{host} {sys.modules[host].__version__}", getattr(function, "unpatched", function)
    return None
