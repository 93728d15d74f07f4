import csv
import io
import os
import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable

import astro_coe
from astro_coe._cli import main
from astro_coe._io.write.formats import tables

from samples import CSV, EPOCHS, KNOWN, OEM, lines, segment
from support import run_python

COMMAND = [sys.executable, "-m", "astro_coe"]


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder on some text; give its status, rows and errors."""
    monkeypatch.chdir(tmp_path)

    def convert(text, *arguments):
        (tmp_path / "in.csv").write_text(text, "utf-8")
        try:
            status = main(["convert", "in.csv", *arguments])
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(printed.out))), printed.err

    return convert


def test_piped_output_is_csv_at_full_precision(convert):
    status, rows, errors = convert(OEM)
    assert (status, errors) == (0, "")
    assert ",".join(rows[0]) == "epoch_utc,p_km,a_km,ecc,inc_deg,raan_deg,argp_deg,nu_deg"
    assert rows[1]["epoch_utc"] == EPOCHS[1] + "000000"
    np.testing.assert_allclose(
        [float(row["raan_deg"]) for row in rows], np.degrees(KNOWN[:, 3]), rtol=1e-14
    )
    assert [float(row["a_km"]) for row in rows] == astro_coe.read("in.csv").a.value.tolist()


@pytest.mark.parametrize("name", ["Sat.ElapsedSecs", "Time (EpSec)", "t", "tp_mjd"])
def test_a_time_column_that_gave_no_epoch_is_carried(convert, name):
    text = CSV.splitlines()[0].replace("epoch", name) + "\n" + lines(",", ["-60", "0", "6.5"])
    _, rows, _ = convert(text, "--attractor", "earth")
    assert [row[name] for row in rows] == ["-60", "0", "6.5"]


def test_elapsed_time_beside_epochs_and_a_time_format(convert):
    text = "elapsed,speed (km/sec)," + CSV.replace("\n2", "\n60,7,2")
    assert list(convert(text, "--attractor", "earth")[1][0])[:3] == ["epoch_utc", "elapsed", "p_km"]
    text = CSV.splitlines(keepends=True)[0] + lines(",", ["1767225600"] * 3)
    row = convert(text, "--attractor", "earth", "--time-format", "unix")[1][0]
    assert row["epoch_utc"] == "2026-01-01T00:00:00.000000000"
    assert "epoch" not in row


def test_epochs_before_any_calendar(convert):
    text = CSV.splitlines()[0].replace("epoch", "JDTDB") + "\n" + lines(",", ["-1000000.25"] * 3)
    assert convert(text, "--attractor", "earth")[1][0]["epoch_tdb"] == "JD -1000000.25"


def test_options(convert):
    text = "x,y,z,vx,vy,vz\n2,0,0,0,1,0\n"
    options = "--units m,m/s --frame icrf --plane ecliptic --method AL5 --elements inc,n,r_p"
    for gm in ("2e-9", "2 m3/s2"):
        row = convert(text, "--attractor", gm, *options.split())[1][0]
        assert list(row) == ["inc_deg", "n_deg_s", "r_p_m"]
        assert list(map(float, row.values())) == pytest.approx(
            [84381.448 / 3600, np.degrees(0.5), 2]
        )


def test_labels_are_carried_and_stay_text(convert):
    text = "name," + CSV.replace("\n2020-01", "\n=1+1,2020-01").replace("\n2020", "\nRhéa,2020")
    assert [row["name"] for row in convert(text, "--attractor", "earth")[1]] == [
        "'=1+1",
        "Rhéa",
        "Rhéa",
    ]
    assert convert(text, "--attractor", "earth", "-o", "out.fits")[0] == 0
    rows = convert(OEM + segment(centre="MOON", system="MET"))[1]
    assert [rows[3][name] for name in ("epoch", "center", "time_system")] == [
        EPOCHS[0],
        "MOON",
        "MET",
    ]
    assert float(rows[3]["k_km3_s2"]) == pytest.approx(4902.8)


def test_names_in_an_unmarked_code_page_warn(tmp_path, capsys):
    (tmp_path / "in").write_bytes(("name," + CSV.replace("\n2020", "\nRhéa,2020")).encode("cp1252"))
    assert main(["convert", str(tmp_path / "in"), "--attractor", "earth"]) == 0
    printed = capsys.readouterr()
    assert "Rhéa" in printed.out
    assert "warning: the file is not UTF-8" in printed.err


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits", "parquet"])
def test_output_files(convert, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    assert convert(OEM, "-o", f"out.{suffix}") == (0, [], "")
    table = QTable.read(f"out.{suffix}")
    inc = table["inc_deg"] * u.deg if suffix == "csv" else table["inc"]
    assert u.allclose(inc, KNOWN[:, 2] * u.rad, rtol=1e-14)


def test_files_are_replaced_only_on_request_and_only_whole(convert, tmp_path, monkeypatch):
    target = tmp_path / "out.csv"
    target.write_text("precious")
    assert "--overwrite" in convert(OEM, "-o", "out.csv")[2]

    def fail_midway(sample, tables):
        yield b"half"
        raise OSError("No space left on device")

    with monkeypatch.context() as broken:
        broken.setattr(tables, "csv_lines", fail_midway)
        assert convert(OEM, "-o", "out.csv", "--overwrite")[0] == 1
    assert (target.read_text(), sorted(os.listdir())) == ("precious", ["in.csv", "out.csv"])
    assert convert(OEM, "-o", "out.csv", "--overwrite")[0] == 0
    assert target.read_text().startswith("epoch")


def test_plot(convert, tmp_path, pyplot):
    assert convert(OEM, "--plot", "out.png")[0] == 0
    assert pyplot.imread(tmp_path / "out.png").std() > 0.05


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (OEM, "--attractor vulcan", "not a known body"),
        (OEM, "--attractor 0", "positive GM"),
        (OEM, "--elements a,e", "no element is called 'e'"),
        (OEM, "--plane galactic", "invalid choice"),
        (OEM, "-o out.xlsx", "must end in"),
        (OEM, "-o nowhere/out.csv", "No such folder"),
        (OEM, "-o in.csv --overwrite", "is the input"),
        (OEM[:-60], "", "line 13"),
    ],
    ids=range(8),
)
def test_a_mistake_is_one_line(convert, text, arguments, message):
    status, rows, errors = convert(text, *arguments.split())
    assert status != 0
    assert (rows, errors.count("\n")) == ([], 1)
    assert message in errors


def test_a_missing_file(capsys):
    assert main(["convert", "no-such-file"]) == 1
    assert capsys.readouterr().err == "astro-coe: error: no-such-file: No such file or directory\n"


@pytest.mark.parametrize("arguments", [["--version"], ["convert", "--help"]])
def test_help_and_version_load_nothing_heavy(arguments):
    code = f"""
        import atexit, sys
        from astro_coe._cli import main
        atexit.register(lambda: print({{"numba", "astropy"}} & set(sys.modules)))
        main({arguments})
    """
    printed = run_python(code)
    assert "astro-coe" in printed
    assert printed.endswith("set()")


def test_standard_input_and_a_closed_pipe():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "convert", "-"], **pipes) as process:
        process.stdin.write((OEM + lines(" ") * 2000).encode())
        process.stdin.close()
        assert process.stdout.readline().startswith(b"epoch_utc")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


def test_a_terminal_gets_a_short_table(tmp_path):
    pty = pytest.importorskip("pty")
    (tmp_path / "long").write_text(OEM + lines(" ") * 99, "utf-8")
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", 0) as reader, os.fdopen(terminal, "wb") as writer:
        subprocess.run([*COMMAND, "convert", tmp_path / "long"], stdout=writer, check=True)
        shown = reader.read(10_000).decode().splitlines()
    assert shown[0] == "centre Earth, GM 398600.4418 km3/s2, plane equator, 300 rows"
    assert sum(line.startswith("2020-") for line in shown) == 16
    assert "28.6479" in shown[3]


def test_keep_and_what_the_summary_leaves_out(convert, monkeypatch):
    text = "name,H,G," + CSV.replace("\n2020", "\nOne,3.5,0.15,2020")
    assert list(convert(text, "--attractor", "earth", "--keep", "H")[1][0])[1:4] == [
        "name",
        "H",
        "p_km",
    ]
    assert (
        "other columns are: name, H, G" in convert(text, "--attractor", "earth", "--keep", "h")[2]
    )
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "left out: H, G (--keep" in convert(text, "--attractor", "earth")[2]


def test_an_epoch_for_a_file_that_has_none(convert):
    text = "x,y,z,vx,vy,vz\n7000,0,0,0,8,0\n"
    flags = ["--attractor", "earth", "--units", "km-s", "--at", "2026-01-02"]
    assert "or pass --epoch" in convert(text, *flags)[2]
    rows = convert(text, *flags, "--epoch", "2026-01-01")[1]
    assert rows[0]["epoch_utc"].startswith("2026-01-02T00:00:00")


def test_the_users_own_words_are_not_spelled_as_flags(convert, capsys, tmp_path):
    assert main(["convert", "frame=3/units=km.csv"]) == 1
    assert "error: frame=3/units=km.csv: No such file" in capsys.readouterr().err
    (tmp_path / "at=1.csv").touch()
    assert "at=1.csv exists: pass --overwrite" in convert(OEM, "-o", "at=1.csv")[2]
    assert "is 'units=km'" in convert(CSV + "2020-03-01,units=km,1,1,1,1,1\n")[2]
