"""The covariances of CCSDS messages, and of tables."""

import io
import pickle
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from exact_derivatives import mismatch, random_covariance

import astro_coe
from astro_coe import ReadError

from samples import EPOCHS, OEM_HEADER, STATES, XML

pytestmark = pytest.mark.filterwarnings("ignore:.*circular or equatorial")

MATRIX = random_covariance(np.random.default_rng(0), [0.1] * 3 + [1e-4] * 3)
XYZ = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
STATE = np.array([6000.0, 2000, 3000, -3, 6.5, 1])


def entries(matrix=MATRIX, axes=XYZ):
    return [
        (f"C{axes[i]}_{axes[j]}", f"{matrix[i, j]:.16e}") for i in range(6) for j in range(i + 1)
    ]


def keywords(pairs):
    return "".join(f"{key} = {value}\n" for key, value in pairs)


def opm(frame="ICRF", own=None, state=STATE, matrix=MATRIX, extra=""):
    head = f"CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = {frame}\nTIME_SYSTEM = UTC\n"
    head += f"{extra}EPOCH = {EPOCHS[0]}\n" + keywords(zip(XYZ, state.tolist(), strict=True))
    return head + (f"COV_REF_FRAME = {own}\n" if own else "") + keywords(entries(matrix))


def section(epoch, matrix=MATRIX, frame=None):
    rows = (" ".join(f"{x:.16e}" for x in matrix[i, : i + 1]) + "\n" for i in range(6))
    return f"EPOCH = {epoch}\n" + (f"COV_REF_FRAME = {frame}\n" if frame else "") + "".join(rows)


def oem(*sections, system="UTC", frame="ICRF"):
    text = (
        f"META_START\nCENTER_NAME = EARTH\nREF_FRAME = {frame}\nTIME_SYSTEM = {system}\nMETA_STOP\n"
    )
    for epoch, state in zip(EPOCHS, STATES.tolist(), strict=True):
        text += f"{epoch} {' '.join(map(str, state))}\n"
    return text + "COVARIANCE_START\n" + "".join(sections) + "COVARIANCE_STOP\n"


def state_of(elements):
    return np.concatenate([x.value for x in elements.to_vectors()], axis=-1)[0]


def orbital(state, first=slice(3)):
    pole = np.cross(state[:3], state[3:])
    axes = [x / np.linalg.norm(x) for x in (state[first], np.cross(pole, state[first]), pole)]
    return np.kron(np.eye(2), axes).T


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        ("ICRF", {"plane": "ecliptic"}),
        ("ITRF2014", {}),
        ("ITRF2014", {"plane": "teme"}),
        ("TOD", {"attractor": "moon", "plane": "body"}),
        ("TEME", {"frame": "ITRF"}),
        ("MINE", {"frame": "inertial"}),
    ],
)
def test_a_covariance_goes_where_the_neighbouring_states_go(read, frame, options):
    """A matrix of rank one stands for one neighbour, which is read as a state of its own."""
    step = np.array([30, -20, 10, 0.001, 0.002, -0.003])
    here, there = (
        read(opm(frame, frame, STATE + x, np.outer(step, step)), **options) for x in (0, step)
    )
    moved = state_of(there) - state_of(here)
    assert mismatch(here.covariance("cartesian")[0], np.outer(moved, moved)) < 1e-9


def test_the_earths_rotation_turns_an_error_of_position_into_one_of_velocity(read):
    found = read(opm("ICRF", "ITRF", matrix=np.diag([1.0, 0, 0, 0, 0, 0]))).covariance("cartesian")
    np.testing.assert_allclose(np.trace(found[0, 3:, 3:]), 7.292115e-5**2, rtol=1e-6)


def test_a_frame_of_its_own_is_not_frozen_with_the_states(read):
    frozen = read(opm("TOD", "TEME", extra="REF_FRAME_EPOCH = 1990-01-01T00:00:00\n"))
    assert (
        mismatch(frozen.covariance("cartesian"), read(opm("TEME")).covariance("cartesian")) < 1e-14
    )


