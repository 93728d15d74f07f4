"""What an `Elements` holds, and how that is indexed and pickled."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from astropy import units as u

from .._frames.bodies import Attractor
from .._types import Array
from ..core._conics.conic import Conic
from .uncertainty import FORMAT, Uncertainty


@lru_cache(maxsize=64)
def _gm_factor(unit: Any, length: Any, speed: Any) -> float:
    return float(u.Quantity(1.0, unit).to_value(length * speed**2))


def plain_gm(k: Any, length: Any, speed: Any) -> Array:
    """GM in these units. Multiplying them anew would take longer than converting an orbit."""
    factor = _gm_factor(k.unit, length, speed)
    return np.asarray(k) if factor == 1 else np.asarray(np.asarray(k) * factor)


@dataclass(eq=False)
class Record:
    """The orbits, and all that is known about them.

    A field with a default survives indexing and pickling with no more code, and takes the default
    in a pickle that lacks it. One with a value for each orbit also needs a line in `take`.
    """

    conic: Conic
    length: Any
    speed: Any
    attractor: Attractor
    epoch: Any = None
    plane: str | None = None
    options: tuple[str, float | None] = ("al3", None)  # the method and tol, for `to_orbit`
    ephemeris: str | None = None  # the one that moved the origin
    plane_epoch: Any = None  # that of a plane of date, once the orbits have left it behind
    uncertainty: Uncertainty | None = None

    def __post_init__(self) -> None:
        k = self.attractor.k
        if not k.isscalar:
            self.attractor = self.attractor._replace(k=np.broadcast_to(k, self.shape, subok=True))
        self.attractor.k.flags.writeable = False
        self.epoch = _check_epoch(self.epoch, self.shape)
        self.plane_epoch = _check_epoch(self.plane_epoch, self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.conic.p)

    @cached_property
    def k(self) -> Array:
        """GM in the units of the positions and velocities."""
        return plain_gm(self.attractor.k, self.length, self.speed)

    @cached_property
    def anomalies(self) -> Array:
        """The eccentric anomaly, or its like, and the mean anomaly."""
        return self.conic.anomalies()


def check_time(name: str, value: Any) -> Any:
    if value is not None:
        from astropy.time import Time

        if not isinstance(value, Time):
            raise TypeError(f"{name} must be an astropy Time or None, not {type(value).__name__}")
    return value


def _check_epoch(epoch: Any, shape: tuple[int, ...]) -> Any:
    if check_time("epoch", epoch) is None or epoch.isscalar:
        return epoch
    try:
        return np.broadcast_to(epoch.copy(), shape, subok=True)
    except ValueError:
        raise ValueError(
            f"epoch has shape {epoch.shape} and the states {shape}: give one, or one per state"
        ) from None


def take(record: Record, index: Any) -> Record:
    def pick(value: Any) -> Any:
        return value if value is None or value.isscalar else value[index]

    return replace(
        record,
        conic=Conic.from_rows(np.array([values[index] for values in record.conic])),
        attractor=record.attractor._replace(k=pick(record.attractor.k)),
        epoch=pick(record.epoch),
        plane_epoch=pick(record.plane_epoch),
        uncertainty=record.uncertainty and record.uncertainty.take(record.shape, index),
    )


_OPTIONAL = [field.name for field in fields(Record)[4:]]


def to_pickle(record: Record) -> dict[str, Any]:
    # A host's Body is kept by name, so that the pickle opens where there is no host.
    return {
        "format": 1 if record.uncertainty is None else FORMAT,
        "values": np.array(record.conic),
        "units": (record.length, record.speed),
        "k": record.attractor.k,
        "name": record.attractor.name,
        "host": record.attractor.host,
        **{name: getattr(record, name) for name in _OPTIONAL},
        "uncertainty": record.uncertainty and record.uncertainty.to_pickle(),
    }


def from_pickle(state: dict[str, Any]) -> Record:
    if state["format"] > FORMAT:
        raise ValueError("these Elements were pickled by a later astro_coe: upgrade to open them")
    length, speed = state["units"]
    attractor = Attractor(state["k"], state["name"], None, state["host"])
    optional = {name: state[name] for name in _OPTIONAL if name in state}
    if state.get("uncertainty"):
        optional["uncertainty"] = Uncertainty.from_pickle(**state["uncertainty"])
    return Record(Conic.from_rows(state["values"]), length, speed, attractor, **optional)
