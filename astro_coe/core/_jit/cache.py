"""numba's disk cache, made proof against damage and quick to load.

This builds on private parts of numba. Where those have changed, kernels go without a cache.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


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


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Whatever cannot be read is a miss, and is written anew. Whatever cannot be written is not."""

    _impl_class = _WithChecksum

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import all that it can compile, and scipy: most of a first call's
            # time. Finished code needs only the memory runtime.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling garbage can raise anything.
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(signature, result)
