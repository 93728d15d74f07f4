"""What each release stored. These files must never be rewritten: a new format adds its own.

Unless a test says otherwise, the first orbit has r = (1, 0, 0), v = (-1.1, -1, 0) and GM = 1.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.utils.exceptions import AstropyUserWarning
from sgp4.exporter import export_tle

import astro_coe
from astro_coe import Elements

from support import KM_S

STORED = Path(__file__).parent / "stored"
VELOCITIES = [[-1.1, -1, 0], [0, 1, 0.5]]


def opened(name):
    path = STORED / name
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else astro_coe.read(path)


def test_elements_pickled_in_format_1():
    elements = opened("elements-1.pickle")
    assert (elements.plane, elements.k.value) == ("ecliptic", 1)
    assert elements.epoch.isot == ["2026-01-31T12:00:00.000"]
    assert (elements.name, elements.object_id) == (None, None)
    np.testing.assert_allclose(elements.to_vectors()[1].to_value(KM_S), VELOCITIES[:1])


@pytest.mark.parametrize(("suffix", "options"), [("ecsv", {}), ("fits", {"astropy_native": True})])
def test_tables_written_in_format_1(suffix, options):
    table = QTable.read(STORED / f"elements-1.{suffix}", **options)
    names = ("p", "ecc", "inc", "raan", "argp", "nu", "epoch")
    elements = Elements.from_classical(table["k"], **{name: table[name] for name in names})
    np.testing.assert_allclose(elements.to_vectors()[1].to_value(KM_S), VELOCITIES[:1])
    assert (table.meta["PLANE"], elements.epoch.isot) == ("ecliptic", ["2026-01-31T12:00:00.000"])


def test_orbits_pickled_in_format_1(host):
    orbit = pickle.loads((STORED / f"orbit-1-{host.name}.pickle").read_bytes())
    found = orbit.propagate(0 * u.s).v.to_value(KM_S)
    np.testing.assert_allclose(found, VELOCITIES[0], atol=1e-14)


@pytest.mark.parametrize("suffix", ["pickle", "ecsv", "fits"])
@pytest.mark.parametrize("format", [1, 2])
def test_code_units(format, suffix):
    elements = opened(f"code-units-{format}.{suffix}")
    assert (elements.k.unit, elements.period.unit, elements.plane) == (u.one, u.one, "ecliptic")
    np.testing.assert_allclose(elements.to_vectors()[1].to_value(u.one), VELOCITIES, atol=1e-15)
    if format == 2:
        expected = np.diag([1.0, 2, 3, 4, 5, 6]) * 1e-8
        np.testing.assert_allclose(elements.covariance("cartesian")[1], expected, atol=1e-22)


@pytest.mark.parametrize(
    "name",
    [
        *(f"masked-1.{suffix}" for suffix in ("pickle", "ecsv", "fits")),
        *(f"masked-1-astropy5.{suffix}" for suffix in ("pickle", "fits")),
    ],
)
def test_a_masked_epoch(name):
    if name in ("masked-1.pickle", "masked-1.ecsv"):  # An older astropy cannot open its own part.
        pytest.importorskip("astropy", minversion="7")
        pytest.importorskip("numpy", minversion="2")
    elements = opened(name)
    assert elements.epoch.mask.tolist() == [False, True, False]
    assert elements.epoch[2].tt.isot == "2026-02-01T12:00:00.000"
    found = elements[::2].to_vectors()[1].to_value(KM_S)
    np.testing.assert_allclose(found, VELOCITIES, atol=1e-15)
    assert pickle.loads(pickle.dumps(elements)) == elements


def test_a_fits_table_of_no_rows():
    elements = opened("empty-1.fits")
    assert (elements.shape, elements.epoch.scale, elements.plane) == ((0,), "tt", "ecliptic")


def test_an_old_fits_table_that_astropy_read_without_its_time_scale():
    table = QTable.read(STORED / "masked-1.fits")
    with pytest.warns(AstropyUserWarning, match="'epoch' is not read.*time_scale="):
        assert Elements.from_table(table).epoch is None
    epoch = Elements.from_table(table, time_scale="tt").epoch
    assert (epoch.scale, epoch[0].isot) == ("tt", "2026-01-31T12:00:00.000")


@pytest.mark.filterwarnings("ignore:.*rough place")
@pytest.mark.parametrize("suffix", ["pickle", "ecsv"])
def test_a_move_is_undone(suffix):
    r, _ = opened(f"moved-1.{suffix}").change_attractor("earth").to_vectors()
    assert u.allclose(r, [7000, 0, 0] * u.km, rtol=0, atol=1 * u.mm)


@pytest.mark.parametrize("suffix", ["pickle", "ecsv", "fits"])
def test_names_centres_and_segments_in_format_3(suffix, tmp_path):
    elements = opened(f"context-3.{suffix}")
    assert elements.name.tolist() == ["ONE", "ONE", "TWO", ""]
    assert elements.object_id.tolist() == ["2026-001A", "2026-001A", "", ""]
    assert [orbit.attractor for orbit in elements[:3]] == ["earth", "earth", "moon"]
    assert elements.epoch.mask.tolist() == [False, False, False, True]
    assert u.allclose(elements.to_vectors()[1][1], [0, 8, 0] * KM_S, atol=1e-14 * KM_S)
    astro_coe.write_oem(tmp_path / "a.oem", elements[:3])
    text = (tmp_path / "a.oem").read_text()
    assert (text.count("META_START"), text.count("TIME_SYSTEM = GPS")) == (3, 3)


@pytest.mark.parametrize("name", ["tle-3.pickle", "tle-3.ecsv", "tle-3.fits", "tle-4.pickle"])
def test_the_orbit_of_a_tle(name):
    elements = opened(name)
    position = [[4372.1059222548665, -5209.876033081858, 12.084729112675678]] * u.km
    assert u.allclose(elements.to_vectors()[0], position, rtol=0, atol=1 * u.mm)
    assert elements[0].name == "STATION"


def test_a_set_in_format_4():
    assert export_tle(opened("tle-4.pickle")[0].to_sgp4()) == (
        "1 25544U 98067A   20031.51234567  .00001234  00000-0  30000-4 0  9996",
        "2 25544  51.6440 310.1234 0005000 200.1000 160.2000 15.49123456210006",
    )


def test_an_orbit_that_was_stored_without_its_set_is_not_moved_in_silence():
    with pytest.warns(AstropyUserWarning, match="SGP4"):
        opened("tle-3.pickle").at("2020-02-05")
