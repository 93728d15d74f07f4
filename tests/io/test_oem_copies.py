"""An OEM that passes through us comes out as the same message."""

import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning
from oem import OrbitEphemerisMessage

import astro_coe
from astro_coe import Elements, write_oem
from astro_coe._cli import main

import orekit
from exact_motion import exact_motion
from support import GM_EARTH, KM_S

START = np.datetime64("2021-03-01T00:00:00")
TRIANGLE = "4e-4\n0 4e-4\n0 0 4e-4\n0 0 0 1e-9\n0 0 0 0 1e-9\n0 0 0 0 0 1e-9\n"


def rows(r, v, seconds, accelerations):
    for t in seconds:
        at, moving = exact_motion(GM_EARTH, r, v, float(t - seconds[0]))
        pull = -GM_EARTH * at / np.linalg.norm(at) ** 3
        numbers = [*at, *moving, *pull] if accelerations else [*at, *moving]
        yield " ".join([str(START + t), *(f"{x:.12e}" for x in numbers)]) + "\n"


def message(frame="EME2000", system="UTC", method="LAGRANGE", accelerations=False):
    """Two segments, 1 s apart, around a burn of 50 m/s. Two covariances belong to no state."""
    r, v = np.array([7000.0, 100, 2000]), np.array([-1.0, 7, 3])
    text = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2021-01-01T00:00:00\nORIGINATOR = TEST\n"
    for first in (0, 601):
        text += (
            "META_START\nOBJECT_NAME = Test sat\nOBJECT_ID = 2021-001A\nCENTER_NAME = Earth\n"
            f"REF_FRAME = {frame}\n"
            + "REF_FRAME_EPOCH = 2019-01-01T00:00:00\n"
            * (frame == "TOE")
            + f"TIME_SYSTEM = {system}\nSTART_TIME = {START + first}\n"
            f"USEABLE_START_TIME = {START + first + 60}\n"
            f"USEABLE_STOP_TIME = {START + first + 600}\n"
            f"STOP_TIME = {START + first + 600}\n"
            + f"INTERPOLATION = {method}\nINTERPOLATION_DEGREE = 5\n" * bool(method)
            + "META_STOP\n"
            + "".join(rows(r, v, range(first, first + 601, 60), accelerations))
            + f"COVARIANCE_START\nEPOCH = {START + first + 60}\nCOV_REF_FRAME = RTN\n{TRIANGLE}"
            f"EPOCH = {START + first + 90}\n{TRIANGLE}COVARIANCE_STOP\n"
        )
        r, v = exact_motion(GM_EARTH, r, v, 601.0)
        v = v * (1 + 0.05 / np.linalg.norm(v))
    return text


def keywords(path, key):
    return re.findall(rf"^{key} = (.*)$", path.read_text(), re.M)


@pytest.fixture
def paths(tmp_path):
    return tmp_path / "in.oem", tmp_path / "out.oem"


@pytest.mark.filterwarnings("ignore:.*outside USEABLE", "ignore:Unsupported TIME_SYSTEM")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": ""},
        {"method": "HERMITE", "accelerations": True},
        {"frame": "ITRF2014", "system": "GPS"},
        {"frame": "TDR", "system": "TT"},
        {"frame": "TOE", "system": "TDB"},
        {"frame": "ECLIPJ2000"},
    ],
    ids=str,
)
def test_the_oem_package_finds_the_same_message(paths, options):
    paths[0].write_text(message(**options))
    assert main(["convert", str(paths[0]), "-o", str(paths[1])]) == 0
    for original, copy in zip(*map(OrbitEphemerisMessage.open, paths), strict=True):
        assert all(copy.metadata[key] == original.metadata[key] for key in original.metadata)
        for old, new in zip(original.states, copy.states, strict=True):
            assert (old.epoch, list(old.vector)) == (new.epoch, list(new.vector))
        for old, new in zip(original.covariances, copy.covariances, strict=True):
            assert (old.epoch, old.frame) == (new.epoch, new.frame)
            np.testing.assert_array_equal(old.matrix, new.matrix)
        if "system" not in options:  # The package interpolates in UTC alone.
            when = original.useable_stop_time - 25 * u.s
            np.testing.assert_array_equal(copy(when).vector, original(when).vector)


