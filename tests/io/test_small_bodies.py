"""The asteroid community's files. The rows written here are of made-up bodies."""

import io
import json
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import get_body_barycentric
from astropy.table import QTable, Table
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements, ReadError
from astro_coe._cli import main

from samples import MPC_JSON, SBDB_JSON, SORCHA
from support import KM3_S2, assert_same_states, state_of

AU = 149597870.7
SUN = 132712440041.27942
S = {"attractor": "sun", "units": "au", "angle_unit": "deg", "frame": "ecliptic"}
COMETARY_UNITS = [u.au, u.one, u.deg, u.deg, u.deg, u.day]
COMETARY = ["r_p", "ecc", "inc", "raan", "argp", "periapsis_epoch"]


def degrees(elements, *names):
    return [getattr(elements, name)[0].to_value(u.deg) for name in names]


def sigmas(elements, names=COMETARY, units=COMETARY_UNITS):
    return [elements.sigma(x)[0].to_value(unit) for x, unit in zip(names, units, strict=True)]


@pytest.mark.filterwarnings("ignore:.*non-gravitational")
@pytest.mark.parametrize("name", ["2012HN13_mpcorb_yarkovsky.json", "2020AB_mpcorb.json"])
def test_the_sigmas_that_the_mpc_prints(reference_samples, name):
    path = reference_samples / "orbits" / name
    elements, printed = astro_coe.read(path), json.loads(path.read_text())
    cartesian = np.sqrt(elements.covariance("cartesian")[0].diagonal())
    np.testing.assert_allclose(
        cartesian, printed["CAR"]["coefficient_uncertainties"][:6], rtol=6e-6
    )
    np.testing.assert_allclose(
        sigmas(elements), printed["COM"]["coefficient_uncertainties"][:6], rtol=6e-6
    )
    values = printed["COM"]["coefficient_values"]
    assert degrees(elements, "inc", "raan", "argp") == pytest.approx(values[2:5], abs=1e-9)
    assert elements.periapsis_epoch.tt.mjd == pytest.approx(values[5], abs=1e-8)


def test_the_mpcs_json_as_its_api_wraps_it(read):
    document = json.loads(MPC_JSON)
    document["CAR"]["coefficient_names"].append("yarkovski")
    with pytest.warns(AstropyUserWarning, match="non-gravitational terms yarkovski"):
        elements = read(json.dumps([{"mpc_orb": [document]}, 200]))
    assert (elements.plane, elements.epoch.tt.mjd) == ("ecliptic", [60000])
    assert elements.a.value == pytest.approx(1 / (2 - 0.0004 / 0.01720209895**2))
    np.testing.assert_allclose(elements.covariance("cartesian")[0], np.eye(6) * 1e-16, atol=1e-30)


@pytest.mark.parametrize("plane", [None, "equator"])
def test_a_covariance_stays_with_the_elements_of_its_own_epoch(read, plane):
    elements = read(SBDB_JSON, plane=plane)
    assert (elements.epoch.tdb.jd, elements.r_p.value) == ([2459000.5], pytest.approx(2.1))
    back = Elements.from_table(elements.to_table(), plane="ecliptic")
    assert sigmas(back) == pytest.approx(np.array([2, 1, 6, 4, 5, 3]) * 1e-6, rel=1e-6)
    stored = Elements.from_table(QTable.read(io.BytesIO(SBDB_JSON.encode()), format="jpl.sbdb"))
    assert sigmas(stored) == pytest.approx(sigmas(back), rel=1e-6)


def test_an_object_of_the_small_body_database_without_a_covariance(read):
    document = json.loads(SBDB_JSON)
    del document["orbit"]["covariance"]
    document["orbit"]["model_pars"] = [{"name": "A2", "kind": "EST"}, {"name": "R0", "kind": "SET"}]
    with pytest.warns(AstropyUserWarning, match="terms A2 are left out"):
        elements = read(json.dumps(document))
    assert (elements.epoch.tdb.jd, elements.a.value) == ([2460000.5], pytest.approx(2.5))
    assert degrees(elements, "mean_anomaly") == pytest.approx([90])


def test_a_packed_covariance_is_not_guessed_at(read):
    document = json.loads(SBDB_JSON)
    document["orbit"]["covariance"]["data"] = ["1e-12"] * 21
    with pytest.raises(ReadError, match="cov=mat"):
        read(json.dumps(document)).sigma("a")


