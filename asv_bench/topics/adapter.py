"""The cost of units, and of one orbit at a time."""

from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation

import astro_coe
from astro_coe.core import rv2coe

from benchmarks.common import six, vectors
from measure import faster, host, report, shortest


def quantities():
    r, v = vectors(1_000_000)
    k, position, velocity = 1 * u.km**3 / u.s**2, r * u.km, v * u.km / u.s
    carrier = CartesianRepresentation(*position.T, differentials=CartesianDifferential(*velocity.T))
    base, *times = shortest(
        lambda: rv2coe(1.0, r, v),
        lambda: six(astro_coe.Elements.from_vectors(k, position, velocity)),
        lambda: six(astro_coe.Elements.from_vectors(k, carrier)),
        rounds=100,
    )
    for name, seconds in zip(("Quantities", "a representation"), times, strict=True):
        report(f"Elements of 1e6 from {name} / rv2coe", seconds / base, "<=", 1.6)


def single():
    r, v = (x[0] for x in vectors(1))

    def calls(function):
        return lambda: [function(1.0, r, v) for _ in range(5000)]

    ours, theirs = shortest(calls(rv2coe), calls(host("core.elements").rv2coe))
    report("one state: rv2coe / host's", ours / theirs, "<=", 1.5, f"{ours * 2e5:.0f} ns")

    orbit = host("twobody").Orbit
    state = host("bodies").Earth, [7000, 1000, 500] * u.km, [1, -8, 1] * u.km / u.s

    def orbits(build):
        return lambda: [six(build(*state)) for _ in range(100)]

    times = shortest(orbits(orbit.from_vectors_robust), orbits(orbit.from_vectors))
    faster("six elements: from_vectors / from_vectors_robust", *times, 5, 100)
