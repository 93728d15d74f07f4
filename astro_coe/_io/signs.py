"""Recognise formats by their content."""

import re

from . import source

OEM, HORIZONS = "ccsds.oem", "jpl.horizons"

SIGNS = {
    OEM: r"^[ \t]*(CCSDS_OEM_VERS|META_START)\b|<(\w+:)?(oem|ndm)[\s>]",
    HORIZONS: r"^[ \t\"]*(\$\$SOE|Ephemeris / .*Horizons)|\A\s*\{(?s:.*)\$\$SOE",
}


def identify(head: bytes) -> str | None:
    text = source.head_text(head).replace("\r", "\n")
    return next((name for name, sign in SIGNS.items() if re.search(sign, text, re.I | re.M)), None)
