"""The bare host, a robust orbit and the patched host, each judged by mpmath or by geometry.

A check takes a host and an orbit, and returns a relative error. Set ASTRO_COE_TEST_STATES for a
longer search.
"""

import math
import os
from functools import cache

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astro_coe

from exact_motion import exact_motion
from support import KM3_S2, KM_S, exact_conic, state_of
from thresholds import threshold_states

pytestmark = pytest.mark.filterwarnings("ignore")

STATES = threshold_states(int(os.environ.get("ASTRO_COE_TEST_STATES", 12)))
WHEN = Time("2020-03-01", scale="tdb")
norm = np.linalg.norm
GM_EARTH = (3.986004418e14 * u.m**3 / u.s**2).to_value(KM3_S2)  # to the bit, as the hosts have it


def vectors(orbit):
    return orbit.r.to_value(u.km), orbit.v.to_value(KM_S)


@cache
def motion(state, seconds):
    return exact_motion(GM_EARTH, state[:3], state[3:], seconds)


def miss(orbit, epoch, r, v):
    """How far a state is from where the orbit is at that epoch, per radian flown."""
    seconds = (epoch - orbit.epoch).sec
    expected = motion(tuple(np.concatenate(vectors(orbit))), seconds)
    ends = [(norm(r), norm(v)) for r, v in (vectors(orbit), expected)]
    rate = max(max(speed / size, GM_EARTH / size**2 / speed) for size, speed in ends)
    error = np.max([norm(a - b) / norm(b) for a, b in zip((r, v), expected, strict=True)])
    return error / max(1, abs(seconds) * rate)


def miss_of_orbit(orbit, later):
    return miss(orbit, later.epoch, *vectors(later))


def miss_of_ephem(orbit, ephem):
    r, v = ephem.rv()
    states = zip(ephem.epochs, r.to_value(u.km), v.to_value(KM_S), strict=True)
    return np.max([miss(orbit, *state) for state in states])


def late(found, expected):
    return abs((found - expected).sec) / 1000


def elements(host, orbit):
    angles = [x.to_value(u.rad) for x in orbit.classical()[2:]]
    r, v = vectors(orbit)
    rebuilt = state_of(GM_EARTH, orbit.p.to_value(u.km), orbit.ecc.value, *angles)
    error = max(norm(rebuilt[0] - r) / norm(r), norm(rebuilt[1] - v) / norm(v))
    return error / max(1, norm(r) / orbit.p.to_value(u.km))


def sizes(host, orbit):
    exact = exact_conic(GM_EARTH, *vectors(orbit))
    r_p = exact["p"] / (1 + exact["ecc"])
    errors = [orbit.r_p.to_value(u.km) / r_p - 1, r_p / orbit.a.to_value(u.km) - r_p / exact["a"]]
    if exact["ecc"] < 0.999:
        errors += [orbit.period.to_value(u.s) * exact["n"] / math.tau - 1]
        errors += [orbit.r_a.to_value(u.km) / (2 * exact["a"] - r_p) - 1]
    str(orbit)
    return np.max(np.abs(errors))


def perifocal_axes(host, orbit):
    p, q, w = (np.asarray(x) for x in orbit.pqw())
    r, v = vectors(orbit)
    towards = p * np.cos(orbit.nu).value + q * np.sin(orbit.nu).value
    return max(norm(towards - r / norm(r)), norm(w - np.cross(r, v) / norm(np.cross(r, v))))


def never_returns(name, orbit):
    """The hosts' Vallado loops for ever on some open orbits, from the vectors alone."""
    r, v = vectors(orbit)
    return name == "ValladoPropagator" and 2 / norm(r) - v @ v / GM_EARTH < 1e-9


def propagation(name=None):
    def check(host, orbit):
        if never_returns(name, orbit):
            return None
        method = {"method": getattr(host("twobody.propagation"), name)()} if name else {}
        flights = (0, 1000, -2e4) if name != "CowellPropagator" else (50,)
        return np.max([miss_of_orbit(orbit, orbit.propagate(t * u.s, **method)) for t in flights])

    return check