@pytest.mark.parametrize("own", ["RTN", "rsw", "RSW_INERTIAL", "TNW"])
def test_orbital_axes_are_those_of_the_inertial_motion_about_the_files_centre(read, own):
    text = opm("ITRF", own)
    turn = orbital(state_of(read(text)), slice(3, 6) if own == "TNW" else slice(3))
    for attractor in ("earth", "sun"):
        found = read(text, attractor).covariance("cartesian")
        assert mismatch(found, turn @ MATRIX @ turn.T) < 1e-13


def test_a_conjunction_message_is_in_metres_on_rtn_axes(read):
    text = f"CCSDS_CDM_VERS = 1.0\nTCA = {EPOCHS[0]}\n"
    state = "REF_FRAME = ITRF\n" + keywords(zip(XYZ, STATE.tolist(), strict=True))
    matrix = keywords(entries(MATRIX * 1e6, ["R", "T", "N", "RDOT", "TDOT", "NDOT"]))
    elements = read(f"{text}OBJECT = OBJECT1\n{state}OBJECT = OBJECT2\n{state}{matrix}CDRG_R = 0\n")
    assert np.isnan(elements.sigma("a")[0])
    assert mismatch(elements.covariance("rtn")[1], MATRIX) < 1e-13


def test_stated_units_count(read):
    text = re.sub(r"CX_X = .*", f"CX_X = {MATRIX[0, 0] * 1e6:.16e} [m**2]", opm())
    assert mismatch(read(text).covariance("cartesian"), MATRIX) < 1e-15


@pytest.mark.parametrize("system", ["UTC", "GPS", "MET"])
def test_an_ephemeris_matches_covariances_to_states_by_their_epochs(read, system):
    last = EPOCHS[2] if system == "MET" else "2020-032T12:00:00Z"
    first = oem(section(last), section(EPOCHS[0], 2 * MATRIX, "RTN"), system=system)
    elements = read(OEM_HEADER + first + oem(section(EPOCHS[1], 3 * MATRIX), system=system))
    found = elements.covariance("cartesian")
    assert np.isnan(found).all(axis=(1, 2)).tolist() == [False, True, False, True, False, True]
    np.testing.assert_array_equal(found[[2, 4]], [MATRIX, 3 * MATRIX])
    assert mismatch(elements[0].covariance("rtn"), 2 * MATRIX) < 1e-13


def test_an_ephemeris_in_xml(read):
    tags = "".join(f"<{key}>{value}</{key}>" for key, value in entries())
    tags = tags.replace("<CY_X>", '<CY_X units="km**2">')
    text = XML.replace("2020-01-01T00:00:00</EPOCH><CX_X>1</CX_X>", f"{EPOCHS[1]}</EPOCH>{tags}")
    np.testing.assert_array_equal(read(text)[1].covariance("cartesian"), MATRIX)


def test_covariances_between_the_states_are_reported_when_asked_for(read):
    stray = section("2020-01-31T12:00:01") + section("never")
    elements = read(OEM_HEADER + oem(section(EPOCHS[0]), stray))
    with pytest.warns(UserWarning, match=r"line 20: 2 of 3 covariances were left out"):
        assert np.isfinite(elements.sigma("a")).tolist() == [True, False, False]
    elements = read(OEM_HEADER + oem(stray))
    with pytest.raises(ReadError, match="2 of 2 covariances were left out"):
        elements[1:].sigma("a")


BAD = MATRIX * (1 + 9 * (1 - np.eye(6)))


@pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (opm().replace("CY_Y =", "CY_W ="), "line 12: the covariance lacks CY_Y"),
        (re.sub("CZ_X = .*", "CZ_X = 1.2.3", opm()), "line 12: .* '1.2.3', which is not a number"),
        (re.sub("(CZ_X = .*)", r"\1 [km]", opm()), r"has \[km\] where it needs .*km2"),
        (re.sub("CZ_X = .*", "CZ_X = NaN", opm()), "NaN"),
        (opm()[:-2], "ends the file in a short number"),
        (opm(matrix=-MATRIX), "negative variance"),
        (opm(matrix=BAD), "not positive semi-definite"),
        (opm(own="MINE"), "frame MINE, .*no such frame"),
        (opm(own="TNW_ROTATING"), "frame TNW_ROTATING"),
        (opm(own="ITRF").replace("EARTH", "MARS"), "turns with the Earth"),
        (opm(own="ITRF").replace("UTC", "MET"), "needs epochs"),
        (opm("INERTIAL", "ICRF"), "cannot be related"),
        (OEM_HEADER + oem(section(EPOCHS[0])[:-24] + "\n"), "line 13: .*not a lower triangle"),
        (OEM_HEADER + oem(section(EPOCHS[0], frame="RTN"), "COV_REF_FRAME = TNW\n"), "repeats"),
    ],
    ids=lambda value: "file" if "\n" in value else value,
)
def test_a_bad_covariance_stops_no_file_and_is_reported_when_asked_for(read, text, message):
    elements = pickle.loads(pickle.dumps(read(text)))
    assert np.isfinite(elements.a).all()
    assert np.isnan(elements.to_table()["cx_x"]).all()
    with pytest.raises(ReadError, match=message):
        elements.sigma("a")


def test_the_sound_covariances_of_a_file_can_still_be_had(read):
    elements = read(OEM_HEADER + oem(section(EPOCHS[0]), section(EPOCHS[2], BAD)))
    with pytest.raises(ReadError, match="1 of 3, the first at index 2: index the other"):
        elements.propagate(1 * u.h).covariance()
    np.testing.assert_array_equal(elements[:2].covariance("cartesian")[0], MATRIX)


@pytest.mark.parametrize("form", ["ascii.ecsv", "fits", "csv"])
def test_a_table_of_states_keeps_its_covariances(read, form, tmp_path):
    text = OEM_HEADER + oem(section(EPOCHS[0]), section(EPOCHS[2], frame="RTN"), frame="ITRF")
    QTable.read(io.BytesIO(text.encode()), format="ccsds.oem")[::-1].write(
        tmp_path / "t", format=form
    )
    found = astro_coe.read(tmp_path / "t", units="km,km/s")[::-1].covariance()
    np.testing.assert_allclose(found, read(text).covariance(), rtol=1e-9)


def test_columns_of_covariance_state_their_own_units(read):
    names, values = zip(*entries(MATRIX * 1e6), strict=True)
    stated = [f"{name} [m2{['', '/s', '/s2'][name.count('DOT')]}]" for name in names]
    row = ",".join([*map(str, STATE.tolist()), *values])
    head = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,"
    found = read(f"{head}{','.join(stated)}\n{row}\n", "earth").covariance("cartesian")
    assert mismatch(found, MATRIX) < 1e-15
    elements = read(f"{head}{','.join(names)}\n{row}\n", "earth")
    with pytest.raises(ReadError, match="'CX_X' has no units"):
        elements.sigma("a")


def test_real_messages(reference_samples):
    cdm = reference_samples / "cdm"
    real = astro_coe.read(cdm / "ION_SCV8_vs_STARLINK_1233.txt")
    printed = [[127.5401258877026, 0.01147849769311488], [964.6447977021088, 1.829454352163062]]
    np.testing.assert_allclose(real.covariance("rtn")[:, [0, 3], [0, 3]] * 1e6, printed, rtol=1e-11)
    # An error along the track is mostly one of timing, which leaves a as it is.
    assert (real.sigma("a") < np.sqrt(real.covariance("rtn")[:, 1, 1]) * u.km / 4).all()
    text, xml = (astro_coe.read(cdm / f"CDMExample1.{end}") for end in ("txt", "xml"))
    assert xml[1].sigma("a") == text[1].sigma("a") > 0
    with pytest.raises(ReadError, match="not positive semi-definite"):
        text[0].sigma("a")  # It has a correlation of -1.44.
    for name in ("OPMExample4.txt", "OPMExample6.txt"):
        one = astro_coe.read(reference_samples / "opm" / name, time_scale="utc")
        assert np.isfinite(one.covariance()).all()
    with pytest.raises(ReadError, match="not positive semi-definite"):
        astro_coe.read(reference_samples / "opm" / "OPMExample3.xml").sigma("a")


