"""Each path through a host under `patch()`, with a clockwise flat orbit."""

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.time import Time

import astro_coe

from support import GM_EARTH, KM_S, numbers, run_python

R, V = [7000, 1000, 0] * u.km, [1, -8, 0] * KM_S
WHEN = Time("2020-03-01", scale="tdb")
# Half a turn about x makes the orbit anticlockwise, which the host gets right by itself.
FLIP = np.array([1, -1, -1])
STEP = 10 * u.min


def orbit_of(host, side):
    return host.Orbit.from_vectors(host.Earth, R * side, V * side, WHEN)


def from_coords(host, side):
    data = coord.CartesianRepresentation(
        R * side, differentials=coord.CartesianDifferential(V * side)
    )
    return host.Orbit.from_coords(host.Earth, coord.GCRS(data, obstime=WHEN)).propagate(STEP).r


def ephem_of(host, side):
    epochs = WHEN + np.arange(5) * STEP
    return orbit_of(host, side).to_ephem(host("twobody.sampling").EpochsArray(epochs))


def from_ephem(host, side):
    return host.Orbit.from_ephem(host.Earth, ephem_of(host, side), WHEN).propagate(STEP).r


def hohmann(host, side):
    return host("maneuver").Maneuver.hohmann(orbit_of(host, side), 2e4 * u.km)[0][1]


def propagator(name):
    def path(host, side):
        method = getattr(host("twobody.propagation"), name)()
        return orbit_of(host, side).propagate(STEP, method=method).propagate(STEP).r

    return path


def apply_maneuver(host, side):
    kick = host("maneuver").Maneuver.impulse([0.1, 0.2, 0] * KM_S * side)
    return orbit_of(host, side).apply_maneuver(kick).propagate(STEP).r


def eclipse(host, side):
    state, sun = np.r_[R.value * side, V.value * side], np.array([-1e8, -9e7, 0]) * side
    value = host("twobody.events").eclipse_function_fast(GM_EARTH, state, sun, 7e5, 6378.0)
    return np.array([value, 0, 0]) * u.one


def thrust(host, side):
    law = host("core.thrust.change_argp").change_argp(GM_EARTH, 8349.0, 0.15, 0.1, 0.5, 1e-6)[0]
    # The law needs only nu, which the host gets wrong once the orbit is circular too.
    r, v = np.array([0, 7000, 0]), np.array([np.sqrt(GM_EARTH / 7000), 0, 0])
    return law(0.0, np.r_[r * side, v * side], GM_EARTH) * u.one


PATHS = {
    "from_vectors": lambda host, side: orbit_of(host, side).propagate(STEP).r,
    "from_coords": from_coords,
    "from_ephem": from_ephem,
    "apply_maneuver": apply_maneuver,
    "Cowell": propagator("CowellPropagator"),
    "Vallado": propagator("ValladoPropagator"),
    "EpochsArray": lambda host, side: ephem_of(host, side).rv()[0],
    "hohmann": hohmann,
    "eclipse": eclipse,
    "thrust": thrust,
}


def agree(a, b):
    return np.linalg.norm(a - b) < 1e-9 * np.linalg.norm(b)


@pytest.mark.parametrize("name", PATHS)
def test_wrong_before_right_under_and_wrong_after(host, name):
    ordinary = PATHS[name](host, FLIP)
    before = PATHS[name](host, 1)  # This also compiles the host's own functions first.
    assert not agree(before, ordinary * FLIP)
    with astro_coe.patch():
        assert agree(PATHS[name](host, 1), ordinary * FLIP)
        assert agree(PATHS[name](host, FLIP), ordinary)
    assert np.all(PATHS[name](host, 1) == before)


def test_ordinary_orbits_stay_as_they_were(host):
    def read():
        orbit = host.Orbit.from_vectors(host.Earth, [7000, 1000, 500] * u.km, [1, 8, 2] * KM_S)
        others = orbit.a, orbit.r_p, orbit.r_a, orbit.t_p, orbit.period, orbit.n
        return [*numbers(orbit), *(x.value for x in others)]

    before = read()
    with astro_coe.patch():
        np.testing.assert_allclose(read(), before, rtol=1e-13)


@pytest.mark.filterwarnings("ignore:Orbit.pqw is deprecated")
def test_parabolas_and_clockwise_circles(host):
    body = host("bodies").Body(None, 2 * u.km**3 / u.s**2, "test")
    with astro_coe.patch():
        parabola = host.Orbit.from_vectors(body, [1, 0, 0] * u.km, [0, -2, 0] * KM_S)
        assert (parabola.a.value, parabola.r_p.value) == (np.inf, 1)
        assert parabola.propagate_to_anomaly(90 * u.deg).r[1].value == pytest.approx(-2)
        circle = host.Orbit.from_vectors(body, [2, 0, 0] * u.km, [0, -1, 0] * KM_S)
        assert circle.pqw()[1].value.tolist() == [0, -1, 0]


