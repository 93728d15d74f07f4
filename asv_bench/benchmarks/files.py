"""Reading and writing files."""

import inspect
import io
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from astropy.time import Time

import astro_coe

from .common import scaled, states
from .turns import UNIT
from .turns.calls import on_all_cores, on_one_core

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


def write_states(path, size):
    """A CSV file of random states, a second apart. Past 1e6 rows it repeats."""
    count = min(size, 1_000_000)
    times = np.datetime64("2026-01-01T00:00:00.000") + np.timedelta64(1, "s") * np.arange(count)
    values = np.random.default_rng(0).normal(size=(count, 6)) * np.repeat([7000, 3], 3)
    rows = zip(times.astype(str).tolist(), values.tolist(), strict=True)
    text = "".join(",".join([time, *map(repr, row)]) + "\n" for time, row in rows)
    with open(path, "w") as file:
        file.write("epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n")
        file.writelines([text] * (size // count))


def mpcorb(size):
    """Made-up rows in the Minor Planet Center's columns, each with elements of its own."""
    row = (
        "{:07d} {:5.2f}  0.15 K261A {:9.5f}  {:9.5f}  {:9.5f}  {:9.5f}  {:9.7f}  0.25000000 "
        "{:11.7f}  0 MPO000000  1000  10 2000-2025 0.50 M-v 3Ek MPCLINUX   0000 "
        "{:>8} Example            20251201\n"
    )
    values = np.random.default_rng(0).uniform(0.01, [20, 360, 360, 360, 40, 0.9, 12], (size, 7))
    return "".join(row.format(i, *x, f"({i % 999_999})") for i, x in enumerate(values.tolist()))


@cache  # asv calls `setup` before each repeat.
def _large(format):
    if format == "mpcorb":
        return mpcorb(scaled(100_000)).encode()
    message = oem(1, scaled(100_000))
    if format == "oem":
        return message
    rows = message.partition(b"META_STOP\n")[2].replace(b" ", b",")
    return b"epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n" + rows


class Large:
    """Large enough for the extra ``fast``, if a commit has it."""

    params = ("csv", "oem", "mpcorb")
    param_names = ("format",)

    def setup(self, format):
        self.data = _large(format)
        try:
            self.time_read_1e5_rows(format)
        except astro_coe.ReadError as error:  # The first release reads no catalogues.
            raise NotImplementedError from error

    def time_read_1e5_rows(self, format):
        astro_coe.read(io.BytesIO(self.data), "earth" if format == "csv" else None)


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


def _require_blocks():
    reader = getattr(astro_coe, "read_table", None)
    if reader is None or "chunksize" not in inspect.signature(reader).parameters:
        raise NotImplementedError  # asv then skips this commit.


class Blocks:
    """From CSV to CSV, in chunks."""

    number = 1

    def setup_cache(self):
        write_states("states.csv", scaled(1_000_000))

    def setup(self):
        _require_blocks()

    def time_convert_1e6_rows(self):
        chunks = astro_coe.read_table("states.csv", "earth", chunksize=100_000)
        with open(os.devnull, "wb") as sink:
            astro_coe.write(sink, chunks)

    def peakmem_convert_1e6_rows(self):
        self.time_convert_1e6_rows()


class Many:
    def setup(self):
        self.folder = tempfile.TemporaryDirectory()  # asv tears a skipped benchmark down too.
        _require_blocks()  # which came with lists of files
        self.paths = [Path(self.folder.name, f"{i}.oem") for i in range(200)]
        message = oem(1, 100)
        for path in self.paths:
            path.write_bytes(message)
        astro_coe.read_table(self.paths[:2])

    def teardown(self):
        self.folder.cleanup()

    def time_read_200_oems(self):
        astro_coe.read_table(self.paths)


class Targets:
    unit = UNIT

    def track_5000_segments_against_one(self):
        """Target: at most 10."""
        many, one = oem(5000, 1), oem(1, 5000)
        return on_one_core(
            lambda: astro_coe.read(io.BytesIO(many)),
            lambda: astro_coe.read(io.BytesIO(one)),
        )

    def track_csv_against_loadtxt_and_time(self):
        """Target: at most 3."""
        data = _large("csv")
        layout = {"delimiter": ",", "skiprows": 1}
        dates = np.loadtxt(io.BytesIO(data), str, usecols=0, **layout)

        def plainly():
            np.loadtxt(io.BytesIO(data), usecols=range(1, 7), **layout)
            Time(dates, format="isot")

        return on_all_cores(lambda: astro_coe.read(io.BytesIO(data), "earth"), plainly)
