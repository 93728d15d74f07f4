import io
import sys
import threading

import pytest

from astro_coe import _progress


@pytest.mark.parametrize(("is_terminal", "said"), [(True, "astro_coe: busy\n"), (False, "")])
def test_long_work_is_announced_once_and_only_on_a_terminal(monkeypatch, is_terminal, said):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_said", set())
    with _progress.notice("quick", seconds=1000):
        pass
    for _ in range(2):
        with _progress.notice("busy", seconds=0):
            for thread in threading.enumerate():
                if isinstance(thread, threading.Timer):
                    thread.join()
    assert stream.getvalue() == said
