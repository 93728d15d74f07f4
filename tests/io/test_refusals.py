"""A refusal names the true cause, and its cure works."""

import re

import numpy as np
import pytest

import astro_coe
from astro_coe import ReadError

from samples import CSV, EPOCHS, KNOWN, TEXTS, horizons_csv, lines, segment, stk
from support import assert_elements, numbers

HEADER = CSV.splitlines(keepends=True)[0]
AXES = ["x", "y", "z", "vx", "vy", "vz"]
TLE = (
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n"
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667\n"
)


def named(pattern, unit=""):
    units = ["_km" * bool(unit)] * 3 + ["_km_s" * bool(unit)] * 3
    names = [pattern.format(axis) + x for axis, x in zip(AXES, units, strict=True)]
    return ",".join(["epoch", *names]) + "\n" + lines(",")


EARTH = {"attractor": "earth"}
CURES = {
    "no centre": (CSV, {}, EARTH),
    "unknown centre": (segment(centre="PLANET 9"), {}, EARTH),
    "no units": (named("{}"), EARTH, {"units": "km,km/s"}),
    "no header": (
        lines(","),
        {**EARTH, "units": "km-s"},
        {"columns": [f"col{i}" for i in range(2, 8)]},
    ),
    "unknown names": (
        CSV.replace("x (", "u ("),
        EARTH,
        {"columns": HEADER.replace("x (", "u (").strip().split(",")[1:]},
    ),
    "unknown velocities": (
        re.sub(r"v(.) \(km/s\)", r"\1d", CSV),
        {**EARTH, "units": "km-s"},
        {"columns": {"vx": "xd", "vy": "yd", "vz": "zd"}},
    ),
    "two states": (
        CSV.replace("\n", ",1\n").replace(",1\n", ",x_km\n", 1),
        EARTH,
        {"columns": {"x": "x (km)"}},
    ),
    "two epochs": (
        "date," + CSV.replace("epoch", "time").replace("\n2", "\n2001-01-01,2"),
        EARTH,
        {"columns": {"epoch": "time"}},
    ),
    "refused frame": (named("{}_mars_fixed", "km"), EARTH, {"frame": "inertial"}),
    "two frames": (named("{}_ecef_teme", "km"), EARTH, {"frame": "ICRF"}),
    "frame of a title": ("# rotating frame\n" + CSV, EARTH, {"frame": "ICRF"}),
    "no plane": (CSV, {**EARTH, "plane": "equator"}, {"frame": "ICRF"}),
    "STK's own axes": (
        stk("CoordinateSystem Custom A\nDistanceUnit km\n", lines(" ", "012")),
        {},
        {"frame": "ICRF"},
    ),
    "Horizons' own axes": (
        horizons_csv(frame="Reference frame : ICRF equator ecliptic"),
        {},
        {"frame": "ICRF"},
    ),
    "day or month": (HEADER + lines(",", ["01/02/2020"] * 3), EARTH, {"date_order": "dmy"}),
    "plain numbers": (
        HEADER + lines(",", ["6e4"] * 3),
        {**EARTH, "columns": {"epoch": "epoch"}},
        {"time_format": "mjd"},
    ),
    "no time column": (
        CSV.replace("epoch", "when"),
        {**EARTH, "time_format": "jd"},
        {"columns": {"epoch": "when"}},
    ),
    "a radial row": (CSV + EPOCHS[0] + ",1,0,0,1,0,0\n", EARTH, {"on_invalid": "nan"}),
}


@pytest.mark.filterwarnings("ignore:.*taken to be earth")
@pytest.mark.parametrize("kind", CURES)
def test_the_suggested_option_reads_the_file(read, kind):
    text, given, cure = CURES[kind]
    with pytest.raises(ValueError, match=f"{next(iter(cure))}="):
        read(text, **given)
    assert_elements(numbers(read(text, **given, **cure)[:3]), KNOWN.T, 1e-13)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (segment(frame="ITRF", system="MET"), {"time_scale": "utc"}),
        (named("{}_itrf", "km").replace("epoch", "when"), {"columns": {"epoch": "when"}}),
        (
            named("{}_itrf", "km").split("\n")[0]
            + "\n"
            + lines(",", ["58879.5", "58880", "58880.5"]),
            {"time_format": "mjd"},
        ),
    ],
)
def test_cures_for_a_frame_that_needs_epochs(read, text, cure):
    with pytest.raises(ReadError, match=f"{next(iter(cure))}="):
        read(text, "earth")
    expected = read(segment(frame="ITRF")).a
    np.testing.assert_allclose(read(text, "earth", **cure).a, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("#dP2020  1  1  0  0  0.00000000  1 ORBIT IGS14 FIT  X\n## 2086 259200.0\n", "SP3"),
        ("CCSDS_OCM_VERS = 3.0\nMETA_START\nTIME_SYSTEM = UTC\nMETA_STOP\n" + lines(" "), "OCM"),
        ("CCSDS_AEM_VERS = 1.0\nMETA_START\nOBJECT_NAME = A\n", "AEM"),
        ("created:x\nephemeris_start:x ephemeris_stop:y\nUVW\n1 2 3 4 5 6 7\n1 2\n", "Starlink"),
        ('{\n  "CAR": {"coefficient_values": [1, 2, 3]}\n}\n', "JSON.*from_vectors"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), r"\.xls.*CSV"),
        (b"DAF/SPK " + bytes(500), "SPICE"),
        ("stk.v.11.0\nBEGIN Attitude\n", "no ephemeris"),
        ('[{"CCSDS_CDM_VERS": "1.0", "SAT1_X": "7000"}]', "CDM as JSON.*KVN"),
        ("format  = 'OEF2.0'  ! file format\nEND_OF_HEADER\n1\n KEP 1 .1 2 3 4 5\n", "OrbFit"),
        (
            "901 Example,e,10.5,80.3,73.5,2.76,0.214,0.078,162.6,05/31.0/2020,2000,H3,0.15\n",
            "XEphem",
        ),
        (
            f"{'901 Example':>18}{'26':>87} 19980328  44.234843 168.856382 219.169695  4.369381 "
            "0.05690865   2.30918003 19971122 3.9E+00\n",
            "astorb",
        ),
    ],
    ids=range(12),
)
def test_known_formats_are_refused_by_name(read, content, name):
    if "xls" in name:  # Without the extra, the error asks for that.
        pytest.importorskip("python_calamine")
    with pytest.raises(ReadError, match=f"^the file is .*{name}") as refusal:
        read(content, "earth")
    assert "columns=" not in str(refusal.value)


def test_a_title_may_quote_a_tle(check):
    check(TLE + CSV)


@pytest.mark.parametrize(
    ("name", "format"), [("opm", "ccsds.opm"), ("stk", "stk.ephemeris"), ("csv", "csv")]
)
def test_a_format_can_be_named(check, read, name, format):
    check(TEXTS[name], format=format)
    with pytest.raises(ReadError):
        read(TEXTS["horizons"], "earth", format=format)


def test_starlinks_way_forward(reference_samples, read):
    path = reference_samples / "other" / "starlink.txt"
    with pytest.raises(ReadError, match="Starlink") as refusal:
        astro_coe.read(path)
    header = re.search(r"header '(.*?)'", str(refusal.value))[1]
    options = dict(re.findall(r"(\w+)='(.*?)'", str(refusal.value)))
    rows = [line for line in path.read_text().splitlines() if re.match(r"\d{13}\.", line)]
    elements = read("\n".join([header, *rows, ""]), **options)
    np.testing.assert_allclose(np.degrees(elements.inc.value), [43] * 2, atol=0.3)  # its shell
