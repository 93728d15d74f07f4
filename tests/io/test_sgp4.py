"""TLEs and OMMs in and out, against the sgp4 package and skyfield."""

import json
import pickle
import re
from itertools import product

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import TEME
from astropy.table import Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load

import astro_coe
from astro_coe import Elements, ReadError
from astro_coe._cli import main

from framing import at
from support import KM_S

ONE = fix_checksum("1 25544U 98067A   20031.51234567  .00001234  00000-0  30000-4 0  999")
TWO = fix_checksum("2 25544  51.6440 310.1234 0005000 200.1000 160.2000 15.4912345621000")
TLE = f"ISS (ZARYA)\n{ONE}\n{TWO}\n"
OMM = export_omm(Satrec.twoline2rv(ONE, TWO), "ISS (ZARYA)")
EPOCH = Time("2020-01-31T12:17:46.665888")
NO_DRAG = "one state gives no drag term"


def tags(*names):
    return "".join(f"<{name}>{OMM[name]}</{name}>" for name in names)


KEYS = list(OMM)
FORMS = {
    "three lines": TLE,
    "marked name": f"0 {TLE}".replace("\n", "\r\n"),
    "json": json.dumps([OMM], indent=2),
    "csv": ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())) + "\n",
    "json of floats": json.dumps([OMM | {"EPHEMERIS_TYPE": 0.0}]),
    "text": "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{x} = {y}\n" for x, y in OMM.items()),
    "xml": '<?xml version="1.0"?>\n<ndm><omm id="CCSDS_OMM_VERS" version="2.0"><body><segment>'
    f"<metadata>{tags(*KEYS[:6])}</metadata><data><meanElements>{tags(*KEYS[6:13])}</meanElements>"
    f"<tleParameters>{tags(*KEYS[13:])}</tleParameters></data></segment></body></omm></ndm>",
}


def skyfields(date):
    return EarthSatellite(ONE, TWO).at(load.timescale().from_astropy(date)).position.km


def miss(orbit, position):
    return np.linalg.norm(orbit.to_vectors()[0].to_value(u.km) - position, axis=-1) * u.km


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_sgp4s_state(read, form):
    orbits = read(FORMS[form])
    assert abs(orbits.epoch[0] - EPOCH) < 2 * u.us
    assert miss(orbits[0], skyfields(EPOCH)) < 1 * u.m
    assert (orbits[0].name, orbits[0].object_id) == ("ISS (ZARYA)", "1998-067A")
    later = Time("2020-02-03T04:05:06")
    assert miss(read(FORMS[form], at=later)[0], skyfields(later)) < 1 * u.m


@pytest.mark.parametrize("text", ["JD 2458882.75", "2458882.75", "mjd 58882.25", "58882.25"])
def test_at_takes_counts_of_days(read, text):
    assert read(TLE, at=text).epoch.isot == "2020-02-03T06:00:00.000"


def test_alpha_5_and_no_names(read):
    one, two = (fix_checksum(line.replace("25544", "E8493")) for line in (ONE, TWO))
    orbits = read(f"{ONE}\n{TWO}\n{one}\n{two}\n")
    assert orbits.to_table()["norad_cat_id"].tolist() == ["25544", "148493"]
    assert orbits[1].to_sgp4().satnum == 148493


def test_faults_name_their_lines(read):
    with pytest.raises(ReadError, match="line 6: the checksum"):
        read(TLE + TLE.replace("51.6440", "51.6441"))
    with pytest.raises(ReadError, match="line 6: this is not line 2"):
        read(TLE + TLE[:-20])
    decaying = fix_checksum(ONE.replace("30000-4", "30000-1"))
    with pytest.raises(ValueError, match=r"line 5.*SGP4 fails"):
        read(TLE + TLE.replace(ONE, decaying), at="2020-03-20")
    found = read(TLE + TLE.replace(ONE, decaying), at="2020-03-20", on_invalid="nan")
    assert np.isnan(found.ecc).tolist() == [False, True]


@pytest.mark.parametrize("form", ["json", "csv", "text", "xml"])
def test_another_theory_is_refused(read, form):
    with pytest.raises(ReadError, match="DSST, which is another theory"):
        read(FORMS[form].replace("SGP4", "DSST"))


@pytest.mark.parametrize("way", ["pickle", "a.ecsv", "a.fits", "join"])
def test_propagate_warns_wherever_the_orbits_have_been(read, way, tmp_path):
    orbits = read(TLE)
    if way == "pickle":
        orbits = pickle.loads(pickle.dumps(orbits))
    elif way == "join":
        orbits = np.concatenate([orbits, orbits])
    else:
        astro_coe.write(tmp_path / way, orbits)
        orbits = astro_coe.read(tmp_path / way)
    with pytest.warns(AstropyUserWarning, match="read the file with at="):
        orbits.propagate(1 * u.day)


def in_teme(a, ecc, inc):
    angles = {"raan": 40 * u.deg, "argp": 270 * u.deg, "nu": 100 * u.deg}
    shape = Elements.from_classical("earth", a=a * u.km, ecc=ecc, inc=inc * u.deg, **angles)
    r, v = shape.to_vectors()
    return Elements.from_coords("earth", at(TEME, np.concatenate([r.value, v.value]), EPOCH)), r, v


NEAR = product([(6900, 0), (7500, 0.1)], [0, 1e-6, 51.6, 63.4, 90, 140, 179.9, 180])
DEEP = product([(26600, 0.74), (26560, 0), (42164, 0)], [0, 0.2, 51.6, 63.4, 90, 140, 179.9])


