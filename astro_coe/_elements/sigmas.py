"""Jacobians, covariances and standard deviations of any set of elements."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy import units as u

from .._errors import ReadError
from .._frames.warning import warn
from .._types import Array
from ..core._derivatives import jacobians, partials, tiles
from . import attributes
from .exports import check_columns
from .record import Record
from .uncertainty import FORMAT, Uncertainty

_ANGLES = ("inc", "raan", "argp")
_SETS = {
    "classical": ("a", "ecc", *_ANGLES, "nu"),
    "keplerian": ("a", "ecc", *_ANGLES, "mean_anomaly"),
    "cometary": ("r_p", "ecc", *_ANGLES, "periapsis_epoch"),
    "equinoctial": partials.EQUINOCTIAL,
    "cartesian": tiles.CARTESIAN,
    "rtn": tiles.RTN,
}

_ANOMALIES = ("eccentric_anomaly", "mean_anomaly")
_FROM_PERIAPSIS = {"argp", "nu", "lonper", "t_p", "periapsis_epoch", *_ANOMALIES}
_FROM_NODE = {"raan", "argp", "arglat"}
_LONGITUDES = {"lonper", "L", "mean_longitude"}  # These lose their meaning at inc = π only.
_JUMP_AT_PARABOLA = {"a", "n", "mean_longitude", *_ANOMALIES}
_CLOSED_ONLY = {"r_a", "period"}

# The kernels count time in length / speed. These are in seconds, to this power and with this sign.
_TIMES = {"t_p": (1, 1), "periapsis_epoch": (1, -1), "period": (1, 1), "n": (-1, 1)}


def _names(of: Any) -> Sequence[str]:
    if isinstance(of, str) and of in _SETS:
        return _SETS[of]
    names = [of] if isinstance(of, str) else list(of)
    try:
        check_columns(names)
    except ValueError as error:
        raise ValueError(f"{error}; or name a set, such as {', '.join(map(repr, _SETS))}") from None
    return names


def second(record: Record) -> float:
    """One second in the kernels' unit of time."""
    return float((record.speed / record.length).to(1 / u.s))


def orbits(record: Record, states: Array | None, timed: bool = False) -> jacobians.Orbits:
    """The record for the kernels. `states` are the ones it was made from, if they are at hand."""
    conic, original = record.conic, states is not None
    if states is None:
        states = np.concatenate(conic.vectors(record.k), axis=-1)
    t_p = attributes.t_p(record).value * second(record) if timed else np.zeros(())
    elements = conic.p, conic.a, conic.ecc, conic.inc, conic.raan, conic.nu
    return jacobians.Orbits(states, original, record.k, *elements, t_p)


def _request(record: Record, names: Sequence[str]) -> tuple[jacobians.Orbits, list[str]]:
    rows = ["t_p" if name == "periapsis_epoch" else name for name in names]
    states = None if record.uncertainty is None else record.uncertainty.states
    return orbits(record, states, "t_p" in rows), rows


def _finish(record: Record, names: Sequence[str], known: Array, *views: Array) -> None:
    """Put the rows of each view in seconds, and mark those that do not exist or are not known."""
    conic = record.conic
    cases = [
        (_FROM_PERIAPSIS, conic.ecc == 0),
        (_FROM_NODE, conic.inc == 0),
        (_FROM_NODE | _LONGITUDES, conic.inc == math.pi),
        (_JUMP_AT_PARABOLA | _CLOSED_ONLY, np.isinf(conic.a)),
        (_CLOSED_ONLY, conic.a < 0),
    ]
    for view in views:
        for i, name in enumerate(names):
            if name in _TIMES:
                power, sign = _TIMES[name]
                view[..., i, :] *= sign / second(record) ** power
    for view in views:
        for i, name in enumerate(names):
            for affected, where in cases:
                if name in affected and where.any():
                    view[..., i, :][where] = np.inf
    if not known.all():
        views[0][~known] = np.nan


def jacobian(record: Record, of: Any) -> Array:
    names = _names(of)
    result = jacobians.jacobian(*_request(record, names))
    _finish(record, names, ~np.isnan(record.conic.ecc), result)
    return result


