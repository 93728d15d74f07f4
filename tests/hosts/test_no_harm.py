"""The right values of cases in which a robust or patched orbit could do worse than a bare one."""

import copy
import math
import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from astropy import units as u

import astro_coe
from astro_coe import InvalidStateError

from exact_motion import exact_motion
from support import GM_EARTH, KM_S, exact_conic, run_python


@pytest.fixture(params=["robust", "patched"])
def build(request, host):
    is_robust = request.param == "robust"
    constructor = host.Orbit.from_vectors_robust if is_robust else host.Orbit.from_vectors
    with nullcontext() if is_robust else astro_coe.patch():
        yield lambda r, v: constructor(host.Earth, r * u.km, v * KM_S)


@pytest.mark.parametrize("gap", [0, 1e-16, -3e-16, 1e-12, -1e-12, 1e-9, 1e-6])
def test_from_classical_gives_back_an_orbit_at_escape_speed(host, build, gap):
    orbit = build([8000, 0, 0], [0, math.sqrt((2 - gap) * GM_EARTH / 8000), 0])
    again = host.Orbit.from_classical(host.Earth, *orbit.classical())
    np.testing.assert_allclose(again.r.to_value(u.km), [8000, 0, 0], atol=1e-10)
    if orbit.ecc != 1:
        assert u.isclose(orbit.a * (1 - orbit.ecc**2), orbit.p, rtol=1e-15)


@pytest.mark.parametrize("v", [[3, 1e-6, 0], [0, 1e-5, 0], [10.5, 1e-7, 0]])
def test_a_nearly_radial_orbit_keeps_its_true_size(build, v):
    orbit = build([7000, 0, 0], v)
    exact = exact_conic(GM_EARTH, [7000, 0, 0], v)
    assert orbit.a.to_value(u.km) == pytest.approx(exact["a"], rel=1e-13)
    assert orbit.classical()[0].to_value(u.km) == pytest.approx(exact["a"], rel=1e-13)
    assert orbit.period.to_value(u.s) == pytest.approx(math.tau / exact["n"], rel=1e-13)


def test_a_vertical_launch_can_be_integrated(host, build):
    orbit = build([6478, 0, 0], [2, 0, 0])
    cowell = host("twobody.propagation").CowellPropagator()
    epochs = orbit.epoch + [-50, 0, 100] * u.s
    ephem = orbit.to_ephem(host("twobody.sampling").EpochsArray(epochs, cowell))
    expected = [exact_motion(GM_EARTH, [6478, 0, 0], [2, 0, 0], t)[0][0] for t in (-50, 0, 100)]
    assert expected[2] == pytest.approx(6631.354, abs=1e-3)
    np.testing.assert_allclose(ephem.sample().x.to_value(u.km), expected, rtol=1e-10)
    later = orbit.propagate(100 * u.s, method=cowell)
    assert later.r[0].to_value(u.km) == pytest.approx(expected[2], rel=1e-10)
    for needs_elements in (later.classical, later.sample, lambda: orbit.ecc):
        with pytest.raises(InvalidStateError, match="radial"):
            needs_elements()


def test_an_orbit_is_right_in_a_process_without_the_patch(host, build, tmp_path):
    r, v = [7000, 1000, 0], [1, -8, 0]
    orbit = build(r, v)
    orbit.note = "kept"
    path = tmp_path / "orbits.pickle"
    path.write_bytes(pickle.dumps([orbit, orbit.propagate(0 * u.s)]))
    code = f"""
        import pickle, pathlib, astropy.units as u
        orbits = pickle.loads(pathlib.Path({str(path)!r}).read_bytes())
        assert orbits[0].note == "kept"
        print(*(x.propagate(60 * u.s).r[0].to_value(u.km) for x in orbits))
    """
    expected = exact_motion(GM_EARTH, r, v, 60)[0][0]
    assert list(map(float, run_python(code).split())) == pytest.approx([expected] * 2, rel=1e-13)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_under_the_patch_of_a_subclass_or_of_an_orbit_in_use(host, duplicate):
    class Named(host.Orbit):
        def __init__(self, name, orbit):
            super().__init__(getattr(orbit, "state", None) or orbit._state, orbit.epoch)
            self.name = name

    r, v = [7000, 1000, 0], [1, -8, 0]
    plain = host.Orbit.from_vectors(host.Earth, r * u.km, v * KM_S)
    named = Named("probe", plain)
    plain.classical(), named.classical()  # The host caches its wrong angles.
    with astro_coe.patch():
        copies = duplicate(plain), duplicate(named)
    assert copies[1].name == "probe"
    for orbit in copies:
        again = host.Orbit.from_classical(host.Earth, *orbit.classical())
        np.testing.assert_allclose(again.r.to_value(u.km), r, atol=1e-9)
