"""The words in the names of columns: frames, centres, units and times."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements

from samples import EPOCHS, KNOWN, STATES
from support import GM_EARTH, KM3_S2, assert_elements, numbers


def table(pattern, **others):
    """`pattern` has {} for x … vz, or is one for positions and one for velocities."""
    position, _, velocity = pattern.partition("|")
    velocity = velocity or position.replace("{", "v{")
    names = [x.format(axis, X=axis.upper()) for x in (position, velocity) for axis in "xyz"]
    return Table({**dict(zip(names, STATES.T, strict=True)), **others})


def convert(source, attractor="earth", **options):
    return Elements.from_table(source, attractor, **{"units": "km-s", **options})


@pytest.mark.parametrize(
    ("pattern", "plane"),
    [
        ("{}_j2000_ecliptic", "ecliptic"),
        ("{}_ecl_j2000", "ecliptic"),
        ("{}_J2000_Ec", "ecliptic"),
        ("ecliptic {} (ICRF)", "ecliptic"),
        ("sat_{}_eci_j2000", "equator"),
        ("{}_moon_j2000", "equator"),
        ("r_GCRF_{}|v_GCRF_{}", "equator"),
        ("pos_eci_{}|vel_eci_{}", None),
        ("{}_j2000_galactic", None),
        ("{}_mars_equator", None),
        ("SpaceX.{X}|SpaceX.V{X}", None),
        ("SatV_{}", None),
        ("{}_MarsEquator", None),
        ("{}_b1950", None),
        ("sat_m_{}", None),
        ("iss_{}_mean_j2000", "equator"),
        ("sat.position.{}|sat.velocity.{}", None),
    ],
)
def test_a_plane_is_claimed_only_if_every_word_is_understood(pattern, plane):
    elements = convert(table(pattern), GM_EARTH * KM3_S2)
    assert elements.plane == plane
    assert_elements(numbers(elements), KNOWN.T, 1e-13)


@pytest.mark.parametrize(
    "word",
    ["MarsFixed", "mars_fixed", "MOON_ME", "MOON_PA", "rotating", "rot", "lvlh", "EarthGSE",
     "j2000_rotating", "space_fixed", "mars_tod", "ecef_teme", "ecliptic_equatorial",
     "tod_ecliptic", "IAU_MARS", "pcpf", "MSO"],
)  # fmt: skip
def test_frames_that_turn_or_conflict_are_refused_by_name(word):
    source = table("{}_" + word, epoch=EPOCHS)
    with pytest.raises(ValueError, match=f"(?i){word[-3:].strip('_')}.*frame="):
        convert(source)
    assert_elements(numbers(convert(source, GM_EARTH * KM3_S2, frame="inertial")), KNOWN.T, 1e-13)


@pytest.mark.parametrize(
    "pattern",
    ["r_ITRF_{}|v_ITRF_{}", "iss_{}_ecef_j2000", "{}_pz90", "{}_IGS14", "ecef{X}|ecefV{X}"],
)
def test_a_frame_that_turns_wins(pattern):
    expected = convert(table("{}", epoch=EPOCHS), frame="ITRF").a
    assert np.all(convert(table(pattern, epoch=EPOCHS)).a == expected)


def test_a_frame_joined_to_its_axis():
    source = table("{}ecef", epoch=EPOCHS)
    expected = convert(table("{}", epoch=EPOCHS), frame="ITRF").a
    assert np.all(convert(source, columns=source.colnames).a == expected)


def test_statements_of_the_frame_must_agree():
    with pytest.raises(ValueError, match="both ICRF and ecef"):
        convert(table("{}_ecef", frame=["ICRF"] * 3, epoch=EPOCHS))
    mixed = table("{}_teme|v{}_ecef", epoch=EPOCHS)
    with pytest.raises(ValueError, match="both teme and ecef"):
        convert(mixed, columns=mixed.colnames[:6])
    assert convert(table("{}_eci", frame=["J2000"] * 3)).plane == "equator"


def test_a_centre_needs_more_than_a_bodys_name():
    assert convert(table("{}_LunaICRF"), None).k.value == pytest.approx(4902.8, abs=1e-3)
    assert convert(table("{}_helio"), None).k.value == pytest.approx(1.32712e11, rel=1e-5)
    with pytest.raises(ValueError, match="attractor="):
        convert(table("moon_{}_icrf"), None)


@pytest.mark.parametrize(
    "pattern",
    [
        "{}_km_eci|{}_dot_km_s_eci",
        "km_{}|kms_v{}",
        "pos{X}Km|vel{X}KmPerSec",
        "{} (km, ICRF)|v{} (ICRF, km/s)",
    ],
)
def test_units_stand_anywhere(pattern):
    assert_elements(numbers(convert(table(pattern), units=None)), KNOWN.T, 1e-13)


def test_units_in_doubt_are_not_taken():
    with pytest.raises(ValueError, match="units="):
        convert(table("{}_1e3_km|v{}_1e3_km_s"), units=None)
    with pytest.raises(u.UnitsError, match="both 'm' and 'km'"):
        convert(table("{}_km (m)|v{}_km_s"), units=None)


def test_uncertainties_are_no_state():
    for pattern in ("{}_s", "sigma_{}"):
        source = table("{}")
        source.update({name: [1.0] * 3 for name in table(pattern).colnames})
        assert_elements(numbers(convert(source)), KNOWN.T, 1e-13)
    assert_elements(numbers(convert(table("{}_s"))), KNOWN.T, 1e-13)
    with pytest.warns(AstropyUserWarning, match="'x_err' may hold an uncertainty"):
        assert_elements(numbers(convert(table("{}_err"))), KNOWN.T, 1e-13)


@pytest.mark.parametrize(
    ("name", "value", "time_format", "expected"),
    [
        ("Time (JDate)", 2461041.5, None, "2026-01-01T00:00 utc"),
        ("Time (ModJDate)", 61041.0, None, "2026-01-01T00:00 utc"),
        ("Time (JED)", 2461041.5, None, "2026-01-01T00:00 tdb"),
        ("Time (ISO-YMD)", "2026-01-01T00:00:00", None, "2026-01-01T00:00 utc"),
        ("Time (TAIG)", "1 Jan 2026 00:00:00", None, "2026-01-01T00:00 tai"),
        ("Epoch (ISO 8601)", "2026-01-01T00:00:00", None, "2026-01-01T00:00 utc"),
        ("Julian Day", 2461041.5, None, "2026-01-01T00:00 utc"),
        ("Modified Julian Date", 61041.0, None, "2026-01-01T00:00 utc"),
        ("fieldMJD_TAI", 61041.0, None, "2026-01-01T00:00 tai"),
        ("unix_time", 1767225600, None, "2026-01-01T00:00 utc"),
        ("timestamp", 1767225600, "unix", "2026-01-01T00:00 utc"),
        ("timestamp", "1483228799.5", "unix", "2016-12-31T23:59:59.5 utc"),
        ("gps_time", 1451260818.0, "gps", "2026-01-01T00:00:37 tai"),
        ("t", 2461041.5, "jd", "2026-01-01T00:00 utc"),
        ("time_tdb", 61041.0, "mjd", "2026-01-01T00:00 tdb"),
    ],
)
def test_time_columns(name, value, time_format, expected):
    epoch = convert(table("{}", **{name: [value] * 3}), time_format=time_format).epoch
    date, scale = expected.split()
    assert epoch.scale == scale
    assert abs(epoch - Time(date, scale=scale)).max() < 1 * u.ns


@pytest.mark.parametrize(
    "name", ["gps_time", "tp_mjd", "MJD2000", "Julian Day", "mjd_j2000", "Time (EpSec)"]
)
def test_numbers_that_could_count_from_anywhere(name):
    assert convert(table("{}_j2000", **{name: [9000.0] * 3})).epoch is None


@pytest.mark.parametrize(
    "columns",
    [
        {"mjd": [6e4, 60001, 60002], "seconds of day": [30.0] * 3},
        {"jd": [2460000.5] * 3, "fr": [0, 0.25, 0.5]},
        {"date": ["2026-01-31"] * 3, "hour": ["12"] * 3},
        {"epoch": [EPOCHS[0]] * 3, "t": [0, 60, 120]},
    ],
)
def test_a_time_in_two_numbers_is_not_cut_short_in_silence(columns):
    day, rest = columns
    with pytest.warns(AstropyUserWarning, match=f"'{day}' alone, though '{rest}'"):
        convert(table("{}", **columns))


@pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")
def test_a_second_count_of_the_same_times_is_no_cause_to_warn():
    assert convert(table("{}", mjd=[6e4, 60001, 60002], hours=[0, 24, 48])).epoch[1].mjd == 60001
    source = table("{}", mjd=[6e4] * 3, sec=[1, 2, 3])
    assert convert(source, columns={"epoch": "mjd"}).epoch[1].mjd == 6e4


@pytest.mark.parametrize(
    ("name", "value"), [("unix", 1e9), ("fieldMJD_TAI", 6e4), ("Epoch (ISO 8601)", EPOCHS[0])]
)
def test_a_full_date_comes_before_a_lesser_column(name, value):
    epoch = convert(table("{}", **{name: [value] * 3}, timestamp=EPOCHS)).epoch
    assert np.all(epoch == Time(EPOCHS))


def test_a_scale_in_a_second_column():
    clock = table("{}", date=["2026-01-31"] * 3, time_tdb=["12:00:00"] * 3)
    assert convert(clock).epoch[0] == Time("2026-01-31T12:00", scale="tdb")
    assert convert(table("{}", mjd=[6e4] * 3, scale=["tt"] * 3)).epoch.scale == "tt"


def test_a_true_mjd_under_gmats_name():
    with pytest.warns(AstropyUserWarning, match="ModJulian and MJD"):
        convert(table("{}", TAIModJulian=[6e4] * 3))


def test_each_object_has_its_own_times():
    source = table("sat2_{}", sat1_mjd=[5e4] * 3, sat2_mjd=[6e4] * 3)
    assert convert(source).epoch.mjd.tolist() == [6e4] * 3


@pytest.mark.parametrize(
    ("columns", "time_format", "message"),
    [
        ({"mjd": [6e4] * 3}, "jd", "names its format"),
        ({"time": [1.7e12] * 3}, "unix", "no date in its unit"),
        ({"time_utc": [1e9] * 3}, "gps", "both GPS and UTC"),
        ({"time": [1.0] * 3}, "iso", "time_format must be one of"),
    ],
)
def test_a_time_format_that_cannot_be_right(columns, time_format, message):
    with pytest.raises(ValueError, match=message):
        convert(table("{}", **columns), time_format=time_format)
