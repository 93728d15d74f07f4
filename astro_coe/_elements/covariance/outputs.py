"""Jacobians, covariances and standard deviations of any set of elements."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from astropy import units as u

from ..._errors import ReadError
from ..._types import Array
from ..._warnings import warn
from ...core._derivatives import jacobians, partials, tiles
from ...core._derivatives.covariance import orbital_axes
from .. import asymptotes
from ..attributes import TRAITS, Attributes, Singular, Traits, check_columns
from ..record import Record
from ..stored_covariance import StoredCovariance

_ANGLES = ("inc", "raan", "argp")
SETS = {
    "classical": ("a", "ecc", *_ANGLES, "nu"),
    "keplerian": ("a", "ecc", *_ANGLES, "mean_anomaly"),
    "cometary": ("r_p", "ecc", *_ANGLES, "periapsis_epoch"),
    "equinoctial": partials.EQUINOCTIAL,
    "cartesian": tiles.CARTESIAN,
    "rtn": tiles.RTN,
    "tnw": tiles.RTN,  # and then turned
}


def _set_name(of: str | Sequence[str]) -> str:
    return of.lower() if isinstance(of, str) else ""


def retrograde_above(record: Record, retrograde: bool | None) -> float:
    """The inclination above which equinoctial elements take the retrograde factor -1."""
    if retrograde is None:
        return math.pi / 2
    singular_degrees = 0 if retrograde else 180
    if np.any(record.conic.inc == math.radians(singular_degrees)):
        raise ValueError(
            f"with retrograde={retrograde} an orbit at inc = {singular_degrees} deg "
            "is singular: leave the choice to each orbit"
        )
    return -1.0 if retrograde else math.pi


def _to_tnw(record: Record, rows: Array) -> Array:
    """Rows on RTN axes, turned about the pole. Position and velocity stay apart."""
    states = for_kernels(record, None).states
    turn = np.swapaxes(orbital_axes(states, "tnw"), -1, -2) @ orbital_axes(states)
    return np.concatenate([turn[..., :3, :3] @ x for x in np.split(rows, 2, axis=-2)], axis=-2)


def _names(of: str | Sequence[str]) -> Sequence[str]:
    if _set_name(of) in SETS:
        return SETS[_set_name(of)]
    names = [of] if isinstance(of, str) else list(of)
    try:
        check_columns(names)
    except ValueError as error:
        raise ValueError(f"{error}; or name a set, such as {', '.join(map(repr, SETS))}") from None
    return names


def for_kernels(record: Record, states: Array | None, timed: bool = False) -> jacobians.Orbits:
    """The record for the kernels. `states` are the ones it was made from, if they are at hand."""
    conic = record.conic
    original = states is not None
    if states is None:
        states = np.concatenate(conic.vectors(record.k), axis=-1)
    t_p = Attributes(record).t_p.value * record.units.second if timed else np.zeros(())
    elements = conic.p, conic.a, conic.ecc, conic.inc, conic.raan, conic.nu
    return jacobians.Orbits(states, original, record.k, *elements, t_p)


def _row(name: str) -> str:
    """The kernels' name for an attribute."""
    return "t_p" if name == "periapsis_epoch" else name


def _request(
    record: Record, names: Sequence[str], retrograde: bool | None = None
) -> tuple[jacobians.Orbits, list[str]]:
    """The orbits and the rows to ask the kernels for. `_named_rows` makes `names` of those."""
    rows = [_row(name) for name in names if name not in asymptotes.NAMES]
    if lacking := [name for name in rows if name not in tiles.PLACES]:
        raise ValueError(f"{lacking[0]} has no derivative here, and so no sigma")
    if len(rows) < len(names):
        rows += asymptotes.BASE
    states = None if record.covariance is None else record.covariance.states
    if retrograde is not None and names is not partials.EQUINOCTIAL:
        raise ValueError("retrograde is for the set 'equinoctial' only: leave it out")
    view = for_kernels(record, states, "t_p" in rows)
    return view._replace(retrograde_above=retrograde_above(record, retrograde)), rows


