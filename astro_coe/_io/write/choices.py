"""The arguments of `write` that say what a file is to hold."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._types import Ephemeris, Theory


class Choices(NamedTuple):
    elements: Sequence[str] | None = None
    states: bool = False
    sigma: bool = False
    frame: str | None = None
    ephemeris: Ephemeris | None = None
    fit: bool = False
    mean: Theory | None = None
