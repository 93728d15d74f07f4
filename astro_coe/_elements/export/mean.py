"""To and from mean elements, which are never a record: its vectors would be false."""

from __future__ import annotations

import math
from functools import partial
from typing import get_args

import numpy as np
from astropy import units as u
from astropy.time import Time

from ..._adapter.quantities import strip
from ..._adapter.vectors import States, split
from ..._frames import bodies
from ..._frames.figures import FIGURES
from ..._sgp4 import model
from ..._time.durations import elapsed
from ..._types import Array, Theory
from ..._warnings import warn
from ...core._conics import oblateness
from ...core._jit.batch import apply
from ...core._jit.loop import Loop
from .. import directions
from ..exports import Mean
from ..record import Record, with_states

_STRONGEST = 5e-3  # J2 (R / r_p)², beyond which there is a warning


def check_theory(theory: str) -> None:
    if theory not in get_args(Theory):
        raise ValueError(f"the theory of mean elements must be 'j2' or 'sgp4', not {theory!r}")


def _strength(record: Record, j2: float | None, radius: u.Quantity | float | None) -> float:
    """J2 R² in the record's length, for orbits about one centre."""
    figure = FIGURES.get(record.centre or "")
    if j2 is None and radius is not None:
        raise TypeError("radius is the one that J2 refers to: pass j2 as well")
    if figure is None and (j2 is None or radius is None):
        raise ValueError(
            f"the J2 of {record.centre or 'a bare GM'} is not known, but only that of "
            f"{', '.join(FIGURES)}: in Python, pass j2= and radius= to to_mean or from_mean"
        )
    if figure is not None:
        j2 = figure.j2 if j2 is None else j2
        radius = figure.radius * u.km if radius is None else radius
    size = strip("radius", radius, "length", record.units.in_code_units).to(record.units.length)
    number = u.Quantity(j2, u.one).value
    if np.ndim(size) or np.ndim(number) or not (0 < size < np.inf and abs(number) < 1):
        raise ValueError("j2 must be one number below 1, and radius one positive length")
    return float(number * size**2)


def _pole(record: Record) -> Array:
    """That of the one centre, on the record's axes."""
    centre = record.centre
    has_pole = centre == "earth" or bool(centre in bodies.BODIES and bodies.BODIES[centre].pole)
    if record.plane is None or not has_pole:
        if record.plane == "ecliptic":
            raise ValueError(
                f"the pole of {centre or 'a bare GM'} is not known: give the orbits on its equator"
            )
        if centre not in (None, "earth"):
            warn(
                "the z axis is taken for the pole of {subject}: if it is not, give the orbits "
                "their plane, such as 'equator'; if it is, give them the plane 'body'",
                subject=centre,
            )
        return directions.Z
    is_own_equator = record.plane == "body" or (record.plane, centre) == ("teme", "earth")
    if is_own_equator and record.plane_epoch is None:
        return directions.Z
    epoch = Time("J2000") if record.epoch is None else record.epoch
    return directions.from_equator(record, directions.pole_of(str(centre), epoch))


def _field(record: Record, j2: float | None, radius: u.Quantity | float | None) -> Array:
    """The strength and then the pole, on a last axis."""
    strength = _strength(record, j2, radius)
    pole = _pole(record)
    return np.concatenate([np.full((*pole.shape[:-1], 1), strength), pole], axis=-1)


def _refuse(record: Record, is_bad: Array, problem: str) -> None:
    """Orbits that were made with ``on_invalid="nan"`` get only a warning."""
    if not is_bad.any():
        return
    if record.conversion.on_invalid == "nan":
        warn(f"{problem}, so {{share}} orbits get NaN", count=is_bad.sum(), total=is_bad.size)
        return
    first = ", ".join(map(str, np.argwhere(is_bad)[0]))
    which = f" ({is_bad.sum()} of {is_bad.size} orbits, the first at index {first})"
    cure = "for NaN there, make or read the orbits with on_invalid='nan'"
    raise ValueError(f"{problem}{which}: {cure}" if is_bad.shape else problem)


