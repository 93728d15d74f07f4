"""Positions and velocities in any of astropy's forms."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._types import Array, Components, Rows
from ..core._labels import refuse_misaligned, refuse_misordered
from .quantities import KM_S, Stripped, WrongUnitsError, any_missing, is_kind, strip, unmask


class States(NamedTuple):
    """Components as plain arrays: views of the caller's data wherever that is possible."""

    r: Components
    v: Components
    length: u.UnitBase
    speed: u.UnitBase
    missing: Array | None

    def stacked(self) -> tuple[Array, Array]:
        """Copies of r and v with the vectors on the last axis."""
        both = np.stack(np.broadcast_arrays(*self.r, *self.v), axis=-1, dtype=float)
        return both[..., :3], both[..., 3:]

    def quantities(self) -> tuple[u.Quantity, u.Quantity]:
        r, v = self.stacked()
        return r * self.length, v * self.speed

    def take(self, rows: Rows) -> "States":
        part = self.with_components(c[rows] for c in (*self.r, *self.v))
        return part._replace(missing=None if self.missing is None else self.missing[rows])

    def moved_to(self, r: Array, v: Array) -> "States":
        return self._replace(r=split(r), v=split(v))

    def with_components(self, components: Any) -> "States":
        x, y, z, vx, vy, vz = map(np.asarray, components)
        return self._replace(r=(x, y, z), v=(vx, vy, vz))


def split(vectors: Array) -> Components:
    return vectors[..., 0], vectors[..., 1], vectors[..., 2]


def representation(r: u.Quantity, v: u.Quantity) -> Any:
    """A CartesianRepresentation that carries its velocity, from vectors on the last axis."""
    from astropy.coordinates import CartesianDifferential, CartesianRepresentation

    velocity = CartesianDifferential(v, xyz_axis=-1)
    return CartesianRepresentation(r, xyz_axis=-1, differentials=velocity)


def from_components(r: list[Stripped], v: list[Stripped]) -> States:
    """States in the units of the x components."""
    x, y, z = (c.to(r[0].unit) for c in r)
    vx, vy, vz = (c.to(v[0].unit) for c in v)
    missing = any_missing(*(c.missing for c in (*r, *v)))
    return States((x, y, z), (vx, vy, vz), r[0].unit, v[0].unit, missing)


def _vectors(name: str, value: Any, kind: str, axis: int, plain: bool) -> Stripped:
    """With x, y and z on the last axis. A vector is missing if any of them is."""
    values, unit, missing = strip(name, value, kind, plain)
    if not -values.ndim <= axis < values.ndim or values.shape[axis] != 3:
        raise ValueError(
            f"{name} has shape {values.shape}, but needs x, y, z on axis {axis}: "
            "give it three components there, or name their axis with xyz_axis"
        )
    if axis != -1:
        values = np.moveaxis(values, axis, -1)
    return Stripped(values, unit, None if missing is None else np.asarray(missing.any(axis)))


def _along_axis(name: str, value: Any, kind: str, axis: int, plain: bool) -> list[Stripped]:
    values, unit, missing = _vectors(name, value, kind, axis, plain)
    return [Stripped(component, unit, missing) for component in split(values)]


def _fields(name: str, value: Any, kind: str, plain: bool) -> list[Stripped]:
    """The three components of a Cartesian representation or differential."""
    fields = [getattr(value, component) for component in value.components]
    if kind == "speed" and not is_kind(fields[0].unit, kind):
        # A spherical differential leaves an angle in the unit, as in km deg / (rad s).
        angles = u.dimensionless_angles()
        if fields[0].unit.is_equivalent(KM_S, angles):
            fields = [field.to(KM_S, angles) for field in fields]
    return [strip(name, field, kind, plain) for field in fields]


def _unit_of(value: Any) -> Any:
    if hasattr(value, "components"):
        value = getattr(value, value.components[-1])
    return unmask("r or v", value).unit


