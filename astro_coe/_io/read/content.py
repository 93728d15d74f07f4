"""The content of a path or an open file: whole, or in pieces of lines as often as needed."""

import io
import os
import re
import stat
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import IO, Any, NamedTuple, TypeAlias, cast

import numpy as np

from ... import _progress, _sizes
from ..._errors import ReadError
from . import decoding, unpacking

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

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
            has_lines = not (is_binary or decoding.needs_no_lines(decoding.head_text(part)))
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
        self._stored: bytes | str | IO[bytes]  # the bytes, their path, or a copy of them
        self._size = 0  # of those. What a file gains while it is read is left out.
        self.is_at_its_path = False
        if hasattr(file, "read"):
            self._keep(cast(IO[Any], file))
        else:
            self._find(file)
        with self._open_stored() as stream:
            self.packer = _packer(stream.read(10))
        with self._open() as (stream, _):
            start = stream.read(max(_sizes.SMALL, decoding.HEAD) + 1)
        self.is_small = len(start) <= _sizes.SMALL
        self._start = start if self.is_small else start[: decoding.HEAD]

    def _find(self, file: str | os.PathLike[str]) -> None:
        path = os.path.expanduser(file)
        with open(path, "rb") as stream:
            status = os.fstat(stream.fileno())
            self.is_at_its_path = stat.S_ISREG(status.st_mode)
            if self.is_at_its_path and status.st_size > _sizes.SMALL:
                self._stored = os.path.abspath(os.fsdecode(path))
                self._size = status.st_size
                self._status = status
            else:
                self._keep(stream)

    def _keep(self, stream: IO[Any]) -> None:
        """Keep the bytes of a stream. If they are many, they go into a file without a name."""
        parts = _parts(stream)
        kept = b""
        for part in parts:
            kept += part
            if len(kept) > _sizes.SMALL:
                break
        else:
            self._stored = kept
            self._size = len(kept)
            return
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, copy.close)
        copy.write(kept)
        copy.writelines(parts)
        self._stored = copy
        self._size = copy.tell()

    def _check_unchanged(self, file: IO[bytes]) -> None:
        """It may have grown."""
        now = os.fstat(file.fileno())
        first = self._status
        is_rewritten = now.st_mtime_ns != first.st_mtime_ns and now.st_size <= first.st_size
        if is_rewritten or not os.path.samestat(now, first):
            raise ReadError("the file has changed while it was read")

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        if isinstance(self._stored, bytes):
            yield io.BytesIO(self._stored)
        elif isinstance(self._stored, str):
            with open(self._stored, "rb") as file:
                self._check_unchanged(file)
                yield cast(IO[bytes], unpacking.Window(file, self._size))
        else:
            yield cast(IO[bytes], unpacking.Window(self._stored, self._size))

    @contextmanager
    def _open(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The unpacked stream, and the stored one beneath it."""
        with ExitStack() as stack:
            stored = stack.enter_context(self._open_stored())
            if self.packer is None:
                yield stored, stored
                return
            try:
                yield stack.enter_context(unpacking.unpacked(stored, self.packer)), stored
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

    def seekable(self) -> AbstractContextManager[IO[bytes]]:
        """An open file of the bytes, for a format that is not read from its start."""
        return self._open_stored() if self.packer is None else io.BytesIO(self.whole())

    def whole(self) -> bytes:
        if self.is_small:
            return self._start
        if self.packer is None and self._size > decoding.MAX_BYTES:
            raise decoding.too_big()
        whole = io.BytesIO()
        with self._open() as (stream, _):
            for part in _parts(stream):
                whole.write(part)
                if whole.tell() > decoding.MAX_BYTES:
                    raise decoding.too_big()
        return whole.getvalue()

    def _runs_of_lines(self) -> Iterator[tuple[bytes, bool]]:
        """The bytes, cut at the ends of lines, and whether each run is the last."""
        with self._open() as (stream, stored), _progress.bar(self._size, "reading") as show:
            waiting = b""
            while part := stream.read(_sizes.PIECE):
                waiting += part
                if end := _end_of_lines(waiting, max(len(waiting) - _sizes.TAIL, 0)):
                    yield waiting[:end], False
                    waiting = waiting[end:]
                elif len(waiting) > _LONGEST_LINE + _sizes.TAIL:
                    raise decoding.too_long()
                show(stored.tell())
            yield waiting, True

    def pieces(self, end: Callable[[bytes], int] = len, is_typed: bool = True) -> Iterator[Piece]:
        """A text in UTF-8 or in a code page.

        `end` is given some lines, and tells how many of their bytes may form a piece. The others
        then begin the next. `is_typed` is as for `decoding.plain_text`.
        """
        first = 1
        left_over = b""
        assumed = False
        for data, is_last in self._runs_of_lines():
            if not decoding.is_plain(data):
                text, assumed_here = decoding.plain_text(data, is_end=is_last, is_typed=is_typed)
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