def two_steps(host, orbit):
    first = orbit.propagate(WHEN + 400 * u.s)
    second = first.propagate(600 * u.s)
    kept = [getattr(second, x) / getattr(orbit, x) - 1 for x in ("p", "r_p")]
    return np.max([miss_of_orbit(orbit, second), *np.abs(kept)])


def anomalies(host, orbit):
    """Ahead of the orbit, and then on in time from there."""
    target = orbit.nu + min(0.7 * u.rad, (np.arccos(-1 / max(orbit.ecc, 1 * u.one)) - orbit.nu) / 2)
    there = orbit.propagate_to_anomaly(target := target.to(u.deg))
    assert u.isclose(there.nu, target, atol=1e-14 * u.rad)
    errors = [miss_of_orbit(orbit, x) for x in (there, there.propagate(100 * u.s))]
    return np.max([*errors, late(orbit.epoch + orbit.time_to_anomaly(target), there.epoch)])


def periapsis(host, orbit):
    """t_p leads back to nu = 0: on a circle that is a convention, but the two must agree."""
    back, there = orbit.propagate(-orbit.t_p), orbit.epoch + orbit.time_to_anomaly(0 * u.deg)
    return max(
        abs(back.t_p.to_value(u.s)) / 1000, late(back.epoch, there), miss_of_orbit(orbit, back)
    )


def default_samples(host, orbit):
    ephem = orbit.to_ephem(host("twobody.sampling").TrueAnomalyBounds(num_values=4))
    assert np.all(ephem.epochs[1:] > ephem.epochs[:-1])
    assert u.allclose(orbit.sample(4).xyz, ephem.sample().xyz, rtol=0)
    return miss_of_ephem(orbit, ephem)


def samples_between_anomalies(host, orbit):
    ephem = orbit.to_ephem(host("twobody.sampling").TrueAnomalyBounds(-50 * u.deg, 1 * u.rad, 3))
    first = orbit.epoch + orbit.time_to_anomaly(-50 * u.deg)
    return max(miss_of_ephem(orbit, ephem), late(ephem.epochs[0], first))


def samples_between_epochs(host, orbit):
    first, last = WHEN + 7000 * u.s, WHEN + 7040 * u.s
    ephem = orbit.to_ephem(host("twobody.sampling").EpochBounds(first, last, 3))
    ends = late(ephem.epochs[0], first), late(ephem.epochs[-1], last)
    # The last sample is placed by its nu, which gives the time only to a fraction of t_p.
    return max(miss_of_ephem(orbit, ephem), max(ends) / max(1, abs(orbit.t_p.value) / 1000))


def samples_at_epochs(name=None):
    def check(host, orbit):
        epochs = WHEN + [0, 1000, -2e4] * u.s
        if name is None:
            return miss_of_ephem(orbit, host("ephem").Ephem.from_orbit(orbit, epochs))
        method = getattr(host("twobody.propagation"), name)()
        strategy = host("twobody.sampling").EpochsArray(epochs, method)
        return miss_of_ephem(orbit, orbit.to_ephem(strategy))

    return check


def fly(orbit, maneuver):
    """The state after a manoeuvre, with no help from the orbit."""
    r, v = vectors(orbit)
    for wait, kick in maneuver.impulses:
        r, v = motion((*r, *v), wait.to_value(u.s))
        v = v + kick.to_value(KM_S)
    return r, v


def transfer(name, *radii):
    def check(host, orbit):
        if orbit.ecc > 0.95:
            return None
        maneuver = getattr(host("maneuver").Maneuver, name)(orbit, *(x * u.km for x in radii))
        ends = fly(orbit, maneuver), vectors(orbit.apply_maneuver(maneuver))
        conics = [exact_conic(GM_EARTH, *state) for state in ends]
        return np.max([[abs(x["a"] / radii[-1] - 1), x["ecc"]] for x in conics])

    return check


def impulses(host, orbit):
    kick = np.array([0.1, -0.2, 0]) * KM_S
    maneuver = host("maneuver").Maneuver((0 * u.s, kick), (1000 * u.s, -kick))
    first, last = orbit.apply_maneuver(maneuver, intermediate=True)
    r, v = fly(orbit, maneuver)
    return np.max([miss(last, last.epoch, r, v), elements(host, first), elements(host, last)])


