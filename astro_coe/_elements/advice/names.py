"""Which roles the name of a column suggests, and which it denies."""

import re
from collections.abc import Iterable

from astropy import units as u

from ..._adapter.quantities import is_kind
from ..._tables.headers import element_headers, frame_words, time_headers, words
from ..._tables.headers.element_headers import KINDS
from ..._tables.headers.state_headers import read_header, words_of
from ..._tables.headers.units import split_units

# What a name may mean. A later pattern of a role counts only where no name fits an earlier one.
LIKELY = {
    "a": [r"a0?|(?i:.*(sma|semi|major).*)"],
    "p": [r"p|(?i:.*latus.*)"],
    "r_p": [r"q|(?i:.*peri.*(dist|rad).*)"],
    "ecc": [r"e0?|(?i:.*ecc.*)", "E"],
    "inc": [r"(?i)i0?|.*inc.*"],
    "raan": [r"W|O|O[mM]|Omega|OMEGA|(?i:.*(node|raan|asc|capom|big).*)", r"om|omega|N|[Nn]0|RA"],
    "argp": [r"w0?|om|omega|(?i:aop\d|.*(peri|arg|apsi).*)", r"W|OMEGA"],
    "lonper": [r"(?i)pi|p?omega_?bar|pomega|w_?bar|lp|curly_?pi|(?!.*arg).*peri.*", "w0?"],
    "mean_anomaly": [r"M_?0?|(?i:.*mean.?an.*|.*anom.*)", "m0?"],
    "nu": [r"f_?0?|v|θ|(?i:theta|.*true.?an.*|.*anom.*)"],
    "true_longitude": [r"θ|(?i:theta)"],  # as in REBOUND
    "arglat": [r"(?i)u0?|aol|.*arg.*lat.*"],
    "eccentric_anomaly": [r"(?i).*ecc.*anom.*"],
    "mean_longitude": [r"(?i)l_?0?|lambda|lam|ml|.*mean.?lon.*", r"(?i)long?"],
    "periapsis_epoch": [r"T_?0?|(?i:t_?p.*|.*(time|d.te|epoch).*peri.*|.*peri.*(time|date).*)"],
}
# What speaks against a role, or against any of its kind, in a name that fits a pattern above.
_DENIED = {
    "a": r"minor|latus|ampl|small|diam",
    "r_p": r"alt|height",
    "ecc": r"anom|vec",
    "raan": r"desc",
    "argp": r"lon|lat|target|^l\b",
    "mean_anomaly": r"true|ecc|hyperb",
    "nu": r"mean|ecc|hyperb",
    "periapsis_epoch": r"since|from|until",
    "angle": r"dist|time|d[ae]te|epoch|period|alt|height|radius|since|speed|vel|dot|sigma|err",
}
# Words that may end the name of an element, beside those that fit a pattern above.
_ENDINGS = re.compile(
    r"axis|rectum|angle|lon(g|gitude)?|lat(itude)?|dist(ance)?|radius|passage|omega|bar|pi|plane|.",
    re.I,
)
# A word that tells nothing, or only whether a component is one of the position or the velocity.
_SYMBOL = re.compile(
    r"(?:[a-z]{0,2}|col(?:umn)?|var|field|unnamed|(?P<length>pos(?:n|ition)?)|(?P<speed>vel\w*?))\d*",
    re.I,
)
_OTHER_LETTERS = re.compile(r"[QbnPrRdDkKxyz]|ad")  # such as the aphelion, and the period
_OTHER_SYMBOLS = re.compile(r"id|no|gm|mu|ra|de|az|el|h|g|m|t\d*|dt|a[xyz]|f[xyz]", re.I)


def _is_context(word: str) -> bool:
    """Whether it names a centre or a plane, which the reader heeds in any name."""
    return word.lower() in words.CENTRES or (len(word) > 1 and word.lower() in words.PLANES)


def stem(name: str) -> str:
    """The name without its unit, anything else in brackets at its end, or a centre or a plane."""
    text = re.sub(r"\s*[(\[].*", "", element_headers.split_unit(name, "angle")[0])
    parts = re.split(r"[_ ]", text)
    return "_".join(x for x in parts if not _is_context(x)) if len(parts) > 1 else text


def _is_idle(word: str) -> bool:
    return _is_context(word) or bool(words.NEUTRAL.fullmatch(word.lower()))


def _fits_any(text: str) -> bool:
    return any(re.fullmatch(pattern, text) for each in LIKELY.values() for pattern in each)


def _is_known(text: str) -> bool:
    is_of_an_element = _fits_any(text) or element_headers.read_header(text).element
    return bool(is_of_an_element or _ENDINGS.fullmatch(text) or frame_words.is_understood(text))


def _is_changed(text: str) -> bool:
    """Whether it holds a function of a quantity, such as log a or 1/a. It has no unit."""
    return any(map(words.is_changing, words_of(text))) or bool(words.operators_in(text))


def denies(name: str, role: str) -> bool:
    """Whether anything in the name of a column says that it is not this element."""
    if element_headers.read_header(name).element not in (None, role):
        return True
    if element_headers.BY_PRODUCT.fullmatch(name):
        return True
    kind = "time" if role == "periapsis_epoch" else KINDS[role]
    text, unit = element_headers.split_unit(name, kind)
    # JPL's table of the planets heads its eccentricities "rad".
    if unit is not None and not (unit == u.rad if kind == "number" else is_kind(unit, kind)):
        return True
    if _is_changed(text):
        return True
    plain = re.sub(r"(?i)at[\W_]+(the[\W_]+)?epoch", "", " ".join(words_of(text)))
    if any(re.search(_DENIED[key], plain, re.I) for key in _DENIED.keys() & {role, kind}):
        return True
    # What stands in brackets or at the end may be a unit that is not known.
    own = words_of(text)
    ends = [*re.findall(r"[(\[]([^)\]]+)", text), *own[1:][-1:]]
    is_time = kind == "time"
    return not all(_is_known(x) or (is_time and time_headers.read_header(x)) for x in ends)


def _symbol(name: str) -> str:
    return stem(name).rstrip("0123456789")


def _suggests_an_element(name: str) -> bool:
    text = _symbol(name)
    return _fits_any(text) or element_headers.read_header(text).element is not None


def suggest_elements(names: Iterable[str]) -> bool:
    """Whether so many are like those of elements that the others are no state either."""
    return len({_symbol(name) for name in names if _suggests_an_element(name)}) > 2


def leaves_open(name: str, role: str) -> bool:
    """Whether a name says so little that only its place can tell if it has this role."""
    if role in KINDS:
        is_own = any(re.fullmatch(pattern, _symbol(name)) for pattern in LIKELY[role])
        is_others = _suggests_an_element(name) or _OTHER_LETTERS.fullmatch(stem(name))
        if (is_others and not is_own) or denies(name, role):
            return False
        kind = KINDS[role]
        text = stem(name)
    else:
        kind = "speed" if role[0] == "v" else "length"
        text, units = split_units(name)
        if not all(is_kind(unit, kind) for unit in units) or read_header(name).component:
            return False
        if _is_changed(text) or element_headers.split_unit(text, "time")[1]:
            return False
    if _OTHER_SYMBOLS.fullmatch(text.strip()) or time_headers.read_header(name):
        return False
    symbols = [_SYMBOL.fullmatch(x) for x in words_of(text) if not _is_idle(x)]
    # A second symbol may be a unit, as in q_DU.
    return len(symbols) <= 1 and all(x and x.lastgroup in (None, kind) for x in symbols)
