"""Notice each host as it is imported. This module loads neither numba nor astropy."""

import re
import warnings
from collections.abc import Callable
from types import ModuleType

from wrapt import register_post_import_hook

OLDEST = {"poliastro": (0, 17), "hapsira": (0, 18), "boinor": (0, 20)}

imported: list[str] = []  # the supported hosts seen so far
listeners: list[Callable[[str], None]] = []  # told of each one that is imported from now on


def _on_host(module: ModuleType) -> None:
    host = module.__name__
    version = str(getattr(module, "__version__", "of unknown version"))
    if tuple(int(n) for n in re.findall(r"\d+", version)[:2]) < OLDEST[host]:
        warnings.warn(
            f"astro_coe cannot extend {host} {version}: it needs {host} "
            f"{'.'.join(map(str, OLDEST[host]))} or later, which astro_coe[{host}] installs",
            stacklevel=2,
        )
        return
    imported.append(host)
    for listener in listeners:
        listener(host)


def watch() -> None:
    for host in OLDEST:
        register_post_import_hook(_on_host, host)
