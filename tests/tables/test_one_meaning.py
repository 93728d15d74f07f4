"""A table means the same in every form that it can take."""

import io
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable, Table
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

import astro_coe
from astro_coe import Elements
from astro_coe._cli import main

from support import GM_EARTH, KM3_S2, KM_S, assert_same_states, state_of

GM_MOON = 4902.800118457549
STATES = {"x_km": [7000.5, 2000.0], "y_km": [0.0, 10.0], "z_km": [1.0, 0.0]}
STATES |= {"vx_km_s": [0.0, 0.1], "vy_km_s": [7.5, 1.5], "vz_km_s": [1.0, 0.1]}
ELEMENTS = {"a_km": [7000.0, 9000.0], "e": [0.1, 0.3], "i_deg": [10, 120]}
ELEMENTS |= {"raan_deg": [20, 0], "argp_deg": [30, 5], "nu_deg": [40.5, -100]}
DATES = ["2020-01-01T00:00:00", "2020-03-01T12:00:00.5"]


def forms(columns):
    """For each form of a table, a function from the options to its elements."""
    table = Table(columns)
    found = {"Table": lambda **options: Elements.from_table(table, **options)}
    formats = ["ascii.csv", "ascii.ecsv", "fits"]
    try:
        import pandas
        import pyarrow  # noqa: F401
    except ImportError:
        pass
    else:
        formats.append("parquet")
        frame = pandas.DataFrame(columns)
        found["DataFrame"] = lambda **options: Elements.from_table(frame, **options)
    for name in formats:
        with tempfile.TemporaryDirectory() as folder:
            table.write(Path(folder, "table"), format=name)
            data = Path(folder, "table").read_bytes()
        found[name] = lambda data=data, **options: astro_coe.read(io.BytesIO(data), **options)
    return found


