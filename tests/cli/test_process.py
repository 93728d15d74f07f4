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


def test_nothing_is_left_after_sigterm(tmp_path):
    with subprocess.Popen([*COMMAND, "-", "-o", tmp_path / "a.csv"], stdin=subprocess.PIPE) as job:
        while job.poll() is None and not list(tmp_path.iterdir()):  # It then waits for input.
            time.sleep(0.05)
        time.sleep(0.2)
        job.send_signal(signal.SIGTERM)
        assert job.wait() == 128 + signal.SIGTERM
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
