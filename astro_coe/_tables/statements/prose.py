"""What one line of words mentions: a centre, a frame, a unit, a time scale, a GM or an epoch."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from astropy import units as u

from ..._adapter.quantities import is_kind
from ..._frames import names
from ..._frames.axes import ECLIPTIC, EQUATOR, INERTIAL
from ..._frames.bodies import MAJOR, SSB, known_name
from ..headers import units, words
from ..times.dates import is_date

LONGEST = 500  # characters of a line that are read


class Mention(NamedTuple):
    topic: str  # "centre", "frame", "length", "speed", "angle", "scale", "gm" or "epoch"
    value: Any
    is_firm: bool = False  # whether the line surely says it of the orbits


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.I)


_OF_ORBITS = _pattern(r"frame|coord|position|state|vector|ephem|element|orbit|horizons")

_ADJECTIVE = _pattern(
    rf"(?<![a-z])((?:earth[-_ ]moon[-_ ])?(?:{'|'.join(words.CENTRES)}))(?![a-z])"
)
# After "barycentric" and the like, these show that something else is meant than the orbits.
_OTHER_NOUN = _pattern(
    r"\W+(distance|dynamical|julian|(coordinate )?time|date|latitude|longitude|speed|correct|radi"
    r"|range|approach|encounter|period|(gravitational )?constant|velocity(?! and| vector))"
)
_CENTRED = _pattern(r"([a-z]+)[-_ ]cent(?:er|r)(?:ed|ic)(?![a-z]| on | at )")
_ORBITS = r"(?:orbit|element|state|position|velocit|vector|coordinate|ephemeri)\w*"
_RELATIVE = r"(?:relative[ _]to|with respect to|w\.?r\.?t\.?(?: to)?|cent(?:er|r)ed (?:on|at))"
_KEY = (
    r"(?:origin|cent(?:er|re)|(?:central|ref(?:erence)?)[ _]body|primary)(?:[ _](?:body|name|id))*"
)
# Each of these is followed by a centre. "Tisserand parameter with respect to" is not.
_PREPOSITION = _pattern(
    rf"(?:(?P<sure>(?:^|{_ORBITS}\W+(?:\w+\W+){{0,2}}?){_RELATIVE}|{_ORBITS}[ _]{_KEY}(?= ?[:=]))"
    rf"|{_ORBITS} (?:about|around)|orbiting(?= [a-z])|{_KEY}(?= ?[:=]| is | at ))"
    r"(?:[\s:=_]|(?:is|at|the|cent(?:er|re) of) )+(?P<centre>\w[-\w ]*)"
)
_BODYS_AXES = _pattern(r"([a-z]+)[-_ ]inertial\b")
_HORIZONS_CENTRE = _pattern(r"(?:\b500|(?<![\w.]))@(\d+|sun|ssb)\b")


def _body_at_start(text: str) -> str | None:
    parts = re.findall(r"[^\W_]+", text.lower())
    found = (words.centre_called(" ".join(parts[:count])) for count in (3, 2, 1))
    return next(filter(None, found), None)


def _centres(line: str) -> Iterator[Mention]:
    phrases = [x for x in _PREPOSITION.finditer(line) if _body_at_start(x["centre"])]
    yield from (Mention("centre", _body_at_start(match["centre"])) for match in phrases)
    for match in _ADJECTIVE.finditer(line):
        is_in_phrase = any(x.start("centre") <= match.start() < x.end() for x in phrases)
        if not (is_in_phrase or _OTHER_NOUN.match(line, match.end())):
            is_firm = match[1].lower().endswith("centric") and bool(_OF_ORBITS.search(line))
            # "Asteroids with geocentric orbits" chooses the objects.
            is_firm &= not re.search(r"(?i)\b(with|on) $", line[: match.start()])
            yield Mention("centre", words.centre_called(match[1].replace("_", " ")), is_firm)
    for match in _CENTRED.finditer(line):
        if (body := words.centre_called(match[1])) and not _OTHER_NOUN.match(line, match.end()):
            is_firm = match[0].lower().endswith("ed") and bool(known_name(match[1]))
            yield Mention("centre", body, is_firm)
    for word in _BODYS_AXES.findall(line):
        if (body := known_name(word)) in MAJOR and body != "earth":
            yield Mention("centre", body)
    for code in _HORIZONS_CENTRE.findall(line):
        if body := SSB if code == "0" else known_name(code):
            yield Mention("centre", body)


def unknown_centre(line: str) -> str | None:
    """What a line surely gives as the centre, if that is no known body, frame or date."""
    found = [x["centre"] for x in _PREPOSITION.finditer(line[:LONGEST]) if x["sure"]]
    found += [x[1] for x in _CENTRED.finditer(line[:LONGEST]) if x[0].lower().endswith("ed")]
    named = (x for x in found if x[0].isupper() and not _NO_CENTRE.match(x))
    others = (x for x in named if not (_body_at_start(x) or names.search(x)))
    return next(others, None)


_NO_CENTRE = _pattern(r"(body|self|planet|central|primary|mean|equ|epoch|inertial|origin|time)")
_OF_AXES = _pattern(r"frame|axes|coord|system|position|state|vector|ephem|fixed|iau")
_OF_OTHER_AXES = _pattern(r"covariance|sigma|error|uncertaint|attitude|thrust|burn|man(eu|oeu)v")
_STK_OBJECT = re.compile(r"^Satellite-\S+:")
_PLANE = _pattern(
    r"(?<![a-z])(?<!near.)(ecliptic|equator(?:ial)?)(?![a-z])"
    r"(?!\W+(?:radi|diam|orbit(?!al)|cross|lat|lon|bulge|comets|launch|satellite))"
)
_PLANE_OF_ORBITS = _pattern(
    r"(?:ecliptic|equatorial)\W+(?:\w+\W+)?(?:frame|coord|state|vector|elem)"
)
_OTHER_PLANE = _pattern(
    r"galactic(?!\W+(?:plane|lat|lon|cent|tide))|invariable plane|laplace plane|of[- _]date"
)


def _turning_frame(frame: names.Frame, line: str) -> Iterator[Mention]:
    if frame.axes:  # Elements on axes of date are sound, but SGP4's are expected on the equator.
        is_wrong = frame.spins or frame.name.upper() in ("TEME", "TOD")
        yield Mention("frame", frame.name, is_wrong and "ground track" not in line.lower())
        return
    # "Synodic period" names no frame, and "covariance in the RTN frame" that of something else.
    is_aside = frame.refusal == names.lookup("RTN").refusal and _OF_OTHER_AXES.search(line)
    if not is_aside and (len(line.split()) <= 2 or _OF_AXES.search(line)):
        yield Mention("frame", frame.name, is_firm=True)


def _frames(line: str) -> Iterator[Mention]:
    line = _STK_OBJECT.sub("", line)
    line = re.sub(r"(?i)mean (?=ecliptic)(?!.*of.date)", "", line)  # as JPL calls that of J2000
    frame = names.search(line, prose=True)
    if frame is not None and frame.turns:
        yield from _turning_frame(frame, line)
        if frame.centre and frame.axes and not frame.spins:  # such as MCI
            yield Mention("centre", frame.centre)
        return
    if other := _OTHER_PLANE.search(line):
        yield Mention("frame", other[0])
        return
    planes = {word.lower()[:2] for word in _PLANE.findall(line)}
    is_firm = bool(_PLANE_OF_ORBITS.search(line))
    if frame is not None and frame.axes not in (EQUATOR, ECLIPTIC, INERTIAL):
        yield Mention("frame", frame.name)
        return
    if "ec" in planes or (frame and frame.axes == ECLIPTIC and frame.name.lower() != "ecliptic"):
        yield Mention("frame", "ecliptic", is_firm)
    if "eq" in planes:
        yield Mention("frame", "equator", is_firm)
    elif frame and frame.axes == EQUATOR and not re.fullmatch(r"(?i)j_?2(000|k)", frame.name):
        yield Mention("frame", frame.name)  # J2000 by itself may be an epoch, or an equinox.


_UNIT = _pattern(
    r"(?<![a-z/^.@])(?P<name>km|kilomet(?:er|re)s?|met(?:er|re)s|au|astronomical units?|cm|feet|ft"
    r"|(?<=in )(?:miles|(?-i:mm|Mm|Re|k?pc))|(?<=[(\[=])(?-i:k?pc)|parsecs?"
    r"|(?:earth|solar) radii|(?-i:m)|degrees|deg|radians|rad|arcsec\w*)"
    rf"(?:(?: ?/ ?| per |_)(?P<time>{'|'.join(units.TIMES)}|hours?|years?))?(?![a-z\d/^*²³])"
)
_SPELLED = {
    r"astronomical units?": u.au,
    r"miles": u.imperial.mi,
    r"parsecs?": u.pc,
    r"earth radii|re": u.R_earth,
    r"solar radii": u.R_sun,
    r"arcsec\w*": u.arcsec,
    r"hours?": u.h,
    r"years?": u.yr,
}
_OF_OTHER_VALUES = _pattern(
    r"radi(us|i\b)|diam|altitude|height|mass|moid|range|err|sigma|toleran|\b(gm|mu|dv)\b|delta"
    r"|accel|step|resid|lat\w*tude|azim|elev|\bra\b|declin|size|cov"
    r"|approach|uncertaint|accura|precis|offset"
)
_OF_OUR_VALUES = _pattern(r"\b(units?|positions?|velocit\w+|lengths|angles)\b[\s:=]*(are )?(in )?$")
_CODE_UNITS = _pattern(
    r"(code|n-?body|canonical|non-?dimensional|dimensionless)[ _]units|\bG ?= ?1\b"
)


def _unit_called(text: str) -> Any:
    found = (unit for pattern, unit in _SPELLED.items() if re.fullmatch(pattern, text, re.I))
    return next(found, None) or units.any_unit(text if text == "Mm" else text.lower())


def _units(line: str) -> Iterator[Mention]:
    if _CODE_UNITS.search(line):
        yield Mention("length", u.one)
    for match in _UNIT.finditer(line):
        before = line[: match.start()]
        clause = re.split(r"[,;]|\band\b", before)[-1]
        # A unit beside a number is that number's.
        has_number = re.search(r"\d\s*[(\[]?$", before) or re.match(
            r"[)\]]?\s*[:=]\s*[-+.\d]", line[match.end() :]
        )
        is_firm = bool(_OF_OUR_VALUES.search(before))
        is_sure = match[0] != "m" or is_firm or re.search(r"(\bin |[(\[])$", before)
        if has_number or _OF_OTHER_VALUES.search(clause) or not is_sure:
            continue
        unit = _unit_called(match["name"])
        if match["time"]:
            unit = unit / _unit_called(match["time"])
        for kind in ("length", "speed", "angle"):
            if is_kind(unit, kind):
                yield Mention(kind, unit, is_firm)


_SCALE = _pattern(
    r"(?<![a-z])(tdb|(?-i:TT)|tai|utc|ut1|tc[bg]|gps(?=t\b|\W+time)|(?<=[:=] )gps$|(?<=in )gps$"
    r"|(?:terrestrial|ephemeris|atomic|barycentric dynamical)(?= time(?! (?:step|span|range|int))))"
    r"(?![a-su-z])"
)
_SCALES_IN_WORDS = {"terrestrial": "tt", "ephemeris": "tdb", "atomic": "tai", "barycentric": "tdb"}
_OF_TIMES = _pattern(r"time|epoch|date|jd")
_OF_OTHER_TIMES = _pattern(r"creat|generat|writ|updat|modif|download|retriev|discover|\d:\d\d")
_GM = _pattern(
    r"^(?:using |with )?(?:(?:cent(?:er|re)[ _])?gm|mu|μ|gravitational parameter)\s*[:=]\s*"
    r"(\d[\d.]*(?:e[-+]?\d+)?)"
)
_EPOCH = _pattern(r"\bepoch\b[\s:=]*([^,;()]*\d{4}[^,;()]*)")


def _times(line: str) -> Iterator[Mention]:
    for clause in re.split(r"[,;]", line):
        is_of_times = _OF_TIMES.search(clause) or _SCALE.fullmatch(line)
        if is_of_times and not _OF_OTHER_TIMES.search(clause):
            named = (text.lower().split()[0] for text in _SCALE.findall(clause))
            yield from (Mention("scale", _SCALES_IN_WORDS.get(x, x)) for x in named)
    yield from (Mention("epoch", x.strip()) for x in _EPOCH.findall(line) if is_date(x.strip()))


def _gms(line: str) -> Iterator[Mention]:
    if (match := _GM.search(line)) and match[1].count(".") < 2:
        yield Mention("gm", float(match[1]))


@lru_cache(maxsize=1024)
def mentions_in(line: str) -> tuple[Mention, ...]:
    readers = (_centres, _frames, _units, _times, _gms)
    return tuple(mention for read in readers for mention in read(line[:LONGEST]))


_QUANTITY = (
    r"v?[xyz]|[aeiq]|inc\w*|ecc\w*|sma|semi\w*|positions?|velocit\w+|angles?|distances?|lengths?"
    r"|values|elements|coordinates"
)
_SCALED = r"(?:normali[sz]ed|(?:re)?scaled|(?:divided|multiplied) by)"
# Phrases that make the numbers something else than an osculating orbit in a known unit.
_CHANGING = _pattern(
    "|".join(
        (
            rf"\b(?:log|ln|sin|cos|tan|sqrt)(?:[(_]|(?<!log) of | )(?:{_QUANTITY})\b\)?",
            r"\blog(?:10|2)\b|logarithm\w*|\blog[- ]scale|\b(?:co)?sines?\b(?! matri)",
            rf"^{_SCALED}\W*$|{_SCALED}\W+(?:{_QUANTITY}|units|states?)\b",
            rf"\b(?:{_QUANTITY})\W+(?:(?:is|are) )?{_SCALED}",
            r"in units of(?! (?:km|m|au)\b)",
            r"(?:\bin |\[)(?:1000|1e\d|10\^\d|thousands of|millions of) ?k?m",
            r"proper (?:\w+ )?elements|\bjacobi (?:coord|elem)\w*|\bdsst\b|sgp4-?xp",
            r"relative (?:states?|positions?|motion|coordinates)|light.?time.correct\w+",
            r"\b(?:topo|galacto|planeto)centric(?! (?:dist|lat|lon))",
            r"equinox\W+(?:of )?b?19\d\d|is the longitude of peri\w+",
        )
    )
)
_ZONE = _pattern(
    r"(?:utc|gmt) ?[-+] ?\d*[1-9]|\btimes? (?:are |in )+(?:local|(?-i:[A-Z]{1,2}[SD]T)\b(?<!GPST))"
)
_MEAN_ELEMENTS = _pattern(r"(?:mean|averaged) (?:\w+ )?elements|\bbrouwer")


def changing_phrase(line: str, of_sets: bool) -> str | None:
    """Mean elements are just what a table `of_sets` holds."""
    match = _CHANGING.search(line[:LONGEST])
    match = match or (None if of_sets else _MEAN_ELEMENTS.search(line[:LONGEST]))
    match = match or (None if _OF_OTHER_TIMES.search(line) else _ZONE.search(line[:LONGEST]))
    return match and match[0]
