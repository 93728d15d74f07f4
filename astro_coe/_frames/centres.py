"""Reconcile the centre that the states have with the attractor that the caller gives."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._adapter.quantities import KM3_S2
from .._questions import OpenQuestion
from .._warnings import warn
from . import bodies
from .bodies import GM, Attractor

if TYPE_CHECKING:
    from astropy.units import Quantity


class Centre(NamedTuple):
    name: str  # as it was written
    body: str | None  # the key of `BODIES`, if the name is known
    is_default: bool = False  # only a format's default, which yields to a body that is named

    @classmethod
    def named(cls, name: str) -> Centre:
        return cls(name, bodies.known_name(name))


def _warn_of_another_body(given: Attractor, origin: str) -> None:
    """A bare GM is taken as the centre's own, which it cannot be if it is far from that."""
    if origin not in GM or not given.k.unit.bases:  # Code units tell no body.
        return
    ratio = given.k.to_value(KM3_S2) / GM[origin]
    # The heavier member of a pair feels only a small part of the mass at their barycentre.
    of_a_pair = bodies.is_barycentre(origin) and origin != bodies.SSB
    if np.any(ratio > 1000):
        size = "over 1000 times"
    elif np.any(ratio > 10):
        size = "over 10 times"
    elif np.any(ratio < 0.1) and not of_a_pair:
        size = "under a tenth of"
    else:
        return
    warn(
        f"the GM is {size} that of the centre, {origin}, and a GM does not move the origin: check "
        "its units, or name a body to move the origin"
    )


def refuse_gm_of_another_body(given: Attractor | None, origin: str) -> None:
    """For coordinates, whose user may well expect a GM to move the origin."""
    if given is None or given.name is not None:
        return
    for body in bodies.MAJOR:
        is_there = body == origin or (body != "moon" and bodies.barycentre_of(body) == origin)
        if not is_there and np.any(abs(given.k.to_value(KM3_S2) / GM[body] - 1) < 5e-4):
            raise ValueError(
                f"the GM given as attractor is that of {body}, but the states are centred on "
                f"{origin}: pass attractor={body!r} to move the origin"
            )


def settle_centre(
    given: Attractor | None, centre: Centre | None, gm: Quantity | None = None
) -> tuple[Attractor, str | None, str | None]:
    """The attractor, the body at the origin of the states, and the body to move the origin to.

    `gm` is one that comes with the states. It serves unless the caller gives a GM, a host's Body
    or another centre.
    """
    name = None if centre is None else centre.name
    origin = None if centre is None else centre.body
    if given is None:
        if gm is not None:
            return Attractor(gm, origin or name), origin, origin
        if origin is None:
            cure = "pass attractor= with the name or the GM of the central body"
            if name is None:
                raise OpenQuestion(f"no centre is stated: {cure}", "attractor")
            raise ValueError(f"the centre {name!r} is not known: {cure}")
        return bodies.gravity(origin, "attractor"), origin, origin
    if given.name is None:
        if origin is not None:
            _warn_of_another_body(given, origin)
        return given._replace(name=origin or name), origin, origin

    target = bodies.known_name(given.name)
    if origin is not None and target is None:
        raise ValueError(
            f"no ephemeris has the attractor {given.name!r}: subtract its state yourself and use "
            "from_vectors"
        )
    if origin is None and name is not None and name.lower() != given.name.lower():
        warn(
            f"the centre {name!r} is not known, so it is taken to be {given.name}: "
            "the origin was not moved"
        )
    if gm is not None and given.body is None and origin in (None, target):
        given = given._replace(k=gm)
    return given, origin or target, target
