"""The whole job: processes that turn files of states into files of elements.

They take turns, with warm caches and bytecode, and the median counts.
It needs polars and pykep-rust, and 8 GB of disk.
"""

import tempfile
from importlib import util
from pathlib import Path

from benchmarks.common import SMALL, scaled
from benchmarks.files import mpcorb, oem, write_states
from measure import report
from processes import checkout, in_turns

_PEER = """
import sys, numpy as np, polars as pl, pykep_rust as pk
table = pl.read_csv(sys.argv[1])
found = pk.cartesian_to_classical_batch(np.ascontiguousarray(table[:, 1:].to_numpy()), 398600.4418)
table = pl.DataFrame(found, ["a", "e", "i", "raan", "argp", "nu"]).insert_column(0, table["epoch"])
(table.write_csv if sys.argv[2].endswith("csv") else table.write_parquet)(sys.argv[2])
"""
_EARTH = ["--attractor", "earth", "--frame", "ICRF"]


def _convert(*arguments, package=None):
    return ["-m", "astro_coe", "convert", *arguments], package


def _ratio(work, found, ours, theirs, measure, target):
    own, other = getattr(found[ours], measure), getattr(found[theirs], measure)
    detail = f"{own:.0f} MB, {other:.0f} MB" if measure == "peak" else f"{own:.2f} s, {other:.2f} s"
    report(work, own / other, "<=", target, detail)


def against_polars():
    if not all(map(util.find_spec, ("polars", "pykep_rust"))):
        print("against_polars needs polars and pykep-rust")
        return
    with tempfile.TemporaryDirectory() as folder:
        write_states(Path(folder, "in.csv"), scaled(5_000_000))
        release = checkout("091925b", folder)
        for suffix, target in (("csv", 1.0), ("parquet", 0.9)):
            arguments = "in.csv", *_EARTH, "-o", f"out.{suffix}"
            jobs = {
                "ours": _convert(*arguments),
                "0.2.0": _convert(*arguments, package=release),
                "peer": (["-c", _PEER, "in.csv", f"out.{suffix}"], None),
            }
            found = in_turns(folder, jobs)
            _ratio(
                f"5e6 rows to {suffix} / polars, pykep-rust", found, "ours", "peer", "time", target
            )
            _ratio("  the same / 091925b", found, "ours", "0.2.0", "time", 1)


def memory():
    with tempfile.TemporaryDirectory() as folder:
        for name, size in (("large", 20_000_000), ("small", 2_000_000)):
            write_states(Path(folder, f"{name}.csv"), scaled(size) // (10 if SMALL else 1))
            to_parquet = _convert(f"{name}.csv", *_EARTH, "--states", "-o", f"{name}.parquet")
            in_turns(folder, {name: to_parquet}, rounds=0)
        for suffix, more in (
            ("csv", _EARTH),
            ("parquet", []),
            ("csv", [*_EARTH, "--at", "2027-01-01"]),
        ):
            jobs = {
                name: _convert(f"{name}.{suffix}", *more, "-o", f"out.{suffix}")
                for name in ("large", "small")
            }
            found = in_turns(folder, jobs, rounds=0)
            work = f"peak MB, 2e7 rows of {suffix}{' with --at' if '--at' in more else ''}"
            report(work, found["large"].peak, "<=", 600, f"{found['large'].time:.0f} s")
            _ratio("  the same / 2e6 rows", found, "large", "small", "peak", 1.2)


def awkward_tables():
    with tempfile.TemporaryDirectory() as folder:
        write_states(Path(folder, "clean.csv"), scaled(1_000_000))
        lines = Path(folder, "clean.csv").read_text().splitlines(keepends=True)
        middle = len(lines) // 2
        Path(folder, "blank.csv").write_text("".join([*lines[:middle], "\n", *lines[middle:]]))
        rows = [f"ok,{line}" for line in lines[: scaled(100_000) + 1]]
        Path(folder, "short.csv").write_text("".join(rows))
        rows[len(rows) // 2] = "x" * 2000 + rows[len(rows) // 2]
        Path(folder, "long.csv").write_text("".join(rows))
        in_turns(folder, {"": _convert("clean.csv", *_EARTH, "-o", "own.ecsv")}, rounds=0)
        names = "clean.csv", "blank.csv", "own.ecsv", "short.csv", "long.csv"
        found = in_turns(folder, {x: _convert(x, *_EARTH[:2], "-o", "out.parquet") for x in names})
        _ratio("CPU time, our ECSV / a clean CSV", found, "own.ecsv", "clean.csv", "cpu", 1.3)
        _ratio("CPU time, a blank line / a clean CSV", found, "blank.csv", "clean.csv", "cpu", 1.3)
        _ratio("memory, one long note / none", found, "long.csv", "short.csv", "peak", 1.1)


def ephemerides():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "catalogue").write_text(mpcorb(scaled(100_000)))
        messages = {
            f"{i}.oem": oem(1, 100).replace(b"PROBE", b"PROBE %d" % i)
            for i in range(20 if SMALL else 2000)
        }
        for name, text in {**messages, "all": b"".join(messages.values())}.items():
            Path(folder, name).write_bytes(text)
        jobs = {x: _convert("catalogue", "-o", f"out.{x}") for x in ("oem", "parquet")}
        jobs["many"] = _convert(*messages, "-o", "out.csv")
        jobs["one"] = _convert("all", "-o", "out.csv")
        found = in_turns(folder, jobs)
        _ratio("1e5 catalogue rows to an OEM / to Parquet", found, "oem", "parquet", "time", 3)
        _ratio("2,000 OEMs of 100 rows / one file", found, "many", "one", "time", 3)


def catalogue():
    def read(name, package=None):
        return ["-c", f"import astro_coe; astro_coe.read({name!r})"], package

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "big").write_text(mpcorb(scaled(1_500_000)))
        jobs = {"now": read("big"), "before": read("big", checkout("3b90969", folder))}
        found = in_turns(folder, jobs, rounds=3)
        _ratio("read of 1.5e6 MPCORB rows / 3b90969", found, "now", "before", "time", 0.25)
