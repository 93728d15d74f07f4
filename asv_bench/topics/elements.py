"""What is read off Elements, and the way back from elements to states."""

from contextlib import contextmanager

import numba
import numpy as np
from astropy import units as u

from astro_coe import Elements
from astro_coe.core import rv2coe

from benchmarks.common import scaled, six, vectors
from benchmarks.elements import GM, catalogue, classical, fresh
from measure import faster, host, report, shortest


@contextmanager
def _threads(count):
    before, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, count
    try:
        yield
    finally:
        numba.config.NUMBA_NUM_THREADS = before


def _works(size):
    r, v = vectors(size)
    elements = Elements.from_vectors(GM, r * u.km, v * u.km / u.s)
    given = classical(elements)
    return {
        "rv2coe": lambda: rv2coe(1.0, r, v),
        "mean_anomaly": lambda: fresh(elements).mean_anomaly,
        "to_vectors": elements.to_vectors,
        "to_equinoctial": elements.to_equinoctial,
        "from_classical": lambda: Elements.from_classical(GM, **given),
    }


def derived():
    works = _works(100_000)
    with _threads(1):
        base, *times = shortest(*works.values(), rounds=200)
    for name, seconds in zip(list(works)[1:], times, strict=True):
        report(f"1e5 orbits: {name} / rv2coe", seconds / base, "<=", 2.5, f"{seconds * 1e4:.1f} ns")


def threads():
    for name, work in list(_works(2_000_000).items())[1:]:
        one, two = shortest(*(_threads(count)(work) for count in (1, 2)), rounds=5)
        print(f"2e6 orbits: {name} is {one / two:.2f} times as fast on two threads")


def single():
    state = host("bodies").Earth, [7000, 1000, 500] * u.km, [1, -8, 1] * u.km / u.s

    def orbits(build):
        return lambda: [six(build(*state)) for _ in range(100)]

    robust = host("twobody").Orbit.from_vectors_robust
    ours, base = shortest(orbits(Elements.from_vectors), orbits(robust))
    work = "one orbit: Elements / from_vectors_robust"
    report(work, ours / base, "<=", 1.5, f"{ours * 1e4:.0f} µs")


def spice():
    from spiceypy.cyice import conics_v

    given = catalogue(scaled(1_000_000))
    angles = [given[name].to_value(u.rad) for name in ("inc", "raan", "argp", "mean_anomaly")]
    r_p = given["a"].value * (1 - given["ecc"])
    rows = np.stack(np.broadcast_arrays(r_p, given["ecc"], *angles, 0.0, 1.0), axis=-1)[:100_000]
    with _threads(1):
        ours, theirs = shortest(
            lambda: Elements.from_classical(GM, **given).to_vectors(),
            lambda: conics_v(rows, np.zeros(len(rows))),
            rounds=5,
        )
    work = "1e6 orbits from M to states: conics_v / ours"
    faster(work, ours / len(r_p), theirs / len(rows), 15, 1)


def hosts_orbits():
    r, v = vectors(1000)
    earth, orbit = host("bodies").Earth, host("twobody").Orbit
    orbits = [
        orbit.from_vectors(earth, x * u.km, y * u.km / u.s) for x, y in zip(r, v, strict=True)
    ]
    times = shortest(
        lambda: Elements.from_orbits(orbits),
        lambda: [Elements.from_vectors(x.attractor, x.r, x.v, epoch=x.epoch) for x in orbits],
        rounds=5,
    )
    faster("1000 orbits: loop over from_vectors / from_orbits", *times, 5, len(orbits))
