"""The command writes the bytes that three lines of Python do, whatever its options."""

import random
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astro_coe
from astro_coe import Elements
from astro_coe._cli import main

from samples import ASTEROIDS, CSV, OEM, segment
from support import KM3_S2, KM_S

pytestmark = pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyUserWarning")

NAMED = "sat,mass,t," + CSV.replace("\n2020-01", "\nE11,7.5,0,2020-01").replace(
    "\n2020", "\nG01,8,60,2020"
)
# Each flag, with the values to try: as it is typed, and as Python takes it.
READING = {
    "attractor": [("earth", "earth"), ("moon", "moon"), ("sun", "sun"), ("4e5", 4e5 * KM3_S2)],
    "plane": [("ecliptic", "ecliptic"), ("teme", "teme"), ("pole=10,20", "pole 10 20")],
    "ephemeris": [("builtin", "builtin")],
    "secondary": [("10.0", 10 * KM3_S2)],
    "method": [("AL5", "al5")],
    "at": [("2020-02-03T00:00TT", Time("2020-02-03T00:00:00", scale="tt"))],
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    texts = {"one.oem": OEM, "two.oem": OEM + segment(centre="MOON"), "named.csv": NAMED}
    for name, text in (texts | {"MPCORB.DAT": ASTEROIDS}).items():
        (folder / name).write_text(text, "utf-8")
    r, v = [7000, 100, 2000] * u.km, [-1, 7, 3] * KM_S
    options = {"epoch": Time("2020-02-01"), "plane": "equator", "covariance": np.eye(6) * 1e-8}
    astro_coe.write(folder / "fit.ecsv", Elements.from_vectors("earth", r, v, **options))
    return sorted(folder.iterdir())


def random_job(rng, source):
    """The flags, the options of `read_table` and of `write`, the suffix, and --keep all."""
    flags, reading, writing = [], {}, {}
    suffix = rng.choice(["csv", "ecsv", "fits", "oem"])
    for name, values in READING.items():
        is_needed = name == "attractor" and source.suffix == ".csv"
        if (is_needed or rng.random() < 0.3) and (name, suffix) != ("plane", "oem"):
            typed, reading[name] = rng.choice(values[:3] if is_needed else values)
            flags += [f"--{name}", typed]
    if source.suffix == ".csv":
        flags += ["--frame", reading.setdefault("frame", "ICRF")]
    if "ephemeris" in reading:
        writing["ephemeris"] = reading["ephemeris"]
    if suffix != "oem" and rng.random() < 0.4:
        flags += ["--elements", ",".join(writing.setdefault("elements", ["r_p", "n", "arglat"]))]
    elif rng.random() < 0.6:
        flags += ["--states"]
        writing["states"] = True
        if "plane" not in reading and rng.random() < 0.6:
            has_centre = not reading.keys() & {"attractor", "at"}
            frame = rng.choice(["TOD", "ecliptic", *["ITRF", "HCRS"] * has_centre])
            flags += ["--to-frame", writing.setdefault("frame", frame)]
    if source.suffix == ".ecsv" and rng.random() < 0.7:
        flags += ["--sigma"]
        writing["sigma"] = True
    keeps_all = rng.random() < 0.5
    return flags + ["--keep", "all"] * keeps_all, reading, writing, suffix, keeps_all


@pytest.mark.parametrize("seed", range(60))
def test_the_same_bytes(inputs, tmp_path, seed):
    source = inputs[seed % len(inputs)]
    flags, reading, writing, suffix, keeps_all = random_job(random.Random(seed), source)
    typed, called = tmp_path / f"typed.{suffix}", tmp_path / f"called.{suffix}"
    assert main(["convert", str(source), "-o", str(typed), *flags]) == 0

    table = astro_coe.read_table(source, **reading)
    table = table if keeps_all else table[["orbit", *table.meta["identifiers"]]]
    astro_coe.write(called, table, **writing)

    first, second = (re.sub(rb"CREATION_DATE.*", b"", x.read_bytes()) for x in (typed, called))
    assert first == second
