"""Orbits drawn at random from a covariance."""

import erfa
import numpy as np

from ..._types import Array
from ...core._conics import element_sets
from ...core._conics.conic import Conic
from ...core._derivatives import jacobians
from ...core._derivatives.covariance import IN_TRIANGLE
from ...core._derivatives.partials import REGULAR
from ...core._jit.batch import apply
from ..record import Record, with_states
from . import outputs

_ROUND = 0.5  # Below this e, the eccentricity vector is more nearly linear than e and argp.
_NEGLIGIBLE = 0.05  # of a σ, for terms of the second order


def _square_root(triangle: Array) -> Array:
    """L with L Lᵀ = P, also where P is singular; and NaN where it is not known."""
    matrix = np.nan_to_num(triangle)[..., IN_TRIANGLE]
    sigma = np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1))[..., None]
    scale = np.where(sigma > 0, sigma, 1.0)
    values, vectors = np.linalg.eigh(matrix / scale / np.swapaxes(scale, -1, -2))
    root = sigma * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    return np.where(np.isnan(triangle[..., None, None]).any(-3), np.nan, root)


def _by_elements(conic: Conic, view: jacobians.Orbits, changes: Array) -> Array:
    """The states of orbits whose `REGULAR` elements differ by `changes`, however much time does."""
    dq, de, energy, turn, tilt, swing, delay = np.moveaxis(changes, -1, 0)
    e = conic.ecc
    is_round = conic.ecc < _ROUND
    ecc = np.where(is_round, np.hypot(e + de, turn), e + de)
    argp = np.where(is_round, np.arctan2(turn, e + de), turn / e)
    by_energy = (1 - ecc**2) / (1 / conic.a - 2 * energy / view.k)
    p = np.where(is_round, by_energy, conic.p + (1 + e) * dq + conic.p / (1 + e) * de)
    # Each starts in the plane of the given orbit, on the line of that one's periapsis.
    start = Conic(
        *apply(element_sets.normalise, [view.k, p, np.nan, np.nan, ecc, 0, 0, argp, -argp], 8)
    )
    flat = np.stack(start.after(view.k, view.t_p + delay).vectors(view.k), axis=-2)
    cos = np.cos(conic.argp)
    sin = np.sin(conic.argp)
    lean = np.stack([tilt * cos + swing * sin, swing * cos - tilt * sin, 0 * tilt], axis=-1)
    towards, ahead = conic.perifocal_axes()
    axes = np.stack([towards, ahead, np.cross(towards, ahead)], axis=-2)
    return np.asarray((flat @ erfa.rv2m(lean) @ axes).reshape(*flat.shape[:-2], 6))


def _cartesian_serves(view: jacobians.Orbits, of_state: Array, regular: Array) -> Array:
    """Whether a draw of states keeps the errors of the elements, or those mean little.

    It does not where the error lies far along the track: a straight line then leaves the orbit.
    """
    r, v = (np.sum(x**2, axis=-1) for x in (view.states[..., :3], view.states[..., 3:]))
    variances = np.sum(of_state**2, axis=-1)
    speed_squared = np.maximum(v, view.k / np.sqrt(r))
    bend = variances[..., :3].sum(-1) / r + variances[..., 3:].sum(-1) / speed_squared
    dq, de, energy, turn = np.moveaxis(regular[..., :4, :], -2, 0)
    e = view.ecc[..., None]
    p = view.p[..., None]
    changes = dq * (1 + e) / p + de / (1 + e), energy / speed_squared[..., None], np.hypot(de, turn)
    of_p, *others = np.linalg.norm(changes, axis=-1)
    return np.asarray((bend < _NEGLIGIBLE * np.min([of_p, *others], axis=0)) | (of_p > 0.1))


def clones(record: Record, count: int, seed: int | np.random.Generator | None) -> Record:
    if isinstance(count, bool) or not isinstance(count, (int, np.integer)) or count < 0:
        raise ValueError(f"n must be a whole number of clones, not {count!r}")
    outputs.covariance(record, "cartesian")  # for its errors and warnings
    assert record.covariance is not None
    triangle, basis = record.covariance[:2]
    root = _square_root(triangle) if basis is None else basis @ _square_root(triangle)
    view = outputs.for_kernels(record, None, timed=True)
    regular = jacobians.jacobian(view, REGULAR, root)
    draws = np.random.default_rng(seed).standard_normal((count, *record.shape, 6, 1))
    states = view.states + (root @ draws)[..., 0]
    with np.errstate(all="ignore"):
        if not (straight := _cartesian_serves(view, root, regular)).all():
            curved = _by_elements(record.conic, view, (regular @ draws)[..., 0])
            states = np.where(straight[..., None], states, curved)
    unknown = np.broadcast_to(np.isnan(view.ecc + root.sum(axis=(-1, -2))), states.shape[:-1])
    drawn = record.states.with_components(np.moveaxis(states, -1, 0))._replace(missing=unknown)
    return with_states(record, drawn, covariance=None)
