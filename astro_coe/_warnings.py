"""Warnings that point at the caller's line, however deep they arise."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import TypeVar

from astropy.utils.exceptions import AstropyUserWarning

T = TypeVar("T")

_INSIDE = ("astro_coe.", "functools", "contextlib")  # The last two call our own code.
# Unlike `warnings.catch_warnings`, this is safe among threads.
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


def warn(message: str) -> None:
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_INSIDE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, AstropyUserWarning, stacklevel=level)


@contextmanager
def _held_in(messages: list[str] | None) -> Iterator[None]:
    token = _held.set(messages)
    try:
        yield
    finally:
        _held.reset(token)


@contextmanager
def held_back() -> Iterator[list[str]]:
    """Collect the messages of `warn` in a list, and give no warning."""
    messages: list[str] = []
    with _held_in(messages):
        yield messages


def _each_made_within(
    items: Iterable[T], context: Callable[[], AbstractContextManager[None]]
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
    """The `items`, whose warnings go where they would now, whoever comes to ask for the next."""
    return _each_made_within(items, partial(_held_in, _held.get()))


def without_counts(message: str) -> str:
    """For a message about one block of rows, whose counts do not hold for the whole table."""
    message = re.sub(r"\b\d+ of \d+ ", "some ", message)
    return re.sub(r"\bin \d+ rows\b", "in some rows", message)


class OncePerKind:
    """Passes on only the first of the warnings that differ in nothing but their numbers."""

    def __init__(self) -> None:
        self._kinds: set[str] = set()

    @contextmanager
    def watching(self, reword: Callable[[str], str] = without_counts) -> Iterator[None]:
        with held_back() as messages:
            yield
        for message in messages:
            kind = re.sub(r"\d[-+\d.:eT]*", "", message)
            if kind not in self._kinds:
                self._kinds.add(kind)
                warn(reword(message))

    def each(self, items: Iterable[T], reword: Callable[[str], str] = str) -> Iterator[T]:
        """Give the `items`, and watch while each is made."""
        return _each_made_within(items, partial(self.watching, reword))
