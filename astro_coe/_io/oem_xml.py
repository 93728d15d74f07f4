"""The XML form of an OEM, reduced to the blocks of the text form."""

from typing import NoReturn
from xml.parsers import expat

from .._errors import ReadError
from .oem_block import FIELDS, Block

_UNITS = dict(zip(FIELDS[1:], ["km"] * 3 + ["km/s"] * 3, strict=True))
_DEEPEST = 100


class _Reader:
    def __init__(self, skipped_lines: int) -> None:
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        self.text: list[str] = []
        parser.CharacterDataHandler = self.text.append
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        # Entities, internal or external, can only be declared in a DOCTYPE.
        parser.StartDoctypeDeclHandler = lambda *_: self.fail(
            "a DOCTYPE is not allowed, since it could declare entities: remove it"
        )
        self.skipped_lines = skipped_lines
        self.path: list[str] = []
        self.blocks: list[Block] = []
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
        if len(self.path) > _DEEPEST:
            self.fail("the XML is nested too deeply for an OEM")
        if "OEM" not in self.path:  # An ndm may hold other messages too.
            return
        if name == "SEGMENT":
            self.blocks.append(Block(self.line))
        elif name == "STATEVECTOR":
            if "SEGMENT" not in self.path or self.path.count(name) > 1:
                self.fail("a stateVector is out of place")
            self.state = {}
            self.blocks[-1].numbers.append(self.line)
        elif name in _UNITS and attributes.get("units", "").lower() not in ("", _UNITS[name]):
            self.fail(f"{name} is in {attributes['units']!r}, but an OEM has {_UNITS[name]}")

    def end(self, tag: str) -> None:
        name = self.path.pop()
        if "OEM" not in self.path or "SEGMENT" not in self.path:
            return
        if name == "STATEVECTOR":
            lacking = [key for key in FIELDS if key not in self.state]
            if lacking:
                self.fail(f"the stateVector lacks {', '.join(lacking)}")
            self.blocks[-1].lines.append(" ".join(self.state[key] for key in FIELDS))
        elif self.path[-1] == "METADATA":
            self.blocks[-1].set(name, "".join(self.text), self.line)
        elif name in FIELDS and self.path[-1] == "STATEVECTOR":
            words = "".join(self.text).split()
            if name == "EPOCH" and len(words) == 2:
                words = ["T".join(words)]
            if len(words) != 1 or name in self.state:
                self.fail(f"the stateVector needs exactly one value for {name}")
            self.state[name] = words[0]
        elif name in ("X", "X_DOT"):
            self.fail(f"{name} lies outside a stateVector")


def xml_blocks(text: str) -> list[Block]:
    body = text.lstrip()
    reader = _Reader(text.count("\n", 0, len(text) - len(body)))
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        raise ReadError(
            f"line {error.lineno + reader.skipped_lines}: the XML is truncated or malformed "
            f"({expat.ErrorString(error.code)})"
        ) from None
    return reader.blocks