def test_idempotent_nested_and_restored_exactly(host):
    owners = (
        host.Orbit,
        host("twobody.states").RVState,
        host("twobody.states"),
        host("core.elements"),
    )
    before = [dict(vars(owner)) for owner in owners]

    def is_patched():
        return [dict(vars(owner)) for owner in owners] != before

    with astro_coe.patch():
        with astro_coe.patch():
            assert is_patched()
        assert is_patched()
    assert not is_patched()
    astro_coe.patch()
    astro_coe.patch()
    with astro_coe.patch():
        pass
    assert is_patched()
    astro_coe.unpatch()
    assert not is_patched()
    astro_coe.unpatch()
    with pytest.raises(KeyError), astro_coe.patch():
        raise KeyError
    assert not is_patched()


def test_a_host_imported_afterwards_and_names_imported_from_it(host):
    code = f"""
        import sys, numpy as np, astro_coe
        astro_coe.patch()
        assert "{host.name}" not in sys.modules
        from {host.name}.core.elements import rv2coe
        from {host.name}.core.propagation.farnocchia import farnocchia_rv
        state = 1.0, np.array([1.0, 0.2, 0]), np.array([0.1, -1.1, 0])

        def is_right():
            return rv2coe(*state)[4] > 0 and np.allclose(farnocchia_rv(*state, 0.0)[0], state[1])

        print(is_right())
        astro_coe.unpatch()
        held = [farnocchia_rv]
        astro_coe.patch()
        held[0](*state, 0.0)  # The original is first compiled under the patch.
        print(is_right())
        astro_coe.unpatch()
        print(is_right())
    """
    assert run_python(code).split() == ["True", "True", "False"]


def test_orbits_from_elements_keep_them_and_use_the_solver(host):
    angles = [30, 40, 50] * u.deg
    nu = -3.1
    with astro_coe.patch():
        parabola = host.Orbit.parabolic(host.Earth, 1e4 * u.km, *angles, nu * u.rad)
        assert parabola.r_p == 5000 * u.km
        # Barker's equation, for the time to the mirror image.
        flight = -np.sqrt(1e12 / GM_EARTH) * (np.tan(nu / 2) + np.tan(nu / 2) ** 3 / 3)
        assert parabola.propagate(flight * u.s).nu.value == pytest.approx(-nu, rel=1e-14)
        comet = host.Orbit.from_classical(
            host.Sun, 1e4 * u.au, 0.999999 * u.one, *angles, 0 * u.deg
        )
        again = comet.propagate(comet.period)
        assert (again.raan, again.raan.unit, again.a.unit) == (angles[1], u.deg, u.au)
        assert abs(again.nu.value) < 1e-5  # Rounded to vectors, it would be a radian off.


def test_elements_that_only_the_host_takes_are_left_to_it(host):
    def frozen():
        orbit = host.Orbit.from_classical(host.Earth, 7e3 * u.km, -1e-3 * u.one, *[1 * u.rad] * 4)
        return [*orbit.propagate(STEP).r.value, orbit.t_p.value, orbit.sample(3).x[1].value]

    before = frozen()
    with astro_coe.patch():
        np.testing.assert_allclose(frozen(), before, rtol=1e-13)


def test_a_transfer_from_a_circle_with_a_periapsis_of_its_own(host):
    orbit = host.Orbit.circular(host.Earth, 700 * u.km, raan=1 * u.rad, arglat=2 * u.rad)
    with astro_coe.patch():
        end = orbit.apply_maneuver(host("maneuver").Maneuver.hohmann(orbit, 42164 * u.km))
        assert end.a.to_value(u.km) == pytest.approx(42164, rel=1e-12)


def test_a_patch_that_fails_leaves_nothing_behind(host, monkeypatch):
    before = dict(vars(host.Orbit)), host("core.elements").rv2coe
    with monkeypatch.context() as scope:
        scope.delattr(host("ephem").Ephem, "from_body")  # the last thing to be patched
        for _ in range(2):
            with pytest.raises(AttributeError, match="from_body"):
                astro_coe.patch()
            assert (dict(vars(host.Orbit)), host("core.elements").rv2coe) == before
    with astro_coe.patch():
        assert orbit_of(host, 1).propagate(0 * u.s).r[0] == R[0]


def test_without_the_compiler_each_patch_is_refused(host):
    code = f"""
        import astro_coe, {host.name}.twobody
        for _ in range(2):
            try:
                astro_coe.patch()
            except RuntimeError as error:
                print("unset NUMBA_DISABLE_JIT" in str(error))
    """
    assert run_python(code, NUMBA_DISABLE_JIT="1").split() == ["True", "True"]
