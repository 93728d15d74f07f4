"""Progress bars, which are shown only when the command line asks for them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

enabled = ContextVar("enabled", default=False)

_DELAY = 0.5  # seconds of work before a bar appears


@contextmanager
def bar(total: int, label: str) -> Iterator[Callable[[int], object]]:
    """Give a function to call with how much of `total` is done.

    The bar is on standard error, if that is a terminal and the work takes a while.
    """
    if not enabled.get() or total <= 1:
        yield lambda done: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(
        None, label, total, leave=False, disable=None, delay=_DELAY, bar_format=layout
    ) as own:
        yield lambda done: own.update(done - own.n)


def track(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Give the `items`, of which there are `total`, with a `bar`."""
    with bar(total, label) as show:
        for done, item in enumerate(items, 1):
            yield item
            show(done)
