"""What an `Elements` holds, and how it is indexed and pickled."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from astropy import units as u

from .._frames.bodies import Attractor
from .._types import Array

T = TypeVar("T", bound="Storage")

_PICKLE_FORMAT = 1


def _check_epoch(epoch: Any, shape: tuple[int, ...]) -> Any:
    if epoch is None:
        return None
    from astropy.time import Time

    if not isinstance(epoch, Time):
        raise TypeError(f"epoch must be an astropy Time or None, not {type(epoch).__name__}")
    if epoch.isscalar:
        return epoch
    try:
        return np.broadcast_to(epoch.copy(), shape, subok=True)
    except ValueError:
        raise ValueError(
            f"epoch has shape {epoch.shape} and the states {shape}: give one, or one per state"
        ) from None


class Storage:
    _values: Array  # p, ecc, inc, raan, argp, nu, a and the phase, on the first axis
    _length: Any
    _speed: Any
    _attractor: Attractor
    _epoch: Any
    _plane: str | None
    _options: tuple[str, float | None]  # the method and tol, for `to_orbit`

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("use Elements.from_vectors, or another of the from_* constructors")

    @classmethod
    def _new(
        cls: type[T],
        values: Array,
        units: tuple[Any, Any],
        attractor: Attractor,
        epoch: Any,
        plane: str | None,
        options: tuple[str, float | None] = ("al3", None),
    ) -> T:
        self = object.__new__(cls)
        values.flags.writeable = False  # Derived values are cached, so these must not change.
        if not attractor.k.isscalar:
            attractor = attractor._replace(
                k=np.broadcast_to(attractor.k, values.shape[1:], subok=True)
            )
        attractor.k.flags.writeable = False
        self._values, self._attractor, self._plane, self._options = (
            values,
            attractor,
            plane,
            options,
        )
        self._length, self._speed = units
        self._epoch = _check_epoch(epoch, values.shape[1:])
        return self

    def _element(self, index: int, unit: Any) -> Any:
        return self._values[index, ...] << unit

    @property
    def p(self) -> u.Quantity:
        """Semi-latus rectum, in the unit of the positions."""
        return self._element(0, self._length)

    @property
    def a(self) -> u.Quantity:
        """Semi-major axis, from the energy: negative for a hyperbola, infinite for a parabola."""
        return self._element(6, self._length)

    @property
    def ecc(self) -> u.Quantity:
        """Eccentricity."""
        return self._element(1, u.one)

    @property
    def inc(self) -> u.Quantity:
        """Inclination, in [0, π]."""
        return self._element(2, u.rad)

    @property
    def raan(self) -> u.Quantity:
        """Right ascension, or longitude, of the ascending node, in [0, 2π)."""
        return self._element(3, u.rad)

    @property
    def argp(self) -> u.Quantity:
        """Argument of periapsis, in [0, 2π)."""
        return self._element(4, u.rad)

    @property
    def nu(self) -> u.Quantity:
        """True anomaly, in [-π, π)."""
        return self._element(5, u.rad)

    @property
    def k(self) -> u.Quantity:
        """The attractor's GM: a scalar, or one per orbit."""
        return self._attractor.k

    @property
    def epoch(self) -> Any:
        """A Time, scalar or one per orbit, or None."""
        return self._epoch

    @property
    def plane(self) -> str | None:
        """``"equator"``, ``"ecliptic"``, or None where the input did not say."""
        return self._plane

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of each element: ``()`` for one orbit."""
        return self._values.shape[1:]

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single orbit has no len()")
        return self.shape[0]

    def __bool__(self) -> bool:
        return self.shape[:1] != (0,)

    def __iter__(self: T) -> Iterator[T]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self: T, index: Any) -> T:
        if not self.shape:
            raise TypeError("a single orbit cannot be indexed")
        k, epoch = (x if x is None or x.isscalar else x[index] for x in (self.k, self._epoch))
        return self._new(
            np.array([row[index] for row in self._values]),
            (self._length, self._speed),
            self._attractor._replace(k=k),
            epoch,
            self._plane,
            self._options,
        )

    def __getstate__(self) -> dict[str, Any]:
        # A host's Body is kept by name, so that the pickle opens where there is no host.
        return {
            "format": _PICKLE_FORMAT,
            "values": self._values,
            "units": (self._length, self._speed),
            "k": self.k,
            "name": self._attractor.name,
            "host": self._attractor.host,
            "epoch": self._epoch,
            "plane": self._plane,
            "options": self._options,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise ValueError(
                "these Elements were pickled by a later astro_coe: upgrade to open them"
            )
        attractor = Attractor(state["k"], state["name"], None, state["host"])
        fields = state["values"], state["units"], attractor, state["epoch"], state["plane"]
        vars(self).update(vars(self._new(*fields, state["options"])))
