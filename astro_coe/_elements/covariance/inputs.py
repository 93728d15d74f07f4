"""Give a record the covariance of its states or its elements, and carry that through time."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ..._adapter.quantities import unmask
from ..._adapter.vectors import States
from ..._types import Array
from ...core._conics import anomalies
from ...core._derivatives import jacobians
from ...core._derivatives.covariance import PROBLEMS, check_matrices, orbital_axes
from ...core._derivatives.partials import REGULAR
from ..record import Record
from ..stored_covariance import StoredCovariance, as_rows
from .outputs import for_kernels

if TYPE_CHECKING:
    from astropy.time import Time
    from numpy.typing import ArrayLike


def _checked(covariance: ArrayLike, shape: tuple[int, ...]) -> Array:
    given = unmask("covariance", covariance)
    if given.unit is not None and given.unit != u.one:
        raise TypeError(
            f"covariance cannot be in '{given.unit}', since its entries differ in their units: "
            "pass plain numbers, in the units of the values that it belongs to"
        )
    leading = given.values.shape[:-2]
    fits = all(n in (1, m) for n, m in zip(leading[::-1], shape[::-1], strict=False))
    if given.values.shape[-2:] != (6, 6) or len(leading) > len(shape) or not fits:
        each = f", or {(*shape, 6, 6)} for one each" if shape else ""
        raise ValueError(f"covariance has shape {given.values.shape}, but needs (6, 6){each}")
    triangle, problems = check_matrices(given.values)
    if problems.any():
        bad = np.argwhere(problems)
        first = ", ".join(map(str, bad[0]))
        where = f" ({len(bad)} of {problems.size}, the first at index {first})" if leading else ""
        problem = PROBLEMS[problems[tuple(bad[0])]]
        raise ValueError(f"covariance{where} {problem}")
    return triangle


def of_states(record: Record, states: States, covariance: ArrayLike | None, axes: str) -> Record:
    if (kind := str(axes).lower()) not in ("xyz", "rtn", "tnw"):
        raise ValueError(f"covariance_axes must be 'xyz', 'rtn' or 'tnw', not {axes!r}")
    if covariance is None:
        return record
    triangle = _checked(covariance, record.shape)
    rows = as_rows(states)
    basis = None if kind == "xyz" else orbital_axes(rows, kind)
    return replace(record, covariance=StoredCovariance(triangle, basis, rows))


def _scale(name: str, value: ArrayLike | u.Quantity | Time, length: u.UnitBase) -> float:
    """The unit that `value` was given in, in `length`, radians or seconds."""
    if hasattr(value, "jd1"):
        return 1.0  # A Time or a TimeDelta has no unit of its own.
    unit = unmask(name, value).unit or u.one
    return next(float(unit.to(x)) for x in (length, u.rad, u.s, u.one) if unit.is_equivalent(x))


def _as_given(record: Record, values: dict[str, Array]) -> jacobians.Orbits:
    """The orbits with the node and the periapsis that were given, not the conventional ones.

    On a flat or circular orbit those still say in which direction inc and ecc are uncertain.
    """
    conic = record.conic
    view = for_kernels(record, None, timed=True)
    sense = np.where(conic.inc == 0, 1.0, np.where(conic.inc == math.pi, -1.0, 0.0))
    circular = conic.ecc == 0
    raan = values["raan"]
    nu = np.where(
        circular, anomalies.wrap(conic.nu - values["argp"] - sense * raan, -math.pi), conic.nu
    )
    since = np.where(circular, nu * conic.p * np.sqrt(conic.p / record.k), view.t_p)
    since = values.get("t_p", values.get("periapsis_epoch", since))
    return view._replace(raan=np.where(sense == 0, conic.raan, raan), nu=nu, t_p=since)


def _by_stand_ins(stated: dict[str, Array], values: dict[str, Array]) -> Array:
    """The derivatives of the six `values` by the six that were `stated`."""
    stretch = 2 * values["a"] / (3 * stated["period"]) if "period" in stated else 1.0
    chain = np.tile(np.eye(6), (*np.shape(stretch), 1, 1))
    chain[..., 0, 0] = stretch
    if "lonper" in stated:
        chain[..., 4, 3] = -1
    if "mean_longitude" in stated:
        chain[..., 5, :] -= chain[..., 3, :] + chain[..., 4, :]
    return chain


def of_elements(
    record: Record,
    given: dict[str, Any],
    stated: dict[str, Array],
    values: dict[str, Array],
    covariance: ArrayLike,
) -> Record:
    """`stated` are the six of `given` in the order of `covariance`, as plain numbers.

    `values` are the same, but with the element for each that stands in for one.
    """
    triangle = _checked(covariance, record.shape)
    if "mean_anomaly" in values and np.isinf(record.conic.a).any():
        raise ValueError(
            "the mean anomaly jumps at ecc = 1, so a parabola's has no covariance: give t_p or nu"
        )
    scales = [_scale(name, given[name], record.units.length) for name in stated]
    if stated.keys() == values.keys():
        basis = basis_of(record, values, scales)
    else:
        basis = basis_of(record, values, [1.0] * 6) @ _by_stand_ins(stated, values) * scales
    return replace(record, covariance=StoredCovariance(triangle, basis))


def basis_of(record: Record, values: dict[str, Array], scales: list[float]) -> Array:
    """The derivatives of the states by a size, ecc, inc, raan, argp and a place.

    `values` are those six, and `scales` their units in the record's length, radians and seconds.
    """
    view = _as_given(record, values)
    size, *_, place = values
    k, p, a, ecc, inc, _, _, since = (np.asarray(x)[..., None] for x in view[2:10])
    d_size, de, d_inc, d_raan, d_argp, d_place = np.diag(scales)

    q = p / (1 + ecc)
    if size == "a":
        dq = q / a * d_size - a * de
        d_alpha = -d_size / a / a
    else:
        dq = d_size if size == "r_p" else (d_size - q * de) / (1 + ecc)
        d_alpha = -(de + dq / a) / q
    turn = d_argp + np.cos(inc) * d_raan
    if place == "mean_anomaly":
        d_place = abs(a) * np.sqrt(abs(a) / k) * d_place - 1.5 * since * a * d_alpha
    elif place == "periapsis_epoch":
        d_place = -d_place
    d_place = d_place + (turn if place == "nu" else q * q / np.sqrt(k * p) * turn)
    swing = np.where(inc == math.pi, 0.0, np.sin(inc)) * d_raan
    rows = np.broadcast_arrays(dq, de, -k / 2 * d_alpha, ecc * turn, d_inc, swing, d_place)
    return jacobians.basis_from(view, np.stack(rows, axis=-2), by_time=place != "nu")


def of_equinoctial(record: Record, factor: Array, angle: float, covariance: ArrayLike) -> Record:
    """`factor` is the retrograde one, and `angle` the unit of L in radians."""
    triangle = _checked(covariance, record.shape)
    view = for_kernels(record, None, timed=True)
    given = record.k, factor, *record.conic[:5], record.conic.a
    k, factor, p, ecc, inc, raan, argp, a = (np.asarray(x)[..., None] for x in given)
    dp, df, dg, dh, dk, d_longitude = np.diag([1.0] * 5 + [angle])

    def along_and_across(x: Array, y: Array, direction: Array) -> tuple[Array, Array]:
        cos = np.cos(direction)
        sin = np.sin(direction)
        return cos * x + sin * y, cos * y - sin * x

    de, turn = along_and_across(df, dg, argp + factor * raan)
    tilt, swing = along_and_across(dh, dk, raan)
    stretch = 2 * np.where(factor > 0, np.cos(inc / 2), np.sin(inc / 2)) ** 2  # 1 + I cos i
    drift = factor * np.sin(inc) * swing
    q = p / (1 + ecc)
    dq = (dp - q * de) / (1 + ecc)
    shape = dq, de, k / 2 * (de + dq / a) / q, turn - ecc * drift
    rows = np.broadcast_arrays(
        *shape, factor * stretch * tilt, stretch * swing, d_longitude - drift
    )
    basis = jacobians.basis_from(view, np.stack(rows, axis=-2), by_time=False)
    return replace(record, covariance=StoredCovariance(triangle, basis))


def propagated(start: Record, end: Record, dt: Array) -> Record:
    """`end`, which is `start` after `dt` seconds, with the covariance that it has by then."""
    stored = start.covariance
    if stored is None:
        return end
    before = for_kernels(start, None, timed=True)
    regular = jacobians.jacobian(before, REGULAR, stored.basis)
    after = for_kernels(end, None)._replace(t_p=before.t_p + dt * start.units.second)
    basis = jacobians.basis_from(after, regular, by_time=True)
    return replace(end, covariance=stored._replace(basis=basis, states=None))
