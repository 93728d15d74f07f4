"""Where the reading of a table goes against what the table says.

The rule is the same for every dialect. What is mentioned settles nothing, since words may be about
something else. But if the value in use is not among those mentioned, that is an objection. A firm
mention sets a dialect's default aside, and may raise a question. Any other gives a warning.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM3_S2
from ..._frames import bodies, names
from ..._frames.axes import ECLIPTIC, EQUATOR, INERTIAL
from ..._frames.bodies import GM, SSB
from ..._questions import OpenQuestion
from ..._time import scales
from .. import cells
from ..dialects.conventions import Convention
from ..headers import frame_words
from ..headers.words import SOME_BARYCENTRE
from . import sources
from .sources import Statement

if TYPE_CHECKING:
    from ..interpret import OrbitTable

_GM_UNITS = (KM3_S2, u.m**3 / u.s**2, u.au**3 / u.day**2, u.au**3 / u.yr**2)


class Objection(NamedTuple):
    text: str  # the warning; empty if no number is in doubt
    option: str  # the one that bears on it
    remedy: Any = None  # the value of that option which would meet it


class _Said(NamedTuple):
    """All that some statements mention on one topic."""

    values: list[Any]
    first: Statement  # a firm one, if there is any
    is_firm: bool  # and of one value

    @property
    def quoted(self) -> str:
        return f"{self.first.place} says {self.first.text[:200]!r}"

    @property
    def only(self) -> Any:
        return self.values[0] if len(self.values) == 1 else None


def said_of(topic: str, statements: Sequence[Statement]) -> _Said | None:
    found = [(x, one) for one in statements for x in one.mentions if x.topic == topic]
    if topic == "frame" and any(mention.value == "ecliptic" for mention, _ in found):
        # As in Horizons' headers, the ICRF may be what the ecliptic is tied to.
        found = [x for x in found if not x[0].value.upper().startswith("ICR")]
    if not found:
        return None
    found.sort(key=lambda pair: not pair[0].is_firm)
    values = list(dict.fromkeys(mention.value for mention, _ in found))
    if SSB in values and SOME_BARYCENTRE in values:
        values.remove(SOME_BARYCENTRE)
    return _Said(values, found[0][1], found[0][0].is_firm and len(values) == 1)


def _is_centre(mentioned: str, body: str) -> bool:
    return mentioned == body or (mentioned == SOME_BARYCENTRE and bodies.is_barycentre(body))


def _is_frame(mentioned: str, frame: str) -> bool:
    axes = names.lookup(mentioned).axes
    return mentioned == frame or (axes is not None and axes == names.lookup(frame).axes)


def _is_unit(mentioned: u.UnitBase, unit: u.UnitBase) -> bool:
    return bool(mentioned == unit)


def _turning_frame(statements: Sequence[Statement]) -> str | None:
    """One that a title surely mentions, and in which the elements of states would be wrong."""
    firm = (x for one in statements for x in one.mentions if x.topic == "frame" and x.is_firm)
    return next((x.value for x in firm if names.lookup(x.value).turns), None)


def what_is_left_of(usual: Convention, statements: Sequence[Statement]) -> Convention:
    """A dialect's defaults, without those that the title surely contradicts."""
    tests: dict[str, Any] = {"centre": _is_centre, "frame": _is_frame}
    tests |= dict.fromkeys(("length", "speed", "angle"), _is_unit)
    dropped: dict[str, Any] = {}
    for topic, agrees in tests.items():
        default = getattr(usual, topic)
        said = None if default is None else said_of(topic, statements)
        if said and said.is_firm and not agrees(said.only, default):
            dropped[topic] = None
    if _turning_frame(statements):  # It may be another body's.
        dropped |= {"frame": None, "centre": None}
    if "centre" in dropped:
        dropped["gm"] = None
    return usual._replace(**dropped)


def _as_option(body: str | None) -> str | None:
    return "ssb" if body in (SSB, SOME_BARYCENTRE) else body


def _callers_centre(table: OrbitTable) -> str | None:
    mass = table.plan.roles.options.mass
    return mass and bodies.known_name(mass.name or "")


