import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable, Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements
from astro_coe._elements.attributes import COLUMNS

from support import GM_EARTH, KM3_S2, KM_S, assert_same_states, numbers, state_of

ROWS = np.array([(8e3, 0.1, 0.5, 1, 2, 0.3), (9e3, 1.5, 2.5, 4, 5, -1), (9e3, 1, np.pi, 0, 5, 2)])
STATES = np.stack([state_of(GM_EARTH, *row) for row in ROWS], axis=1)
EPOCHS = Time(["2026-01-01", "2026-01-02", "2026-01-03"], scale="tt")
R, V = STATES[0] * u.km, STATES[1] * KM_S
ORBITS = Elements.from_vectors("earth", R, V, epoch=EPOCHS, plane="equator")


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "parquet"])
def test_our_own_tables_come_back_bit_for_bit(tmp_path, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow"), pytest.importorskip("pandas")
    ORBITS.to_table(COLUMNS).write(tmp_path / f"out.{suffix}")
    found = astro_coe.read(tmp_path / f"out.{suffix}")
    np.testing.assert_array_equal(numbers(found), numbers(ORBITS))
    np.testing.assert_array_equal(found.a, ORBITS.a)
    assert (found.k, found.plane, found.to_table().meta["CENTER"]) == (ORBITS.k, "equator", "earth")
    assert np.all(found.epoch == EPOCHS)


@pytest.mark.parametrize("place", ["mean_anomaly", "t_p", "periapsis_epoch"])
def test_other_sizes_and_places(place):
    table = ORBITS.to_table(["r_p", "a", "ecc", "inc", "raan", "argp", place])
    assert_same_states(Elements.from_table(table), STATES, 1e-13)


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        ("p ecc lonper arglat", 3),
        ("p ecc argp eccentric_anomaly", 2),
        ("a ecc lonper mean_longitude", 2),
        ("a ecc argp mean_longitude", 2),
        ("r_p r_a argp nu", 1),
        ("r_a ecc argp t_p", 1),
        ("period ecc argp mean_anomaly", 1),
    ],
)
def test_other_values_stand_in_for_elements(names, rows):
    columns = ["inc", "raan", *names.split()]
    found = Elements.from_table(ORBITS[:rows].to_table(columns))
    assert_same_states(found, STATES[:, :rows], 1e-14)
    if rows == 2:
        with pytest.warns(AstropyUserWarning) as caught:
            Elements.from_table(ORBITS.to_table(["p", *columns[:2], *columns[3:]]))
        assert "keep nu or t_p" in str(caught[0].message)
    if rows == 1:
        with pytest.raises(ValueError, match="infinite for an open orbit: write p"):
            Elements.from_table(ORBITS.to_table(columns))


def test_julian_dates_do_not_pass_for_a_time_since_periapsis():
    table = ORBITS.to_table(["p", "ecc", "inc", "raan", "argp"])
    table["t_p"] = ORBITS.periapsis_epoch.jd * u.day
    with pytest.warns(AstropyUserWarning, match="looks like Julian dates"):
        Elements.from_table(table)
    found = Elements.from_table(table, columns={"periapsis_epoch": "t_p"}, time_format="jd")
    assert_same_states(found, STATES, 1e-7)


@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_format_1(request, suffix):
    found = astro_coe.read(request.config.rootpath / "tests" / "stored" / f"elements-1.{suffix}")
    assert_same_states(found, ([1, 0, 0], [-1.1, -1, 0]), 1e-14)
    assert (found.plane, found.epoch.isot) == ("ecliptic", ["2026-01-31T12:00:00.000"])


def test_rows_without_elements_a_gm_for_each_and_no_rows():
    k = [1, 2, 3] * KM3_S2 * GM_EARTH
    orbits = Elements.from_vectors(k, R * [[1], [0], [1]], V, epoch=EPOCHS, on_invalid="nan")
    found = Elements.from_table(orbits.to_table(COLUMNS[: COLUMNS.index("beta_angle")]))
    np.testing.assert_array_equal(numbers(found), numbers(orbits))
    np.testing.assert_array_equal(found.k, k)
    assert Elements.from_table(ORBITS[:0].to_table()).shape == (0,)
    assert Elements.from_table(ORBITS.to_table()[1]).ecc == ORBITS.ecc[1]


def test_a_nearly_radial_orbit_needs_its_time():
    r, v = [[1, 0, 0]], [[0.5, 1e-13, 0]]
    orbit = Elements.from_vectors(1 * KM3_S2, r * u.km, v * KM_S)
    assert_same_states(
        Elements.from_table(orbit.to_table(COLUMNS[: COLUMNS.index("periapsis_epoch")])),
        (r, v),
        1e-14,
    )
    with pytest.warns(AstropyUserWarning, match="keep t_p"):
        Elements.from_table(orbit.to_table())


def test_another_plane():
    cos, sin = np.cos(84381.448 * u.arcsec).value, np.sin(84381.448 * u.arcsec).value
    turned = STATES @ np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    assert_same_states(Elements.from_table(ORBITS.to_table(), plane="ecliptic"), turned, 1e-14)


