"""The content of a path or an open file: whole, or in pieces of lines as often as needed."""

import io
import os
import re
import stat
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO, Any, NamedTuple, TypeAlias, cast

import numpy as np

from ... import _progress
from ..._errors import ReadError
from . import decoding

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

SMALL = 4_000_000  # bytes; a file up to this size is read whole
PIECE = 900_000  # bytes; under `decoding.MAX_LINE`, so that a piece cannot hide too long a line
TAIL = 100_000  # bytes that the last piece has at least, so that it holds the whole of any footer

_LONGEST_LINE = 4 * decoding.MAX_LINE + 4  # bytes, in any encoding
_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ": "lzma"}
_BINARY = (b"SIMPLE  =", b"PAR1", b"\x89HDF", b"PK\3\4", b"\xd0\xcf\x11\xe0")


class Piece(NamedTuple):
    """Whole lines of a text, as `decoding.plain_text` gives them, in UTF-8."""

    data: bytes
    first: int = 1  # the number of its first line
    is_last: bool = True
    assumed_code_page: bool = False

    def lines(self) -> list[str]:
        """The last is empty if the piece ends in a line break."""
        return decoding.split_lines(self.data.decode(), self.first)

    def from_line(self, number: int) -> "Piece":
        """Without any lines above the one of this number."""
        if number <= self.first:
            return self
        *above, rest = self.data.split(b"\n", number - self.first)
        is_reached = len(above) == number - self.first
        return self._replace(data=rest if is_reached else b"", first=number)


def _packer(data: bytes) -> str | None:
    return next((module for magic, module in _PACKERS.items() if re.match(magic, data)), None)


def _parts(stream: IO[Any]) -> Iterator[bytes]:
    """The bytes of a stream. An endless line must not fill the memory or the disk."""
    has_lines = None
    while part := stream.read(_LONGEST_LINE):
        part = part.encode("utf-8", "replace") if isinstance(part, str) else part
        if has_lines is None:
            is_binary = part.startswith(_BINARY) or _packer(part)
            has_lines = not (is_binary or decoding.is_xml(decoding.head_text(part)))
        if has_lines and len(part) >= _LONGEST_LINE and b"\n" not in part and b"\r" not in part:
            raise decoding.too_long()
        yield part


def _end_of_lines(data: bytes, stop: int) -> int:
    """Where the last line that ends before `stop` does so, or 0 if none does."""
    if end := data.rfind(b"\n", 0, stop) + 1:
        return end
    # A carriage return may be the first half of a line break.
    return data[:stop].rstrip(b"\r").rfind(b"\r") + 1


class Content:
    """A file, unpacked if it is gzip, bzip2 or xz. A large pipe is first copied to the disk."""

    def __init__(self, file: Source) -> None:
        if hasattr(file, "read"):
            self._stored = self._keep(cast(IO[Any], file))
        else:
            self._stored = self._find(file)
        with self._open_stored() as stream:
            self.packer = _packer(stream.read(10))
        with self._open() as (stream, _):
            self._start = stream.read(max(SMALL, decoding.HEAD) + 1)
        self.is_small = len(self._start) <= SMALL

    def _find(self, file: str | os.PathLike[str]) -> str | bytes:
        path = os.path.expanduser(file)
        with open(path, "rb") as stream:
            status = os.fstat(stream.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size > SMALL:
                return os.path.abspath(os.fsdecode(path))
            return self._keep(stream)

    def _keep(self, stream: IO[Any]) -> str | bytes:
        """The bytes of a stream, or else the path of a copy that lasts as long as this object."""
        parts = _parts(stream)
        kept = b""
        for part in parts:
            kept += part
            if len(kept) > SMALL:
                break
        else:
            return kept
        handle, path = tempfile.mkstemp(prefix="astro-coe-")
        weakref.finalize(self, os.remove, path)
        with open(handle, "wb") as copy:
            copy.write(kept)
            copy.writelines(parts)
        return path

    def _open_stored(self) -> IO[bytes]:
        if isinstance(self._stored, bytes):
            return io.BytesIO(self._stored)
        return open(self._stored, "rb")

    @contextmanager
    def _open(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The unpacked stream, and the stored one beneath it."""
        with ExitStack() as stack:
            stored = stack.enter_context(self._open_stored())
            if self.packer is None:
                yield stored, stored
                return
            try:
                yield stack.enter_context(import_module(self.packer).open(stored)), stored
            except (ReadError, MemoryError):
                raise
            except Exception as error:  # Each module has errors of its own.
                problem = f"the {self.packer} data is truncated or damaged: {error}"
                raise ReadError(problem) from None

    @property
    def head(self) -> bytes:
        """Enough of the start to tell the format by."""
        return self._start[: decoding.HEAD]

    @property
    def is_text(self) -> bool:
        """Whether `pieces` can cut it, as far as its start tells."""
        return not (self.head.startswith(_BINARY) or decoding.is_wide(self.head))

    def seekable(self) -> IO[bytes]:
        """An open file of the bytes, for a format that is not read from its start."""
        return self._open_stored() if self.packer is None else io.BytesIO(self.whole())

    def whole(self) -> bytes:
        if self.is_small:
            return self._start
        if self.packer is None and self._stored_size > decoding.MAX_BYTES:
            raise decoding.too_big()
        whole = io.BytesIO()
        with self._open() as (stream, _):
            for part in _parts(stream):
                whole.write(part)
                if whole.tell() > decoding.MAX_BYTES:
                    raise decoding.too_big()
        return whole.getvalue()

    @property
    def _stored_size(self) -> int:
        if isinstance(self._stored, bytes):
            return len(self._stored)
        return os.path.getsize(self._stored)

    def _runs_of_lines(self) -> Iterator[tuple[bytes, bool]]:
        """The bytes, cut at the ends of lines, and whether each run is the last."""
        with self._open() as (stream, stored), _progress.bar(self._stored_size, "reading") as show:
            waiting = b""
            while part := stream.read(PIECE):
                waiting += part
                if end := _end_of_lines(waiting, max(len(waiting) - TAIL, 0)):
                    yield waiting[:end], False
                    waiting = waiting[end:]
                elif len(waiting) > _LONGEST_LINE + TAIL:
                    raise decoding.too_long()
                show(stored.tell())
            yield waiting, True

    def pieces(self, end: Callable[[bytes], int] = len) -> Iterator[Piece]:
        """A text in UTF-8 or in a code page.

        `end` is given some lines, and tells how many of their bytes may form a piece. The others
        then begin the next.
        """
        first = 1
        left_over = b""
        assumed = False
        for data, is_last in self._runs_of_lines():
            if not decoding.is_plain(data):
                text, assumed_here = decoding.plain_text(data, is_end=is_last)
                data = text.encode()
                assumed |= assumed_here
            data = left_over + data
            if not is_last:
                stop = end(data)
                left_over = data[stop:]
                data = data[:stop]
            if data or is_last:
                yield Piece(data, first, is_last, assumed)
                first += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