def _to_centre(said: _Said, table: OrbitTable) -> Iterator[Objection]:
    stated = [x for kind in table.plan.kinds if (x := kind.body)]
    is_open = not any(kind.centre or kind.has_gm for kind in table.plan.kinds)
    short = _as_option(said.only)
    if is_open and said.is_firm and table.plan.roles.options.mass is None:
        problem = f"no centre is stated, though {said.quoted}: pass attractor="
        raise OpenQuestion(problem, "attractor", [short])
    taken = stated or list(filter(None, [_callers_centre(table)]))
    if not taken or any(_is_centre(x, body) for x in said.values for body in taken):
        return
    if is_open and said.is_firm:
        problem = (
            f"{said.quoted}, so the states may not be about {taken[0]}: pass "
            f"attractor={short!r}, or state the centre in a line such as '# center: {taken[0]}'"
        )
        raise OpenQuestion(problem, "attractor", [short])
    cure = "state the centre in a column 'center'" if stated else "check attractor="
    text = f"{said.quoted}, but the table is taken to be about {taken[0]}: {cure}"
    yield Objection(text, "attractor", None if stated else short)


def _to_frame(said: _Said, table: OrbitTable) -> Iterator[Objection]:
    roles = table.plan.roles
    frames = [kind.frame for kind in table.plan.kinds if kind.frame]
    if roles.options.frame and (
        names.lookup(roles.options.frame).axes == INERTIAL
        or any(_is_frame(x, own) for x in said.values for own in table.stated_frames)
    ):
        return  # The caller takes the axes as they are, or has a warning already.
    if any(_is_frame(x, frame.name) for x in said.values for frame in frames):
        return
    mentioned = names.lookup(said.values[0])
    remedy = said.only if mentioned.axes else None
    if known := [frame for frame in frames if frame.axes != INERTIAL]:
        text = f"{said.quoted}, but the frame is taken to be {known[0].name}: check frame="
        yield Objection(text, "frame", remedy)
    elif not frames:
        # Elements of no known plane are taken for equatorial ones wherever a plane is needed.
        is_needed = mentioned.spins or (mentioned.turns and not mentioned.axes)
        is_needed |= mentioned.axes == ECLIPTIC and bool(remedy)
        is_needed |= mentioned.axes == EQUATOR and roles.dialects_defaults.frame is not None
        text = f"{said.quoted}, but the frame is left unknown: name it with frame="
        yield Objection(text if is_needed else "", "frame", remedy)


def _to_units(topic: str, said: _Said, table: OrbitTable) -> Iterator[Objection]:
    fields = table.schema.fields
    taken = [x for role, x in table.plan.roles.units.items() if fields[role].kind == topic]
    if topic == "angle" and table.facts.from_sgp4:
        taken = [u.deg]
    if not taken or any(_is_unit(x, unit) for x in said.values for unit in taken):
        return
    option = "angle_unit" if topic == "angle" else "units"
    spelled = f"'{taken[0]}'" if taken[0].bases else "code units"
    yield Objection(
        f"{said.quoted}, but the {topic}s are read in {spelled}: check {option}=", option
    )


def _to_scale(said: _Said, table: OrbitTable) -> Iterator[Objection]:
    if table.epoch is None or not table.plan.roles.times.epoch:
        return
    scale = table.epoch.scale
    if all(scales.SYSTEMS[x.lower()][0] != scale for x in said.values):
        text = f"{said.quoted}, but the epochs are read in {scale.upper()}: check time_scale="
        yield Objection(text, "time_scale", said.only and said.only.lower())


def _gm_in_use(table: OrbitTable) -> Any:
    """Of the first rows, about their own centre. None if it is not known."""
    mass = table.plan.roles.options.mass
    group = table.groups[0]
    if mass is not None and (mass.name is None or group.kind.body is None):
        return mass.k
    if group.gm is not None:
        return group.gm
    return GM[group.kind.body] * KM3_S2 if group.kind.body in GM else None


