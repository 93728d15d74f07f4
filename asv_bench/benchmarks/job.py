"""The whole job: processes that turn files of states into files of elements.

These take a quarter of an hour and 8 GB of disk. So they run only if ASTRO_COE_BENCH_LARGE is set.
asv gives each benchmark a temporary folder to work in.
"""

import os
from pathlib import Path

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
        """The peer is polars with pykep-rust. Target: at most 1 to CSV, and 0.9 to Parquet."""
        write_states("in.csv", scaled(5_000_000))
        ours = _convert("in.csv", *_ICRF, "-o", f"out.{suffix}")
        return of_processes(ours, ["-c", _PEER, "in.csv", f"out.{suffix}"])


class Memory:
    params = (["csv", "csv with --at", "parquet"], [2_000_000, 20_000_000])
    param_names = ("work", "rows")
    unit = "MB"
    timeout = 900

    def setup(self, work, rows):
        _require_large()

    def track_peak(self, work, rows):
        """Target: at most 600 MB, and at most 1.2 times as much for ten times the rows."""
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
