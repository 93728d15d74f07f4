"""The conversions on plain numbers."""

import io
import subprocess
import sys
import tempfile
import tracemalloc
from importlib import import_module
from pathlib import Path
from zipfile import ZipFile

import numba
import numpy as np

from astro_coe.core import coe2rv, rv2coe

from benchmarks.common import states, vectors
from measure import compiled_loop, faster, host, machine, report, shortest, typical

FIRST_RELEASE = "a88e9c2"


def batch():
    r, v = vectors(100_000)
    loop = compiled_loop(host("core.elements").rv2coe)
    times = shortest(lambda: rv2coe(1.0, r, v, threads=1), lambda: loop(1.0, r, v))
    faster("1e5 states: host's loop / rv2coe", *times, 80 if "512" in machine() else 40, len(r))

    numba.set_num_threads(1)
    given = np.ones(len(r)), *rv2coe(1.0, r, v)
    many = host("core.elements").coe2rv_many
    times = shortest(lambda: coe2rv(*given, threads=1), lambda: many(*given))
    faster("1e5 states: host's coe2rv_many / coe2rv", *times, 20, len(r))


def cold_caches():
    (r, v), few = vectors(100_000), vectors(10_000)
    (cold,) = typical(lambda: rv2coe(1.0, r, v, threads=1))
    (warm,) = shortest(lambda: rv2coe(1.0, *few, threads=1), rounds=500)
    (copy,) = typical(lambda: (r.copy(), v.copy()))
    cold, warm, copy = 1e9 * cold / len(r), 1e9 * warm / len(few[0]), 1e9 * copy / len(r)
    detail = f"{cold:.1f} ns, {warm:.1f} ns; a cold copy takes {copy:.1f} ns"
    report("rv2coe: 1e5 states, cold caches / 1e4 in cache", cold / warm, "<=", 1.3, detail)


def first_release():
    with tempfile.TemporaryDirectory() as folder:
        # Under another name, and without the hooks of its __init__, it can share this process.
        command = ["git", "archive", "--format=zip", f"{FIRST_RELEASE}:astro_coe"]
        done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
        if done.returncode:
            print(f"commit {FIRST_RELEASE} is not in this clone: fetch its whole history")
            return
        ZipFile(io.BytesIO(done.stdout)).extractall(Path(folder, "released"))
        Path(folder, "released", "__init__.py").write_text("")
        sys.path.append(folder)
        released = import_module("released.core").rv2coe
        r, v = vectors(100_000)
        times = typical(*(lambda f=f: f(1.0, r, v, threads=1) for f in (rv2coe, released)))
    target = 1 if "512" in machine() else 1.25
    faster(f"1e5 states: commit {FIRST_RELEASE} / rv2coe", *times, target, len(r))


def layouts():
    (r, v), rows, low = vectors(100_000), states(100_000), vectors(100_000, "low e/i")
    inputs = {
        "contiguous": (1.0, r, v),
        "columns of (n, 6)": (1.0, rows[:, :3], rows[:, 3:]),
        "k per state": (np.ones(len(r)), r, v),
        "low e/i": (1.0, *low),
    }
    base, *times = shortest(
        *(lambda x=x: rv2coe(*x, threads=1) for x in inputs.values()), rounds=500
    )
    for name, seconds in zip(list(inputs)[1:], times, strict=True):
        report(f"{name} / contiguous", seconds / base, "<=", 1.4)


def large():
    r, v = vectors(10_000_000)
    ours, copy = shortest(
        lambda: rv2coe(1.0, r, v, threads=2), lambda: (r.copy(), v.copy()), rounds=10
    )
    report("1e7 states, two threads / copying them", ours / copy, "<=", 1.5, f"{ours * 100:.1f} ns")


def memory():
    for size in (10**7, 10**8):
        r, v = vectors(size)
        rv2coe(1.0, r[:3], v[:3])
        tracemalloc.start()  # It sees numpy's arrays; the kernels allocate nothing.
        output = sum(x.nbytes for x in rv2coe(1.0, r, v))
        extra = tracemalloc.get_traced_memory()[1] - output
        tracemalloc.stop()
        report(f"{size:.0e} states: extra memory, % of the output", 100 * extra / output, "<=", 5)
