"""A damaged cache, an interpreter that is shutting down, and a system out of threads."""

import threading

import numba
import numpy as np
import pytest

from astro_coe.core import rv2coe
from astro_coe.core._jit.compiler import compile_kernel
from astro_coe.core._jit.threads import run_in_threads

from support import random_vectors, run_python

CONSTANT = np.float64(1234.5678)
DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "garbage": lambda data: np.random.default_rng(0).bytes(len(data)),
    "zeros": lambda data: bytes(len(data)),
    "another number": lambda data: data.replace(CONSTANT.tobytes(), (-CONSTANT).tobytes()),
}


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbc", name) for name in DAMAGE] + [("nbi", name) for name in list(DAMAGE)[:4]],
)
def test_a_damaged_cache_is_compiled_anew_and_mended(suffix, damage, tmp_path, monkeypatch):
    def load():
        kernel = compile_kernel(lambda x: x * CONSTANT, "scale", (numba.float64,))
        return kernel(2.0), bool(kernel.stats.cache_hits)

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    load()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert load() == (2 * CONSTANT, False)
    assert load() == (2 * CONSTANT, True)


def test_first_calls_after_the_main_thread_has_ended(tmp_path):
    code = """
        import atexit, threading, numpy as np, astro_coe

        def convert():
            r = np.tile([4.0, 0, 0], (200_000, 1))
            print(astro_coe.core.rv2coe(1, r, [0, 0.5, 0], threads=2)[0].mean())

        threading.Thread(target=lambda: (threading.main_thread().join(), convert())).start()
        atexit.register(convert)
    """
    assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["4.0", "4.0"]


@pytest.mark.parametrize("allowed", [0, 1])
def test_the_caller_does_the_shares_for_which_no_thread_starts(allowed, monkeypatch):
    starts = [threading.Thread.start] * allowed

    def start(thread):
        if not starts:
            raise RuntimeError("can't start new thread")
        starts.pop()(thread)

    r, v = random_vectors(400_000, seed=allowed)
    monkeypatch.setattr(threading.Thread, "start", start)
    np.testing.assert_array_equal(rv2coe(1, r, v, threads=3), rv2coe(1, r, v, threads=1))


def test_an_error_in_another_thread_reaches_the_caller():
    def work(start, stop):
        if start == 0:
            raise MemoryError
        return 0

    with pytest.raises(MemoryError):
        run_in_threads(work, 10**6, 2)
