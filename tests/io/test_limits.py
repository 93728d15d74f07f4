"""What a format or the memory cannot hold is written otherwise, or refused with the cause."""

import pytest
from astropy.table import QTable
from astropy.time import Time

import astro_coe
from astro_coe import ReadError

from samples import CSV, EPOCHS, OEM, OEM_HEADER, segment


def test_the_names_of_columns_in_fits(read, tmp_path):
    table = QTable({"orbit": read(OEM), "Größe": [1, 2, 3]})
    with pytest.warns(UserWarning, match="FITS holds only ASCII"):
        astro_coe.write(tmp_path / "a.fits", table)
    assert astro_coe.read_table(tmp_path / "a.fits")["Gr\\xf6\\xdfe"].tolist() == [1, 2, 3]
    table.rename_column("Größe", "x" * 95)
    with pytest.raises(ValueError, match="at most 68 printable characters"):
        astro_coe.write(tmp_path / "b.fits", table)


def test_too_many_columns_for_fits(read, tmp_path):
    table = QTable({"orbit": read(OEM)} | {f"c{i}": [1, 2, 3] for i in range(1000)})
    with pytest.raises(ValueError, match="at most 999 columns"):
        astro_coe.write(tmp_path / "a.fits", table)


def test_a_stray_cell_of_a_workbook_is_named(tmp_path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    for line in CSV.splitlines():
        book.active.append(line.split(","))
    book.active["AZ1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ReadError, match="reaches out to AZ1048576"):
        astro_coe.read(tmp_path / "a.xlsx", "earth")


def test_a_linear_oem_has_the_degree_1(read, tmp_path):
    orbits = read(OEM_HEADER + segment(extra="INTERPOLATION = LINEAR\n"))
    astro_coe.write(tmp_path / "a.oem", orbits)
    assert "INTERPOLATION_DEGREE = 1\n" in (tmp_path / "a.oem").read_text()


def test_an_oem_has_one_time_system_for_its_states_its_spans_and_its_covariances(read, tmp_path):
    triangle = "\n".join(" ".join(["0"] * row + ["1e-6"]) for row in range(6))
    covariance = f"COVARIANCE_START\nEPOCH = {EPOCHS[1]}\n{triangle}\nCOVARIANCE_STOP\n"
    span = f"USEABLE_START_TIME = {EPOCHS[0]}\nUSEABLE_STOP_TIME = {EPOCHS[2]}\n"
    later = segment(system="TT", extra=span).replace("Probe", "Zulu") + covariance
    astro_coe.write(tmp_path / "a.oem", read(OEM_HEADER + segment() + later))
    text = (tmp_path / "a.oem").read_text()
    first, second, _ = Time(EPOCHS, scale="tt").utc.isot
    assert text.count("TIME_SYSTEM = UTC") == 2
    assert f"USEABLE_START_TIME = {first}" in text
    assert f"\nEPOCH = {second}" in text
    assert f"\n{second}" in text
