"""Bytes to an open file of any kind, with none of them lost."""

import errno
import io
from typing import IO, Any


def _write_all(stream: Any, data: bytes) -> None:
    """A stream without a buffer may take only a part, as when a pipe is stopped and resumed."""
    rest = memoryview(data)
    while rest:
        count = stream.write(rest)
        if count is None:
            raise BlockingIOError(errno.EAGAIN, "The output is full, and set not to wait")
        rest = rest[count:]


def _takes_text(stream: IO[Any]) -> bool:
    try:
        stream.write(b"")
    except TypeError:
        return True
    return False


def write(stream: IO[Any], data: bytes) -> None:
    """`data` is text in UTF-8."""
    beneath = getattr(stream, "buffer", None)
    if isinstance(stream, io.RawIOBase):
        _write_all(stream, data)
    elif isinstance(beneath, io.RawIOBase):  # Python's text layer would not see a partial write.
        stream.flush()
        _write_all(beneath, data.decode().encode(getattr(stream, "encoding", "utf-8")))
    else:
        stream.write(data.decode() if _takes_text(stream) else data)
