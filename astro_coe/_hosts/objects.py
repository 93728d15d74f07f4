"""Read a host's bodies, frames, planes and ephemerides, without importing a host."""

import sys
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np
from astropy.utils.exceptions import AstropyUserWarning

from .._adapter import vectors
from .._adapter.quantities import KM3_S2
from .._adapter.vectors import States
from .._frames import bodies, masses
from .._frames.bodies import Attractor
from . import discovery
from .modules import modules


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


def with_secondary(known: Attractor, secondary: Any) -> Attractor:
    if secondary is None:
        return known
    return masses.with_secondary(known, gravity(secondary, "secondary"))


def attractor(value: Any, secondary: Any = None) -> Attractor:
    return with_secondary(gravity(value, "attractor"), secondary)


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
            "an Orbit needs a host: install astro_coe[boinor], astro_coe[hapsira] or "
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
    """The host's own Body where a name chose the GM, or else a new one with exactly this GM.

    Only its own bodies have frames, which a host needs to plot an orbit or change its plane.
    """
    if known.body is not None and known.host == host:
        return known.body
    body = named_body(host, known.name)
    if body is not None:
        ours, theirs = known.k.to_value(KM3_S2), body.k.to_value(KM3_S2)
        if ours == bodies.GM.get(known.name or "") or np.isclose(ours, theirs, rtol=1e-15, atol=0):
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


def frame_body(coordinate: Any) -> str | None:
    """The centre of one of the host's planetary frames with the ICRS axes, such as MarsICRS."""
    frame = getattr(coordinate, "frame", coordinate)
    return bodies.body_name(frame.body.name) if host_of(frame, "_PlanetaryICRS") else None


def plane_name(plane: Any) -> str:
    """'equator' or 'ecliptic' for one of a host's Planes."""
    if not host_of(plane, "Planes"):
        raise TypeError(f"plane must be one of the host's Planes, not {plane!r}")
    if plane.name == "BODY_FIXED":
        raise ValueError(
            "plane BODY_FIXED rotates, so a state on it has no elements: use EARTH_EQUATOR or "
            "EARTH_ECLIPTIC"
        )
    return "equator" if plane.name == "EARTH_EQUATOR" else "ecliptic"


def across_ecliptics(states: States, centre: str | None, *, to_host: bool) -> States:
    """Turn states between JPL's ecliptic and the hosts'.

    The two are the same but about the Earth, where the hosts use astropy's IAU 2006 mean
    ecliptic, 0.04″ away.
    """
    if bodies.known_name(centre or "") != "earth":
        return states
    from astropy.coordinates import GeocentricMeanEcliptic

    from .._frames import axes, fixed

    to_equator = np.asarray(fixed.fixed_axes(GeocentricMeanEcliptic()))
    if to_host:
        return axes.rotate(axes.change_plane(states, "ecliptic", "equator"), to_equator.T)
    return axes.change_plane(axes.rotate(states, to_equator), "equator", "ecliptic")


def read_ephem(ephem: Any, centre: str | None) -> tuple[States, str, Any]:
    """The states of an Ephem, their plane and their epochs."""
    if not host_of(ephem, "Ephem"):
        raise TypeError(f"ephem must be a host's Ephem, not a {type(ephem).__name__}")
    coordinates = ephem.sample()
    if "s" not in coordinates.differentials:
        raise ValueError("ephem has no velocities: build it from coordinates with differentials")
    states, plane = vectors.states(coordinates, None), plane_name(ephem.plane)
    if plane == "ecliptic":
        states = across_ecliptics(states, centre, to_host=False)
    return states, plane, ephem.epochs


def warn_of_two_ecliptics(given: States, moved: States) -> None:
    """A barycentric Ephem does not say which ecliptic it is on. That tells close to a body."""
    from .._frames.origins import warn_if_large

    other = across_ecliptics(given, "earth", to_host=False).stacked()
    r, v = (np.linalg.norm(a - b, axis=-1) for a, b in zip(other, given.stacked(), strict=True))
    error = np.array([np.fmax.reduce(x, axis=None, initial=0) for x in (r, v)])
    cause = (
        "a barycentric Ephem is taken to be on JPL's ecliptic, as from_horizons makes it, but "
        "from_body makes it on the IAU 2006 one"
    )
    error *= [given.length.to("km"), given.speed.to("km/s")]
    warn_if_large(moved, [(error, cause, "make the Ephem on EARTH_EQUATOR")])
