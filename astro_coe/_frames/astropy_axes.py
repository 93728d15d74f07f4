"""The axes of those of astropy's frames that hold still."""

import erfa
import numpy as np
from astropy import coordinates as coord
from astropy import units as u

from .._types import Array
from .axes import ECLIPTIC, EQUATOR, TO_ECLIPTIC, Axes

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
    coord.Supergalactic: coord.Supergalactic,
}


def _matrix_between(source: coord.BaseCoordinateFrame, target: coord.BaseCoordinateFrame) -> Array:
    """The rotation from one frame to another with the same origin, as astropy applies it."""
    # astropy 5 does not broadcast data against the attributes of its frame.
    shape = np.broadcast_shapes(*(np.shape(getattr(source, x)) for x in source.frame_attributes))
    identity = np.broadcast_to(np.eye(3).reshape(3, 3, *[1] * len(shape)), (3, 3, *shape))
    basis = source.realize_frame(coord.CartesianRepresentation(identity * u.km))
    turned = np.asarray(basis.transform_to(target).cartesian.xyz.to_value(u.km))
    return np.moveaxis(turned, (0, 1), (-2, -1))


def fixed_axes(frame: coord.BaseCoordinateFrame) -> Axes | Array | None:
    """The axes of a non-rotating frame, or else its rotation to the ICRS axes.

    None if the frame is of no kind known here.
    """
    kind = type(frame)
    if kind in (coord.ICRS, coord.HCRS, coord.GCRS):
        return EQUATOR
    if kind is coord.HeliocentricEclipticIAU76:
        return ECLIPTIC
    if kind is coord.PrecessedGeocentric:
        # From the mean equator of date to GCRS, with the frame bias that FK5 lacks.
        precession: Array = erfa.pmat06(frame.equinox.tt.jd1, frame.equinox.tt.jd2)
        return np.swapaxes(precession, -1, -2)
    twin = _BARYCENTRIC_TWINS.get(kind)
    if twin is None:
        return None
    attributes = {name: getattr(frame, name) for name in twin.frame_attributes}
    return _matrix_between(twin(**attributes), coord.ICRS())


def direction(pole: coord.SkyCoord | coord.BaseCoordinateFrame) -> Array:
    """One direction on the ICRS axes. A pole is no light ray, so it suffers no aberration."""
    frame = getattr(pole, "frame", pole)
    if not frame.has_data or frame.size != 1:
        raise ValueError("a pole given as plane= must be a single direction")
    if isinstance(frame, (coord.FK4, coord.FK4NoETerms)):
        frame = frame.transform_to(coord.ICRS())
    found = fixed_axes(frame)
    if found is None:
        raise ValueError(
            f"a pole in {type(frame).__name__} does not hold still: give plane= one in the ICRS"
        )
    if isinstance(found, Axes):
        found = TO_ECLIPTIC.T if found == ECLIPTIC else np.eye(3)
    vector = found.reshape(3, 3) @ np.ravel(frame.data.to_cartesian().xyz.value)
    if not (np.isfinite(vector).all() and vector.any()):
        raise ValueError("the pole given as plane= has no direction")
    return np.asarray(vector)
