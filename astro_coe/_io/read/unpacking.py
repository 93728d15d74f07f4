"""Streams of bytes that the standard library lacks."""

import io
import threading
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any, cast

_BUFFER = 2**16  # bytes


class Window(io.RawIOBase):
    """The first `size` bytes of a file, with a position of its own. Several may share the file."""

    _lock = threading.Lock()

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file = file
        self._size = size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = (0, self._position, self._size)[whence] + offset
        return self._position

    def read(self, size: int = -1, /) -> bytes:
        rest = max(self._size - self._position, 0)
        with self._lock:
            self._file.seek(self._position)
            data = self._file.read(rest if size < 0 else min(size, rest))
        self._position += len(data)
        return data


class _Streams(io.RawIOBase):
    """All the xz or bzip2 streams of a file.

    Python's own readers take a later stream that is damaged at its start for the end of the file.
    """

    def __init__(self, file: IO[bytes], new_decompressor: Callable[[], Any]) -> None:
        self._file = file
        self._new = new_decompressor
        self._decompressor = new_decompressor()

    def readable(self) -> bool:
        return True

    def _start_of_next_stream(self) -> bytes:
        """Zeros may pad a stream."""
        data: bytes = self._decompressor.unused_data
        while not (start := data.lstrip(b"\0")) and (data := self._file.read(_BUFFER)):
            pass
        return start

    def readinto(self, buffer: Any) -> int:
        while True:
            data = b""
            if self._decompressor.eof:
                if not (data := self._start_of_next_stream()):
                    return 0
                self._decompressor = self._new()
            elif self._decompressor.needs_input and not (data := self._file.read(_BUFFER)):
                raise EOFError("it ends before the end-of-stream marker")
            if unpacked := self._decompressor.decompress(data, len(buffer)):
                buffer[: len(unpacked)] = unpacked
                return len(unpacked)


def unpacked(file: IO[bytes], packer: str) -> IO[bytes]:
    """`packer` is the name of a module: gzip, bz2 or lzma."""
    module = import_module(packer)
    if packer == "gzip":
        return cast(IO[bytes], module.open(file))
    new = module.BZ2Decompressor if packer == "bz2" else module.LZMADecompressor
    return io.BufferedReader(_Streams(file, new))
