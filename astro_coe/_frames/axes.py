"""The orientation of frames. Every function here keeps the origin where it is."""

from typing import Any

import erfa
import numpy as np
from astropy import coordinates as coord
from astropy import units as u

from .._adapter.vectors import States
from .._types import Array

_OBLIQUITY = np.deg2rad(84381.448 / 3600)  # JPL's J2000 ecliptic, about the ICRS x axis
_COS, _SIN = np.cos(_OBLIQUITY), np.sin(_OBLIQUITY)
_TO_ECLIPTIC = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])

# Frames with the axes of a barycentric one, which astropy takes to ICRS by a pure rotation.
_BARYCENTRIC_TWINS = {
    coord.BarycentricMeanEcliptic: coord.BarycentricMeanEcliptic,
    coord.HeliocentricMeanEcliptic: coord.BarycentricMeanEcliptic,
    coord.GeocentricMeanEcliptic: coord.BarycentricMeanEcliptic,
    coord.BarycentricTrueEcliptic: coord.BarycentricTrueEcliptic,
    coord.HeliocentricTrueEcliptic: coord.BarycentricTrueEcliptic,
    coord.GeocentricTrueEcliptic: coord.BarycentricTrueEcliptic,
    coord.CustomBarycentricEcliptic: coord.CustomBarycentricEcliptic,
    coord.FK5: coord.FK5,
    coord.Galactic: coord.Galactic,
}


def rotate(states: States, matrix: Array) -> States:
    r, v = (np.einsum("...ij,...j->...i", matrix, vectors) for vectors in states.stacked())
    return states.moved_to(r, v)


def change_plane(states: States, source: str, target: str) -> States:
    if source == target:
        return states
    return rotate(states, _TO_ECLIPTIC if target == "ecliptic" else _TO_ECLIPTIC.T)


def matrix_between(source: Any, target: Any) -> Array:
    """The rotation from one frame to another with the same origin, as astropy applies it."""
    # astropy 5 does not broadcast data against the attributes of its frame.
    shape = np.broadcast_shapes(*(np.shape(getattr(source, x)) for x in source.frame_attributes))
    identity = np.broadcast_to(np.eye(3).reshape(3, 3, *[1] * len(shape)), (3, 3, *shape))
    basis = source.realize_frame(coord.CartesianRepresentation(identity * u.km))
    turned = np.asarray(basis.transform_to(target).cartesian.xyz.to_value(u.km))
    return np.moveaxis(turned, (0, 1), (-2, -1))


def fixed_axes(frame: Any) -> str | Array | None:
    """The plane that a non-rotating frame is on, or else its rotation to the ICRS axes.

    None if the frame is of no kind known here.
    """
    kind = type(frame)
    if kind in (coord.ICRS, coord.HCRS, coord.GCRS):
        return "equator"
    if kind is coord.HeliocentricEclipticIAU76:
        return "ecliptic"
    if kind is coord.PrecessedGeocentric:
        # From the mean equator of date to GCRS, with the frame bias that FK5 lacks.
        precession: Array = erfa.pmat06(frame.equinox.tt.jd1, frame.equinox.tt.jd2)
        return np.swapaxes(precession, -1, -2)
    twin = _BARYCENTRIC_TWINS.get(kind)
    if twin is None:
        return None
    attributes = {name: getattr(frame, name) for name in twin.frame_attributes}
    return matrix_between(twin(**attributes), coord.ICRS())


def of_date_to_equator(states: States, kind: Any, epoch: Any) -> States:
    """From ITRS, TEME, TETE or CIRS to the GCRS axes, with the motion of the frame itself.

    These frames share the Earth's centre, so astropy's transform has no aberration in it.
    """
    r, v = states.stacked()
    shape = np.broadcast_shapes(r.shape[:-1], epoch.shape)
    r, v = (np.broadcast_to(a, (*shape, 3)) for a in (r, v))
    data = coord.CartesianRepresentation(
        (r * states.length).to(u.km),
        xyz_axis=-1,
        differentials=coord.CartesianDifferential((v * states.speed).to(u.km / u.s), xyz_axis=-1),
    )
    result = kind(data, obstime=epoch).transform_to(coord.GCRS(obstime=epoch))
    return states.moved_to(
        result.cartesian.get_xyz(-1).to_value(states.length),
        result.velocity.get_d_xyz(-1).to_value(states.speed),
    )
