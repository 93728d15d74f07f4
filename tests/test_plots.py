import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

from astro_coe import Elements


def series(size, **changes):
    steps = np.linspace(0, 1, size)
    values = {"p": 7000 * u.km, "ecc": 0.1, "inc": 30 * u.deg, "raan": (300 + 120 * steps) * u.deg}
    values |= {"argp": 10 * u.deg, "nu": 1000 * steps * u.deg}
    values["epoch"] = Time("2026-01-01") + steps * u.day
    return Elements.from_classical("earth", **values | changes)


def panels(figure):
    return {axes.get_ylabel(): axes for axes in figure.axes}


def test_units_dates_and_no_lines_across_wraps(pyplot):
    found = panels(series(500).plot())
    assert set(found) == {"a [km]", "ecc", "inc [deg]", "raan [deg]", "argp [deg]", "nu [deg]"}
    for name, wraps in (("nu [deg]", 3), ("raan [deg]", 0)):
        x, y = found[name].lines[0].get_data()
        assert (np.isnan(y).sum(), np.isfinite(y).sum()) == (wraps, 500)
        assert np.nanmax(abs(np.diff(y))) < 3
    assert x[-1] == np.datetime64("2026-01-02")
    assert found["nu [deg]"].get_xlabel() == "epoch (UTC)"


def test_a_is_not_joined_through_infinity(pyplot):
    axes = panels(series(20, ecc=np.linspace(0.8, 1.2, 20), nu=0 * u.deg).plot())["a [km]"]
    assert np.isnan(axes.lines[0].get_ydata()).sum() == 1


@pytest.mark.parametrize("elements", [series(60_000), series(9, epoch=None), series(9)[[3, 1, 2]]])
def test_dense_or_unordered_points_are_all_drawn_and_not_joined(pyplot, elements):
    line = panels(elements.plot())["nu [deg]"].lines[0]
    assert (line.get_linestyle(), len(line.get_ydata())) == ("None", len(elements))


def test_other_shapes_and_far_dates(pyplot):
    assert len(series(9, ecc=[[0.1], [0.2]]).plot().axes[0].lines) == 2
    assert len(series(9)[0].plot().axes[0].lines[0].get_ydata()) == 1
    ancient = series(2, epoch=Time([1e3, 2e3], format="jd", scale="tdb")).plot()
    assert panels(ancient)["nu [deg]"].get_xlabel() == "Julian date (TDB)"


def test_the_elements_asked_for(pyplot):
    names = ["r_p", "period", "n", "t_p", "periapsis_epoch"]
    found = panels(series(500).plot(names))
    labels = ["r_p [km]", "period [s]", "n [deg / s]", "t_p [s]", "periapsis_epoch (UTC)"]
    assert set(found) == set(labels)
    np.testing.assert_allclose(found["r_p [km]"].lines[0].get_ydata(), 7000 / 1.1)
    assert np.isnan(found["t_p [s]"].lines[0].get_ydata()).sum() == 3
    assert found[labels[-1]].lines[0].get_ydata()[0] == np.datetime64("2026-01-01")
    assert [bool(found[label].get_xlabel()) for label in labels] == [0, 0, 1, 0, 1]
    for columns, message in (("q", "no element is called 'q'"), ([], "at least one")):
        with pytest.raises(ValueError, match=message):
            series(2).plot(columns)


def test_scales_show_a_flyby(pyplot):
    flyby = series(50, ecc=np.geomspace(1.2, 8000, 50), nu=60 * u.deg)
    found = panels(flyby.plot(["ecc", "a", "p", "mean_anomaly", "period"]))
    scales = [found[x].get_yscale() for x in ("ecc", "a [km]", "p [km]", "mean_anomaly [deg]")]
    assert scales == ["log", "symlog", "linear", "symlog"]
    assert np.isfinite(found["mean_anomaly [deg]"].lines[0].get_ydata()).all()
    assert found["period [s]"].texts[0].get_text() == "infinite"
    assert series(9, ecc=np.linspace(0.1, 0.5, 9)).plot("ecc").axes[0].get_yscale() == "linear"


def test_rounding_is_drawn_as_a_flat_line(pyplot):
    given = series(50, raan=0 * u.deg)
    found = panels(Elements.from_vectors("earth", *given.to_vectors(), epoch=given.epoch).plot())
    for name in ("a [km]", "ecc", "inc [deg]", "argp [deg]"):
        spread = np.ptp(found[name].lines[0].get_ydata())
        assert 0 < spread < 1e-9 * np.ptp(found[name].get_ylim())


def test_two_objects_at_one_epoch_are_two_points(pyplot):
    pair = series(2, epoch=Time(["2026-01-01"] * 2))
    assert {axes.lines[0].get_linestyle() for axes in pair.plot().axes} == {"None"}


def test_a_catalogue_is_drawn_against_a(pyplot):
    ecc, inc = np.random.default_rng(0).uniform(0, 0.9, (2, 40))
    catalogue = series(40, ecc=ecc, inc=inc * u.rad, epoch=Time(["2026-01-01"] * 40))
    for figure in (catalogue.plot(), catalogue.plot(["ecc"], against="a")):
        np.testing.assert_allclose(
            panels(figure)["ecc"].lines[0].get_data(), [7000 / (1 - ecc**2), ecc]
        )
        assert figure.axes[-1].get_xlabel() == "a [km]"
    assert catalogue.plot(against="epoch").axes[-1].get_xlabel() == "epoch (UTC)"


def test_a_node_that_drifts_through_zero_is_one_line(pyplot):
    raan = np.linspace(350, 370, 21) * u.deg
    angles = {"inc": 1 * u.rad, "argp": 0 * u.rad, "nu": 0 * u.rad}
    epoch = Time("2026-01-01") + np.arange(21) * u.day
    orbits = Elements.from_classical(
        "earth", a=7e3 * u.km, ecc=0.01, raan=raan, epoch=epoch, **angles
    )
    orbits.plot(["raan"])
    assert pyplot.gca().lines[0].get_ydata() == pytest.approx(np.linspace(-10, 10, 21))


def test_against_is_the_name_of_an_element():
    orbits = Elements.from_vectors(1, [[1, 0, 0], [2, 0, 0]], [0, 0.8, 0])
    with pytest.raises(TypeError, match="name of an element"):
        orbits.plot(["a"], against=np.arange(2))
