"""Tell a user at a terminal why nothing seems to happen."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Timer

_said: set[str] = set()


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
