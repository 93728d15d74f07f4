"""The hosts' frames, planes and ephemerides, and moving their states geometrically.

The hosts go through astropy's GCRS, which is made for light: it puts aberration into a position.
"""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import get_body_barycentric_posvel

from .._adapter import vectors
from .._adapter.quantities import KM3_S2, KM_S
from .._adapter.vectors import States
from .._frames import bodies, plausibility, rotation, skycoord
from .._frames.axes import ECLIPTIC, EQUATOR, Axes
from .._frames.bodies import SSB, Attractor
from .._frames.centres import Centre, refuse_gm_of_another_body
from .._frames.ephemeris import origins
from .._frames.ephemeris.choice import Preference
from .._frames.groups import Group
from .._frames.names import Frame
from .._frames.planes import check_plane
from .._time.clock import Clock
from .._time.durations import elapsed
from .._warnings import warn
from .objects import host_of

_EARTHS_ECLIPTIC = Axes("mean ecliptic")
_SAME_TIME = 1e-3  # seconds. A printed date, or a Julian date in one float, is this near.
_SPLINE_ROWS = 4  # the fewest that the hosts' cubic spline takes


def is_fixed(plane: Any) -> bool:
    return getattr(plane, "name", None) in ("EARTH_EQUATOR", "EARTH_ECLIPTIC")


def plane_name(plane: Any) -> str:
    """'equator' or 'ecliptic' for one of a host's Planes."""
    if not host_of(plane, "Planes"):
        raise TypeError(f"plane must be one of the host's Planes, not {plane!r}")
    return str(check_plane(plane))


def axes_of(plane: Any, centre: str | None) -> Axes:
    """The axes of one of a host's Planes about a body.

    Their ecliptic is JPL's, but about the Earth astropy's IAU 2006 mean one, 0.04″ away.
    """
    if plane_name(plane) == "equator":
        return EQUATOR
    return _EARTHS_ECLIPTIC if bodies.known_name(centre or "") == "earth" else ECLIPTIC


def body_of(frame: Any) -> str | None:
    """The centre of a host's frame with the ICRS axes, such as MarsICRS."""
    return bodies.body_name(frame.body.name) if host_of(frame, "_PlanetaryICRS") else None


def read_coordinate(coordinate: Any, attractor: Attractor | None) -> tuple[States, Group]:
    """As `skycoord.read`, and for a host's frames."""
    return skycoord.read(coordinate, attractor, body_of(getattr(coordinate, "frame", coordinate)))


def _coordinates_of(ephem: Any) -> Any:
    if not host_of(ephem, "Ephem"):
        raise TypeError(f"ephem must be a host's Ephem, not a {type(ephem).__name__}")
    coordinates = ephem.sample()
    if "s" not in coordinates.differentials:
        raise ValueError("ephem has no velocities: build it from coordinates with differentials")
    return coordinates


def _warn_of_a_bad_spline(found: Any, around: States, since: float, step: float) -> None:
    """`found` is the spline's position, `since` seconds into the step between two rows."""
    positions, velocities = around.quantities()
    r = positions.to_value("km")
    strides = velocities.to_value(KM_S) * step
    distance = np.linalg.norm(r, axis=-1)
    # Any cubic misses a circle by about r θ⁴ / 384, if its rows are θ apart.
    angle = np.max(np.linalg.norm(strides, axis=-1) / distance)
    own_error = min(angle**4 / 384, 1) * distance.max()
    # The spline also carries errors in from other steps. Hermite's cubic of the two rows does not.
    x = since / step
    early = (1 + 2 * x) * r[0] + x * strides[0]
    late = (3 - 2 * x) * r[1] - (1 - x) * strides[1]
    carried_in = np.linalg.norm(found.to_value("km") - (1 - x) ** 2 * early - x**2 * late)
    error = own_error + carried_in
    if error > min(1, 1e-5 * distance.max()):  # the limits of Elements.interpolate
        warn(
            f"the Ephem's rows are too far apart for its spline, which may be off by {error:.2g} "
            "km: use Elements.from_ephem, and then interpolate"
        )


