"""The package's own errors. Importing this module loads nothing heavy."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._questions import Advice, Choice


class InvalidStateError(ValueError):
    """A state that has no orbital elements, or elements that describe no state.

    The message gives the cause, the index of the first bad entry and how many there are.
    """

    _first: tuple[int, int, str] | None = None  # flat index, count and cause, for file readers


class ReadError(ValueError):
    """A file that cannot be read as states. The message gives the cause and, if any, the line.

    If the file only leaves something open, the message names all of that, and the attributes
    hold it as data. Otherwise they are empty.
    """

    _advice: "Advice | None" = None

    @property
    def questions(self) -> dict[str, str]:
        """For each option that is needed, why."""
        return {} if self._advice is None else self._advice.questions

    @property
    def columns(self) -> dict[str, str]:
        """For each role that a column's name settles, that column."""
        return {} if self._advice is None else self._advice.columns

    @property
    def choices(self) -> "list[Choice]":
        """The usual answers that give a plausible orbit, the likeliest first.

        Each is a pair: ``options`` to add to the call, and the orbit that it ``implies``, as text.
        """
        return [] if self._advice is None else self._advice.choices


class MissingReaderError(ReadError, ImportError):
    """A file whose format needs a package that is not installed."""


InvalidStateError.__module__ = ReadError.__module__ = "astro_coe"


class NoRowsError(ReadError):
    """A table that has a header and nothing below it. Among several files, that is no fault."""


class RowError(ValueError):
    """A bad value in a table. A file reader turns the row into a line number."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row, self.problem = row, problem

    def __str__(self) -> str:
        return f"row {self.row}: {self.problem}"
