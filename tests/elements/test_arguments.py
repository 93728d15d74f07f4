"""What every way into Elements has in common: dates, labelled arrays, and columns of orbits."""

import io
import warnings

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements

from support import GM_EARTH, KM_S, assert_same_states, exact_conic, random_vectors

R, V = [7000, 100, 2000] * u.km, [-1, 7, 3] * KM_S
ORBIT = Elements.from_vectors("earth", R, V, epoch=Time("2026-12-31T23:00"), plane="equator")
ROWS = ORBIT.propagate(np.arange(0, 200, 5) * u.min)
ANGLES = dict.fromkeys(("inc", "raan", "argp"), 1 * u.rad)
CSV = b"x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n7000,100,2000,-1,7,3\n"


def _periapsis(date):
    known = {"p": 8000 * u.km, "ecc": 2, "epoch": ORBIT.epoch, **ANGLES}
    orbit = Elements.from_classical("earth", periapsis_epoch=date, **known)
    return orbit.epoch - orbit.t_p


DATE_ARGUMENTS = {
    "from_vectors": lambda x: Elements.from_vectors("earth", R, V, epoch=x).epoch,
    "from_classical": lambda x: (
        Elements.from_classical("earth", p=R[0], ecc=0, nu=0 * u.rad, **ANGLES, epoch=x).epoch
    ),
    "periapsis_epoch": _periapsis,
    "from_equinoctial": lambda x: (
        Elements.from_equinoctial("earth", R[0], 0, 0, 0, 0, 0 * u.rad, epoch=x).epoch
    ),
    "propagate": lambda x: ORBIT.propagate(x).epoch,
    "interpolate": lambda x: ROWS.interpolate(x).epoch,
    "read, epoch": lambda x: astro_coe.read(io.BytesIO(CSV), "earth", epoch=x).epoch,
    "read, at": lambda x: astro_coe.read(io.BytesIO(CSV), "earth", epoch=ORBIT.epoch, at=x).epoch,
}


@pytest.mark.parametrize("argument", DATE_ARGUMENTS)
def test_one_rule_for_every_date(argument):
    take = DATE_ARGUMENTS[argument]
    for text, expected in {
        "2027-01-01": Time("2027-01-01"),
        "2027-01-01T00:30 TDB": Time("2027-01-01T00:30", scale="tdb"),
        "JD 2461406.5": Time("2027-01-01"),
    }.items():
        assert np.all(abs(take(text) - expected) < 1e-6 * u.s)
        assert np.all(abs(take(expected) - expected) < 1e-6 * u.s)
    with pytest.raises(ValueError, match="needs a date such as"):
        take("soon")


def test_each_of_a_list_of_dates_has_its_own_scale():
    found = ORBIT.propagate([["2027-01-01"], ["2027-01-01T00:00 TAI"]]).epoch
    np.testing.assert_allclose((found - Time("2027-01-01")).sec, [[0], [-37]], atol=1e-6)


@pytest.fixture
def labelled():
    xarray = pytest.importorskip("xarray")
    options = {"dims": ("body", "t", "xyz"), "coords": {"xyz": list("xyz")}}
    r, v = (xarray.DataArray(x.reshape(2, 2, 3), **options) for x in random_vectors(4))
    return xarray.DataArray([1.0, 2.0], dims="body"), r, v


def test_labelled_arrays_are_not_paired_against_their_names(labelled):
    k, r, v = labelled
    for arguments in ((k, r, v), (1.0, r, v.transpose("t", "body", "xyz"))):
        with pytest.raises(ValueError, match="do not line up"):
            Elements.from_vectors(*arguments)
    with pytest.raises(ValueError, match="labelled z, y, x"):
        Elements.from_vectors(1.0, r[..., ::-1], v[..., ::-1])
    with pytest.raises(ValueError, match="labelled z, y, x"):
        Elements.from_vectors(1.0, r.T[::-1], v.T, xyz_axis=0)
    with pytest.raises(ValueError, match="do not line up"):
        Elements.from_classical(k, p=r[..., 0] ** 2, ecc=0, nu=0 * u.rad, **ANGLES)


def test_labelled_arrays_that_line_up_are_taken(labelled):
    k, r, v = labelled
    found = Elements.from_vectors(k, r.T, v.T, xyz_axis=0)
    assert found.p[0, 1].value == pytest.approx(exact_conic(2.0, r[1, 0], v[1, 0])["p"])


def test_one_unlabelled_vector_goes_with_many():
    xarray = pytest.importorskip("xarray")
    r = xarray.DataArray([[1.0, 0, 0], [2, 0, 0]])
    assert Elements.from_vectors(1.0, r, xarray.DataArray([0, 1.0, 0])).p.value.tolist() == [1, 4]


