"""The GM of a two-body orbit whose second body has a mass."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._adapter.quantities import KM3_S2, any_missing, usual_gm_unit
from .._types import Array
from .._warnings import warn
from . import bodies
from .bodies import EMB, GM, SSB, Attractor
from .groups import Group

_NOTICEABLE = 1e-5  # a change of GM that is worth a warning
_ROUNDING = 1e-12  # of a GM that has been through other units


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
    # Spacecraft are named Venus, Juno, Psyche, Ariel and Titan too.
    system = bodies.barycentre_of(body)
    at_home = system is not None and system in (centre, bodies.barycentre_of(centre))
    is_planet = body in bodies.MAJOR and centre in ("sun", SSB)
    if not (at_home or is_planet or body == "sun" or bodies.is_barycentre(body) or "(" in target):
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


def _with_own_gm(groups: Iterable[Group]) -> Iterator[tuple[str, Array]]:
    """The centre of each group that states a GM, and that GM in km³/s²."""
    for group in groups:
        centre = group.centre and group.centre.body
        if centre in GM and group.gm is not None:
            yield centre, np.ravel(group.gm.to_value(KM3_S2))


def warn_of_dropped_gm(groups: Iterable[Group], attractor: Attractor | None) -> None:
    """Warn once if orbits leave a centre about which they had another GM than its own.

    What else that GM counted is not known, so it cannot be counted about the new centre.
    """
    new_centre = attractor and bodies.known_name(attractor.name or "")
    for centre, gm in _with_own_gm(groups) if new_centre else ():
        change = np.fmax.reduce(abs(gm / GM[centre] - 1), initial=0)
        if centre != new_centre and change > _NOTICEABLE:
            warn(
                "the GM of these orbits differs from that of {subject} by {size:.2g} of itself, "
                "and about {new_centre} that difference is dropped: if it is their own mass, "
                "pass secondary= again",
                subject=centre,
                size=change,
                new_centre=new_centre,
            )
            return


def warn_of_rows_about_others(groups: Iterable[Group]) -> None:
    """A row that was added to one of our tables keeps its GM, but takes that table's centre."""
    for centre, gm in _with_own_gm(groups):
        if gm.size < 2 or gm.min() == gm.max():
            continue
        for body in bodies.MAJOR:
            if body != centre and np.any(abs(gm / GM[body] - 1) < _ROUNDING):
                warn(
                    f"some rows have the GM of {body}, but the table has them about {centre}: if "
                    "they came from another table, join tables with a column of Elements instead"
                )
                return