@pytest.mark.filterwarnings(f"ignore:{NO_DRAG}")
@pytest.mark.parametrize(("shape", "inc"), [*NEAR, *DEEP])
def test_to_sgp4_gives_the_state_back(shape, inc):
    orbit, r, v = in_teme(*shape, inc)
    error, position, velocity = orbit.to_sgp4().sgp4_tsince(0)
    assert not error
    assert np.linalg.norm(position * u.km - r) < 1 * u.mm
    assert np.linalg.norm(velocity * KM_S - v) < 0.01 * u.mm / u.s


@pytest.mark.filterwarnings(f"ignore:{NO_DRAG}")
@pytest.mark.parametrize(("shape", "inc"), [((42164, 0), 1e-6), ((26600, 0.74), 180)])
def test_a_miss_is_never_silent(shape, inc):
    """The deep-space model does not reach every state near the equator."""
    orbit, r, _ = in_teme(*shape, inc)
    with pytest.warns(AstropyUserWarning, match="miss by up to") as caught:
        position = orbit.to_sgp4().sgp4_tsince(0)[1]
    stated = float(re.search(r"up to (\S+) km", str(caught[0].message))[1]) * u.km
    assert 1 * u.mm < np.linalg.norm(position * u.km - r) < 1.05 * stated


def test_what_sgp4_cannot_hold_is_refused():
    r, v = [7000, 0, 0] * u.km, [0, 12, 0] * KM_S
    with pytest.raises(ValueError, match="are open"):
        Elements.from_vectors("earth", r, v, epoch=EPOCH, plane="equator").to_sgp4()
    with pytest.raises(ValueError, match="need an epoch"):
        Elements.from_vectors("earth", r, v / 1.5).to_sgp4()


def test_a_state_alone_has_no_drag_term(read, tmp_path):
    astro_coe.write(tmp_path / "a.oem", read(TLE))
    with pytest.warns(AstropyUserWarning, match=NO_DRAG):
        astro_coe.write(tmp_path / "b.tle", astro_coe.read(tmp_path / "a.oem"))
    name, one, two = (tmp_path / "b.tle").read_text().splitlines()
    assert (name, one[7:32], two[7:63]) == ("ISS (ZARYA)", ONE[7:32], TWO[7:63])


@pytest.mark.filterwarnings(f"error:{NO_DRAG}")
@pytest.mark.parametrize("form", ["three lines", "json"])
def test_the_command_keeps_a_known_drag_term(form, tmp_path):
    (path := tmp_path / "a.txt").write_text(FORMS[form])
    assert main(["convert", str(path), "-o", str(tmp_path / "b.tle")]) == 0
    later = Time("2020-02-07")
    assert miss(astro_coe.read(tmp_path / "b.tle", at=later)[0], skyfields(later)) < 1 * u.m


@pytest.mark.filterwarnings(f"ignore:{NO_DRAG}")
def test_a_number_too_large_for_a_tle_warns(read):
    orbits = read(json.dumps([OMM | {"NORAD_CAT_ID": 799500001}]))
    with pytest.warns(AstropyUserWarning, match="the first 799500001"):
        assert orbits[0].to_sgp4().satnum == 99999


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (TLE.replace(ONE, fix_checksum(ONE.replace("20031.", "20431."))), "line 2: no year has"),
        (TLE.replace(TWO, fix_checksum(TWO.replace(" 51.6", "251.6"))), "line 3: the inclination"),
        (json.dumps([OMM | {"INCLINATION": 200}]), "INCLINATION must be"),
        (json.dumps([{key: OMM[key] for key in OMM if key != "BSTAR"}]), "lacks BSTAR"),
    ],
)
def test_impossible_sets_are_refused(read, text, problem):
    with pytest.raises(ReadError, match=problem):
        read(text)


def test_a_thousand_tles_at_a_date(tmp_path):
    lines = [fix_checksum(x.replace("25544", f"{i:05}")) for i in range(1000) for x in (ONE, TWO)]
    (path := tmp_path / "many.txt").write_text("\n".join(lines))
    assert main(["convert", str(path), "--at", "2020-02-02", "-o", str(tmp_path / "a.ecsv")]) == 0
    assert Table.read(tmp_path / "a.ecsv")["norad_cat_id"][-1] == 999
    found = astro_coe.read(tmp_path / "a.ecsv")
    assert len(found) == 1000
    assert miss(found, skyfields(Time("2020-02-02"))).max() < 1 * u.m


@pytest.mark.parametrize("suffix", ["csv", "ecsv"])
def test_the_drag_term_survives_a_saved_table(suffix, tmp_path):
    (source := tmp_path / "in.tle").write_text(TLE)
    astro_coe.write(saved := tmp_path / f"saved.{suffix}", astro_coe.read_table(source))
    astro_coe.write(tmp_path / "out.tle", astro_coe.read_table(saved, "earth", frame="ICRF"))
    _, one, two = (tmp_path / "out.tle").read_text().splitlines()
    assert Satrec.twoline2rv(one, two).bstar == pytest.approx(3e-5)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_columns_of_the_same_types(form, tmp_path):
    (path := tmp_path / "sets").write_text(FORMS[form])
    table = astro_coe.read_table(path)
    assert table["norad_cat_id"].tolist() == [25544]
    assert table["object"].dtype.kind == "U"


def test_a_damaged_first_set_is_not_taken_for_a_table(read):
    text = TLE.replace("51.6440", "51,6440")
    with pytest.raises(ReadError, match=r"a set is damaged.*format='tle'"):
        read(text)
    with pytest.raises(ReadError, match="line 3: this is not line 2"):
        read(text, format="tle")
