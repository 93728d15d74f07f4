"""Signs of life on a terminal. Bars are shown only when the command line asks for them."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from threading import Timer
from typing import TypeVar

T = TypeVar("T")

enabled = ContextVar("enabled", default=False)
_said: set[str] = set()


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


@contextmanager
def notice(text: str, seconds: float = 3.0) -> Iterator[None]:
    """Say `text` on a terminal if the work takes longer than that, and only once in a process."""

    def say() -> None:
        if text not in _said:
            _said.add(text)
            print(f"astro_coe: {text}", file=sys.stderr)

    timer = Timer(seconds, say)
    with suppress(AttributeError, RuntimeError, ValueError):  # no usable stream, or no thread
        if sys.stderr.isatty():
            timer.start()
    try:
        yield
    finally:
        timer.cancel()
