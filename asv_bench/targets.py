"""Measure the speed and memory targets, each as a ratio within this run. It needs a host,
and the dask and plot extras.

Name sections to run only those: python asv_bench/targets.py batch layouts
"""

import io
import subprocess
import sys
import tempfile
import tracemalloc
from importlib import import_module
from pathlib import Path

import numba
import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation
from astropy.time import Time

import astro_coe
from astro_coe._hosts.compiled import installed_rv2coe
from astro_coe.core import coe2rv, rv2coe

from benchmarks.common import scaled, six, states, vectors
from benchmarks.startup import EMPTY_CACHE, FIRST_CALL
from measure import compiled_loop, machine, shortest

HOST, HOST_RV2COE = installed_rv2coe() or sys.exit("install a host, such as astro_coe[boinor]")


def host(module):
    return import_module(f"{HOST.split()[0]}.{module}")


def report(work, value, sign, target, detail=""):
    met = value >= target if sign == ">=" else value <= target
    print(f"{work:<52}{value:8.3g}  {sign} {target:<5g}{'' if met else 'MISSED':<8}{detail}")


def faster(work, ours, theirs, target, count):
    report(
        work,
        theirs / ours,
        ">=",
        target,
        f"{ours / count * 1e9:.1f} ns, {theirs / count * 1e9:.0f} ns",
    )


def batch():
    r, v = vectors(100_000)
    loop = compiled_loop(HOST_RV2COE)
    times = shortest(lambda: rv2coe(1.0, r, v, threads=1), lambda: loop(1.0, r, v))
    faster("1e5 states: host's loop / rv2coe", *times, 80 if "512" in machine() else 40, len(r))

    numba.set_num_threads(1)
    given = np.ones(len(r)), *rv2coe(1.0, r, v)
    many = host("core.elements").coe2rv_many
    times = shortest(lambda: coe2rv(*given, threads=1), lambda: many(*given))
    faster("1e5 states: host's coe2rv_many / coe2rv", *times, 20, len(r))


def layouts():
    (r, v), rows, low = vectors(100_000), states(100_000), vectors(100_000, "low e/i")
    inputs = {
        "contiguous": (1.0, r, v),
        "columns of (n, 6)": (1.0, rows[:, :3], rows[:, 3:]),
        "k per state": (np.ones(len(r)), r, v),
        "low e/i": (1.0, *low),
    }
    base, *times = shortest(
        *(lambda x=x: rv2coe(*x, threads=1) for x in inputs.values()), rounds=500
    )
    for name, seconds in zip(list(inputs)[1:], times, strict=True):
        report(f"{name} / contiguous", seconds / base, "<=", 1.4)


def large():
    r, v = vectors(10_000_000)
    ours, copy = shortest(
        lambda: rv2coe(1.0, r, v, threads=2), lambda: (r.copy(), v.copy()), rounds=10
    )
    report("1e7 states, two threads / copying them", ours / copy, "<=", 1.5, f"{ours * 100:.1f} ns")


def memory():
    for size in (10**7, 10**8):
        r, v = vectors(size)
        rv2coe(1.0, r[:3], v[:3])
        tracemalloc.start()  # It sees numpy's arrays; the kernels allocate nothing.
        output = sum(x.nbytes for x in rv2coe(1.0, r, v))
        extra = tracemalloc.get_traced_memory()[1] - output
        tracemalloc.stop()
        report(f"{size:.0e} states: extra memory, % of the output", 100 * extra / output, "<=", 5)


def adapter():
    r, v = vectors(1_000_000)
    k, position, velocity = 1 * u.km**3 / u.s**2, r * u.km, v * u.km / u.s
    carrier = CartesianRepresentation(*position.T, differentials=CartesianDifferential(*velocity.T))
    base, *times = shortest(
        lambda: rv2coe(1.0, r, v),
        lambda: six(astro_coe.Elements.from_vectors(k, position, velocity)),
        lambda: six(astro_coe.Elements.from_vectors(k, carrier)),
        rounds=100,
    )
    for name, seconds in zip(("Quantities", "a representation"), times, strict=True):
        report(f"Elements of 1e6 from {name} / rv2coe", seconds / base, "<=", 1.6)


