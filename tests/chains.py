"""Links for chains of a host's public calls, and the outside truth that a chain is judged by.

A link takes a `Run`, an orbit and a random generator, and gives the next orbit. It states which of
the public names of `Orbit` it uses. What it draws at random must not depend on the orbit.
"""

import copy
import math
import pickle

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation
from astropy.time import Time

from exact_motion import exact_motion
from support import KM3_S2, KM_S, exact_conic

WHEN = Time("2020-03-01", scale="tdb")
GM_EARTH = (3.986004418e14 * u.m**3 / u.s**2).to_value(KM3_S2)  # to the bit, as the hosts have it
norm = np.linalg.norm

LINKS = {}  # each with the names that it uses
STARTS = {}
LEFT_OUT = {
    "from_sbdb": "It needs the network.",
    "plot": "It draws what `sample` gives.",
    "elevation": "It depends on `r` alone.",
    "change_attractor": "Its truth would be the ephemeris that moved it. test_robust.py has it.",
}


class Run:
    """One chain on one host. The truth is mpmath's motion from the start, or from the last burn."""

    def __init__(self, host, is_robust, r, v):
        self.host = host
        self.is_robust = is_robust
        self.misread = 0.0
        self._start = WHEN, r, v

    def build(self, constructor, *arguments):
        return getattr(self.host.Orbit, constructor + "_robust" * self.is_robust)(*arguments)

    def take(self, orbit):
        """An orbit from a constructor that has no robust twin, as a user would go on with it."""
        return from_vectors(self, orbit, None) if self.is_robust else orbit

    def truth(self, epoch):
        start, r, v = self._start
        return exact_motion(GM_EARTH, r, v, (epoch - start).sec)

    def conic(self):
        return exact_conic(GM_EARTH, *self._start[1:])

    def burn(self, epoch, kick):
        r, v = self.truth(epoch)
        self._start = epoch, r, v + kick.to_value(KM_S)

    def error(self, orbit):
        r, v = self.truth(orbit.epoch)
        misses = (
            norm(orbit.r.to_value(u.km) - r) / norm(r),
            norm(orbit.v.to_value(KM_S) - v) / norm(v),
        )
        return np.max([*misses, self.misread])


def _entry(table, names):
    def enter(function):
        table[function] = set(names.split())
        return function

    return enter


def link(names):
    return _entry(LINKS, names)


def _seconds(rng):
    return rng.choice([0, 1, 60, 500, -200]) * u.s


def _kick(rng):
    return rng.choice([-0.1, 0, 0.2], 3) * [1, 1, rng.random() < 0.5] * KM_S


def _cowell(run, orbit):
    """None near the centre, where the hosts would take very many steps."""
    if norm(run.truth(orbit.epoch)[0]) > 4000:
        return run.host("twobody.propagation").CowellPropagator()
    return None


@link("from_vectors rv attractor epoch plane r v")
def from_vectors(run, orbit, rng):
    return run.build("from_vectors", orbit.attractor, *orbit.rv(), orbit.epoch, orbit.plane)


@link("classical from_classical")
def from_classical(run, orbit, rng):
    return run.take(run.host.Orbit.from_classical(orbit.attractor, *orbit.classical(), orbit.epoch))


@link("a p ecc inc raan argp nu parabolic")
def from_attributes(run, orbit, rng):
    rest = orbit.inc, orbit.raan, orbit.argp, orbit.nu, orbit.epoch
    if orbit.ecc == 1:
        return run.take(run.host.Orbit.parabolic(orbit.attractor, orbit.p, *rest))
    return run.take(run.host.Orbit.from_classical(orbit.attractor, orbit.a, orbit.ecc, *rest))


@link("from_equinoctial")
def from_equinoctial(run, orbit, rng):
    if run.host.name != "boinor":  # The other two cannot give the vectors of such an orbit.
        return orbit
    elements = orbit.p, orbit.f.value * u.one, orbit.g, orbit.h, orbit.k, orbit.L
    return run.take(run.host.Orbit.from_equinoctial(orbit.attractor, *elements, orbit.epoch))


