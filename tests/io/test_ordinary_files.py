"""Values that catalogues, workbooks and DataFrames hold, and that must come out whole."""

import io
import json
from decimal import Decimal

import numpy as np
import pytest
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements, ReadError

from samples import ASTEROIDS, MPC_JSON, SBDB_JSON, stk

STATE = {"x": 7000.0, "y": 0.0, "z": 0.0, "vx": 0.0, "vy": 6.0, "vz": 4.5}
FIT = "  2 MPO123456  7023  16 1821-2020 0.59 M-v 38h MPCW       0803"
FIT += f"{'(99) One':>13}{20200204:>24}"


def table_of(text, *arguments, **options):
    return astro_coe.read_table(io.StringIO(text), *arguments, **options)


def as_parquet(table):
    pytest.importorskip("pyarrow.parquet").write_table(table, file := io.BytesIO())
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("layout", ["columns", "lines", "unpadded"])
def test_how_good_an_orbit_of_the_mpc_is(layout):
    start = ASTEROIDS.splitlines()[0][:103]
    row = " ".join((start + FIT).split()) if layout == "unpadded" else start + FIT
    table = table_of(f"{row}\n{start}\n" + ("# a comment\n" if layout == "lines" else ""))
    names = ["U", "reference", "n_obs", "n_opp", "arc", "rms", "computer", "last_obs"]
    expected = ["2", "MPO123456", 7023, 16, "1821-2020", 0.59, "MPCW", "20200204"]
    assert list(table[names][0]) == expected
    assert table["n_obs"].mask.tolist() == [False, True]
    assert table.meta["identifiers"] == ["designation"]


def test_an_id_is_the_same_after_a_write(tmp_path):
    table = table_of(ASTEROIDS)
    astro_coe.write(tmp_path / "out.ecsv", table)
    assert astro_coe.read(tmp_path / "out.ecsv").object_id is table["orbit"].object_id is None


def test_the_other_values_of_json():
    document = json.loads(SBDB_JSON)
    document["orbit"] |= {"moid": ".25", "n_obs_used": 86, "condition_code": "0"}
    document["phys_par"] = [{"name": "H", "value": "19.09", "sigma": "0.19"}]
    table = table_of(json.dumps(document))
    assert list(table["moid", "n_obs_used", "H", "H_sigma"][0]) == [0.25, 86, 19.09, 0.19]

    document = json.loads(MPC_JSON)
    document |= {"magnitude_data": {"H": 26.0}, "moid_data": {"Earth": 0.01}}
    table = table_of(json.dumps(document))
    assert list(table["H", "moid_Earth"][0]) == [26.0, 0.01]
    assert "H" not in table.meta["identifiers"]


def test_the_mpcs_comets_as_json():
    comet = {"Year_of_perihelion": 2027, "Month_of_perihelion": 2, "Day_of_perihelion": 10.25}
    comet |= {"Perihelion_dist": 0.3, "e": 1, "Peri": 187.0, "Node": 334.0, "i": 11.0, "H": 14.3}
    comet["Designation_and_name"] = "C/2027 A1"
    dated = comet | {"Epoch_year": 2027, "Epoch_month": 2, "Epoch_day": 1}
    table = table_of(json.dumps([comet, dated]))
    orbits = table["orbit"]
    assert list(orbits.epoch.tt.isot) == ["2027-02-10T06:00:00.000", "2027-02-01T00:00:00.000"]
    assert u.allclose(orbits.t_p, [0, -9.25] * u.day, atol=1 * u.ms)
    assert (orbits.plane, orbits.name[0], table["H"][0]) == ("ecliptic", "C/2027 A1", 14.3)


def test_a_date_with_a_fraction_of_a_day(read):
    for date in ("2024-09-27.74", "2024 Sep 27.74", "2024 09 27.74"):
        text = f"epoch,{','.join(STATE)}\n{date},7000,0,0,0,6,4.5\n"
        assert read(text, "earth", units="km-s").epoch.isot == ["2024-09-27T17:45:36.000"]
    moved = read(text, "earth", units="km-s", at="2024-09-28.5")
    assert moved.epoch.isot == "2024-09-28T12:00:00.000"


