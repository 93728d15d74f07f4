"""Whatever is written, in any format, is read back the same. The tables are generated."""

import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from astropy import units as u
from astropy.table import MaskedColumn, QTable
from astropy.time import Time

import astro_coe
from astro_coe import Elements

from blocks import small_blocks
from support import KM_S

SIZE = 18
UNITS = [
    (u.km, KM_S),
    (u.m, u.m / u.s),
    (u.au, u.au / u.day),
    (u.Rearth, u.Rearth / u.hour),
    (u.imperial.mi, u.imperial.kn),
    (u.Unit(1000 * u.km), u.mm / u.s),
]
STARTS = [
    "2016-12-31T23:59:51.5",
    "2024-12-31T23:59:50.999999999",
    "1999-12-31T23:59:59",
    "2100-02-28",
]
NAMES = ["Probe", "12", "a, b", 'the "first"', "#1", "ISS (ZARYA)", "1998-067A"]
# An OEM and FITS hold only one line of ASCII. CSV is typed by people, whose dashes are minus signs.
ODD_NAMES = ["Größe", "two\nlines", "x" * 300, "\n".join("abcdefghijklmnopqrstuvwxyz")]
DASHES = ["Hale–Bopp", "no\u00a0break", "a\u2212b"]
FLOATS = [np.inf, -np.inf, np.nan, -0.0, 4.0, 1e-5, 1e16, 5e-324, 0.1 + 0.2, -1.5e300]


def generated(seed, suffix):
    """A table, and the states in km and km/s that its orbits were made of."""
    rng = np.random.default_rng(seed)
    states = rng.normal(size=(SIZE, 6)) * np.repeat([7000, 3], 3)
    length, speed = UNITS[seed % len(UNITS)]
    start = Time(STARTS[seed % len(STARTS)], scale=("utc", "tt", "tdb")[seed % 3])
    orbits = Elements.from_vectors(
        "earth",
        (states[:, :3] * u.km).to(length),
        (states[:, 3:] * KM_S).to(speed),
        epoch=start + np.arange(SIZE) * u.s,
        plane="equator",
    )
    names = list(NAMES)
    names += ODD_NAMES if suffix in ("csv", "ecsv", "parquet") else []
    names += DASHES if suffix in ("ecsv", "parquet") else []
    orbits.name = np.repeat(rng.choice(names, 3, replace=False), SIZE // 3)
    columns = {
        "orbit": orbits,
        "remark": rng.choice(names, SIZE),
        "weight": np.append(0.5, rng.choice(FLOATS, SIZE - 1)),
        "count": MaskedColumn(rng.integers(-(2**62), 2**62, SIZE), mask=rng.random(SIZE) < 0.1),
    }
    if suffix != "csv":
        columns["height"] = rng.random(SIZE) * rng.choice([u.Rearth, u.km, u.Rsun])
    return QTable(columns), states


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("suffix", ["csv", "ecsv", "parquet", "fits", "oem"])
@pytest.mark.parametrize("seed", range(12))
def test_a_table_is_read_back(tmp_path, seed, suffix, is_large):
    if suffix == "parquet":
        pytest.importorskip("pandas")
        pytest.importorskip("pyarrow")
    table, states = generated(seed, suffix)
    path = tmp_path / f"a.{suffix}"
    with small_blocks() if is_large else nullcontext(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "ERFA")
        parts = (table[i : i + 5] for i in range(0, SIZE, 5))
        astro_coe.write(path, parts if is_large else table, states=seed >= 6)
        back = astro_coe.read_table(path, "earth", frame="ICRF")

    r, v = back["orbit"].to_vectors()
    np.testing.assert_allclose(r.to_value(u.km), states[:, :3], rtol=0, atol=1e-8)
    np.testing.assert_allclose(v.to_value(KM_S), states[:, 3:], rtol=0, atol=1e-11)
    assert back["orbit"].epoch.scale == table["orbit"].epoch.scale
    assert np.all(abs(back["orbit"].epoch - table["orbit"].epoch) < 0.6 * u.ns)
    assert back["orbit"].name.tolist() == table["orbit"].name.tolist()
    if suffix == "oem":
        return
    assert [str(text) for text in back["remark"]] == table["remark"].tolist()
    weights = np.ma.filled(back["weight"], np.nan)
    assert list(map(repr, weights.tolist())) == list(map(repr, table["weight"].tolist()))
    assert back["count"].tolist() == table["count"].tolist()
    if suffix != "csv":
        assert u.allclose(back["height"], table["height"], rtol=1e-15)


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_tles_are_read_back_to_their_own_digits(tmp_path, seed, is_large):
    pytest.importorskip("sgp4")
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0.2, 3, (4, SIZE)) * u.rad
    epoch = Time("2024-12-31T23:59:50.3") + np.arange(SIZE) * u.s
    size = (rng.uniform(7500, 9000, SIZE) * u.km).to(UNITS[seed][0])
    orbits = Elements.from_classical(
        "earth",
        a=size,
        ecc=0.01,
        **dict(zip(("inc", "raan", "argp", "nu"), angles, strict=True)),
        epoch=epoch,
        plane="teme",
    )
    orbits.name = rng.choice(NAMES, SIZE)
    with small_blocks() if is_large else nullcontext(), pytest.warns(UserWarning, match="no drag"):
        astro_coe.write(tmp_path / "a.tle", [orbits[:9], orbits[9:]])
    with small_blocks() if is_large else nullcontext():
        back = astro_coe.read(tmp_path / "a.tle", plane="teme")
    assert back.name.tolist() == orbits.name.tolist()
    assert np.all(abs(back.epoch - epoch) < 0.5e-8 * u.day)
    # Each of four angles is rounded by up to 5e-5 degrees, which is 8 m.
    assert np.all(abs(back.to_vectors()[0] - orbits.to_vectors()[0]) < 35 * u.m)
