"""The whole job: processes that turn files of states into files of elements.

These take most of an hour and 8 GB of disk. So they run only if ASTRO_COE_BENCH_LARGE is set.
asv gives each benchmark a temporary folder to work in.
"""

import os
from itertools import cycle
from pathlib import Path

import numpy as np

from .common import require, scaled
from .files import mpcorb, oem, write_states
from .turns import SMALL, UNIT
from .turns.processes import cost, of_processes

_PEER = """
import sys, numpy as np, polars as pl, pykep_rust as pk
table = pl.read_csv(sys.argv[1])
found = pk.cartesian_to_classical_batch(np.ascontiguousarray(table[:, 1:].to_numpy()), 398600.4418)
table = pl.DataFrame(found, ["a", "e", "i", "raan", "argp", "nu"]).insert_column(0, table["epoch"])
(table.write_csv if sys.argv[2].endswith("csv") else table.write_parquet)(sys.argv[2])
"""
_EARTH = ["--attractor", "earth"]
_ICRF = [*_EARTH, "--frame", "ICRF"]


def _convert(*arguments):
    return ["-m", "astro_coe", "convert", *arguments]


def _require_large():
    if not (SMALL or os.environ.get("ASTRO_COE_BENCH_LARGE")):
        raise NotImplementedError("set ASTRO_COE_BENCH_LARGE to run this")


class Polars:
    params = ("csv", "parquet")
    param_names = ("output",)
    unit = UNIT
    timeout = 900

    def setup(self, suffix):
        _require_large()
        require("polars", "pykep_rust")

    def track_5e6_rows_against_it(self, suffix):
        """The peer is polars with pykep-rust. Target: at most 1."""
        write_states("in.csv", scaled(5_000_000))
        ours = _convert("in.csv", *_ICRF, "-o", f"out.{suffix}")
        return of_processes(ours, ["-c", _PEER, "in.csv", f"out.{suffix}"])


class FurtherColumn:
    unit = UNIT
    timeout = 900

    def setup(self):
        _require_large()

    def track_5e6_rows_with_one_of_numbers_against_without(self):
        """The command leaves it out. Target: at most 1.1."""
        header, *rows = _lines_of_states(5_000_000)
        masses = cycle(np.random.default_rng(0).uniform(100, 900, 1000).round(3).tolist())
        with open("more.csv", "w") as file:
            file.write(f"mass,{header}")
            file.writelines(f"{mass},{row}" for mass, row in zip(masses, rows, strict=False))
        more, clean = (_convert(x, *_ICRF, "-o", "out.csv") for x in ("more.csv", "clean.csv"))
        return of_processes(more, clean)


def _with_segments(count):
    Path(name := f"{count}.oem").write_bytes(oem(count, 10))
    return name


def _with_columns(count):
    header = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s," + ",".join(f"c{i}" for i in range(count))
    row = "7000,0,0,0,7.5,1," + ",".join(f"{i}.5" for i in range(count))
    Path(name := f"{count}.csv").write_text("\n".join([header, *[row] * 100, ""]))
    return name


class Growth:
    """Four times as many against 10,000 segments, or 500 columns. Target: at most 4."""

    params = (["segments", "columns"], ["csv", "ecsv", "parquet", "fits", "oem"])
    param_names = ("of", "format")
    unit = UNIT
    timeout = 900

    def setup(self, of, suffix):
        _require_large()
        if (of, suffix) == ("columns", "oem") or (SMALL and suffix != "ecsv"):
            raise NotImplementedError("an OEM has no columns, and one format will do for a trial")
        make, count = (_with_segments, 10_000) if of == "segments" else (_with_columns, 500)
        if (of, suffix) == ("columns", "fits"):
            count = 240  # FITS holds fewer than 1000.
        count = 5 if SMALL else count
        self.inputs = make(4 * count), make(count)

    def track_written_against_a_quarter(self, of, suffix):
        flags = *_ICRF, "--keep", "all", "-o", f"out.{suffix}"
        return of_processes(*(_convert(name, *flags) for name in self.inputs))

    def track_read_back_against_a_quarter(self, of, suffix):
        flags = *_ICRF, "--keep", "all", "--overwrite", "-o"
        for name in self.inputs:
            cost(_convert(name, *flags, f"{name}.{suffix}"))
        return of_processes(*(_convert(f"{x}.{suffix}", *flags, "out.csv") for x in self.inputs))


class Memory:
    params = (["csv", "csv with --at", "parquet"], [2_000_000, 20_000_000])
    param_names = ("work", "rows")
    unit = "MB"
    timeout = 900

    def setup(self, work, rows):
        _require_large()

    def track_peak(self, work, rows):
        """Target: at most 545 MB, and at most 1.2 times as much for ten times the rows."""
        write_states("in.csv", scaled(rows))
        if work == "parquet":
            cost(_convert("in.csv", *_ICRF, "--states", "-o", "in.parquet"))
            return cost(_convert("in.parquet", "-o", "out.parquet")).peak
        date = ["--at", "2027-01-01"] if "--at" in work else []
        return cost(_convert("in.csv", *_ICRF, *date, "-o", "out.csv")).peak


def _awkward_against_plain(awkward, plain, part):
    ours, base = (_convert(name, *_EARTH, "-o", "out.parquet") for name in (awkward, plain))
    return of_processes(ours, base, part=part)


def _lines_of_states(size):
    write_states("clean.csv", scaled(size))
    return Path("clean.csv").read_text().splitlines(keepends=True)


class Awkward:
    unit = UNIT
    timeout = 900

    def setup(self):
        _require_large()

    def track_own_ecsv_against_csv(self):
        """CPU time. Target: at most 1.3."""
        write_states("clean.csv", scaled(1_000_000))
        cost(_convert("clean.csv", *_ICRF, "-o", "own.ecsv"))
        return _awkward_against_plain("own.ecsv", "clean.csv", "cpu")

    def track_a_blank_line_against_none(self):
        """CPU time. Target: at most 1.3."""
        lines = _lines_of_states(1_000_000)
        lines.insert(len(lines) // 2, "\n")
        Path("blank.csv").write_text("".join(lines))
        return _awkward_against_plain("blank.csv", "clean.csv", "cpu")

    def track_memory_of_one_long_note_against_none(self):
        """Target: at most 1.1."""
        lines = [f"ok,{line}" for line in _lines_of_states(100_000)]
        Path("short.csv").write_text("".join(lines))
        lines[len(lines) // 2] = "x" * 2000 + lines[len(lines) // 2]
        Path("long.csv").write_text("".join(lines))
        return _awkward_against_plain("long.csv", "short.csv", "peak")

    track_memory_of_one_long_note_against_none.unit = "times as much"

    def track_catalogue_to_oem_against_to_parquet(self):
        """Target: at most 3."""
        Path("catalogue").write_text(mpcorb(scaled(100_000)))
        to_oem = _convert("catalogue", "-o", "out.oem")
        return of_processes(to_oem, _convert("catalogue", "-o", "out.parquet"))

    def track_2000_oems_against_one_file(self):
        """Target: at most 3."""
        message = oem(1, 100)
        names = [f"{i}.oem" for i in range(20 if SMALL else 2000)]
        messages = [message.replace(b"PROBE", b"PROBE %d" % i) for i in range(len(names))]
        for name, text in zip(names, messages, strict=True):
            Path(name).write_bytes(text)
        Path("all").write_bytes(b"".join(messages))
        return of_processes(_convert(*names, "-o", "out.csv"), _convert("all", "-o", "out.csv"))