def test_from_table_takes_a_column_of_elements():
    table = QTable({"name": ["A", "B", "C"], "orbit": ROWS[:3]})
    found = Elements.from_table(table)
    assert found.name.tolist() == ["A", "B", "C"]
    found.name = None
    assert found == ROWS[:3]
    assert Elements.from_table(table, plane="ecliptic").inc[0].to_value(u.deg).round(2) == 14.28
    with pytest.raises(ValueError, match="frame= has no bearing"):
        Elements.from_table(table, frame="TEME")
    table["other"] = ROWS[3:6]
    with pytest.raises(ValueError, match="all hold orbits"):
        Elements.from_table(table)


@pytest.mark.parametrize("has_obstime", [True, False])
def test_from_table_takes_a_column_of_coordinates(has_obstime):
    times = Time(["2026-01-01", "2026-01-02"])
    velocity = coord.CartesianDifferential(u.Quantity([V, V]).T)
    data = coord.CartesianRepresentation(u.Quantity([R, R]).T, differentials=velocity)
    sky = coord.SkyCoord(data, frame="gcrs", **({"obstime": times} if has_obstime else {}))
    found = Elements.from_table(QTable({"time": times + has_obstime * u.h, "sky": sky}), "earth")
    assert found.a.value == pytest.approx([exact_conic(GM_EARTH, R.value, V.value)["a"]] * 2)
    assert np.all(found.epoch == times)


def _undated(kind):
    if kind == "orbits":
        return Elements.from_vectors("earth", u.Quantity([R, R]), V, plane="equator")
    velocity = coord.CartesianDifferential(u.Quantity([V, V]).T)
    data = coord.CartesianRepresentation(u.Quantity([R, R]).T, differentials=velocity)
    return coord.SkyCoord(data, frame=kind)


@pytest.mark.parametrize("kind", ["orbits", "gcrs", "teme"])
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"epoch": Time(["2020-01-01", "2020-01-02"], scale="tt")}, {}),
        ({"mjd_tt": [58849, 58850]}, {}),
        ({"date": ["01/01/2020", "02/01/2020"]}, {"time_scale": "tt", "date_order": "dmy"}),
        (
            {"seen": ["2020-01-01", "2020-01-02"]},
            {"time_scale": "tt", "columns": {"epoch": "seen"}},
        ),
    ],
)
def test_an_undated_column_takes_the_epochs_of_its_table(kind, columns, options):
    found = Elements.from_table(QTable({**columns, "c": _undated(kind)}), "earth", **options)
    assert found.epoch.tt.mjd.tolist() == [58849, 58850]


def test_the_obstime_that_astropy_writes_by_default_gives_way(tmp_path):
    table = QTable({"epoch": Time(["2020-01-01", "2020-01-02"]), "c": _undated("itrs")})
    table.write(tmp_path / "saved.ecsv")
    saved = QTable.read(tmp_path / "saved.ecsv")
    with pytest.warns(AstropyUserWarning, match="J2000.*taken as it stands"):
        Elements.from_table(saved[["c"]], "earth")
    with pytest.warns(AstropyUserWarning, match="J2000.*epochs replace it"):
        found = Elements.from_table(saved, "earth")
    expected = coord.ITRS(table["c"].data, obstime=table["epoch"])
    expected = expected.transform_to(coord.GCRS(obstime=table["epoch"])).cartesian.xyz.T
    assert u.allclose(found.to_vectors()[0], expected, atol=1 * u.m)


def test_epochs_that_astropy_has_left_unread_are_not_passed_over(tmp_path):
    QTable({"epoch": Time(["2020-01-01", "2020-01-02"])}).write(tmp_path / "saved.fits")
    table = QTable.read(tmp_path / "saved.fits")
    table["c"] = _undated("orbits")
    with pytest.warns(AstropyUserWarning, match="'epoch' is not read"):
        Elements.from_table(table)


def test_choosing_by_name_where_all_have_one_name():
    rows = ROWS[:4]
    rows.name = "X"
    assert type(rows.name) is str
    assert rows[rows.name == "X"] == rows
    assert rows[np.isin(rows.name, ["X"])].shape == rows[np.True_].shape == (4,)
    assert rows[rows.name == "Y"].shape == rows[rows.name != "X"].shape == (0,)


def test_supergalactic_is_a_fixed_frame():
    r, v = [1, 2, 0.5] * u.au, [-15, 8, 3] * KM_S
    data = coord.CartesianRepresentation(r, differentials=coord.CartesianDifferential(v))
    turned = coord.ICRS(data).transform_to(coord.Supergalactic())
    assert_same_states(Elements.from_coords("ssb", turned), (r.to_value(u.km), v.value), 1e-14)


def test_propagate_warns_of_a_barycentre_that_does_not_govern():
    def moved(distance, speed):
        return Elements.from_vectors("ssb", distance * u.au, speed * KM_S).propagate(184 * u.day)

    with pytest.warns(AstropyUserWarning, match="1 of 2 orbits .* sun governs them"):
        moved([[2.4, 0, 0], [40, 0, 0]], [[0, 19, 0], [0, 4.7, 0]])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        moved([40, 0, 0], [0, 4.7, 0])
        moon = [384_400, 0, 0] * u.km, [0, 0.99, 0] * KM_S
        Elements.from_vectors("emb", *moon, secondary="moon").propagate(1 * u.day)
