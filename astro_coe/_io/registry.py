"""Register the formats with astropy, and take nothing from it that it could read."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

from .read import decoding, formats

_REGISTERED = [name for name, format in formats.FORMATS.items() if format.is_registered]


@lru_cache(maxsize=1)  # astropy asks once for each format.
def _signed(data: bytes) -> str | None:
    name = formats.astropy_format(data, decoding.head_text(data)) or formats.identify(data)
    return name if name in _REGISTERED else None


def _format(origin: str, path: Any, file: Any, /, *args: Any, **options: Any) -> str | None:
    """Which of our formats astropy is about to read, if any."""
    if origin != "read" or options or len(args) > 1:  # Our readers take no options.
        return None
    try:
        position = file.tell()
        file.seek(position)  # What cannot seek must fail before it is read.
        try:
            head = file.read(decoding.HEAD)
        finally:
            file.seek(position)
        data = head.encode(errors="replace") if isinstance(head, str) else bytes(head)
    except Exception:  # astropy passes on any object, or None, and its readers will judge that.
        return None
    name = _signed(data)
    # A catalogue's rows may follow a title, but in a CSV file that line is astropy's header.
    if name in ("mpc.mpcorb", "mpc.comets") and str(path).endswith(".csv"):
        first_line = decoding.head_text(data).partition("\n")[0]
        return name if (claims := formats.FORMATS[name].claims) and claims(first_line) else None
    return name


def _is_format(name: str, /, *args: Any, **options: Any) -> bool:
    return _format(*args, **options) == name


def _is_csv(origin: str, path: Any, /, *args: Any, **options: Any) -> bool:
    is_named = path is not None and path.endswith(".csv")  # astropy's own rule
    return is_named and not _format(origin, path, *args, **options)


def _reader(name: str) -> Any:
    def read(file: Any) -> Any:
        """Read the file's states, or its elements, with their epochs, centre and frame."""
        from .._tables.in_memory import to_table
        from .._tables.schema import TableOptions
        from .read.content import Content
        from .read.parsing import read_whole

        return to_table(read_whole(Content(file), name, TableOptions(details=True)))

    return read


def register() -> None:
    from astropy.io import registry
    from astropy.table import Table

    with registry.delay_doc_updates(Table):
        for name in _REGISTERED:
            # The priority puts content before astropy's guesses from the extension.
            registry.register_reader(name, Table, _reader(name), force=True, priority=10)
            registry.register_identifier(name, Table, partial(_is_format, name), force=True)


def share_csv_extension() -> None:
    """Let QTable too read Horizons' output under the name .csv.

    A priority counts for the exact class only, and a reader registered for QTable would hide all
    of astropy's own from ``QTable.read.list_formats()``.
    """
    from astropy.io import registry
    from astropy.table import Table

    registry.register_identifier("ascii.csv", Table, _is_csv, force=True)
