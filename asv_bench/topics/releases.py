"""Calls against the same calls of an earlier release. Processes take turns, and the best counts."""

import tempfile

import numpy as np

from benchmarks.common import SMALL, scaled
from measure import report
from processes import checkout, in_turns

_TIMER = """
import timeit, numpy as np, astropy.units as u
from astro_coe import Elements, core
rng = np.random.default_rng(0)
r, v = rng.normal(size=(2, {size}, 3))
speeds = rng.uniform(0.3, 1.3, {size}) / np.linalg.norm(r, axis=1) ** 0.5  # all below escape
v *= (speeds / np.linalg.norm(v, axis=1))[:, None]
dt = rng.uniform(-50, 50, {size})
position, velocity = r[0] * 7000 * u.km, v[0] * 7 * u.km / u.s
def six(x):
    return x.p, x.ecc, x.inc, x.raan, x.argp, x.nu
print(min(timeit.repeat(lambda: {call}, number=1, repeat={repeat})))
"""


def _faster(work, call, commit, target, repeat):
    code = _TIMER.format(size=scaled(100_000), call=call, repeat=2 if SMALL else repeat)
    with tempfile.TemporaryDirectory() as folder:
        jobs = {"now": (["-c", code], None), "before": (["-c", code], checkout(commit, folder))}
        found = in_turns(folder, jobs, summary=np.min)
    now, before = found["now"].printed, found["before"].printed
    report(
        f"{commit} / {work}",
        before / now,
        ">=",
        target,
        f"{now * 1e6:.0f} µs, {before * 1e6:.0f} µs",
    )


def propagation():
    _faster("1e5 ellipses", "core.propagate(1.0, r, v, dt, threads=1)", "091925b", 1.2, 200)
    call = "core.propagate(1.0, r[0], v[0], dt, threads=1)"
    _faster("one state to 1e5 times", call, "091925b", 1.5, 200)


def one_orbit():
    call = "six(Elements.from_vectors('earth', position, velocity))"
    _faster("from_vectors and its six elements", call, "3b90969", 1, 5000)
