"""The cost of units and of a host's Orbit."""

from astropy import units as u

import astro_coe

from .common import six, vectors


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


class Orbit:
    params = ("from_vectors", "from_vectors_robust")
    param_names = ("constructor",)

    def setup(self, name):
        from boinor.bodies import Earth
        from boinor.twobody import Orbit

        self.build = getattr(Orbit, name)
        self.state = Earth, [7000, 1000, 500] * u.km, [1, -8, 1] * u.km / u.s
        self.time_six_elements(name)

    def time_six_elements(self, name):
        six(self.build(*self.state))
