import erfa
import numpy as np
import pytest
import spiceypy
from astropy import coordinates as coord
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements

from framing import LOW, assert_close, at, seconds, six, table

pytestmark = pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")

WHEN = Time(["2020-03-01T06:00:00"])
TT = WHEN.tt.jd1[0], WHEN.tt.jd2[0]


def read(frame, epoch=WHEN, **meta):
    return Elements.from_table(table(LOW, epoch, frame=frame, **{"center": "earth"} | meta))


def back(matrix, state=LOW):
    return (state.reshape(2, 3) @ matrix).ravel()


@pytest.mark.parametrize("frame", ["FIXED_EARTH", "GRC", "Fixed"])
def test_names_of_the_itrf(frame):
    assert np.array_equal(
        six(read(frame)), six(Elements.from_coords("earth", at("itrs", LOW, WHEN)))
    )


@pytest.mark.parametrize("frame", ["TDR", "GTOD", "EFG", "TIRS"])
def test_frames_without_polar_motion(frame):
    ut1 = Time(WHEN.isot).ut1
    turn = erfa.rz(erfa.gst06a(ut1.jd1, ut1.jd2, *TT)[0], erfa.pnm06a(*TT))
    inertial = LOW + np.r_[0, 0, 0, np.cross([0, 0, 7.292115e-5], LOW[:3])]
    assert_close(six(read(frame)), back(turn, inertial), 1e-7, 1e-7)


def test_frames_of_date_and_of_epoch():
    assert_close(six(read("MOD_EARTH")), back(erfa.pmat06(*TT)), 1e-8, 1e-7)
    assert_close(six(read("TODEq")), back(erfa.pnm06a(*TT)), 1e-8, 1e-12)
    later = WHEN + 999 * u.day
    frozen = read("TOE_EARTH", later, frame_epoch=WHEN.isot[0])
    assert_close(six(frozen), back(erfa.pnm06a(*TT)), 1e-8, 1e-12)
    basis = coord.TEME(coord.CartesianRepresentation(np.eye(3) * u.km), obstime=WHEN[0])
    teme = basis.transform_to(coord.GCRS(obstime=WHEN[0])).cartesian.xyz.value.T
    assert_close(six(read("TEMEOFEPOCH", later, frame_epoch=WHEN.isot[0])), back(teme), 1e-6, 1e-9)


def test_gmat_gives_teme_no_rate():
    rows = table([384400, 0, 0, 0, (398600.4418 / 384400) ** 0.5, 0], WHEN)
    names = rows.colnames[:6]
    rows.rename_columns(names, [f"Sat.EarthTEME.{name.upper()}" for name in names])
    assert Elements.from_table(rows).ecc < 1e-14


def test_mci_is_on_the_equator_of_mars(naif):
    pole = spiceypy.tipbod("J2000", 499, seconds(WHEN)[0])[2]
    node = np.cross([0, 0, 1], pole) / np.hypot(*pole[:2])
    found = Elements.from_table(table(LOW, WHEN, frame="MCI"))
    assert_close(six(found), back([node, np.cross(pole, node), pole]), 1e-8, 1e-11)
    assert found.to_table().meta["CENTER"] == "mars"


def test_eci_has_a_centre_but_no_plane():
    found = Elements.from_table(table(LOW, frame="ECI"))
    assert (found.plane, found.to_table().meta["CENTER"]) == (None, "earth")


def test_tod_about_the_moon_could_mean_two_things():
    with pytest.warns(AstropyUserWarning, match="frame='TOD_EARTH'"):
        found = read("TOD", center="moon")
    assert np.array_equal(found.inc, read("TOD_EARTH", center="moon").inc)


@pytest.mark.parametrize(
    ("frame", "centre", "message"),
    [
        ("Fixed", "mars", "turns with a body"),
        ("TrueOfDate", "moon", "another body than the Earth"),
        ("TrueOfDate", "Bennu", "not known to be the Earth"),
        ("MOON_PA", "moon", "turns with a body"),
        ("RTN", "earth", "spacecraft's own orbit"),
        ("ITRF", "mars", "turns with the Earth, but the centre is mars"),
        ("TOE_EARTH", "earth", "REF_FRAME_EPOCH"),
    ],
)
def test_refusals(frame, centre, message):
    with pytest.raises(ValueError, match=message):
        read(frame, center=centre)


def test_mixed_rows_are_as_each_alone():
    rows = table(LOW, WHEN + np.arange(6) * u.day)
    rows["frame"] = ["TOD", "ITRF", "TOD", "ecliptic", "TOD", "ICRF"]
    rows["center"] = ["earth"] * 5 + ["moon"]
    rows["frame_epoch"] = ["2000-01-01", "", "2010-01-01", "", "2000-01-01", ""]
    for part in (rows, rows[::2]):
        together = Elements.from_table(part, plane="body")
        assert np.all(together.epoch == part["epoch"])
        for found, row in zip(together, part, strict=True):
            alone = Elements.from_table(row, plane="body")[0]
            assert found.k == alone.k
            assert_close(six(found), six(alone), 1e-8, 1e-11)


def test_two_names_of_one_frame_give_one_warning():
    last = iers.earth_orientation_table.get()["MJD"][-1].value
    rows = table(LOW, Time([last + 9] * 2, format="mjd"), center="earth")
    rows["frame"] = ["ITRF2000", "ITRF-97"]
    with pytest.warns(AstropyUserWarning, match="2 of 2 epochs lie outside") as caught:
        Elements.from_table(rows)
    assert len(caught) == 1