def _named_rows(record: Record, names: Sequence[str], rows: Array) -> Array:
    """A row for each of the `names`, from those that `_request` asked for."""
    if not any(name in asymptotes.NAMES for name in names):
        return rows
    own = iter(np.moveaxis(rows, -2, 0))
    base = np.moveaxis(rows[..., -len(asymptotes.BASE) :, :], -2, 0)
    slopes = asymptotes.differentials(record.conic, record.k)
    with np.errstate(all="ignore"):
        found = [
            np.sum(slopes[name][..., None] * base, axis=0) if name in slopes else next(own)
            for name in names
        ]
    return np.stack(found, axis=-2)


def _traits(name: str) -> Traits:
    return TRAITS.get(name, Traits())  # The rows of some sets are no attributes.


def _finish(record: Record, names: Sequence[str], known: Array, *views: Array) -> None:
    """Put the rows of each view in seconds, and mark those that do not exist or are not known."""
    conic = record.conic
    cases = {
        Singular.CIRCLE: conic.ecc == 0,
        Singular.INC_0: conic.inc == 0,
        Singular.INC_PI: conic.inc == math.pi,
        Singular.PARABOLA: np.isinf(conic.a),
        Singular.HYPERBOLA: conic.a < 0,
    }
    for view, (i, name) in product(views, enumerate(names)):
        if power := _traits(name).seconds:
            sign = -1 if name == "periapsis_epoch" else 1  # The kernels give the time since then.
            view[..., i, :] *= sign / record.units.second**power
    for view, (i, name), (case, where) in product(views, enumerate(names), cases.items()):
        if case in _traits(name).undefined and where.any():
            view[..., i, :][where] = np.inf
    if not known.all():
        views[0][~known] = np.nan


def jacobian(record: Record, of: str | Sequence[str], retrograde: bool | None = None) -> Array:
    names = _names(of)
    result = _named_rows(record, names, jacobians.jacobian(*_request(record, names, retrograde)))
    _finish(record, names, ~np.isnan(record.conic.ecc), result)
    return _to_tnw(record, result) if _set_name(of) == "tnw" else result


def _usable(record: Record, partly: bool) -> StoredCovariance:
    """With `partly`, a damaged covariance is only warned of if another orbit has a sound one."""
    stored = record.covariance
    if stored is None:
        raise ValueError(
            "these elements have no covariance: pass covariance= to from_vectors or "
            "from_classical, or read a file that has one"
        )
    if stored.faults is not None:
        faults = np.broadcast_to(stored.faults, record.shape)
        bad = np.argwhere(faults != "")
        if len(bad):
            index = ", ".join(map(str, bad[0]))
            where = f"{len(bad)} of {faults.size}, the first at index {index}"
            fault = faults[tuple(bad[0])]
            sound = ~np.isnan(stored.triangle[..., 0])
            if not sound.any():
                raise ReadError(fault)
            if not partly:
                raise ReadError(f"{fault} ({where}: index the other orbits to use theirs)")
            warn(
                "{subject} ({share}, the first at index {index}: sigma is NaN there)",
                subject=fault,
                count=len(bad),
                total=faults.size,
                index=index,
            )
    return stored


def _warn_if_misleading(names: Sequence[str], flags: Array) -> None:
    """Count the orbits for which the linear result for `names` misleads."""
    near = {
        Singular.CIRCLE: tiles.NEAR_CIRCLE,
        Singular.INC_0: tiles.NEAR_INC_0,
        Singular.INC_PI: tiles.NEAR_INC_PI,
    }
    cases = [_traits(name).undefined | _traits(name).kinked for name in names]
    bits = sum(bit for case, bit in near.items() if any(case in x for x in cases))
    if count := np.count_nonzero(flags & bits):
        warn(
            "{share} orbits are circular or equatorial to within {near:g} sigma, where linear "
            "errors of ecc, inc and the angles mislead: use covariance('equinoctial'), which is "
            "finite for every orbit",
            count=count,
            total=flags.size,
            near=tiles.NEAR,
        )
    steep = [name for name in names if Singular.PARABOLA in _traits(name).undefined]
    if steep and (count := np.count_nonzero(flags & tiles.NEAR_PARABOLA)):
        warn(
            "{share} orbits are parabolic to within {near:g} sigma, where linear errors of "
            "{subject} mislead: use covariance('cometary')",
            subject=", ".join(steep),
            count=count,
            total=flags.size,
            near=tiles.NEAR,
        )


