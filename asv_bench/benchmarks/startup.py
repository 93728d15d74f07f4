"""From a new process to the first result."""

import subprocess
import sys

FIRST_CALL = """
from astro_coe.core import rv2coe
rv2coe(1.0, [[1.0, 0.0, 0.0]] * 2, [[0.0, 1.0, 0.1]] * 2)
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
