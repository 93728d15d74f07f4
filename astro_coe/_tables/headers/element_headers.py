"""Which columns hold which orbital elements.

A name that means one thing wherever it is used counts on its own. The others count only among
the names of a source that uses them.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ..._adapter.quantities import is_kind
from ..._questions import OpenQuestion
from ..._types import PLACES, SIZES
from . import time_headers
from .state_headers import words_of
from .units import any_unit

if TYPE_CHECKING:
    from astropy.units import UnitBase


ELEMENTS = (*SIZES, "ecc", "inc", "raan", "argp", *PLACES)
_NEEDED = (SIZES, ("ecc",), ("inc",), ("raan",), ("argp",), PLACES)

# What a table may have in place of an element, the best first, by the first name of `_NEEDED`.
_STAND_INS = {
    "a": ("r_a", "period"),
    "ecc": ("r_a",),
    "argp": ("lonper",),
    "nu": ("arglat", "eccentric_anomaly", "mean_longitude", "true_longitude"),
}
# What we work out of an orbit and write beside it, but never read as a part of one.
BY_PRODUCT = re.compile(r"(input_)*((j2|sgp4)_mean_\w+|moid_\w+|(ltan|beta_angle)(_\w+)?)")
STAND_INS = frozenset(name for names in _STAND_INS.values() for name in names)
KINDS = {
    **dict.fromkeys((*ELEMENTS, *STAND_INS), "angle"),
    **dict.fromkeys((*SIZES, "r_a"), "length"),
    **dict.fromkeys(("t_p", "period"), "time"),
    "ecc": "number",
}
# For each of the six elements, the roles that a caller can give to its column.
ROLES = tuple(
    (*group, *(name for name in _STAND_INS.get(group[0], ()) if KINDS[name] == "angle"))
    for group in _NEEDED
)

_APSE = "peri(apsis|apse|helion|gee|cent(er|re))"
_PLAIN = {
    "a": "a|sma|semimajor(axis)?",
    "p": "semilatus(rectum)?",
    "r_p": f"rp|qr|radper|{_APSE}(dist(ance)?|radius)|radiusof{_APSE}",
    "ecc": "ec|ecc|eccentricity",
    "inc": "i|in|inc|incl|inclination",
    "raan": "raan|lan|(lon(g(itude)?)?(of)?)?(asc(ending)?)?node|raofascnode",
    "argp": f"argp|aop|arg(ument)?(of)?(peri|{_APSE})",
    "lonper": f"lon(g(itude)?)?(of)?(per|peri|{_APSE})|varpi",
    "mean_longitude": "meanlon(g(itude)?)?",
    "true_longitude": "truelon(g(itude)?)?",
    "nu": "nu|ta|trueanom(aly)?",
    "mean_anomaly": "ma|meananom(aly)?",
}
# In these the case matters: E is the eccentric anomaly.
_SYMBOLS = {"e": "ecc", "Ω": "raan", "ω": "argp", "ϖ": "lonper", "ν": "nu"}
_CLASHING = re.compile(r"w|om|omega|peri|[mqnpe]|t_?p(_m?jd\w*)?", re.I)
# Fields that only JPL's small-body database has, beside names that others have copied from it.
SBDB_FIELDS = {
    "spkid",
    "full_name",
    "pdes",
    "orbit_id",
    "moid",
    "moid_ld",
    "t_jup",
    "condition_code",
}
SBDB_FIELDS |= {"epoch_cal", "epoch.cal", "epoch.mjd", "tp_cal", "tp.cal", "per_y", "per.y"}
_PASSAGE = re.compile(rf"{_APSE}|of|passage|t?p|plane", re.I)

# By source: the names that tell it, and the names that it settles.
_SOURCES = {
    "astro_coe": ("ecc inc raan argp|lonper", {"p": "p", "t_p": "t_p"}),
    "horizons": ("EC IN OM W", {"OM": "raan", "W": "argp", "Tp": "periapsis_epoch"}),
    "astroquery": (
        "e q incl Omega w",
        {"q": "r_p", "Omega": "raan", "w": "argp", "M": "mean_anomaly", "Tp_jd": "periapsis_epoch"},
    ),
    # The extended JSON of the Minor Planet Center, whose Semilatus_rectum is half the true one.
    "mpc": (
        "Epoch Node Peri M Principal_desig|Perihelion_dist",
        {"Peri": "argp", "M": "mean_anomaly", "Semilatus_rectum": "", "Perihelion_dist": ""},
    ),
    "sbdb": (
        "e i om w ma|tp|tp_cal|tp.cal",
        {"a": "a", "e": "ecc", "q": "r_p", "om": "raan", "w": "argp"}
        | dict.fromkeys(("tp", "tp_cal", "tp.cal"), "periapsis_epoch"),
    ),
}
GMAT_NAME = re.compile(r"(\w+)\.(?:(\w+)\.)?(SMA|RadPer|ECC|INC|RAAN|AOP|TA|MA)")

_ELEMENT = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _PLAIN.items()))
_IDLE_WORDS = re.compile(
    r"\b(orbit(al)?|osculating|the|in$|j2000(\.0)?|at (the )?epoch|at t ?= ?0|to (the )?ecliptic)\b"
)
_GAP = r"(?<=[^\s_/(\[])[\s_/(\[]+"  # before a unit
_OTHER_STEMS = {*STAND_INS, *_SYMBOLS}
_TIME_STEM = re.compile(rf"t_?p(_m?jd)?|period|.*{_APSE}.*", re.I)


class ElementHeader(NamedTuple):
    stem: str  # the name without its unit
    unit: UnitBase | None = None
    element: str | None = None  # if the name means one wherever it is used


def _plain_meaning(stem: str) -> str | None:
    match = _ELEMENT.fullmatch(re.sub(r"[\s_.-]", "", stem.lower()))
    return _SYMBOLS.get(stem) or (match and match.lastgroup)


@lru_cache(maxsize=4096)
def _worded_meaning(name: str) -> str | None:
    """The element that a phrase names, such as "Periapsis argument at epoch in degrees".

    It counts only where no plainer name does.
    """
    if not 8 < len(name) < 200:
        return None
    text = name.lower()
    for gap in re.finditer(_GAP, text):
        if _is_size_or_angle(text[gap.end() :]):
            text = text[: gap.start()]
            break
    words = re.findall(r"[a-z\d]+", _IDLE_WORDS.sub(" ", text.replace("_", " ")))
    words = ["periapsis" if word == "periap" else word for word in words]
    if len("".join(words)) < 4:  # A letter or two among idle words could be anything.
        return None
    return _plain_meaning("".join(words)) or _plain_meaning("".join(words[-1:] + words[:-1]))


def _is_size_or_angle(text: str) -> bool:
    unit = any_unit(text)
    return is_kind(unit, "length") or is_kind(unit, "angle")


def time_header(name: str) -> time_headers.TimeHeader | None:
    """What the name of a time of periapsis, or of a plane's epoch, says of its times."""
    return time_headers.read_header(name, tuple(x for x in words_of(name) if _PASSAGE.fullmatch(x)))


