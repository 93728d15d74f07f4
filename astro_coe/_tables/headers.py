"""What the names of columns say: which component, in which unit, and in which frame."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from astropy import units as u

from .._adapter.quantities import is_kind
from .._frames.bodies import known_name
from .._frames.names import STILL, TURNING

COMPONENTS = ("x", "y", "z", "vx", "vy", "vz")

_LENGTHS = {
    r"km|kilomet(?:er|re)s?": u.km,
    r"m|met(?:er|re)s?": u.m,
    r"au": u.au,
    r"cm": u.cm,
    r"ft": u.imperial.ft,
    r"nmi": u.imperial.nmi,
}
_TIMES = {r"s|secs?|seconds?": u.s, r"min": u.min, r"h|hr": u.h, r"d|days?": u.day, r"yr": u.yr}
_LENGTH, _TIME = "|".join(_LENGTHS), "|".join(_TIMES)
_UNIT = rf"(?P<length>{_LENGTH})(?:[ _/]*(?:per|p)?[ _]*(?P<time>{_TIME})(?:\^?-1|⁻¹)?)?"

_BRACKETS = re.compile(r"\s*[(\[{]([^)\]}]*)[)\]}]")
_SUFFIX = re.compile(rf"[ _/,]+({_UNIT})$", re.I)
# Velocities first: x_dot also looks like an x with a tag.
_STEMS = (
    ("v", r"(?:velocity|vel|v|d)[ _.]?(?P<axis>[xyz])(?:/dt)?"),
    ("v", r"(?P<axis>[xyz])[ _]?(?:dot|velocity|vel)"),
    ("", r"(?P<axis>[xyz])[ _]?(?:position|pos)"),
    ("", r"(?:(?:position|pos|r|p)[ _.]?)?(?P<axis>[xyz])"),
)
_NAMES = [
    (kind, re.compile(rf"(?:(?P<prefix>.*?)[ _.:])??{stem}(?P<tag>\d+|[ _.].*)?", re.I))
    for kind, stem in _STEMS
]


def _lookup(table: Mapping[str, Any], text: str) -> Any:
    return next(unit for pattern, unit in table.items() if re.fullmatch(pattern, text, re.I))


def parse_unit(text: Any) -> Any:
    """A unit of length or speed as people write it, or None."""
    if not isinstance(text, str):
        return u.Unit(text)
    text = text.strip().strip("()[]").strip()
    if re.match(r"nm(?![a-z])", text, re.I):
        return None  # nautical miles to a navigator, nanometres to astropy
    match = re.fullmatch(_UNIT, text, re.I)
    if match and not text.startswith("Mm"):
        length = _lookup(_LENGTHS, match["length"])
        return length / _lookup(_TIMES, match["time"]) if match["time"] else length
    unit = u.Unit(text, parse_strict="silent") if re.fullmatch(r"[\w /^.*-]{1,30}", text) else None
    return unit if is_kind(unit, "length") or is_kind(unit, "speed") else None


def parse_units(units: Any) -> tuple[Any, Any]:
    """Units of length and speed from a pair, or from text such as 'km,km/s' or 'au-d'."""
    parts = units
    if isinstance(units, str):
        short = re.fullmatch(rf"({_LENGTH})[-,/ ]+({_TIME})", units.strip(), re.I)
        parts = (short[1], f"{short[1]}/{short[2]}") if short else re.split(r"\s*,\s*|\s+", units)
    if isinstance(parts, Sequence) and len(parts) == 2:
        length, speed = map(parse_unit, parts)
        if is_kind(length, "length") and is_kind(speed, "speed"):
            return length, speed
    raise ValueError(f"units= needs a length and a speed, such as 'km,km/s', not {units!r}")


def split_unit(name: str) -> tuple[str, Any]:
    """A header without its unit, and the unit or None."""
    for match in _BRACKETS.finditer(name):
        unit = parse_unit(match[1])
        if unit is not None:
            return (name[: match.start()] + name[match.end() :]).strip(), unit
    suffix = _SUFFIX.search(name.strip())
    if suffix:
        return name.strip()[: suffix.start()], parse_unit(suffix[1])
    return name.strip(), None


class Column(NamedTuple):
    component: str
    group: str  # the rest of the name, which the six columns of one state share


def read_name(name: str) -> Column | None:
    if len(name) > 200:
        return None
    stem = _BRACKETS.sub(r"_\1", split_unit(name)[0])
    for kind, pattern in _NAMES:
        if match := pattern.fullmatch(stem):
            group = " ".join(filter(None, (match["prefix"], (match["tag"] or "").strip(" _."))))
            return Column(kind + match["axis"].lower(), group)
    return None


def _why_not(names: Sequence[str], groups: Iterable[Mapping[str, list[str]]]) -> str:
    best: Mapping[str, list[str]] = max(groups, key=len, default={})
    if set(best) == set("xyz"):
        moving = [name for name in names if getattr(read_name(name), "component", "")[:1] == "v"]
        if moving:
            return (
                f"the names {best['x'][0]!r} and {moving[0]!r} do not match, perhaps for an "
                "unknown unit: pass columns= and units="
            )
        return "the table has positions only, and an orbit needs velocities too"
    stems = {re.split(r"[\W_]", name.strip().lower())[0] for name in names}
    if stems & {"e", "ec", "ecc", "eccentricity"} and stems & {"a", "p", "q", "i", "inc", "incl"}:
        return "the table holds orbital elements, not states"
    lacking = ", ".join(component for component in COMPONENTS if component not in best)
    return f"no column for {lacking} among {', '.join(names)[:300]}: name them with columns="


def candidates(names: Iterable[str]) -> dict[str, dict[str, list[str]]]:
    """The names that look like components, by group and by component."""
    groups: dict[str, dict[str, list[str]]] = {}
    for name in names:
        if column := read_name(name):
            groups.setdefault(column.group.lower(), {}).setdefault(column.component, []).append(
                name
            )
    return groups


def chosen_columns(columns: Any) -> dict[str, str | None]:
    """The `columns` option as a mapping from component, or 'epoch', to a name."""
    if columns is None:
        return {}
    if isinstance(columns, Mapping):
        chosen = {"epoch" if key == "time" else key: name for key, name in columns.items()}
        if set(chosen) <= {*COMPONENTS, "epoch"}:
            return chosen
    elif not isinstance(columns, str) and len(columns) in (6, 7):
        return dict(zip((*COMPONENTS, "epoch"), columns, strict=False))
    raise ValueError(
        f"columns= must name x, y, z, vx, vy, vz and optionally the epoch, not {columns!r}"
    )


def find_states(names: Sequence[str], chosen: Mapping[str, str | None]) -> list[str]:
    """The columns of x, y, z, vx, vy and vz."""
    for name in chosen.values():
        if name is not None and name not in names:
            raise ValueError(
                f"columns= names {name!r}, but there are only {', '.join(names)[:300]}"
            )
    fixed = {key: [name] for key, name in chosen.items() if key != "epoch" and name is not None}
    groups = [group | fixed for group in candidates(names).values()] or [fixed]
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


def frame_in_name(name: str) -> tuple[str | None, str | None]:
    """The centre and the frame that a name such as Sat.EarthFixed.X or x_teme gives."""
    column = read_name(name)
    group = column.group if column else ""
    gmat = re.fullmatch(r"\w+\.(\w+)", group)
    if gmat:
        system = re.fullmatch(r"(\w+?)(MJ2000Eq|MJ2000Ec|ICRF|TODEq|TEME|Fixed)", gmat[1], re.I)
        centre = known_name(system[1]) if system else None
        if system is None or centre is None:
            return None, gmat[1]  # a coordinate system of the user's own, which might rotate
        return centre, gmat[1] if system[2].lower() == "fixed" else system[2]
    found = re.search(rf"(?<![a-z])({TURNING}|{STILL})(?=v?[xyz]$|[^a-z]|$)", name, re.I)
    return None, found[1] if found else None
