"""From a path or an open file to bytes and to text, within fixed limits."""

import codecs
import io
import os
import re
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from .._errors import ReadError

MAX_BYTES = 2**30  # after decompression; about six million rows of an OEM
MAX_LINE = 2**20  # characters; XML is exempt, since it needs no line breaks
MAX_LINES = 30_000_000
HEAD = 262_144  # bytes that tell the format

_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ": "lzma"}
_BINARY = (b"SIMPLE  =", b"PAR1", b"\x89HDF", b"PK\3\4", b"\xd0\xcf\x11\xe0")
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WINDOWS_1252 = {0xDC00 + i: bytes([i]).decode("cp1252", "replace") for i in range(128, 256)}
# What word processors and web pages put in place of a space or a minus, and invisible marks.
_LOOK_ALIKES = {"\u00a0\u2009\u202f": " ", "\u2212\u2013": "-", "\ufeff\u200b\u200e\u200f": ""}


def too_big() -> ReadError:
    return ReadError(f"the file is over the size limit of {MAX_BYTES >> 20} MiB: split it")


def _too_long() -> ReadError:
    return ReadError(f"a line is over the length limit of {MAX_LINE} characters")


def _packer(data: bytes) -> str | None:
    return next((module for magic, module in _PACKERS.items() if re.match(magic, data)), None)


def _drain(stream: Any) -> bytes:
    pieces: list[bytes] = []
    size, has_lines = 0, False
    while piece := stream.read(4 * MAX_LINE + 4):  # more than a longest line, in any encoding
        piece = piece.encode("utf-8", "replace") if isinstance(piece, str) else piece
        if not pieces:
            has_lines = not (
                piece.startswith(_BINARY) or _packer(piece) or is_xml(head_text(piece))
            )
        if has_lines and len(piece) > 4 * MAX_LINE and b"\n" not in piece and b"\r" not in piece:
            raise _too_long()
        size += len(piece)
        if size > MAX_BYTES:
            raise too_big()
        pieces.append(piece)
    return b"".join(pieces)


def read_bytes(source: Any) -> bytes:
    """The content of a path or an open file, decompressed if it is gzip, bzip2 or xz."""
    with ExitStack() as stack:
        size = 0
        if not hasattr(source, "read"):
            source = stack.enter_context(open(os.path.expanduser(source), "rb"))
            if (size := os.fstat(source.fileno()).st_size) > MAX_BYTES:
                raise too_big()
        # A file of known size comes in one piece, which spares a copy.
        data = source.read(size) + _drain(source) if size else _drain(source)
    if (packer := _packer(data)) is None:
        return data
    unpacked = import_module(packer).open(io.BytesIO(data))
    try:
        return _drain(unpacked)
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # Each module has errors of its own.
        raise ReadError(f"the {packer} data is truncated or damaged: {error}") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BOMS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for nulls, others, encoding in ((head[1::2], head[::2], "le"), (head[::2], head[1::2], "be")):
        if nulls.count(0) > len(nulls) / 2 and others.count(0) <= len(others) / 10:
            return f"utf-16-{encoding}"
    return None


def is_wide(data: bytes) -> bool:
    """Whether a text has several bytes even for a line break."""
    return _marked_encoding(data) not in (None, "utf-8-sig")


def head_text(data: bytes) -> str:
    """Enough of the start to tell the format by."""
    return _plain(data[:HEAD].decode(_marked_encoding(data) or "utf-8", "replace"))


def is_xml(text: str) -> bool:
    return text[:1000].lstrip().startswith("<")


def decode(data: bytes) -> tuple[str, bool]:
    """Text with plain line ends, spaces and minus signs, and whether a code page was assumed."""
    encoding, assumed = _marked_encoding(data), False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise ReadError(
                f"the {encoding} text is truncated or damaged: {error.reason}"
            ) from None
        # Numbers, dates and keywords are the same in every Windows code page; only names differ.
        text, assumed = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), True
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise ReadError("the file is of no known format: it is not text, since it holds NUL bytes")
    if not text or text.isspace():
        raise ReadError("the file is empty")
    return _plain(text), assumed


def _plain(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:  # the colours of a terminal
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    if not text.isascii():
        for characters, plain in _LOOK_ALIKES.items():
            for character in characters:
                text = text.replace(character, plain)
    return text


def split_lines(text: str, first: int = 1) -> list[str]:
    """The lines, numbered from `first`. The last is empty if the text ends in a line break."""
    if first - 1 + text.count("\n") > MAX_LINES:
        raise ReadError(f"the file is over the limit of {MAX_LINES} lines: split it")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE:
        number = next(i for i, line in enumerate(lines, first) if len(line) > MAX_LINE)
        raise ReadError(f"line {number}: {_too_long()}")
    return lines
