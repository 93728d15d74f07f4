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

from ._cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def inlined(function: F) -> F:
    """Mark a step of a kernel. LLVM vectorises a loop only if no call is left in it.

    The function stays a plain one. It then pickles by name, so a kernel that closes over it has
    the same cache key in every process, which is not so for a dispatcher. The numpy error model
    removes the branch that guards each division.
    """
    register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function)
    return function


@cache
def _fingerprint(*folders: Path) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def compile_kernel(
    function: Callable[..., Any], name: str, signature: Any, *callees: Callable[..., Any]
) -> Any:
    """Compile `function` for one signature, through the disk cache where there is one.

    numba notices edits to the file of a cached function but not to the files of its callees, so
    the name under which it is stored holds a hash of all the sources it can reach: this
    folder, its own, and those of any `callees` from elsewhere.
    """
    if numba.config.DISABLE_JIT:
        raise RuntimeError("astro_coe has no interpreted kernels: unset NUMBA_DISABLE_JIT")
    files = [__file__, *(f.__code__.co_filename for f in (function, *callees))]
    sources = _fingerprint(*dict.fromkeys(Path(file).parent for file in files))
    function.__qualname__ = f"{name}_{sources}"
    kernel = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, OSError):  # numba found no folder to write to.
        kernel._cache = KernelCache(function)
    try:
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