def _open_orbits(record: Record) -> Array:
    is_open = np.asarray(~np.isnan(record.conic.p) & ~record.conic.is_closed)
    _refuse(record, is_open, "an open orbit has no mean elements")
    return is_open


def _mapped(
    record: Record,
    loop: Loop,
    layout: tuple[int, int],
    j2: float | None,
    radius: u.Quantity | float | None,
) -> Array:
    """The results of a loop of `oblateness`. `layout` is their number, and the width of each."""
    conic = record.conic
    field = directions.by_centre(record, partial(_field, j2=j2, radius=radius), 4)
    is_known = ~np.isnan(conic.p) & ~np.isnan(field[..., 1])
    is_open = _open_orbits(record)
    found = apply(loop, [record.k, *np.moveaxis(field, -1, 0), *conic], *layout)
    is_lost = np.isnan(found[0].reshape(*record.shape, layout[1])[..., 0])
    _refuse(
        record,
        np.asarray(is_known & is_lost & ~is_open),
        "J2 is too strong for mean elements, on an orbit so low or so nearly open",
    )
    if is_open.any():
        found[:, is_open] = np.nan
    share = abs(field[..., 0]) * ((1 + conic.ecc) / conic.p) ** 2
    if count := np.count_nonzero(share > _STRONGEST):
        warn(
            "for {share} orbits J2 is too strong for a first-order theory: their mean elements "
            "keep wobbles of up to about {size:.1g} of the orbit's size",
            count=count,
            total=record.size,
            size=np.nanmax(share) ** 2,
        )
    return found


def _of_sgp4(record: Record) -> Mean:
    from .sgp4 import sets_of

    if others := set(record.centres) - {"earth"}:
        raise ValueError(f"SGP4 is for orbits about the Earth, not {others.pop() or 'a bare GM'}")
    sets = sets_of(record, _open_orbits(record))
    rate = sets["mean_motion"] * math.tau / 86400
    a = np.cbrt(model.GM / rate**2) * u.km
    angles = (np.radians(sets[name]) * u.rad for name in Mean._fields[2:])
    return Mean(a.to(record.units.length), sets["ecc"] * u.one, *angles)


def to_mean(
    record: Record,
    theory: Theory,
    j2: float | None = None,
    radius: u.Quantity | float | None = None,
) -> Mean:
    check_theory(theory)
    if theory == "sgp4":
        if j2 is not None or radius is not None:
            raise TypeError("SGP4 has its own J2 and radius: leave those out")
        return _of_sgp4(record)
    a, ecc, *angles = _mapped(record, oblateness.TO_MEAN, (6, 1), j2, radius)
    return Mean(a << record.units.length, ecc << u.one, *(x << u.rad for x in angles))


def warn_of_old_axes(record: Record, theory: Theory) -> None:
    """Bare values cannot say which date their axes are of, as a table does."""
    if theory != "j2" or record.plane_epoch is None or record.epoch is None:
        return
    if np.any(abs(elapsed(record.epoch, "plane_epoch", record.plane_epoch)) > 1):
        warn(
            "the angles are on the axes of the date before propagate: for those of the orbits' own "
            "date, as from_mean takes them, call change_plane({subject!r}) first",
            subject=record.plane,
        )


def from_mean(mean: Record, j2: float | None, radius: u.Quantity | float | None) -> Record:
    """`mean` holds the mean elements as if they were those of a conic."""
    r, v = _mapped(mean, oblateness.FROM_MEAN, (2, 3), j2, radius)
    return with_states(mean, States(split(r), split(v), *mean.units, np.isnan(r[..., 0])))


def columns(record: Record, theory: Theory) -> dict[str, u.Quantity]:
    """For a table, under names that no reader takes for those of osculating elements."""
    found = to_mean(record, theory)._asdict()
    return {f"{theory}_mean_{name.removeprefix('mean_')}": x for name, x in found.items()}
