"""Classical orbital elements from state vectors, right for every orbit.

Importing the package adds ``from_vectors_robust``, ``from_coords_robust`` and ``from_ephem_robust``
to the ``Orbit`` of poliastro, hapsira and boinor, whichever is imported first. It loads none of
them, nor numba, nor astropy: the names below do that on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _hooks
from ._errors import InvalidStateError, ReadError
from ._version import __version__ as __version__

if _TYPE_CHECKING:
    from ._elements import Elements
    from ._hosts.patching import patch, unpatch
    from ._io.read.api import read, read_table
    from ._io.write.api import write, write_oem

__all__ = [
    "Elements",
    "InvalidStateError",
    "ReadError",
    "patch",
    "read",
    "read_table",
    "unpatch",
    "write",
    "write_oem",
]

_HOMES = {
    "Elements": "._elements",
    "patch": "._hosts.patching",
    "unpatch": "._hosts.patching",
    "read": "._io.read.api",
    "read_table": "._io.read.api",
    "write": "._io.write.api",
    "write_oem": "._io.write.api",
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("core", "dask", "validation"):
            return _import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(_HOMES[name], __name__), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_hooks.install()
