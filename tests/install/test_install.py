"""Installing as a user would. `tox -e install` runs these, with boinor and a package index."""

import subprocess
import sys
from pathlib import Path

import pytest

from support import run_python

ROOT = Path(__file__).parents[2]


def pip_install(*arguments, check=True):
    command = [sys.executable, "-m", "pip", "install", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=check)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True
    )
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


def install(source, folder):
    """The files of the package, once installed."""
    pip_install("--no-deps", "--no-compile", "--target", folder, source)
    files = (x for x in (folder / "astro_coe").rglob("*") if x.is_file())
    return {x.relative_to(folder).as_posix(): x.read_bytes() for x in files}


def test_the_sdist_installs_what_the_wheel_does(built, tmp_path):
    assert install(built["sdist"], tmp_path / "a") == install(built["wheel"], tmp_path / "b")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_a_git_url_installs_what_is_committed(tmp_path):
    command = ["git", "ls-tree", "-r", "--name-only", "HEAD", "astro_coe"]
    committed = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert set(install(f"git+{ROOT.as_uri()}", tmp_path)) == set(committed)


def test_the_wheel_runs_the_demo_outside_the_checkout(built, tmp_path, monkeypatch):
    assert "astro_coe/py.typed" in install(built["wheel"], tmp_path)
    monkeypatch.chdir(tmp_path)
    code = f"""
        import runpy, astro_coe
        print(astro_coe.__file__)
        runpy.run_path({str(ROOT / "examples" / "demo.py")!r}, run_name="__main__")
    """
    lines = run_python(code).splitlines()
    assert lines[0].startswith(str(tmp_path))
    assert float(next(x for x in lines if x.startswith("mars")).split()[1]) == pytest.approx(
        1.524, abs=1e-3
    )
    errors = [line.split()[-2:] for line in lines if "clockwise" in line and "km" not in line]
    assert len(errors) == 4
    assert all(float(plain) > 0.1 and float(robust) < 1e-12 for plain, robust in errors)
    rows = {line[:28].strip(): line[28:].split()[::2] for line in lines}
    assert rows["sungrazer, from the Sun"] == ["nan", "26.127325"]
    assert rows["Hohmann, typed circle"] == ["42164.0", "42164.0"]
    assert "million states per second" in lines[-1]


@pytest.mark.skipif(sys.version_info < (3, 11), reason="poliastro installs on this Python")
def test_the_poliastro_extra_fails_where_poliastro_cannot_run(built):
    done = pip_install("--dry-run", f"{built['wheel']}[poliastro]", check=False)
    assert done.returncode != 0
    assert "poliastro==0.17.0" in done.stderr


def test_a_host_that_is_too_old_gets_a_warning(tmp_path):
    pip_install("--no-deps", "--target", tmp_path, "poliastro==0.7.0")
    code = """
        import warnings, astro_coe
        with warnings.catch_warnings(record=True) as caught:
            import poliastro
        print(*(warning.message for warning in caught))
    """
    assert "cannot extend poliastro 0.7.0" in run_python(code, PYTHONPATH=str(tmp_path))


def test_a_broken_host_costs_nothing(tmp_path):
    # Without its pins, hapsira meets an astropy that it cannot import.
    pip_install("--no-deps", "--target", tmp_path, "hapsira==0.18.0")
    code = """
        import astro_coe
        astro_coe.patch()
        try:
            import hapsira.twobody
        except ImportError as error:
            print(error)
        print(astro_coe.core.rv2coe(1, [4, 0, 0], [0, 0.5, 0])[0])
    """
    printed = run_python(code, PYTHONPATH=str(tmp_path))
    assert "matrix_product" in printed
    assert printed.endswith("4.0")