def lambert(host, orbit):
    there = orbit.propagate(30 * u.s)
    if orbit.inc == 90 * u.deg:
        return None  # "prograde" cannot tell the two ways round
    prograde = bool(np.cross(*vectors(orbit))[2] > 0)
    maneuver = host("maneuver").Maneuver.lambert(orbit, there, prograde=prograde)
    return (maneuver.get_total_cost() / norm(orbit.v)).to_value(u.one)


def planes(host, orbit):
    there = orbit.change_plane(host.Planes.EARTH_ECLIPTIC)
    back = there.change_plane(host.Planes.EARTH_EQUATOR)
    return np.max([miss_of_orbit(orbit, back.propagate(1000 * u.s)), elements(host, there)])


# Each check, and the error that astro_coe must stay within whatever the host does. Below e = 1e-8
# the six elements on show have the host's convention, which moves periapsis.
OURS = {
    "elements": (elements, 3e-8),
    "sizes": (sizes, 1e-13),
    "pqw": (perifocal_axes, 1e-13),
    "propagate": (propagation(), 1e-13),
    "propagate twice": (two_steps, 1e-13),
    "propagate_to_anomaly": (anomalies, 1e-10),
    "t_p": (periapsis, 1e-10),
    "to_ephem": (default_samples, 1e-11),
    "TrueAnomalyBounds": (samples_between_anomalies, 1e-10),
    "EpochBounds": (samples_between_epochs, 1e-10),
    "Ephem.from_orbit": (samples_at_epochs(), 1e-13),
    "apply_maneuver": (impulses, 3e-8),
    "change_plane": (planes, 3e-8),
}
# These run the host's own algorithms, which can fail by themselves.
THEIRS = {
    "hohmann": transfer("hohmann", 42164),
    "bielliptic": transfer("bielliptic", 3e5, 1e5),
    "lambert": lambert,
    "EpochsArray by Farnocchia": samples_at_epochs("FarnocchiaPropagator"),
    **{
        name: propagation(f"{name}Propagator")
        for name in [
            "Farnocchia",
            "Vallado",
            "Cowell",
            "Danby",
            "Gooding",
            "Markley",
            "Mikkola",
            "Pimienta",
            "Recseries",
        ]
    },
}


def is_worse(ours, bare):
    """Rounding alone can make either side a few times worse, or shift periapsis by 1e-8."""
    return (bare < 1e-4) & (ours > np.maximum(1e-6, 10 * bare))


def errors(host, check, build, states=STATES):
    found = []
    for r, v in states:
        try:
            found.append(check(host, build(host.Earth, r * u.km, v * KM_S, WHEN)) or 0.0)
        except (ArithmeticError, AssertionError, RuntimeError, ValueError):
            found.append(math.inf)
    return np.nan_to_num(np.array(found, float), nan=math.inf, posinf=math.inf)


def robust_and_patched(host, check):
    robust = errors(host, check, host.Orbit.from_vectors_robust)
    with astro_coe.patch():
        return robust, errors(host, check, host.Orbit.from_vectors)


def listed(bad, *columns):
    return [(np.r_[STATES[i]].tolist(), *(x[i] for x in columns)) for i in np.flatnonzero(bad)]


@pytest.mark.parametrize("name", OURS)
def test_right_for_every_state(host, name):
    check, limit = OURS[name]
    robust, patched = robust_and_patched(host, check)
    assert not listed(np.maximum(robust, patched) > limit, robust, patched)


@pytest.mark.parametrize("name", THEIRS)
def test_never_worse_than_the_bare_host(host, name):
    bare = errors(host, THEIRS[name], host.Orbit.from_vectors)
    assert is_worse(1.0, bare).any()
    robust, patched = robust_and_patched(host, THEIRS[name])
    worse = is_worse(np.maximum(robust, patched), bare)
    assert not listed(worse, bare, robust, patched)


def test_the_checks_catch_the_bare_hosts_faults(host):
    for name in ("elements", "propagate", "to_ephem", "EpochBounds", "apply_maneuver"):
        check, limit = OURS[name]
        assert errors(host, check, host.Orbit.from_vectors, STATES[:9]).max() > 1e3 * limit
