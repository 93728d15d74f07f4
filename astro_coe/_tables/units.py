"""Units as people write them, alone or in the header of a column."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from astropy import units as u

_LENGTHS = {
    r"km|kilomet(?:er|re)s?": u.km,
    r"m|met(?:er|re)s?": u.m,
    r"au": u.au,
    r"cm": u.cm,
    r"ft|feet": u.imperial.ft,
    r"nmi|nauticalmiles": u.imperial.nmi,
}
TIMES = {r"s|secs?|seconds?": u.s, r"min": u.min, r"h|hr": u.h, r"d|days?": u.day, r"yr": u.yr}
_LENGTH, _TIME = "|".join(_LENGTHS), "|".join(TIMES)
_UNIT = rf"(?P<length>{_LENGTH})(?:[ _/]*(?:per|p)?[ _]*(?P<time>{_TIME})(?:\^?-1|⁻¹)?)?"
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# A first word "m" is rather a name. The factor is caught so that 1e3_km cannot pass for km.
_AMONG_WORDS = re.compile(
    rf"(?!^m[ _.])(?<![^ _/,.])(?P<factor>(?:10+|1?e\d+|10\^\d+)[ _]*)?{_UNIT}(?![^ _,.])", re.I
)


def _lookup(table: Mapping[str, Any], text: str) -> Any:
    return next(unit for pattern, unit in table.items() if re.fullmatch(pattern, text, re.I))


def _is(unit: Any, *others: Any) -> bool:
    try:
        return unit is not None and bool(unit.is_equivalent(others))
    except OverflowError:  # To astropy, B1950 is a byte to the 1950th power.
        return False


def parse_unit(text: Any) -> Any:
    """A unit of length or speed, or None."""
    if not isinstance(text, str):
        return u.Unit(text)
    text = text.strip().strip("()[]").strip()
    if re.match(r"(nm|mph)(?![a-z])", text, re.I):
        return None  # nautical miles to a navigator, nanometres to astropy; miles, or metres
    match = re.fullmatch(_UNIT, text, re.I)
    if match and not text.startswith("Mm"):
        length = _lookup(_LENGTHS, match["length"])
        return length / _lookup(TIMES, match["time"]) if match["time"] else length
    unit = u.Unit(text, parse_strict="silent") if re.fullmatch(r"[\w /^.*-]{1,30}", text) else None
    return unit if _is(unit, u.m, u.m / u.s) else None


def parse_units(units: Any) -> tuple[Any, Any]:
    """Units of length and speed from a pair, or from text such as 'km,km/s' or 'au-d'."""
    parts = units
    if isinstance(units, str):
        short = re.fullmatch(rf"({_LENGTH})[-,/ ]+({_TIME})", units.strip(), re.I)
        parts = (short[1], f"{short[1]}/{short[2]}") if short else re.split(r"\s*,\s*|\s+", units)
    if isinstance(parts, Sequence) and len(parts) == 2:
        length, speed = map(parse_unit, parts)
        if _is(length, u.m) and _is(speed, u.m / u.s):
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
