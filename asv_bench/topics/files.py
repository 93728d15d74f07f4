"""Reading files."""

import io
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from astropy.time import Time

import astro_coe

from benchmarks.common import scaled, states
from benchmarks.files import oem
from measure import report, shortest


def _write_rows(path, size, header, delimiter):
    size = scaled(size)
    times = (np.datetime64("2026-01-01T00:00:00.000") + 1000 * np.arange(size)).astype(str)
    with open(path, "w") as file:
        file.write(header)
        for time, row in zip(times, (states(size) * 1000).tolist(), strict=True):
            file.write(delimiter.join([time, *map(repr, row)]) + "\n")
    return times


def segments():
    many, one = oem(5000, 1), oem(1, 5000)
    ours, base = shortest(
        *(lambda x=x: astro_coe.read(io.BytesIO(x)) for x in (many, one)), rounds=9
    )
    detail = f"{ours / 5000 * 1e6:.0f} µs a segment"
    report("5,000 one-row OEM segments / one segment", ours / base, "<=", 10, detail)


def reading():
    oem = "META_START\nCENTER_NAME=EARTH\nREF_FRAME=ICRF\nTIME_SYSTEM=UTC\nMETA_STOP\n"
    csv = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n"
    for name, header, delimiter in (("OEM", oem, " "), ("CSV", csv, ",")):
        with tempfile.TemporaryDirectory() as folder:
            big, small = Path(folder, "big"), Path(folder, "small")
            times = _write_rows(big, 1_000_000, header, delimiter)
            _write_rows(small, 250_000, header, delimiter)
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