@link("f g h k L")
def read_the_equinoctial_elements(run, orbit, rng):
    orbit = orbit.propagate(0 * u.s)  # poliastro has them only for an orbit that holds elements.
    f, g, h, k = (x.value for x in (orbit.f, orbit.g, orbit.h, orbit.k))
    cos, sin = np.cos(orbit.L).value, np.sin(orbit.L).value
    first = np.array([1 + h * h - k * k, 2 * h * k, -2 * k]) / (1 + h * h + k * k)
    second = np.array([2 * h * k, 1 - h * h + k * k, 2 * h]) / (1 + h * h + k * k)
    found = orbit.p.to_value(u.km) / (1 + f * cos + g * sin) * (first * cos + second * sin)
    r, _ = run.truth(orbit.epoch)
    run.misread = norm(found - r) / norm(r)
    return orbit


@link("get_frame represent_as from_coords")
def from_coords(run, orbit, rng):
    data = orbit.represent_as(CartesianRepresentation, CartesianDifferential)
    return run.build("from_coords", orbit.attractor, orbit.get_frame().realize_frame(data))


@link("to_ephem from_ephem")
def from_ephem(run, orbit, rng):
    epochs = orbit.epoch + np.arange(-3, 4) * 4 * u.s + _seconds(rng)
    ephem = orbit.to_ephem(run.host("twobody.sampling").EpochsArray(epochs))
    return run.build("from_ephem", orbit.attractor, ephem, epochs[3])


def _from_sample(run, orbit, sample, epoch):
    velocity = sample.differentials["s"].d_xyz
    return run.build("from_vectors", orbit.attractor, sample.xyz, velocity, epoch)


@link("sample sample_with_anomaly")
def from_samples(run, orbit, rng):
    name = rng.choice(["sample", "sample_with_anomaly"])
    epochs = orbit.to_ephem(run.host("twobody.sampling").TrueAnomalyBounds(num_values=5)).epochs
    row = 0 if run.conic()["ecc"] < 1.01 else 3  # Half of a long ellipse would take ages.
    return _from_sample(run, orbit, getattr(orbit, name, orbit.sample)(5)[row], epochs[row])


@link("")
def from_cowells_samples(run, orbit, rng):
    if not (method := _cowell(run, orbit)):
        return orbit
    epochs = orbit.epoch + [0, 50, 100] * u.s
    ephem = orbit.to_ephem(run.host("twobody.sampling").EpochsArray(epochs, method))
    return _from_sample(run, orbit, ephem.sample()[2], epochs[2])


@link("propagate")
def propagate(run, orbit, rng):
    return orbit.propagate(_seconds(rng))


@link("")
def propagate_by_cowell(run, orbit, rng):
    method = _cowell(run, orbit)
    return orbit.propagate(100 * u.s, method=method) if method else orbit


@link("")
def propagate_by_farnocchia(run, orbit, rng):
    method = run.host("twobody.propagation").FarnocchiaPropagator()
    return orbit.propagate(_seconds(rng), method=method)


@link("t_p")
def go_to_periapsis(run, orbit, rng):
    return orbit.propagate(-orbit.t_p) if run.conic()["p"] > 1000 else orbit


@link("time_to_anomaly propagate_to_anomaly")
def go_to_an_anomaly(run, orbit, rng):
    by_time = rng.random() < 0.5
    if run.conic()["p"] < 1000:
        return orbit
    farthest = np.arccos(-1 / max(orbit.ecc, 1 * u.one))
    nu = orbit.nu + min(0.5 * u.rad, (farthest - orbit.nu) / 4)
    if by_time and hasattr(orbit, "time_to_anomaly"):
        return orbit.propagate(orbit.time_to_anomaly(nu))
    return orbit.propagate_to_anomaly(nu)


@link("apply_maneuver")
def apply_maneuver(run, orbit, rng):
    wait, kick = abs(_seconds(rng)), _kick(rng)
    run.burn(orbit.epoch + wait, kick)
    return orbit.apply_maneuver(run.host("maneuver").Maneuver((wait, kick)))


@link("apply_impulse")
def apply_impulse(run, orbit, rng):
    kick = _kick(rng)
    if not hasattr(orbit, "apply_impulse"):
        return orbit
    run.burn(orbit.epoch, kick)
    orbit = from_vectors(run, orbit, rng)
    orbit.apply_impulse(kick)
    return orbit