@pytest.mark.filterwarnings("ignore:.*outside USEABLE")
@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
@pytest.mark.parametrize("frame", ["ITRF2014", "TOE", "TEME"])
def test_a_table_keeps_the_segments(paths, frame, suffix):
    paths[0].write_text(message(frame, "GPS"))
    astro_coe.write(table := paths[0].with_suffix(f".{suffix}"), astro_coe.read(paths[0]))
    with pytest.warns(AstropyUserWarning, match="2 covariances are left out"):
        astro_coe.write(paths[1], astro_coe.read(table))
    for key in ("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
        assert keywords(paths[1], key) == keywords(paths[0], key)
    assert keywords(paths[1], "USEABLE_START_TIME")[1] == f"{START + 661}.000000000"
    original, copy = map(QTable.read, paths)
    assert abs(copy["epoch"] - original["epoch"]).max() < 1 * u.ns
    for name in ("x", "vy"):
        assert abs(copy[name] - original[name]).max() < 1e-9 * abs(original[name]).max()


@pytest.mark.filterwarnings("ignore:.*outside USEABLE", "ignore:.*covariances are left out")
@pytest.mark.filterwarnings("ignore:.*rough place")
def test_what_no_longer_holds_is_not_written(paths):
    paths[0].write_text(message("ITRF2014", "GPS"))
    given = astro_coe.read(paths[0])

    def written(elements, key):
        write_oem(paths[1], elements, overwrite=True)
        return keywords(paths[1], key)

    assert written(given.change_attractor("moon"), "REF_FRAME") == ["ICRF"] * 2
    assert written(given.propagate(1 * u.day), "USEABLE_START_TIME") == []
    assert written(given.propagate(given.epoch.utc), "TIME_SYSTEM") == ["UTC"] * 2
    assert written(given[3:6], "USEABLE_STOP_TIME") == [f"{START + 300}.000000000"]
    assert written(given[3:6], "INTERPOLATION_DEGREE") == ["2"]
    assert len(written(np.concatenate([given[15:], given[:4], given[4:15]]), "OBJECT_ID")) == 2
    write_oem(paths[1], given.propagate(1 * u.day), frame="GCRF", overwrite=True)
    expected = given.propagate(1 * u.day).to_vectors()[0]
    assert u.allclose(astro_coe.read(paths[1]).to_vectors()[0], expected, rtol=1e-13)


def track(attractor="earth", plane="equator", scale=1):
    r, v = [7000, 100, 2000] * u.km * scale, [-1, 7, 3] * KM_S
    orbit = Elements.from_vectors(attractor, r, v, epoch=Time("2021-03-01"), plane=plane)
    return orbit.propagate(np.arange(4) * u.min)


def test_states_are_sorted_within_each_object(paths):
    write_oem(paths[1], track()[[0, 2, 1, 3]])
    (segment,) = OrbitEphemerisMessage.open(paths[1])
    assert [x.epoch.isot[:19] for x in segment.states] == [x[:19] for x in track().epoch.isot]
    assert (segment.metadata["INTERPOLATION"], segment.metadata["INTERPOLATION_DEGREE"]) == (
        "LAGRANGE",
        3,
    )


def test_two_objects_without_names_are_not_shuffled_together(paths):
    with pytest.warns(AstropyUserWarning, match="give each its name"):
        write_oem(paths[1], np.concatenate([track(), track(scale=2)]))
    distances = np.linalg.norm(astro_coe.read(paths[1]).to_vectors()[0], axis=1)
    assert (distances > 1e4 * u.km).tolist() == [False] * 4 + [True] * 4


def test_each_gm_and_centre_reads_back(paths):
    heavy = track().change_attractor("earth", secondary="moon")
    given = np.concatenate([heavy[:2], track("mars")[2:]])
    write_oem(paths[1], given, object_id="2021-001A")
    found = astro_coe.read(paths[1])
    assert [x.attractor for x in found] == ["earth", "earth", "mars", "mars"]
    assert np.all(found.k == given.k)
    assert found.object_id == "2021-001A"


def test_eme2000_is_said_to_be_the_icrf(paths):
    with pytest.warns(AstropyUserWarning, match="frame bias.* 2\\d km away"):
        write_oem(paths[1], track("sun", scale=3e4), frame="EME2000")
    assert "no frame bias was applied" in paths[1].read_text()


@pytest.mark.parametrize("name", ["ISS [ZARYA]", "天" * 45])
def test_a_name_that_cannot_stay_is_reported(paths, name):
    with pytest.warns(AstropyUserWarning, match="cannot hold 2 of the names"):
        write_oem(paths[1], track(), name=[name] * 2 + [f"{name} 2"] * 2)
    assert max(map(len, paths[1].read_text("ascii").splitlines())) <= 254
    assert len(set(astro_coe.read(paths[1]).name)) == 2


@pytest.mark.filterwarnings("ignore:an OEM cannot hold")
@pytest.mark.parametrize("attractor", ["earth", "moon", "sun", "ssb"])
def test_orekit_opens_what_we_write_by_default(paths, attractor):
    given = track(attractor, "ecliptic")
    write_oem(paths[1], given, name="ISS [ZARYA]")
    ((name, frame, positions),) = orekit.read_oem(paths[1])
    assert (name, frame) == ("ISS (ZARYA)", "ICRF")
    expected = given.change_plane("equator").to_vectors()[0].value
    np.testing.assert_allclose(positions, expected, rtol=0, atol=1e-8)


@pytest.mark.filterwarnings("ignore:.*outside USEABLE")
def test_orekit_opens_a_copy(paths):
    paths[0].write_text(message(method="HERMITE", accelerations=True))
    write_oem(paths[1], astro_coe.read(paths[0]))
    for original, copy in zip(*map(orekit.read_oem, paths), strict=True):
        assert original[:2] == copy[:2]
        np.testing.assert_array_equal(original[2], copy[2])


@pytest.mark.filterwarnings("ignore:.*outside USEABLE")
def test_a_segment_with_a_repeated_epoch_stays_one(paths):
    text = message()
    row = next(line for line in text.splitlines() if line.startswith(str(START + 120)))
    paths[0].write_text(text.replace(row, f"{row}\n{row}"))
    write_oem(paths[1], astro_coe.read(paths[0]))
    assert len(keywords(paths[1], "OBJECT_NAME")) == 2
