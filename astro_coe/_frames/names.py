"""The one table that gives each name of a frame its meaning.

`lookup` says what a whole name means, in any spelling. `search` picks a name out of a column's
header or a title.
"""

import re
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from . import poles
from .axes import ECLIPTIC, EQUATOR, INERTIAL, Axes
from .bodies import SPELLINGS, known_name
from .planes import axes_of, check_plane, read_pole


class Frame(NamedTuple):
    """What the name of a frame means."""

    axes: Axes | None  # None if states in it are refused
    turns: bool = False  # whether the axes change from one epoch to the next
    centre: str | None = None  # the body that the name itself puts at the origin
    refusal: str = ""  # why `axes` is None, unless the name is not known at all
    of_epoch: bool = False  # frozen at an epoch, which the file must give
    rate: bool = True  # False if velocities are inertial ones, only resolved on these axes
    of_centre: bool = False  # the Earth's axes about the Earth, and another body's about that one
    ambiguous: bool = False  # the Earth's axes to CCSDS, but the central body's to STK
    name: str = ""  # as a table or the caller spells it

    @property
    def is_known(self) -> bool:
        return self.axes is not None or bool(self.refusal)

    @property
    def spins(self) -> bool:
        return self.axes is not None and self.axes.spins

    @property
    def freezes(self) -> bool:
        """Whether a frame epoch holds these axes still."""
        return self.of_epoch or (self.turns and not self.spins)

    def about(self, body: str | None) -> "Frame":
        """What the name means about a centre, which is a key of `BODIES` or not known."""
        if self.axes == _MARS and body == "moon":  # Moon-centred inertial, on anybody's axes
            return Frame(INERTIAL, centre=body, name=self.name)
        if body == "earth" and _squeezed(self.name) == "inertialcb":  # STK's Inertial
            return self._replace(axes=EQUATOR)
        if body and self.of_centre:
            return _of_body(self, body)._replace(name=self.name)
        return self


def _refused(why: str, turns: bool = True) -> Frame:
    return Frame(None, turns, refusal=why)


_MARS = Axes("body", "mars")
_BODY_FIXED = _refused("it turns with a body, and only the Earth's rotation is modelled")
_BODY_EQUATOR = _refused("its axes follow the equator of another body than the Earth")
_ITRS = Frame(Axes("ITRS"), True, "earth")

