"""The words that names, titles and folders may use, by what they mean.

The names of frames are in `_frames.names`, and those of units in `units`. A word that is in none
of these tables is not understood.
"""

import re

from ..._frames.axes import ECLIPTIC, EQUATOR, INERTIAL
from ..._frames.bodies import EMB, GM, SSB, Attractor, is_barycentre, known_name

SOME_BARYCENTRE = "a barycentre"  # see `barycentre_meant`

CENTRES = {
    **dict.fromkeys(("helio", "heliocentric"), "sun"),
    **dict.fromkeys(("bary", "barycentric", "barycenter", "barycentre"), SOME_BARYCENTRE),
    **dict.fromkeys(("selenocentric", "lunicentric"), "moon"),
    **dict.fromkeys(("jovicentric", "zenocentric"), "jupiter"),
    **dict.fromkeys(("saturnicentric", "saturnocentric", "kronocentric"), "saturn"),
    "ssb": SSB,
    "geocentric": "earth",
    "areocentric": "mars",
}

_OF_BODIES = {"lunar": "moon", "martian": "mars", "jovian": "jupiter"}

# These name a plane only in a header, or beside the name of a frame.
PLANES = {
    **dict.fromkeys(("ec", "ecl", "eclip"), ECLIPTIC),
    **dict.fromkeys(("eq", "equ", "equator", "equatorial"), EQUATOR),
    "inertial": INERTIAL,
}

# These bear neither on the axes nor on the numbers.
NEUTRAL = re.compile(
    r"(sat(ellite)?|sc|spacecraft|probe|obj(ect)?|target|state|orbit(al)?|cart(esian)?"
    r"|coord(inate)?s?|vec(tor)?|frame|axis|component|in|of|at|the|true|truth|calc(ulated)?|computed|new|old|sgp4|est(imated?)?|nominal"
    r"|mean|meas(ured)?|pred(icted)?|prop(agated)?|sim(ulated)?|init(ial)?|final|chief|deputy"
    r"|chaser|iss|gps|gnss|vehicle|particle|planet|asteroid|comet|actual|ref(erence)?|osc(ulating)?"
    r"|ephem(eris)?|data|value|epoch|t)?\d{0,3}"
)

# With one of these, a column holds something else than the quantity that it names.
_CHANGING = re.compile(
    r"(log|lg|ln|exp|a?sin|a?cos|a?tan|sqrt|abs)(10|2)?[aeiqw]?|sine|cosine|logarithm|inv(erse)?"
    r"|squared?|sq|norm(ali[sz]ed)?|scaled|ratio|over|delta|diff(erence)?|resid(uals?)?|offset"
    r"|sig(ma)?|std|stdd?ev|(err(or)?|unc(ertainty)?)\d?|cov(ariance)?|variance|rms|min|max"
    r"|lower|upper|lim(it)?|flag|rate|drift|proper|1e\d+|10{2,}|thousands?|millions?"
    r"|(log|sin|cos)(inc|ecc|sma)\w*"
)
_OPERATOR = re.compile(
    r"[\^*×²³√|Δδσ]|^\s*-|%|(?<!\w)\d+\s*[-+/]|/\s*\d|(?<![a-z])v?[xyz]\s*/\s*(?!dt)\w", re.I
)


def is_changing(word: str) -> bool:
    return bool(_CHANGING.fullmatch(word.lower()))


def operators_in(name: str) -> list[str]:
    """The signs of arithmetic in a name that is without its units, as in 1/a."""
    return [sign.strip() for sign in _OPERATOR.findall(name)]


def barycentre_meant(mass: Attractor | None) -> str | None:
    """That of the solar system, unless the caller's attractor is another, or an unlike GM."""
    if mass is None:
        return SSB
    if mass.name is not None:
        body = known_name(mass.name)
        return body if body and is_barycentre(body) else SSB
    is_solar = mass.k.unit.bases and (abs(mass.k.to_value("km3/s2") / GM[SSB] - 1) < 0.01).all()
    return SSB if is_solar else None


def centre_called(phrase: str) -> str | None:
    """The centre that some words of a table name, such as "Earth-Moon barycentric"."""
    text = " ".join(re.findall(r"\w+", phrase.lower()))
    if re.fullmatch(r"earth moon bary\w*", text):
        return EMB
    return CENTRES.get(text) or known_name(_OF_BODIES.get(text, text))
