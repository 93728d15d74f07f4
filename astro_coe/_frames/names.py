"""The one table that gives each name of a frame its meaning.

`lookup` says what a whole name means, in any spelling. `search` picks a name out of a column's
header or a title. A reader passes the name on as text, and `_frames.placing` looks it up.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from .bodies import known_name
from .planes import check_plane, read_pole


class Frame(NamedTuple):
    """What a name means.

    `axes` is "equator", "ecliptic", a pole as `planes` writes it, or "inertial" (of no known plane)
    for axes that hold still; "ITRS", "TIRS", "TEME", "TETE", "CIRS" or "MOD" for the Earth's;
    "mars" for the equator of Mars and "body" for the centre's; and None for a refused frame.
    """

    axes: str | None
    turns: bool = False  # whether the axes change from one epoch to the next
    centre: str | None = None  # the body that the name itself puts at the origin
    refusal: str = ""  # why `axes` is None
    of_epoch: bool = False  # frozen at an epoch, which the file must give
    rate: bool = True  # False if velocities are inertial ones, only resolved on these axes
    of_centre: bool = False  # the Earth's axes about the Earth, and another body's about that one
    ambiguous: bool = False  # the Earth's axes to CCSDS, but the central body's to STK

    @property
    def spins(self) -> bool:
        """Whether the axes go round with the Earth once a day."""
        return self.axes in ("ITRS", "TIRS")


def _refused(why: str, turns: bool = True) -> Frame:
    return Frame(None, turns, refusal=why)


_BODY_FIXED = _refused("it turns with a body, and only the Earth's rotation is modelled")
_BODY_EQUATOR = _refused("its axes follow the equator of another body than the Earth")
_ITRS = Frame("ITRS", True, "earth")

# Names as in CCSDS messages and SANA's registry, SPICE, Horizons, GMAT and STK, in lower case and
# without punctuation. As in SPICE, EME2000 counts as the ICRF.
_TABLE = {
    r"equator|icr[fs]\d?|gcr[fs]\d?|hcrs|eme2000|eme2k|m?j2000(eq)?|j2k|emej2000": Frame("equator"),
    r"ecliptic|(ecl|eclip|ecliptic)(of)?j2000|m?j2000(ec|ecl|eclip|ecliptic)|ememe2000"
    r"|j2000iau76eclip": Frame("ecliptic"),
    r"inertial|inertialcb": Frame("inertial"),
    r"eci|earthcent(er|r)edinertial": Frame("inertial", centre="earth"),
    r"mci": Frame("mars", True, "mars", rate=False),  # as in Orekit
    r"[di]tr[fs]\d*|ig[sb]\d\d|pz90|ecef|ecf|ecr|wgs84|grc|earthcent(er|r)edearthfixed": _ITRS,
    r"fixed|bodyfixed|fixedcb": _ITRS._replace(of_centre=True),
    # Sidereal time from the equinox and the rotation angle from the CIO lead to the same axes.
    r"tir[fs]|gtod|tdr|efg|pef": Frame("TIRS", True, "earth"),
    r"teme(ofdate)?": Frame("TEME", True),
    r"temeofepoch": Frame("TEME", of_epoch=True),
    r"cir[fs]": Frame("CIRS", True),
    r"tete": Frame("TETE", True),
    r"tod": Frame("TETE", True, ambiguous=True),
    r"mod": Frame("MOD", True, ambiguous=True),
    r"toe": Frame("TETE", of_epoch=True, ambiguous=True),
    r"moe": Frame("MOD", of_epoch=True, ambiguous=True),
    r"trueofdate|todcb": Frame("TETE", True, of_centre=True),
    r"meanofdate|modcb": Frame("MOD", True, of_centre=True),
    r"trueofepoch|toecb": Frame("TETE", of_epoch=True, of_centre=True),
    r"meanofepoch|moecb": Frame("MOD", of_epoch=True, of_centre=True),
    # GMAT's are the Earth's about any origin, and it gives them no rate (TODEqAxes.cpp).
    r"todeq": Frame("TETE", True, rate=False),
    r"modeq": Frame("MOD", True, rate=False),
    r"toeeq": Frame("TETE", of_epoch=True),
    r"moeeq": Frame("MOD", of_epoch=True),
    r"[tm]o[de]ec|(true|mean)ecliptic(ofdate)?|ecliptic(true|mean)?ofdate": _refused(
        "it is an ecliptic of date, and only that of J2000 is read"
    ),
    # Horizons puts before it the name of the frame that lends the pole, such as ITRF93.
    r"\w*equatorandnodeofdate": _refused(
        "it is Horizons' equator of the central body, which does not spin with it, and whose "
        "pole is not modelled"
    ),
    r"(eclip|ecliptic|fk4)?b1950(ecliptic)?|fk4": _refused(
        "its axes are those of B1950, and only those of J2000 are read", turns=False
    ),
    r"(moon|luna|lunar)(me|pa)(iaue|de\d+|\d+)?|meanearth|principalaxes\d*|mcmf|mcef": _BODY_FIXED,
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


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _row(key: str) -> Frame | None:
    return next((frame for pattern, frame in _TABLE.items() if re.fullmatch(pattern, key)), None)


def _of_body(frame: Frame, body: str) -> Frame:
    """A frame that takes its axes from `body`."""
    if body == "earth":
        return frame._replace(of_centre=False, ambiguous=False)
    return (_BODY_FIXED if frame.spins else _BODY_EQUATOR)._replace(centre=body)


def _with_body(key: str) -> Frame | None:
    """Names such as IAU_MARS, TOD_MOON, MarsFixed and SunMJ2000Ec."""
    owned = re.fullmatch(r"(iau|fixed|[tm]o[de])([a-z]+)", key)
    if owned and (body := known_name(owned[2])):
        frame = _row(owned[1])
        return _BODY_FIXED._replace(centre=body) if frame is None else _of_body(frame, body)
    for cut in range(2, min(len(key), 25)):
        body = known_name(key[:cut]) if key[0].isalpha() else None
        rest = re.sub(r"^cent(er|r)ed", "", key[cut:])
        if body and (frame := _row(rest)):
            if frame.of_centre or re.fullmatch(r"[tm]o[de]", rest):
                frame = _of_body(frame, body)
            if rest == "equator" and body != "earth":  # its own, of a date that is not stated
                frame = Frame("inertial")
            return frame._replace(centre=body)
    return None


@lru_cache(maxsize=256)
def lookup(name: str, centre: str | None = None) -> Frame | None:
    """What a name means about `centre`, a key of `BODIES`, or None if it is no known frame.

    A refused frame is a known one. With no centre, names such as Fixed and TrueOfDate give the
    Earth's frame, marked `of_centre`.
    """
    if name == "body":  # our own plane; in other spellings it is rather a spacecraft's axes
        return Frame("body", True, rate=False)
    if read_pole(name) is not None:
        return Frame(check_plane(name))
    key = _squeezed(name)
    frame = _row(key) or _with_body(key)
    if frame is None or centre is None:
        return frame
    if frame.axes == "mars" and centre == "moon":  # Moon-centred inertial, on anybody's axes
        return Frame("inertial", centre=centre)
    return _of_body(frame, centre) if frame.of_centre else frame


def _counts(words: list[str], prose: bool) -> bool:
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
    joined = len(words) == 1 and frame is not None and frame.turns
    return joined or (
        frame is not None and bool(re.search(r"fixed|of(date|epoch)|^(iau|[tm]o[de])", key))
    )


def search(text: str, prose: bool = False) -> str | None:
    """The name of a frame among the words of a header, or of a title if `prose`.

    Of several, one that turns or is refused comes before an ecliptic, and that before the rest.
    """
    text = re.sub(r"(?i)fixed[- _]?(width|step|point|format|time)|no[nt]?[- _]?rotating", " ", text)
    words = re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+", text)
    for joined in (r"(?i)([a-z\d]{3,}?)v?[xyz]$", r"(?i)^v?[xyz]([a-z\d]{3,})$"):  # ecefvx, xecef
        words += [" ", *re.findall(joined, text)]
    found = []
    for size in range(6, 0, -1):
        for start in range(len(words) - size + 1):
            run = words[start : start + size]
            if " " not in run and _counts(run, prose):
                found.append(((start, start + size), "_".join(run)))
    longest = [
        name
        for (start, stop), name in found
        if not any(i <= start and stop <= j and j - i > stop - start for (i, j), _ in found)
    ]
    return min(longest, key=_rank, default=None)


def _rank(name: str) -> int:
    frame = lookup(name)
    assert frame is not None
    if frame.axes is None or frame.spins:
        return 0
    return 1 if frame.turns or frame.of_epoch else {"ecliptic": 2, "inertial": 4}.get(frame.axes, 3)


def kind_of(name: str) -> str | None:
    """The axes of a frame, if it is known and not refused."""
    frame = lookup(name)
    return None if frame is None else frame.axes
