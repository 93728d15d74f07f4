"""FITS and its time keywords, Parquet and HDF5."""

import io

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import QTable, Table
from astropy.time import Time

import astro_coe
from astro_coe import ReadError

from samples import KNOWN, STATES
from support import assert_elements, numbers

AXES = ["x", "y", "z", "vx", "vy", "vz"]


def orbit_file(keywords, time=86400.0, name="TIME", unit=None, primary=(), **column):
    columns = [fits.Column(name, "D", unit, array=[time], **column)]
    for axis, value in zip(AXES, STATES[0], strict=True):
        columns.append(fits.Column(axis, "D", "km/s" if "v" in axis else "km", array=[value]))
    first, table = fits.PrimaryHDU(), fits.BinTableHDU.from_columns(columns)
    first.header.update(primary)
    table.header.update(keywords)
    fits.HDUList([first, table]).writeto(file := io.BytesIO())
    return file.getvalue()


TT = {"TIMESYS": "TT"}


@pytest.mark.parametrize(
    ("keywords", "options", "expected"),
    [
        ({**TT, "MJDREF": 58849.25}, {}, "2020-01-02T06:00 tt"),
        ({**TT, "MJDREFI": 58849, "MJDREFF": 0.25, "MJDREF": 1.0}, {}, "2020-01-02T06:00 tt"),
        ({**TT, "JDREF": 2458849.75, "DATEREF": "1999-01-01"}, {}, "2020-01-02T06:00 tt"),
        ({**TT, "JDREFI": 2458849, "JDREFF": 0.75}, {}, "2020-01-02T06:00 tt"),
        ({"TIMESYS": "TT(TAI)", "DATEREF": "2020-01-01T06:00:00"}, {}, "2020-01-02T06:00 tt"),
        ({**TT, "MJDREF": 58849, "TIMEZERO": 60.0}, {}, "2020-01-02T00:01 tt"),
        (
            {**TT, "MJDREF": 58849, "TIMEUNIT": "d", "TIMEZERO": 1},
            {"time": 2},
            "2020-01-04T00:00 tt",
        ),
        ({**TT, "MJDREF": 58849, "TIMEUNIT": "d"}, {"unit": "s"}, "2020-01-02T00:00 tt"),
        ({**TT, "MJDREF": 58849, "TIMEUNIT": "sec"}, {}, "2020-01-02T00:00 tt"),
        ({**TT, "JDREF": 2415020, "TIMEUNIT": "cy"}, {"time": 1}, "2000-01-01T12:00 tt"),
        ({"DATEREF": "2016-12-31T12:00:00"}, {}, "2017-01-01T11:59:59 utc"),
        ({"TIMESYS": "GPS", "MJDREF": 58849}, {}, "2020-01-02T00:00:19 tai"),
        ({}, {"primary": {**TT, "MJDREF": 58849}}, "2020-01-02T00:00 tt"),
        ({**TT, "MJDREF": 58849}, {"name": "T0", "coord_type": "TDB"}, "2020-01-02T00:00 tdb"),
        ({**TT, "MJDREF": 50000}, {"name": "MJD", "time": 58849}, "2020-01-01T00:00 tt"),
        (TT, {"name": "MJD_UTC", "time": 58849}, "2020-01-01T00:00 utc"),
    ],
)
def test_time_keywords(read, keywords, options, expected):
    epoch, (date, scale) = read(orbit_file(keywords, **options), "earth").epoch, expected.split()
    assert epoch.scale == scale
    assert abs(epoch[0] - Time(date, scale=scale)) < 1 * u.ns


def test_without_a_reference_only_time_format_gives_epochs(read):
    assert read(orbit_file(TT), "earth").epoch is None
    epoch = read(orbit_file(TT, 58849.0), "earth", time_format="mjd").epoch
    assert (epoch[0].isot, epoch.scale) == ("2020-01-01T00:00:00.000", "tt")


def test_a_table_keeps_the_keywords_of_its_file():
    table = Table.read(io.BytesIO(orbit_file({**TT, "MJDREFI": 58849, "MJDREFF": 0.5})))
    assert astro_coe.Elements.from_table(table, "earth").epoch[0].isot == "2020-01-02T12:00:00.000"


def test_an_x_ray_telescopes_orbit_file(reference_samples):
    with pytest.warns(u.UnitsWarning, match="week"):
        epoch = astro_coe.read(reference_samples / "other" / "sgr1830.orb", "earth").epoch
    assert (epoch[0].isot, epoch.scale) == ("2020-10-10T18:31:12.541", "tt")


def test_structs_in_parquet(read):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    rows = [{"orbit": {"state": dict(zip(AXES, row, strict=True))}} for row in STATES]
    parquet.write_table(arrow.Table.from_pylist(rows), file := io.BytesIO())
    elements = read(file.getvalue(), "earth", units="km-s")
    assert_elements(numbers(elements), np.transpose(KNOWN), 1e-13)


def test_hdf5(read, tmp_path):
    h5py = pytest.importorskip("h5py")
    values = [[7000.0], [0.0], [0.0]] * u.km, [[0.0], [8.0], [0.0]] * u.km / u.s
    table = QTable([*values[0], *values[1]], names=("x", "y", "z", "vx", "vy", "vz"))
    table.write(tmp_path / "t.h5", path="t", serialize_meta=True)
    p = read((tmp_path / "t.h5").read_bytes(), "earth").p
    assert p.to_value(u.km) == pytest.approx(56000**2 / 398600.4418)
    with h5py.File(tmp_path / "t.h5", "a") as file:
        file.create_dataset("unwritten", (2**28,), float)
    with pytest.raises(ReadError, match="size limit"):
        read((tmp_path / "t.h5").read_bytes(), "earth")
