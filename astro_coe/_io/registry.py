"""Register the formats with astropy."""

from functools import partial
from typing import Any

from .signs import SIGNS, identify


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

    for name in SIGNS:
        # The priority puts content before astropy's guesses from the extension. It is looked up
        # for the exact class.
        for kind in (Table, QTable):
            registry.register_reader(name, kind, _reader(name), force=True, priority=10)
        registry.register_identifier(name, Table, partial(_is_format, name), force=True)
