import numpy as np
import pytest
import spiceypy
from astropy import units as u
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements

from support import GM_EARTH, KM3_S2, KM_S, assert_elements, numbers, state_of

KNOWN = np.array([(8000.0, 0.1, 0.5, 1.0, 2.0, 0.3), (9000.0, 1.5, 2.5, 4.0, 5.0, -1.0)])
STATES = np.array([np.concatenate(state_of(GM_EARTH, *row)) for row in KNOWN])
PLAIN = "x y z vx vy vz"


def table(names=PLAIN, **others):
    result = Table(STATES, names=names.split("|" if "|" in names else None))
    result.update(others)
    return result


def convert(source, attractor="earth", **options):
    return Elements.from_table(source, attractor, **{"units": "km,km/s", **options})


@pytest.mark.parametrize(
    "names",
    [
        "X (km)|Y (km)|Z (km)|VX (km/s)|VY (km/sec)|VZ [km s-1]",
        "x_km y_km z_km vx_km_s vy_kmps vz_km_per_s",
        "pos_x_km pos_y_km pos_z_km vel_x_kms vel_y_kms vel_z_kms",
    ],
)
def test_units_from_headers(names):
    assert_elements(numbers(Elements.from_table(table(names), "earth")), KNOWN.T, 1e-13)


@pytest.mark.parametrize(
    "names",
    [
        PLAIN,
        "X Y Z X_DOT Y_DOT Z_DOT",
        "rx ry rz v_x v_y v_z",
        "x1 y1 z1 xdot1 ydot1 zdot1",
        "sat_x sat_y sat_z sat_v_x sat_v_y sat_v_z",
        "Position X|Position Y|Position Z|Velocity X|Velocity Y|Velocity Z",
        " ".join(f"Sat.EarthMJ2000Eq.{name}" for name in PLAIN.upper().split()),
    ],
)
def test_usual_names_and_no_assumed_units(names):
    source = table(names, sigma_x=[1.0, 2.0], x_ddot=[0.0, 0.0])
    assert_elements(numbers(convert(source[source.colnames[::-1]])), KNOWN.T, 1e-13)
    with pytest.raises(u.UnitsError, match="no units: pass units="):
        Elements.from_table(source, "earth")


@pytest.mark.parametrize(
    "units",
    [
        (u.km, KM_S),
        ["km", "km/s"],
        "KM-S",
        dict(zip(PLAIN.split(), ["km"] * 3 + [KM_S] * 3, strict=True)),
    ],
)
def test_forms_of_units(units):
    assert_elements(numbers(convert(table(), units=units)), KNOWN.T, 1e-13)


def test_units_from_columns_may_differ_but_not_contradict():
    source = QTable(STATES, names=PLAIN.split(), units=[u.km] * 3 + [KM_S] * 3)
    source["y"] = source["y"].to(u.m)
    assert_elements(numbers(Elements.from_table(source, "earth")), KNOWN.T, 1e-13)
    with pytest.raises(u.UnitsError, match="both 'm' and 'km'"):
        convert(source)


def test_vector_columns():
    source = QTable({"r": STATES[:, :3] * u.km, "v": STATES[:, 3:] * KM_S})
    assert_elements(numbers(Elements.from_table(source, "earth")), KNOWN.T, 1e-13)


