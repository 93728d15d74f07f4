"""One orbit against another: their least distance, and the state of one as the other sees it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from astropy import units as u

from .._adapter.quantities import usual_gm_unit
from .._frames import bodies
from .._frames.transform import Target
from .._time.durations import elapsed
from .._types import PLANES_OF_DATE, Array
from .._warnings import warn
from ..core._arguments import common_shape
from ..core._conics import moid as kernel
from ..core._derivatives.covariance import orbital_axes
from . import rearrange, reframe
from .making.from_body import from_body
from .record import Record

_SAME_TIME = 1e-8  # seconds
_SAME_GM = 0.02  # of a centre that has no name. The Moon adds 0.012 to that of the Earth.


def _centres(record: Record) -> Array:
    """The name for each orbit, or "" for none."""
    names, places = record.segments.distinct(lambda segment: segment.centre_name or "")
    return np.asarray(np.array(names)[0 if places is None else places])


def _are_pairs(first: Record, second: Record) -> Array:
    return np.asarray(~np.isnan(first.conic.p) & ~np.isnan(second.conic.p))


def _require_one_centre(first: Record, second: Record, work: str) -> None:
    if first.units.in_code_units != second.units.in_code_units:
        raise ValueError(f"{work} cannot compare orbits in code units with orbits that have units")
    one = _centres(first)
    two = _centres(second)
    unit = usual_gm_unit(first.gm)
    gms_differ = abs(first.gm.to_value(unit) / second.gm.to_value(unit) - 1) > _SAME_GM
    differ = np.where((one != "") & (two != ""), one != two, gms_differ)
    if differ.any() and (differ := differ & _are_pairs(first, second)).any():
        names = [np.broadcast_to(x, differ.shape)[differ][0] or "a bare GM" for x in (one, two)]
        raise ValueError(
            f"{work} needs orbits about one centre, not about {names[0]} and {names[1]}: choose "
            "one with attractor= on reading, or with change_attractor"
        )


def require_one_epoch(first: Record, second: Record, work: str) -> Array:
    """Returns where a pair lacks its epoch."""
    common_shape(elements=first.conic.p, other=second.conic.p)
    if first.epoch is None and second.epoch is None:
        return np.zeros((), bool)
    if first.epoch is None or second.epoch is None:
        raise ValueError(f"{work} needs orbits at one epoch, and only one side has an epoch")
    gaps = abs(elapsed(first.epoch, "other", second.epoch))
    if np.any(gaps > _SAME_TIME):
        raise ValueError(
            f"{work} needs orbits at one epoch, and these are up to {np.nanmax(gaps):.3g} s apart: "
            "move one side with at, or with interpolate if it is an ephemeris"
        )
    return np.asarray(np.isnan(gaps))


def _alike(first: Record, second: Record, work: str) -> tuple[Record, Record]:
    """On the same axes, and in the units of the first."""
    common_shape(elements=first.conic.p, other=second.conic.p)
    _require_one_centre(first, second, work)
    first, second = (replace(x, covariance=None) for x in (first, second))
    if first.plane in PLANES_OF_DATE and (first.epoch is not None or second.epoch is not None):
        first = reframe.change_plane(first, "equator")  # Each date has axes of its own.
    if second.plane != first.plane:
        reframe.require_plane(first)
        second = reframe.change_plane(second, first.plane)
    return first, rearrange.in_units(second, first.units)


def _planet(record: Record, name: str) -> Record:
    """Its osculating orbit at the epochs of the record."""
    body = bodies.body_name(name, "planet")
    record.units.require_physical("a planet's MOID")
    reframe.require_plane(record)
    if record.epoch is None:
        raise ValueError(f"the orbit of {body} needs an epoch: make the orbits with epoch=")
    plane = "equator" if record.plane in PLANES_OF_DATE else record.plane
    return from_body(bodies.steady_centre(body), record.epoch, Target(plane=plane))


def moid(record: Record, other: Record | str) -> u.Quantity:
    if isinstance(other, str):
        other = _planet(record, other)
    first, second = _alike(record, other, "moid")
    found = kernel.moid(first.conic, second.conic)
    if count := np.count_nonzero(np.isnan(found) & _are_pairs(first, second)):
        warn(
            "the search did not end for {share} pairs, which get NaN", count=count, total=found.size
        )
    return found << record.units.length


def relative_to(record: Record, other: Record, rotating: bool) -> tuple[u.Quantity, u.Quantity]:
    lacks_epoch = require_one_epoch(record, other, "relative_to")
    first, second = _alike(record, other, "relative_to")
    r, v = first.conic.vectors(first.k)
    other_r, other_v = second.conic.vectors(second.k)
    axes = orbital_axes(np.concatenate([other_r, other_v], axis=-1))[..., :3, :3]

    offset = np.where(lacks_epoch[..., None], np.nan, r - other_r)
    velocity = np.where(lacks_epoch[..., None], np.nan, v - other_v)
    if rotating:
        spin = np.cross(other_r, other_v) / np.sum(other_r**2, axis=-1, keepdims=True)
        velocity = velocity - np.cross(spin, offset)
    offset, velocity = (np.einsum("...ji,...j->...i", axes, x) for x in (offset, velocity))
    return offset << record.units.length, velocity << record.units.speed
