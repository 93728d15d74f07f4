"""A robust orbit without `patch()`: what it keeps, and the little that it cannot reach."""

import copy
import pickle
import warnings

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.time import Time

import astro_coe
from astro_coe import Elements

from exact_motion import exact_motion
from support import GM_EARTH, KM_S, exact_conic, run_python, state_of

WHEN = Time("2026-01-01", scale="tdb")
CLOCKWISE = [7000, 1000, 0], [1, -8, 0]


@pytest.fixture(params=["robust", "patched"])
def build(request, host):
    """A maker of orbits from plain numbers, by either way in."""
    is_robust = request.param == "robust"
    constructor = host.Orbit.from_vectors_robust if is_robust else host.Orbit.from_vectors
    if not is_robust:
        astro_coe.patch()
    yield lambda r, v, body=host.Earth: constructor(body, r * u.km, v * KM_S, WHEN)
    astro_coe.unpatch()


def robust(host, r, v, **options):
    return host.Orbit.from_vectors_robust(host.Earth, r * u.km, v * KM_S, WHEN, **options)


def assert_at(r, expected, tolerance=1e-12):
    assert np.linalg.norm(r.to_value(u.km) - expected) <= tolerance * np.linalg.norm(expected)


def test_a_hohmann_transfer_from_a_typed_circle(host, build):
    orbit = build([7000, 0, 0], [0, 7.54605329, 0])
    maneuver = host("maneuver").Maneuver.hohmann(orbit, 42164 * u.km)
    assert maneuver.get_total_time().to_value(u.s) == pytest.approx(19178.2, abs=0.05)
    assert orbit.apply_maneuver(maneuver).a.to_value(u.km) == pytest.approx(42164, rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"method": "al2"}])
@pytest.mark.parametrize("speed", [7.54605329, 7.546053])
def test_a_transfer_from_elements(host, options, speed):
    given = Elements.from_vectors("earth", [7000, 0, 0] * u.km, [0, speed, 0] * KM_S, **options)
    for orbit in (given.to_orbit(), robust(host, [7000, 0, 0], [0, speed, 0], **options)):
        maneuver = host("maneuver").Maneuver.bielliptic(orbit, 1e5 * u.km, 42164 * u.km)
        assert orbit.apply_maneuver(maneuver).a.to_value(u.km) == pytest.approx(42164, rel=1e-6)


@pytest.mark.parametrize(
    ("ecc", "inc"), [(1e-8, 0.5), (0, 1e-8), (1e-8, 1.3e-8), (0, np.pi - 1e-15)]
)
def test_transfers_where_the_hosts_convention_is_left_to_chance(host, ecc, inc):
    for raan, argp, nu in np.random.default_rng(0).uniform(0, 3, (12, 3)):
        orbit = robust(host, *state_of(GM_EARTH, 7000, ecc, inc, raan, argp, nu))
        end = orbit.apply_maneuver(host("maneuver").Maneuver.hohmann(orbit, 42164 * u.km))
        assert end.a.to_value(u.km) == pytest.approx(42164, rel=1e-6)


def test_only_an_orbit_takes_the_hosts_circular_convention(host):
    r, v = state_of(GM_EARTH, 7000, 1e-10, 0.5, 1.0, 2.0, 0.5)
    orbit = robust(host, r, v)
    assert (orbit.argp.value, orbit.nu.value) == (0, pytest.approx(2.5, abs=1e-14))
    assert orbit.ecc.value == pytest.approx(1e-10, abs=1e-15)
    for own in (robust(host, r, v, tol=1e-14), Elements.from_vectors("earth", *orbit.rv())):
        assert own.argp.value == pytest.approx(2.0, abs=1e-5)


@pytest.mark.parametrize("name", [None, "FarnocchiaPropagator"])
def test_an_inbound_parabola_stays_where_it_is(host, build, name):
    r = [-5246366336.294787, 13918989431.774628, -1591415295.5979428]
    orbit = build(r, [1.4602986089508214, -3.9224053279938227, 0.4741540298530998], host.Sun)
    method = {"method": getattr(host("twobody.propagation"), name)()} if name else {}
    assert_at(orbit.propagate(0 * u.s, **method).r, r, 2e-11 if name else 0)
    strategy = host("twobody.sampling").EpochsArray(WHEN.reshape(1), **method)
    assert_at(orbit.to_ephem(strategy).rv()[0][0], r, 2e-11 if name else 0)


