import importlib
import importlib.util
import os
import warnings
from pathlib import Path

import pytest
from astropy.time import Time
from astropy.utils import data, iers
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may use the network.
iers.conf.auto_download = False
data.conf.allow_internet = False
os.environ["MPLBACKEND"] = "agg"

HOSTS = [name for name in ("poliastro", "hapsira", "boinor") if importlib.util.find_spec(name)]


def pytest_configure(config):
    # tox names the host that it installed, so that a failed install cannot pass as skipped tests.
    expected = os.environ.get("ASTRO_COE_TEST_HOST")
    if expected is not None and expected.split() != HOSTS:
        raise pytest.UsageError(f"expected the hosts {expected.split()}, but found {HOSTS}")


def pytest_itemcollected(item):
    if "host" in item.fixturenames or item.path.parent.name == "hosts":
        item.add_marker("host")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("ASTRO_COE_REFERENCE_DATA")
    if not folder:
        pytest.skip("ASTRO_COE_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def reference_samples(reference_data):
    folder = reference_data.parent / "samples"
    if not folder.is_dir():
        pytest.skip("there is no folder called samples beside the reference data")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _offline(tmp_path_factory):
    """Keep the processes that tests start off the network too."""
    folder = tmp_path_factory.mktemp("config")
    (folder / "astropy").mkdir()
    settings = "[utils.iers.iers]\nauto_download = False\n[utils.data]\nallow_internet = False\n"
    (folder / "astropy" / "astropy.cfg").write_text(settings)
    os.environ["XDG_CONFIG_HOME"] = str(folder)
    # An old astropy warns once that its leap seconds have expired, in whichever test comes first.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        Time("2020-01-01").tai  # noqa: B018


class Host:
    """A real host: `host("bodies").Earth`, or `host.Orbit`."""

    def __init__(self, name):
        self.name = name
        self.Orbit = self("twobody").Orbit
        self.Earth, self.Sun = self("bodies").Earth, self("bodies").Sun
        self.Planes = self("frames").Planes

    def __call__(self, module):
        return importlib.import_module(f"{self.name}.{module}")


@pytest.fixture(scope="session", params=HOSTS or [None])
def host(request):
    if request.param is None:
        pytest.skip("no host is installed")
    return Host(request.param)


@pytest.fixture
def pyplot():
    module = pytest.importorskip("matplotlib.pyplot")
    yield module
    module.close("all")