def single():
    r, v = (x[0] for x in vectors(1))

    def calls(function):
        return lambda: [function(1.0, r, v) for _ in range(5000)]

    ours, theirs = shortest(calls(rv2coe), calls(HOST_RV2COE))
    report("one state: rv2coe / host's", ours / theirs, "<=", 1.5, f"{ours * 2e5:.0f} ns")

    orbit = host("twobody").Orbit
    state = host("bodies").Earth, [7000, 1000, 500] * u.km, [1, -8, 1] * u.km / u.s

    def orbits(build):
        return lambda: [six(build(*state)) for _ in range(100)]

    times = shortest(orbits(orbit.from_vectors_robust), orbits(orbit.from_vectors))
    faster("six elements: from_vectors / from_vectors_robust", *times, 5, 100)


def startup():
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


def write_rows(path, size, header, delimiter):
    size = scaled(size)
    times = (np.datetime64("2026-01-01T00:00:00.000") + 1000 * np.arange(size)).astype(str)
    with open(path, "w") as file:
        file.write(header)
        for time, row in zip(times, (states(size) * 1000).tolist(), strict=True):
            file.write(delimiter.join([time, *map(repr, row)]) + "\n")
    return times


def files():
    oem = "META_START\nCENTER_NAME=EARTH\nREF_FRAME=ICRF\nTIME_SYSTEM=UTC\nMETA_STOP\n"
    csv = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n"
    for name, header, delimiter in (("OEM", oem, " "), ("CSV", csv, ",")):
        with tempfile.TemporaryDirectory() as folder:
            big, small = Path(folder, "big"), Path(folder, "small")
            times = write_rows(big, 1_000_000, header, delimiter)
            write_rows(small, 250_000, header, delimiter)
            options = {
                "delimiter": delimiter,
                "skiprows": header.count("\n"),
                "usecols": range(1, 7),
            }
            ours, base, quarter = shortest(
                lambda path=big: astro_coe.read(path, "earth"),
                lambda p=big, o=options, t=times: (np.loadtxt(p, **o), Time(t, format="isot")),
                lambda path=small: astro_coe.read(path, "earth"),
                rounds=3,
            )
            report(f"1e6-row {name} / loadtxt and Time", ours / base, "<=", 3, f"{ours:.1f} s")
            peaks = []
            for path in (big, small):
                tracemalloc.start()
                astro_coe.read(path, "earth")
                peaks.append(tracemalloc.get_traced_memory()[1])
                tracemalloc.stop()
            print(
                f"  4 times the rows: {ours / quarter:.1f} times the time, "
                f"{peaks[0] / peaks[1]:.1f} times the memory, "
                f"which is {peaks[0] / big.stat().st_size:.1f} times the file"
            )


def cluster():
    import dask.array as da
    from distributed import Client

    from astro_coe.dask import rv2coe as lazy_rv2coe

    size, chunk = scaled(40_000_000), 1_000_000
    r, v = vectors(chunk)
    (direct,) = shortest(lambda: rv2coe(1.0, r, v, threads=1))
    print(f"in memory, one thread: {len(r) / direct / 1e6:.0f} million states per second")
    for workers in (1, 2):
        with Client(n_workers=workers, threads_per_worker=1, dashboard_address=None) as client:
            r, v = client.persist(
                [da.random.normal(size=(size, 3), chunks=(chunk, 3)) for _ in "rv"]
            )
            (seconds,) = shortest(lazy_rv2coe(1.0, r, v)[1].max().compute, rounds=4)
        print(f"Dask, {workers} workers: {size / seconds / 1e6:.0f} million states per second")


def plot():
    import matplotlib

    matplotlib.use("agg")
    r, v = vectors(1_000_000)
    epoch = Time("2026-01-01") + np.arange(len(r)) * u.s
    elements = astro_coe.Elements.from_vectors(
        1 * u.km**3 / u.s**2, r * u.km, v * u.km / u.s, epoch=epoch
    )
    (seconds,) = shortest(lambda: elements.plot().savefig(io.BytesIO()), rounds=2)
    print(f"a plot of 1e6 orbits, saved as PNG: {seconds:.1f} s")


SECTIONS = {
    f.__name__: f
    for f in (batch, layouts, large, memory, adapter, single, startup, files, cluster, plot)
}

if __name__ == "__main__":
    print(f"{machine()}, {HOST}")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
