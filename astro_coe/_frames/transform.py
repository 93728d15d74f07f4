"""The one change of centre and plane, for states from any source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from .._adapter.quantities import usual_gm_unit
from .._adapter.vectors import States
from .._errors import RowError
from .._questions import OpenQuestion
from .._time.clock import Clock
from .._time.scales import take
from .._types import Array, Ephemeris, Rows
from .._warnings import held_back
from ..core._derivatives.covariance import orbital_axes
from . import masses, planes, rotation
from .axes import INERTIAL, Axes
from .bodies import Attractor
from .centres import Centre, settle_centre
from .ephemeris import origins
from .ephemeris.choice import Preference
from .groups import Group, Kind, count_rows, resolve_frame
from .names import Frame, lookup, orbital_frame

if TYPE_CHECKING:
    from astropy.time import Time


class Target(NamedTuple):
    """The caller's options of these names. None keeps what the states have."""

    attractor: Attractor | None = None
    plane: str | None = None
    ephemeris: Ephemeris | None = None
    secondary: Attractor | None = None
    frame: Frame | None = None  # in place of a plane, for states that become no elements
    frame_epoch: Time | None = None  # at which that frame is frozen

    def for_rows(self, rows: Rows, size: int) -> Target:
        """With the masses of some of `size` orbits."""
        attractor, secondary = (x and x.take(rows, size) for x in (self.attractor, self.secondary))
        return self._replace(attractor=attractor, secondary=secondary)

    def flattened(self, shape: tuple[int, ...]) -> Target:
        """With the masses of orbits of this shape in one row."""
        attractor, secondary = (x and x.flattened(shape) for x in (self.attractor, self.secondary))
        return self._replace(attractor=attractor, secondary=secondary)


class _Step(NamedTuple):
    """The change of one group."""

    group: Group
    frame: Frame
    attractor: Attractor
    origin: str | None
    new_origin: str | None
    new_axes: Axes
    new_rate: bool

    @property
    def axes(self) -> Axes:
        return (self.frame.axes or INERTIAL).about(self.origin)

    @property
    def frozen_at(self) -> Time | None:
        epoch = self.group.frame_epoch
        return epoch if self.frame.axes != INERTIAL and self.frame.freezes else None


def _common_plane(frames: list[Frame]) -> str | None:
    """The plane that the frames have in common: the equator, if they differ or are the Earth's."""
    first, *others = {frame.axes or INERTIAL for frame in frames}
    if first == INERTIAL and not others:
        return None
    if others or first.kind == "TEME":
        return "equator"
    return planes.plane_of(first) or "equator"


def _frames_of(kinds: Sequence[Kind], attractor: Attractor | None) -> list[Frame]:
    """Without those that cannot be used, which are refused with their own rows."""
    frames = []
    for kind in kinds:
        if attractor and attractor.name is not None and kind.centre and kind.centre.is_default:
            kind = kind._replace(centre=None)
        with suppress(ValueError), held_back():
            frames.append(resolve_frame(kind, kind.frame or Frame(INERTIAL), attractor))
    return frames


@contextmanager
def _naming_row(group: Group) -> Iterator[None]:
    """Where only some rows are at fault, an error names the first."""
    try:
        yield
    except ValueError as error:
        if group.rows is ... or type(error) not in (ValueError, OpenQuestion):
            raise
        raise RowError(int(group.rows[0]), str(error)) from error


