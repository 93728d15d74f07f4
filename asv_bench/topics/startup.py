"""From a new process to the first result."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import SMALL
from benchmarks.startup import EMPTY_CACHE, FIRST_CALL
from measure import report, shortest

_COLD = "" if SMALL else EMPTY_CACHE
_COVARIANCE = """
import numpy as np
from astro_coe import Elements
Elements.from_vectors(1.0, [1, 0, 0], [0, 1.1, 0.1], covariance=np.eye(6) * 1e-12).covariance()
"""


def _processes(*commands, rounds):
    """The best time of each command line for Python, with bytecode, as pip leaves packages."""
    with tempfile.TemporaryDirectory() as folder:
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        env = os.environ | (bytecode if sys.dont_write_bytecode and not SMALL else {})

        def process(command):
            options = {"env": env, "check": True, "stdout": subprocess.DEVNULL}
            return lambda: subprocess.run([sys.executable, *command], **options)

        return shortest(*map(process, commands), rounds=rounds)


def command():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "states.csv")
        rows = [f"2026-01-01T00:{i:02}:00,7000,{i},0,0,7.6,1\n" for i in range(60)]
        path.write_text("epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n" + "".join(rows))
        ours, base = _processes(
            ["-m", "astro_coe", "convert", str(path), "--attractor", "earth"],
            ["-c", "import numba, astropy.table, astropy.time"],
            rounds=7,
        )
    report("convert on a small file, warm cache / imports", ours / base, "<=", 1.5, f"{ours:.2f} s")


def first_call():
    units = (
        "from astropy import units as u; from astro_coe import Elements\n"
        "Elements.from_vectors('earth', [7e3, 0, 0] * u.km, [0, 8, 1] * u.km / u.s).a"
    )
    codes = [FIRST_CALL, _COLD + FIRST_CALL, units, _COLD + units]
    codes.insert(0, "import numba, astropy.coordinates")
    base, *times = _processes(*(["-c", code] for code in codes), rounds=7)
    for i, seconds in enumerate(times):
        work = f"first {('rv2coe', 'Elements')[i // 2]}, {('warm', 'cold')[i % 2]} cache / imports"
        report(work, seconds / base, "<=", (1.8, 7)[i % 2], f"{seconds:.2f} s")


def first_covariance():
    ours, base = _processes(*(["-c", _COLD + code] for code in (_COVARIANCE, FIRST_CALL)), rounds=5)
    detail = f"{ours:.2f} s, {base:.2f} s"
    report("empty cache: first covariance / first rv2coe", ours / base, "<=", 2.5, detail)
