"""The centre and the frame that words give. `_frames.names` knows what each name means."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ..._frames import names
from ..._frames.axes import ECLIPTIC, EQUATOR, INERTIAL
from ..._frames.bodies import known_name
from ..._frames.names import Frame
from ..._warnings import warn
from .state_headers import GMAT_NAME, GMAT_TIME, read_header, words_of

_CENTRES = {"helio": "sun", "heliocentric": "sun", "geocentric": "earth", "selenocentric": "moon"}
# Words that name a plane only in a header, or beside the name of a frame.
_PLANES = {"ec": ECLIPTIC, "ecl": ECLIPTIC, "eclip": ECLIPTIC, "inertial": INERTIAL}
_PLANES |= dict.fromkeys(("eq", "equ", "equator", "equatorial"), EQUATOR)
# Words that cannot bear on the axes.
_NEUTRAL = re.compile(
    r"(sat(ellite)?|sc|spacecraft|probe|obj(ect)?|target|state|orbit|cart(esian)?|coord(inate)?s?"
    r"|vec(tor)?|frame|axis|component|in|of|bary(centric)?|true?th|est(imated?)?|nominal|mean"
    r"|meas(ured)?|pred(icted)?|prop(agated)?|sim(ulated)?|init(ial)?|final|chief|deputy|chaser"
    r"|iss|gps|gnss)?\d{0,3}"
)
_CENTRED = re.compile(r"\b([a-z]+) cent(?:er|r)ed\b")


def _named(text: str) -> tuple[list[Frame], list[str]]:
    """The frames that a text names, with any that turn first, and its other words."""
    found: list[Frame] = []
    while len(found) < 10 and (frame := names.search(text)):
        found.append(frame)
        text = re.sub(r"[\W_]*".join(frame.name.split("_")), " frame ", text, count=1)
    return found, [word.lower() for word in words_of(text)]


@lru_cache(maxsize=256)
def frame_in(text: str) -> str | None:
    """The frame that a text names: one that turns, or else one that every word agrees with."""
    found, words = _named(text)
    # A body that is said to be the centre has no bearing on the axes.
    words = _CENTRED.sub(lambda x: "" if known_name(x[1]) else x[0], " ".join(words)).split()
    special = [x for x in found if x.turns or x.of_epoch or x.axes is None]
    planes = {_PLANES[word] for word in words if word in _PLANES}
    bodies = [word for word in words if word.isalpha() and known_name(word)]
    unknown = [
        x for x in words if not (x in {*_PLANES, *_CENTRES, *bodies} or _NEUTRAL.fullmatch(x))
    ]
    bodies = [word for word in bodies if word != "earth"]
    rivals = {frame.axes for frame in special} or planes & {EQUATOR}
    if rivals - {None}:
        rivals |= {ECLIPTIC} & (planes | {frame.axes for frame in found})
    if len(rivals) > 1:
        raise ValueError(f"the words {text!r} name two frames: pass frame=")
    if special:
        frame = special[0]
        # Fixed axes, or axes of date, may be another body's, or be fixed in space.
        owners = bodies if frame.of_centre or not frame.spins else []
        doubt = unknown if frame.of_centre else []
        return "_".join([*owners, *doubt, frame.name])
    if unknown or (bodies and EQUATOR in planes):
        return None
    axes = planes | {frame.axes for frame in found}
    # J2000 beside "ecliptic" names the equinox, and ECI beside J2000 the kind of frame.
    return next((x.kind for x in (ECLIPTIC, EQUATOR, INERTIAL) if x in axes), None)


def _centre_in(name: str) -> tuple[str | None, str]:
    """The centre that a header names, and the header with only the axes left of such a name.

    A body alone is rather the object, as in Mars.X or moon_j2000_x.
    """
    for part in re.findall(r"[^\W_]+", name):
        frame = names.lookup(part)
        if frame.centre and any(known_name(part[:i]) for i in range(2, len(part))):
            if frame.axes is None or frame.turns or frame.of_epoch:
                return frame.centre, name
            return frame.centre, name.replace(part, frame.axes.kind)
    words = [word.lower() for word in words_of(name)]
    centres = [_CENTRES.get(word) for word in words]
    centres += [known_name(body) for body in _CENTRED.findall(" ".join(words))]
    return next(filter(None, centres), None), name


def _system(name: str) -> str:
    """The coordinate system in a name such as Sat.EarthFixed.X, if it has one."""
    gmat = GMAT_NAME.fullmatch(name.upper())
    system = name.split(".")[1] if gmat and gmat["system"] else ""
    return "" if _NEUTRAL.fullmatch("".join(read_header(f"{system}_x").words).lower()) else system


def _frame_of(name: str) -> str | None:
    name = _centre_in(name)[1]
    column = read_header(name)
    words = " ".join(column.words) if column.component else name
    found = frame_in(words)
    frame = names.lookup(found or "")
    # Axes that hold still, as those of B1950 do, give elements though their plane is not known.
    return None if frame.refusal and not frame.turns else found


def centre_of(columns: list[str]) -> str | None:
    """The centre that the headers of a state name."""
    return _centre_in(_system(columns[0]) or columns[0])[0]


def frame_of(columns: list[str], others: Iterable[str]) -> str | None:
    """The frame that the headers of a state name."""
    owners = {name.partition(".")[0] for name in others if GMAT_TIME.fullmatch(name)}
    if all(name.rpartition(".")[0] in owners for name in columns):
        return None  # In RotSat.X beside RotSat.ElapsedSecs, the words name only a spacecraft.
    # A coordinate system of the user's own might rotate, so it is passed on as it is.
    return agree(_system(name) or _frame_of(name) for name in columns)


def warn_of_others(columns: Iterable[str]) -> None:
    """STK calls the state of a report x, y, z in any frame, but other columns may give it away."""
    for name in columns:
        for word in re.findall(r"_\((\w+)\)", name):
            if names.lookup(word).turns:
                warn(f"the states name no frame, but {name!r} suggests one that turns: pass frame=")
                return


def agree(frames: Iterable[str | None]) -> str | None:
    """The one frame that several statements give. "Inertial" gives way to still axes."""
    stated = list(dict.fromkeys(filter(None, frames)))
    axes = {name: names.lookup(name).axes for name in stated}
    if {EQUATOR, ECLIPTIC} & set(axes.values()):
        stated = [name for name in stated if axes[name] != INERTIAL]
    if len({axes[name] for name in stated}) > 1:
        raise ValueError(f"the states are said to be in both {' and '.join(stated)}: pass frame=")
    return stated[0] if stated else None
