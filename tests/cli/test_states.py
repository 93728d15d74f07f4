import re

import numpy as np
import pytest
from astropy.table import Table

import astro_coe
from astro_coe._cli import main

from exact_motion import exact_motion
from samples import CSV, EPOCHS, KNOWN, OEM, STATES
from support import GM_EARTH

NAMES = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.oem").write_text(OEM)
    return tmp_path


def states_of(capsys, *arguments):
    assert main(["convert", *arguments, "--states"]) == 0
    table = Table.read(capsys.readouterr().out, format="ascii.csv")
    return table, np.transpose([table[name] for name in NAMES])


@pytest.mark.parametrize(
    ("target", "elements"),
    [
        ("out.csv", []),
        ("out.csv", ["--elements", "r_p,ecc,inc,raan,argp,t_p,n,period"]),
        ("out.csv", ["--elements", "a,ecc,inc,raan,argp,periapsis_epoch"]),
        ("out.ecsv", []),
        ("out.fits", ["--elements", "a,ecc,inc,raan,argp,mean_anomaly"]),
    ],
)
def test_there_and_back(capsys, target, elements):
    assert main(["convert", "in.oem", "-o", target, *elements]) == 0
    table, found = states_of(capsys, target, *["--attractor", "earth"] * target.endswith(".csv"))
    assert table.colnames == ["epoch_utc", *NAMES]
    assert table["epoch_utc"][0].startswith(EPOCHS[0])
    rounded = "periapsis_epoch" in "".join(elements)  # to a nanosecond
    np.testing.assert_allclose(found, STATES, rtol=1e-10 if rounded else 1e-13)


def test_a_real_oem_gives_its_own_numbers_back(capsys, reference_data):
    path = reference_data / "oem" / "Artemis_II_OEM_2026_04_03_to_EI.asc"
    assert main(["convert", str(path), "-o", "out.ecsv"]) == 0
    rows = [x.split()[1:] for x in path.read_text().splitlines() if x.startswith("2026-")]
    expected = np.array(rows, float).reshape(-1, 2, 3)
    miss = states_of(capsys, "out.ecsv")[1].reshape(-1, 2, 3) - expected
    assert (np.linalg.norm(miss, axis=-1) / np.linalg.norm(expected, axis=-1)).max() < 1e-13


def test_at(capsys):
    table, found = states_of(capsys, "in.oem", "--at", "2020-02-05T00:01:09.184 TT")
    assert set(table["epoch_tt"]) == {"2020-02-05T00:01:09.184000000"}
    seconds = (np.datetime64("2020-02-05") - np.array(EPOCHS, "M8[ms]")) / np.timedelta64(1, "s")
    cases = zip(STATES[:, :3], STATES[:, 3:], seconds, strict=True)
    expected = [np.concatenate(exact_motion(GM_EARTH, *case)) for case in cases]
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("at", ["", "--at 2020-02-05"])
def test_states_on_a_plane_of_date_read_back_on_it(at):
    flags = f"--plane teme {at} --states -o out.ecsv"
    assert main(["convert", "in.oem", *flags.split()]) == 0
    found = astro_coe.read("out.ecsv", plane="equator")
    np.testing.assert_allclose(found.inc.value, KNOWN[:, 2], rtol=1e-12)


@pytest.mark.parametrize("target", ["out.ecsv", "out.fits"])
def test_states_read_back_with_their_gm(target):
    assert main(["convert", "in.oem", "--secondary", "moon", "--states", "-o", target]) == 0
    assert astro_coe.read(target).k.value == pytest.approx(398600.4418 + 4902.800118, rel=1e-11)


def test_clashing_names_are_settled_by_flags(capsys, folder):
    (folder / "in.csv").write_text("name,a,e,i,node,w,M\nOne,7000,0,0,0,90,0\n")
    assert main(["convert", "in.csv"]) == 1
    assert "--columns argp=w,mean_anomaly=M" in capsys.readouterr().err
    flags = "--columns argp=w,mean_anomaly=M --units km --angle-unit deg --attractor earth"
    table, found = states_of(capsys, "in.csv", *flags.split())
    assert list(table["name"]) == ["One"]
    np.testing.assert_allclose(found[0, :3], [0, 7000, 0], atol=1e-11)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at 2461.5", "--at needs a date"),
        ("--at 2026-01-01 --columns epoch=", "--at needs the epochs"),
        ("--states --elements a", "leave out --elements"),
    ],
)
def test_mistakes(capsys, folder, flags, message):
    (folder / "in.csv").write_text(CSV)
    assert main(["convert", "in.csv", "--attractor", "earth", *flags.split()]) == 1
    assert message in capsys.readouterr().err


def test_the_plot_has_the_elements_asked_for(pyplot):
    assert main(["convert", "in.oem", "--elements", "r_p,period", "--plot", "out.png"]) == 0
    assert [axes.get_ylabel() for axes in pyplot.gcf().axes] == ["r_p [km]", "period [s]"]


def test_the_errors_of_states(capsys, reference_samples):
    path = reference_samples / "opm" / "OPMExample4.txt"
    # The file's covariance is in RTN, and turning it keeps its trace.
    trace = sum(float(x) for _, x in re.findall(r"C([XYZ])_\1 *= *(\S+)", path.read_text()))
    table, _ = states_of(capsys, str(path), "--sigma", "--frame", "inertial")
    assert sum(table[f"sigma_{x}_km"][0] ** 2 for x in "xyz") == pytest.approx(trace, rel=1e-12)