def _usable(record: Record, partly: bool) -> Uncertainty:
    """With `partly`, a damaged covariance is only warned of if another orbit has a sound one."""
    held = record.uncertainty
    if held is None:
        raise ValueError(
            "these elements have no covariance: pass covariance= to from_vectors or "
            "from_classical, or read a file that has one"
        )
    if held.faults is not None:
        faults = np.broadcast_to(held.faults, record.shape)
        bad = np.argwhere(faults != "")
        if len(bad):
            where = f"{len(bad)} of {faults.size}, the first at index {', '.join(map(str, bad[0]))}"
            fault, sound = faults[tuple(bad[0])], ~np.isnan(held.triangle[..., 0])
            if not sound.any():
                raise ReadError(fault)
            if not partly:
                raise ReadError(f"{fault} ({where}: index the other orbits to use theirs)")
            warn(f"{fault} ({where}: sigma is NaN there)")
    return held


def _misleading(names: Sequence[str], doubts: Array) -> str:
    """A count of the orbits for which the linear result for `names` misleads, if there are any."""
    suffering = {
        tiles.NEAR_CIRCLE: {"ecc", "r_p", "r_a", *_FROM_PERIAPSIS},
        tiles.NEAR_INC_0: {"inc", *_FROM_NODE},
        tiles.NEAR_INC_PI: {"inc", *_FROM_NODE, *_LONGITUDES},
    }
    bits, found = sum(bit for bit, x in suffering.items() if x & set(names)), []
    if count := np.count_nonzero(doubts & bits):
        found.append(
            f"{count} of {doubts.size} orbits are circular or equatorial to within "
            f"{tiles.NEAR:g} sigma, where linear errors of ecc, inc and the angles mislead: "
            "use covariance('equinoctial'), which is finite for every orbit"
        )
    steep = [name for name in names if name in _JUMP_AT_PARABOLA | _CLOSED_ONLY]
    if steep and (count := np.count_nonzero(doubts & tiles.NEAR_PARABOLA)):
        found.append(
            f"{count} of {doubts.size} orbits are parabolic to within {tiles.NEAR:g} sigma, where "
            f"linear errors of {', '.join(steep)} mislead: use covariance('cometary')"
        )
    return "; ".join(found)


def _in_all_directions(
    record: Record, names: Sequence[str], held: Uncertainty, result: Array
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
            pair = jacobians.covariance(*request, held.basis, held.triangle)[0]
            np.copyto(result[..., i, i], factor * (pair[..., 0, 0] + pair[..., 1, 1]), where=where)


def quietly(record: Record, names: Sequence[str], held: Uncertainty) -> tuple[Array, Array]:
    """The covariance, with NaN where it is damaged, and what is amiss with it."""
    result, doubts = jacobians.covariance(*_request(record, names), held.basis, held.triangle)
    _in_all_directions(record, names, held, result)
    known = (doubts & tiles.UNKNOWN) == 0
    _finish(record, names, known, result, result.swapaxes(-1, -2))
    return result, doubts


def covariance(record: Record, of: Any, partly: bool = False) -> Array:
    names, held = _names(of), _usable(record, partly)
    result, doubts = quietly(record, names, held)
    for message in filter(None, (held.remark, _misleading(names, doubts))):
        warn(message)
    return result


def _unit(record: Record, name: str) -> Any:
    return u.s if name == "periapsis_epoch" else getattr(attributes, name)(record).unit


def deviations(record: Record, names: Sequence[str], matrices: Array) -> dict[str, u.Quantity]:
    return {
        name: np.sqrt(matrices[..., i, i]) * _unit(record, name) for i, name in enumerate(names)
    }


def sigmas(record: Record, names: Sequence[str], partly: bool = False) -> dict[str, u.Quantity]:
    check_columns(names)
    return deviations(record, names, covariance(record, names, partly))


def for_plot(record: Record, columns: Sequence[str]) -> dict[str, u.Quantity]:
    """The σ that can be had. A damaged covariance must not stop a plot of the elements."""
    if record.uncertainty is None:
        return {}
    names = list(check_columns(columns))
    matrices, doubts = quietly(record, names, record.uncertainty)
    if message := _misleading(names, doubts):
        warn(message)
    return deviations(record, names, matrices)


def with_covariance(table: Any, record: Record) -> Any:
    """`table`, which is from `to_table`, with the states' covariance if there is one."""
    if record.uncertainty is not None:
        from .._tables.covariances import TRIANGLE, as_columns

        matrices = quietly(record, _SETS["cartesian"], record.uncertainty)[0]
        entries = (matrices[..., i, j].flatten() for i, j in TRIANGLE)
        columns = as_columns(entries, record.length, record.speed)
        table.add_columns(list(columns.values()), names=list(columns), copy=False)
        table.meta["COEFMT"] = FORMAT
    return table