@pytest.mark.filterwarnings("ignore:.*rough place")
def test_format_gives_each_row_its_kind_centre_and_plane(read):
    r, v = state_of(SUN, 2.4 * AU, 0.2, *np.radians([10, 30, 60]), 0)
    state = " ".join(map(str, [*r / AU, *v * 86400 / AU]))
    text = "!!OID FORMAT q e i node argperi t_p H t_0\nA COM 2 0.2 10 30 60 60000 15 60000\n"
    text += f"B KEP 2.5 0.2 10 30 60 0 15 60000\nC CAR {state} 15 60000\n"
    elements = read(text)
    assert (elements.plane, elements.epoch.scale) == ("ecliptic", "tt")
    assert_same_states(elements, (r, v), 1e-14)

    head = "ObjID,FORMAT,x,y,z,xdot,ydot,zdot,epochMJD_TDB\n"
    rows = (f"A,{code},{state.replace(' ', ',')},60000\n" for code in ("CART", "BCART", "BCART_EQ"))
    found = read(head + "".join(rows), "sun", ephemeris="builtin").to_vectors()[0].to_value(u.km)
    sun = get_body_barycentric("sun", read(SORCHA).epoch[0]).xyz.to_value(u.km)
    c, s = np.cos(np.radians(84381.448 / 3600)), np.sin(np.radians(84381.448 / 3600))
    turned = np.array([[1, 0, 0], [0, c, -s], [0, s, c]]) @ r
    np.testing.assert_allclose(found, [turned, turned - sun, r - sun], atol=1e-3)


@pytest.mark.filterwarnings("ignore:.*rough place")
def test_barycentric_elements_are_moved_whoever_names_the_columns(read):
    text = SORCHA.replace("COM", "BCOM")
    assert read(text).k.to_value(KM3_S2) > 1.001 * SUN
    moved = read(text, "sun")
    assert abs(moved.r_p[0] - 2 * u.au) > 1e-4 * u.au
    named = read(text, columns={"r_p": "q", "periapsis_epoch": "t_p_MJD_TDB"}, **S)
    assert u.allclose(named.r_p, moved.r_p, rtol=1e-13)
    with pytest.raises(ReadError, match=r"line 3: the FORMAT 'DEL'"):
        read(text + text.splitlines()[1].replace("BCOM", "DEL") + "\n")


@pytest.mark.parametrize(
    ("names", "row", "attributes", "units"),
    [
        ("q,e,inc,node,argPeri,t_p_MJD_TDB", "COM,2,.2,10,30,60,59900", COMETARY, COMETARY_UNITS),
        (
            "a,e,inc,node,argPeri,ma",
            "KEP,2,.2,10,30,60,300",
            ["a", *COMETARY[1:5], "mean_anomaly"],
            [*COMETARY_UNITS[:5], u.deg],
        ),
        ("x,y,z,xdot,ydot,zdot", "BCART_EQ,1,1,1,0,.01,0", None, None),
    ],
)
def test_layups_covariance_is_of_the_rows_own_values(read, names, row, attributes, units):
    expected = np.arange(1, 7) * 1e-6
    header = ",".join(f"cov_{i}_{j}" for i in range(6) for j in range(6))
    cells = ",".join(map(str, np.diag(expected**2).flat))
    text = f"provID,FORMAT,{names},epochMJD_TDB,{header}\nA,{row},60000,{cells}\n"
    for elements in (read(text), Elements.from_table(Table.read(text, format="csv"))):
        if attributes:
            assert sigmas(elements, attributes, units) == pytest.approx(expected, rel=1e-9)
        else:
            assert np.sqrt(elements.covariance("cartesian")[0].diagonal()) == pytest.approx(
                expected
            )


def test_tabs_that_only_line_up_the_columns(read):
    text = "ObjID\t\ta\t\te\tinc\tnode\targPeri\t\tma\nLong_name\t2.5000\t0.2\t5\t\t30\t60\t90\n"
    elements = read(text, **S)
    assert [elements.a[0].value, *degrees(elements, "mean_anomaly")] == pytest.approx([2.5, 90])


def test_what_is_printed_best_is_used(read):
    head = "full_name,epoch,e,a,q,i,om,w,ma,tp\n"
    far = read(head + "A,2463000.5,0.9602,2.600,0.103,10.00,30.00,60.00,170.00,2462277.39\n")
    assert [far.a[0].value, *degrees(far, "mean_anomaly")] == pytest.approx([2.6, 170], rel=1e-13)
    # A comet's M of 0.00 degrees spans decades, and its a supplies the digits that e lacks.
    near = read(head + "B,2463000.5,0.9999,1.783e+04,1.234,10,30,60,0.00,2462990.25\n")
    found = [near.r_p[0].value, near.a[0].value, near.t_p[0].to_value(u.day)]
    assert found == pytest.approx([1.234, 17830, 10.25], rel=1e-9)


