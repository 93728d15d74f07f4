"""The main job on real input. `make demo` runs it, with boinor as the host."""

import time
import warnings

import numpy as np
from astropy import units as u
from astropy.coordinates import get_body_barycentric_posvel
from astropy.time import Time
from boinor.bodies import Body, Earth, Sun
from boinor.maneuver import Maneuver
from boinor.twobody import Orbit
from numba import NumbaPerformanceWarning

from astro_coe import Elements
from astro_coe.core import rv2coe

PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune")

# From public bug reports: GM, position and velocity, in km and s.
HARD_STATES = {
    "clockwise in the xy plane": (398600.4418, (9946.2, 1035.4, 0), (7, -0.1, 0)),
    "clockwise, nearly circular": (398600.4418, (-6045, 3490, 0), (3.457, 6.618, 0)),
    "exact parabola": (1, (1, 0, 0), (-1, -1, 0)),
    "clockwise hyperbola": (1, (1, 0, 0), (-1.1, -1, -0.0)),
    "steep clockwise fall": (398600.4418, (8000, 1000, 0), (-0.5, -0.5, 0)),
}


def planets():
    epoch = Time("2026-01-01", scale="tdb")
    sun_r, sun_v = get_body_barycentric_posvel("sun", epoch)
    print(f"The planets about the Sun on {epoch.iso[:10]}, on the ICRS equator")
    print(f"{'':10}{'a [au]':>10}{'ecc':>10}{'inc [deg]':>11}{'period [yr]':>13}")
    for name in PLANETS:
        r, v = get_body_barycentric_posvel(name, epoch)
        orbit = Elements.from_vectors("sun", r - sun_r, v - sun_v, epoch=epoch)
        print(
            f"{name:10}{orbit.a.to_value(u.au):10.4f}{orbit.ecc.value:10.5f}"
            f"{orbit.inc.to_value(u.deg):11.3f}{orbit.period.to_value(u.yr):13.3f}"
        )


def position_error(build, k, r, v):
    body = Body(None, k * u.km**3 / u.s**2, "centre")
    try:
        found = build(body, r * u.km, v * u.km / u.s).propagate(1 * u.s).propagate(-1 * u.s).r
    except ZeroDivisionError as error:
        return type(error).__name__
    return f"{np.linalg.norm(found.to_value(u.km) - r) / np.linalg.norm(r):.1e}"


def hard_states():
    print("\nRelative error in position after propagating a second forwards and a second back")
    print(f"{'':28}{'from_vectors':>18}{'from_vectors_robust':>22}")
    for name, state in HARD_STATES.items():
        plain = position_error(Orbit.from_vectors, *state)
        print(f"{name:28}{plain:>18}{position_error(Orbit.from_vectors_robust, *state):>22}")


def sungrazer(build):
    comet = build(Sun, [1_870_000, 0, 0] * u.km, [0, 376.748, 0] * u.km / u.s)
    return f"{np.linalg.norm(comet.propagate(10 * u.yr).r).to_value(u.au):.6f} au"


def hohmann(r, v):
    def final_size(build):
        orbit = build(Earth, r * u.km, v * u.km / u.s)
        end = orbit.apply_maneuver(Maneuver.hohmann(orbit, 42164 * u.km))
        return f"{end.a.to_value(u.km):.1f} km"

    return final_size


def missions():
    print("\nA sungrazing comet after ten years, and Hohmann transfers to a = 42164 km")
    print(f"{'':28}{'from_vectors':>18}{'from_vectors_robust':>22}")
    for name, run in {
        "sungrazer, from the Sun": sungrazer,
        "Hohmann, typed circle": hohmann((7000, 0, 0), (0, 7.54605329, 0)),
        "Hohmann, clockwise circle": hohmann((0, 7000, 0), (7.54605329, 0, 0)),
    }.items():
        print(f"{name:28}{run(Orbit.from_vectors):>18}{run(Orbit.from_vectors_robust):>22}")


def a_million_states():
    r, v = np.random.default_rng(0).normal(size=(2, 1_000_000, 3))
    rv2coe(1.0, r[:8], v[:8])  # compiles the kernel, or loads it
    seconds = np.inf
    for _ in range(5):
        start = time.perf_counter()
        rv2coe(1.0, r, v)
        seconds = min(seconds, time.perf_counter() - start)
    rate = len(r) / seconds / 1e6
    print(f"\n{len(r):,} states in {seconds * 1e3:.1f} ms: {rate:.0f} million states per second")


if __name__ == "__main__":
    warnings.simplefilter("ignore", NumbaPerformanceWarning)  # about the host's own code
    planets()
    hard_states()
    missions()
    a_million_states()