def test_a_sungrazer_and_escape_speed(host, build):
    comet = build([1870000, 0, 0], [0, 376.748, 0], host.Sun).propagate(3652.5 * u.day)
    assert np.linalg.norm(comet.r).to_value(u.au) == pytest.approx(26.127325, abs=1e-6)
    probe = build([6600, 0, 0], [0, np.sqrt(2 * GM_EARTH / 6600), 0]).propagate(1 * u.h)
    assert probe.r_p.to_value(u.km) == pytest.approx(6600, rel=1e-15)


def test_the_epochs_of_samples(build):
    last = build([7000, 0, 0], [0, 15, 0]).to_ephem().epochs[-1]
    assert (last - WHEN).sec == pytest.approx(7200.8, abs=0.05)
    orbit = build([400, 500, 600], [1, 2, 8])
    first, last = (orbit.to_ephem().epochs[[0, -1]] - WHEN).sec
    assert (first, last) == pytest.approx((0, orbit.period.to_value(u.s)), abs=1e-9)


@pytest.mark.parametrize("speed", [1, 12])
def test_a_nearly_radial_orbit_needs_no_warning(build, speed):
    r, v = [7000, 0, 0], [speed, 1e-12, 0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        orbit = build(r, v)
        later, ephem = orbit.propagate(100 * u.s).propagate(200 * u.s), orbit.to_ephem()
    assert_at(later.r, exact_motion(GM_EARTH, r, v, 300)[0])
    assert later.t_p.value == pytest.approx(
        exact_conic(GM_EARTH, r, v)["t_p"] + 300 - (orbit.period.value if speed == 1 else 0),
        rel=1e-12,
    )
    assert_at(ephem.rv()[0][-1], r)


def test_a_named_propagator_is_the_one_used(host, build):
    calls = []

    class Spy(host("twobody.propagation").FarnocchiaPropagator):
        def propagate(self, *arguments):
            calls.append("one")
            return super().propagate(*arguments)

        def propagate_many(self, *arguments):
            calls.append("many")
            return super().propagate_many(*arguments)

    orbit = build([7000, 1000, 0], [1, 8, 2])
    orbit.propagate(1 * u.h, Spy())
    orbit.to_ephem(host("twobody.sampling").EpochsArray(WHEN + [1, 2] * u.h, Spy()))
    assert calls == ["one", "many"]
    with pytest.raises(ValueError, match="hyperbolic orbits"):
        build([7000, 0, 0], [0, 15, 0]).propagate(
            1 * u.h, host("twobody.propagation").MarkleyPropagator()
        )


@pytest.mark.filterwarnings("ignore:Leaving the SOI")
@pytest.mark.filterwarnings("ignore:.*ephemeris")
@pytest.mark.parametrize("plane", ["EARTH_EQUATOR", "EARTH_ECLIPTIC"])
def test_change_attractor_has_no_aberration(host, build, plane):
    earth, sun = (coord.get_body_barycentric_posvel(name, WHEN) for name in ("earth", "sun"))
    r, v = ((a - b).xyz for a, b in zip(earth, sun, strict=True))
    satellite = np.array([[7000, 1000, 0], [1, -8, 0]])
    orbit = build(r.to_value(u.km) + satellite[0], v.to_value(KM_S) + satellite[1], host.Sun)
    near = orbit.change_plane(host.Planes[plane]).change_attractor(host.Earth, force=True)
    assert (near.attractor, near.plane, near.epoch) == (host.Earth, host.Planes.EARTH_EQUATOR, WHEN)
    assert_at(near.r, satellite[0], 1e-10)
    assert_at(near.propagate(1 * u.h).r, exact_motion(GM_EARTH, *satellite, 3600)[0], 1e-9)
    assert_at(near.change_attractor(host.Sun, force=True).r, orbit.r.to_value(u.km), 1e-15)
    with pytest.raises(ValueError, match="never leave"):
        near.change_attractor(host.Sun)


def test_change_plane_turns_as_the_host_does(host, build):
    r, v = [7000, 1000, 300], [1, 8, 2]
    found = build(r, v).change_plane(host.Planes.EARTH_ECLIPTIC)
    astro_coe.unpatch()
    bare = host.Orbit.from_vectors(host.Earth, r * u.km, v * KM_S, WHEN)
    expected = bare.change_plane(host.Planes.EARTH_ECLIPTIC)
    assert_at(found.r, expected.r.to_value(u.km), 1e-10)
    assert u.allclose(found.v, expected.v, rtol=1e-7)


def derived(host):
    propagators, kick = host("twobody.propagation"), [0, 0, 0] * KM_S
    ecliptic, equator = host.Planes.EARTH_ECLIPTIC, host.Planes.EARTH_EQUATOR
    return [
        lambda x: x.propagate(10 * u.s),
        lambda x: x.propagate(10 * u.s, propagators.CowellPropagator()),
        lambda x: x.propagate(10 * u.s, propagators.FarnocchiaPropagator()),
        lambda x: x.propagate_to_anomaly(1 * u.rad),
        lambda x: x.apply_maneuver(host("maneuver").Maneuver.impulse(kick)),
        lambda x: x.change_plane(ecliptic).change_plane(equator),
        copy.copy,
        copy.deepcopy,
        lambda x: pickle.loads(pickle.dumps(x.propagate(10 * u.s))),
    ]


def test_robust_stays_robust(host):
    """After each step comes a kick, which a plain Orbit would convert wrongly."""
    kick = np.array([0.1, 0.2, 0])
    for step in derived(host):
        orbit = step(robust(host, *CLOCKWISE))
        assert type(orbit) is host.Orbit
        r, v = exact_motion(GM_EARTH, *CLOCKWISE, (orbit.epoch - WHEN).sec)
        end = orbit.apply_maneuver(host("maneuver").Maneuver.impulse(kick * KM_S))
        assert_at(end.propagate(1 * u.h).r, exact_motion(GM_EARTH, r, v + kick, 3600)[0], 1e-9)


def test_a_copy_is_an_orbit_of_its_own(host):
    if not hasattr(host.Orbit, "apply_impulse"):
        pytest.skip("this host's orbits do not change")
    orbit = robust(host, *CLOCKWISE)
    clone = copy.copy(orbit)
    clone.apply_impulse([0, -1, 0] * KM_S)
    assert (orbit.v[1].value, clone.v[1].value, clone.inc.value) == (-8, -9, np.pi)
    assert clone.a.value == pytest.approx(exact_conic(GM_EARTH, CLOCKWISE[0], [1, -9, 0])["a"])


def test_a_burn_in_place(build):
    orbit = build([7000, 0, 0], [0, 8, 0])
    orbit.v += [0, 1, 0] * KM_S
    expected = exact_conic(GM_EARTH, [7000, 0, 0], [0, 9, 0])["a"]
    assert [orbit.a.value, orbit.propagate(1 * u.h).a.value] == pytest.approx([expected] * 2)


def test_a_full_turn_between_any_bounds(host, build):
    for ecc, raan, argp, nu in np.random.default_rng(0).uniform(0, [1e-9, 6, 6, 3], (8, 4)):
        orbit = build(*state_of(GM_EARTH, 7000, ecc + 0.2 * (nu > 2), 1.0, raan, argp, nu))
        for first in (0, -180, 90, -30) * u.deg:
            bounds = host("twobody.sampling").TrueAnomalyBounds(first, first + 360 * u.deg, 3)
            epochs = orbit.to_ephem(bounds).epochs
            assert (epochs[-1] - epochs[0]).sec == pytest.approx(orbit.period.value)


@pytest.mark.filterwarnings("ignore")
def test_results_have_the_hosts_units_and_a_subclasss_constructors(host):
    class Tagged(host.Orbit):
        @classmethod
        def from_classical(cls, *arguments, **options):
            orbit = super().from_classical(*arguments, **options)
            orbit.tag = "classical"
            return orbit

    def traits(constructor):
        orbit = constructor(host.Earth, [7e6, 1e6, 0] * u.m, [1e3, 8e3, 2e3] * u.m / u.s, WHEN)
        there = orbit.propagate_to_anomaly(80 * u.deg)
        results = [
            there,
            there.propagate(0 * u.s),
            orbit.change_plane(host.Planes.EARTH_ECLIPTIC),
            orbit.change_attractor(host.Sun, force=True),
            orbit.apply_maneuver(host("maneuver").Maneuver.impulse([0, 1, 0] * KM_S)),
        ]
        return [(type(x), x.r.unit, x.v.unit, x.nu.unit, hasattr(x, "tag")) for x in results]

    bare = traits(Tagged.from_vectors)
    assert traits(Tagged.from_vectors_robust) == bare
    with astro_coe.patch():
        assert traits(Tagged.from_vectors) == bare


def test_a_burn_to_rest_still_gives_its_vectors(host):
    orbit = robust(host, *CLOCKWISE)
    assert not orbit.apply_maneuver(host("maneuver").Maneuver.impulse(-orbit.v)).v.value.any()


def test_a_propagated_orbit_opens_in_a_fresh_process(host, tmp_path):
    orbit = robust(host, [7000, 0, 0], [0, 7.54605329, 0]).propagate(1 * u.h)
    (tmp_path / "orbit").write_bytes(pickle.dumps(orbit))
    code = f"""
        import pickle, astropy.units as u
        orbit = pickle.load(open({str(tmp_path / "orbit")!r}, "rb"))
        print(orbit.nu.value, orbit.propagate(1 * u.h).r.value.tolist())
    """
    assert run_python(code) == f"{orbit.nu.value} {orbit.propagate(1 * u.h).r.value.tolist()}"


# The manual's "What still goes wrong without the patch". Each gives whether the result is right.


def transfer(orbit, host):
    end = orbit.apply_maneuver(host("maneuver").Maneuver.hohmann(orbit, 42164 * u.km))
    return u.isclose(end.a, 42164 * u.km, rtol=1e-6)


def direct_sampling(host):
    strategy = host("twobody.sampling").EpochsArray(WHEN.reshape(1))
    return u.allclose(
        strategy.sample(robust(host, *CLOCKWISE))[0][0].xyz, CLOCKWISE[0] * u.km, atol=1 * u.m
    )


def through_super(host):
    class Mine(host.Orbit):
        def propagate(self, value):
            return super().propagate(value)

    comet = Mine.from_vectors_robust(host.Sun, [1.87e6, 0, 0] * u.km, [0, 376.748, 0] * KM_S)
    return np.isfinite(comet.propagate(10 * u.yr).nu)


def moon(host):
    ephem = host("ephem").Ephem.from_body(host("bodies").Moon, WHEN, attractor=host.Earth)
    return u.isclose(Elements.from_ephem(host.Earth, ephem).a[0], 389877.7 * u.km, atol=50 * u.m)


UNREACHED = {
    "clockwise at periapsis": lambda host: transfer(robust(host, [0, 7000, 0], [8, 0, 0]), host),
    "a tol of your own": lambda host: transfer(
        robust(host, [7000, 0, 0], [0, 7.54605329, 0], tol=1e-14), host
    ),
    "strategy.sample": direct_sampling,
    "super()": through_super,
    "Ephem.from_body": moon,
}


# test_patch.py has the eclipses and the thrust laws, which never see an Orbit.
@pytest.mark.parametrize("name", UNREACHED)
def test_what_only_the_patch_reaches(host, name):
    assert not UNREACHED[name](host)
    with astro_coe.patch():
        assert UNREACHED[name](host)


@pytest.mark.filterwarnings("ignore:.*ephemeris")
def test_the_ways_round_without_the_patch(host):
    assert transfer(robust(host, [0, 7000, 0], [8, 0, 0]).propagate(1 * u.s), host)
    ephem = host("ephem").Ephem.from_body(host("bodies").Moon, WHEN)
    found = Elements.from_ephem(host.Earth, ephem, origin="ssb").a[0]
    assert u.isclose(found, 389877.7 * u.km, atol=50 * u.m)
