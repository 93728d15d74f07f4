import csv
import io
import math

import numpy as np
import pytest
from astropy.table import QTable

from astro_coe._cli import main

from samples import OEM
from support import GM_EARTH

# At periapsis of a polar orbit, with errors of 1 m/s along the track and 2 m/s across it.
AXES = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
MATRIX = np.diag([0, 0, 0, 0, 4e-6, 1e-6])
OPM = "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = ICRF\nTIME_SYSTEM = UTC\n"
OPM += "EPOCH = 2020-01-01T00:00:00\nX = 7000\nY = 0\nZ = 0\nX_DOT = 0\nY_DOT = 0\nZ_DOT = 8\n"
OPM += "".join(f"C{AXES[i]}_{AXES[j]} = {MATRIX[i, j]}\n" for i in range(6) for j in range(i + 1))


@pytest.fixture
def convert(tmp_path, capsys):
    def convert(text, *arguments):
        (tmp_path / "in").write_text(text, "utf-8")
        status = main(["convert", str(tmp_path / "in"), *map(str, arguments)])
        printed = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(printed.out))), printed.err

    return convert


def test_each_element_is_followed_by_its_error(convert):
    status, (row,), errors = convert(OPM, "--sigma", "--elements", "a,inc,periapsis_epoch")
    assert (status, errors) == (0, "")
    assert list(row)[1:5] == ["a_km", "sigma_a_km", "inc_deg", "sigma_inc_deg"]
    assert list(row)[5:] == ["periapsis_epoch_utc", "sigma_periapsis_epoch_s"]
    assert float(row["sigma_a_km"]) == pytest.approx(2 * float(row["a_km"]) ** 2 * 8e-3 / GM_EARTH)
    assert float(row["sigma_inc_deg"]) == pytest.approx(math.degrees(2e-3 / 8))


def test_without_the_flag_a_covariance_shows_only_in_files_that_describe_themselves(
    convert, tmp_path
):
    for text in (OPM, OPM + "COV_REF_FRAME = LVLH\n", OPM + "COV_REF_FRAME = RTN\n"):
        assert list(convert(text)[1][0]) == list(convert(OEM)[1][0])
    convert(OPM, "-o", tmp_path / "out.ecsv")
    assert QTable.read(tmp_path / "out.ecsv")["cy_dot_y_dot"].value == [4e-6]


@pytest.mark.parametrize(
    ("text", "message"), [(OEM, "has none"), (OPM.replace("CZ_Y = 0.0\n", ""), "lacks CZ_Y")]
)
def test_errors_that_cannot_be_had(convert, text, message):
    status, rows, errors = convert(text, "--sigma")
    assert (status, rows) == (1, [])
    assert message in errors


def test_both_objects_of_a_real_conjunction(convert, reference_samples):
    text = (reference_samples / "cdm" / "ION_SCV8_vs_STARLINK_1233.txt").read_text()
    status, rows, errors = convert(text, "--sigma")
    assert status == 0
    assert all("IERS table" in line for line in errors.splitlines())  # which an old astropy outruns
    assert [row["object"] for row in rows] == ["ION SCV-008", "STARLINK-1233"]
    # CNDOT_NDOT and CN_N bound the error of the plane: 1e-2 m/s in 7.6 km/s is 7e-5 deg.
    assert 3e-5 < float(rows[0]["sigma_inc_deg"]) < 1e-4


@pytest.mark.parametrize(("flags", "column"), [((), "sigma_a_km"), (("--states",), "sigma_x_km")])
def test_one_bad_covariance_leaves_the_others(convert, reference_samples, flags, column):
    # The standard's first object has a correlation of -1.44 between T and the rate of R.
    text = (reference_samples / "cdm" / "CDMExample1.txt").read_text()
    status, rows, errors = convert(text, "--sigma", *flags)
    assert status == 0
    assert math.isnan(float(rows[0][column]))
    assert float(rows[1][column]) > 0
    assert "not positive semi-definite" in errors
    assert "1 of 2, the first at index 0" in errors
