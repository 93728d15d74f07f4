"""From a new process to the first result."""

import subprocess
import sys

from benchmarks.startup import EMPTY_CACHE, FIRST_CALL
from measure import report, shortest


def first_call():
    def process(code):
        return lambda: subprocess.run([sys.executable, "-c", code], check=True)

    units = (
        "from astropy import units as u; from astro_coe import Elements\n"
        "Elements.from_vectors('earth', [7e3, 0, 0] * u.km, [0, 8, 1] * u.km / u.s).a"
    )
    codes = [FIRST_CALL, EMPTY_CACHE + FIRST_CALL, units, EMPTY_CACHE + units]
    base, *times = shortest(*map(process, ["import numba, astropy.coordinates", *codes]), rounds=7)
    for i, seconds in enumerate(times):
        work = f"first {('rv2coe', 'Elements')[i // 2]}, {('warm', 'cold')[i % 2]} cache / imports"
        report(work, seconds / base, "<=", (1.8, 7)[i % 2], f"{seconds:.2f} s")
