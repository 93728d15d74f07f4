"""Let reading, converting and writing overlap. Only the calling thread uses astropy's settings."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from ..core._jit.threads import usable_cores

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 8


def in_threads(
    function: Callable[[T], R], items: Iterable[T], ahead: int, threads: int = _MOST_THREADS
) -> Iterator[R]:
    """As `map`, with only so many items under way, so that memory stays small."""
    pool = ThreadPoolExecutor(min(usable_cores(), threads))

    def start(item: T) -> Callable[[], R]:
        try:
            return pool.submit(function, item).result
        except RuntimeError:  # Python starts no threads once it is shutting down.
            return partial(function, item)

    waiting: deque[Callable[[], R]] = deque()
    is_abandoned = False
    try:
        for item in items:
            waiting.append(start(item))
            if len(waiting) > ahead:
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()
    except GeneratorExit:
        # The garbage collector may close us from one of these threads, which cannot await itself.
        is_abandoned = True
        raise
    finally:
        pool.shutdown(wait=not is_abandoned, cancel_futures=is_abandoned)


def write_behind(write: Callable[[T], object], items: Iterable[T], ahead: int) -> None:
    """Write the `items` in their order, while the next ones are made."""
    for _ in in_threads(write, items, ahead, threads=1):
        pass
