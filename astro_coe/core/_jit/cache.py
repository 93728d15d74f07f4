"""numba's disk cache, made proof against damage and quick to load.

This builds on private parts of numba. Where those have changed, kernels go without a cache.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache, _CacheLocator
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs


def _checksum(data: bytes, codegen: Any) -> bytes:
    return hashlib.sha256(repr(codegen.magic_tuple()).encode() + data).digest()


class _WithChecksum(CompileResultCacheImpl):  # type: ignore[misc]
    """Damaged machine code may still unpickle, and would then crash or give wrong numbers.

    So would that of another kind of CPU, which takes the same file name if it compiles at the
    same moment into a shared folder. The checksum covers both the code and the CPU.
    """

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        data = dumps(super().reduce(result))
        return _checksum(data, result.codegen), data

    def rebuild(self, context: Any, payload: tuple[bytes, bytes]) -> Any:
        checksum, data = payload
        if _checksum(data, context.codegen()) != checksum:
            raise ValueError("the cached kernel is damaged, or is for another CPU")
        return super().rebuild(context, pickle.loads(data))


class _Folder:
    """Tells numba where a function's files are. It need not be possible to write there."""

    def __init__(self, path: str, function: Callable[..., Any]) -> None:
        self._path = path
        self._line = function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return self._path

    def ensure_cache_path(self) -> None:
        os.makedirs(self._path, exist_ok=True)

    def get_disambiguator(self) -> str:
        return str(self._line)

    def get_source_stamp(self) -> int:
        """A file's name has a hash of the source. Its dates may not survive a container image."""
        return 0


def _folders_for(source: str) -> list[str]:
    """Where the kernels of a source file are kept, in numba's own order."""
    own_name = _CacheLocator.get_suitable_cache_subpath(source)
    users = AppDirs(appname="numba", appauthor=False).user_cache_dir
    beside = os.path.join(os.path.dirname(source), "__pycache__")
    first = os.path.join(config.CACHE_DIR, own_name) if config.CACHE_DIR else beside
    return [first, os.path.join(users, own_name)]


class _InFolder(_WithChecksum):
    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        self._locator = _Folder(folder, function)
        module = Path(function.__code__.co_filename).stem
        flags = getattr(sys, "abiflags", "")
        self._filename_base = self.get_filename_base(f"{module}.{function.__qualname__}", flags)


class _OneCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        self._impl_class = partial(_InFolder, folder=folder)
        super().__init__(function)


class KernelCache(NullCache):  # type: ignore[misc]
    """A kernel is sought in each folder, and saved in the first that takes it.

    numba itself passes over a folder that is read-only, even if the kernel is there.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        folders = _folders_for(function.__code__.co_filename)
        self._caches = [_OneCache(function, folder) for folder in folders]

    def load_overload(self, signature: Any, context: Any) -> Any:
        for cache in self._caches:
            try:
                # numba would first import all that it can compile, and scipy: most of a first
                # call's time. Finished code needs only the memory runtime.
                rtsys.initialize(context)
                if (kernel := cache._load_overload(signature, context)) is not None:
                    return kernel
            except Exception:  # Unpickling garbage can raise anything. It is written anew.
                with suppress(Exception):
                    cache.flush()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        for cache in self._caches:
            with suppress(Exception):  # a folder that is read-only, or a full disk
                cache._save_overload(signature, result)
                return
