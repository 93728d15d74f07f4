"""Recognise a host's objects without importing a host, and read and make its bodies."""

import sys
import warnings
from functools import partial
from importlib.util import find_spec
from typing import Any

from astropy.utils.exceptions import AstropyUserWarning

from .._adapter.quantities import KM3_S2
from .._frames import bodies, masses
from .._frames.bodies import Attractor
from . import discovery
from .modules import modules

# The values that are in use for one body's GM differ by less than this fraction.
_SAME_BODY = 1e-7


def host_of(value: Any, class_name: str) -> str | None:
    """The host whose class of that name `value` is an instance of, if any."""
    for base in type(value).__mro__:
        package = base.__module__.partition(".")[0]
        if base.__name__ == class_name and package in discovery.OLDEST:
            return package
    return None


def gravity(value: Any, argument: str) -> Attractor:
    """A mass from a host's Body, a body's name or a GM."""
    host = host_of(value, "Body")
    if host is None:
        return bodies.gravity(value, argument)
    return Attractor(bodies.gravity(value.k, argument).k, value.name, value, host)


def attractor(value: Any, secondary: Any = None, in_code_units: bool = False) -> Attractor:
    """The arguments of these names as one mass."""
    read = partial(bodies.stated_gm, in_code_units=True) if in_code_units else gravity
    known = read(value, "attractor")
    if secondary is None:
        return known
    return masses.with_secondary(known, read(secondary, "secondary"))


def choose_host(known: Attractor, asked: str | None) -> str:
    if asked is not None:
        if asked not in discovery.OLDEST:
            raise ValueError(f"host must be one of {', '.join(discovery.OLDEST)}, not {asked!r}")
        return asked
    if known.host is not None:
        return known.host
    hosts = [host for host in discovery.imported if host in sys.modules]
    hosts = hosts or [host for host in discovery.OLDEST if find_spec(host)]
    if not hosts:
        raise ImportError(
            "this needs a host: install astro_coe[boinor], astro_coe[hapsira] or "
            "astro_coe[poliastro]"
        )
    if len(hosts) > 1:
        raise ValueError(f"{' and '.join(hosts)} are at hand: choose one with host=")
    return hosts[0]


def named_body(host: str, name: str | None) -> Any:
    """The host's own Body of that name, or None."""
    body = getattr(modules(host).bodies, (name or "").title(), None)
    return body if host_of(body, "Body") else None


def body_for(host: str, known: Attractor) -> Any:
    """The host's own Body where the GM is a usual one for it, or else a new one with this GM.

    Only its own bodies have frames, which a host needs to plot an orbit or change its plane.
    """
    if known.body is not None and known.host == host:
        return known.body
    body = named_body(host, known.name)
    if body is not None:
        ours = known.k.to_value(KM3_S2)
        theirs = body.k.to_value(KM3_S2)
        usual = bodies.GM.get(bodies.known_name(body.name) or "", theirs)
        if min(abs(ours / usual - 1), abs(ours / theirs - 1)) < _SAME_BODY:
            if abs(theirs / ours - 1) > 1e-6:
                warnings.warn(
                    f"{host}'s {body.name} has a GM {theirs / ours - 1:+.1e} from astro_coe's, so "
                    "the Orbit has the same state but slightly other elements",
                    AstropyUserWarning,
                    stacklevel=4,
                )
            return body
    return _custom_body(host, known.k, known.name or "attractor")


_CUSTOM_CLASSES: dict[str, type] = {}


def _custom_body(host: str, k: Any, name: str) -> Any:
    """A host pickles a Body as a global name, which a new one lacks; this one pickles by value.

    Pickles name this function: its place and its arguments must stay.
    """
    if host not in _CUSTOM_CLASSES:

        def reduce(self: Any) -> tuple[Any, ...]:
            return _custom_body, (host, self.k, self.name)

        base = modules(host).bodies.Body
        _CUSTOM_CLASSES[host] = type("Body", (base,), {"__reduce__": reduce, "__slots__": ()})
    like = named_body(host, name)
    if like is not None:
        return _CUSTOM_CLASSES[host](*like._replace(k=k))
    return _CUSTOM_CLASSES[host](None, k, name.title(), "?")
