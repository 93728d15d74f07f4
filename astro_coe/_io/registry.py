"""Recognise formats by their content, and register them with astropy."""

import re
from functools import partial
from typing import Any

from . import source

OEM, HORIZONS = "ccsds.oem", "jpl.horizons"

_SIGNS = {
    OEM: r"^[ \t]*(CCSDS_OEM_VERS|META_START)\b|<(\w+:)?(oem|ndm)[\s>]",
    HORIZONS: r"^[ \t\"]*(\$\$SOE|Ephemeris / .*Horizons)|\A\s*\{(?s:.*)\$\$SOE",
}


def identify(head: bytes) -> str | None:
    text = source.head_text(head).replace("\r", "\n")
    return next((name for name, sign in _SIGNS.items() if re.search(sign, text, re.I | re.M)), None)


def _is_format(name: str, origin: str, path: Any, file: Any, *args: Any, **kwargs: Any) -> bool:
    if origin != "read" or file is None or not getattr(file, "seekable", lambda: False)():
        return False
    position = file.tell()
    head = file.read(262_144)
    file.seek(position)
    return identify(head.encode(errors="replace") if isinstance(head, str) else head) == name


def _reader(name: str) -> Any:
    def read(file: Any) -> Any:
        """Read states as a table of epoch, x, y, z, vx, vy, vz, object, center and frame."""
        from .reading import parse

        return parse(file, name).table

    return read


def register() -> None:
    from astropy.io import registry
    from astropy.table import QTable, Table

    for name in _SIGNS:
        # The priority puts content before astropy's guesses from the extension. It is looked up
        # for the exact class.
        for kind in (Table, QTable):
            registry.register_reader(name, kind, _reader(name), force=True, priority=10)
        registry.register_identifier(name, Table, partial(_is_format, name), force=True)