class Transform:
    """The way from some groups to a target. Making it checks both, and touches no state."""

    def __init__(self, groups: Sequence[Group], target: Target, kinds: Sequence[Kind] = ()) -> None:
        """If the groups are only a block of a table, `kinds` are those of the whole."""
        self._target = target
        self._steps = []
        self._size = count_rows(groups)
        if target.attractor is not None and target.attractor.name is not None:
            groups = [
                x._replace(centre=None) if x.centre and x.centre.is_default else x for x in groups
            ]
        frames = []
        for group in groups:
            if group.frame is None:
                frames.append(Frame(INERTIAL))
                continue
            with _naming_row(group):
                frames.append(resolve_frame(group.kind, group.frame, target.attractor))
        self.plane = target.plane or _common_plane(frames + _frames_of(kinds, target.attractor))
        heavy = set()
        for group, frame in zip(groups, frames, strict=True):
            own = target if group.rows is ... else target.for_rows(group.rows, self._size)
            centre = group.centre or (Centre.named(frame.centre) if frame.centre else None)
            # A file's GM has the secondary in it already, if its maker counted one.
            gm = group.gm if target.secondary is None else None
            with _naming_row(group):
                attractor, origin, new_origin = settle_centre(own.attractor, centre, gm)
                if frame.axes == INERTIAL and (origin != new_origin or self.plane is not None):
                    problem = (
                        "the axes of the states are not known, so they cannot be turned or moved: "
                        "name them with frame=, such as 'ICRF' or 'ecliptic'"
                    )
                    raise OpenQuestion(problem, "frame", ("ICRF", "ecliptic"))
            if own.secondary is not None:
                attractor = masses.with_secondary(attractor, own.secondary)
            elif new_origin is not None and (gm is None or origin != new_origin):
                heavy |= {(name, new_origin) for name in group.objects}
            new_axes = planes.axes_of(self.plane).about(new_origin) if self.plane else INERTIAL
            new = target.frame or Frame(new_axes, rate=False)
            step = _Step(
                group, frame, attractor, origin, new_origin, new.axes or INERTIAL, new.rate
            )
            self._steps.append(step)
        if heavy and (target.attractor is None or target.attractor.name is not None):
            masses.warn_of_heavy(heavy)

    @property
    def attractors(self) -> list[Attractor]:
        """That of each group."""
        return [step.attractor for step in self._steps]

    @property
    def attractor(self) -> Attractor:
        """That of all rows. It has no name if they differ in their centres."""
        first = self._steps[0].attractor
        if len(self._steps) == 1:
            return first
        unit = usual_gm_unit(first.k)
        k = np.empty(self._size)
        missing = np.zeros(self._size, bool)
        for step in self._steps:
            k[step.group.rows] = step.attractor.k.to_value(unit)
            missing[step.group.rows] = step.attractor.missing is not None and step.attractor.missing
        if any(step.attractor.name != first.name for step in self._steps):
            first = Attractor(k * unit)
        elif not (first.k.isscalar and np.all(k == k[0])):
            first = first._replace(k=k * unit)
        return first._replace(missing=missing if missing.any() else None)

    @property
    def keeps_states(self) -> bool:
        return all(map(self._keeps_states, self._steps))

    def _keeps_states(self, step: _Step) -> bool:
        is_frozen = step.frozen_at is not None or self._target.frame_epoch is not None
        same_axes = step.axes == step.new_axes and not is_frozen
        gains_rate = step.new_rate and rotation.needs_epochs(step.new_axes)
        return step.origin == step.new_origin and same_axes and not gains_rate

    def apply(self, states: States) -> tuple[States, list[str | None]]:
        """The new states, and for each group the ephemeris that moved it, if one did."""
        if self.keeps_states:
            return states, [None] * len(self._steps)
        if len(self._steps) == 1:
            states, ephemeris = self._apply(self._steps[0], states)
            return states, [ephemeris]
        values = np.empty((6, self._size))
        missing = np.zeros(self._size, bool)
        ephemerides = []
        for step in self._steps:
            rows = step.group.rows
            part, ephemeris = self._apply(step, states.take(rows))
            values[:, rows] = *part.r, *part.v
            missing[rows] = part.missing is not None and part.missing
            ephemerides.append(ephemeris)
        states = states.with_components(values)._replace(missing=missing if missing.any() else None)
        return states, ephemerides

    def _apply(self, step: _Step, states: States, move: bool = True) -> tuple[States, str | None]:
        if self._keeps_states(step):
            return states, None
        frame = step.frame
        clock = Clock(step.group.epoch, step.group.no_epoch)
        used = None
        if step.frozen_at is not None:
            states = rotation.to_equator(states, step.axes, Clock(step.frozen_at))
        else:
            if rotation.needs_epochs(step.axes):
                clock.require(*_why_epochs(frame, step.axes))
            states = rotation.to_equator(states, step.axes, clock, frame.rate)
        if move and step.origin and step.new_origin:
            way_in: Literal["file", "memory"] = "file" if step.group.from_file else "memory"
            preference = Preference(
                self._target.ephemeris, step.group.ephemeris, way_in, step.group.span
            )
            states, used = origins.move(states, step.origin, step.new_origin, clock, preference)
        if self._target.frame_epoch is not None:
            frozen = Clock(self._target.frame_epoch)
            return rotation.from_equator(states, step.new_axes, frozen), used
        if rotation.needs_epochs(step.new_axes):
            what = "the new frame" if self._target.frame else f"plane={self.plane!r}"
            clock.require(f"{what} moves with time and")
        return rotation.from_equator(states, step.new_axes, clock, step.new_rate), used

    def jacobians(self, group: int, states: States, name: str = "", members: Rows = ...) -> Array:
        """6×6 Jacobians from a covariance's frame to the output frame.

        `states` are the `members` of a group, as they were given. `name` is that of the
        covariance's frame, or "" for their own. The origin plays no part, since it moves a state
        and its neighbours alike.
        """
        step = self._steps[group]
        epoch = take(step.group.epoch, members)
        frame_epoch = take(step.group.frame_epoch, members)
        step = step._replace(group=step.group._replace(epoch=epoch, frame_epoch=frame_epoch))

        def turn(states: States) -> Array:
            turned = self._apply(step, states._replace(missing=None), move=False)[0]
            return np.concatenate(turned.stacked(), -1)

        if orbital := orbital_frame(name):
            # They are those of the inertial motion about the states' first centre.
            return orbital_axes(turn(states), *orbital)
        if name:
            if (frame := lookup(name)).axes is None:
                raise ValueError(frame.refusal or "no such frame is known")
            own = step.group if frame.of_epoch else step.group._replace(frame_epoch=None)
            frame = resolve_frame(own.kind, frame, self._target.attractor)
            if (frame.axes == INERTIAL) != (self.plane is None):
                raise ValueError("it cannot be related to the axes of the states")
            frame = frame._replace(rate=frame.rate and step.frame.rate)
            step = step._replace(group=own, frame=frame)
        # A change of axes is linear, its rate's term included, so it can be read off unit vectors.
        units = np.eye(6).reshape(6, 6, *[1] * np.ndim(states.r[0]))
        return np.moveaxis(turn(states.with_components(units)), 0, -1)


def _why_epochs(frame: Frame, axes: Axes) -> tuple[str, str]:
    """What needs epochs, and what else a user without any can do."""
    if not frame.name and (plane := planes.plane_of(frame.axes or axes)) and not frame.rate:
        return f"plane={plane!r} moves with time and", ""
    cure = ""
    if frame.name and not frame.spins:
        cure = "; or pass frame='inertial' for elements on its own axes"
    return f"the frame {frame.name or axes.kind} turns with time and", cure