def _to_gm(said: _Said, table: OrbitTable) -> Iterator[Objection]:
    """A line seldom says in which unit it has a GM, so any usual one will do."""
    if (gm := _gm_in_use(table)) is None:
        return
    values = [gm.to_value(unit) for unit in _GM_UNITS] if gm.unit.bases else [gm.value]
    if not any(np.isclose(x, values, rtol=1e-4, atol=0).any() for x in said.values):
        text = (
            f"{said.quoted}, but another GM is used: if that is the centre's, pass it as attractor="
        )
        yield Objection(text, "")


def _to_statements(statements: Sequence[Statement], table: OrbitTable) -> Iterator[Objection]:
    if not any(statement.mentions for statement in statements):
        return
    if said := said_of("frame", statements):
        yield from _to_frame(said, table)
    for topic in ("length", "speed", "angle"):
        if said := said_of(topic, statements):
            yield from _to_units(topic, said, table)
    if said := said_of("gm", statements):
        yield from _to_gm(said, table)
    if table.facts.in_code_units:
        return
    if said := said_of("centre", statements):
        yield from _to_centre(said, table)
    if said := said_of("scale", statements):
        yield from _to_scale(said, table)


def _to_guessed_centres(table: OrbitTable) -> Iterator[Objection]:
    """Where a word has two meanings, and the caller's centre makes the usual one doubtful."""
    roles = table.plan.roles
    if table.schema.of_elements or roles.options.chosen.keys() - {"epoch"}:
        return
    name = table.schema.first
    centre = _callers_centre(table)
    is_solar = centre in (None, "sun") or bodies.is_barycentre(str(centre))
    if frame_words.centre_in(name) == SOME_BARYCENTRE and not is_solar:
        text = (
            f"{name!r} is taken to be about the barycentre of the solar system, and is moved to "
            f"{centre}: if another is meant, pass that as attractor="
        )
        yield Objection(text, "attractor")
    stated = table.groups[0].kind.body
    is_in_names = table.schema.centre or roles.dialects_defaults.centre
    if (centre := stated or centre) and not is_in_names:
        for body in frame_words.possible_centres(name, centre):
            text = (
                f"{name!r} is taken for a state of {body} about {centre}, though it may be one "
                f"about {body}: check attractor=, or confirm it with columns="
            )
            yield Objection(text, "attractor", None if stated else _as_option(body))


def _to_dropped_default(table: OrbitTable) -> Iterator[Objection]:
    """The title may be about something else, and the caller's centre one to move the orbits to."""
    usual = table.plan.roles.dialects_defaults.centre
    centre = _callers_centre(table)
    is_dropped = usual and not any(kind.centre for kind in table.plan.kinds)
    if is_dropped and centre not in (None, usual) and (usual, centre) != ("sun", SSB):
        text = (
            f"the table is taken to be about {centre}, as its title has it, though such headers "
            f"mean {usual}: state the centre in a line such as '# center: {usual}'"
        )
        yield Objection(text, "")


def objections_to(table: OrbitTable) -> list[Objection]:
    """Raises where the title leaves no reading that is safe."""
    roles = table.plan.roles
    frame = _turning_frame(roles.statements)
    if frame and any(group.frame is None for group in table.groups):
        problem = (
            f"the title mentions {frame}, a frame that turns, but may not mean the states by it: "
            "name their frame with frame=, or pass frame='inertial'"
        )
        raise OpenQuestion(problem, "frame", [frame])

    # Each of these must hold by itself. The lines of a title are read together.
    apart = [*sources.of_names(table.schema), *(x for x in roles.statements if x.stands_alone)]
    together = [x for x in roles.statements if not x.stands_alone]
    found: list[Objection] = []
    for place in dict.fromkeys(statement.place for statement in together):
        found += _to_statements([x for x in together if x.place == place], table)
    for statement in apart:
        found += _to_statements([statement], table)
    for name in roles.speaking:
        for text in filter(None, cells.distinct_texts(table.raw.columns[name])[0][:20]):
            # It may be left from before the orbits were turned, so no advice is to follow it.
            of_cell = _to_statements([sources.of_cell(name, text)], table)
            found += [objection._replace(remedy=None) for objection in of_cell]
    # A centre that is not known is none of the usual ones. The account has its warning.
    if any(x.topic == "centre" for x in roles.statements):
        found.append(Objection("", "attractor"))
    return [*found, *_to_guessed_centres(table), *_to_dropped_default(table)]
