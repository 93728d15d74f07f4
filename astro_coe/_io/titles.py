"""What the lines above a table say of it."""

import re
from contextlib import suppress

from .._frames import names
from .._tables import labels
from .._tables.units import parse_units

_SETTING = re.compile(r"[#%\s]*([\w ]+?)\s*[:=]\s*(.*?)[\s,;]*")
_CONTEXT = re.compile(r"frame|axes|coord|system|position|state|vector|ephem|fixed|iau", re.I)
_SCALE = re.compile(r"\b(?i:(?:time|epoch|date)s?(?: are| given| in)+) (TDB|TT|TAI|GPS|TC[BG])\b")


def read(title: list[str]) -> dict[str, str]:
    """The labels and "units" of lines such as ``# center: Earth``.

    Any other mention of a frame that turns is passed on, to be refused if no column settles it.
    """
    found, hints = {}, {}
    for line in title:
        match = _SETTING.fullmatch(line) if len(line) < 200 else None
        key, value = match.groups() if match else ("", "")
        label = labels.label_of(key, value)
        if label and labels.is_known(label, value):
            found[label] = value
        elif key.lower() == "units":
            with suppress(ValueError):
                parse_units(value)
                found["units"] = value
        elif name := names.search(re.sub(r"^Satellite-\S+:", "", line[:500]), prose=True):
            frame = names.lookup(name)
            # "Mean Earth radius" and "synodic period" name no frame.
            is_meant = frame and (frame.axes or len(line.split()) <= 2 or _CONTEXT.search(line))
            # Elements on axes of date are sound, but those of SGP4 are expected on the equator.
            matters = frame and (frame.spins or frame.refusal or name.upper() in ("TEME", "TOD"))
            if frame and is_meant and matters and frame.turns:
                hints["title_frame"] = name
        if scale := _SCALE.search(line):
            hints["TIMESYS"] = scale[1]  # which, as in FITS, yields to the name of a column
    return hints | found
