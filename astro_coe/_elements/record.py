"""What an `Elements` holds, and how that is made from states, indexed and pickled."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import any_missing, check_time
from .._adapter.vectors import States, split
from .._frames.bodies import Attractor, known_name
from .._types import Array
from ..core._api import convert, convert_one
from ..core._arguments import Conversion
from ..core._conics.conic import Conic
from .uncertainty import FORMAT, Uncertainty

_DEFAULT = Conversion()


@lru_cache(maxsize=64)
def _gm_factor(unit: Any, length: Any, speed: Any) -> float:
    return float(u.Quantity(1.0, unit).to_value(length * speed**2))


def _plain_gm(k: Any, length: Any, speed: Any) -> Array:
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
    conversion: Conversion = _DEFAULT  # for `to_orbit`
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
        shape: tuple[int, ...] = self.conic.p.shape
        return shape

    @cached_property
    def k(self) -> Array:
        """GM in the units of the positions and velocities."""
        return _plain_gm(self.attractor.k, self.length, self.speed)

    @property
    def centre(self) -> str | None:
        """The attractor's name, in our own spelling if the body is known."""
        return self.attractor.name and (known_name(self.attractor.name) or self.attractor.name)

    @property
    def in_code_units(self) -> bool:
        """Whether lengths and times are dimensionless, as in an N-body code."""
        return not self.length.bases

    @property
    def time(self) -> Any:
        """The unit of durations. Where the code speaks of seconds, it means this."""
        return u.one if self.in_code_units else u.s

    @property
    def second(self) -> float:
        """One second in the kernels' unit of time, which is `length` / `speed`."""
        return 1.0 if self.in_code_units else float((self.speed / self.length).to(1 / u.s))

    @property
    def distance(self) -> Any:
        return self.conic.p / self.conic.p_over_r() * self.length

    @property
    def states(self) -> States:
        r, v = self.conic.vectors(self.k)
        return States(split(r), split(v), self.length, self.speed, np.isnan(self.conic.p))

    @cached_property
    def anomalies(self) -> Array:
        """The eccentric anomaly, or its like, and the mean anomaly."""
        return self.conic.anomalies()


def _check_epoch(epoch: Any, shape: tuple[int, ...]) -> Any:
    if check_time("epoch", epoch) is None or epoch.isscalar:
        return epoch
    try:
        return np.broadcast_to(epoch.copy(), shape, subok=True)
    except ValueError:
        raise ValueError(
            f"epoch has shape {epoch.shape} and the states {shape}: give one, or one per state"
        ) from None


def from_states(
    attractor: Attractor, states: States, epoch: Any, plane: str | None, conversion: Conversion
) -> Record:
    """The record of states that are about the attractor and on the plane already."""
    # Converting k, not the states, to suit their mix of units spares a pass over the data.
    k = _plain_gm(attractor.k, states.length, states.speed)
    missing = any_missing(states.missing, attractor.missing)
    alone = missing is None and not any(x.ndim for x in (k, *states.r, *states.v))
    if alone and conversion.on_invalid == "raise":  # A batch of one would cost ten times as much.
        r, v = np.array(states.r, float), np.array(states.v, float)
        rows = np.array(convert_one(float(k), r, v, conversion.method, conversion.tol))
    else:
        rows = convert(k, states.r, states.v, conversion, extended=True, missing=missing)
    conic = Conic.from_rows(rows)
    return Record(conic, states.length, states.speed, attractor, epoch, plane, conversion)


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


_OPTIONAL = [field.name for field in fields(Record)[4:] if field.name != "conversion"]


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
        "options": (record.conversion.method, record.conversion.tol),
        "uncertainty": record.uncertainty and record.uncertainty.to_pickle(),
    }


def from_pickle(state: dict[str, Any]) -> Record:
    if state["format"] > FORMAT:
        raise ValueError("these Elements were pickled by a later astro_coe: upgrade to open them")
    length, speed = state["units"]
    attractor = Attractor(state["k"], state["name"], None, state["host"])
    optional = {name: state[name] for name in _OPTIONAL if name in state}
    optional["conversion"] = Conversion(*state.get("options", ()))
    if state.get("uncertainty"):
        optional["uncertainty"] = Uncertainty.from_pickle(**state["uncertainty"])
    return Record(Conic.from_rows(state["values"]), length, speed, attractor, **optional)