@pytest.mark.parametrize("plane", ["teme", "body", "pole 10 20"])
def test_planes_of_date_are_kept_with_their_date(plane):
    orbits = Elements.from_vectors("earth", R, V, epoch=EPOCHS, plane=plane)
    later = orbits.propagate(3000 * u.day).to_table()
    found = Elements.from_table(later)
    assert (found.plane, found.to_table().colnames) == (orbits.plane, later.colnames)
    np.testing.assert_array_equal(found.raan, orbits.raan)
    fixed = [Elements.from_table(x, plane="equator") for x in (orbits.to_table(), later)]
    np.testing.assert_allclose(fixed[0].inc, fixed[1].inc, rtol=1e-10)


def plain(names):
    """The first orbit, in km and degrees, under these names."""
    return Table([[8e3 / 0.99], [0.1], *np.degrees(ROWS[:1, 2:].T)], names=names.split())


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("a e i raan argp nu", {"units": "km", "angle_unit": "deg"}),
        ("SMA ECC INC RAAN AOP TA", {"units": "km,km/s", "angle_unit": u.deg}),
        ("A EC IN OM W TA", {"units": u.km, "angle_unit": "degrees"}),
        ("semi-major_axis(km) eccentricity i[°] Ω_deg arg_of_perigee_deg true_anomaly_deg", {}),
        (
            "a_km e i_deg W_deg w_deg f_deg",
            {"columns": {"raan": "W_deg", "argp": "w_deg", "nu": "f_deg"}},
        ),
    ],
)
def test_names_and_units(names, options):
    assert_same_states(Elements.from_table(plain(names), "earth", **options), STATES[:, :1], 1e-14)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        ("a e i raan argp nu", {"angle_unit": None}, "'i' has no units: pass angle_unit="),
        ("a e i raan argp nu", {"angle_unit": "km"}, "angle_unit must be"),
        ("a e i_rad raan argp nu", {}, "in both 'rad' and 'deg'"),
        ("a e i W w M", {}, "differ on the meaning of 'W', 'w', 'M'.*columns="),
        ("a e i om w M", {}, "differ on the meaning of 'om', 'w', 'M'"),
        ("q e i raan argp nu", {}, "a or p or r_p. Sources differ on the meaning of 'q'"),
        ("P ecc inc raan argp nu", {}, "meaning of 'P'"),
        ("p e i node argp nu", {}, "meaning of 'p'"),
        ("a E i raan argp nu", {}, "meaning of 'E'"),
        ("a e i raan argp BSTAR", {}, "mean elements for SGP4"),
        ("a e i raan argp nu", {"columns": {"argp": "nu", "nu": "nu"}}, "one column for two"),
    ],
)
def test_nothing_is_guessed(names, options, message):
    with pytest.raises(ValueError, match=message):
        Elements.from_table(plain(names), "earth", **{"units": "km", "angle_unit": "deg"} | options)


def test_an_edited_size_and_a_later_format_do_not_pass():
    table = ORBITS.to_table()
    table["a"] *= 1.01
    with pytest.warns(AstropyUserWarning, match="p and a do not agree"):
        Elements.from_table(table)
    assert Elements.from_table(table[:2], columns={"a": "a"}).a[0] == table["a"][0]
    table.meta["COEFMT"] = 99
    with pytest.raises(ValueError, match="upgrade"):
        Elements.from_table(table)


def test_a_covariance_comes_back():
    given = np.diag([1.0, 2, 3, 1e-6, 2e-6, 3e-6])
    orbits = Elements.from_vectors("earth", R[:2], V[:2], covariance=given)
    found = Elements.from_table(orbits.to_table()).covariance("cartesian")
    np.testing.assert_allclose(found, [given] * 2, rtol=1e-12, atol=1e-15)


def test_states_come_before_elements():
    table = ORBITS.to_table()
    table["r"], table["v"] = 2 * R, V
    assert_same_states(Elements.from_table(table), (2 * STATES[0], STATES[1]), 1e-14)


@pytest.mark.parametrize("dropped", [[], ["nu"], ["nu", "M"]])
def test_astroquerys_elements(reference_data, dropped):
    source = Table.read(reference_data / "tables" / "elements_sun_ec.csv")
    states = [np.transpose([source[prefix + x] for x in "xyz"]) for prefix in ("", "v")]
    states = states[0] * u.au.to(u.km), states[1] * (u.au / u.day).to(KM_S)
    table = source["targetname", "e", "q", "incl", "Omega", "w", "n", "M", "nu", "a", "Q", "P"]
    table["datetime_jd"], table["Tp_jd"] = (source[x] + 2400000.5 for x in ("mjd_tdb", "tp_mjd"))
    table.remove_columns(dropped)
    table["e"].unit, table["q"].unit, table["Tp_jd"].unit = "---", "AU", "d"
    for form in (table, QTable(table[table.colnames[1:]].as_array())):
        found = Elements.from_table(form, "sun")
        assert_same_states(found, states, 1e-10 if "M" in dropped else 1e-13)
        assert found.epoch.scale == "tdb"