@lru_cache(maxsize=4096)
def read_header(name: str) -> ElementHeader:
    """A unit is looked for only after a name that can have one, so a_min is no a in minutes."""
    if len(name) > 200:
        return ElementHeader(name)
    if gmat := GMAT_NAME.fullmatch(name):
        return ElementHeader(name, None, _plain_meaning(gmat[3]))
    if re.search(_APSE, name, re.I) and time_header(name):
        return ElementHeader(name, None, "periapsis_epoch")
    name = re.sub(r"\s*[(\[]-*[)\]]$", "", name.strip())
    for gap in re.finditer(_GAP, name[:60]):
        stem = name[: gap.start()]
        element = _plain_meaning(stem)
        is_time = _TIME_STEM.fullmatch(stem)
        if element or is_time or stem in _OTHER_STEMS or _CLASHING.fullmatch(stem):
            unit = any_unit(name[gap.end() :])
            if unit is not None and (not is_kind(unit, "time") or (is_time and not element)):
                return ElementHeader(stem, unit, element)
    return ElementHeader(name, None, _plain_meaning(name))


def split_unit(name: str, kind: str) -> tuple[str, UnitBase | None]:
    """A header that is taken to be an element's without the unit at its end, and that unit."""
    for gap in re.finditer(_GAP, name[:200]):
        unit = any_unit(name[gap.end() :])
        if unit and (kind == "time" or not is_kind(unit, "time")):
            return name[: gap.start()], unit
    return name, None


class Candidates(NamedTuple):
    columns: dict[str, list[str]]  # the names that each element could have
    clashing: list[str]  # names that are elements, though sources differ on which
    source: str | None  # a key of `_SOURCES`


