import copy
import doctest
import pickle
import warnings

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements, InvalidStateError

from hard_states import HARD_STATES
from support import (
    GM_EARTH,
    KM3_S2,
    KM_S,
    assert_elements,
    exact_conic,
    numbers,
    run_python,
    state_of,
)

pytestmark = pytest.mark.filterwarnings("ignore:Orbit.pqw is deprecated")

R, V = [7000, 1000, 0] * u.km, [1, -8, 0] * KM_S
WHEN = Time("2020-03-01", scale="tdb")


def cartesian(r, v):
    return coord.CartesianRepresentation(r, differentials=coord.CartesianDifferential(v))


@pytest.mark.parametrize("order", ["astro_coe, {}.twobody", "{}.twobody, astro_coe"])
def test_either_import_order(host, order):
    code = f"import {order.format(host.name)}; print({host.name}.twobody.Orbit.from_vectors_robust)"
    assert "Orbit.from_vectors_robust" in run_python(code)


def test_nothing_else_in_the_host_changes(host):
    code = f"""
        from {host.name}.twobody import Orbit, states
        classes = Orbit, states.RVState, states.ClassicalState, states
        before = [dict(vars(x)) for x in classes]
        import astro_coe
        pairs = zip(classes, before)
        print([k for x, old in pairs for k, v in vars(x).items() if old.get(k) is not v])
    """
    assert run_python(code) == "['from_vectors_robust', 'from_coords_robust', 'from_ephem_robust']"
    wrong = host.Orbit.from_vectors(host.Earth, R, V).propagate(0 * u.s).r
    assert wrong[0] < 0 * u.km


@pytest.mark.parametrize("case", HARD_STATES, ids=lambda case: case.name)
def test_hard_states(host, case):
    body = host("bodies").Body(None, case.k * KM3_S2, "test")
    orbit = host.Orbit.from_vectors_robust(body, case.r * u.km, case.v * KM_S)
    assert_elements(numbers(orbit), case.elements, 5e-14)
    assert orbit.classical()[0].to_value(u.km) == pytest.approx(case.a, rel=1e-15, abs=0)
    assert orbit.r_p.value == pytest.approx(
        case.elements[0] / (1 + case.elements[1]), rel=1e-14, abs=0
    )
    size = np.linalg.norm(case.r)
    bound = 1e-12 * max(1, size / case.elements[0])
    assert np.linalg.norm(orbit.propagate(0 * u.s).r.value - case.r) < bound * size
    assert np.isfinite(orbit.sample(5).xyz).all()
    p_axis, q_axis, w_axis = (x.value for x in orbit.pqw())
    expected = state_of(1.0, 1.0, 0.0, *case.elements[2:5], 0.0)
    np.testing.assert_allclose(
        [p_axis, q_axis, w_axis], [*expected, np.cross(*expected)], atol=1e-12
    )


def test_vectors_are_kept_bit_for_bit_in_the_callers_class(host):
    class Mine(host.Orbit):
        def pqw(self):
            return "mine"

    r, v = ([7000.1, 0, 0] * u.km).to(u.au), [0, np.sqrt(GM_EARTH / 7000.1), 0] * KM_S
    orbit = Mine.from_vectors_robust(host.Earth, r, v, WHEN, host.Planes.EARTH_ECLIPTIC)
    assert type(orbit) is Mine
    assert (orbit.r.unit, orbit.r.value.tobytes()) == (u.au, r.value.tobytes())
    assert (orbit.epoch, orbit.plane, orbit.p.unit) == (WHEN, host.Planes.EARTH_ECLIPTIC, u.km)
    assert orbit.pqw() == "mine"
    r *= 2
    assert u.isclose(orbit.r[0], 7000.1 * u.km)


def test_other_forms_of_input(host):
    expected = numbers(host.Orbit.from_vectors_robust(host.Earth, R, V))
    assert host.Orbit.from_vectors_robust("Earth", R, V).attractor is host.Earth
    for arguments in ((host.Earth, cartesian(R, V)), (GM_EARTH * KM3_S2, R.astype("f4"), V)):
        assert_elements(numbers(host.Orbit.from_vectors_robust(*arguments)), expected, 1e-14)
    assert_elements(numbers(Elements.from_vectors(host.Earth, R, V)), expected, 1e-15)


