"""Progress bars, which are shown only when the command line asks for them."""

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

enabled = ContextVar("enabled", default=False)


def track(items: Iterable[T], total: int, label: str) -> Iterable[T]:
    """`items`, with a bar on standard error if that is a terminal and the work takes a while."""
    if not enabled.get() or total <= 1:
        return items
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    bar: Iterable[T] = tqdm(
        items, label, total, leave=False, disable=None, delay=0.5, bar_format=layout
    )
    return bar


def slices(size: int, step: int, label: str) -> Iterator[slice]:
    starts = range(0, size, step)
    for start in track(starts, len(starts), label):
        yield slice(start, min(start + step, size))
