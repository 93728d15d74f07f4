"""What the lines above a table say of it."""

import re
from contextlib import suppress

from ...._frames import names
from ...._tables import labels
from ...._tables.schema import label_of
from ...._tables.units import parse_units

_SETTING = re.compile(r"[#%\s]*([\w ]+?)\s*[:=]\s*(.*?)[\s,;]*")
_CONTEXT = re.compile(r"frame|axes|coord|system|position|state|vector|ephem|fixed|iau", re.I)
_ASIDE = re.compile(r"covariance|sigma|error|uncertaint|attitude|thrust|burn|man(eu|oeu)v", re.I)
_SCALE = re.compile(r"\b(?i:(?:time|epoch|date)s?(?: are| given| in)+) (TDB|TT|TAI|GPS|TC[BG])\b")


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


def read(title: list[str]) -> dict[str, str]:
    """The labels and "units" of lines such as ``# center: Earth``.

    Any other mention of a frame that turns is passed on, to be refused if no column settles it.
    """
    found, hints = {}, {}
    for line in title:
        match = _SETTING.fullmatch(line) if len(line) < 200 else None
        key, value = match.groups() if match else ("", "")
        label = label_of(key) if labels.holds_label(key, value) else None
        if label and labels.is_known(label, value):
            found[label] = value
        elif label == "time_system" and (system := re.match(r"[A-Z][A-Z\d]{1,4}\b", value)):
            hints["TIMESYS"] = system[0]  # If it is not known, there are no epochs.
        elif key.lower() == "units":
            with suppress(ValueError):
                parse_units(value)
                found["units"] = value
        elif name := _turning_frame(re.sub(r"^Satellite-\S+:", "", line[:500])):  # STK's object
            hints["title_frame"] = name
        if scale := _SCALE.search(line):
            hints["TIMESYS"] = scale[1]  # which, as in FITS, yields to the name of a column
    return hints | found
