"""The robust constructors of a host's Orbit, and its Orbits and Ephems from our states."""

from typing import Any

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._adapter.quantities import is_kind
from .._adapter.vectors import States
from .._frames import rotation
from .._frames.bodies import Attractor
from .._frames.ephemeris import choice
from .._frames.planes import axes_of
from .._frames.transform import Target, Transform
from .._tables.times.date_arguments import as_time
from .._types import Method
from ..core._arguments import Conversion
from . import frames, objects, states
from .methods import robust_orbit
from .modules import modules


def _is_vector(value: Any, kind: str) -> bool:
    return (
        type(value) is u.Quantity
        and value.shape == (3,)
        and value.dtype == np.float64
        and is_kind(value.unit, kind)
    )


def _one_state(given: States) -> tuple[Any, Any]:
    r, v = given.quantities()
    if r.shape != (3,):
        raise ValueError(
            f"an Orbit holds one state, but r and v have shape {r.shape}: "
            "use astro_coe.Elements for a batch"
        )
    return r, v


def _body(host: str, attractor: Any) -> Any:
    if objects.host_of(attractor, "Body") == host:
        return attractor
    known = objects.attractor(attractor)
    if not known.k.isscalar:
        raise ValueError("an Orbit has one attractor: use astro_coe.Elements for a batch")
    if isinstance(attractor, str):
        return objects.named_body(host, known.name) or objects.body_for(host, known)
    return objects.body_for(host, known)


def _one_epoch(given: Any) -> Any:
    epoch = as_time("epoch", given)
    if epoch is None or not epoch.isscalar:
        raise TypeError(f"epoch must be a single astropy Time or date as text, not {given!r}")
    return epoch


def _build(
    host: str, cls: type, body: Any, r: Any, v: Any, epoch: Any, plane: Any, options: Conversion
) -> Any:
    epoch = _one_epoch(epoch)
    state = states.vector_state(host, body, r, v, plane, options.method, options.tol)
    states.has_elements(host, state)  # so that bad input fails here, not at the first attribute
    return robust_orbit(cls, state, epoch)


