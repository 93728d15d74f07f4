"""Which columns hold a state: the component and the unit that each header names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice, product
from typing import Any, NamedTuple

from ..._questions import OpenQuestion
from .covariances import PART
from .units import split_units

COMPONENTS = ("x", "y", "z", "vx", "vy", "vz")
GMAT_NAME = re.compile(r"(?P<object>\w+)\.(?:(?P<system>\w+)\.)?V?[XYZ]")
GMAT_TIME = re.compile(
    r"\w+\.((Epoch\.)?(A1|TAI|TT|TDB|UTC)(ModJulian|Gregorian)|Elapsed(Secs|Days)|CurrA1MJD)"
)

# A lone capital at the end, as in SatV, is part of its word unless it is an axis.
_CAMEL = re.compile(r"(?<=[a-z\d])(?=[A-Z][A-Za-z]|[XYZ])|(?<=[A-Z])(?=[A-Z][a-z])")
_AXIS = re.compile(
    r"(?!pz90)(position|posn?|r|p|velocity|vel|v|d)?([xyz])(position|posn?|velocity|vel|v|dot|dt)?(\d*)"
)
_POSITION = {"position", "pos", "posn", "r", "p"}
_VELOCITY = {"velocity", "vel", "dot"}
_UNCERTAINTY = re.compile(r"sig(ma)?|std|stdd?ev|err(or)?|unc(ertainty)?|cov(ariance)?|variance")


class StateHeader(NamedTuple):
    component: str | None
    words: tuple[str, ...]  # the rest of the name, which the six columns of one state share
    units: tuple[Any, ...]


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", _CAMEL.sub(" ", name))


@lru_cache(maxsize=4096)
def read_header(name: str) -> StateHeader:
    """A header as its words, in any order: units, an axis, position or velocity, and the rest."""
    if len(name) > 200 or PART.fullmatch(name):
        return StateHeader(None, (), ())
    text, units = (name, []) if GMAT_NAME.fullmatch(name) else split_units(name.strip())
    if not units and _CAMEL.search(name) and name.isalnum():
        text, units = split_units(" ".join(words_of(name)))  # as in velXKmPerSec
    words = words_of(text)
    axes = [(i, match) for i, word in enumerate(words) if (match := _AXIS.fullmatch(word.lower()))]
    if not axes:
        return StateHeader(None, tuple(words), tuple(units))
    at, match = axes[-1]  # An earlier one belongs to a name, such as SpaceX.
    before, axis, after, number = match.groups()
    # A lone v or d means a velocity only before the axis.
    words[:at] = ["vel" if word.lower() == "v" else word for word in words[:at]]
    if at and words[at - 1].lower() == "d":
        before = "d"
        words[at - 1] = ""
    words[at] = number
    has_velocity_word = not _VELOCITY.isdisjoint({before, after, *map(str.lower, words)})
    is_velocity = before in ("v", "d") or after == "v" or has_velocity_word
    spent = _POSITION | _VELOCITY
    if before == "d":
        spent.add("dt")
    rest = tuple(word for word in words if word and word.lower() not in spent)
    component = f"v{axis}" if is_velocity else axis
    return StateHeader(component, rest, tuple(units))


def is_uncertainty(name: str) -> bool:
    return any(_UNCERTAINTY.fullmatch(word.lower()) for word in read_header(name).words)


@lru_cache(maxsize=4096)
def _has_axis(name: str) -> bool:
    """Units are slow to parse, so only a name with an axis is read."""
    return any(_AXIS.fullmatch(word.lower()) for word in words_of(name))


def candidates(names: Iterable[str]) -> list[dict[str, list[str]]]:
    """The names that look like components, by state and by component."""
    names = (name for name in names if len(name) <= 200 and _has_axis(name))
    parts = [(name, column) for name in names if (column := read_header(name)).component]
    groups: dict[str, dict[str, list[str]]] = {}
    # Where no other name fits, a word such as Sigma may be the object's name.
    for name, (component, words, _) in [x for x in parts if not is_uncertainty(x[0])] or parts:
        groups.setdefault("".join(words).lower(), {}).setdefault(str(component), []).append(name)
    # Beside x, Horizons' x_s is its uncertainty.
    return [group for key, group in groups.items() if key != "s" or "" not in groups]


def _why_not(names: Sequence[str], groups: Iterable[Mapping[str, list[str]]]) -> str:
    best: Mapping[str, list[str]] = max(groups, key=len, default={})
    if set(best) == set("xyz"):
        moving = [x for x in names if re.search(r"(?<![a-z])v[xyz]|vel|dot|speed|/s", x.lower())]
        moving = [x for x in names if (read_header(x).component or "")[:1] == "v"] or moving
        if len(moving) < 3:
            cure = ": if other columns hold them, pass columns=" if len(names) >= 6 else ""
            return f"the names are of positions only, and an orbit needs velocities too{cure}"
        return (
            f"the names {best['x'][0]!r} and {moving[0]!r} do not match, perhaps for an "
            "unknown unit: pass columns= and units="
        )
    lacking = ", ".join(component for component in COMPONENTS if component not in best)
    problem = f"no column for {lacking}" if best else "no name is that of a state or of elements"
    cure = "name them with columns=" if len(names) >= 6 else "an orbit needs six columns"
    return f"{problem} among {', '.join(names)[:300]}: {cure}"


def choose(
    names: Sequence[str], found: list[dict[str, list[str]]], chosen: Mapping[str, str]
) -> dict[str, str]:
    """The column of each component, from the `candidates` and the caller's choice."""
    fixed = {component: [name] for component, name in chosen.items()}
    groups = [group | fixed for group in found] or [fixed]
    # Of several whole states, one whose names have no further words is the state itself.
    plain = [
        x for x in groups if len(x) == 6 and not any(read_header(y[0]).words for y in x.values())
    ]
    groups = plain or groups
    complete = {tuple(tuple(g[c]) for c in COMPONENTS): None for g in groups if len(g) == 6}
    if not complete:
        best = max(groups, key=len)
        roles = {component: best[component][0] for component in COMPONENTS if component in best}
        lacking = [(component,) for component in COMPONENTS if component not in best]
        raise OpenQuestion(_why_not(names, groups), "columns", roles=roles, lacking=lacking)
    first, *others = complete
    if others or any(len(options) > 1 for options in first):
        listed = " or ".join(f"({', '.join(map('|'.join, group))})" for group in complete)
        sets = islice((six for group in complete for six in product(*group)), 12)
        answers = [dict(zip(COMPONENTS, six, strict=True)) for six in sets]
        problem = f"the state could be {listed}: choose with columns="
        raise OpenQuestion(problem, "columns", answers)
    if len(set(first)) < 6:
        raise ValueError("columns= names one column for two components")
    return {component: name for component, (name,) in zip(COMPONENTS, first, strict=True)}
