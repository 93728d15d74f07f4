"""Warnings as data. They are merged by kind and subject, and put into words in one place."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple, SupportsInt, TypeVar

from astropy.utils.exceptions import AstropyUserWarning

T = TypeVar("T")

_INSIDE = ("astro_coe.", "functools", "contextlib")  # The last two call our own code.


class Rows(NamedTuple):
    """A stretch of a file."""

    unit: str  # "line" or "row"
    first: int
    last: int


@dataclass(frozen=True)
class Notice:
    """One warning. Two with the same `kind` and `subject` are cases of the same thing."""

    kind: str  # its wording, with fields such as {subject} if it has any values
    subject: str | None = None  # such as a column or a body
    count: int | None = None  # of the cases. The field {share} gives it with the `total`.
    total: int | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)  # of the worst case
    size: float = 0.0  # of that case, such as an error in km. It is the field {size}.
    line: int | None = None  # of the first case
    rows: Rows | None = None  # among which the cases lie, if the file has others too
    file: str | None = None  # that of the first case, if several are read
    later_files: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[str, str | None]:
        return self.kind, self.subject

    def merged(self, later: "Notice") -> "Notice":
        if later.file not in (None, self.file):
            is_known = later.file in self.later_files[-1:]
            return self if is_known else replace(self, later_files=(*self.later_files, later.file))
        rows = self.rows and later.rows and self.rows._replace(last=later.rows.last)
        worst = later if later.size > self.size else self
        merged = replace(self, rows=rows, figures=worst.figures, size=worst.size)
        if self.count is None or later.count is None:
            return merged
        # The blocks between these two gave no notice, and so no total.
        return replace(merged, count=self.count + later.count, total=None)

    def __str__(self) -> str:
        text = self.kind
        if self.subject is not None or self.count is not None or self.figures or self.size:
            share = self.count if self.total is None else f"{self.count} of {self.total}"
            text = text.format(subject=self.subject, share=share, size=self.size, **self.figures)
        if self.line is not None:
            text = f"line {self.line}: {text}"
        elif self.rows is not None:
            text = f"{self.rows.unit} {self.rows.first} to {self.rows.last}: {text}"
        if self.file is not None:
            text = f"{self.file}: {text}"
        if self.later_files:
            first, *others = self.later_files
            text += f" (likewise {first}" + (f" and {len(others)} more)" if others else ")")
        return text


class Notices:
    """One of each kind and subject, in the order in which they first came."""

    def __init__(self) -> None:
        self._by_key: dict[tuple[str, str | None], Notice] = {}

    def add(self, notice: Notice) -> None:
        earlier = self._by_key.get(notice.key)
        self._by_key[notice.key] = notice if earlier is None else earlier.merged(notice)

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._by_key.values())


# Unlike `warnings.catch_warnings`, this is safe among threads.
_held: ContextVar[Notices | None] = ContextVar("held", default=None)


def tell(notice: Notice) -> None:
    """Give a warning that points at the caller's line, unless warnings are held back."""
    if (held := _held.get()) is not None:
        held.add(notice)
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_INSIDE):
        frame = frame.f_back
        level += 1
    warnings.warn(str(notice), AstropyUserWarning, stacklevel=level)


def warn(
    kind: str,
    *,
    subject: str | None = None,
    count: SupportsInt | None = None,
    total: int | None = None,
    size: float = 0.0,
    line: int | None = None,
    **figures: Any,
) -> None:
    """Tell a `Notice`. What may differ from block to block goes in by keyword, not in `kind`."""
    tell(Notice(kind, subject, None if count is None else int(count), total, figures, size, line))


@contextmanager
def _held_in(notices: Notices | None) -> Iterator[None]:
    token = _held.set(notices)
    try:
        yield
    finally:
        _held.reset(token)


@contextmanager
def held_back() -> Iterator[Notices]:
    """Collect the notices, and give no warning."""
    notices = Notices()
    with _held_in(notices):
        yield notices


@contextmanager
def gathered(**place: Any) -> Iterator[None]:
    """Merge the notices, and tell them at the end. `place` may have their rows or their file."""
    notices = Notices()
    try:
        with _held_in(notices):
            yield
    finally:  # A warning may explain an error.
        for notice in notices:
            tell(replace(notice, **place))


def each_made_within(
    items: Iterable[T], context: Callable[[], AbstractContextManager[object]]
) -> Iterator[T]:
    """The `items`. The context holds while each is made, and not while it is used."""
    remaining = iter(items)
    while True:
        with context():
            made = list(islice(remaining, 1))
        if not made:
            return
        yield made.pop()


def never_held_back(items: Iterable[T]) -> Iterator[T]:
    """The `items`, which a caller's own code makes. Its warnings are not ours to hold."""
    return each_made_within(items, lambda: _held_in(None))


class Once:
    """Tells only the first notice of each kind and subject, and does so at once."""

    def __init__(self) -> None:
        self._told: set[tuple[str, str | None]] = set()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        notices = Notices()
        try:
            with _held_in(notices):
                yield
        finally:
            for notice in notices:
                if notice.key not in self._told:
                    self._told.add(notice.key)
                    tell(notice)
