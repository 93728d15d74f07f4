"""The centre and the frame that words give. `_frames.names` knows what each name means."""

import re
from collections.abc import Iterable

from .._frames import names
from .._frames.bodies import known_name
from .._frames.warning import warn
from .headers import GMAT_NAME, GMAT_TIME, read_name, words_of

_CENTRES = {"helio": "sun", "heliocentric": "sun", "geocentric": "earth", "selenocentric": "moon"}
# Words that name a plane only in a header, or beside the name of a frame.
_PLANES = {"ec": "ecliptic", "ecl": "ecliptic", "eclip": "ecliptic", "inertial": "inertial"}
_PLANES |= dict.fromkeys(("eq", "equ", "equator", "equatorial"), "equator")
# Words that cannot bear on the axes.
_NEUTRAL = re.compile(
    r"(sat(ellite)?|sc|spacecraft|probe|obj(ect)?|target|state|orbit|cart(esian)?|coord(inate)?s?"
    r"|vec(tor)?|frame|axis|component|in|of|bary(centric)?|true?th|est(imated?)?|nominal|mean"
    r"|meas(ured)?|pred(icted)?|prop(agated)?|sim(ulated)?|init(ial)?|final|chief|deputy|chaser"
    r"|iss|gps|gnss)?\d{0,3}"
)


def _named(text: str) -> tuple[list[tuple[str, names.Frame]], list[str]]:
    """The frames that a text names, with any that turn first, and its other words."""
    found = []
    while (name := names.search(text)) and (frame := names.lookup(name)):
        found.append((name, frame))
        text = re.sub(r"[\W_]*".join(name.split("_")), " ", text, count=1)
    return found, [word.lower() for word in words_of(text)]


def frame_in(text: str) -> str | None:
    """The frame that a text names: one that turns, or else one that every word agrees with."""
    found, words = _named(text)
    special = [(name, x) for name, x in found if x.turns or x.of_epoch or x.axes is None]
    planes = {_PLANES[word] for word in words if word in _PLANES}
    bodies = [word for word in words if word.isalpha() and known_name(word)]
    unknown = [
        x for x in words if not (x in {*_PLANES, *_CENTRES, *bodies} or _NEUTRAL.fullmatch(x))
    ]
    bodies = [word for word in bodies if word != "earth"]
    rivals = {frame.axes for _, frame in special} or planes & {"equator"}
    if rivals - {None}:
        rivals |= {"ecliptic"} & (planes | {frame.axes for _, frame in found})
    if len(rivals) > 1:
        raise ValueError(f"the words {text!r} name two frames: pass frame=")
    if special:
        name, frame = special[0]
        # Fixed axes, or axes of date, may be another body's, or be fixed in space.
        doubt = unknown if frame.of_centre else []
        return "_".join([*bodies * (frame.of_centre or not frame.spins), *doubt, name])
    if unknown or (bodies and "equator" in planes):
        return None
    axes = planes | {str(frame.axes) for _, frame in found}
    # J2000 beside "ecliptic" names the equinox, and ECI beside J2000 the kind of frame.
    return next((name for name in ("ecliptic", "equator", "inertial") if name in axes), None)


def _centre_in(name: str) -> tuple[str | None, str]:
    """The centre that a header names, and the header with only the axes left of such a name.

    A body alone is rather the object, as in Mars.X or moon_j2000_x.
    """
    for part in re.findall(r"[^\W_]+", name):
        frame = names.lookup(part)
        if frame and frame.centre and any(known_name(part[:i]) for i in range(2, len(part))):
            still = frame.axes and not (frame.turns or frame.of_epoch)
            return frame.centre, name.replace(part, str(frame.axes)) if still else name
    words = [word.lower() for word in words_of(name)]
    return next((_CENTRES[word] for word in words if word in _CENTRES), None), name


def _system(name: str) -> str:
    """The coordinate system in a name such as Sat.EarthFixed.X, if it has one."""
    gmat = GMAT_NAME.fullmatch(name.upper())
    system = name.split(".")[1] if gmat and gmat["system"] else ""
    return "" if _NEUTRAL.fullmatch("".join(read_name(f"{system}_x").words).lower()) else system


def _frame_of(name: str) -> str | None:
    name = _centre_in(name)[1]
    column = read_name(name)
    found = frame_in(" ".join(column.words) if column.component else name)
    frame = names.lookup(found or "")
    # Axes that hold still, as those of B1950 do, give elements though their plane is not known.
    return None if frame and frame.refusal and not frame.turns else found


def centre_of(columns: list[str]) -> str | None:
    return _centre_in(_system(columns[0]) or columns[0])[0]


def frame_of(columns: list[str], others: Iterable[str]) -> str | None:
    owners = {name.partition(".")[0] for name in others if GMAT_TIME.fullmatch(name)}
    if all(name.rpartition(".")[0] in owners for name in columns):
        return None  # In RotSat.X beside RotSat.ElapsedSecs, the words name only a spacecraft.
    # A coordinate system of the user's own might rotate, so it is passed on as it is.
    return agree(_system(name) or _frame_of(name) for name in columns)


def warn_of_others(columns: Iterable[str]) -> None:
    """STK calls the state of a report x, y, z in any frame, but other columns may give it away."""
    for name in columns:
        for word in re.findall(r"_\((\w+)\)", name):
            if (frame := names.lookup(word)) and frame.turns:
                warn(f"the states name no frame, but {name!r} suggests one that turns: pass frame=")
                return


def agree(frames: Iterable[str | None]) -> str | None:
    """The one frame that several statements give. "Inertial" gives way to still axes."""
    stated = list(dict.fromkeys(filter(None, frames)))
    axes = {name: names.kind_of(name) for name in stated}
    if {"equator", "ecliptic"} & set(axes.values()):
        stated = [name for name in stated if axes[name] != "inertial"]
    if len({axes[name] for name in stated}) > 1:
        raise ValueError(f"the states are said to be in both {' and '.join(stated)}: pass frame=")
    return stated[0] if stated else None
