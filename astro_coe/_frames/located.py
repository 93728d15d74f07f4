"""States with a known centre and axes, and how to change either."""

from typing import Any, NamedTuple

from .._adapter.vectors import States
from . import ephemerides, origins, planes, turning
from .clock import Clock


class Located(NamedTuple):
    """States as they were given."""

    states: States
    origin: str | None
    axes: str | None  # a kind that `turning` knows, or None for unknown ones
    clock: Clock
    rate: bool = False  # whether velocities are relative to axes that turn
    frozen_at: Any = None  # the Time of axes of date that do not follow the clock
    name: str | None = None  # of the frame, as the user knows it
    cure: str = ""  # what else a user without epochs can do


class Placed(NamedTuple):
    """States as the kernel takes them."""

    states: States
    origin: str | None
    plane: str | None
    epoch: Any
    ephemeris: str | None = None  # the one that moved the origin


def relocate(
    located: Located, origin: str | None, plane: str | None, ephemeris: Any = None
) -> Placed:
    """The states about `origin`, unless that is None, and on `plane`.

    Only states on unknown axes may go without a plane.
    """
    ephemerides.check(ephemeris)
    states, source, given, clock = located[:4]
    origin, moved_by = origin or source, None
    moves = source is not None and origin != source
    if given is None:
        if moves or plane is not None:
            raise ValueError(
                "the axes of the states are not known, so they cannot be turned or moved: "
                "name them with frame=, such as 'ICRF' or 'ecliptic'"
            )
        return Placed(states, origin, None, clock.epoch)

    assert plane is not None
    wanted = planes.axes_of(plane, origin)
    if given == wanted and not moves and located.frozen_at is None:
        return Placed(states, origin, plane, clock.epoch)

    if located.frozen_at is not None:
        states = turning.to_equator(states, given, Clock(located.frozen_at))
    else:
        if turning.needs_epochs(given):
            clock.require(f"the frame {located.name or given} turns with time and", located.cure)
        states = turning.to_equator(states, given, clock, located.rate)
    if moves:
        states, moved_by = origins.move(states, str(source), str(origin), clock, ephemeris)
    if turning.needs_epochs(wanted):
        clock.require(f"plane={plane!r} moves with time and")
    states = turning.from_equator(states, wanted, clock)
    return Placed(states, origin, plane, clock.epoch, moved_by)


def to_fixed_plane(
    states: States, plane: str | None, centre: str | None, epoch: Any
) -> tuple[States, str | None]:
    """States on the equator, from any plane but the ecliptic or an unknown one."""
    if plane in (None, "equator", "ecliptic"):
        return states, plane
    kind, clock = planes.axes_of(str(plane), centre), Clock(epoch)
    if turning.needs_epochs(kind):
        clock.require(f"plane={plane!r} moves with time and")
    return turning.to_equator(states, kind, clock), "equator"
