"""Records of classical or equinoctial elements, whichever size and place they are given by."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ..._adapter.quantities import WrongUnitsError, strip, unmask
from ..._adapter.unit_system import UnitSystem
from ..._frames.bodies import Attractor
from ..._frames.segments import Segments
from ..._tables.headers.element_headers import ELEMENTS, STAND_INS
from ..._time.durations import as_seconds, elapsed
from ..._types import PLACES, SIZES, Array, OnInvalid
from ..._warnings import warn
from ...core import _invalid
from ...core._arguments import check_on_invalid, common_shape
from ...core._conics import element_sets
from ...core._conics.conic import Conic
from ...core._jit.batch import apply
from ...core._jit.trigonometry import MAX_ANGLE
from ..covariance.inputs import of_elements, of_equinoctial
from ..record import Record
from .stand_ins import without_stand_ins

if TYPE_CHECKING:
    from astropy.time import Time
    from numpy.typing import ArrayLike


_ROUNDING = 2.0**-53  # of an ecc near 1
_HALF_THE_DIGITS = 1e-8


def _one_of(names: tuple[str, ...], what: str, given: dict[str, Any]) -> str:
    chosen = [name for name in names if given.get(name) is not None]
    if len(chosen) != 1:
        problem = f"give {what} as exactly one of {', '.join(names[:-1])} and {names[-1]}"
        if chosen:
            problem += f", not as {' and '.join(chosen)}"
        raise TypeError(problem)
    return chosen[0]


def _number(name: str, value: ArrayLike | u.Quantity) -> Array:
    stripped = unmask(name, value)
    if stripped.unit is not None and not stripped.unit.is_equivalent(u.one):
        raise WrongUnitsError(f"{name} must be a plain number, not in '{stripped.unit}'")
    return stripped.values if stripped.unit is None else stripped.to(u.one)


def _cause(names: list[str], *values: float) -> str:
    """Why one set of elements describes no orbit."""
    rest = dict(zip(names, values, strict=True))
    attractor, ecc, inc, raan, argp = map(rest.pop, ("attractor", "ecc", "inc", "raan", "argp"))
    size = next((name for name in SIZES[::-1] if not math.isnan(rest.get(name, math.nan))), "a")
    if size == "a" and ecc == 1:
        return "a parabola has no finite a: give p or r_p instead"
    if size == "a" and ecc >= 0 and rest["a"] * (1 - ecc) <= 0:
        return "a must be positive if ecc < 1, negative if ecc > 1"
    if size == "r_p" and rest["r_p"] <= 0:
        return "r_p is not positive"
    if not 0 <= inc <= math.pi:
        return "inc must lie between 0 and 180 deg"
    for name in PLACES[1:]:
        if math.isinf(rest.get(name, 0)):
            return f"{name} is infinite"
    p = abs(rest["a"]) if size == "a" else rest[size]  # Only its sign and finiteness matter.
    cause = _invalid.elements_cause(attractor, p, ecc, inc, raan, argp, rest.get("nu", 0.0))
    if cause == _invalid.OUT_OF_RANGE and ecc < 1 and rest.keys() & PLACES[1:]:
        return f"its mean anomaly exceeds {MAX_ANGLE:g} rad, or {cause}"
    return cause


def _check_digits(values: dict[str, Array], conic: Conic) -> None:
    """Warn where the state hangs on digits of 1 - e that `ecc` cannot hold.

    Such an `ecc` may be exact, as for a parabola, but nothing tells it from a rounded one.
    """
    ecc = np.asarray(values["ecc"])
    limit = _ROUNDING / _HALF_THE_DIGITS
    near = np.broadcast_to((ecc > 1 - limit) & (ecc < 1 + limit), conic.p.shape)
    if not near.any():
        return

    def pick(name: str, default: float = math.nan) -> Array:
        return np.asarray(np.broadcast_to(values.get(name, default), near.shape)[near])

    conic = Conic(*(x[near] for x in conic))
    p = conic.p
    a = conic.a
    ecc = conic.ecc
    p_over_r = conic.p_over_r()
    by_axis = np.isnan(pick("p")) & np.isnan(pick("r_p"))
    by_mean = pick("mean_anomaly", 0.0) != 0
    timed = by_mean | (pick("t_p", 0.0) != 0) | (pick("periapsis_epoch", 0.0) != 0)
    # The inverse of the state's relative change with ecc. Far out, a and a time fix the state.
    gap = abs(1 - ecc)
    with np.errstate(all="ignore"):
        slack = np.where(by_mean, gap, p_over_r)
        slack = np.where(by_axis, np.where(timed, gap / np.sqrt(p_over_r), gap), slack)
    # An `a` that was kept beside another size has supplied those digits.
    lost = (slack < limit) & ~np.isnan(p) & (by_axis | (a != pick("a")))
    if lost.any():
        warn(
            "{share} element sets have ecc so near 1 that, unless it is "
            "exact, its rounding costs their states over half their digits: give r_p or p with "
            "t_p or periapsis_epoch, or a with either far out on a nearly radial orbit",
            count=lost.sum(),
            total=near.size,
        )


def build(
    known: Attractor,
    length: u.UnitBase,
    values: dict[str, Array],
    on_invalid: OnInvalid,
    **context: Any,
) -> Record:
    """The record of plain `values` in `length`, radians and seconds, named as the attributes.

    Each orbit takes the first of p, r_p and a that is not NaN. Its places add up, with
    `periapsis_epoch` as the time since then.
    """
    check_on_invalid(on_invalid)
    units = UnitSystem.of_length(length)
    k = np.asarray(known.k.to_value(length**3 / units.time**2))
    given = {"attractor": k, **values}
    shape = common_shape(**given)
    sizes = [values.get(name, math.nan) for name in ("p", "r_p", "a")]
    others = [values[name] for name in ("ecc", "inc", "raan", "argp")]
    nu = values.get("nu", np.broadcast_to(0.0, shape))
    rows = apply(element_sets.normalise, [k, *sizes, *others, nu], 8)
    conic = Conic(*(rows[i, ...] for i in range(len(rows))))
    if values.keys() & PLACES[1:]:
        since = values.get("t_p", values.get("periapsis_epoch", 0.0))
        moved = conic.after(k, since, values.get("mean_anomaly", 0.0))
        conic.nu[...] = moved.nu
        conic.phase[...] = moved.phase

    if np.isnan(conic.nu.sum()):
        bad = np.isnan(conic.nu)
        np.copyto(rows, np.nan, where=bad)
        if on_invalid == "raise":
            # A set that holds a NaN, or a masked value, is missing and not wrong.
            bad = bad & ~(np.isnan(sizes[0]) & np.isnan(sizes[1]) & np.isnan(sizes[2]))
            for name in given.keys() - SIZES:
                bad = bad & ~np.isnan(given[name])
            cause = partial(_cause, list(given))
            _invalid.refuse(bad, list(given.values()), "element set", cause, "convert")
    _check_digits(values, conic)
    return Record(Conic.from_rows(rows), units, known.k, Segments.about(known), **context)


def _plain_time(name: str, value: Any, in_code_units: bool) -> Array:
    if in_code_units:
        return strip(name, value, "time", in_code_units).values
    if name == "t_p" and hasattr(value, "isot"):
        raise TypeError("t_p is the time since periapsis: pass a Time as periapsis_epoch")
    return as_seconds(name, value)


def _sound_periods(stated: dict[str, Array], on_invalid: OnInvalid) -> Array:
    period, ecc = np.broadcast_arrays(stated["period"], stated["ecc"])
    is_bad = (period <= 0) | np.isinf(period) | (ecc >= 1)
    if on_invalid == "raise":
        cause = "a period must be positive and finite, with ecc < 1"
        _invalid.refuse(is_bad, [], "element set", lambda: cause, "convert")
    return np.where(is_bad, np.nan, period)


def from_classical(
    known: Attractor,
    given: dict[str, Any],
    on_invalid: OnInvalid,
    epoch: Time | None,
    covariance: ArrayLike | None = None,
    **context: Any,
) -> Record:
    """`given` has the arguments of `Elements.from_classical` that are elements."""
    size = _one_of((*SIZES, "period"), "the size of the orbit", given)
    periapsis = _one_of(("argp", "lonper"), "the direction of periapsis", given)
    place = _one_of((*PLACES, "mean_longitude"), "the place on the orbit", given)
    in_code_units = known.k.unit == u.one
    if size == "period":
        length = u.one if in_code_units else u.km
        stated = {size: _plain_time(size, given[size], in_code_units)}
    else:
        stripped = strip(size, given[size], "length", in_code_units)
        length = stripped.unit
        stated = {size: stripped.values}
    stated["ecc"] = _number("ecc", given["ecc"])
    for name in ("inc", "raan", periapsis, place):
        if name == "periapsis_epoch":
            stated[name] = -elapsed(epoch, name, given[name])
        elif name == "t_p":
            stated[name] = _plain_time(name, given[name], in_code_units)
        else:
            stated[name] = strip(name, given[name], "angle").to(u.rad)

    values = stated
    if stated.keys() & STAND_INS:
        k = np.asarray(known.k.to_value(length**3 / UnitSystem.of_length(length).time ** 2))
        common_shape(attractor=k, **stated)
        if size == "period":
            stated[size] = _sound_periods(stated, on_invalid)
        found = without_stand_ins(stated, k)
        values = {name: found[name] for name in ELEMENTS if name in found}
    record = build(known, length, values, on_invalid, epoch=epoch, **context)
    return record if covariance is None else of_elements(record, given, stated, values, covariance)


def from_equinoctial(
    known: Attractor, given: dict[str, Any], covariance: ArrayLike | None, **context: Any
) -> Record:
    p = strip("p", given["p"], "length", in_code_units=known.k.unit == u.one)
    longitude = strip("L", given["L"], "angle").to(u.rad)
    plain = {name: _number(name, given[name]) for name in (*"fghk", "retrograde_factor")}
    common_shape(p=p.values, L=longitude, **plain)
    f, g, h, k, factor = (np.asarray(values, float) for values in plain.values())
    if np.any((abs(factor) != 1) & ~np.isnan(factor)):
        raise ValueError("retrograde_factor must be +1 or -1, as to_equinoctial gives it")
    tangent = np.hypot(h, k)
    cause = "h or k is infinite: use the other retrograde_factor"
    _invalid.refuse(np.isinf(tangent), [], "element set", lambda: cause)
    half = np.where(factor > 0, np.arctan(tangent), np.arctan2(1, tangent))
    raan = np.arctan2(k, h)
    periapsis = np.arctan2(g, f)
    values = {"p": p.values, "ecc": np.hypot(f, g), "inc": 2 * half, "raan": raan}
    values |= {"argp": periapsis - factor * raan, "nu": longitude - periapsis}
    record = build(known, p.unit, values, "raise", **context)
    if covariance is None:
        return record
    return of_equinoctial(record, factor, unmask("L", given["L"]).unit.to(u.rad), covariance)
