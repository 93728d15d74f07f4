"""Which columns hold which orbital elements.

A name that means one thing wherever it is used counts on its own. The others count only among
the names of a source that uses them.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from astropy import units as u

from . import headers, stand_ins
from .epochs import read_header
from .headers import ELEMENTS, words_of
from .units import parse_unit

SIZES, PLACES = ELEMENTS[:3], ELEMENTS[7:]
_NEEDED = (SIZES, *((name,) for name in ELEMENTS[3:7]), PLACES)

_APSE = "peri(apsis|apse|helion|gee|cent(er|re))"
_PLAIN = {
    "a": "a|sma|semimajor(axis)?",
    "p": "semilatus(rectum)?",
    "r_p": f"rp|qr|radper|{_APSE}(distance|radius)|radiusof{_APSE}",
    "ecc": "ec|ecc|eccentricity",
    "inc": "i|in|inc|incl|inclination",
    "raan": "raan|lan|(lon(g(itude)?)?(of)?)?(asc(ending)?)?node|raofascnode",
    "argp": f"argp|aop|arg(ument)?(of)?(peri|{_APSE})",
    "nu": "nu|ta|trueanom(aly)?",
    "mean_anomaly": "ma|meananom(aly)?",
}
_SYMBOLS = {"e": "ecc", "Ω": "raan", "ω": "argp", "ν": "nu"}  # E is the eccentric anomaly.
_CLASHING = re.compile(r"w|om|omega|peri|[mqnpe]|t_?p(_m?jd)?", re.I)
_PASSAGE = re.compile(rf"{_APSE}|of|passage|t?p|plane", re.I)

# By source: the names that tell it, and the names that it settles.
_SOURCES = {
    "astro_coe": ("ecc inc raan argp|lonper", {"p": "p", "t_p": "t_p"}),
    "horizons": ("EC IN OM W", {"OM": "raan", "W": "argp", "Tp": "periapsis_epoch"}),
    "astroquery": (
        "e q incl Omega w",
        {"q": "r_p", "Omega": "raan", "w": "argp", "M": "mean_anomaly", "Tp_jd": "periapsis_epoch"},
    ),
    "sbdb": ("e i om w ma|tp", {"q": "r_p", "om": "raan", "w": "argp", "tp": "periapsis_epoch"}),
}
GMAT_NAME = re.compile(r"(\w+)\.(?:(\w+)\.)?(SMA|RadPer|ECC|INC|RAAN|AOP|TA|MA)")

_UNITS = {
    r"deg(rees?|s)?|°": u.deg,
    r"rad(ians?|s)?": u.rad,
    r"arcsec": u.arcsec,
    r"s|sec(ond)?s?": u.s,
    r"d|days?": u.day,
    r"km\^?3[ _/]+s\^?2": u.km**3 / u.s**2,
}


def any_unit(text: str) -> Any:
    """A unit of length, speed, angle, time or GM, or None."""
    word = text.strip().strip("()[]").strip()
    found = (unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, word, re.I))
    return next(found, None) or parse_unit(word)


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, Any]:
    """A header without the unit at its end, and that unit or None."""
    name = re.sub(r"\s*[(\[]-*[)\]]$", "", name.strip())
    for gap in re.finditer(r"[\s_/(\[]+", name[:200]):
        if gap.start() and (unit := any_unit(name[gap.end() :])) is not None:
            return name[: gap.start()], unit
    return name, None


def passage_words(name: str) -> str:
    """The words of the name of a time column that say of what it is the time."""
    return " ".join(word for word in words_of(name) if _PASSAGE.fullmatch(word))


def _plain_meaning(name: str) -> str | None:
    if gmat := GMAT_NAME.fullmatch(name):
        name = gmat[3]
    stem, owner = split_unit(name)[0], passage_words(name)
    if re.search(_APSE, owner, re.I) and read_header(name, tuple(owner.split())):
        return "periapsis_epoch"
    key = re.sub(r"[\s_.-]", "", stem.lower())
    return _SYMBOLS.get(stem) or next((x for x in _PLAIN if re.fullmatch(_PLAIN[x], key)), None)


def source_of(names: Sequence[str]) -> str | None:
    stems = {split_unit(name)[0] for name in names}
    for source, (signs, _) in _SOURCES.items():
        if all(stems.intersection(sign.split("|")) for sign in signs.split()):
            return source
    return None


def candidates(names: Sequence[str]) -> dict[str, list[str]]:
    """The names that each element could have."""
    names = [name for name in names if len(name) <= 200]
    settled = _SOURCES.get(source_of(names) or "", ("", {}))[1]
    found: dict[str, list[str]] = {}
    for name in names:
        if element := settled.get(split_unit(name)[0]) or _plain_meaning(name):
            found.setdefault(element, []).append(name)
    return found


def _clashing(names: Sequence[str], found: Mapping[str, list[str]]) -> list[str]:
    used = {name for options in found.values() for name in options}
    return [x for x in names if x not in used and _CLASHING.fullmatch(split_unit(x)[0])]


def _fixed(chosen: Mapping[str, str | None]) -> dict[str, list[str]]:
    return {key: [name] for key, name in chosen.items() if name and key in ELEMENTS}


def score(names: Sequence[str], chosen: Mapping[str, str | None]) -> int:
    """How many of the six elements the names give, or may give once they are settled."""
    found = candidates(names) | {k: x for k, x in _fixed(chosen).items() if x[0] in names}
    count = sum(any(name in found for name in group) for group in _NEEDED)
    return count if count < 2 else min(6, count + len(_clashing(names, found)))


def holds_elements(names: Sequence[str], chosen: Mapping[str, str | None]) -> bool:
    """Whether to read elements. A table that has states too is read from those."""
    if set(chosen) - {"epoch"}:
        return bool(_fixed(chosen))
    states = headers.candidates(x for x in names if not headers.is_uncertainty(x))
    most = max(map(len, states), default=0)
    return most < 6 and score(names, chosen) > max(most, 2)


def _why_not(
    names: Sequence[str], found: Mapping[str, list[str]], lacking: list[tuple[str, ...]]
) -> str:
    listed = "; ".join(" or ".join(group) for group in lacking)
    problem = f"the table holds orbital elements, but no column is known to be {listed}"
    if clashing := _clashing(names, found):
        problem += f". Sources differ on the meaning of {', '.join(map(repr, clashing))}"
    example = ", ".join(f"{group[0]!r}: 'NAME'" for group in lacking)
    return f"{problem}: add them, or name them if they are there, as in columns={{{example}}}"


class Found(NamedTuple):
    columns: dict[str, str]  # by element
    source: str | None


def find(names: Sequence[str], chosen: Mapping[str, str | None]) -> Found:
    headers.check_chosen(names, chosen)
    if {"bstar", "mean_element_theory"} & {name.lower() for name in names}:
        raise ValueError(
            "the table holds mean elements for SGP4, which are not those of a conic: propagate "
            "them with the sgp4 package, and convert the states with frame='TEME'"
        )
    fixed = _fixed(chosen)
    taken = [name for (name,) in fixed.values()]
    if len(set(taken)) < len(taken):
        raise ValueError("columns= names one column for two elements")
    # A size or a place that the caller names is the one to use, and its object too.
    ruled_out = {x for group in (SIZES, PLACES) if fixed.keys() & group for x in group}
    owners = {match[1] for name in taken if (match := GMAT_NAME.fullmatch(name))}
    found = {}
    for element, options in candidates(names).items():
        options = [x for x in options if x not in taken]
        options = [x for x in options if x.partition(".")[0] in owners] if owners else options
        if options and element not in ruled_out:
            found[element] = [x for x in options if split_unit(x)[0] == element] or options
    found |= fixed
    lacking = [group for group in _NEEDED if not any(name in found for name in group)]
    stems = {split_unit(name)[0]: name for name in names if name not in taken}
    others = stand_ins.find(stems, [group[0] for group in lacking], "r_p" in found)
    if lacking and not others:
        raise ValueError(_why_not(names, found, lacking))
    for element, options in found.items():
        if len(options) > 1:
            raise ValueError(
                f"{element} could be any of {', '.join(options)}: choose with columns="
            )
    columns = {element: found[element][0] for element in ELEMENTS if element in found} | others
    is_gmat = all(map(GMAT_NAME.fullmatch, columns.values()))
    return Found(columns, "gmat" if is_gmat else source_of(names))
