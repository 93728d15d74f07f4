"""Sets of axes, and the matrices between them. Every change of axes goes through `rotate`."""

from typing import Literal, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter.vectors import States
from .._types import Array
from . import bodies


class Axes(NamedTuple):
    """Three axes, with no origin.

    These hold still: "equator" (the ICRS), "ecliptic" (JPL's of J2000), "mean ecliptic" (the IAU
    2006 one of J2000), the equator of a "pole", and "inertial", whose plane is not known. "body"
    is a body's equator of date. Those in capitals are the Earth's frames.
    """

    kind: Literal[
        "equator", "ecliptic", "mean ecliptic", "pole", "inertial", "body",
        "MOD", "TETE", "TEME", "CIRS", "TIRS", "ITRS",
    ]  # fmt: skip
    body: str | None = None  # whose equator it is; None for that of whichever is at the centre
    pole: tuple[float, float] = (0.0, 90.0)  # right ascension and declination, in degrees

    @property
    def spins(self) -> bool:
        """Whether the axes go round with the Earth once a day."""
        return self.kind in ("ITRS", "TIRS")

    def about(self, centre: str | None) -> "Axes":
        """The same axes, with the body filled in if they are the equator of the centre."""
        if self.kind != "body" or self.body is not None:
            return self
        body = bodies.known_name(centre or "")
        if body not in (None, bodies.SSB, bodies.EMB) and bodies.is_barycentre(str(body)):
            body = bodies.primary_of(str(body))
        if body is None or not (body == "earth" or bodies.BODIES[body].pole):
            raise ValueError(
                f"plane='body' is the attractor's equator, and that of {centre or 'a bare GM'} is "
                "not known: name a body as attractor=, or give its pole as plane="
            )
        return Axes("TETE") if body == "earth" else Axes("body", body)


EQUATOR = Axes("equator")
ECLIPTIC = Axes("ecliptic")
INERTIAL = Axes("inertial")

_OBLIQUITY = np.deg2rad(84381.448 / 3600)  # JPL's J2000 ecliptic, about the ICRS x axis
_COS = np.cos(_OBLIQUITY)
_SIN = np.sin(_OBLIQUITY)
TO_ECLIPTIC = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])


def _times(matrix: Array, x: Array, y: Array, z: Array) -> list[Array]:
    return [matrix[..., i, 0] * x + matrix[..., i, 1] * y + matrix[..., i, 2] * z for i in range(3)]


def rotate(states: States, matrix: Array, rate: Array | None = None) -> States:
    """r' = M r and v' = M v + (dM/dt) r, with the `rate` per second. Matrices broadcast."""
    r, v = ([np.asarray(c, dtype=float) for c in vector] for vector in (states.r, states.v))
    with np.errstate(invalid="ignore", over="ignore"):  # The kernel reports such states.
        velocity = _times(matrix, *v)
        if rate is not None:
            factor = (states.length / u.s).to(states.speed)
            velocity = [a + factor * b for a, b in zip(velocity, _times(rate, *r), strict=True)]
        return states.with_components([*_times(matrix, *r), *velocity])


def rotate_back(states: States, matrix: Array, rate: Array | None = None) -> States:
    """The inverse of `rotate`."""
    states = rotate(states, inverse(matrix))
    if rate is None:
        return states
    factor = (states.length / u.s).to(states.speed)
    drag = _times(inverse(matrix), *_times(rate, *states.r))
    velocity = (a - factor * b for a, b in zip(states.v, drag, strict=True))
    return states.with_components([*states.r, *velocity])


def inverse(matrix: Array) -> Array:
    return np.swapaxes(matrix, -1, -2)


def as_matrix(*rows: tuple[Array | float, Array | float, Array | float]) -> Array:
    """Matrices from their entries, each of which stays contiguous."""
    entries = np.array(np.broadcast_arrays(*(entry for row in rows for entry in row)))
    return np.moveaxis(entries.reshape(3, 3, *entries.shape[1:]), (0, 1), (-2, -1))


def to_equator_of(ra: Array | float, dec: Array | float) -> Array:
    """From the ICRS to axes with z at a pole, and x at the ascending node of its equator."""
    cos_a = np.cos(ra)
    sin_a = np.sin(ra)
    cos_d = np.cos(dec)
    sin_d = np.sin(dec)
    return as_matrix(
        (-sin_a, cos_a, 0.0),
        (-sin_d * cos_a, -sin_d * sin_a, cos_d),
        (cos_d * cos_a, cos_d * sin_a, sin_d),
    )
