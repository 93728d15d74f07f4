"""The package's own errors. Importing this module loads no other."""


class InvalidStateError(ValueError):
    """A state that has no orbital elements, or elements that describe no state.

    The message gives the cause, the index of the first bad entry and how many there are.
    """

    _first: tuple[int, int, str] | None = None  # flat index, count and cause, for file readers


class ReadError(ValueError):
    """A file that cannot be read as states. The message gives the cause and, if any, the line."""


InvalidStateError.__module__ = ReadError.__module__ = "astro_coe"


class RowError(ValueError):
    """A bad value in a table. A file reader turns the row into a line number."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row, self.problem = row, problem

    def __str__(self) -> str:
        return f"row {self.row}: {self.problem}"