def test_refusals(host):
    build = host.Orbit.from_vectors_robust
    with pytest.raises(ValueError, match="Elements for a batch"):
        build(host.Earth, u.Quantity([R, R]), V)
    with pytest.raises(u.UnitsError, match="swapped"):
        build(host.Earth, V, R)
    with pytest.raises(InvalidStateError, match="not finite"):
        build(host.Earth, R, np.nan * V)
    falling = build(host.Earth, R, 0 * V)
    with pytest.raises(InvalidStateError, match="radial"):
        falling.classical()
    with pytest.raises(ValueError, match="method"):
        build(host.Earth, R, V, method="al1")
    with pytest.raises(TypeError, match="epoch"):
        build(host.Earth, R, V, 2461041.5)


@pytest.mark.parametrize("inc", [0.5, np.pi])
def test_equinoctial_attributes(host, inc):
    raan = 1.0 if inc < np.pi else 0.0
    r, v = state_of(GM_EARTH, 8000, 0.1, inc, raan, 2.0, 0.3)
    orbit = host.Orbit.from_vectors_robust(host.Earth, r * u.km, v * KM_S)
    f, g, h, k, longitude = (getattr(orbit, name).value for name in "fghkL")
    found = (
        np.hypot(f, g),
        np.arctan2(g, f),
        2 * np.arctan(np.hypot(h, k)),
        np.arctan2(k, h),
        longitude,
    )
    np.testing.assert_allclose(found, [0.1, raan + 2, inc, raan, raan + 2.3], atol=1e-13)


@pytest.mark.parametrize("ecc", [0.5, 1 - 1e-13, 1, 1 + 1e-13])
def test_propagate_to_anomaly_keeps_the_conic(host, ecc):
    r, v = state_of(GM_EARTH, 8000, ecc, np.pi, 0, 2.0, 0.3)
    orbit = host.Orbit.from_vectors_robust(host.Earth, r * u.km, v * KM_S)
    later, end = (
        orbit.propagate_to_anomaly(1 * u.rad),
        state_of(GM_EARTH, 8000, ecc, np.pi, 0, 2.0, 1),
    )
    np.testing.assert_allclose(later.r.value, end[0], atol=1e-9)
    flight = exact_conic(GM_EARTH, *end)["t_p"] - exact_conic(GM_EARTH, r, v)["t_p"]
    assert (later.epoch - orbit.epoch).sec == pytest.approx(flight)


def test_a_state_too_radial_for_its_elements_warns_only_when_they_are_used(host):
    r, v = [7000, 0, 0], [1, 1e-9, 0]
    orbit = host.Orbit.from_vectors_robust(host.Earth, r * u.km, v * KM_S)
    assert orbit.t_p.value == pytest.approx(exact_conic(GM_EARTH, r, v)["t_p"], rel=1e-13)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert orbit.propagate(0 * u.s).v.value.tolist() == v
    with pytest.warns(AstropyUserWarning, match="nearly radial"):
        orbit.propagate(0 * u.s, host("twobody.propagation").FarnocchiaPropagator())


def test_plotting(host, pyplot):
    host.Orbit.from_vectors_robust(host.Earth, R, V).plot()
    starts = [line.get_xydata()[0] for line in pyplot.gca().lines if len(line.get_xydata()) > 50]
    assert np.linalg.norm(starts[0]) == pytest.approx(np.hypot(7000, 1000))


def test_copies_and_a_fresh_process(host, tmp_path):
    circle = [0, -np.sqrt(GM_EARTH / 7000), 0] * KM_S
    orbits = [
        host.Orbit.from_vectors_robust(host.Earth, R, V, method="al5"),
        host.Orbit.from_vectors_robust(GM_EARTH * KM3_S2, [7000, 0, 0] * u.km, circle),
    ]
    for clone in (copy.copy, copy.deepcopy):
        assert u.allclose(clone(orbits[0]).propagate(0 * u.s).r, R, atol=1e-6 * u.km)
    (tmp_path / "orbits").write_bytes(pickle.dumps(orbits))
    code = f"""
        import pickle
        a, b = pickle.load(open({str(tmp_path / "orbits")!r}, "rb"))
        print(a.nu.value, b.pqw()[1][1].value)
    """
    assert run_python(code) == f"{orbits[0].nu.value} -1.0"