@pytest.mark.parametrize("plane", [None, "ecliptic", "teme"])
@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_a_table_of_elements_reads_back_with_its_covariance(read, plane, suffix, tmp_path):
    text = OEM_HEADER + oem(section(EPOCHS[0]), section(EPOCHS[2], frame="RTN"))
    start, turned = read(text, plane=plane), read(text, plane="equator")
    for when in (0 * u.s, 1 * u.h):
        elements, path = start.propagate(when), tmp_path / f"{when.value}.{suffix}"
        elements.to_table().write(path)
        for back, expected in [
            (astro_coe.read(path), elements),
            (astro_coe.read(path, plane="equator"), turned.propagate(when)),
        ]:
            assert np.isnan(back.sigma("a")[1])
            found = back[::2].covariance("equinoctial")
            assert mismatch(found, expected[::2].covariance("equinoctial")) < 1e-11


def test_a_data_frame_of_elements_takes_the_units_that_are_given(read):
    pytest.importorskip("pandas")
    frame = read(opm()).to_table().to_pandas()
    back = astro_coe.Elements.from_table(frame, "earth", units="km,km/s", angle_unit="rad")
    np.testing.assert_array_equal(back.covariance("cartesian")[0], MATRIX)


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        ("VNC_INERTIAL", lambda r, v, h: (v, h, np.cross(v, h))),
        ("NTW_INERTIAL", lambda r, v, h: (np.cross(v, h), v, h)),
        ("LVLH_INERTIAL", lambda r, v, h: (np.cross(h, r), -h, -r)),
    ],
)
def test_the_other_axes_of_sanas_registry(read, name, axes):
    columns = [
        x / np.linalg.norm(x) for x in axes(STATE[:3], STATE[3:], np.cross(STATE[:3], STATE[3:]))
    ]
    turn = np.kron(np.eye(2), columns).T
    assert mismatch(read(opm(own=name)).covariance("cartesian"), turn @ MATRIX @ turn.T) < 1e-14


def test_a_neighbour_on_the_same_circle_is_at_rest_on_rotating_axes(read):
    circle = np.array([7000, 0, 0, 0, np.sqrt(398600.4418 / 7000), 0])
    along = np.diag([1e-20, 1, 1e-20, 1e-26, 1e-26, 1e-26])
    assert read(opm(own="RSW_ROTATING", state=circle, matrix=along)).sigma("p") < 1e-8 * u.km
    found = read(opm(own="RSW_ROTATING", state=circle, matrix=along)).covariance("cartesian")[0]
    assert found[3, 1] == pytest.approx(-circle[4] / 7000)


def test_zeros_in_a_conjunction_message_are_not_known(read):
    rtn = ["R", "T", "N", "RDOT", "TDOT", "NDOT"]
    text = f"CCSDS_CDM_VERS = 1.0\nTCA = {EPOCHS[0]}\n"
    for i, matrix in enumerate([np.diag([100.0, 4e4, 25, 0, 0, 0]), np.zeros((6, 6))]):
        text += f"OBJECT = OBJECT{i + 1}\nREF_FRAME = EME2000\n"
        text += keywords([*zip(XYZ, STATE.tolist(), strict=True), *entries(matrix, rtn)])
    elements = read(text, plane="ecliptic")
    stored = astro_coe.Elements.from_table(elements.to_table())
    for found in (elements, stored, pickle.loads(pickle.dumps(elements))):
        with pytest.warns(UserWarning, match="position only|zeros is not known"):
            sigma, matrices = found.sigma("a"), found.covariance("rtn")
        assert np.isnan(sigma).all()
        np.testing.assert_allclose(matrices[0, :3, :3], np.diag([1e-4, 0.04, 25e-6]), atol=1e-16)
        assert np.isnan(matrices[0, 3:]).all()
        assert np.isnan(matrices[1]).all()
    with pytest.warns(UserWarning, match="position only|zeros is not known"):
        assert np.isnan(elements.propagate(1 * u.min).covariance("rtn")).all()
