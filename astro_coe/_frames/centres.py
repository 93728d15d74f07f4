"""Reconcile the centre that the states have with the attractor that the caller gives."""

import numpy as np

from .._adapter.quantities import KM3_S2
from . import bodies
from .bodies import GM, Attractor
from .warning import warn


def _warn_of_another_body(given: Attractor, origin: str) -> None:
    """A bare GM is taken as the centre's own, which it cannot be if it is far from that."""
    if origin not in GM:
        return
    ratio = given.k.to_value(KM3_S2) / GM[origin]
    # The heavier member of a pair feels only a small part of the mass at their barycentre.
    of_a_pair = bodies.is_barycentre(origin) and origin != bodies.SSB
    if np.any(ratio > 10):
        size = f"over {1000 if np.any(ratio > 1000) else 10} times"
    elif np.any(ratio < 0.1) and not of_a_pair:
        size = "under a tenth of"
    else:
        return
    warn(
        f"the GM is {size} that of the centre, {origin}, and a GM does not move the origin: check "
        "its units, or name a body to move the origin"
    )


def centre_for(attractor: Attractor, origin: str) -> str:
    """The body to put at the origin. A bare GM is taken to be that of the body already there."""
    if attractor.name is not None:
        name = bodies.known_name(attractor.name)
        if name is None:
            raise ValueError(
                f"no ephemeris has the attractor {attractor.name!r}: subtract its state yourself "
                "and use from_vectors"
            )
        return name
    k = attractor.k.to_value(KM3_S2)
    for body in bodies.MAJOR:
        is_there = body == origin or (body != "moon" and bodies.barycentre_of(body) == origin)
        if not is_there and np.any(abs(k / GM[body] - 1) < 5e-4):
            raise ValueError(
                f"the GM given as attractor is that of {body}, but the states are centred on "
                f"{origin}: pass attractor={body!r} to move the origin"
            )
    _warn_of_another_body(attractor, origin)
    return origin


def settle_centre(
    given: Attractor | None, centre: str | None, has_gm: bool = False
) -> tuple[Attractor, str | None, str | None]:
    """The attractor, the body at the origin of the states, and the body to move the origin to.

    `has_gm` says that the table gives its centre's GM, which the caller then fills in.
    """
    origin = None if centre is None else bodies.known_name(centre)
    if given is None:
        if has_gm:
            return Attractor(None, origin or centre), origin, origin
        if origin is None:
            problem = (
                "no centre is stated" if centre is None else f"the centre {centre!r} is not known"
            )
            raise ValueError(
                f"{problem}: pass attractor= with the name or the GM of the central body"
            )
        return bodies.attractor(origin), origin, origin
    if given.name is None:
        if origin is not None:
            _warn_of_another_body(given, origin)
        return given._replace(name=origin or centre), origin, origin
    if origin is not None:
        return given, origin, centre_for(given, origin)

    if centre is not None and centre.lower() != given.name.lower():
        warn(
            f"the centre {centre!r} is not known, so it is taken to be {given.name}: "
            "the origin was not moved"
        )
    origin = bodies.known_name(given.name)
    return given, origin, origin
