"""The GM of a two-body orbit whose second body has a mass."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._adapter.quantities import any_missing, usual_gm_unit
from .._warnings import warn
from . import bodies
from .bodies import EMB, GM, SSB, Attractor

_NOTICEABLE = 1e-5  # a change of GM that is worth a warning


def _within(body: str, system: str) -> bool:
    return system in (SSB, bodies.barycentre_of(body))


def _felt(k: Any, centre: str | None, m: Any, body: str | None) -> Any:
    """In km³/s². A member m of a system of total mass M feels (M − m)³ / M² at its barycentre."""
    if centre is None or not bodies.is_barycentre(centre):
        return k + m
    if body is not None and not _within(body, centre):
        return k + m
    if body == "earth" and centre == EMB:
        # DE440's own Earth: the 1.6e-8 by which ours differs is 1.3e-6 of what is left.
        m = k * (1 - GM["moon"] / GM[EMB])
    if np.any(m >= k):
        raise ValueError(f"secondary= must be lighter than the whole system, {centre}")
    return (k - m) ** 3 / k**2


def with_secondary(attractor: Attractor, secondary: Attractor | None) -> Attractor:
    if secondary is None:
        return attractor
    centre, body = (bodies.known_name(x.name or "") for x in (attractor, secondary))
    if centre is not None and body is not None and (centre == body or _within(centre, body)):
        raise ValueError(
            f"secondary= is the body that orbits, so {body} cannot be that about {centre}"
        )
    unit = usual_gm_unit(attractor.k)
    m = secondary.k.to_value(unit)
    absent = False if secondary.missing is None else secondary.missing
    if not np.all((m >= 0) & (m < np.inf) | absent):
        raise ValueError("secondary= must be a GM that is finite and not negative")
    k = _felt(attractor.k.to_value(unit), centre, m, body) * unit
    missing = any_missing(attractor.missing, secondary.missing)
    # A host's Body has the GM of the primary alone.
    return attractor._replace(k=k.to(attractor.k.unit), body=None, missing=missing)


def _heavy(target: str, centre: str) -> tuple[float, str] | None:
    body = None if target.strip().isdigit() else bodies.known_name(target)
    if body is None or body not in GM or body == centre or _within(centre, body):
        return None
    # Spacecraft are named Juno, Psyche, Ariel and Titan too.
    system = bodies.barycentre_of(body)
    at_home = system is not None and system in (centre, bodies.barycentre_of(centre))
    if not (at_home or body in bodies.MAJOR or bodies.is_barycentre(body) or "(" in target):
        return None
    if _within(body, centre) and GM[body] >= GM[centre]:
        return None
    return abs(_felt(GM[centre], centre, GM[body], body) / GM[centre] - 1), body


def warn_of_heavy(targets: Iterable[tuple[str, str]]) -> None:
    """Warn once if any target, given with its centre, is too heavy to leave out."""
    found = [_heavy(target, centre) for target, centre in targets if centre in GM]
    change, body = max(filter(None, found), default=(0, ""))
    if change > _NOTICEABLE:
        warn(
            f"the mass of {body} is left out, and would change GM by {change:.2g} of itself: "
            f"pass secondary={body!r} for the two-body elements, as Horizons gives them"
        )
