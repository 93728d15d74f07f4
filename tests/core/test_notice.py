import io
import sys
import threading

import pytest

from astro_coe.core._jit import notice


@pytest.mark.parametrize(("is_terminal", "said"), [(True, "astro_coe: busy\n"), (False, "")])
def test_long_work_is_announced_once_and_only_on_a_terminal(monkeypatch, is_terminal, said):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(notice, "_said", set())
    with notice.notice("quick", seconds=1000):
        pass
    for _ in range(2):
        with notice.notice("busy", seconds=0):
            for thread in threading.enumerate():
                if isinstance(thread, threading.Timer):
                    thread.join()
    assert stream.getvalue() == said
