"""What holds for every format: encodings, limits, the registry, damage, and real files."""

import bz2
import gzip
import io
import lzma
import random
import re
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable, Table

import astro_coe
from astro_coe import InvalidStateError, ReadError
from astro_coe._io.read import decoding

from samples import CDM, CSV, STATES, TEXTS, mutate
from support import angle_between, numbers, run_python

SAVED_AS = {
    "plain": lambda text: text.encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a BOM": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line break": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", TEXTS)
def test_every_way_of_saving(check, name, way):
    check(SAVED_AS[way](TEXTS[name]))


@pytest.mark.parametrize("name", ["oem", "xml", "opm", "stk", "horizons", "horizons csv"])
@pytest.mark.parametrize("way", ["UTF-16", "gzip"])
def test_astropy_recognises_the_content_whatever_the_extension(tmp_path, name, way):
    (tmp_path / "states.csv").write_bytes(SAVED_AS[way](TEXTS[name]))
    for kind in (Table, QTable):
        table = kind.read(tmp_path / "states.csv")
        assert (type(table), table["x"].unit) == (kind, u.km)
        np.testing.assert_array_equal(table["x"].value, STATES[:, 0])


def test_other_files_are_left_to_astropy(tmp_path):
    (tmp_path / "states.csv").write_text(CSV)
    assert Table.read(tmp_path / "states.csv").colnames[1] == "x (km)"


@pytest.mark.parametrize("order", ["astro_coe, astropy.table", "astropy.table, astro_coe"])
def test_registration_in_either_import_order(order):
    code = f"import {order}; astropy.table.QTable.read.list_formats()"
    assert {"ccsds.oem", "jpl.horizons"} <= set(run_python(code).split())


def test_an_open_text_file():
    assert len(astro_coe.read(io.StringIO(CSV), "earth")) == 3


def test_limits(read, tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.write(b"<")
        file.truncate(decoding.MAX_BYTES + 1)
    with pytest.raises(ReadError, match="size limit"):
        astro_coe.read(tmp_path / "sparse", format="ccsds.oem")
    for length in (decoding.MAX_LINE + 1, 20 * decoding.MAX_LINE):
        with pytest.raises(ReadError, match="length limit"):
            read(gzip.compress(CSV.encode() + b"1" * length, 1))
    for packer in (gzip, bz2, lzma):
        with pytest.raises(ReadError, match=f"{packer.__name__} data is truncated"):
            read(packer.compress(CSV.encode())[:-20])


@pytest.mark.parametrize("name", [*TEXTS, "cdm"])
def test_fuzzing_raises_only_the_packages_own_errors(read, name):
    rng, outcomes = random.Random(0), set()
    text = TEXTS.get(name, CDM)
    for _ in range(200 if name in ("opm", "cdm", "stk") else 400):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                outcomes.add(np.isfinite(numbers(read(mutate(text.encode(), rng), "earth"))).all())
            except (ReadError, InvalidStateError):
                outcomes.add("refused")
    assert outcomes == {True, "refused"}


REFUSED = {
    "artemis2_position_only.txt": "positions only",
    "OEMExample2.txt": "TOD turns with time.*MRT",
}
OPTIONS = {
    "Ex_STK": {"attractor": "earth", "units": "km-s"},
    "elements_sun": {"attractor": "sun", "units": "au-d"},
    "elements_ssb": {"attractor": "ssb", "units": "au-d"},
}


@pytest.mark.filterwarnings("ignore:.*(before the STOP_TIME|outside USEABLE)")
def test_every_reference_file_gives_all_its_rows_or_a_true_reason(reference_data):
    row = re.compile(
        r"^ *(\d{4}-\d+(-\d\d)?T|\d\d \w{3} \d{4} |24\d{5}\.\d{9}\b)|<stateVector>", re.M
    )
    paths = sorted(reference_data.glob("*/*"))
    assert len(paths) >= 26
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(ReadError, match=REFUSED[path.name]):
                astro_coe.read(path)
            continue
        options = next((x for start, x in OPTIONS.items() if path.name.startswith(start)), {})
        count = 28 if path.name.startswith("elements") else len(row.findall(path.read_text()))
        elements = astro_coe.read(path, **options)
        assert elements.shape == elements.epoch.shape == (count,), path


def test_ceres_gives_horizons_own_elements(reference_data):
    text = (reference_data / "horizons" / "ceres_elements_range.txt").read_text()
    rows = text.split("$$SOE")[1].split("$$EOE")[0].strip().splitlines()
    expected = np.loadtxt(rows, delimiter=",", usecols=(4, 5, 6, 10, 2, 11)).T
    elements = astro_coe.read(reference_data / "horizons" / "ceres_vectors_range.txt")
    assert np.degrees(angle_between(numbers(elements)[2:], np.radians(expected[:4]))).max() < 1e-11
    np.testing.assert_allclose([elements.ecc.value, elements.a.value], expected[4:], rtol=1e-13)


def test_gmats_csv_and_oem_of_one_orbit_agree(reference_data):
    oem = astro_coe.read(reference_data / "oem" / "Ex_LEOEphemeris.oem")
    table = astro_coe.read(
        reference_data / "tables" / "Ex_STKEphemeris__EF.csv", **OPTIONS["Ex_STK"]
    )
    assert u.allclose(oem.a, table.a, rtol=1e-13)
    assert abs(oem.epoch - table.epoch).max() < 1.1 * u.ms  # They round to it differently.
