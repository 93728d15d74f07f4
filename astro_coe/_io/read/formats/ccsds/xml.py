"""The XML form of a CCSDS message, reduced to the segments of the text form."""

from typing import NoReturn
from xml.parsers import expat

from ....._errors import ReadError
from ....._tables.cells import is_number
from .message import FIELDS, UNITS, RawSegment

_DEEPEST = 100
_ACCELERATIONS = ("X_DDOT", "Y_DDOT", "Z_DDOT")


class _Reader:
    def __init__(self, message: str, skipped_lines: int) -> None:
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        self.text: list[str] = []
        parser.CharacterDataHandler = self.text.append
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        # Entities, internal or external, can only be declared in a DOCTYPE.
        parser.StartDoctypeDeclHandler = lambda *_: self.fail(
            "a DOCTYPE is not allowed, since it could declare entities: remove it"
        )
        self.message = message
        self.skipped_lines = skipped_lines
        self.path: list[str] = []
        self.segments: list[RawSegment] = []
        self.header = RawSegment(0)
        self.unit = ""
        self.state: dict[str, str] = {}

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def fail(self, problem: str) -> NoReturn:
        raise ReadError(f"line {self.line}: {problem}")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(" ")[2].upper()
        self.path.append(name)
        self.text.clear()
        self.unit = attributes.get("units", "")
        if len(self.path) > _DEEPEST:
            self.fail("the XML is nested too deeply for a CCSDS message")
        if name == self.message:
            self.header = RawSegment(self.line)
        elif self.message not in self.path:  # An ndm may hold other messages too.
            return
        elif name == "SEGMENT":
            self.segments.append(self.header.branch(self.line))
        elif name == "STATEVECTOR":
            if "SEGMENT" not in self.path or self.path.count(name) > 1:
                self.fail("a stateVector is out of place")
            self.state = {}
            self.segments[-1].numbers.append(self.line)

    def end(self, tag: str) -> None:
        name = self.path.pop()
        text = "".join(self.text).strip()
        self.text.clear()
        if self.message not in self.path or name == "COMMENT":
            return
        segment = self.segments[-1] if "SEGMENT" in self.path else self.header
        value = f"{text} [{self.unit}]" if self.unit else text
        if self.message == "OEM" and self.path[-1] != "METADATA":
            self.end_in_ephemeris(segment, name, text, value)
        elif text:
            segment.set(name, value, self.line)

    def end_in_ephemeris(self, segment: RawSegment, name: str, text: str, value: str) -> None:
        if name == "STATEVECTOR":
            lacking = [key for key in FIELDS if key not in self.state]
            if lacking:
                self.fail(f"the stateVector lacks {', '.join(lacking)}")
            is_whole = all(is_number(self.state.get(key, "")) for key in _ACCELERATIONS)
            keys = FIELDS + _ACCELERATIONS if is_whole else FIELDS
            segment.lines.append(" ".join(self.state[key] for key in keys))
        elif self.path[-1] == "COVARIANCEMATRIX":
            segment.covariance.append((self.line, f"{name} = {value}"))
        elif name in FIELDS and self.path[-1] == "STATEVECTOR":
            if name in UNITS and self.unit.lower() not in ("", UNITS[name]):
                self.fail(f"{name} is in {self.unit!r}, but an OEM has {UNITS[name]}")
            words = text.split()
            if name == "EPOCH" and len(words) == 2:
                words = ["T".join(words)]
            if len(words) != 1 or name in self.state:
                self.fail(f"the stateVector needs exactly one value for {name}")
            self.state[name] = words[0]
        elif name in _ACCELERATIONS and self.unit.lower() in ("", "km/s**2"):
            self.state[name] = text
        elif name in ("X", "X_DOT"):
            self.fail(f"{name} lies outside a stateVector")


def xml_segments(text: str, message: str) -> list[RawSegment]:
    body = text.lstrip()
    reader = _Reader(message, text.count("\n", 0, len(text) - len(body)))
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        raise ReadError(
            f"line {error.lineno + reader.skipped_lines}: the XML is truncated or malformed "
            f"({expat.ErrorString(error.code)})"
        ) from None
    return reader.segments
