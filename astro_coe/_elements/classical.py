"""Bring elements that a user gives into the package's conventions."""

import math
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import WrongUnitsError, strip, unmask
from .._errors import InvalidStateError
from .._types import Array
from ..core import _conic, coe2rv
from ..core._arguments import common_shape


def _refuse(bad: Array, problem: str) -> None:
    if bad.any():
        index = ", ".join(str(i) for i in np.unravel_index(np.argmax(bad), bad.shape))
        where = f" ({np.count_nonzero(bad)} of {bad.size}, the first at index {index})"
        raise InvalidStateError(problem + (where if bad.shape else ""))


def normalise(k: Any, a: Any, p: Any, ecc: Any, **angles: Any) -> tuple[Array, tuple[Any, Any]]:
    """The stacked values of an `Elements`, and its units of length and speed."""
    if (a is None) == (p is None):
        raise TypeError("give the size of the orbit as exactly one of a and p")
    size_name = "p" if a is None else "a"
    size = strip(size_name, p if a is None else a, "length")
    eccentricity = unmask("ecc", ecc)
    if eccentricity.unit is not None and not eccentricity.unit.is_equivalent(u.one):
        raise WrongUnitsError(f"ecc must be a plain number, not in '{eccentricity.unit}'")
    given = {
        "attractor": np.asarray(k.to_value(size.unit**3 / u.s**2)),
        size_name: size.values,
        "ecc": eccentricity.values if eccentricity.unit is None else eccentricity.to(u.one),
        **{name: strip(name, angle, "angle").to(u.rad) for name, angle in angles.items()},
    }
    shape = common_shape(**given)
    table = np.array([np.broadcast_to(values, shape) for values in given.values()], dtype=float)
    gm, length, ecc, inc, raan, argp, nu = np.where(np.isnan(table).any(axis=0), np.nan, table)

    with np.errstate(all="ignore"):
        factor = (1 - ecc) * (1 + ecc)
        semi_latus, axis = (length, length / factor) if a is None else (length * factor, length)
    if a is not None:
        _refuse(ecc == 1, "a parabola has no finite a: give p instead")
        _refuse(
            (semi_latus <= 0) & (ecc >= 0), "a must be positive if ecc < 1, negative if ecc > 1"
        )
    _refuse((inc < 0) | (inc > math.pi), "inc must lie between 0 and 180 deg")
    coe2rv(gm, semi_latus, ecc, inc, raan, argp, nu)  # raises for all else that gives no state

    flat, circular = (inc == 0) | (inc == math.pi), ecc == 0
    argp = np.where(flat, argp + np.where(inc == 0, raan, -raan), argp)
    nu = _conic.wrap(np.where(circular, nu + argp, nu), -math.pi)
    raan, argp = _conic.wrap(np.where(flat, 0.0, raan)), _conic.wrap(np.where(circular, 0.0, argp))
    phase = _conic.phase_from_nu(ecc, nu)
    values = np.array([semi_latus, ecc + 0.0, inc + 0.0, raan, argp, nu, axis, phase])
    return values, (size.unit, size.unit / u.s)
