"""Geometric shifts of origin: no light time, aberration or deflection enters a state."""

from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM_S
from .._adapter.vectors import States
from .._types import Array, Components
from . import bodies, ephemerides
from .clock import Clock
from .ephemerides import Ephemeris
from .instants import CENTURY, Instants
from .warning import warn

_LARGEST_ERROR = 1e-4  # of the moved position or velocity, that passes without a warning

# How far a planet strays from its barycentre, in km and km/s: the sum over its moons of
# their share of the mass times their greatest distance, and speed.
_WOBBLE = {
    "mars": (2.2e-4, 4e-8),
    "jupiter": (230, 2.5e-3),
    "saturn": (320, 1.5e-3),
    "uranus": (45, 4.1e-4),
    "neptune": (75, 9.2e-4),
    "pluto": (2130, 2.5e-2),
}


def _stand_in(body: str, ephemeris: Ephemeris) -> str:
    """The body, or its barycentre where the ephemeris has no more."""
    return str(bodies.barycentre_of(body)) if body in _WOBBLE and not ephemeris.has(body) else body


def _require(body: str, name: str, ephemeris: Ephemeris) -> None:
    if not ephemeris.has(body):
        de440 = "'de440' or " if body == "pluto barycenter" and ephemeris.name != "de440" else ""
        raise ValueError(
            f"the {ephemeris.name!r} ephemeris lacks {name}: pass as ephemeris= {de440}the path "
            "of an SPK kernel that has it"
        )


def _smallest(vector: Components, unit: Any, wanted: Any) -> float:
    with np.errstate(over="ignore"):
        squares = np.ravel(sum(np.square(component, dtype=float) for component in vector))
    return float(np.sqrt(np.fmin.reduce(squares, initial=np.inf)) * unit.to(wanted))


def _warn_if_large(moved: States, causes: list[tuple[Array, str, str]]) -> None:
    """Each cause is an error in position and velocity, what it comes from, and its cure."""
    error = sum((cause[0] for cause in causes), np.zeros(2))
    if not np.any(error):
        return
    sizes = [_smallest(moved.r, moved.length, u.km), _smallest(moved.v, moved.speed, KM_S)]
    shares = error / np.maximum(sizes, 1e-100)
    if shares.max() > _LARGEST_ERROR:
        # A cause that is harmless on its own is left out, unless it is the largest.
        weights = [np.max(cause[0] / np.maximum(sizes, 1e-100)) for cause in causes]
        least = min(max(weights), _LARGEST_ERROR)
        named = [cause for cause, weight in zip(causes, weights, strict=True) if weight >= least]
        km, km_s = (np.format_float_positional(x, 3, fractional=False, trim="-") for x in error)
        warn(
            f"{', and '.join(cause[1] for cause in named)}, so the moved states may be wrong by "
            f"{km} km and {km_s} km/s, which is {shares.max():.2g} times their "
            f"{('position', 'velocity')[int(shares.argmax())]}: {named[-1][2]}"
        )


def _better(epochs: Instants) -> str:
    if np.any((epochs.day < -4.5 * CENTURY) | (epochs.day > 6.5 * CENTURY)):  # beyond DE440
        return "pass as ephemeris= the path of an SPK kernel for these dates, such as DE441"
    install = "" if ephemerides.has_de440() else "install the extra astro_coe[ephemeris] and "
    return f"{install}pass ephemeris='de440'"


def move(
    states: States, source: str, target: str, clock: Clock, asked: Any, quiet: bool = False
) -> tuple[States, str | None]:
    """States on the ICRS axes about another centre, and the ephemeris that took them there."""
    if source == target:
        return states, None
    no_epochs = Instants(np.empty(0), np.empty(0), "tt")
    ephemeris = ephemerides.choose(asked, no_epochs if clock.epoch is None else clock.instants)
    start, end = _stand_in(source, ephemeris), _stand_in(target, ephemeris)
    causes, name = [], None
    if start != end:
        _require(start, source, ephemeris)
        _require(end, target, ephemeris)
        clock.require(f"moving the origin from {source} to {target}")
        offset = ephemeris.between(start, end, clock.instants)
        factors = np.repeat([u.km.to(states.length), KM_S.to(states.speed)], 3)

        def step(part: States, epochs: Instants) -> States:
            shifts = np.moveaxis(offset(epochs) * factors, -1, 0)
            given = (np.asarray(c, dtype=float) for c in (*part.r, *part.v))
            return part.with_components(map(np.add, given, shifts))

        states, name = clock.apply(step, states), ephemeris.name
        cause = f"the {name!r} ephemeris has only a rough place for {target} about {source}"
        causes.append((ephemeris.error(start, end, clock.instants), cause, _better(clock.instants)))
    for body in sorted({source, target} - {start, end}):
        cause = f"the {ephemeris.name!r} ephemeris does not tell {body} from its barycentre"
        cure = f"pass as ephemeris= the path of an SPK kernel of {body}'s satellites"
        causes.append((np.array(_WOBBLE[body]), cause, cure))
    if not quiet:
        _warn_if_large(states, causes)
    return states, name


def shift(
    states: States,
    source: str,
    target: str,
    epoch: Any,
    epoch_argument: str,
    ephemeris: Any = None,
    quiet: bool = False,
) -> States:
    """`move`, for callers with a Time. A state of zeros gives that of `source` about `target`."""
    return move(states, source, target, Clock(epoch, epoch_argument), ephemeris, quiet)[0]