def outcome(read, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            elements = read(**options)
        except (ValueError, u.UnitsError) as error:
            # The place of a row, and the call that advice ends in, belong to the form.
            return re.sub(r"(line|row) \d+(: |\))|\n  \S+\(.*", "", str(error))
    epochs = None if elements.epoch is None else elements.epoch.tai.isot.tolist()
    vectors = [x.si.value.tolist() for x in elements.to_vectors()]
    remarks = sorted(str(x.message) for x in caught if x.category is not ResourceWarning)
    return vectors, elements.k.si.value.tolist(), epochs, elements.plane, remarks


def maybe(*columns):
    return st.sampled_from([{}, *columns])


TABLES = st.tuples(
    st.sampled_from([STATES, ELEMENTS, STATES | {"x_km": ["7000.5", "7,000.25"]}]),
    maybe(
        {"epoch": DATES},
        {"epoch": DATES, "time_system": ["TT", "GPS"]},
        {"epoch": DATES, "time_system": ["MET", "UTC"]},
        {"mjd_tdb": [58849, 58850]},
        {"jd": [2458849.5, 2458900.25]},
        {"date": [20200101, 20200301]},
        {"time": [0, 60]},
    ),
    maybe(
        {"center": [301, 399]},
        {"center": [399.0, 399.0]},
        {"center": ["Moon", "earth"]},
        {"center": ["A", "B"]},
        {"origin": [0, 1]},
        {"origin": ["moon", "moon"]},
    ),
    maybe({"frame": ["ICRF", "EME2000"]}, {"frame": ["ecliptic", "TEME"]}, {"frame": [1, 2]}),
    maybe(
        {"center_gm": [398600, 398601]},
        {"center_gm": [4902.8, 4902.8]},
        {"center_gm": ["4e14 m3/s2", "398600"]},
        {"center_gm": ["4 km", "4 km"]},
    ),
    maybe({"object": [301, 5]}, {"object": ["Moon", "probe"]}, {"note": ["a, b", "c"]}),
).map(lambda parts: {name: cells for part in parts for name, cells in part.items()})
OPTIONS = st.fixed_dictionaries(
    {"ephemeris": st.just("builtin")},
    optional={
        "attractor": st.sampled_from(["earth", "moon", GM_EARTH * KM3_S2]),
        "frame": st.just("ICRF"),
        "plane": st.just("ecliptic"),
    },
)


@settings(max_examples=120)
@given(TABLES, OPTIONS)
def test_every_form_gives_the_same_orbits_or_the_same_refusal(columns, options):
    outcomes = {name: outcome(read, options) for name, read in forms(columns).items()}
    assert outcomes == dict.fromkeys(outcomes, outcomes["Table"])


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=60)
@given(
    st.sampled_from([STATES, ELEMENTS]),
    st.sampled_from([DATES, ["0900-01-01T00:00:00", "-0044-03-15T00:00:00"]]),
    maybe({"center": [301, 399]}, {"center_gm": [398600, 398601]}, {"name": ["=a", "b c"]}),
    st.sampled_from([[], ["--states"], ["--elements", "r_p,ecc,inc,raan,argp,periapsis_epoch"]]),
    st.sampled_from(["equator", "ecliptic", "teme"]),
    st.sampled_from(["csv", "ecsv", "fits"]),
)
def test_whatever_the_command_writes_reads_back(
    tmp_path_factory, orbits, dates, more, flags, plane, suffix
):
    folder = tmp_path_factory.mktemp("command")
    source, target = folder / "in.ecsv", folder / f"out.{suffix}"
    meta = {"center": "earth", "frame": "ICRF"}
    Table({"epoch_tt": dates} | orbits | more, meta=meta).write(source)
    when = dates[1] + " TT"
    flags = [*flags, "--plane", plane, f"--at={when}", "-o", str(target)]
    assert main(["convert", str(source), *flags]) == 0

    start = astro_coe.read(source)
    expected = start.propagate(start.epoch[1])
    # A CSV file has no meta, and so leaves out a frame and a single GM.
    options = {"frame": plane} if suffix == "csv" else {}
    if suffix == "csv" and expected.k.isscalar:
        options["attractor"] = "earth"
    back = astro_coe.read(target, plane="equator", **options)
    assert abs(back.epoch - expected.epoch).max() < 1 * u.us
    np.testing.assert_allclose(back.k, expected.k, rtol=1e-15)
    # 900 years of revolutions magnify the last digit of the period.
    assert_same_states(
        back, [x.value for x in expected.to_vectors()], 1e-9 if dates == DATES else 1e-6
    )


def test_a_number_names_a_centre_under_a_name_that_can_mean_nothing_else():
    row = dict(zip(STATES, np.array([[2000, 0, 0, 0, 1.5, 0.1]]).T, strict=True))
    row |= {"epoch": ["2026-01-01"], "frame": ["ICRF"]}
    for read in forms(row | {"center": [301]}).values():
        assert read().k.to_value(KM3_S2) == pytest.approx(GM_MOON)
        moved = read(attractor="earth", ephemeris="builtin")
        assert moved.a.value == pytest.approx(-164149, rel=2e-3)
    for read in forms(row | {"origin": [0]}).values():
        assert read(attractor="moon").a.value == pytest.approx(1 / (2 / 2000 - 2.26 / GM_MOON))


def test_a_gm_that_is_a_number():
    for read in forms(STATES | {"center_gm": [398600, 4902.8]}).values():
        assert read().k.to_value(KM3_S2).tolist() == [398600, 4902.8]
    for table in (
        QTable(STATES | {"center_gm": [4e14, 4e14] * u.m**3 / u.s**2}),
        Table(STATES, meta={"center_gm": 4e14 * u.m**3 / u.s**2}),
        Table(STATES, meta={"CENTERGM": 4e5}),
    ):
        assert Elements.from_table(table).k.to_value(KM3_S2) == pytest.approx(4e5)


@pytest.mark.parametrize(
    "text",
    [
        "{};center_gm\n700,5;0;0;0;0,3;0;62,628\n",
        "{};center_gm (m3/s2)\n700;0;0;0;0.3;0;6.2628e10\n",
        "{};center_gm\nkm;km;km;km/s;km/s;km/s;m3/s2\n700;0;0;0;0.3;0;6.2628e10\n",
    ],
)
def test_a_gm_has_the_mark_and_the_unit_of_its_table(text):
    file = io.BytesIO(text.format(";".join(STATES)).encode())
    assert astro_coe.read(file).k.to_value(KM3_S2) == pytest.approx(62.628)


