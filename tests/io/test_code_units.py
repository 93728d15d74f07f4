"""Tables in the units of an N-body code."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table

import astro_coe
from astro_coe import Elements, ReadError
from astro_coe._cli import main

from samples import CSV, OEM

pytestmark = pytest.mark.filterwarnings("error")
SNAPSHOT = "t m k x y z vx vy vz\n12.5 0.001 0.3 1 0 0 0 1.2 0\n12.5 0 0.3 0 2 0 -0.5 0 0\n"
SIZES = [1 / (2 - 1.2**2), 1 / (1 - 0.5**2)]  # by the energy


@pytest.mark.parametrize("options", [{}, {"units": "code"}])
def test_a_plain_gm_reads_code_units(read, options):
    table = Table.read(SNAPSHOT, format="ascii")
    for orbits in (read(SNAPSHOT, 1.0, **options), Elements.from_table(table, 1, **options)):
        assert (orbits.a.unit, orbits.epoch, orbits.attractor) == (u.one, None, None)
        np.testing.assert_allclose(orbits.a, SIZES, rtol=1e-14)


def test_each_row_may_have_its_mass(read):
    orbits = read(SNAPSHOT, 1.0, secondary=[0.001, 0])
    np.testing.assert_allclose(orbits.a, [1 / (2 - 1.2**2 / 1.001), SIZES[1]], rtol=1e-14)


def test_elements_get_advice_and_keep_the_callers_gm(read):
    text = "k,a,e,inc,Omega,omega,f\n0.3,2,0.5,0.1,0.2,0.3,0\n"
    with pytest.raises(ReadError) as caught:
        read(text, 4.0)
    r, v = read(text, 4.0, **caught.value.choices[0].options).to_vectors()
    np.testing.assert_allclose([np.linalg.norm(r), np.linalg.norm(v)], [1, 6**0.5])


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits"])
def test_the_command_writes_what_can_be_read_back(suffix, tmp_path):
    (path := tmp_path / "snapshot.txt").write_text(SNAPSHOT)
    out = tmp_path / f"out.{suffix}"
    flags = ["--units", "code", "--attractor", "1", "--keep", "all", "-o", str(out)]
    assert main(["convert", str(path), *flags]) == 0
    table = astro_coe.read_table(out, 1.0 if suffix == "csv" else None)
    np.testing.assert_allclose(table["orbit"].a, SIZES, rtol=1e-14)
    assert list(table["t"]) == [12.5, 12.5]


def test_a_gm_whose_unit_was_forgotten(read):
    for text, options in ((CSV, {}), (OEM, {}), (SNAPSHOT, {"units": "km-s"})):
        with pytest.raises(TypeError, match="a GM with units"):
            read(text, 398600.4418, **options)


def test_what_code_units_cannot_have(read):
    with pytest.raises(ValueError, match="needs the GM in the same units"):
        read(SNAPSHOT, "sun", units="code")
    for options in ({"epoch": "2026-01-01"}, {"time_format": "jd"}):
        with pytest.raises(ReadError, match="a time is a plain number"):
            read(SNAPSHOT, 1.0, **options)
    with pytest.raises(ReadError, match="units='code'"):
        read(SNAPSHOT)
