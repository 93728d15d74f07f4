"""Reading files."""

import io
from contextlib import suppress

import numpy as np

import astro_coe

from .common import states

_META = """META_START
OBJECT_NAME = PROBE
OBJECT_ID = 2026-001A
CENTER_NAME = EARTH
REF_FRAME = EME2000
TIME_SYSTEM = UTC
START_TIME = {0}
STOP_TIME = {1}
META_STOP
"""


def oem(segments, rows):
    """An OEM with the keywords that the standard requires, and `rows` states in each segment."""
    size = segments * rows
    times = (np.datetime64("2026-01-01T00:00:00.000") + 1000 * np.arange(size)).astype(str)
    values = np.resize(states(size) * 1000, (size, 6)).tolist()
    lines = [" ".join([t, *map(repr, row)]) + "\n" for t, row in zip(times, values, strict=True)]
    parts = (
        _META.format(times[i], times[i + rows - 1]) + "".join(lines[i : i + rows])
        for i in range(0, size, rows)
    )
    return ("CCSDS_OEM_VERS = 2.0\n" + "".join(parts)).encode()


class Headerless:
    """A file with no header is searched for one, and then refused."""

    params = ("numbers", "words")
    param_names = ("cells",)

    def setup(self, cells):
        if cells == "numbers":
            rows = [map(repr, row) for row in states(500).tolist()]
        else:
            rows = [(f"ab_{20 * i + j}x2" for j in range(20)) for i in range(10)]
        self.data = "".join(" ".join(row) + "\n" for row in rows).encode()

    def time_refuse(self, cells):
        with suppress(astro_coe.ReadError):
            astro_coe.read(io.BytesIO(self.data), "earth")


class Segments:
    params = (1, 5000)
    param_names = ("segments",)

    def setup(self, segments):
        self.data = oem(segments, 5000 // segments)
        self.time_read_5000_rows(segments)

    def time_read_5000_rows(self, segments):
        astro_coe.read(io.BytesIO(self.data))