def test_from_coords_is_geometric(host):
    r, v = (x.xyz for x in coord.get_body_barycentric_posvel("earth", WHEN))
    sky = coord.SkyCoord(cartesian(r + R, v + V), obstime=WHEN)
    orbit = host.Orbit.from_coords_robust(host.Earth, sky.reshape(1))
    assert u.allclose(orbit.r, R, atol=1e-6 * u.km)
    assert u.allclose(orbit.v, V, atol=1e-12 * KM_S)
    assert orbit.epoch == WHEN


@pytest.mark.parametrize(("name", "frame"), [("Earth", coord.GCRS), ("Sun", coord.HCRS)])
def test_the_hosts_own_ecliptic(host, name, frame):
    body, plane = getattr(host, name), host.Planes.EARTH_ECLIPTIC
    scale = np.sqrt(body.k / host.Earth.k)
    start = frame(cartesian(R * 1e3, V * scale / 30), obstime=WHEN)
    expected = host.Orbit.from_coords(body, start, plane)
    elements = Elements.from_coords(body, start, plane="ecliptic")
    for orbit in (host.Orbit.from_coords_robust(body, start, plane), elements.to_orbit()):
        assert (orbit.plane, orbit.attractor) == (plane, body)
        assert u.allclose(orbit.r, expected.r, rtol=1e-12)
    ephem = host("ephem").Ephem(cartesian(*orbit.rv()).reshape(1), WHEN.reshape(1), plane)
    assert_elements(numbers(Elements.from_ephem(body, ephem)[0]), numbers(elements), 1e-13)


def test_the_hosts_body_frames(host):
    frame = host("frames.equatorial").MarsICRS(cartesian(R, V / 3), obstime=WHEN)
    assert u.allclose(Elements.from_coords("mars", frame).to_vectors()[0], R, atol=1e-10 * u.km)
    expected = frame.transform_to(coord.ICRS()).cartesian.xyz
    assert u.allclose(Elements.from_coords("ssb", frame).to_vectors()[0], expected, rtol=1e-13)
    with pytest.raises(ValueError, match="MarsFixed frame rotates"):
        Elements.from_coords("mars", host("frames.fixed").MarsFixed(cartesian(R, V), obstime=WHEN))
    with pytest.raises(ValueError, match="BODY_FIXED rotates"):
        host.Orbit.from_coords_robust(host.Earth, frame, host.Planes.BODY_FIXED)


def test_from_ephem_with_a_barycentric_origin(host):
    ephem = host("ephem").Ephem.from_body(host("bodies").Mars, WHEN + [0, 300] * u.day)
    elements = Elements.from_ephem(host.Sun, ephem, origin="ssb", plane="ecliptic")
    assert u.allclose(elements.a, 1.5237 * u.au, rtol=1e-4)
    assert u.allclose(elements.inc, 1.848 * u.deg, atol=0.002 * u.deg)
    assert np.all(elements.epoch == ephem.epochs)


def test_to_orbit_keeps_a_given_gm_and_maps_a_name_to_the_hosts_body(host):
    r, v = [1, 0, 0] * u.au, [0, -30, 0] * KM_S
    named = Elements.from_vectors("sun", r, v, plane="ecliptic").to_orbit(host=host.name)
    assert named.attractor is host.Sun
    assert isinstance(named.get_frame(), coord.HeliocentricEclipticIAU76)
    with pytest.warns(AstropyUserWarning, match="Jupiter has a GM"):
        Elements.from_vectors("jupiter", r, v).to_orbit(host=host.name)
    elements = Elements.from_vectors(1.3e11 * KM3_S2, r, v, epoch=WHEN)
    orbit = pickle.loads(pickle.dumps(elements.to_orbit(host=host.name)))
    assert (type(orbit), orbit.epoch, orbit.attractor.k) == (host.Orbit, WHEN, elements.k)
    assert_elements(numbers(orbit), numbers(elements), 1e-13)
    assert Elements.from_vectors("earth", R, V).to_orbit(host=host.name).attractor is host.Earth
    with pytest.raises(ValueError, match=r"elements\[0\]"):
        Elements.from_vectors("earth", R[None], V).to_orbit()


@pytest.mark.parametrize("name", ["from_vectors_robust", "from_coords_robust"])
def test_the_example_of_a_constructor(host, name):
    text = getattr(host.Orbit, name).__doc__.replace("from boinor.", f"from {host.name}.")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed
