"""The whole job: processes that turn a file of states into a file of elements.

They take turns, with warm caches and bytecode, and the median counts.
It needs polars and pykep-rust, and for `catalogue` a clone with the project's history.
"""

import os
import subprocess
import sys
import tempfile
import time
from importlib import util
from pathlib import Path

import numpy as np

from benchmarks.common import SMALL, scaled
from benchmarks.files import mpcorb
from measure import report

_SECOND_RELEASE = "3b90969"
_PEER = """
import sys, numpy as np, polars as pl, pykep_rust as pk
table = pl.read_csv(sys.argv[1])
found = pk.cartesian_to_classical_batch(np.ascontiguousarray(table[:, 1:].to_numpy()), 398600.4418)
table = pl.DataFrame(found, ["a", "e", "i", "raan", "argp", "nu"]).insert_column(0, table["epoch"])
(table.write_csv if sys.argv[2].endswith("csv") else table.write_parquet)(sys.argv[2])
"""
# A small process starts the work, since a child inherits the peak memory of its parent.
_PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_CSV = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n"
_OEM = "META_START\nCENTER_NAME=EARTH\nREF_FRAME=ICRF\nTIME_SYSTEM=UTC\nMETA_STOP\n"


def _write_states(path, size, header, delimiter):
    times = (np.datetime64("2026-01-01T00:00:00.000") + 1000 * np.arange(size)).astype(str)
    states = np.random.default_rng(0).normal(size=(size, 6)) * np.repeat([7000, 3], 3)
    with open(path, "w") as file:
        file.write(header)
        for date, row in zip(times, states.tolist(), strict=True):
            file.write(delimiter.join([date, *map(repr, row)]) + "\n")


def _run(folder, jobs, rounds=5):
    """The median seconds and the peak bytes of each job: Python's arguments, and a PYTHONPATH."""
    found, bytecode = {name: [] for name in jobs}, {}
    if sys.dont_write_bytecode and not SMALL:
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(Path(folder, "pyc"))}
    for _ in range(1 if SMALL else rounds + 1):
        for name, (arguments, path) in jobs.items():
            environment = os.environ | bytecode | ({"PYTHONPATH": path} if path else {})
            for output in Path(folder).glob("out*"):  # Replacing one makes the disk flush.
                output.unlink()
            start = time.perf_counter()
            peak = subprocess.check_output(
                [sys.executable, "-c", _PEAK, *arguments], cwd=folder, env=environment
            )
            found[name].append((time.perf_counter() - start, 1024 * int(peak)))
    return {name: np.median(runs[-rounds:], axis=0) for name, runs in found.items()}


def _report_memory(name, peak, least, path):
    report(f"  memory of {name} / the input", (peak - least) / path.stat().st_size, "<=", 3)


def converting():
    def ours(source, target):
        options = ["--attractor", "earth", "--frame", "ICRF", "--overwrite"]
        return ["-m", "astro_coe", "convert", source, "-o", target, *options], None

    jobs = {f"CSV to {x}": ours("in.csv", f"out.{x.lower()}") for x in ("CSV", "Parquet", "ECSV")}
    jobs |= {"OEM to OEM": ours("in.oem", "out.oem"), "two rows": ours("two.csv", "out2.csv")}
    if all(map(util.find_spec, ("polars", "pykep_rust"))):
        jobs |= {x: (["-c", _PEER, "in.csv", f"out.{x.lower()}"], None) for x in ("CSV", "Parquet")}
    with tempfile.TemporaryDirectory() as folder:
        _write_states(Path(folder, "in.csv"), scaled(1_000_000), _CSV, ",")
        _write_states(Path(folder, "in.oem"), scaled(1_000_000), _OEM, " ")
        _write_states(Path(folder, "two.csv"), 2, _CSV, ",")
        found = _run(folder, jobs)
        print(f"two rows take {found['two rows'][0]:.2f} s")
        for name, other, target in (
            ("CSV to CSV", "CSV", 2),
            ("CSV to Parquet", "Parquet", 1.5),
            ("OEM to OEM", "CSV to CSV", 1.5),
            ("CSV to ECSV", "CSV to CSV", 1.5),
        ):
            if other in found:
                (own, peak), theirs = found[name], found[other][0]
                against = other if " " in other else "polars and pykep-rust"
                report(
                    f"{name} / {against}",
                    own / theirs,
                    "<=",
                    target,
                    f"{own:.2f} s, {theirs:.2f} s",
                )
                _report_memory(name, peak, found["two rows"][1], Path(folder, "in.csv"))


def catalogue():
    def read(name, path=None):
        return ["-c", f"import astro_coe; astro_coe.read({name!r})"], path

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "big").write_text(mpcorb(scaled(1_500_000)))
        Path(folder, "two").write_text(mpcorb(2))
        jobs = {"now": read("big"), "two rows": read("two")}
        if not SMALL:
            root, old = Path(__file__).parents[2], Path(folder, "old")
            subprocess.run(["git", "clone", "-q", root, old], check=True)
            subprocess.run(["git", "checkout", "-q", _SECOND_RELEASE], cwd=old, check=True)
            jobs["before"] = read("big", str(old))
        found = _run(folder, jobs, rounds=3)
        (own, peak), before = found["now"], found.get("before", [np.nan])[0]
        report(
            "0.2.0 / read of 1.5e6 MPCORB rows",
            before / own,
            ">=",
            4,
            f"{own:.2f} s, {before:.2f} s",
        )
        _report_memory("that", peak, found["two rows"][1], Path(folder, "big"))