@link("change_plane")
def visit_the_ecliptic(run, orbit, rng):
    there = orbit.change_plane(run.host.Planes.EARTH_ECLIPTIC).propagate(_seconds(rng))
    return there.change_plane(run.host.Planes.EARTH_EQUATOR)


@link("")
def duplicate(run, orbit, rng):
    ways = copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))
    return ways[rng.integers(3)](orbit)


@link("energy e_vec h_vec h_mag")
def read_the_integrals(run, orbit, rng):
    r, v = run.truth(orbit.epoch)
    h = np.cross(r, v)
    pull = GM_EARTH / norm(r)
    run.misread = np.max(
        [
            abs(orbit.energy.to_value(KM_S**2) - (v @ v / 2 - pull)) / (v @ v + pull),
            norm(orbit.e_vec.value - np.cross(v, h) / GM_EARTH + r / norm(r)) / (1 + v @ v / pull),
            # poliastro gives these two the right numbers for km²/s, with a wrong unit.
            norm(orbit.h_vec.value - h) / norm(r) / norm(v),
            abs(orbit.h_mag.value - norm(h)) / norm(r) / norm(v),
        ]
    )
    return orbit


@link("r_p r_a n period")
def read_the_sizes(run, orbit, rng):
    exact = run.conic()
    r_p = exact["p"] / (1 + exact["ecc"])
    errors = [(orbit.r_p.to_value(u.km) - r_p) / max(r_p, 1000)]
    if 0 < exact["a"] < 1e7:
        errors.append(orbit.r_a.to_value(u.km) / (2 * exact["a"] - r_p) - 1)
        errors.append(orbit.n.to_value(u.rad / u.s) / exact["n"] - 1)
        errors.append(orbit.period.to_value(u.s) * exact["n"] / math.tau - 1)
    run.misread = np.max(np.abs(errors))
    return orbit


@link("pqw arglat")
def read_the_directions(run, orbit, rng):
    r, v = run.truth(orbit.epoch)
    p, q, _ = map(np.asarray, orbit.pqw())
    by_anomaly = p * np.cos(orbit.nu).value + q * np.sin(orbit.nu).value
    node = np.array([np.cos(orbit.raan).value, np.sin(orbit.raan).value, 0])
    ahead = np.cross(np.cross(r, v) / norm(np.cross(r, v)), node)
    by_node = node * np.cos(orbit.arglat).value + ahead * np.sin(orbit.arglat).value
    run.misread = np.max([norm(x - r / norm(r)) for x in (by_anomaly, by_node)])
    return orbit


def _inclination(rng):
    return rng.choice([0, 1e-7, 50, 180]) * u.deg


@_entry(STARTS, "circular")
def circular(host, rng):
    angles = _inclination(rng), *rng.choice([0, 70], 2) * u.deg
    return host.Orbit.circular(host.Earth, 700 * u.km, *angles, epoch=WHEN)


@_entry(STARTS, "stationary")
def stationary(host, rng):
    orbit = host.Orbit.stationary(host.Earth)
    return host.Orbit.from_classical(host.Earth, *orbit.classical(), WHEN)


@_entry(STARTS, "synchronous")
def synchronous(host, rng):
    return host.Orbit.synchronous(host.Earth, inc=_inclination(rng), epoch=WHEN)


@_entry(STARTS, "heliosynchronous")
def heliosynchronous(host, rng):
    return host.Orbit.heliosynchronous(host.Earth, a=7200 * u.km, ecc=0 * u.one, epoch=WHEN)


@_entry(STARTS, "frozen")
def frozen(host, rng):
    argp = rng.choice([90, 270]) * u.deg
    return host.Orbit.frozen(host.Earth, 800 * u.km, 98 * u.deg, argp, epoch=WHEN)


@_entry(STARTS, "parabolic")
def parabolic(host, rng):
    angles = _inclination(rng), *rng.choice([0, 70], 3) * u.deg
    return host.Orbit.parabolic(host.Earth, 14_000 * u.km, *angles, epoch=WHEN)
