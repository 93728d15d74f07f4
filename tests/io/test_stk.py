import numpy as np
import pytest
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import ReadError

from samples import CSV, EPOCHS, JDS, KNOWN, STATES, lines, stk

J2000 = "CoordinateSystem J2000\n"
KM = J2000 + "DistanceUnit Kilometers\n"
BODY = lines(" ", ["0", "43200", "86400"])
GREGORIAN = ["31 Jan 2020 12:00:00.000", "1 Feb 2020 00:00:00.000", "1 Feb 2020 12:00:00.000"]
COVARIANCE = "CovarianceFormat LowerTriangular\nCovarianceTimePos\n0 1 0 1 0 0 1\n"

FORMS = {
    "accelerations": stk(KM, BODY.replace("\n", " 0 0 1\n"), "TimePosVelAcc"),
    "boundaries": stk(
        KM + "BEGIN SegmentBoundaryTimes\n0.0\n4e4\nEND SegmentBoundaryTimes\n", BODY
    ),
    "covariances": stk(KM, BODY + COVARIANCE),
    "capitals": stk(KM, BODY).upper(),
    "UTCG": stk(KM + "TimeFormat UTCG\n", lines(" ", GREGORIAN)),
    "ISO": stk(KM + "TimeFormat ISO-YMD\n", lines("\t")),
    "JDate": stk(KM + "TimeFormat JDate\n", lines(" ", list(map(str, JDS)))),
    "ModJDate": stk(KM + "TimeFormat ModJDate\n", lines(" ", ["58879.5", "58880", "58880.5"])),
    "EpHr": stk(KM + "TimeFormat EpHr\n", lines(" ", ["0", "12", "24"])),
}


@pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")
@pytest.mark.parametrize("form", FORMS)
def test_forms(check, form):
    elements = check(FORMS[form], None)
    assert (elements.plane, elements.epoch.scale) == ("equator", "utc")


def test_the_defaults_are_metres_and_the_earths_fixed_axes(read):
    np.testing.assert_allclose(read(stk()).p.to_value(u.km), KNOWN[:, 0], rtol=1e-13)
    assert u.allclose(read(stk("")).a, read(CSV, "earth", frame="ITRF").a, rtol=1e-12)


def test_older_forms_name_their_axes(read):
    assert u.allclose(read(stk("", form="EcfTimePosVel")).a, read(stk("")).a, rtol=1e-15)
    inertial = read(stk("", form="EciTimePosVel"))
    np.testing.assert_allclose(inertial.p.to_value(u.km), KNOWN[:, 0], rtol=1e-13)
    assert inertial.plane is None


def test_only_axes_of_epoch_are_frozen(read):
    epoch = "\nCoordinateSystemEpoch 1 Jan 1970 00:00:00\n"
    texts = ("TrueOfDate\n", "TrueOfDate" + epoch, "TrueOfEpoch" + epoch)
    plain, of_date, of_epoch = (read(stk(f"CoordinateSystem {x}")).inc for x in texts)
    assert np.all(of_date == plain)
    assert abs(of_epoch - plain).max() > 0.01 * u.deg


def test_elapsed_seconds_count_a_leap_second(read):
    text = stk().replace("31 Jan 2020", "31 Dec 2016")
    assert read(text).epoch.isot[1:].tolist() == [
        "2016-12-31T23:59:60.000",
        "2017-01-01T11:59:59.000",
    ]
    assert read(stk(J2000 + "TimeFormat TAIG\n", lines(" ", GREGORIAN))).epoch.scale == "tai"
    assert read(stk().replace("ScenarioEpoch", "#")).epoch is None


@pytest.mark.parametrize("axes", ["Fixed", "TrueOfDate", "MeanOfDate"])
def test_axes_belong_to_the_central_body(read, axes):
    text = stk(f"CentralBody Mars\nCoordinateSystem {axes}\n")
    with pytest.raises(ReadError, match=rf"{axes}.*frame="):
        read(text)
    assert read(text, frame="inertial").k.value == pytest.approx(42828.37, abs=0.01)


def test_axes_of_an_epoch_are_those_of_that_date(read):
    frozen = read(stk(f"CoordinateSystem TrueOfEpoch\nCoordinateSystemEpoch {GREGORIAN[0]}\n"))
    of_date = read(stk("CoordinateSystem TrueOfDate\n"))
    assert u.allclose(frozen.to_vectors()[0][0], of_date.to_vectors()[0][0], atol=1 * u.mm)
    assert not u.allclose(frozen.to_vectors()[0][0], STATES[0, :3] * u.km, atol=1 * u.km)


@pytest.mark.parametrize(("count", "message"), [(2, "all are read"), (4, "may be lost")])
def test_another_number_of_points_warns(read, count, message):
    with pytest.warns(AstropyUserWarning, match=f"line 4: {count} points.*{message}"):
        assert read(stk(count=count)).epoch.isot.tolist() == EPOCHS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stk(form="TimePos"), "line 7: .*positions only"),
        (stk(form="LLATimePosVel"), "line 7: .*no Cartesian states"),
        (stk()[: stk().index("86400")], "line 10: there is no END Ephemeris"),
        (stk()[:-25], "line 11: .*truncated"),
        (stk(body=""), "no points"),
        (stk(form="TimePosVelAcc"), "line 9: expected 10 fields"),
        (stk().replace("86400", "O6400"), "line 11: unexpected"),
        (stk().replace("86400", "8x400"), "line 11: .*not a number"),
        (stk().replace("31 Jan", "32 Jan"), "line 5: .*does not exist"),
        (stk(J2000 + "DistanceUnit Cubits\n"), "line 7: .*Cubits"),
        (stk(J2000 + "CoordinateSystem Fixed\n"), "line 7: .*two values"),
        (stk("CoordinateSystem AWB Mine Satellite/A\n"), "AWB Mine.*frame="),
        (stk() * 2, "split the file"),
    ],
    ids=range(13),
)
def test_refusals(read, text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


def test_gmats_stk_file_and_oem_of_one_orbit_agree(reference_data, reference_samples):
    ours = astro_coe.read(reference_samples / "stk" / "Ex_STKEphemeris.e")
    oem = astro_coe.read(reference_data / "oem" / "Ex_LEOEphemeris.oem")
    assert u.allclose(ours.to_vectors()[0], oem.to_vectors()[0], atol=1 * u.mm)
    assert abs(ours.epoch - oem.epoch).max() < 1.1 * u.ms
