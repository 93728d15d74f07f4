"""From the bytes of a file to text, and the limits on both."""

import codecs
import re

from ..._errors import ReadError

# These two hold for a file that cannot be cut into blocks.
MAX_BYTES = 2**30  # after decompression
MAX_LINES = 30_000_000

MAX_LINE = 2**20  # characters; XML and JSON are exempt, since they need no line breaks
HEAD = 262_144  # bytes that tell the format

_WAY_FORWARD = (
    "split it, and read the parts in one call; or save it in UTF-8 as CSV, ECSV, OEM text without "
    "covariances, MPCORB or TLEs, or as Parquet that is not packed, which may have any size"
)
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
    return ReadError(
        f"the file cannot be read in blocks, and is over the size limit of {MAX_BYTES >> 20} MiB "
        f"for such files: {_WAY_FORWARD}"
    )


def too_long() -> ReadError:
    return ReadError(f"a line is over the length limit of {MAX_LINE} characters")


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


def needs_no_lines(text: str) -> bool:
    """Whether it begins as XML or JSON does."""
    return text[:1000].lstrip()[:1] in ("<", "[", "{")


def decode(data: bytes, is_typed: bool = True) -> tuple[str, bool]:
    """A whole file as `plain_text`, and whether a code page was assumed."""
    text, assumed = plain_text(data, _marked_encoding(data), is_typed=is_typed)
    if not text or text.isspace():
        raise ReadError("the file is empty")
    return text, assumed


def plain_text(
    data: bytes, encoding: str | None = None, is_end: bool = True, is_typed: bool = True
) -> tuple[str, bool]:
    """Text with plain line ends, spaces and minus signs, and whether a code page was assumed.

    Unless a person may have typed or pasted it, its spaces and dashes stay as they are.
    """
    assumed = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise ReadError(
                f"the {encoding} text is truncated or damaged: {error.reason}"
            ) from None
        # Numbers, dates and keywords are the same in every Windows code page; only names differ.
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
        assumed = True
    if is_end:
        text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise ReadError("the file is of no known format: it is not text, since it holds NUL bytes")
    return _plain(text, is_typed), assumed


def is_plain(data: bytes) -> bool:
    """Whether `plain_text` would change nothing."""
    return data.isascii() and not any(code in data for code in b"\r\x1b\x1a\0")


def _plain(text: str, is_typed: bool = True) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:  # the colours of a terminal
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    if not is_typed:
        return text.removeprefix("\ufeff")
    if not text.isascii():
        for characters, plain in _LOOK_ALIKES.items():
            for character in characters:
                text = text.replace(character, plain)
    return text


def split_lines(text: str, first: int = 1) -> list[str]:
    """The lines, numbered from `first`. The last is empty if the text ends in a line break."""
    if text.count("\n") > MAX_LINES:
        raise ReadError(f"the file is over the limit of {MAX_LINES} lines: {_WAY_FORWARD}")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE:
        number = next(i for i, line in enumerate(lines, first) if len(line) > MAX_LINE)
        raise ReadError(f"line {number}: {too_long()}")
    return lines
