"""From a new process to the first result."""

import subprocess
import sys
from pathlib import Path

from .turns import SMALL, UNIT
from .turns.processes import of_processes

FIRST_CALL = """
from astro_coe.core import rv2coe
rv2coe(1.0, [[1.0, 0.0, 0.0]] * 2, [[0.0, 1.0, 0.1]] * 2)
"""
FIRST_ELEMENTS = """
from astropy import units as u
from astro_coe import Elements
Elements.from_vectors("earth", [7e3, 0, 0] * u.km, [0, 8, 1] * u.km / u.s).a
"""
FIRST_COVARIANCE = """
import numpy as np
from astro_coe import Elements
Elements.from_vectors(1.0, [1, 0, 0], [0, 1.1, 0.1], covariance=np.eye(6) * 1e-12).covariance()
"""
EMPTY_CACHE = """
import os, tempfile
folder = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = folder.name
"""


class Startup:
    repeat = 3

    def setup(self):
        subprocess.run([sys.executable, "-c", FIRST_CALL], check=True)

    def timeraw_import(self):
        return "import astro_coe"

    def timeraw_first_call_warm_cache(self):
        return FIRST_CALL

    def timeraw_first_call_cold_cache(self):
        return FIRST_CALL, EMPTY_CACHE


def _cold(code):
    return ["-c", code if SMALL else EMPTY_CACHE + code]


class FirstCall:
    params = (["rv2coe", "Elements"], ["warm", "cold"])
    param_names = ("of", "cache")
    unit = UNIT

    def track_against_the_imports(self, of, cache):
        """Target: at most 1.8 with a warm cache, and 7 with a cold one."""
        code = FIRST_CALL if of == "rv2coe" else FIRST_ELEMENTS
        ours = _cold(code) if cache == "cold" else ["-c", code]
        return of_processes(ours, ["-c", "import numba, astropy.coordinates"])


class Targets:
    unit = UNIT

    def track_first_covariance_against_first_rv2coe(self):
        """With a cold cache. Target: at most 2.5."""
        return of_processes(_cold(FIRST_COVARIANCE), _cold(FIRST_CALL))

    def track_command_against_the_imports(self):
        """On a small file. Target: at most 1.5."""
        rows = [f"2026-01-01T00:{i:02}:00,7000,{i},0,0,7.6,1\n" for i in range(60)]
        Path("small.csv").write_text(
            "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n" + "".join(rows)
        )
        command = ["-m", "astro_coe", "convert", "small.csv", "--attractor", "earth"]
        return of_processes(command, ["-c", "import numba, astropy.table, astropy.time"])