def _cartesian_velocity(differential: Any, position: Any) -> Any:
    from astropy.coordinates import CartesianDifferential

    if len(differential.components) != 3:
        raise ValueError(
            f"the velocity has only {', '.join(differential.components)}: an orbit needs all "
            "three components, so give both the proper motion and the radial velocity"
        )
    if isinstance(differential, CartesianDifferential):
        return differential
    return differential.to_cartesian(position.represent_as(differential.base_representation))


def _from_representations(r: Any, v: Any, axis: int, plain: bool) -> States:
    # Imported here since astropy.coordinates is slow to load and Quantities do without it.
    from astropy import coordinates

    if isinstance(r, coordinates.BaseDifferential):
        raise WrongUnitsError("r is a differential: pass the position first")
    if isinstance(r, coordinates.BaseRepresentation):
        if len(r.components) != 3:
            raise ValueError("r is only a direction or a distance: give the full position")
        per_time = "" if plain else "s"  # astropy's key for a velocity
        if per_time in r.differentials:
            if v is not None:
                raise ValueError("r already carries a velocity: leave v out")
            v = r.differentials[per_time]
        base = r.without_differentials()
        cartesian = r if isinstance(r, coordinates.CartesianRepresentation) else r.to_cartesian()
        position = _fields("r", cartesian, "length", plain)
    else:
        position = _along_axis("r", r, "length", axis, plain)
        base = coordinates.CartesianRepresentation(*(c.values << c.unit for c in position))

    if v is None:
        raise TypeError(_NO_VELOCITY)
    if isinstance(v, coordinates.BaseDifferential):
        velocity = _fields("v", _cartesian_velocity(v, base), "speed", plain)
    elif isinstance(v, coordinates.BaseRepresentation):
        velocity = _fields("v", v.to_cartesian(), "speed", plain)
    else:
        velocity = _along_axis("v", v, "speed", axis, plain)
    return from_components(position, velocity)


def _components_last(vectors: Any, axis: int) -> Any:
    """A DataArray or a DataFrame with that axis at the end. Nothing else has labels."""
    if hasattr(vectors, "dims") and -vectors.ndim <= axis < vectors.ndim:
        return vectors.transpose(..., vectors.dims[axis])
    return vectors.T if hasattr(vectors, "iloc") and axis in (0, -2) else vectors


def refuse_mislabelled(r: Any, v: Any, axis: int, **masses: Any) -> None:
    """The same checks of labelled arrays as in `astro_coe.core.rv2coe`."""
    if type(r) is type(v) is u.Quantity:  # the usual case, told quickly
        return
    r = _components_last(r, axis)
    v = _components_last(v, axis)
    refuse_misaligned(("r", "v"), **masses, r=r, v=v)
    refuse_misordered("r", r)
    refuse_misordered("v", v)


_NO_VELOCITY = "v is missing: pass a velocity, or a representation that carries its differential"


def states(r: Any, v: Any, axis: int = -1, plain: bool = False) -> States:
    """With `plain` they are in code units, and must have no dimensions."""
    for name, value in (("r", r), ("v", v)):
        if hasattr(value, "transform_to"):
            raise TypeError(
                f"{name} is a coordinate, whose origin and axes matter: use Elements.from_coords "
                "or Orbit.from_coords_robust"
            )
    try:
        if hasattr(r, "components") or hasattr(v, "components"):
            return _from_representations(r, v, axis, plain)
        positions, length, missing_r = _vectors("r", r, "length", axis, plain)
        if v is None:
            raise TypeError(_NO_VELOCITY)
        velocities, speed, missing_v = _vectors("v", v, "speed", axis, plain)
        missing = any_missing(missing_r, missing_v)
        return States(split(positions), split(velocities), length, speed, missing)
    except u.UnitsError:
        if v is not None and is_kind(_unit_of(r), "speed") and is_kind(_unit_of(v), "length"):
            raise WrongUnitsError(
                "r is a speed and v a length, so they look swapped: pass the position first"
            ) from None
        raise
