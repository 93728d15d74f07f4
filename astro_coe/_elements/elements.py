"""The `Elements` class: signatures and their documentation. The work is done elsewhere."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._adapter.quantities import is_plain
from .._frames.bodies import Attractor, body_name
from .._frames.planes import check_plane
from .._hosts import objects
from .._tables.cells import as_strings
from .._tables.times.date_arguments import as_time
from .._types import PLACES, Array, ColumnChoice, DateOrder, HostName, Method, OnInvalid, TimeFormat
from ..core._arguments import Conversion
from ..core._labels import refuse_misaligned
from . import display, pickling, record, reframe
from .array_protocol import DESCRIBING, ArrayProtocol
from .covariance import clones, inputs, outputs
from .export import orbit, plot, values
from .exports import Equinoctial, Mean
from .making import from_states, from_values
from .motion import two_body

if TYPE_CHECKING:
    from enum import Enum

    from astropy.coordinates import (
        BaseCoordinateFrame,
        BaseDifferential,
        BaseRepresentation,
        CartesianRepresentation,
        EarthLocation,
        SkyCoord,
    )
    from astropy.table import QTable, Table
    from astropy.time import Time, TimeDelta
    from numpy.typing import ArrayLike

    from .._types import Body, Ephemeris, Theory

    Mass: TypeAlias = str | u.Quantity | Body | float
    Date: TypeAlias = Time | str | Sequence[str]
    Plane: TypeAlias = str | SkyCoord | Enum
    Units: TypeAlias = (
        str | u.UnitBase | Sequence[str | u.UnitBase] | Mapping[str, str | u.UnitBase]
    )


def _attractor(attractor: Mass, secondary: Mass | None, epoch: Time | None) -> Attractor:
    """The mass that a constructor is given. A plain number puts the orbits in code units."""
    in_code_units = is_plain(attractor)
    if in_code_units and epoch is not None:
        raise TypeError("in code units a time is a plain number: leave out epoch, or give units")
    return objects.attractor(attractor, secondary, in_code_units)


def _names_to_give(names: str | Array | None) -> str | Array | None:
    if not isinstance(names, np.ndarray):
        return names
    texts = as_strings(names)
    texts.flags.writeable = False
    return texts


def _names_to_keep(what: str, names: ArrayLike | None, shape: tuple[int, ...]) -> Array | None:
    if names is None:
        return None
    texts = as_strings(np.array(np.ma.filled(names, "")))
    try:
        return np.broadcast_to(texts, shape) if texts.shape else texts
    except ValueError:
        raise ValueError(
            f"{what} has shape {texts.shape} and the orbits {shape}: give one, or one for each"
        ) from None


def _record_of(other: Elements) -> record.Record:
    if not isinstance(other, Elements):
        raise TypeError(
            f"other must be Elements, not {type(other).__name__}: for a host's Orbit see "
            "Elements.from_orbits"
        )
    return other._record


class Elements(ArrayProtocol):
    """Classical orbital elements of one orbit, or of an array of orbits.

    Build one with a ``from_*`` constructor. It can be indexed, reshaped and joined like an array,
    be a column of a Table and be pickled. Every attribute is a read-only Quantity unless it says
    otherwise, and only `name` and `object_id` can be set.

    ``==`` compares orbit by orbit: the elements, GM, centre, plane, epoch, names and covariance.
    In an ``if``, its result is true when the shapes and all the orbits agree.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astro_coe import Elements
    >>> elements = Elements.from_vectors("earth", [7000, 1000, 0] * u.km, [1, -8, 0] * u.km / u.s)
    >>> print(elements.inc.to(u.deg), elements.a.round(1))
    180.0 deg 8349.2 km
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("use Elements.from_vectors, or another of the from_* constructors")

    @classmethod
    def from_vectors(
        cls,
        attractor: Mass,
        r: u.Quantity | BaseRepresentation,
        v: u.Quantity | BaseDifferential | BaseRepresentation | None = None,
        *,
        epoch: Date | None = None,
        plane: Plane | None = None,
        secondary: Mass | None = None,
        method: Method = "al3",
        tol: float | None = None,
        on_invalid: OnInvalid = "raise",
        xyz_axis: int = -1,
        covariance: ArrayLike | None = None,
        covariance_axes: Literal["xyz", "rtn", "tnw"] = "xyz",
    ) -> Elements:
        """Elements of states that are centred on the attractor, on the axes they are given in.

        Parameters
        ----------
        attractor : str, Quantity or Body
            A body's name, a GM, or a host's Body. A GM broadcasts against the states. If it,
            `r` and `v` are all plain numbers, they are in code units: lengths and times are then
            dimensionless.
        r : Quantity or representation
            Positions. Masked states give NaN.
        v : Quantity, differential or representation, optional
            Velocities. Leave out if `r` carries its differential.
        epoch : Time or str, optional
            One for all states, or one for each. Like any date, it may be text, such as
            ``"2026-03-01"`` or ``"2026-03-01T12:00 TDB"``. Text that names no time scale is UTC.
        plane : str or SkyCoord, optional
            The plane that the states are already on, for `to_orbit` and `to_table` to record:
            any that `from_coords` takes.
        secondary : str, Quantity or Body, optional
            The body in orbit, or its GM, where its mass matters. `k` is then the sum of the two
            GMs. The exception is an attractor named as a barycentre, such as ``"emb"``. For a
            member m of that system M, `k` is (M − m)³ / M².
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.
        xyz_axis : int, optional
            The axis of a Quantity that holds x, y and z.
        covariance : array_like, optional
            Of x, y, z, vx, vy and vz, as plain numbers in the units of `r` and `v`: one (6, 6)
            matrix, or one for each state. A matrix that is all NaN is not known.
        covariance_axes : {"xyz", "rtn", "tnw"}
            The axes of `covariance`: those of the states, or ones that follow the radius or the
            velocity and do not rotate.

        Returns
        -------
        Elements
            One orbit for each state.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(orbit.a.round(1), orbit.inc.to(u.deg).round(2))
        7894.1 km 28.6 deg
        """
        epoch = as_time("epoch", epoch)
        known = _attractor(attractor, secondary, epoch)
        vectors.refuse_mislabelled(r, v, xyz_axis, attractor=attractor, secondary=secondary)
        states = vectors.states(r, v, xyz_axis, plain=not known.k.unit.bases)
        conversion = Conversion(method, tol, on_invalid)
        orbits = record.from_states(known, states, epoch, check_plane(plane), conversion)
        return cls._new(inputs.of_states(orbits, states, covariance, covariance_axes))

    @classmethod
    def from_classical(
        cls,
        attractor: Mass,
        *,
        a: u.Quantity | None = None,
        p: u.Quantity | None = None,
        r_p: u.Quantity | None = None,
        period: u.Quantity | TimeDelta | None = None,
        ecc: ArrayLike,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity | None = None,
        lonper: u.Quantity | None = None,
        nu: u.Quantity | None = None,
        mean_anomaly: u.Quantity | None = None,
        mean_longitude: u.Quantity | None = None,
        t_p: u.Quantity | TimeDelta | None = None,
        periapsis_epoch: Date | None = None,
        epoch: Date | None = None,
        plane: Plane | None = None,
        secondary: Mass | None = None,
        on_invalid: OnInvalid = "raise",
        covariance: ArrayLike | None = None,
    ) -> Elements:
        """Elements from their values, which broadcast and mean what the attributes so named mean.

        Angles are wrapped into their ranges, and exactly flat or circular orbits take the
        conventional `raan` and `argp`. A set that holds a NaN or a masked value gives NaN.

        Parameters
        ----------
        attractor, epoch, plane, secondary
            As for `from_vectors`. In code units the size and `t_p` are plain numbers too, and
            angles keep their units.
        a, p, r_p, period : Quantity
            The size: give one. A parabola has no `a`. With a `period`, lengths are in km.
        ecc : array_like
        inc, raan : Quantity
        argp, lonper : Quantity
            The direction of periapsis: give one. `lonper` is `raan` + `argp` as you give them. At
            `inc` = 180° the attributes take `raan` = 0, and so give other longitudes.
        nu, mean_anomaly, mean_longitude, t_p : Quantity
        periapsis_epoch : Time or str
            The place: give one of these five. `periapsis_epoch` needs `epoch`.
        on_invalid : {"raise", "nan"}
            What to do about sets that describe no orbit.
        covariance : array_like, optional
            Of the size, `ecc`, `inc`, `raan`, the periapsis and the place, as plain numbers in the
            units that those were given in; a Time or a TimeDelta counts in seconds. One (6, 6)
            matrix, or one for each orbit.

        Returns
        -------
        Elements
            Of the shape that the values broadcast to.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> orbit = Elements.from_classical(
        ...     "earth", a=26600 * u.km, ecc=0.74, inc=63.4 * u.deg,
        ...     raan=0 * u.deg, argp=270 * u.deg, nu=0 * u.deg,
        ... )
        >>> print(orbit.period.to(u.hour).round(2))
        11.99 h
        """
        epoch = as_time("epoch", epoch)
        periapsis_epoch = as_time("periapsis_epoch", periapsis_epoch)
        known = _attractor(attractor, secondary, epoch)
        given = {"a": a, "p": p, "r_p": r_p, "ecc": ecc, "inc": inc, "raan": raan, "argp": argp}
        given |= dict(zip(PLACES, (nu, mean_anomaly, t_p, periapsis_epoch), strict=True))
        given |= {"period": period, "lonper": lonper, "mean_longitude": mean_longitude}
        refuse_misaligned((), attractor=attractor, secondary=secondary, **given)
        plane = check_plane(plane)
        return cls._new(
            from_values.from_classical(known, given, on_invalid, epoch, covariance, plane=plane)
        )

    @classmethod
    def from_equinoctial(
        cls,
        attractor: Mass,
        p: u.Quantity,
        f: ArrayLike,
        g: ArrayLike,
        h: ArrayLike,
        k: ArrayLike,
        L: u.Quantity,
        retrograde_factor: ArrayLike = 1,
        *,
        epoch: Date | None = None,
        plane: Plane | None = None,
        covariance: ArrayLike | None = None,
    ) -> Elements:
        """Elements from modified equinoctial ones, as `to_equinoctial` defines them.

        The values broadcast. `attractor`, `epoch` and `plane` are as for `from_vectors`.
        `covariance` is that of p, f, g, h, k and L, as for `from_classical`.

        Returns
        -------
        Elements
            Of the shape that the values broadcast to.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> orbit = Elements.from_equinoctial("earth", 7000 * u.km, 0.03, 0.04, 0, 0, 90 * u.deg)
        >>> print(orbit.ecc.round(3))
        0.05
        """
        epoch = as_time("epoch", epoch)
        known = _attractor(attractor, None, epoch)
        given: dict[str, Any] = {"p": p, "f": f, "g": g, "h": h, "k": k, "L": L}
        given["retrograde_factor"] = retrograde_factor
        refuse_misaligned((), attractor=attractor, **given)
        plane = check_plane(plane)
        return cls._new(
            from_values.from_equinoctial(known, given, covariance, epoch=epoch, plane=plane)
        )

    @classmethod
    def from_mean(
        cls,
        attractor: Mass,
        a: u.Quantity,
        ecc: ArrayLike,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity,
        mean_anomaly: u.Quantity,
        *,
        epoch: Date | None = None,
        plane: Plane | None = None,
        j2: float | None = None,
        radius: u.Quantity | float | None = None,
    ) -> Elements:
        """The osculating orbits that have these mean elements under J2: the inverse of `to_mean`.

        It is not for a TLE's elements, which `astro_coe.read` takes.

        Parameters
        ----------
        attractor, epoch, plane
            As for `from_vectors`.
        a, ecc, inc, raan, argp, mean_anomaly
            The mean elements, in the forms that `from_classical` takes.
        j2, radius : optional
            As for `to_mean`.

        Returns
        -------
        Elements
            Of the shape that the values broadcast to.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> angles = [98, 0, 90, 0] * u.deg
        >>> orbit = Elements.from_mean("earth", 7078 * u.km, 0.001, *angles)
        >>> print(orbit.a.round(1))
        7068.8 km
        """
        from .export.mean import from_mean

        shape = {"a": a, "ecc": ecc, "mean_anomaly": mean_anomaly}
        angles = {"inc": inc, "raan": raan, "argp": argp}
        as_conic = cls.from_classical(attractor, **shape, **angles, epoch=epoch, plane=plane)
        return cls._new(from_mean(as_conic._record, j2, radius))

    @classmethod
    def from_body(
        cls,
        name: str,
        epoch: Date,
        *,
        attractor: str | Body | None = None,
        plane: Plane = "ecliptic",
        ephemeris: Ephemeris | None = None,
    ) -> Elements:
        """The osculating orbit of a planet, a moon or another known body, from an ephemeris.

        The body's own mass counts, as a `secondary` does.

        Parameters
        ----------
        name : str
            The body's name or NAIF id.
        epoch : Time or str
            Of any shape.
        attractor : str or Body, optional
            By default a moon's planet, and otherwise the Sun.
        plane : str or SkyCoord, optional
            As for `from_coords`.
        ephemeris : {"builtin", "de440"} or path, optional
            By default DE440, if it is installed and covers the dates.

        Returns
        -------
        Elements
            Of the shape of `epoch`.

        Examples
        --------
        >>> from astro_coe import Elements
        >>> print(Elements.from_body("mars", "2024-01-31").ecc.round(3))
        0.093
        """
        from .making.from_body import from_body

        if not isinstance(name, str):
            raise TypeError(f"name must be a body's name such as 'mars', not {name!r}")
        if (dates := as_time("epoch", epoch)) is None:
            raise TypeError("epoch must be a Time or a date, not None")
        target = from_states.as_target(attractor, plane, ephemeris, None)
        return cls._new(from_body(body_name(name, "name"), dates, target))

    @classmethod
    def from_orbits(cls, orbits: Iterable[Any]) -> Elements:
        """Elements of a host's Orbits, in the units of the first.

        As in a table, each orbit keeps its own attractor, and orbits on different planes are all
        turned to the equator.

        Returns
        -------
        Elements
            One-dimensional, in the order of `orbits`.

        Examples
        --------
        >>> from boinor.examples import iss, molniya
        >>> from astro_coe import Elements
        >>> print(Elements.from_orbits([iss, molniya]).ecc.round(3))
        [0.001 0.75 ]
        """
        return cls._new(from_states.from_orbits(orbits))

    @classmethod
    def from_coords(
        cls,
        attractor: Mass,
        coord: SkyCoord | BaseCoordinateFrame,
        *,
        plane: Plane = "equator",
        ephemeris: Ephemeris | None = None,
        secondary: Mass | None = None,
        method: Method = "al3",
        tol: float | None = None,
        on_invalid: OnInvalid = "raise",
    ) -> Elements:
        """Elements about the attractor, of coordinates with velocities in any inertial frame.

        Parameters
        ----------
        attractor : str, Quantity or Body
            The origin is moved to it, geometrically. A bare GM leaves the origin where it is.
        coord : SkyCoord or frame
            Of any shape. It needs an ``obstime`` to be moved, or taken out of a frame that turns.
        plane : {"equator", "ecliptic", "body", "teme"} or SkyCoord
            The ICRS equator, JPL's J2000 ecliptic, the attractor's equator or TEME's at each
            epoch, or the equator of a pole.
        ephemeris : {"builtin", "de440"} or path, optional
            What moves the origin: astropy's built-in ephemeris, DE440 from the ``ephemeris``
            extra, or an SPK kernel. By default what ``solar_system_ephemeris`` selects.
        secondary : optional
            As for `from_vectors`.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.

        Returns
        -------
        Elements
            Of the shape of `coord`, with its ``obstime`` as their `epoch`.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.coordinates import SkyCoord
        >>> from astro_coe import Elements
        >>> coord = SkyCoord(
        ...     x=1.5 * u.au, y=0 * u.au, z=0 * u.au,
        ...     v_x=0 * u.km / u.s, v_y=24 * u.km / u.s, v_z=0 * u.km / u.s,
        ...     frame="hcrs", obstime="2024-01-31",
        ...     representation_type="cartesian", differential_type="cartesian",
        ... )
        >>> print(Elements.from_coords("sun", coord, plane="ecliptic").inc.to(u.deg).round(2))
        23.44 deg
        """
        target = from_states.as_target(attractor, plane, ephemeris, secondary)
        return cls._new(from_states.from_coords(coord, target, Conversion(method, tol, on_invalid)))

    @classmethod
    def from_ephem(
        cls,
        attractor: Mass,
        ephem: Any,
        *,
        origin: str | None = None,
        plane: Plane | None = None,
        ephemeris: Ephemeris | None = None,
        secondary: Mass | None = None,
        method: Method = "al3",
        tol: float | None = None,
        on_invalid: OnInvalid = "raise",
    ) -> Elements:
        """Elements at each epoch of a host's Ephem.

        Parameters
        ----------
        attractor : str, Quantity or Body
        ephem : Ephem
        origin : str, optional
            The body on which the Ephem is centred, which it does not record; by default the
            attractor. ``Ephem.from_body`` without an attractor is centred on ``"ssb"``.
        plane, ephemeris, secondary : optional
            As for `from_coords`. The plane is by default that of the Ephem.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.

        Returns
        -------
        Elements
            One orbit for each epoch.

        Warns
        -----
        AstropyUserWarning
            If `origin` is left out, and the states cannot be about the attractor.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from boinor.bodies import Mars
        >>> from boinor.ephem import Ephem
        >>> from astro_coe import Elements
        >>> ephem = Ephem.from_body(Mars, Time(["2024-01-01", "2025-01-01"], scale="tdb"))
        >>> print(Elements.from_ephem("sun", ephem, origin="ssb").ecc.round(3))
        [0.093 0.093]
        """
        target = from_states.as_target(attractor, plane, ephemeris, secondary)
        return cls._new(
            from_states.from_ephem(ephem, origin, target, Conversion(method, tol, on_invalid))
        )

    @classmethod
    def from_table(
        cls,
        table: Table,
        attractor: Mass | None = None,
        *,
        columns: ColumnChoice | None = None,
        units: Units | None = None,
        angle_unit: str | u.UnitBase | None = None,
        frame: str | None = None,
        plane: Plane | None = None,
        ephemeris: Ephemeris | None = None,
        secondary: Mass | None = None,
        time_scale: str | None = None,
        date_order: DateOrder | None = None,
        time_format: TimeFormat | None = None,
        method: Method = "al3",
        tol: float | None = None,
        on_invalid: OnInvalid = "raise",
    ) -> Elements:
        """Elements of each row of an astropy table, a DataFrame or a pyarrow Table.

        The table holds states, or else elements. Those keep their numbers, unless the options ask
        for another centre, GM or plane than the table states. A table that has neither may have one
        column of `Elements`, or one SkyCoord with velocities.

        Parameters
        ----------
        table : Table, QTable, DataFrame of pandas or polars, or pyarrow Table
        attractor : str, Quantity, Body or float, optional
            Needed unless the table names its centre. If it does, a body moves the origin and a GM
            replaces the centre's own. A plain number is the GM of a table in code units.
        columns : sequence or mapping of str, optional
            The columns of x, y, z, vx, vy, vz and, optionally, the epoch; or a mapping from any
            of ``"x"`` … ``"vz"`` and ``"epoch"`` to a column. The rest are found by their names.
            ``{"epoch": None}`` reads no epochs. For elements the keys are the arguments of
            `from_classical`, as in ``{"argp": "w"}``.
        units : pair of units or str, optional
            Of length and speed, for columns that state none: ``("km", "km/s")``, ``"au,au/d"``
            or ``"km-s"``. For elements a length is enough. ``"code"`` confirms code units.
        angle_unit : unit or str, optional
            Of the angles in a table of elements that states none: ``"deg"`` or ``"rad"``.
        frame : str, optional
            The axes of the states, in place of what the table says: ``"ICRF"``, ``"ecliptic"``,
            ``"ITRF"``, ``"TEME"``, ``"TOD"``, or ``"inertial"`` for any other fixed axes.
        plane, ephemeris, secondary : optional
            As for `from_coords`. The plane is by default that of the states.
        time_scale : str, optional
            Of epochs that state none; UTC by default.
        date_order : {"dmy", "mdy"}, optional
            Settles dates such as 01/02/2026.
        time_format : {"jd", "mjd", "unix", "gps", "j2000"}, optional
            What a time column of plain numbers counts: days; or seconds since 1970, since
            1980-01-06, or since J2000 in TDB.
        method, tol, on_invalid : optional
            As for `astro_coe.core.rv2coe`.

        Returns
        -------
        Elements
            One orbit for each row.

        Examples
        --------
        >>> from astropy.table import Table
        >>> from astro_coe import Elements
        >>> names = ["x", "y", "z", "vx", "vy", "vz"]
        >>> table = Table(rows=[[7000, 100, 2000, -1, 7, 3]], names=names)
        >>> print(Elements.from_table(table, "earth", units="km,km/s").a.round(1))
        [7894.1] km
        """
        from .._tables import sets
        from .._tables.in_memory import from_table
        from .._tables.interpret import interpret_whole
        from .._tables.schema import TableOptions
        from .advice.doubts import warn_of_contradiction, warn_of_damaged_sets
        from .advice.search import Call, with_advice
        from .making import from_column
        from .making.from_table import from_orbit_table

        target = from_states.as_target_of_table(attractor, plane, ephemeris, secondary)
        options = TableOptions(
            columns, units, angle_unit, frame, time_scale, date_order, time_format
        ).with_mass(target.attractor)
        options.check()
        conversion = Conversion(method, tol, on_invalid)
        lenient = options._replace(keeps_damaged_sets=on_invalid == "nan")
        raw = sets.as_states(from_table(table), lenient)
        if name := from_column.find(raw, options):
            return cls._new(from_column.from_column(raw, name, options, target, conversion))
        try:
            found = interpret_whole(raw, options)
            record = from_orbit_table(found, target, conversion)
        except ValueError as error:
            arguments = {"attractor": attractor, "plane": plane, "ephemeris": ephemeris}
            arguments |= {"secondary": secondary}
            call = Call("Elements.from_table(table", arguments, options, target, conversion)
            raise with_advice(error, call, lambda _: raw) from None
        warn_of_damaged_sets(raw)
        warn_of_contradiction(record, found)
        return cls._new(record)

    @property
    def attractor(self) -> str | None:
        """The name of the body at the centre, or None if it has none or the orbits differ."""
        return self._record.centre

    @property
    def k(self) -> u.Quantity:
        """The attractor's GM: a scalar, or one per orbit."""
        return self._record.gm

    @cached_property
    def _own_epoch(self) -> Time | None:
        # A Time's format can be set, and other Elements may share the record's.
        epoch = self._record.epoch
        return None if epoch is None else epoch.replicate(copy=epoch.isscalar)

    @property
    def epoch(self) -> Time | None:
        """A Time, or None. It is a scalar if the orbits were given one epoch for all.

        ``orbits[i].epoch`` is that of one orbit in either case.
        """
        return self._own_epoch

    @property
    def name(self) -> str | Array | None:
        """What the object is called: a str, an array with one for each orbit, or None.

        It comes from a file or a table, and can be set. In an array, ``""`` is no name.
        """
        return _names_to_give(self._record.name)

    @name.setter
    def name(self, names: ArrayLike | None) -> None:
        self._record = replace(self._record, name=_names_to_keep("name", names, self.shape))

    @property
    def object_id(self) -> str | Array | None:
        """The object's designator or catalogue number, as text. It is otherwise like `name`."""
        return _names_to_give(self._record.object_id)

    @object_id.setter
    def object_id(self, ids: ArrayLike | None) -> None:
        self._record = replace(self._record, object_id=_names_to_keep("object_id", ids, self.shape))

    @property
    def plane(self) -> str | None:
        """``"equator"``, ``"ecliptic"``, ``"body"``, ``"teme"``, a pole, or None if not known.

        A pole is text that ``plane=`` takes again, such as ``"pole 317.68 52.89"``: its right
        ascension and declination in the ICRS, in degrees.
        """
        return self._record.plane

    def change_attractor(
        self, attractor: Mass, *, ephemeris: Ephemeris | None = None, secondary: Mass | None = None
    ) -> Elements:
        """The orbits of the same states about another body. A covariance is carried along.

        The arguments are as for `from_coords`, and a bare GM only replaces the centre's own.
        Moving the origin needs the orbits' centres, `plane` and `epoch`. Without `ephemeris`,
        orbits that were moved before are moved by the same one again.

        Returns
        -------
        Elements
            Of the same shape, on the same plane.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [2e6, 0, 0] * u.km
        >>> v = [2, 1, 0] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(orbit.change_attractor("sun").a.to(u.au).round(2))
        0.86 AU
        """
        target = from_states.as_target(attractor, None, ephemeris, secondary)
        return self._new(reframe.change_attractor(self._record, target))

    def change_plane(self, plane: Plane) -> Elements:
        """The same orbits on any plane that `from_coords` takes. A covariance is carried along.

        A plane of date is that of each orbit's `epoch`.

        Returns
        -------
        Elements
            Of the same shape, about the same centre.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(orbit.change_plane("ecliptic").inc.to(u.deg).round(2))
        14.28 deg
        """
        return self._new(reframe.change_plane(self._record, check_plane(plane)))

    def propagate(self, when: u.Quantity | TimeDelta | Date) -> Elements:
        """The same orbits at another time, by two-body motion. Only the place and `epoch` change.

        A covariance is carried along, by the state transition matrix.

        Parameters
        ----------
        when : Quantity, TimeDelta, Time or str
            A duration, or a date if the elements have an `epoch`. It broadcasts against the
            orbits. A masked one gives NaN. In code units it is a plain number.

        Returns
        -------
        Elements
            Of the shape that the orbits and `when` broadcast to.

        Warns
        -----
        AstropyUserWarning
            If orbits about a planet or the Moon start outside its Hill sphere, if orbits about a
            barycentre come so near that one body governs them, or if they came from SGP4.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> later = orbit.propagate([10, 20] * u.min)
        >>> print(later.nu.to(u.deg).round(1), later.epoch[-1])
        [31.8 66.2] deg 2024-01-31 00:20:00.000
        """
        return self._new(two_body.propagate(self._record, when))

    def at(
        self, when: Date | u.Quantity | TimeDelta, *, on_invalid: OnInvalid = "raise"
    ) -> Elements:
        """The orbits at other dates: by SGP4 if they came from TLEs or OMMs, and else as conics.

        They keep their centre and their `plane`. A plane of date becomes that of the new date.

        Parameters
        ----------
        when : Time, str or duration
            As for `propagate`, and it broadcasts in the same way. So ``orbits[:, None].at(dates)``
            gives every orbit at every date.
        on_invalid : {"raise", "nan"}
            What to do where SGP4 fails, or has failed on its way from the epoch.

        Returns
        -------
        Elements
            Of the shape that the orbits and `when` broadcast to.

        Warns
        -----
        AstropyUserWarning
            If a set is used over a year from its epoch, if a satellite has several sets, or if
            SGP4 leaves a covariance behind. Otherwise as `propagate` does.

        Examples
        --------
        >>> from io import StringIO
        >>> import astro_coe
        >>> one = "1 25544U 98067A   20031.51234567  .00001234  00000-0  30000-4 0  9996"
        >>> two = "2 25544  51.6440 310.1234 0005000 200.1000 160.2000 15.49123456210006"
        >>> station = astro_coe.read(StringIO(f"{one}\\n{two}"))
        >>> print(station.at(["2020-02-02T12:00", "2020-02-02T12:30"]).a.round(-1))
        [6790. 6800.] km
        """
        from .motion.to_dates import at

        return self._new(at(self._record, when, on_invalid))

    def interpolate(
        self, when: Date | u.Quantity | TimeDelta, *, on_invalid: OnInvalid = "raise"
    ) -> Elements:
        """The orbits of one object at dates between its rows.

        What is interpolated is the departure from two-body motion. No row of another segment is
        used, and at a row's own epoch the result is that row. A covariance comes along where the
        rows on both sides have one.

        For a satellite's TLEs or OMMs, SGP4 is run from the set that is nearest to each date.

        Parameters
        ----------
        when : Time, str or duration
            The dates, of any shape. One duration is a step: it gives dates from the start of the
            useable span to its end, and none in the gaps between segments. Where there are several
            segments, each keeps its first and last state.
        on_invalid : {"raise", "nan"}
            What to do about dates outside the useable span, or at which SGP4 fails.

        Returns
        -------
        Elements
            Of the shape of `when`.

        Warns
        -----
        AstropyUserWarning
            With the estimated error, where the rows are too far apart or a burn lies between them.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> rows = orbit.propagate([0, 10, 20, 30, 40] * u.min)
        >>> print(rows.interpolate(Time("2024-01-31T00:25")).nu.to(u.deg).round(1))
        82.5 deg
        """
        from .motion.interpolation import interpolate

        return self._new(interpolate(self._record, when, on_invalid))

    def moid(self, other: Elements | str) -> u.Quantity:
        """The minimum orbit intersection distance: the least distance between two conics.

        Two open orbits are followed to 1e8 times the larger periapsis distance. So where their
        asymptotes are parallel, the result may be the distance that they approach.

        Parameters
        ----------
        other : Elements or str
            Orbits about the same centre, which broadcast against these. Their plane and epoch may
            differ. A planet's name stands for its osculating orbit at the epoch of each of these.

        Returns
        -------
        Quantity
            Of the shape that the two broadcast to.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> print(Elements.from_body("mars", "2024-01-31").moid("earth").to(u.au).round(2))
        0.37 AU
        """
        from .comparing import moid

        return moid(self._record, other if isinstance(other, str) else _record_of(other))

    def relative_to(
        self, other: Elements, *, rotating: bool = False
    ) -> tuple[u.Quantity, u.Quantity]:
        """The position and velocity of these orbits less the other's, on the other's RTN axes.

        R is along the other's position, N along its angular momentum, and T is N × R.

        Parameters
        ----------
        other : Elements
            Orbits about the same centre and at the same epoch, which broadcast against these.
        rotating : bool, optional
            Give the rate of the position on the turning axes. By default the velocity is the
            inertial difference, as in a CDM.

        Returns
        -------
        r, v : Quantity
            With R, T and N on the last axis.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> v = [-7.5, 0, 0] * u.km / u.s
        >>> chief = Elements.from_vectors("earth", [0, 7000, 0] * u.km, v)
        >>> deputy = Elements.from_vectors("earth", [-2, 7001, 3] * u.km, v)
        >>> print(deputy.relative_to(chief)[0].round(6))
        [1. 2. 3.] km
        """
        from .comparing import relative_to

        return relative_to(self._record, _record_of(other), rotating)

    def jacobian(
        self, of: str | Sequence[str] = "classical", *, retrograde: bool | None = None
    ) -> Array:
        """The derivatives of some elements by x, y, z, vx, vy and vz.

        They are plain numbers, in the units of the attributes and of `to_vectors`. A row is
        infinite where its element does not exist or jumps.

        Parameters
        ----------
        of : str or sequence of str
            Attributes with one value per orbit, or a set: ``"classical"``, ``"keplerian"``,
            ``"cometary"``, ``"equinoctial"``, ``"cartesian"``, ``"rtn"`` or ``"tnw"``, in any
            letter case. :doc:`/reference/covariances` lists their rows.
        retrograde : bool, optional
            For the equinoctial set, as for `to_equinoctial`.

        Returns
        -------
        ndarray
            Of shape (..., n, 6), for n elements.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v)
        >>> print(orbit.jacobian(["a"])[0, :3].round(2))  # by x, y and z
        [2.26 0.03 0.65]
        """
        return outputs.jacobian(self._record, of, retrograde)

    def covariance(
        self, of: str | Sequence[str] = "classical", *, retrograde: bool | None = None
    ) -> Array:
        """The covariance of some elements. The arguments are as for `jacobian`.

        It is NaN for an orbit that came without one. A warning counts the orbits that are too
        nearly circular or equatorial for a linear result in these elements.

        Returns
        -------
        ndarray
            Of shape (..., n, n), for n elements, in the units of the attributes.

        Raises
        ------
        ValueError
            If no covariance was given, or that of a file could not be used.

        Examples
        --------
        >>> import numpy as np
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> covariance = np.diag([0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]) ** 2
        >>> orbit = Elements.from_vectors("earth", r, v, covariance=covariance)
        >>> print(orbit.covariance(["r_p", "r_a"]).round(3))
        [[0.01  0.037]
         [0.037 0.367]]
        """
        return outputs.covariance(self._record, of, retrograde=retrograde)

    def sigma(self, name: str) -> u.Quantity:
        """The standard deviation of an attribute, from `covariance`.

        Returns
        -------
        Quantity
            One value for each orbit.

        Examples
        --------
        >>> import numpy as np
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> covariance = np.diag([0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]) ** 2
        >>> orbit = Elements.from_vectors("earth", r, v, covariance=covariance)
        >>> print(orbit.sigma("a").round(3))
        0.336 km
        """
        return outputs.sigmas(self._record, [name])[name]

    def clones(self, n: int, *, seed: int | np.random.Generator | None = None) -> Elements:
        """Orbits drawn at random from the covariance.

        Positions and velocities are sampled directly when the errors are small enough for the
        elements to stay Gaussian. Otherwise elements are sampled, so that a long error curves
        along the orbit. Those elements are regular for circles and parabolas.

        Parameters
        ----------
        n : int
            How many clones to draw of each orbit.
        seed : int or Generator, optional

        Returns
        -------
        Elements
            Of shape (n, ...), with no covariance of their own.

        Examples
        --------
        >>> import numpy as np
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> covariance = np.diag([0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]) ** 2
        >>> orbit = Elements.from_vectors("earth", r, v, covariance=covariance)
        >>> clones = orbit.clones(10_000, seed=0)
        >>> print(clones.shape, clones.a.std().round(1))
        (10000,) 0.3 km
        """
        return self._new(clones.clones(self._record, n, seed))

    def to_coords(
        self,
        frame: str | type | BaseCoordinateFrame | None = None,
        *,
        ephemeris: Ephemeris | None = None,
    ) -> SkyCoord:
        """The states as a SkyCoord with velocities and ``obstime``: the inverse of `from_coords`.

        They are geometric, with no light time or aberration: `observe` has those. In a station's
        AltAz or HADec they have no velocities.

        Parameters
        ----------
        frame : str, frame class or frame, optional
            Any that `from_coords` takes, or a name that `astro_coe.write_oem` takes, such as
            ``"ITRF"`` or ``"ecliptic"``. By default GCRS about the Earth, HCRS about the Sun, and
            otherwise ICRS.
        ephemeris : {"builtin", "de440"} or path, optional
            What moves the origin. As for `change_attractor`.

        Returns
        -------
        SkyCoord
            Of the shape of the orbits.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> place = orbit.to_coords("ITRF").earth_location
        >>> print(place.lat.deg.round(1), place.lon.deg.round(1))
        16.2 -128.6
        """
        from .export.coords import to_coords

        return to_coords(self._record, frame, ephemeris)

    def observe(
        self,
        location: EarthLocation | Elements | None = None,
        *,
        astrometric: bool = False,
        ephemeris: Ephemeris | None = None,
    ) -> SkyCoord:
        """Where the objects appear on the sky at their epochs, as from astropy's ``get_body``.

        Parameters
        ----------
        location : EarthLocation or Elements, optional
            The observer; by default the centre of the Earth. Orbits must be at the same epochs,
            and may have another centre.
        astrometric : bool, optional
            Allow for the light time alone, as for a comparison with a star catalogue.
        ephemeris : {"builtin", "de440"} or path, optional
            As for `change_attractor`.

        Returns
        -------
        SkyCoord
            In the observer's GCRS, with light time, the Sun's deflection and aberration, so that
            ``transform_to`` gives the right AltAz at the same `location`. If `astrometric`, a
            direction in the ICRS.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [-2, 1, 0.5] * u.au
        >>> v = [-9, -16, -5] * u.km / u.s
        >>> orbit = Elements.from_vectors("sun", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(orbit.observe(astrometric=True).to_string(precision=2))
        167.18 8.18
        """
        from .export.sky import observe

        site = location._record if isinstance(location, Elements) else location
        return observe(self._record, site, astrometric, ephemeris)

    def to_sgp4(self, *, fit: bool = False) -> Any:
        """The orbits as element sets of SGP4. It needs the ``tle`` extra.

        An orbit that is still at the epoch of its TLE or OMM gives that set. Any other gives the
        mean elements whose state at its epoch is its own, within 1 mm. One state gives no drag
        term, so BSTAR is then 0, or that of the orbit's set.

        Parameters
        ----------
        fit : bool, optional
            Fit one set, with BSTAR, to all the rows of one object. Its epoch is that of the first
            row. The residual goes to astropy's log.

        Returns
        -------
        Satrec or list of Satrec
            One of the sgp4 package's for a single orbit or a `fit`, and otherwise a list in C
            order.

        Warns
        -----
        AstropyUserWarning
            With the miss, for an orbit that no mean elements were found for, or for a poor fit.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [26000, 100, 2000] * u.km
        >>> v = [-0.1, 2.3, 3.1] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(round(orbit.to_sgp4().ecco, 3))
        0.046
        """
        from .export.sgp4 import to_sgp4

        return to_sgp4(self._record, fit)

    def to_vectors(self) -> tuple[u.Quantity, u.Quantity]:
        """The positions and velocities, relative to the attractor and on the orbits' `plane`.

        Returns
        -------
        r, v : Quantity
            With x, y and z on the last axis.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v)
        >>> r, v = orbit.propagate(10 * u.min).to_vectors()
        >>> print(r.round(1))
        [5179.2 4028.5 3332.2] km
        """
        return values.to_vectors(self._record)

    def to_cartesian(self) -> CartesianRepresentation:
        """The states of `to_vectors`, as one of astropy's representations.

        Returns
        -------
        CartesianRepresentation
            With the velocity as its differential ``"s"``.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v)
        >>> print(orbit.to_cartesian().differentials["s"].norm().round(3))
        7.681 km / s
        """
        return vectors.representation(*self.to_vectors())

    def to_equinoctial(self, *, retrograde: bool | None = None) -> Equinoctial:
        """Modified equinoctial elements.

        With the retrograde factor I = ±1, f + ig = e exp(i(argp + I raan)),
        h + ik = tan(inc / 2)^I exp(i raan) and L = argp + I raan + nu, in [0, 2π).

        Parameters
        ----------
        retrograde : bool, optional
            Take I = -1 (True) or +1 (False) for every orbit. By default I = -1 where
            inc > 90°, which no orbit makes singular.

        Returns
        -------
        namedtuple
            ``p, f, g, h, k, L, retrograde_factor``.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v)
        >>> equinoctial = orbit.to_equinoctial()
        >>> print(equinoctial.f.round(4), equinoctial.L.to(u.deg).round(2))
        0.077 4.24 deg
        """
        return values.to_equinoctial(self._record, retrograde)

    def to_mean(
        self,
        theory: Theory = "j2",
        *,
        j2: float | None = None,
        radius: u.Quantity | float | None = None,
    ) -> Mean:
        """Mean elements, which lack the wobbles within a revolution: see :doc:`/reference/mean`.

        Parameters
        ----------
        theory : {"j2", "sgp4"}, optional
            ``"j2"`` takes out the short-period terms of J2, to first order, and gives the angles
            on the orbits' `plane`. ``"sgp4"`` gives the elements of `to_sgp4`, which are on TEME.
        j2 : float, optional
        radius : Quantity, optional
            The body's J2, and the radius that it refers to. They are known for the Earth, Mars
            and the giant planets.

        Returns
        -------
        namedtuple
            ``a, ecc, inc, raan, argp, mean_anomaly``.

        Warns
        -----
        AstropyUserWarning
            Where J2 is too strong for a first-order theory.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> orbit = Elements.from_vectors("earth", [7000, 0, 0] * u.km, [0, 1, 7.5] * u.km / u.s)
        >>> print(orbit.a.round(1), orbit.to_mean().a.round(1))
        7038.0 km 7028.6 km
        """
        from .export.mean import to_mean, warn_of_old_axes

        warn_of_old_axes(self._record, theory)
        return to_mean(self._record, theory, j2, radius)

    def to_table(
        self,
        columns: Sequence[str] | None = None,
        *,
        states: bool = False,
        sigma: bool = False,
        frame: str | None = None,
        mean: Theory | None = None,
    ) -> QTable:
        """A QTable with one row per orbit, in C order, which `from_table` takes back whole.

        It has ``epoch`` (if known), the elements and ``k``. A covariance follows as that of the
        states, in 21 columns from ``cx_x`` to ``cz_dot_z_dot``. Then come ``object``,
        ``object_id``, ``center``, ``ephemeris`` and ``segment``, each only if there is one for
        each orbit. What all orbits share is in the ``meta``, as ``PLANE``, ``CENTER`` and
        ``EPHEM``.

        Parameters
        ----------
        columns : sequence of str, optional
            The elements to include: any attributes with one value per orbit. By default `p`, `a`,
            `ecc`, `inc`, `raan`, `argp` and `nu`.
        states : bool, optional
            Give x, y, z, vx, vy and vz in place of elements.
        sigma : bool, optional
            Follow each of those by its standard deviation, as in ``sigma_a``.
        frame : str, optional
            Of the states, as for `astro_coe.write_oem`. By default they are on the orbits' `plane`.
        mean : {"j2", "sgp4"}, optional
            Add the elements of `to_mean`, in columns from ``j2_mean_a`` to ``j2_mean_anomaly``.

        Returns
        -------
        QTable
            Its columns are Quantities, in the units of the attributes.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(orbit.to_table(["a", "ecc"]).colnames)
        ['epoch', 'a', 'ecc', 'k']
        """
        from .export.table import to_table

        return to_table(self._record, columns, states, sigma, frame, mean)

    def to_orbit(self, *, host: HostName | None = None) -> Any:
        """A host's Orbit, as `from_vectors_robust` makes it, for a single orbit.

        Without an `epoch` or a `plane` it has the host's defaults, J2000 and the equator.
        From a plane that the hosts lack, the state is turned to the equator.
        An attractor that was named becomes the host's body of that name, with the host's GM, if
        the orbit's GM is within 1e-7 of the host's or of ours. Any other GM makes a new body.

        Parameters
        ----------
        host : {"poliastro", "hapsira", "boinor"}, optional
            By default the host of the attractor, or else the only one imported or installed.

        Returns
        -------
        Orbit
            Of the host's own class.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> print(orbit.to_orbit(host="boinor").a.round(1))
        7894.1 km
        """
        return orbit.to_orbit(self._record, host)

    def to_ephem(self, host: HostName | None = None) -> Any:
        """A host's Ephem of one object's states, in the order of their epochs.

        It is centred on the attractor. Its plane is as for `to_orbit`. An Ephem keeps no centre,
        GM, name or covariance.

        Parameters
        ----------
        host : {"poliastro", "hapsira", "boinor"}, optional
            As for `to_orbit`.

        Returns
        -------
        Ephem
            Of the host's own class.

        Warns
        -----
        AstropyUserWarning
            If the rows are several segments, or if rows are left out. Those are rows without an
            orbit, and rows at whose epoch a later segment has begun.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch="2024-01-31", plane="equator")
        >>> ephem = orbit.propagate([0, 10, 20] * u.min).to_ephem("boinor")
        >>> print(ephem.rv()[0][1].round(1))
        [5179.2 4028.5 3332.2] km
        """
        return orbit.to_ephem(self._record, host)

    def plot(self, columns: Sequence[str] | None = None, against: str | None = None) -> Any:
        """Draw elements. Needs the ``plot`` extra.

        A covariance is drawn as ±1σ.

        Parameters
        ----------
        columns : sequence of str, optional
            The elements to draw, one in each panel, as for `to_table`.
        against : str, optional
            An element for the horizontal axis of a scatter plot, or ``"epoch"``. The default is
            the epoch. Orbits without an epoch each are drawn against their index, and a catalogue
            of many objects against `a`. :doc:`/reference/plots` says what counts as a catalogue.

        Returns
        -------
        matplotlib.figure.Figure
            With one panel for each element.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astropy.time import Time
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbit = Elements.from_vectors("earth", r, v, epoch=Time("2024-01-31"), plane="equator")
        >>> figure = orbit.propagate(range(100) * u.min).plot(["nu", "mean_anomaly"])
        >>> print(len(figure.axes))
        2
        """
        return plot.plot(self._record, columns, against)

    def __getstate__(self) -> dict[str, Any]:
        state = pickling.to_pickle(self._record)
        if "info" in vars(self):  # Releases that do not know this key pass it over.
            state["info"] = {name: getattr(self.info, name) for name in ("name", *DESCRIBING)}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = pickling.from_pickle(state)
        for name, value in state.get("info", {}).items():
            setattr(self.info, name, value)

    def __repr__(self) -> str:
        return display.as_text(self._record)

    def _repr_html_(self) -> str:
        return display.as_html(self._record)


Elements.__module__ = "astro_coe"  # so that pickles do not depend on the private layout
