"""The `Elements` class and its constructors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._adapter import vectors
from .._adapter.quantities import any_missing
from .._adapter.vectors import States
from .._frames.bodies import Attractor, body_name
from .._frames.planes import check_plane
from .._hosts import objects
from ..core._api import convert
from . import classical, display
from .exports import Exports

# The modules for frames and tables are imported where they are used: they load
# astropy.coordinates and astropy.table, which takes longer than converting a million states.


class Elements(Exports):
    """Classical orbital elements of one orbit, or of an array of orbits.

    Build one with a ``from_*`` constructor. It has a `shape`, can be indexed like an array,
    iterated over and pickled, and does not change. Every attribute is a read-only Quantity unless
    it says otherwise.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astro_coe import Elements
    >>> elements = Elements.from_vectors("earth", [7000, 1000, 0] * u.km, [1, -8, 0] * u.km / u.s)
    >>> print(elements.inc.to(u.deg), elements.a.round(1))
    180.0 deg 8349.2 km
    """

    @classmethod
    def _from_states(
        cls,
        attractor: Attractor,
        states: States,
        epoch: Any,
        plane: str | None,
        method: str,
        tol: float | None,
        on_invalid: str,
    ) -> "Elements":
        # Converting k, not the states, to suit their mix of units spares a pass over the data.
        k = np.asarray(attractor.k.to_value(states.length * states.speed**2))
        values = convert(
            k,
            states.r,
            states.v,
            method=method,
            tol=tol,
            on_invalid=on_invalid,
            extended=True,
            missing=any_missing(states.missing, attractor.missing),
        )
        units = states.length, states.speed
        return cls._new(values, units, attractor, epoch, plane, (method, tol))

    @classmethod
    def from_vectors(
        cls,
        attractor: Any,
        r: Any,
        v: Any = None,
        *,
        epoch: Any = None,
        plane: str | None = None,
        method: str = "al3",
        tol: float | None = None,
        on_invalid: str = "raise",
        xyz_axis: int = -1,
    ) -> "Elements":
        """Elements of states that are centred on the attractor, on the axes they are given in.

        Parameters
        ----------
        attractor : str, Quantity or Body
            A body's name, a GM, or a host's Body. A GM broadcasts against the states.
        r : Quantity or representation
            Positions. Masked states give NaN.
        v : Quantity, differential or representation, optional
            Velocities. Leave out if `r` carries its differential.
        epoch : Time, optional
            One for all states, or one for each.
        plane : {"equator", "ecliptic"}, optional
            The plane that the states are already on, for `to_orbit` and `to_table` to record.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.
        xyz_axis : int, optional
            The axis of a Quantity that holds x, y and z.
        """
        known, states = objects.attractor(attractor), vectors.states(r, v, xyz_axis)
        plane = None if plane is None else check_plane(plane)
        return cls._from_states(known, states, epoch, plane, method, tol, on_invalid)

    @classmethod
    def from_classical(
        cls,
        attractor: Any,
        *,
        a: Any = None,
        p: Any = None,
        ecc: Any,
        inc: Any,
        raan: Any,
        argp: Any,
        nu: Any,
        epoch: Any = None,
        plane: str | None = None,
    ) -> "Elements":
        """Elements from their values, which broadcast.

        Give either `a` or `p`; a parabola needs `p`. Angles are wrapped into their ranges, and
        exactly flat or circular orbits take the conventional `raan` and `argp`. `epoch` and
        `plane` are as for `from_vectors`.
        """
        known = objects.attractor(attractor)
        values, units = classical.normalise(
            known.k, a, p, ecc, inc=inc, raan=raan, argp=argp, nu=nu
        )
        return cls._new(values, units, known, epoch, None if plane is None else check_plane(plane))

    @classmethod
    def from_coords(
        cls,
        attractor: Any,
        coord: Any,
        *,
        plane: str = "equator",
        method: str = "al3",
        tol: float | None = None,
        on_invalid: str = "raise",
    ) -> "Elements":
        """Elements about the attractor, of coordinates with velocities in any inertial frame.

        Parameters
        ----------
        attractor : str, Quantity or Body
            The origin is moved to it, geometrically, with the ephemeris that
            ``solar_system_ephemeris`` selects. A bare GM leaves the origin where it is.
        coord : SkyCoord or frame
            Of any shape. It needs an ``obstime`` to be moved, or taken out of a frame that turns.
        plane : {"equator", "ecliptic"}
            The ICRS equator, or JPL's J2000 ecliptic.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.
        """
        from .._frames import coordinates

        known, plane = objects.attractor(attractor), check_plane(plane)
        states, centre, _, epoch = coordinates.about(known, coord, plane, objects.frame_body(coord))
        if epoch is not None:  # One state may come with many times.
            x = np.broadcast_arrays(states.r[0], np.broadcast_to(0, epoch.shape))[0]
            states = states._replace(r=(x, *states.r[1:]))
        known = known._replace(name=known.name or centre)
        return cls._from_states(known, states, epoch, plane, method, tol, on_invalid)

    @classmethod
    def from_ephem(
        cls,
        attractor: Any,
        ephem: Any,
        *,
        origin: str | None = None,
        plane: str | None = None,
        method: str = "al3",
        tol: float | None = None,
        on_invalid: str = "raise",
    ) -> "Elements":
        """Elements at each epoch of a host's Ephem.

        Parameters
        ----------
        attractor : str, Quantity or Body
        ephem : Ephem
        origin : str, optional
            The body on which the Ephem is centred, which it does not record; by default the
            attractor. ``Ephem.from_body`` without an attractor is centred on ``"ssb"``.
        plane : {"equator", "ecliptic"}, optional
            By default that of the Ephem.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.
        """
        from .._frames import origins
        from .._frames.located import Located, relocate

        known = objects.attractor(attractor)
        source = None if origin is None else body_name(origin, "origin")
        states, current, epoch = objects.read_ephem(ephem, source or known.name)
        plane = current if plane is None else check_plane(plane)
        centre = None if source is None else origins.centre_for(known, source)
        states = relocate(Located(states, source, current, epoch), centre, plane, "")
        return cls._from_states(known, states, epoch, plane, method, tol, on_invalid)

    @classmethod
    def from_table(
        cls,
        table: Any,
        attractor: Any = None,
        *,
        columns: Sequence[str] | Mapping[str, str | None] | None = None,
        units: Any = None,
        frame: str | None = None,
        plane: str | None = None,
        time_scale: str | None = None,
        date_order: str | None = None,
        method: str = "al3",
        tol: float | None = None,
        on_invalid: str = "raise",
    ) -> "Elements":
        """Elements of each row of an astropy table or a pandas DataFrame.

        Parameters
        ----------
        table : Table, QTable or DataFrame
        attractor : str, Quantity or Body, optional
            Needed unless the table names its centre. If it does, a body moves the origin and a GM
            replaces the centre's own.
        columns : sequence or mapping of str, optional
            The columns of x, y, z, vx, vy, vz and, optionally, the epoch; or a mapping from any
            of ``"x"`` … ``"vz"`` and ``"epoch"`` to a column. The rest are found by their names.
            ``{"epoch": None}`` reads no epochs.
        units : pair of units or str, optional
            Of length and speed, for columns that state none: ``("km", "km/s")``, ``"au,au/d"``
            or ``"km-s"``.
        frame : str, optional
            The axes of the states, in place of what the table says: ``"ICRF"``, ``"ecliptic"``,
            ``"ITRF"``, ``"TEME"``, ``"TOD"``, or ``"inertial"`` for any other fixed axes.
        plane : {"equator", "ecliptic"}, optional
            The plane of the elements. By default that of the states.
        time_scale : str, optional
            Of epochs that state none; UTC by default.
        date_order : {"dmy", "mdy"}, optional
            Settles dates such as 01/02/2026.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.
        """
        from .._frames.placing import place
        from .._tables.states import Options, report

        known = None if attractor is None else objects.attractor(attractor)
        options = Options(columns, units, frame, time_scale, date_order)
        known, (states, _, plane, epoch) = place(*report(table, options), known, plane)
        return cls._from_states(known, states, epoch, plane, method, tol, on_invalid)

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


Elements.__module__ = "astro_coe"  # so that pickles do not depend on the private layout