# Names as in CCSDS messages and SANA's registry, SPICE, Horizons, GMAT and STK, in lower case and
# without punctuation. As in SPICE, EME2000 counts as the ICRF.
_TABLE = {
    r"equator|icr[fs]\d?|gcr[fs]\d?|hcrs|eme2000|eme2k|m?j2000(eq)?|j2k|emej2000": Frame(EQUATOR),
    r"ecliptic|(ecl|eclip|ecliptic)(of)?j2000|m?j2000(ec|ecl|eclip|ecliptic)|ememe2000"
    r"|j2000iau76eclip|eclipticj2000icrf": Frame(ECLIPTIC),
    r"inertial|inertialcb": Frame(INERTIAL),
    r"eci|earthcent(er|r)edinertial": Frame(INERTIAL, centre="earth"),
    r"mci": Frame(_MARS, True, "mars", rate=False),  # as in Orekit
    r"[di]tr[fs]\d*|ig[sb]\d\d|pz90|ecef|ecf|ecr|wgs84|grc|earthcent(er|r)edearthfixed": _ITRS,
    r"fixed|bodyfixed|fixedcb": _ITRS._replace(of_centre=True),
    # Sidereal time from the equinox and the rotation angle from the CIO lead to the same axes.
    r"tir[fs]|gtod|tdr|efg|pef": Frame(Axes("TIRS"), True, "earth"),
    r"teme(ofdate)?": Frame(Axes("TEME"), True),
    r"temeofepoch": Frame(Axes("TEME"), of_epoch=True),
    r"cir[fs]": Frame(Axes("CIRS"), True),
    r"tete": Frame(Axes("TETE"), True),
    r"tod": Frame(Axes("TETE"), True, ambiguous=True),
    r"mod": Frame(Axes("MOD"), True, ambiguous=True),
    r"toe": Frame(Axes("TETE"), of_epoch=True, ambiguous=True),
    r"moe": Frame(Axes("MOD"), of_epoch=True, ambiguous=True),
    r"trueofdate|todcb": Frame(Axes("TETE"), True, of_centre=True),
    r"meanofdate|modcb": Frame(Axes("MOD"), True, of_centre=True),
    r"trueofepoch|toecb": Frame(Axes("TETE"), of_epoch=True, of_centre=True),
    r"meanofepoch|moecb": Frame(Axes("MOD"), of_epoch=True, of_centre=True),
    # GMAT's are the Earth's about any origin, and it gives them no rate (TODEqAxes.cpp).
    r"todeq": Frame(Axes("TETE"), True, rate=False),
    r"modeq": Frame(Axes("MOD"), True, rate=False),
    r"toeeq": Frame(Axes("TETE"), of_epoch=True),
    r"moeeq": Frame(Axes("MOD"), of_epoch=True),
    # An ecliptic of date is taken as still, with no plane, since only that of J2000 is modelled.
    r"[tm]o[de]ec|(true|mean)ecliptic(ofdate)?|ecliptic(true|mean)?ofdate": Frame(INERTIAL, True),
    # The Moon's IAU equator and node: of J2000, as in ESA's frames kernel, or of a stated epoch.
    r"lme2000": Frame(Axes("pole", pole=poles.pole_at_j2000("moon")), centre="moon"),
    r"moonmeiaue": Frame(Axes("body", "moon"), centre="moon", of_epoch=True),
    # Horizons puts before it the name of the frame that lends the pole, such as ITRF93.
    r"\w*equatorandnodeofdate": _refused(
        "it is Horizons' equator of the central body, which does not spin with it, and whose "
        "pole is not modelled"
    ),
    r"(eclip|ecliptic|fk4)?b1950(ecliptic)?|fk4": _refused(
        "its axes are those of B1950, and only those of J2000 are read", turns=False
    ),
    r"(moon|luna|lunar)(me|pa)(de\d+|\d+)?|meanearth|principalaxes\d*|mcmf|mcef": _BODY_FIXED,
    r"pcpf|bc(b)?f|bf|selenographic": _BODY_FIXED,
    r"rotating|rot|corotating|synodic|cr3bp|rlp|gse|gsm|hee|heeq|mso": _refused(
        "it turns with the line between two bodies, or in a way that is not stated"
    ),
    r"(lvlh|vvlh|rtn|ric|rsw|qsw|uvw|tnw|ntw|vnb|vnc|nsw|pqw|hill)(rotating|inertial)?": _refused(
        "its axes follow a spacecraft's own orbit"
    ),
    r"enu|ned|sez|topocentric": _refused("it turns with a site on the ground"),
}

# Words with everyday meanings. `search` takes the first kind only in capitals, and so the second
# in prose, and the third never.
_ALWAYS_CAPITALS = r"mod|moe|toe|hill"
_CAPITALS_IN_PROSE = r"rot|ric|ned|hee|sez|grc|tdr|uvw|rlp|gsm"
_NEVER = r"equator|inertial"

_MOST_WORDS = 6  # in one name
_BODY = "|".join(name for name in SPELLINGS if name[0].isalpha())
_ROW = re.compile("|".join(f"(?P<row{i}>{pattern})" for i, pattern in enumerate(_TABLE)))
_ANY_ROW = "|".join(_TABLE)
_OWNED = re.compile(rf"(iau|fixed|[tm]o[de])({_BODY})")
_CENTRED = re.compile(rf"({_BODY})(?:centered|centred)?({_ANY_ROW})")
_ANY_NAME = re.compile(f"{_ANY_ROW}|{_OWNED.pattern}|{_CENTRED.pattern}")


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _row(key: str) -> Frame | None:
    match = _ROW.fullmatch(key)
    return match and list(_TABLE.values())[int(str(match.lastgroup).removeprefix("row"))]


def _of_body(frame: Frame, body: str) -> Frame:
    """A frame that takes its axes from `body`."""
    if body == "earth":
        return frame._replace(of_centre=False, ambiguous=False)
    return (_BODY_FIXED if frame.spins else _BODY_EQUATOR)._replace(centre=body)


def _with_body(key: str) -> Frame | None:
    """Names such as IAU_MARS, TOD_MOON, MarsFixed and SunMJ2000Ec."""
    if owned := _OWNED.fullmatch(key):
        frame = _row(owned[1])
        body = known_name(owned[2]) or ""
        return _BODY_FIXED._replace(centre=body) if frame is None else _of_body(frame, body)
    if not (centred := _CENTRED.fullmatch(key)) or not (frame := _row(centred[2])):
        return None
    body = known_name(centred[1]) or ""
    if frame.of_centre or re.fullmatch(r"[tm]o[de]", centred[2]):
        frame = _of_body(frame, body)
    if centred[2] == "equator" and body != "earth":  # its own, of a date that is not stated
        frame = Frame(INERTIAL)
    return frame._replace(centre=body)