def _set_mean_square_errors(
    record: Record, names: Sequence[str], stored: StoredCovariance, result: Array
) -> None:
    """Give `ecc` on a circle, and `inc` on a flat orbit, their mean square error.

    They grow in every direction, and the kernel follows only that of a conventional angle.
    """
    conic = record.conic
    cases = {
        "ecc": (conic.ecc == 0, 1, 1),
        "inc": ((conic.inc == 0) | (conic.inc == math.pi), 3, 4),
    }
    for i, name in enumerate(names):
        if name in cases and cases[name][0].any():
            where, first, factor = cases[name]
            request = _request(record, partials.EQUINOCTIAL[first : first + 2])
            pair = jacobians.covariance(*request, stored.basis, stored.triangle)[0]
            np.copyto(result[..., i, i], factor * (pair[..., 0, 0] + pair[..., 1, 1]), where=where)


def unchecked_covariance(
    record: Record, names: Sequence[str], stored: StoredCovariance, retrograde: bool | None = None
) -> tuple[Array, Array]:
    """The covariance, with NaN where it is damaged, and the flags of `tiles`."""
    result, flags = jacobians.covariance(
        *_request(record, names, retrograde), stored.basis, stored.triangle
    )
    if any(name in asymptotes.NAMES for name in names):
        result = _named_rows(record, names, _named_rows(record, names, result).swapaxes(-1, -2))
        result = (result + result.swapaxes(-1, -2)) / 2
    _set_mean_square_errors(record, names, stored, result)
    known = (flags & tiles.UNKNOWN) == 0
    _finish(record, names, known, result, result.swapaxes(-1, -2))
    if names in (SETS["cartesian"], SETS["rtn"]) and stored.position_only.any():
        # The position's own block holds until propagation mixes the velocity into it.
        filled = np.where(np.arange(21) < 6, stored.triangle, 0.0)
        block = jacobians.covariance(*_request(record, names), stored.basis, filled)[0]
        unmixed = stored.basis is None or ~stored.basis[..., :3, 3:].any(axis=(-1, -2))
        where = np.asarray(stored.position_only & unmixed)[..., None, None]
        np.copyto(result[..., :3, :3], block[..., :3, :3], where=where)
    return result, flags


def of_states(record: Record) -> Array | None:
    """The covariance of the states, with NaN where it is damaged; or None if there is none."""
    if record.covariance is None:
        return None
    return unchecked_covariance(record, SETS["cartesian"], record.covariance)[0]


def covariance(
    record: Record, of: str | Sequence[str], partly: bool = False, retrograde: bool | None = None
) -> Array:
    names = _names(of)
    stored = _usable(record, partly)
    result, flags = unchecked_covariance(record, names, stored, retrograde)
    if _set_name(of) == "tnw":
        result = _to_tnw(record, np.swapaxes(_to_tnw(record, result), -1, -2))
        result = (result + np.swapaxes(result, -1, -2)) / 2
    if stored.remark:
        warn(stored.remark)
    _warn_if_misleading(names, flags)
    if count := np.count_nonzero(np.broadcast_to(stored.position_only, record.shape)):
        warn(
            "{share} orbits have a covariance of the position only, so sigma is NaN for all else: "
            "see covariance('rtn')[..., :3, :3]",
            count=count,
            total=flags.size,
        )
    return result


def _deviations(record: Record, names: Sequence[str], matrices: Array) -> dict[str, u.Quantity]:
    units = (getattr(Attributes(record), _row(name)).unit for name in names)
    return {
        name: np.sqrt(matrices[..., i, i]) * unit
        for (i, name), unit in zip(enumerate(names), units, strict=True)
    }


def sigmas(record: Record, names: Sequence[str], partly: bool = False) -> dict[str, u.Quantity]:
    check_columns(names)
    return _deviations(record, names, covariance(record, names, partly))


def has_sigma(name: str) -> bool:
    return _row(name) in (*tiles.PLACES, *asymptotes.NAMES)


def for_plot(record: Record, columns: Sequence[str]) -> dict[str, u.Quantity]:
    """The σ that can be had. A damaged covariance must not stop a plot of the elements."""
    names = list(filter(has_sigma, columns))
    if record.covariance is None or not names:
        return {}
    matrices, flags = unchecked_covariance(record, names, record.covariance)
    _warn_if_misleading(names, flags)
    return _deviations(record, names, matrices)
