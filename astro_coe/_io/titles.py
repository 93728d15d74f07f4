"""What the lines above a table say of it."""

import re
from contextlib import suppress

from .._frames import names
from .._tables import labels
from .._tables.units import parse_units

_SETTING = re.compile(r"[#%\s]*([\w ]+?)\s*[:=]\s*(.*?)[\s,;]*")
_CONTEXT = re.compile(r"frame|axes|coord|system|position|state|vector|ephem|fixed|iau", re.I)


def read(title: list[str]) -> dict[str, str]:
    """The labels and "units" of lines such as ``# center: Earth``.

    Any other mention of a frame that turns gives a frame that is not known, and so a refusal.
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
        elif name := names.search(line[:500], prose=True):
            frame = names.lookup(name)
            # "Mean Earth radius" and "synodic period" name no frame.
            is_meant = frame and (frame.axes or len(line.split()) <= 2 or _CONTEXT.search(line))
            if frame and is_meant and (frame.turns or frame.of_epoch):
                hints["frame"] = f"{name}, as the title says"
    return hints | found
