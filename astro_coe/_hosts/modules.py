"""The modules of a host, each imported when it is first used."""

from functools import cache
from importlib import import_module
from typing import Any

_PATHS = {
    "bodies": "bodies",
    "constants": "constants",
    "ephem": "ephem",
    "frames": "frames",
    "twobody": "twobody",
    "elements": "twobody.elements",
    "propagation": "twobody.propagation",
    "sampling": "twobody.sampling",
    "states": "twobody.states",
    "core": "core",
    "core_angles": "core.angles",
    "core_elements": "core.elements",
    "core_maneuver": "core.maneuver",
}


class _Modules:
    def __init__(self, host: str) -> None:
        self._host = host

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, import_module(f"{self._host}.{_PATHS[name]}"))
        return getattr(self, name)


@cache
def modules(host: str) -> Any:
    """``modules("boinor").states`` is ``boinor.twobody.states``."""
    return _Modules(host)