@pytest.mark.filterwarnings("error")
def test_a_perihelion_before_utc(read):
    text = "epoch,r_p_au,e,i_deg,raan_deg,argp_deg,periapsis_epoch\n"
    orbits = read(text + "2000-01-01,100,0.9,10,20,30,1950-01-01\n", "sun")
    assert u.allclose(orbits.t_p, 18262 * u.day, atol=1 * u.min)


def test_a_list_of_points_that_opens_with_begin(read):
    text = stk().replace("EphemerisTimePosVel", "BEGIN EphemerisTimePosVel")
    assert np.all(read(text).a == read(stk()).a)


def test_vectors_in_cells_get_the_true_cause(read):
    with pytest.raises(ReadError, match="a whole vector in each of two cells"):
        read('A,0,"(7000.0, 10.0, 20.0)","(0.1, 5.0, 5.5)"\n')


@pytest.mark.parametrize("first", ["hidden", "cover"])
def test_the_first_visible_sheet_with_orbits_is_read(read, first):
    book = pytest.importorskip("openpyxl").Workbook()
    if first == "hidden":
        book.active.append(list(STATE))
        book.active.append([9000, 0, 0, 0, 5, 4])
    else:
        book.active.append(["Our orbits", "x, y, z", 2026])
    sheet = book.create_sheet("Orbits")
    sheet.append(list(STATE))
    sheet.append(list(STATE.values()))
    book.worksheets[0].sheet_state = "hidden" if first == "hidden" else "visible"
    book.active = sheet
    book.save(file := io.BytesIO())
    with pytest.warns(AstropyUserWarning, match="only the sheet 'Orbits'"):
        orbits = read(file.getvalue(), "earth", units="km-s")
    assert orbits.to_vectors()[0][0, 0].value == pytest.approx(7000)


@pytest.mark.parametrize("digits", [18, 20])
def test_a_long_id_stays_whole(digits):
    pa = pytest.importorskip("pyarrow")
    number = 10 ** (digits - 1) + 1
    ids = pa.array([Decimal(number)], pa.decimal128(digits, 0))
    file = as_parquet(pa.table({"id": ids} | {x: [y] for x, y in STATE.items()}))
    assert int(astro_coe.read_table(file, "earth", units="km-s")["id"][0]) == number


def test_the_widest_integers_of_polars():
    polars = pytest.importorskip("polars", minversion="1.18")
    table = polars.DataFrame([STATE]).with_columns(
        id=polars.Series([2**70 + 1], dtype=polars.Int128)
    )
    assert int(Elements.from_table(table, "earth", units="km-s").object_id[0]) == 2**70 + 1


def test_an_index_of_dates_through_parquet():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame([STATE], index=pandas.DatetimeIndex(["2026-03-01 12:00"]))
    file = as_parquet(pytest.importorskip("pyarrow").Table.from_pandas(frame))
    assert astro_coe.read(file, "earth", units="km-s").epoch.isot == ["2026-03-01T12:00:00.000"]


def adam_cores(sides, **more):
    pa = pytest.importorskip("pyarrow")
    state = {"x": 1.0, "y": 0.0, "z": 0.0, "vx": 0.0, "vy": 0.017, "vz": 0.001}
    state |= {"time": {"days": 60000, "nanos": 0}, "origin": {"code": "SUN"}}
    matrices = (np.diag(np.arange(1.0, side + 1) * 1e-12).ravel().tolist() for side in sides)
    rows = [{"coordinates": state | {"covariance": {"values": x}}} | more for x in matrices]
    return pa.Table.from_pylist(rows)


@pytest.mark.parametrize("sides", [(6, 9), (9, 9)])
def test_adam_cores_larger_covariances_and_default_scale(sides):
    table = adam_cores(sides)
    for orbits in (astro_coe.read(as_parquet(table)), Elements.from_table(table)):
        assert (orbits.epoch.scale, orbits.epoch[0].mjd) == ("tai", 60000)
        states = orbits.to_table(states=True, sigma=True)
        assert u.allclose(states["sigma_vz"], 6e-12**0.5 * u.au / u.day)


def test_adam_cores_forces_are_told_of():
    table = adam_cores([6], non_gravitational_parameters={"A1": 0.0, "A2": 1e-14})
    with pytest.warns(AstropyUserWarning, match="non-gravitational terms A2 are left out"):
        astro_coe.read(as_parquet(table))
