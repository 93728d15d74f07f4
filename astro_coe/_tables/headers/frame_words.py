"""The centre and the frame that words give. `_frames.names` knows what each name means."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ..._frames import names
from ..._frames.axes import ECLIPTIC, EQUATOR, INERTIAL
from ..._frames.bodies import MAJOR, SSB, barycentre_of, is_barycentre, known_name
from ..._frames.names import Frame
from ..._warnings import warn
from .state_headers import GMAT_NAME, GMAT_TIME, read_header, words_of
from .units import split_units
from .words import CENTRES, NEUTRAL, PLANES, centre_called, is_changing, operators_in

# Each has a group for the centre.
_CENTRE_PHRASE = re.compile(
    r"\b(?:wrt|rel(?:ative)?(?: to)?|from|about) ((?:[a-z]+ ){1,2}barycent(?:er|re)|[a-z]+)\b"
    r"|\b([a-z]+) cent(?:er|r)(?:ed|ic)\b"
    r"|\b(earth moon bary\w*|(?:solar system|[a-z]+) barycent(?:er|re))\b"
)


def _without_centres(words: list[str]) -> tuple[list[str], list[str]]:
    """The centres that some words name, and the other words."""
    centres = []

    def take(match: re.Match[str]) -> str:
        if (centre := centre_called(match[match.lastindex or 0])) is None:
            return match[0]
        centres.append(centre)
        return ""

    rest = _CENTRE_PHRASE.sub(take, " ".join(words)).split()
    centres += [CENTRES[word] for word in rest if word in CENTRES]
    return centres, [word for word in rest if word not in CENTRES]


def _is_body(word: str) -> bool:
    return word.isalpha() and known_name(word) is not None


def _is_known(word: str) -> bool:
    return word in PLANES or _is_body(word) or bool(NEUTRAL.fullmatch(word))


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
    words = _without_centres(words)[1]  # They have no bearing on the axes.
    special = [x for x in found if x.turns or x.of_epoch or x.axes is None]
    planes = {PLANES[word] for word in words if word in PLANES}
    unknown = [word for word in words if not _is_known(word)]
    bodies = [word for word in words if _is_body(word) and word != "earth"]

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
    centres, _ = _without_centres([word.lower() for word in words_of(name)])
    return next(iter(centres), None), name


def _system(name: str) -> str:
    """The coordinate system in a name such as Sat.EarthFixed.X, if it has one."""
    gmat = GMAT_NAME.fullmatch(name.upper())
    system = name.split(".")[1] if gmat and gmat["system"] else ""
    return "" if NEUTRAL.fullmatch("".join(read_header(f"{system}_x").words).lower()) else system


def _frame_of(name: str) -> str | None:
    name = _centre_in(name)[1]
    column = read_header(name)
    words = " ".join(column.words) if column.component else name
    found = frame_in(words)
    frame = names.lookup(found or "")
    # Axes that hold still, as those of B1950 do, give elements though their plane is not known.
    return None if frame.refusal and not frame.turns else found


@lru_cache(maxsize=4096)
def centre_in(name: str) -> str | None:
    """The centre that a header names. It may be `words.SOME_BARYCENTRE`."""
    return _centre_in(_system(name) or name)[0]


def centre_of(columns: Iterable[str]) -> str | None:
    """The centre that the headers of a state or of some elements name."""
    centres = {centre: name for name in columns if (centre := centre_in(name))}
    if len(centres) > 1:
        first, second, *_ = centres.values()
        raise ValueError(f"{first!r} and {second!r} name two centres: choose with columns=")
    return next(iter(centres), None)


def unknown_words(text: str) -> list[str]:
    """Those that are of no centre, body or frame, and are not known to be idle."""
    words = _without_centres(_named(_centre_in(text)[1])[1])[1]
    return [word for word in words if not _is_known(word)]


def is_understood(text: str) -> bool:
    return not unknown_words(text)


@lru_cache(maxsize=4096)
def unknown_in_state(name: str) -> tuple[str, ...]:
    """The words and signs in the header of a component that are not understood."""
    words = read_header(name).words
    signs = operators_in(split_units(name)[0])
    # GMAT's objects may have any name, and its coordinate systems are judged as frames.
    if GMAT_NAME.fullmatch(name) or _system(name):
        return (*filter(is_changing, words), *signs)
    return (*unknown_words(" ".join(words)), *signs)


def unknown_in_element(name: str) -> tuple[str, ...]:
    """An element is found only if all its words are known, but for the object in GMAT's names."""
    return tuple(filter(is_changing, words_of(name.rpartition(".")[0])))


def possible_centres(name: str, centre: str) -> list[str]:
    """The bodies in the header of an x that may not be its object, if it is taken about `centre`.

    One that stands first is the object, as in moon_x, if it can go round that centre.
    """
    words = [word.lower() for word in words_of(name)]
    has_frame = bool(_named(name)[0]) or not PLANES.keys().isdisjoint(words)
    found = []
    for word in filter(_is_body, _without_centres(words)[1]):
        body = str(known_name(word))
        if body == centre or not (body in MAJOR or is_barycentre(body)):
            continue
        goes_round = centre in ("sun", SSB, barycentre_of(body)) or (body, centre) == (
            "moon",
            "earth",
        )
        is_first = not any(read_header(x).component for x in words[: words.index(word)])
        if not (is_first and goes_round) and not (body == "earth" and has_frame):
            found.append(body)
    return found


@lru_cache(maxsize=4096)
def frame_mentioned(name: str) -> str | None:
    """A frame that a header mentions, whatever its other words. J2000 may be just an equinox."""
    name = name.partition(".")[2] if GMAT_NAME.fullmatch(name) else name
    words = [word.lower() for word in words_of(name)]
    if {"ecl", "eclip", "ecliptic"} & set(words):
        return "ecliptic"
    frame = names.search(name)
    if (
        frame is not None
        and frame.axes != INERTIAL
        and not re.fullmatch(r"(?i)j_?2(000|k)", frame.name)
    ):
        return frame.name
    return "equator" if any(PLANES.get(word) == EQUATOR for word in words) else None


def frame_of(columns: list[str], others: Iterable[str]) -> str | None:
    """The frame that the headers of a state name."""
    owners = {name.partition(".")[0] for name in others if GMAT_TIME.fullmatch(name)}
    if all(GMAT_NAME.fullmatch(x) and x.rpartition(".")[0] in owners for x in columns):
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
