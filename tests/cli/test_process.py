"""The command among files, links and signals."""

import os
import signal
import subprocess
import sys
import time

import pytest

from samples import OEM, lines
from support import run_python

pytestmark = pytest.mark.skipif(os.name != "posix", reason="modes, links and signals are POSIX's")
COMMAND = [sys.executable, "-m", "astro_coe", "convert"]


def test_a_link_and_its_mode_stay_and_no_output_is_needed(tmp_path):
    (tmp_path / "in.oem").write_text(OEM, "utf-8")
    (real := tmp_path / "real.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(real)
    arguments = [*COMMAND, tmp_path / "in.oem", "-o", link, "--overwrite"]
    subprocess.run(arguments, check=True, preexec_fn=lambda: os.close(1))
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)
    assert real.read_text().startswith("epoch_utc")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_nothing_is_left_after_a_signal(tmp_path, name):
    number = getattr(signal, name)
    # This test may itself run under nohup.
    options = {
        "stdin": subprocess.PIPE,
        "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL),
    }
    with subprocess.Popen([*COMMAND, "-", "-o", tmp_path / "a.csv"], **options) as job:
        while job.poll() is None and not list(tmp_path.iterdir()):  # It then waits for input.
            time.sleep(0.05)
        time.sleep(0.2)
        job.send_signal(number)
        assert job.wait() == 128 + number
    assert not list(tmp_path.iterdir())


def test_a_large_file_while_python_shuts_down(tmp_path):
    pytest.importorskip("pyarrow", "15")  # Version 14 crashes by itself if it is imported so late.
    (tmp_path / "in.oem").write_text(OEM + lines(" ") * 14_000, "utf-8")
    code = f"""
        import atexit, astro_coe

        def copy():
            orbits = astro_coe.read({str(tmp_path / "in.oem")!r})
            astro_coe.write({str(tmp_path / "out.csv")!r}, orbits)
            print(len(orbits))

        atexit.register(copy)
    """
    assert run_python(code) == "42003"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux heeds this limit")
def test_a_step_that_would_fill_the_memory_is_refused(tmp_path):
    (tmp_path / "in.oem").write_text(OEM, "utf-8")
    code = f"""
        import resource, astro_coe

        orbits = astro_coe.read({str(tmp_path / "in.oem")!r})
        resource.setrlimit(resource.RLIMIT_AS, (8 * 10**9, resource.RLIM_INFINITY))
        try:
            astro_coe.read_table({str(tmp_path / "in.oem")!r}, interpolate="0.001s")
        except ValueError as error:
            print(error)
    """
    assert "8.6e+07 dates, which need 39.7 GB" in run_python(code)
