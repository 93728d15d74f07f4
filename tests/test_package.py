import importlib.util
import re
from pathlib import Path

import pytest
from astropy import units as u

import astro_coe

from support import KM_S, run_python


def test_importing_loads_nothing_heavy():
    heavy = {"numba", "numpy", "astropy", "poliastro", "hapsira", "boinor", "matplotlib", "dask"}
    assert run_python(f"import sys, astro_coe; print({heavy} & set(sys.modules))") == "set()"


def test_the_core_needs_no_astropy():
    assert run_python("import sys, astro_coe.core; print('astropy' in sys.modules)") == "False"


def test_the_lowest_versions_are_those_that_we_allow():
    root = Path(__file__).parent.parent
    project = (root / "pyproject.toml").read_text()
    needed = project[project.index("dependencies = [") : project.index("[project.optional")]
    extras = project[project.index("ephemeris = [") : project.index("test = [")]
    floors = re.findall(r'"([\w-]+)(?:\[.*?\])?>=([\d.]+)"', needed + extras)
    pins = re.findall(r"(\S+)==(\S+)", (root / "tests/lowest-versions.txt").read_text())
    assert floors
    assert set(floors) == set(pins)


def test_the_public_names():
    public = {name for name in dir(astro_coe) if not name.startswith("_")}
    assert public - {"core", "dask", "validation"} == set(astro_coe.__all__)
    assert all(callable(getattr(astro_coe, name)) for name in astro_coe.__all__)


@pytest.mark.parametrize(
    ("module", "call", "extra"),
    [("matplotlib", "elements.plot()", "plot"), ("dask", "astro_coe.dask.rv2coe(1, r, r)", "dask")],
)
def test_a_missing_extra_is_named(module, call, extra):
    code = f"""
        import sys, astro_coe, astropy.units as u
        sys.modules["{module}"] = None  # what Python does for a module that cannot be imported
        r = [1, 0, 0]
        elements = astro_coe.Elements.from_vectors("earth", r * u.km, [0, 1, 0] * u.km / u.s)
        try:
            {call}
        except ImportError as error:
            print(error)
    """
    assert f"astro_coe[{extra}]" in run_python(code)


@pytest.mark.parametrize(
    ("module", "data", "cure"),
    [
        ("pyarrow", b"PAR1", "the extra astro_coe[parquet]"),
        ("h5py", b"\x89HDF\r\n\x1a\n", "h5py"),
        ("bs4", b"<html><table><tr><td>1</td></tr></table></html>", "beautifulsoup4"),
    ],
)
def test_a_file_that_needs_a_missing_package_names_it(module, data, cure):
    code = f"""
        import io, sys, astro_coe
        sys.modules["{module}"] = None
        try:
            astro_coe.read(io.BytesIO({data!r}))
        except astro_coe.ReadError as error:
            assert isinstance(error, ImportError)
            print(error)
    """
    assert f"install {cure}" in run_python(code)


def test_without_a_host():
    if any(map(importlib.util.find_spec, ("poliastro", "hapsira", "boinor"))):
        pytest.skip("a host is installed")
    elements = astro_coe.Elements.from_vectors("earth", [7e3, 0, 0] * u.km, [0, 8, 0] * KM_S)
    with astro_coe.patch(), pytest.raises(ImportError, match=r"astro_coe\[boinor\]"):
        elements.to_orbit()