def test_two_candidate_sets_are_listed():
    source = table(**{f"b_{name}": STATES[::-1, i] for i, name in enumerate(PLAIN.split())})
    assert_elements(numbers(convert(source)), KNOWN.T, 1e-13)  # the set with no further words
    source.rename_columns(PLAIN.split(), [f"a_{name}" for name in PLAIN.split()])
    with pytest.raises(ValueError, match=r"\(a_x, a_y, .*\) or \(b_x, .*columns="):
        convert(source)
    assert_elements(numbers(convert(source, columns=source.colnames[6:])), KNOWN[::-1].T, 1e-13)
    renamed = convert(table("x y z vx vy w"), columns={"vz": "w"})
    assert_elements(numbers(renamed), KNOWN.T, 1e-13)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (table()["x", "y", "z"], {}, "positions only"),
        (table("a e i raan argp nu"), {}, "angle_unit="),
        (table(), {"attractor": None}, "no centre is stated: pass attractor="),
        (table(), {"columns": list("abcdef")}, "columns= names 'a'"),
        (table(), {"units": "km"}, "a length and a speed"),
        (table(), {"plane": "ecliptic"}, "frame="),
        (table(), {"frame": "XYZ"}, "'XYZ' is not known"),
        (table("x_ecef y_ecef z_ecef vx_ecef vy_ecef vz_ecef"), {}, "ecef turns with time"),
        (table(" ".join(f"Sat.Mine.{x}" for x in PLAIN.split())), {}, "'Mine' is not known"),
        (table(mjd_tdb=[6e4, 6e4]), {"time_scale": "utc"}, "both TDB and UTC"),
        (table(epoch=["2026-01-01", "soon"]), {}, "row 1: cannot read the date 'soon'"),
        (table(date=["2026-01-01"] * 2, time=["2026-01-02"] * 2), {}, "any of date, time"),
        (table(" ".join(f"ECR_{x}" for x in PLAIN.split())), {}, "ECR turns with time"),
        (table("ecefX b c d e f"), {"columns": ["ecefX", *"bcdef"]}, "ecef turns with time"),
        (table(**{"Coordinate System": ["ITRF"] * 2}), {}, "ITRF turns with time"),
        (table("x(nm) y(nm) z(nm) vx(kt) vy(kt) vz(kt)"), {}, "unknown unit"),
        (STATES, {}, "must be an astropy Table, a DataFrame"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        convert(source, **options)


@pytest.mark.parametrize(
    ("columns", "expected", "scale"),
    [
        ({"when": Time(["2026-01-31T12:00"] * 2, scale="tt")}, "2026-01-31T12:00", "tt"),
        ({"mjd_tdb": [61071.5] * 2}, "2026-01-31T12:00", "tdb"),
        ({"JD": [2461072.0] * 2}, "2026-01-31T12:00", "utc"),
        (
            {"datetime_jd": [2461072.0] * 2, "datetime_str": ["A.D. 2026-Jan-31 12:00"] * 2},
            "2026-01-31T12:00",
            "tdb",
        ),
        ({"Sat.A1ModJulian": [21545.00000039794] * 2}, "2000-01-01T12:00", "tai"),
        ({"Sat.UTCGregorian": ["31 Jan 2026 12:00:00.000"] * 2}, "2026-01-31T12:00", "utc"),
        ({"Time (GPS)": ["2026-01-31 12:00:00"] * 2}, "2026-01-31T12:00:19", "tai"),
        ({"date": ["2026-01-31"] * 2, "time": ["12:00:00"] * 2}, "2026-01-31T12:00", "utc"),
        ({"t": np.array(["2026-01-31T12:00"] * 2, "M8[ns]")}, "2026-01-31T12:00", "utc"),
    ],
)
def test_time_columns(columns, expected, scale):
    epoch = convert(table(**columns)).epoch
    assert epoch.scale == scale
    assert abs(epoch - Time(expected, scale=scale)).max() < 1 * u.us


def test_columns_that_are_no_epochs():
    assert convert(table(time=[0.0, 60.0], set=["a", "b"], lighttime=[1.0, 2.0])).epoch is None
    assert convert(table(epoch=["soon", "later"]), columns={"epoch": None}).epoch is None


def test_likely_mistakes_warn():
    for columns in ({"jd": [61000.5] * 2}, {"mjd": [2461000.5] * 2}):
        with pytest.warns(AstropyUserWarning, match="JD and MJD mixed up"):
            convert(table(**columns))
    with pytest.warns(AstropyUserWarning, match="check its units"):
        convert(table(origin=["Earth"] * 2), GM_EARTH * 1e9 * KM3_S2)


def test_one_row_and_words_with_other_uses():
    source = table(origin=["JPL"] * 2, plane=["A", "B"])
    assert_elements(numbers(convert(source[1])[0]), KNOWN[1], 1e-13)


def test_masked_cells_give_nan():
    source = table(vy=MaskedColumn(STATES[:, 4], mask=[True, False]))
    assert np.isnan(convert(source).ecc).tolist() == [True, False]


def test_data_frames():
    pandas = pytest.importorskip("pandas")
    index = pandas.date_range("2026-01-31 13:00", periods=2, tz="Europe/Paris")
    frame = pandas.DataFrame(STATES, index, PLAIN.split()).assign(unit=["a", None])
    elements = convert(frame)
    assert_elements(numbers(elements), KNOWN.T, 1e-13)
    assert elements.epoch[0].isot == "2026-01-31T12:00:00.000"
    assert (
        convert(frame.reset_index(names="epoch").convert_dtypes())
        .epoch[1]
        .isot.startswith("2026-02-01T12")
    )


def test_rows_with_their_own_centre_and_frame():
    turn = spiceypy.pxform("J2000", "ECLIPJ2000", 0.0)
    lunar = np.array(state_of(4902.8001184575496, *KNOWN[1])) @ turn.T
    source = Table(np.array([STATES[0], lunar.ravel(), STATES[0]]), names=PLAIN.split())
    source.update({"center": ["Earth", "MOON", "Earth"], "frame": ["ICRF", "ECLIPJ2000", "ICRF"]})
    elements = convert(source, None)
    assert_elements(numbers(elements), KNOWN[[0, 1, 0]].T, 1e-13)
    assert elements.plane == "equator"
    assert u.allclose(elements.k, [GM_EARTH, 4902.8, GM_EARTH] * KM3_S2, rtol=1e-7)


@pytest.mark.parametrize("suffix", [".ecsv", ".fits"])
def test_to_table_survives_a_file(tmp_path, suffix):
    epoch = Time(2461072.0, [0.123456789012345, 0.3], format="jd", scale="tdb")
    elements = convert(table(epoch=epoch), 132712440041.27942 * KM3_S2, frame="ecliptic")
    elements.to_table().write(tmp_path / f"t{suffix}")
    back = QTable.read(
        tmp_path / f"t{suffix}", **({"astropy_native": True} if suffix == ".fits" else {})
    )
    assert back.colnames == ["epoch", "p", "a", "ecc", "inc", "raan", "argp", "nu", "k"]
    for name in back.colnames:
        assert np.all(back[name] == getattr(elements, name)), name
    assert (back["epoch"].scale, back.meta["PLANE"]) == ("tdb", "ecliptic")


def test_to_table_of_any_shape_and_columns():
    elements = convert(table())
    assert len(elements[0].to_table()) == 1
    assert len(elements[None][[0, 0, 0]].to_table(["r_p"])) == 6
    assert len(convert(table(epoch=["2026-01-01"] * 2)[:0]).to_table()) == 0
    with pytest.raises(ValueError, match="no element is called 'e'"):
        elements.to_table(["e"])