@pytest.mark.parametrize("case", [str, str.upper, str.title])
def test_a_comet_with_only_a_calendar_date(read, case):
    comet = read(case("full_name,e,q,i,om,w,tp_cal\n") + "C,1.0000,0.750,40,30,60,2031-02-03.5\n")
    assert (comet.r_p[0].value, comet.ecc[0], comet.nu[0].value) == (0.75, 1, 0)
    assert comet.epoch[0].tdb.isot == "2031-02-03T12:00:00.000"


def test_dates_before_the_common_era(read):
    # Meeus, Astronomical Algorithms, chapter 7.
    text = "full_name,e,q,i,om,w,tp_cal\nC,1,1,4,3,6,-1000-07-12.5\nD,1,1,4,3,6,0837-04-10.3\n"
    assert read(text).epoch.tdb.jd == pytest.approx([1356001.0, 2026871.8], abs=1e-8)


@pytest.mark.parametrize("count", ["jd", "mjd"])
def test_epochs_as_mjd_beside_perihelia_as_jd(read, count):
    text = "Object,Epoch,TP,e,i,w,Node,q\nA,60000,2460100.5,0.6,10,60,30,1.2\n"
    text += "B,-9000,2391000.5,0.7,12,50,20,0.9\n"
    columns = {"r_p": "q", "argp": "w", "periapsis_epoch": "TP"}
    elements = read(text, columns=columns, time_format=count, time_scale="tdb", **S)
    assert elements.epoch[0].isot == "2023-02-25T00:00:00.000"
    assert degrees(elements, "mean_anomaly") == pytest.approx([-18.968], abs=5e-4)


def test_the_advice_for_a_table_with_q(read):
    with pytest.raises(
        ReadError, match=r"columns=\{'r_p': 'q', 'periapsis_epoch': 't_p_MJD_TDB'\}"
    ):
        read("ObjID,q,e,inc,node,argPeri,t_p_MJD_TDB\nC/2031 AA61,2,1.001,100,30,60,63010\n")


@pytest.mark.parametrize(
    "columns", [None, {"lonper": "long_peri", "mean_longitude": "mean_longitude"}]
)
def test_longitudes_as_planetary_theories_give_them(read, columns):
    head = "semi_major_axis,eccentricity,inclination,mean_longitude,long_peri,long_asc_node\n"
    elements = read(head + "1.5,0.1,2,100,70,40\n", columns=columns, **S)
    assert degrees(elements, "argp", "mean_anomaly") == pytest.approx([30, 30])
    below = read(head + "1.5,0.1,-2,70,70,40\n", columns=columns, **S)
    assert_same_states(below, state_of(SUN, 1.485 * AU, 0.1, *np.radians([-2, 40, 30, 0])), 1e-14)


JPL_COMETS = """\
Num  Name     Epoch      q           e        i         w        Node          Tp       Ref
------------ ------ ----------- ---------- --------- --------- --------- -------------- -----
901P/Example  60000  1.20000000 0.60000000  10.00000  60.00000  30.00000 20230605.00000 JPL 1
"""
JPL_ASTEROIDS = """\
 Num   Name       Epoch      a          e        i         w        Node        M       Ref
------ ---------- ----- ---------- ---------- --------- --------- --------- ----------- -----
   901 An Example 60000  3.0000000 0.60000000  10.00000  60.00000  30.00000  12.5000000 JPL 1
"""


@pytest.mark.parametrize(("text", "mean_anomaly"), [(JPL_COMETS, -18.968), (JPL_ASTEROIDS, 12.5)])
def test_the_way_forward_for_jpls_files_of_elements(read, text, mean_anomaly):
    with pytest.raises(ReadError, match=r"^the file is .*JPL's ELEMENTS") as refusal:
        read(text)
    names, rest = re.search(r"columns=(\{.*\})(.*)", str(refusal.value)).groups()
    options = dict(re.findall(r"(\w+)='(.*?)'", rest))
    elements = read(text, columns=json.loads(names.replace("'", '"')), **options)
    assert (elements.a[0].value, elements.epoch[0].tdb.mjd) == pytest.approx((3, 60000))
    assert degrees(elements, "mean_anomaly") == pytest.approx([mean_anomaly], abs=5e-4)


