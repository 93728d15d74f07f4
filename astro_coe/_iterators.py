"""Iterators of large items, which keep none of them longer than they must."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Peekable(Generic[T]):
    def __init__(self, items: Iterable[T]) -> None:
        self._rest = iter(items)
        self._ahead: deque[T] = deque()

    def __iter__(self) -> Iterator[T]:
        return self

    def __next__(self) -> T:
        return self._ahead.popleft() if self._ahead else next(self._rest)

    def has(self, count: int) -> bool:
        """Whether at least so many items are still to come."""
        self._ahead.extend(islice(self._rest, max(count - len(self._ahead), 0)))
        return len(self._ahead) >= count

    def peek(self) -> T:
        """The next item, which stays the next."""
        self.has(1)
        return self._ahead[0]


class StartAgainError(Exception):
    """The items that were made in haste do not hold after all. Those made from now on will."""


class Repeatable(Generator[T, None, None]):
    """A generator whose items can be made again, so that nobody need keep a copy of them."""

    def __init__(self, make: Callable[[bool], Iterator[T]]) -> None:
        """`make` gives them all from the start. It is told whether it may do so in haste."""
        self.make = make
        self._items: Iterator[T] | None = None

    def in_haste(self) -> "Repeatable[T]":
        """The same items, for a caller who can take a `StartAgainError`."""
        return Repeatable(lambda _: self.make(True))

    @property
    def is_untouched(self) -> bool:
        return self._items is None

    def send(self, value: None) -> T:
        if self._items is None:
            self._items = self.make(False)
        return next(self._items)

    def throw(self, kind: Any, value: Any = None, traceback: Any = None, /) -> T:
        self._items = iter(())
        return super().throw(kind, value, traceback)
