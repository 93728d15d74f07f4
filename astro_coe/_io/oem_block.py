"""What the text and XML forms of an OEM have in common."""

from dataclasses import dataclass, field

from .._errors import ReadError

FIELDS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

LABELS = {
    "OBJECT_NAME": "object",
    "CENTER_NAME": "center",
    "REF_FRAME": "frame",
    "TIME_SYSTEM": "time_system",
    "REF_FRAME_EPOCH": "frame_epoch",
}


@dataclass
class Block:
    """One segment as written: its metadata, and a line of text for each state."""

    start: int
    meta: dict[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)

    def set(self, key: str, value: str, number: int) -> None:
        value = value.strip().strip("\"'")
        if self.meta.setdefault(key, value) != value and key in LABELS:
            raise ReadError(f"line {number}: the segment gives two values for {key}")