@lru_cache(maxsize=256)
def lookup(name: str) -> Frame:
    """What a name means. One that is not known has neither axes nor a refusal.

    Names such as Fixed and TrueOfDate give the Earth's frame, marked `of_centre`.
    """
    if name == "body":  # our own plane; in other spellings it is rather a spacecraft's axes
        return Frame(axes_of(name), True, rate=False, name=name)
    if name == "EarthEquator":  # GMAT's axes of this name are of date.
        return Frame(INERTIAL, centre="earth", name=name)
    if read_pole(name) is not None:
        return Frame(axes_of(check_plane(name)), name=name)
    key = _squeezed(name)
    return (_row(key) or _with_body(key) or Frame(None))._replace(name=name)


def _is_meant(words: list[str], prose: bool) -> bool:
    """Whether words that spell the name of a frame are meant as one."""
    text = "".join(words)
    key = text.lower()
    capitals = f"{_ALWAYS_CAPITALS}|{_CAPITALS_IN_PROSE}" if prose else _ALWAYS_CAPITALS
    if re.fullmatch(_NEVER, key) or (re.fullmatch(capitals, key) and not text.isupper()):
        return False
    if _row(key):
        # Short words that merely run together, as in "x to d", are no name.
        return len(words) == 1 or len(key) > 4
    # In moon_j2000_x the Moon is the object, so a body counts only if the axes are its own.
    frame = _with_body(key)
    if frame is None:
        return False
    if len(words) == 1 and frame.turns:
        return True
    return bool(re.search(r"fixed|of(date|epoch)|^(iau|[tm]o[de])", key))


def search(text: str, prose: bool = False) -> Frame | None:
    """The frame that is named among the words of a header, or of a title if `prose`.

    Of several, one that turns or is refused comes before an ecliptic, and that before the rest.
    """
    text = re.sub(r"(?i)fixed[- _]?(width|step|point|format|time)|no[nt]?[- _]?rotating", " ", text)
    text = re.sub(r"(?i)mean[- _]?(?=earth[- _]?e[qc])", " ", text)  # not the Moon's "Mean Earth"
    words = re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+", text)
    for joined in (r"(?i)^([a-z\d]{3,}?)v?[xyz]$", r"(?i)^v?[xyz]([a-z\d]{3,})$"):  # ecefvx, xecef
        words += [" ", *re.findall(joined, text.rpartition(" ")[2])]
    letters = "".join(words).lower()
    edges = [0, *accumulate(map(len, words))]
    found = []
    reached = 0
    for start in range(len(words)):
        last = min(start + _MOST_WORDS, len(words))
        if _ANY_NAME.match(letters, edges[start], edges[last]):
            # The longest name from here, unless it lies within an earlier one.
            for stop in range(last, max(start, reached), -1):
                run = words[start:stop]
                spells_a_name = _ANY_NAME.fullmatch(letters, edges[start], edges[stop])
                if spells_a_name and _is_meant(run, prose):
                    found.append(lookup("_".join(run)))
                    reached = stop
                    break
    return min(found, key=_rank, default=None)


def _rank(frame: Frame) -> tuple[int, int]:
    if frame.axes is None or frame.spins:
        kind = 0
    elif frame.turns or frame.of_epoch:
        kind = 1
    else:
        kind = {ECLIPTIC: 2, INERTIAL: 4}.get(frame.axes, 3)
    return kind, -frame.name.count("_")


def orbital_frame(name: str) -> tuple[str, bool] | None:
    """The axes that follow an orbit under a name in SANA's registry, and whether they rotate.

    Programs differ on the rate of those that follow the velocity, and on a plain LVLH.
    """
    kind, _, motion = name.lower().partition("_")
    kind = "rtn" if kind in ("rsw", "ric", "qsw", "uvw") else kind
    known = {"": ("rtn", "tnw", "ntw", "vnc"), "rotating": ("rtn", "lvlh")}
    known["inertial"] = (*known[""], "lvlh")
    return (kind, motion == "rotating") if kind in known.get(motion, ()) else None