def test_the_flags_for_jpls_comets_can_be_pasted(tmp_path, capsys):
    (path := tmp_path / "ELEMENTS.COMET").write_text(JPL_COMETS)
    command = ["convert", str(path), "-o", str(tmp_path / "out.ecsv")]
    assert main(command) == 1
    flags = capsys.readouterr().err.partition(": pass ")[2].split()
    assert main(command + flags) == 0
    assert astro_coe.read(tmp_path / "out.ecsv").a[0].value == pytest.approx(3)


KEP = "ObjID,FORMAT,a,e,inc,node,argPeri,ma,epochMJD_TDB\nA,KEP,2.5,0.2,5,30,60,90,60000\n"


def test_the_units_that_a_table_with_format_states():
    table = Table.read(KEP, format="csv")
    table["a"], table["ma"] = [2.5 * AU] * u.km, [np.pi / 2] * u.rad
    elements = Elements.from_table(table)
    assert [elements.a[0].value, *degrees(elements, "mean_anomaly")] == pytest.approx([2.5, 90])


@pytest.mark.parametrize(
    ("old", "new", "options"),
    [
        ("ObjID", "epoch_year", {}),
        ("ObjID", "p", {}),
        ("ObjID", "t_p", {"columns": {"argp": "argPeri"}}),
        ("60000", "2460000.5", {"time_format": "jd"}),
        ("60000", "2023-02-25", {}),
    ],
)
def test_other_columns_and_times_beside_format(read, old, new, options):
    text = KEP.replace(old, new).replace("\nA,", "\n2023,").replace("MJD_TDB", "")
    elements = read(text, **options)
    found = [elements.a[0].value, *degrees(elements, "mean_anomaly"), elements.epoch[0].mjd]
    assert found == pytest.approx([2.5, 90, 60000])


def test_a_barycentric_format_counts_under_any_headers(read):
    text = KEP.replace("KEP", "BKEP")
    other = text.replace("a,e,inc,node,argPeri,ma", "a_au,ecc,inc_deg,raan_deg,argp_deg,ma_deg")
    assert read(other, "sun").a.value == pytest.approx(read(text, "sun").a.value, rel=1e-13)


def test_layups_failed_fits_and_wrapped_hyperbolas(read):
    elements = read(KEP + "B,NONE" + ",nan" * 7 + "\n", on_invalid="nan")
    assert np.isnan(elements.a).tolist() == elements.epoch.mask.tolist() == [False, True]
    with pytest.warns(AstropyUserWarning, match="layup writes a negative one"):
        read(KEP.replace("2.5,0.2,5,30,60,90", "-2.5,1.2,5,30,60,350"))


def test_a_damaged_covariance_does_not_stop_json(read):
    mpc, short, alone = json.loads(MPC_JSON), json.loads(SBDB_JSON), json.loads(SBDB_JSON)
    mpc["CAR"]["covariance"]["cov01"] = "****"
    del short["orbit"]["covariance"]["data"][-1], alone["orbit"]["covariance"]["elements"]
    for document in (mpc, short, alone):
        elements = read(json.dumps(document))
        with pytest.raises(ReadError, match="the covariance"):
            elements.sigma("a")
    mpc["CAR"]["covariance"] = dict.fromkeys(mpc["CAR"]["covariance"], 0.0)
    assert np.isnan(read(json.dumps(mpc)).sigma("a"))


@pytest.mark.parametrize("label", ["full_name", "pdes"])
def test_bodies_without_a_name_are_not_one_object(read, label):
    orbits = read(
        f"{label},name,epoch,e,a,i,om,w,ma\n"
        "433,Eros,2460000.5,.2228,1.458,10.83,304.29,178.93,110.78\n"
        "1979 VA,,2460000.5,.3,2,10,30,17,11\n"
        "1980 AA,,2459000.5,.4,2.2,11,40,18,12\n"
    )
    with pytest.raises(ValueError, match="of 2 objects"):
        orbits[1:].interpolate("2022-01-01")


def test_a_moved_export_of_the_database_tells_its_epochs_from_its_forces():
    text = (
        "pdes,epoch,epoch_cal,e,a,i,om,w,ma,A1,A2\n"
        "901,2460000.5,2023-02-25.0,0.223456,1.5,10,30,60,90,,-2.9e-14\n"
    )
    with pytest.warns(AstropyUserWarning, match="non-gravitational terms A2:"):
        table = astro_coe.read_table(io.BytesIO(text.encode()), at="2023-03-01")
    assert table.colnames == ["orbit", "pdes", "input_epoch_cal", "A1", "A2"]
