"""How code gets compiled: options, laziness and the disk cache."""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from .notice import notice

F = TypeVar("F", bound=Callable[..., Any])

_CORE = Path(__file__).parents[1]


def _home(function: Callable[..., Any]) -> Path:
    """The folder that holds a function's source and that of its helpers."""
    folder = Path(function.__code__.co_filename).parent
    return _CORE if folder.is_relative_to(_CORE) else folder


def _hash_on_disk(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.rglob("*.py"))))).digest()


_hash_at_import = cache(_hash_on_disk)


def inlined(function: F) -> F:
    """Mark a step of a kernel. LLVM vectorises a loop only if no call is left in it.

    The function stays a plain one. It then pickles by name, so a kernel that closes over it has
    the same cache key in every process, which is not so for a dispatcher. The numpy error model
    removes the branch that guards each division.
    """
    with suppress(OSError):
        _hash_at_import(_home(function))
    register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function)
    return function


def _disk_cache(function: Callable[..., Any], folders: list[Path]) -> Any:
    """The cache for a function that is made of the code in `folders`.

    numba notices edits to the file of a cached function but not to the files of its callees, so
    the name under which it is stored holds a hash of them all.
    """
    from .cache import KernelCache

    hashes = list(map(_hash_at_import, folders))
    if hashes != list(map(_hash_on_disk, folders)):
        raise RuntimeError("the package has changed on disk, so the hash is not that of this code")
    function.__qualname__ += "_" + hashlib.sha256(b"".join(hashes)).hexdigest()[:12]
    return KernelCache(function)


def compile_kernel(
    function: Callable[..., Any], name: str, signature: Any, *callees: Callable[..., Any]
) -> Any:
    """Compile `function` for one signature, through the disk cache where there is one.

    `callees` are any steps that it calls from outside `core` and its own folder.
    """
    if numba.config.DISABLE_JIT:
        raise RuntimeError("astro_coe has no interpreted kernels: unset NUMBA_DISABLE_JIT")
    function.__qualname__ = name
    kernel = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(Exception):  # no folder to write to, an upgrade under way, or another numba
        kernel._cache = _disk_cache(function, sorted({_CORE, *map(_home, (function, *callees))}))
    try:
        with notice("compiling, once only: the result is kept on disk"):
            kernel.compile(signature)
    except (RuntimeError, ImportError) as error:
        if threading.main_thread().is_alive():
            raise
        raise RuntimeError(
            "numba cannot be loaded while Python shuts down: import astro_coe and call it once "
            "before the main thread ends"
        ) from error
    kernel.disable_compile()
    return kernel
