"""The cost of units and of a host's Orbit."""

from functools import partial

from astropy import units as u

import astro_coe
from astro_coe.core import rv2coe

from .common import six, vectors
from .turns import UNIT
from .turns.calls import on_one_core


class Elements:
    params = ("Quantity", "CartesianRepresentation")
    param_names = ("input",)

    def setup(self, form):
        from astropy.coordinates import CartesianRepresentation

        r, v = vectors(1_000_000)
        self.k, self.r, self.v = 1 * u.km**3 / u.s**2, r * u.km, v * u.km / u.s
        if form == "CartesianRepresentation":
            self.r, self.v = (CartesianRepresentation(*x.T) for x in (self.r, self.v))
        self.time_from_vectors(form)

    def time_from_vectors(self, form):
        six(astro_coe.Elements.from_vectors(self.k, self.r, self.v))

    def track_against_rv2coe(self, form):
        """Target: at most 1.6."""
        plain = partial(rv2coe, 1.0, *vectors(1_000_000))
        return on_one_core(partial(self.time_from_vectors, form), plain)

    track_against_rv2coe.unit = UNIT


class Batch:
    """At this size memory is reused. Fresh pages would make one process differ from the next."""

    def setup(self):
        r, v = vectors(100_000)
        self.given = 1 * u.km**3 / u.s**2, r * u.km, v * u.km / u.s
        self.time_1e5_elements()

    def time_1e5_elements(self):
        six(astro_coe.Elements.from_vectors(*self.given))


class Orbit:
    params = ("from_vectors", "from_vectors_robust")
    param_names = ("constructor",)

    def setup(self, name):
        from boinor.bodies import Earth
        from boinor.twobody import Orbit

        self.build = getattr(Orbit, name)
        self.state = Earth, [7000, 1000, 500] * u.km, [1, -8, 1] * u.km / u.s
        self.time_six_elements(name)

    def time_build(self, name):
        self.build(*self.state)

    def time_six_elements(self, name):
        six(self.build(*self.state))


class Targets:
    unit = UNIT

    def setup(self):
        from boinor.bodies import Earth
        from boinor.twobody import Orbit

        self.orbit = Orbit
        self.state = Earth, [7000, 1000, 500] * u.km, [1, -8, 1] * u.km / u.s

    def _six_by(self, build):
        return lambda: six(build(*self.state))

    def track_robust_against_the_hosts_from_vectors(self):
        """One orbit and its six elements. Target: at most 1/5."""
        robust, bare = self.orbit.from_vectors_robust, self.orbit.from_vectors
        return on_one_core(self._six_by(robust), self._six_by(bare))

    def track_elements_against_robust(self):
        """One orbit and its six elements. Target: at most 1.5."""
        elements, robust = astro_coe.Elements.from_vectors, self.orbit.from_vectors_robust
        return on_one_core(self._six_by(elements), self._six_by(robust))

    def track_from_orbits_against_a_loop(self):
        """Target: at most 1/5."""
        earth = self.state[0]
        r, v = vectors(1000)
        states = zip(r * u.km, v * u.km / u.s, strict=True)
        orbits = [self.orbit.from_vectors(earth, *state) for state in states]

        def loop():
            for orbit in orbits:
                astro_coe.Elements.from_vectors(earth, orbit.r, orbit.v, epoch=orbit.epoch)

        return on_one_core(partial(astro_coe.Elements.from_orbits, orbits), loop)
