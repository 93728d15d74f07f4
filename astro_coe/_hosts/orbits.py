"""Many of the hosts' Orbits as one batch. Their own attributes are too slow for that."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2, KM_S
from .._adapter.vectors import States
from .._frames.bodies import Attractor
from .._frames.centres import Centre
from .._frames.groups import Group
from .._frames.names import Frame
from .._time import scales
from ..core import coe2rv
from . import frames, objects
from .methods import state_of
from .modules import modules
from .states import UNITS


def _epochs(times: list[Any]) -> Any:
    """One for each orbit, in the scale of the first."""
    first = times[0]
    by_scale = dict[str, list[Any]]()
    if all(time is first for time in times):
        return first
    for row, time in enumerate(times):
        own = time._time  # jd1 and jd2 would take longer than all the rest.
        by_scale.setdefault(own.scale, []).append((row, own.jd1, own.jd2))
    parts = []
    for scale, found in by_scale.items():
        rows, whole, part = np.array(found, float).T
        parts.append((rows.astype(int), scales.as_time(whole, part, scale, 0.0, "jd")))
    epoch = scales.join(parts, len(times))
    epoch.format = first.format
    return epoch


def _in_units(rows: list[tuple[Any, ...]], units: Sequence[Any]) -> list[Any]:
    """The columns of some rows of Quantities, with one conversion for each unit that occurs."""
    columns = []
    for column, unit in zip(zip(*rows, strict=True), units, strict=True):
        own = [x.unit for x in column]
        factors = {key: x.to(unit) for key, x in dict(zip(map(id, own), own, strict=True)).items()}
        values = np.array([x.view(np.ndarray) for x in column], float)
        columns.append((values.T * [factors[id(x)] for x in own]).T)
    return columns


def _states(states: list[Any], host: str, k: Any, length: Any, speed: Any) -> Any:
    """Rows of six, for the states of orbits about one body."""
    classes = modules(host).states
    found = np.empty((len(states), 6))
    done = np.array([type(state) is classes.ClassicalState for state in states])
    if done.any():
        elements = np.array(_in_units([x.to_tuple() for x in compress(states, done)], UNITS))
        done[done.copy()] = usual = (
            elements[1] >= 0
        )  # `Orbit.frozen` makes negative eccentricities.
        r, v = coe2rv(k.to_value(KM3_S2), *elements[:, usual])
        found[done] = np.hstack([u.km.to(length, r), KM_S.to(speed, v)])
    if not done.all():
        others = (
            x if isinstance(x, classes.RVState) else x.to_vectors() for x in compress(states, ~done)
        )
        found[~done] = np.hstack(_in_units([x.to_tuple() for x in others], (length, speed)))
    return found


def read(given: Any) -> tuple[States, list[Group], Any, str, list[Attractor]]:
    """The states, their groups and epochs, their common plane, and each group's body."""
    if not np.iterable(given):
        raise TypeError("orbits must be a sequence of a host's Orbits, such as [orbit]")
    orbits = list(given.flat if isinstance(given, np.ndarray) else given)
    if not orbits:
        raise ValueError("orbits is empty, so there is no attractor: give at least one")
    hosts = {kind: objects.host_of(x, "Orbit") for kind, x in {type(x): x for x in orbits}.items()}
    for kind, host in hosts.items():
        if host is None:
            raise TypeError(f"orbits must hold a host's Orbits, not a {kind.__name__}")
    states = list(map(state_of, orbits))
    alike: dict[tuple[int, int], list[int]] = {}
    for row, state in enumerate(states):
        alike.setdefault((id(state.attractor), id(state.plane)), []).append(row)

    length, speed = (x.unit for x in orbits[0].rv())
    values = np.empty((len(orbits), 6))
    epoch = _epochs([x.epoch for x in orbits])
    groups = []
    planes = set()
    bodies = []
    for rows in alike.values():
        first = orbits[rows[0]]
        body = first.attractor
        host = str(hosts[type(first)])
        values[rows] = _states([states[row] for row in rows], host, body.k, length, speed)
        frame = Frame(frames.axes_of(first.plane, body.name))
        index = ... if len(alike) == 1 else np.array(rows)
        own = scales.take(epoch, index)
        groups.append(Group(Centre.named(body.name), frame, own, gm=body.k, rows=index))
        planes.add(frames.plane_name(first.plane))
        bodies.append(objects.attractor(body))
    x, y, z, vx, vy, vz = values.T
    return (
        States((x, y, z), (vx, vy, vz), length, speed, None),
        groups,
        epoch,
        planes.pop() if len(planes) == 1 else "equator",
        bodies,
    )
