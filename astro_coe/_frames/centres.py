"""Reconcile the centre that a table names with the attractor that the caller gives."""

import warnings

import numpy as np
from astropy.utils.exceptions import AstropyUserWarning

from .._adapter.quantities import KM3_S2
from . import bodies, origins
from .bodies import Attractor


def settle_centre(
    given: Attractor | None, centre: str | None
) -> tuple[Attractor, str | None, str | None]:
    """The attractor, the body at the origin of the states, and the body to move the origin to."""
    origin = None if centre is None else bodies.known_name(centre)
    if given is None:
        if origin is None:
            problem = (
                "no centre is stated" if centre is None else f"the centre {centre!r} is not known"
            )
            raise ValueError(
                f"{problem}: pass attractor= with the name or the GM of the central body"
            )
        return bodies.attractor(origin), origin, origin
    if given.name is None:
        if origin in bodies.GM and np.any(given.k.to_value(KM3_S2) > 1000 * bodies.GM[origin]):
            warnings.warn(
                f"the GM is over 1000 times that of the centre, {origin}: check its units, or name "
                "a body to move the origin",
                AstropyUserWarning,
                stacklevel=2,
            )
        return given._replace(name=origin or centre), origin, origin
    if origin is not None:
        return given, origin, origins.centre_for(given, origin)

    if centre is not None and centre.lower() != given.name.lower():
        warnings.warn(
            f"the centre {centre!r} is not known, so it is taken to be {given.name}: "
            "the origin was not moved",
            AstropyUserWarning,
            stacklevel=2,
        )
    origin = bodies.known_name(given.name)
    return given, origin, origin
