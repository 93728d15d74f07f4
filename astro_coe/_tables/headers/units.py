"""Units as people write them, alone or in the header of a column."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NoReturn

from astropy import units as u

from ..._adapter.quantities import KM3_S2, WrongUnitsError, is_kind
from ..._questions import OpenQuestion
from ..._types import AnyColumn

_LENGTHS = {
    r"km|kilomet(?:er|re)s?": u.km,
    r"m|met(?:er|re)s?": u.m,
    r"au": u.au,
    r"cm": u.cm,
    r"ft|feet": u.imperial.ft,
    r"nmi|nauticalmiles": u.imperial.nmi,
}
TIMES = {r"s|secs?|seconds?": u.s, r"min": u.min, r"h|hr": u.h, r"d|days?": u.day, r"yr": u.yr}
_OTHERS = {
    r"deg(rees?|s)?|°": u.deg,
    r"rad(ians?|s)?": u.rad,
    r"arcsec": u.arcsec,
    r"arcmin": u.arcmin,
    r"rev/day": u.cycle / u.day,
    r"mas": u.mas,
    r"(?-i:mrad)": u.mrad,
    r"km\^?3[ _/]+s\^?2": KM3_S2,
    **TIMES,
}
_POWERS = str.maketrans("⁻⁰¹²³", "-0123")
_USUAL_PAIRS = (
    "km,km/s",
    "m,m/s",
    "au,au/d",
    "km,m/s",
    "m,km/s",
    "au,km/s",
    "au,au/yr",
    "km,km/d",
    "ft,ft/s",
    "cm,cm/s",
)
_USUAL_LENGTHS = ("km", "au", "m", "cm")
_LENGTH = "|".join(_LENGTHS)
_TIME = "|".join(TIMES)
_UNIT = rf"(?P<length>{_LENGTH})(?:[ _/]*(?:per|p)?[ _]*(?P<time>{_TIME})(?:\^?-1|⁻¹)?)?"
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# A first word "m" is rather a name. The factor is caught so that 1e3_km cannot pass for km.
_AMONG_WORDS = re.compile(
    rf"(?!^m[ _.])(?<![^ _/,.])(?P<factor>(?:10+|1?e\d+|10\^\d+)[ _]*)?{_UNIT}(?![^ _,.])", re.I
)


def _lookup(table: Mapping[str, u.UnitBase], text: str) -> Any:
    return next((x for pattern, x in table.items() if re.fullmatch(pattern, text, re.I)), None)


@lru_cache(maxsize=1024)
def from_astropy(text: str) -> u.UnitBase | None:
    """The unit that astropy makes of a text, or None."""
    text = re.sub(r"[⁻⁰¹²³]+", lambda x: "^" + x[0].translate(_POWERS), re.sub(r"[×·⋅]", " ", text))
    # astropy takes milliseconds to fail on an unknown name, since it looks for similar ones.
    names = re.findall(r"[^\W\d]+", re.sub(r"(?<=[\d.])[eE](?=[-+]?\d)", "", text))
    if len(text) > 40 or not u.get_current_unit_registry().registry.keys() >= set(names):
        return None
    try:
        unit = u.Unit(text)
        unit.decompose()
    except (ValueError, TypeError, ArithmeticError):  # B1950 is a byte to the 1950th power.
        return None
    return unit


@lru_cache(maxsize=1024)
def _parse(text: str) -> u.UnitBase | None:
    text = text.strip().strip("()[]").strip()
    if re.match(r"(nm|mph)(?![a-z])", text, re.I):
        return None  # nautical miles to a navigator, nanometres to astropy; miles, or metres
    match = re.fullmatch(_UNIT, text, re.I)
    if match and not text.startswith("Mm"):
        length = _lookup(_LENGTHS, match["length"])
        return length / _lookup(TIMES, match["time"]) if match["time"] else length
    unit = from_astropy(text) if re.fullmatch(r"[\w /^.*-]{1,30}", text) else None
    return unit if is_kind(unit, "length") or is_kind(unit, "speed") else None


def parse_unit(text: str | u.UnitBase) -> u.UnitBase | None:
    """A unit of length or speed, or None."""
    return _parse(text) if isinstance(text, str) else u.Unit(text)


def any_unit(text: str) -> u.UnitBase | None:
    """A unit of length, speed, angle, time or GM, or None."""
    return _lookup(_OTHERS, text.strip().strip("()[]").strip()) or parse_unit(text)


def unit_of(column: AnyColumn) -> u.UnitBase | None:
    """The unit that a column carries, or None."""
    unit = getattr(column, "unit", None)
    if isinstance(unit, u.UnrecognizedUnit):
        return any_unit(str(unit)) or (unit if str(unit).strip("-") else None)
    # Comparing other units with `u.one` is slow, since astropy words an error for each.
    has_bases = len(getattr(unit, "bases", ())) > 0
    return unit if has_bases or unit != u.one else None


def _refuse_no_unit(name: str, kind: str, of_elements: bool) -> NoReturn:
    problem = f"the column {name!r} has no units"
    if kind == "time":
        raise WrongUnitsError(f"{problem}: put one in its name, as in '{name} [s]'")
    if kind == "angle":
        problem += ": pass angle_unit= with that of the angles"
        question = OpenQuestion(problem, "angle_unit", ("deg", "rad"))
    elif of_elements:
        problem += ": pass units= with that of the lengths"
        question = OpenQuestion(problem, "units", _USUAL_LENGTHS)
    else:
        problem += ": pass units= with those of length and speed"
        question = OpenQuestion(problem, "units", _USUAL_PAIRS)
    raise WrongUnitsError(problem) from question


def one_unit(name: str, stated: Sequence[Any], kind: str, of_elements: bool) -> u.UnitBase:
    """The one unit that a column, its name and the caller state."""
    if not stated:
        _refuse_no_unit(name, kind, of_elements)
    if not is_kind(stated[0], kind):
        raise WrongUnitsError(f"the column {name!r} must be in units of {kind}, not '{stated[0]}'")
    if others := [unit for unit in stated if unit != stated[0]]:
        raise WrongUnitsError(
            f"the column {name!r} is said to be in both '{stated[0]}' and '{others[0]}': "
            "units= and angle_unit= are only for columns that state none"
        )
    return stated[0]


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


def split_units(name: str) -> tuple[str, list[Any]]:
    """A header without its units, and those units."""
    found = []

    def take(text: str) -> str:
        if (unit := parse_unit(text)) is None:
            return text
        found.append(unit)
        return ""

    def in_brackets(match: re.Match[str]) -> str:
        return f"({','.join(map(take, match[1].split(',')))})".replace(" ", "~").replace(",", "~")

    name = _BRACKETS.sub(lambda match: f" {in_brackets(match)} ", name)
    return _AMONG_WORDS.sub(lambda x: x[0] if x["factor"] else take(x[0]), name), found