def state_at(ephem: Any, epoch: Any) -> tuple[Any, Any]:
    """The host's `rv` compares Julian dates as single floats, whatever their time scales are."""
    coordinates = _coordinates_of(ephem)
    seconds = elapsed(ephem.epochs, "when", epoch)
    row = np.argmin(abs(seconds))
    if abs(seconds[row]) < _SAME_TIME:
        r, v = vectors.states(coordinates[row], None).quantities()
        return r + v * (seconds[row] * u.s), v
    if not seconds.min() < 0 < seconds.max():
        span = f"{ephem.epochs.min().isot} to {ephem.epochs.max().isot} {ephem.epochs.scale}"
        raise ValueError(f"epoch lies outside the Ephem, which is from {span}")
    if len(seconds) < _SPLINE_ROWS:
        raise ValueError(
            f"the host needs {_SPLINE_ROWS} rows to interpolate: use Elements.from_ephem, and then "
            "interpolate"
        )
    before = np.argmin(np.where(seconds > 0, seconds, np.inf))
    after = np.argmax(np.where(seconds < 0, seconds, -np.inf))
    step = seconds[before] - seconds[after]
    r, v = ephem.rv(getattr(epoch, ephem.epochs.scale))
    around = vectors.states(coordinates[[before, after]], None)
    _warn_of_a_bad_spline(r, around, seconds[before], step)
    return r, v


def read_ephem(ephem: Any, attractor: Attractor | None, origin: str | None) -> tuple[States, Group]:
    """The states of an Ephem, which is centred on `origin`, or else on the attractor."""
    coordinates = _coordinates_of(ephem)
    centre = None
    if origin is not None:
        origin = bodies.body_name(origin, "origin")
        refuse_gm_of_another_body(attractor, origin)
        centre = Centre(origin, origin)
    frame = Frame(axes_of(ephem.plane, origin or (attractor and attractor.name)))
    return vectors.states(coordinates, None), Group(centre, frame, ephem.epochs)


def warn_if_off_centre(given: States, attractor: Attractor, cure: str) -> None:
    """An Ephem does not record its origin, and `Ephem.from_body` has it at the barycentre."""
    r, v = given.quantities()
    distance = np.linalg.norm(r.to_value("km"), axis=-1)
    speed = np.linalg.norm(v.to_value(KM_S), axis=-1)
    with np.errstate(divide="ignore"):
        a = 1 / (2 / distance - speed**2 / attractor.k.to_value(KM3_S2))
    distance, a = (x[np.isfinite(a)] for x in np.broadcast_arrays(distance, a))
    centre = bodies.known_name(attractor.name or "")
    if a.size and (doubt := plausibility.doubt_of_origin(centre, distance, a)):
        warn(f"{doubt}, so the Ephem may be centred on another body: {cure}")


def warn_of_two_ecliptics(given: States, group: Group, moved: States) -> None:
    """A barycentric Ephem does not say which ecliptic it is on. That tells close to a body."""
    if group.centre != Centre(SSB, SSB) or group.frame != Frame(ECLIPTIC):
        return
    other = rotation.between(given, _EARTHS_ECLIPTIC, ECLIPTIC).stacked()
    r, v = (np.linalg.norm(a - b, axis=-1) for a, b in zip(other, given.stacked(), strict=True))
    error = np.array([np.fmax.reduce(x, axis=None, initial=0) for x in (r, v)])
    cause = (
        "a barycentric Ephem is taken to be on JPL's ecliptic, as from_horizons makes it, but "
        "from_body makes it on the IAU 2006 one"
    )
    error *= [given.length.to("km"), given.speed.to("km/s")]
    origins.warn_if_large(moved, [(error, cause, "make the Ephem on EARTH_EQUATOR")])


def _states_on(orbit: Any, axes: Axes) -> States:
    own = axes_of(orbit.plane, orbit.attractor.name)
    return rotation.between(vectors.states(*orbit.rv()), own, axes)


def on_plane(orbit: Any, plane: Any) -> tuple[Any, Any]:
    return _states_on(orbit, axes_of(plane, orbit.attractor.name)).quantities()


def about(orbit: Any, body: Any) -> tuple[Any, Any]:
    """An orbit's state about another body, on the equator."""
    source, target = (bodies.body_name(x.name) for x in (orbit.attractor, body))
    states = _states_on(orbit, EQUATOR)
    moved, _ = origins.move(states, source, target, Clock(orbit.epoch), Preference(way_in="host"))
    return moved.quantities()


def without_aberration(ephem: Any, body: Any, attractor: Any) -> Any:
    """What `Ephem.from_body` should have given. Only the Earth's frames have aberration."""
    if getattr(attractor, "name", None) != "Earth" or not is_fixed(ephem.plane):
        return ephem
    (r, v), (r_0, v_0) = (
        get_body_barycentric_posvel(x.name, ephem.epochs) for x in (body, attractor)
    )
    states = vectors.states(r - r_0, v - v_0)
    r, v = rotation.between(states, EQUATOR, axes_of(ephem.plane, "earth")).quantities()
    like_r, like_v = ephem.rv()
    coordinates = vectors.representation(r.to(like_r.unit), v.to(like_v.unit))
    return type(ephem)(coordinates, ephem.epochs, ephem.plane)
