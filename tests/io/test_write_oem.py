"""OEMs that we write, as we and others read them."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

import astro_coe
from astro_coe import Elements, write_oem

from samples import OEM
from support import KM_S, assert_same_states

START = Time("2016-12-31T23:59:00.123456789")
ERRORS = np.diag([1e4, 2e4, 3e4, 1e-2, 2e-2, 3e-2]) + 1e-3


@pytest.fixture
def track():
    r, v = [7000, 100, 2000] * u.km, [-1, 7, 3] * KM_S
    orbit = Elements.from_vectors(
        "earth", r.si, v.si, epoch=START, plane="equator", covariance=ERRORS
    )
    return orbit.propagate([0, 30, 90] * u.s)


def in_km(elements):
    r, v = elements.to_vectors()
    return np.hstack([r.to_value(u.km), v.to_value(KM_S)])


@pytest.mark.parametrize("frame", [None, "EME2000", "ecliptic", "ITRF", "TEME", "TOD"])
def test_it_reads_back(track, tmp_path, frame):
    write_oem(tmp_path / "a.oem", track, frame=frame)
    back = astro_coe.read(tmp_path / "a.oem", plane="equator")
    assert_same_states(back, np.split(in_km(track), 2, axis=1), 1e-13)
    assert abs(back.epoch - track.epoch).max() < 1 * u.ns
    assert u.allclose(back.sigma("a"), track.sigma("a"), rtol=1e-9)


def test_the_oem_package_reads_every_digit(track, tmp_path):
    from oem import OrbitEphemerisMessage

    write_oem(tmp_path / "a.oem", track, name="PROBE")
    (segment,) = OrbitEphemerisMessage.open(tmp_path / "a.oem")
    assert (segment.metadata["OBJECT_NAME"], segment.metadata["CENTER_NAME"]) == ("PROBE", "EARTH")
    np.testing.assert_array_equal([x.vector for x in segment.states], in_km(track))
    np.testing.assert_allclose(next(iter(segment.covariances)).matrix, ERRORS / 1e6, rtol=1e-6)


@pytest.mark.parametrize("axis", [0, 1])
def test_ccsds_ndm_reads_a_segment_for_each_object(track, tmp_path, axis):
    from ccsds_ndm.ndm_io import NdmIo

    three = np.stack([track, track.change_plane("ecliptic").change_plane("equator"), track], axis)
    write_oem(tmp_path / "a.oem", three, name=["A", "B", "C"])
    segments = NdmIo().from_path(tmp_path / "a.oem").body.segment
    assert [x.metadata.object_name for x in segments] == ["A", "B", "C"]
    assert [float(x.x.value) for x in segments[2].data.state_vector] == in_km(track)[:, 0].tolist()
    assert len(segments[0].data.covariance_matrix) == 3


def test_time_goes_forward_in_each_segment(track, tmp_path):
    write_oem(tmp_path / "a.oem", track[[2, 0, 1, 1, 1]], name=["A", "B", "A", "B", "B"])
    table = QTable.read(tmp_path / "a.oem")
    assert table["object"].tolist() == ["A", "A", "B", "B", "B"]
    assert (table["epoch"] - START).sec == pytest.approx([30, 90, 0, 30, 30])
    assert (tmp_path / "a.oem").read_text().count("META_START") == 3


@pytest.mark.parametrize("gap", ["\n", "\r", "\x85", "\u2028"])
def test_a_name_cannot_add_a_keyword(track, tmp_path, gap):
    write_oem(tmp_path / "a.oem", track, name=f"é{gap}CENTER_NAME = MARS")
    lines = (tmp_path / "a.oem").read_text("ascii").splitlines()
    assert [x for x in lines if x.startswith("CENTER")] == ["CENTER_NAME = EARTH"]


def test_the_file_is_whole_or_untouched(track, tmp_path):
    (path := tmp_path / "a.oem").write_text("before")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_oem(path, track)
    with pytest.raises(ValueError, match="no gaps"):
        write_oem(path, track.propagate([0, np.nan, 0] * u.s), overwrite=True)
    with pytest.raises(ValueError, match="not in 'RTN'"):
        write_oem(path, track, frame="RTN", overwrite=True)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("before", [path])


def test_an_oems_unknown_name_stays_unknown(tmp_path):
    text = OEM.replace("Probe", "UNKNOWN\nOBJECT_ID = 7")
    (tmp_path / "in.oem").write_text(text, "utf-8")
    astro_coe.write(tmp_path / "out.oem", astro_coe.read(tmp_path / "in.oem"))
    assert "OBJECT_NAME = UNKNOWN\nOBJECT_ID = 7\n" in (tmp_path / "out.oem").read_text()