def test_several_gms_in_the_meta_are_refused():
    with pytest.raises(ValueError, match="use a column"):
        Elements.from_table(Table(STATES, meta={"center_gm": [4e5, 3e5] * KM3_S2}))


def test_which_numbers_name_a_centre():
    named = forms(STATES | {"center_name": ["Moon"] * 2, "center": [1, 2]})
    for read in [*named.values(), *forms(STATES | {"center": [301.0, 301.0]}).values()]:
        assert read().k.to_value(KM3_S2) == pytest.approx(GM_MOON)
    tables = [QTable(STATES | {"center": [1, 2] * u.km}, meta={"center": np.int64(301)})]
    tables += [Table(STATES | {"origin": np.ma.array(["", "Moon"], mask=[1, 0])})]
    for table in tables:
        assert Elements.from_table(table[1:]).k.to_value(KM3_S2) == pytest.approx(GM_MOON)


def test_labels_in_the_index_of_a_dataframe():
    frame = pytest.importorskip("pandas").DataFrame(STATES | {"center": "Moon", "epoch": DATES})
    elements = Elements.from_table(frame.set_index(["center", "epoch"]))
    assert elements.k.to_value(KM3_S2) == pytest.approx(GM_MOON)
    assert elements.epoch[0] == Time(DATES[0])


@pytest.mark.parametrize("name", ["ref_frame_epoch", "plane_epoch"])
def test_an_epoch_that_the_frame_has_no_use_for(name):
    for read in forms(STATES | {"epoch": DATES, name: [2010.0] * 2}).values():
        assert read(attractor="earth", frame="ICRF").inc[0].value == pytest.approx(0.1326, abs=1e-3)


def test_the_frame_epoch_holds_wherever_it_stands():
    dated, frozen = STATES | {"epoch": DATES}, "2000-01-01T12:00:00"
    for table in (
        Table(dated, meta={"frame_epoch": Time(frozen)}),
        Table(dated | {"frame_epoch": [frozen] * 2, "plane_epoch": ["2010-01-01"] * 2}),
    ):
        found = Elements.from_table(table, "earth", frame="MOD")
        assert_same_states(found[0], ([7000.5, 0, 1], [0, 7.5, 1]), 2e-7)  # the frame bias


def test_a_comma_that_could_be_either_mark():
    row = {name: [x] for name, x in zip(STATES, ["700,123", 0, 0, 0, 8, 0], strict=True)}
    for read in forms(row).values():
        with pytest.raises(ValueError, match="1,234 are ambiguous"):
            read(attractor="earth")


@pytest.mark.parametrize("unit", ["s", "min", "h", "d", "yr"])
def test_a_time_since_periapsis_in_any_unit(unit):
    quarter = np.pi / 2 * np.sqrt(7000**3 / GM_EARTH) * u.s
    columns = {"a_km": [7000], "ecc": [0], "inc_deg": [0], "raan_deg": [0], "argp_deg": [0]}
    columns |= {f"t_p [{unit}]": [quarter.to_value(unit)], "a_min": [1], "i_h": [2]}
    expected = state_of(GM_EARTH, 7000, 0, 0, 0, 0, np.pi / 2)
    assert_same_states(Elements.from_table(Table(columns), "earth"), expected, 1e-14)


def test_two_spellings_of_a_frame_keep_what_is_set_on_the_time():
    epoch = Time(DATES, location=(10 * u.deg, 20 * u.deg))
    epoch.delta_ut1_utc = [3.0, 4.0]
    table = QTable(STATES | {"epoch": epoch, "frame": ["ITRF2014", "ITRF2020"]})
    both, alone = (Elements.from_table(x, "earth") for x in (table, table[:1]))
    r, v = alone.to_vectors()
    assert_same_states(both[:1], (r.value, v.to_value(KM_S)), 1e-15)
    assert both.epoch.location == epoch.location