def add_constructors(host: str, orbit_class: Any) -> None:
    j2000 = modules(host).constants.J2000
    planes = modules(host).frames.Planes

    def from_vectors_robust(
        cls: type,
        attractor: Any,
        r: Any,
        v: Any = None,
        epoch: Any = j2000,
        plane: Any = planes.EARTH_EQUATOR,
        *,
        method: Method = "al3",
        tol: float | None = None,
    ) -> Any:
        """Like `from_vectors`, with elements that are right for every orbit.

        Parameters
        ----------
        attractor : Body, Quantity or str
            A body, its GM, or its name.
        r, v : Quantity or representation
            One position and velocity, in any form that `astro_coe.Elements.from_vectors` takes.
            The orbit keeps them bit for bit.
        epoch : Time or str, optional
        plane : Planes, optional
        method, tol : optional
            As for `astro_coe.core.rv2coe`.

        Returns
        -------
        Orbit

        Examples
        --------
        >>> from astropy import units as u
        >>> from boinor.bodies import Earth
        >>> from boinor.twobody import Orbit
        >>> import astro_coe
        >>> r = [7000, 1000, 0] * u.km
        >>> v = [1, -8, 0] * u.km / u.s
        >>> print(Orbit.from_vectors_robust(Earth, r, v).inc.to(u.deg))
        180.0 deg
        """
        if _is_vector(r, "length") and _is_vector(v, "speed"):
            # A later edit by the caller must not outdate the elements.
            r = r.copy()
            v = v.copy()
        else:
            r, v = _one_state(vectors.states(r, v))
        if not isinstance(plane, planes):
            raise TypeError(f"plane must be one of {host}.frames.Planes, not {plane!r}")
        return _build(
            host, cls, _body(host, attractor), r, v, epoch, plane, Conversion(method, tol)
        )

    def from_coords_robust(
        cls: type,
        attractor: Any,
        coord: Any,
        plane: Any = planes.EARTH_EQUATOR,
        *,
        ephemeris: Any = None,
        secondary: Any = None,
        method: Method = "al3",
        tol: float | None = None,
    ) -> Any:
        """Like `from_coords`, with robust elements and a purely geometric shift of origin.

        Parameters
        ----------
        attractor : Body, Quantity or str
            A body, its GM, or its name.
        coord : SkyCoord or frame
            One position with its velocity, in any frame that `astro_coe.Elements.from_coords`
            takes.
        plane : Planes, optional
            The host's equator or ecliptic.
        ephemeris, secondary : optional
            As for `astro_coe.Elements.from_coords`. With a secondary, the orbit's attractor is a
            new Body that has the two-body GM.
        method, tol : optional
            As for `astro_coe.core.rv2coe`.

        Returns
        -------
        Orbit
            At the ``obstime`` of `coord`.

        Examples
        --------
        >>> from boinor.bodies import Earth
        >>> from boinor.examples import iss
        >>> from boinor.twobody import Orbit
        >>> import astro_coe
        >>> coord = astro_coe.Elements.from_orbits([iss])[0].to_coords("gcrs")
        >>> print(Orbit.from_coords_robust(Earth, coord).a.round(1))
        6780.9 km
        """
        if getattr(coord, "shape", ()) != () and coord.size == 1:
            coord = coord.reshape(())
        choice.check(ephemeris)
        known = objects.attractor(attractor)
        name = frames.plane_name(plane)
        second = None if secondary is None else objects.gravity(secondary, "secondary")
        given, group = frames.read_coordinate(coord, known)
        transform = Transform([group], Target(known, name, ephemeris, second))
        known = transform.attractor
        axes = axes_of(name), frames.axes_of(plane, known.name)
        r, v = _one_state(rotation.between(transform.apply(given)[0], *axes))
        epoch = j2000 if group.epoch is None else group.epoch
        if secondary is not None:
            if not known.k.isscalar:
                raise ValueError("an Orbit has one GM: use astro_coe.Elements for a batch")
            attractor = objects.body_for(host, known)
        return _build(
            host, cls, _body(host, attractor), r, v, epoch, plane, Conversion(method, tol)
        )

    def from_ephem_robust(cls: type, attractor: Any, ephem: Any, epoch: Any) -> Any:
        """Like `from_ephem`, with elements that are right for every orbit.

        Parameters
        ----------
        attractor : Body, Quantity or str
            A body, its GM, or its name. The Ephem must be centred on it.
        ephem : Ephem
        epoch : Time or str
            In any time scale. Between the Ephem's rows, the state is from the host's spline.

        Returns
        -------
        Orbit
            On the plane of the Ephem.

        Warns
        -----
        AstropyUserWarning
            If the state cannot be about the attractor, or if the rows are too far apart for the
            spline.

        Examples
        --------
        >>> from astropy import units as u
        >>> from boinor.bodies import Earth
        >>> from boinor.twobody import Orbit
        >>> import astro_coe
        >>> r = [7000, 1000, 0] * u.km
        >>> v = [1, -8, 0] * u.km / u.s
        >>> ephem = Orbit.from_vectors_robust(Earth, r, v).to_ephem()
        >>> print(Orbit.from_ephem_robust(Earth, ephem, ephem.epochs[5]).inc.to(u.deg))
        180.0 deg
        """
        epoch = _one_epoch(epoch)
        r, v = frames.state_at(ephem, epoch)
        plane = planes[ephem.plane.name]
        orbit = _build(host, cls, _body(host, attractor), r, v, epoch, plane, Conversion())
        cure = "use Elements.from_ephem with origin=, and then to_orbit"
        frames.warn_if_off_centre(vectors.states(r, v), objects.attractor(attractor), cure)
        return orbit

    function: Any
    for function in (from_vectors_robust, from_coords_robust, from_ephem_robust):
        function.__qualname__ = f"Orbit.{function.__name__}"
        setattr(orbit_class, function.__name__, classmethod(function))


def _on_own_plane(
    host: str, centre: str | None, given: States, plane: str | None
) -> tuple[States, Any]:
    """States on the ecliptic, or else the equator, as on that one of the host's Planes."""
    planes = modules(host).frames.Planes
    own = planes.EARTH_ECLIPTIC if plane == "ecliptic" else planes.EARTH_EQUATOR
    return rotation.between(given, axes_of(plane or "equator"), frames.axes_of(own, centre)), own


def to_orbit(
    host: str, known: Attractor, given: States, epoch: Any, plane: str | None, options: Conversion
) -> Any:
    orbit_class = modules(host).twobody.Orbit
    if not hasattr(orbit_class, "from_vectors_robust"):
        raise ImportError(f"this {host} is too old: install the extra astro_coe[{host}]")
    given, own = _on_own_plane(host, known.name, given, plane)
    epoch = modules(host).constants.J2000 if epoch is None else epoch
    body = objects.body_for(host, known)
    return _build(host, orbit_class, body, *_one_state(given), epoch, own, options)


def to_ephem(host: str, centre: str | None, given: States, epochs: Any, plane: str | None) -> Any:
    given, own = _on_own_plane(host, centre, given, plane)
    return modules(host).ephem.Ephem(vectors.representation(*given.quantities()), epochs, own)