def candidates(names: Sequence[str]) -> Candidates:
    headers = {name: read_header(name) for name in names}
    lowered = {name.lower() for name in names}
    if {"om", "w"} <= lowered and SBDB_FIELDS & lowered and len(lowered) == len(names):
        # A database may give the names back in capitals.
        headers = {name: read_header(name.lower()) for name in names}
    stems = {header.stem for header in headers.values()}
    source = None
    settled = {}
    for name, (signs, meanings) in reversed(_SOURCES.items()):
        if all(stems.intersection(sign.split("|")) for sign in signs.split()):
            source = name
            settled = meanings
    found = Candidates({}, [], source)
    for name, header in headers.items():
        if element := settled.get(header.stem, header.element):
            found.columns.setdefault(element, []).append(name)
        elif _CLASHING.fullmatch(header.stem):
            found.clashing.append(name)
    plain = set(found.columns)
    for name, header in headers.items():
        is_free = header.element is None and header.stem not in settled
        if is_free and (element := _worded_meaning(name)) and element not in plain:
            found.columns.setdefault(element, []).append(name)
    return found


def count(found: Candidates, chosen: Iterable[str]) -> int:
    """How many of the six elements the names give, or may give once they are settled."""
    elements = {*found.columns, *chosen}
    elements |= {name for name, others in _STAND_INS.items() if elements.intersection(others)}
    sure = sum(not elements.isdisjoint(group) for group in _NEEDED)
    return sure if sure < 2 else min(6, sure + len(found.clashing))


def _stand_ins(
    names: Iterable[str], found: dict[str, list[str]], lacking: list[str]
) -> dict[str, str]:
    """The columns that make up for all that is `lacking`, or none."""
    stems = {read_header(name).stem: name for name in names}
    # Other sources may mean otherwise by a period or an anomaly, so those need our own names.
    known = stems if {"inc", "raan"} <= stems.keys() else {}
    known |= {
        key: options[0] for key, options in found.items() if key in STAND_INS and len(options) == 1
    }
    if "ecc" in lacking and "r_p" not in found:
        return {}
    best = [next((x for x in _STAND_INS.get(name, ()) if x in known), "") for name in lacking]
    return {name: known[name] for name in best} if all(best) else {}


def _lacking(columns: Mapping[str, list[str]], clashing: list[str]) -> ValueError:
    """The error for a table that has no column for some element, or for what can stand for it."""
    gaps = [roles for roles in ROLES if columns.keys().isdisjoint(roles)]
    gaps = gaps or [group for group in _NEEDED if columns.keys().isdisjoint(group)]
    listed = "; nor ".join(" or ".join(roles) for roles in gaps)
    problem = f"the table holds orbital elements, but no column is known to be {listed}"
    if clashing:
        problem += f". Sources differ on the meaning of {', '.join(map(repr, clashing))}"
    problem += ": add them, or name them with columns= if they are there"
    roles_found = {role: names[0] for role, names in columns.items()}
    return OpenQuestion(problem, "columns", roles=roles_found, lacking=gaps)


def choose(names: Sequence[str], found: Candidates, chosen: Mapping[str, str]) -> dict[str, str]:
    """The column of each element or stand-in, from the `candidates` and the caller's choice."""
    if {"bstar", "mean_element_theory"} & {name.lower() for name in names}:
        raise ValueError(
            "the table holds mean elements for SGP4, which are not those of a conic: give "
            "its columns the keywords of an OMM, such as MEAN_MOTION and BSTAR, and no columns="
        )
    taken = set(chosen.values())
    if len(taken) < len(chosen):
        raise ValueError("columns= names one column for two elements")
    # A size or a place that the caller names is the one to use, and its object too.
    groups = [(*group, *_STAND_INS[group[0]]) for group in (SIZES, ("argp",), PLACES)]
    ruled_out = {x for group in groups if (chosen.keys() - {"r_a"}) & set(group) for x in group}
    owners = {match[1] for name in taken if (match := GMAT_NAME.fullmatch(name))}
    columns = {}
    for element, options in found.columns.items():
        options = [x for x in options if x not in taken]
        options = [x for x in options if x.partition(".")[0] in owners] if owners else options
        if options and element not in ruled_out:
            best = [x for x in options if read_header(x).stem in (element, "tp", "TP")]
            columns[element] = best or options
    columns |= {element: [name] for element, name in chosen.items()}
    lacking = [group for group in _NEEDED if columns.keys().isdisjoint(group)]
    free = [name for name in names if name not in taken]
    others = _stand_ins(free, columns, [group[0] for group in lacking])
    if lacking and not others:
        raise _lacking(columns, [x for x in found.clashing if x not in taken])
    for element, options in columns.items():
        if len(options) > 1 and element in ELEMENTS:
            problem = f"{element} could be any of {', '.join(options)}: choose with columns="
            raise OpenQuestion(problem, "columns", [{element: name} for name in options])
    return {element: columns[element][0] for element in ELEMENTS if element in columns} | others
