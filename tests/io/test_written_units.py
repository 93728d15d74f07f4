"""A file is read back whole, whatever the units of its orbits and the meta of their table."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable

import astro_coe
from astro_coe import Elements

from support import KM_S, assert_same_states

R, V = [[7000, 100, 2000]] * u.km, [[-1, 7, 3]] * KM_S
UNITS = [
    (u.Rearth, KM_S),
    (u.Rsun, u.Rsun / u.day),
    (u.pc, u.pc / u.Myr),
    (u.Unit(1000 * u.km), u.mm / u.s),
    (u.imperial.mi, u.imperial.kn),
    (u.imperial.ft, u.imperial.ft / u.s),
]


def orbits(length=u.km, speed=KM_S):
    errors = np.repeat([u.km.to(length), KM_S.to(speed)], 3) * 1e-6
    known = {"epoch": "2026-01-01", "plane": "equator", "covariance": np.diag(errors**2)}
    return Elements.from_vectors("earth", R.to(length), V.to(speed), **known)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits", "parquet"])
@pytest.mark.parametrize("states", [True, False])
def test_any_units(tmp_path, suffix, states):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    path = tmp_path / f"orbits.{suffix}"
    for units in UNITS:
        astro_coe.write(path, orbits(*units), states=states, overwrite=True)
        back = astro_coe.read(path, "earth")
        assert_same_states(back, (R.value, V.value), 1e-14)
        if suffix != "csv":
            assert u.allclose(back.sigma("a"), orbits().sigma("a"))


def test_units_that_a_file_can_state_are_kept(tmp_path):
    astro_coe.write(path := tmp_path / "orbits.csv", orbits(u.Rearth))
    assert "a_earthRad" in path.read_text()


@pytest.mark.filterwarnings("ignore:Keyword name")
@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_meta_that_a_reader_would_heed_is_kept_under_another_key(tmp_path, suffix):
    meta = {"center": "Goddard", "frame": "ITRF", "PLANE": "ecliptic", "NOTE": "kept"}
    path = tmp_path / f"orbits.{suffix}"
    astro_coe.write(path, QTable({"orbit": orbits()}, meta=meta))
    back = astro_coe.read_table(path)
    assert (back["orbit"].attractor, back["orbit"].plane) == ("earth", "equator")
    found = {key.lower(): value for key, value in back.meta.items()}
    kept = "input_center", "input_frame", "input_plane", "note"
    assert [found[key] for key in kept] == list(meta.values())
