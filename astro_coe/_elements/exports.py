"""From elements to the other forms of an orbit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._hosts import objects
from ..core import _conic
from .derived import Derived

_TABLE_FORMAT = 1
DEFAULT_COLUMNS = ("p", "a", "ecc", "inc", "raan", "argp", "nu")
COLUMNS = (
    *DEFAULT_COLUMNS,
    *("r_p", "r_a", "n", "period", "energy", "h_mag", "arglat", "lonper", "L", "mean_longitude"),
    *("eccentric_anomaly", "mean_anomaly", "t_p", "periapsis_epoch"),
)


class Equinoctial(NamedTuple):
    """Modified equinoctial elements, with the retrograde factor that they were made with."""

    p: u.Quantity
    f: u.Quantity
    g: u.Quantity
    h: u.Quantity
    k: u.Quantity
    L: u.Quantity
    retrograde_factor: Any


def check_columns(columns: Sequence[str]) -> None:
    for name in columns:
        if name not in COLUMNS:
            raise ValueError(f"no element is called {name!r}: choose from {', '.join(COLUMNS)}")


class Exports(Derived):
    def to_vectors(self) -> tuple[u.Quantity, u.Quantity]:
        """Positions and velocities, with x, y, z on the last axis."""
        p = self._values[0]
        p_over_r, e_sin = _conic.radial_terms(*self._conic_terms)
        outward, along = self._directions(self._values[5])
        r = np.asarray(p / p_over_r)[..., None] * outward
        v = e_sin[..., None] * outward + p_over_r[..., None] * along
        return r << self._length, np.asarray(np.sqrt(self._k / p))[..., None] * v << self._speed

    def to_cartesian(self) -> Any:
        """The states as a CartesianRepresentation that carries the velocity."""
        from astropy.coordinates import CartesianDifferential, CartesianRepresentation

        r, v = self.to_vectors()
        velocity = CartesianDifferential(v, xyz_axis=-1)
        return CartesianRepresentation(r, xyz_axis=-1, differentials=velocity)

    def to_equinoctial(self, *, retrograde: bool | None = None) -> Equinoctial:
        """Modified equinoctial elements.

        With the retrograde factor I = ±1, f + ig = e exp(i(argp + I raan)),
        h + ik = tan(inc / 2)^I exp(i raan) and L = argp + I raan + nu, in [0, 2π).

        Parameters
        ----------
        retrograde : bool, optional
            Take I = -1 (True) or +1 (False) for every orbit. By default I = -1 where
            inc > 90°, which no orbit makes singular.

        Returns
        -------
        namedtuple
            ``p, f, g, h, k, L, retrograde_factor``.
        """
        _, ecc, inc, raan, argp, nu = self._values[:6]
        flipped = inc > math.pi / 2 if retrograde is None else np.full(self.shape, bool(retrograde))
        if np.any(inc == np.where(flipped, 0.0, math.pi)):
            raise ValueError(
                f"with retrograde={retrograde} an orbit at inc = {0 if retrograde else 180} deg "
                "is singular: leave the choice to each orbit"
            )
        factor = np.where(flipped, -1, 1)
        with np.errstate(divide="ignore"):
            tangent = np.where(inc == math.pi, 0.0, np.tan(inc / 2) ** factor)
        cos_o, sin_o = np.cos(raan), np.sin(raan)
        # A product of rotations, since the sum of the angles would round.
        e = ecc * np.exp(1j * argp) * (cos_o + 1j * factor * sin_o)
        f, g, h, k = ((x + 0.0) * u.one for x in (e.real, e.imag, tangent * cos_o, tangent * sin_o))
        longitude = _conic.wrap(argp + nu + factor * raan) * u.rad
        return Equinoctial(self.p, f, g, h, k, longitude, factor[()])

    def to_table(self, columns: Sequence[str] = DEFAULT_COLUMNS) -> Any:
        """A QTable with one row per orbit, in C order.

        It has ``epoch`` (if known), the elements and ``k``. Its ``meta`` has ``PLANE`` and
        ``CENTER`` where they are known.

        Parameters
        ----------
        columns : sequence of str, optional
            The elements to include: any attributes with one value per orbit.
        """
        from astropy.table import QTable

        columns = [columns] if isinstance(columns, str) else columns
        check_columns(columns)
        # GM is a column since a FITS header would cut its digits; short keys suit FITS too.
        meta = {"COEFMT": _TABLE_FORMAT, "PLANE": self.plane, "CENTER": self._attractor.name}
        table = QTable(meta={key: value for key, value in meta.items() if value is not None})
        for name in [*(["epoch"] if self.epoch is not None else []), *columns, "k"]:
            values = np.broadcast_to(getattr(self, name), self.shape, subok=True)
            table[name] = values.reshape(-1).copy()
            if name.endswith("epoch"):
                table[name].info.serialize_method["ecsv"] = "jd1_jd2"  # Text would round it.
        return table

    def to_orbit(self, *, host: str | None = None) -> Any:
        """A host's Orbit, as `from_vectors_robust` makes it, for a single orbit.

        Without an `epoch` or a `plane` it has the host's defaults, J2000 and the equator.
        An attractor that was named becomes the host's body of that name, with the host's GM.

        Parameters
        ----------
        host : {"poliastro", "hapsira", "boinor"}, optional
            By default the host of the attractor, or else the only one imported or installed.
        """
        if self.shape:
            raise ValueError(
                f"an Orbit holds one state, but these Elements have shape {self.shape}: "
                "index one first, as in elements[0].to_orbit()"
            )
        host = objects.choose_host(self._attractor, host)
        from .._hosts.constructors import to_orbit

        states = vectors.states(*self.to_vectors())
        return to_orbit(host, self._attractor, states, self.epoch, self.plane, *self._options)

    def plot(self) -> Any:
        """Draw a, ecc, inc, raan, argp and nu against time, and return the matplotlib Figure.

        Without one epoch per orbit, the horizontal axis is the index. Needs the ``plot`` extra.
        """
        from .._plots import plot_elements

        if len(self.shape) > 2:
            raise ValueError(f"plot takes one or two axes, not {self.shape}: index the others")
        series = {name: getattr(self, name) for name in DEFAULT_COLUMNS[1:]}
        return plot_elements(series, self.epoch)
