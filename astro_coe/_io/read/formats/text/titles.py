"""What the lines above a table say of it."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from ....._errors import ReadError
from ....._frames import names
from ....._frames.bodies import known_name
from ....._tables import labels
from ....._tables.facts import Facts
from ....._tables.headers.units import parse_units
from ....._tables.schema import label_of
from ....._tables.times.dates import is_date
from ....._warnings import warn

_SETTING = re.compile(r"[#%\s]*([\w ]+?)\s*[:=]\s*(.*?)[\s,;]*")
_CONTEXT = re.compile(r"frame|axes|coord|system|position|state|vector|ephem|fixed|iau", re.I)
_ASIDE = re.compile(r"covariance|sigma|error|uncertaint|attitude|thrust|burn|man(eu|oeu)v", re.I)
_SCALE = re.compile(r"\b(?i:(?:time|epoch|date)s?(?: are| given| in)+) (TDB|TT|TAI|GPS|TC[BG])\b")
_CENTRED = {"barycentric": "ssb", "heliocentric": "sun", "geocentric": "earth"}
_CENTRED |= {"selenocentric": "moon"}
_OF_ORBITS = re.compile(r"frame|coord|position|state|vector|ephem|element|orbit|horizons", re.I)
_EPOCH = re.compile(r"\bepoch\b[\s:=]*([^,;()]*\d{4}[^,;()]*)", re.I)
_STK_OBJECT = re.compile(r"^Satellite-\S+:")
_MEANING: dict[str, Callable[[str], Any]] = {**labels.MEANING, "units": parse_units}


def _turning_frame(line: str) -> str | None:
    """A frame that a title may give the states, and in which their elements would be wrong."""
    frame = names.search(line, prose=True)
    if frame is None or not frame.turns:
        return None
    if frame.axes:  # Elements on axes of date are sound, but SGP4's are expected on the equator.
        return frame.name if frame.spins or frame.name.upper() in ("TEME", "TOD") else None
    # "Synodic period" names no frame, and "covariance in the RTN frame" that of something else.
    is_aside = frame.refusal == names.lookup("RTN").refusal and _ASIDE.search(line)
    is_meant = not is_aside and (len(line.split()) <= 2 or _CONTEXT.search(line))
    return frame.name if is_meant else None


def _setting(line: str) -> tuple[str | None, str]:
    """The label, or "units", and the value of a line such as ``# center: Earth``."""
    match = _SETTING.fullmatch(line) if len(line) < 200 else None
    key, value = match.groups() if match else ("", "")
    if key.lower() == "units":
        return "units", value
    label = label_of(key) if labels.holds_label(key, value) else None
    return label, value


def _meaning(key: str, value: str) -> object:
    """None if the key or the value is not known."""
    with suppress(ValueError):
        return _MEANING[key](value) if key in _MEANING else None
    return None


def _units_in_words(text: str) -> str | None:
    """The units of a line such as "mass kg, position m, velocity m/s"."""
    pair = [
        re.search(rf"(?i)\b{x}\w*(?: in)?[\s:=(\[]+([\w/]+)", text) for x in ("position", "velocit")
    ]
    units = ",".join(match[1] for match in pair if match)
    return units if _meaning("units", units) else None


def hints(title: list[str]) -> Facts:
    """What a title says in prose. It settles nothing, but an error can quote it."""
    centres: dict[str | None, str] = {}
    dates = []
    for line in (line[:300].strip("#% ,;\t") for line in title):
        for word in re.findall(r"\w+centric", line.lower()) if _OF_ORBITS.search(line) else ():
            centres.setdefault(known_name(_CENTRED.get(word, "")), line)
        for word in re.findall(r"(\w+)[- ]cent(?:er|r)ed\b", line):
            centres.setdefault(known_name(word), line)
        dates += [date.strip() for date in _EPOCH.findall(line) if is_date(date.strip())]
    body, line = next(iter(centres.items())) if len(centres) == 1 else (None, "")
    return Facts(
        title_centre=None if body is None else (body, line),
        title_epoch=dates[0] if len(dates) == 1 else None,
    )


def read(title: list[str]) -> dict[str, str]:
    """The settings of a title.

    Any other mention of a frame that turns is passed on, to be refused if no column settles it.
    """
    found = {}
    mentioned = {}
    for line in title:
        key, value = _setting(line)
        if key and _meaning(key, value):
            found[key] = value
        elif key == "units" and (units := _units_in_words(value)):
            found[key] = units
        elif key is None and (units := _units_in_words(line[:300])):
            mentioned["units"] = units
            if name := _turning_frame(line[:500]):
                mentioned["title_frame"] = name
        elif key == "equinox" and value:
            found[key] = value
        elif key == "time_system" and (system := re.match(r"[A-Z][A-Z\d]{1,4}\b", value)):
            mentioned["TIMESYS"] = system[0]  # If it is not known, there are no epochs.
        elif key != "units" and (name := _turning_frame(_STK_OBJECT.sub("", line[:500]))):
            mentioned["title_frame"] = name
        if scale := _SCALE.search(line):
            mentioned["TIMESYS"] = scale[1]  # which, as in FITS, yields to the name of a column
    return mentioned | found


def check_comments(
    comments: dict[str, int], title: dict[str, str], in_columns: Collection[str]
) -> None:
    """Comments among the rows, each with its line, may be the titles of files that were joined."""
    for line, number in comments.items():
        key, value = _setting(line)
        if (scale := _SCALE.search(line)) and scale[1] != title.get("TIMESYS"):
            key, value = "time_system", scale[1]
        if key not in _MEANING or key in in_columns:
            continue
        if key not in title or not (meaning := _meaning(key, value)):
            warn(
                "{text!r} is passed over, since it is below the title",
                line=number,
                text=line.strip(),
            )
            return
        if meaning != _meaning(key, title[key]):
            raise ReadError(
                f"line {number}: {line.strip()!r} contradicts the title, which has "
                f"{title[key]}: read each part as a file of its own"
            )
