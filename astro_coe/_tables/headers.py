"""What the names of columns say: which component of which state, and in which unit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from . import covariances
from .units import split_units

COMPONENTS = ("x", "y", "z", "vx", "vy", "vz")
# The three sizes, four more, and the four places.
ELEMENTS: tuple[str, ...] = ("a", "p", "r_p", "ecc", "inc", "raan", "argp")
ELEMENTS += ("nu", "mean_anomaly", "t_p", "periapsis_epoch")
GMAT_NAME = re.compile(r"(?P<object>\w+)\.(?:(?P<system>\w+)\.)?V?[XYZ]")
GMAT_TIME = re.compile(
    r"\w+\.((Epoch\.)?(A1|TAI|TT|TDB|UTC)(ModJulian|Gregorian)|Elapsed(Secs|Days)|CurrA1MJD)"
)

# A lone capital at the end, as in SatV, is part of its word unless it is an axis.
_CAMEL = re.compile(r"(?<=[a-z\d])(?=[A-Z][A-Za-z]|[XYZ])|(?<=[A-Z])(?=[A-Z][a-z])")
_AXIS = re.compile(
    r"(?!pz90)(position|pos|r|p|velocity|vel|v|d)?([xyz])(position|pos|velocity|vel|dot|dt)?(\d*)"
)
_POSITION = {"position", "pos", "r", "p"}
_VELOCITY = {"velocity", "vel", "dot"}
_UNCERTAINTY = re.compile(r"sig(ma)?|std|stdd?ev|err(or)?|unc(ertainty)?|cov(ariance)?|variance")


class Column(NamedTuple):
    component: str | None
    words: tuple[str, ...]  # the rest of the name, which the six columns of one state share
    units: tuple[Any, ...]


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", _CAMEL.sub(" ", name))


@lru_cache(maxsize=4096)
def read_name(name: str) -> Column:
    """A header as its words, in any order: units, an axis, position or velocity, and the rest."""
    if len(name) > 200 or covariances.is_part(name):
        return Column(None, (), ())
    text, units = (name, []) if GMAT_NAME.fullmatch(name) else split_units(name.strip())
    if not units and _CAMEL.search(name) and name.isalnum():
        text, units = split_units(" ".join(words_of(name)))  # as in velXKmPerSec
    words = words_of(text)
    axes = [(i, match) for i, word in enumerate(words) if (match := _AXIS.fullmatch(word.lower()))]
    if not axes:
        return Column(None, tuple(words), tuple(units))
    at, match = axes[-1]  # An earlier one belongs to a name, such as SpaceX.
    before, axis, after, number = match.groups()
    # A lone v or d means a velocity only before the axis.
    words[:at] = ["vel" if word.lower() == "v" else word for word in words[:at]]
    if at and words[at - 1].lower() == "d":
        before, words[at - 1] = "d", ""
    words[at] = number
    moves = before in ("v", "d") or _VELOCITY & {before, after, *map(str.lower, words)}
    spent = _POSITION | _VELOCITY | ({"dt"} if before == "d" else set())
    rest = tuple(word for word in words if word and word.lower() not in spent)
    return Column("v" * bool(moves) + axis, rest, tuple(units))


def is_uncertainty(name: str) -> bool:
    return any(_UNCERTAINTY.fullmatch(word.lower()) for word in read_name(name).words)


def candidates(names: Iterable[str]) -> list[dict[str, list[str]]]:
    """The names that look like components, by state and by component."""
    parts = [(name, column) for name in names if (column := read_name(name)).component]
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
        moving = [x for x in names if (read_name(x).component or "")[:1] == "v"] or moving
        if len(moving) < 3:
            cure = ": if other columns hold them, pass columns=" * (len(names) >= 6)
            return f"the names are of positions only, and an orbit needs velocities too{cure}"
        return (
            f"the names {best['x'][0]!r} and {moving[0]!r} do not match, perhaps for an "
            "unknown unit: pass columns= and units="
        )
    lacking = ", ".join(component for component in COMPONENTS if component not in best)
    cure = "name them with columns=" if len(names) >= 6 else "a state needs six columns"
    return f"no column for {lacking} among {', '.join(names)[:300]}: {cure}"


def chosen_columns(columns: Any) -> dict[str, str | None]:
    """The `columns` option as a mapping from component, element or 'epoch' to a name."""
    if columns is None:
        return {}
    if isinstance(columns, Mapping):
        chosen = {"epoch" if key == "time" else key: name for key, name in columns.items()}
        if set(chosen) <= {*COMPONENTS, "epoch"} or set(chosen) <= {*ELEMENTS, "epoch"}:
            return chosen
    elif not isinstance(columns, str) and len(columns) in (6, 7):
        return dict(zip((*COMPONENTS, "epoch"), columns, strict=False))
    raise ValueError(
        f"columns= must name x, y, z, vx, vy, vz and optionally the epoch, or map some of "
        f"{', '.join(ELEMENTS)} to columns, not {columns!r}"
    )


def check_chosen(names: Sequence[str], chosen: Mapping[str, str | None]) -> None:
    for name in chosen.values():
        if name is not None and name not in names:
            raise ValueError(
                f"columns= names {name!r}, but there are only {', '.join(names)[:300]}"
            )


def find_states(names: Sequence[str], chosen: Mapping[str, str | None]) -> list[str]:
    """The columns of x, y, z, vx, vy and vz."""
    check_chosen(names, chosen)
    fixed = {key: [name] for key, name in chosen.items() if key != "epoch" and name is not None}
    groups = [group | fixed for group in candidates(names)] or [fixed]
    complete = {tuple(tuple(g[c]) for c in COMPONENTS): None for g in groups if len(g) == 6}
    if not complete:
        raise ValueError(_why_not(names, groups))
    first, *others = complete
    if others or any(len(options) > 1 for options in first):
        listed = " or ".join(f"({', '.join(map('|'.join, group))})" for group in complete)
        raise ValueError(f"the state could be {listed}: choose with columns=")
    if len(set(first)) < 6:
        raise ValueError("columns= names one column for two components")
    return [options[0] for options in first]
