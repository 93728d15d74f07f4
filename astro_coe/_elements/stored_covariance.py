"""What a `Record` holds of a covariance."""

from typing import Any, NamedTuple

import numpy as np

from .._adapter.vectors import States
from .._types import Array, Index
from ..core._derivatives.covariance import IN_TRIANGLE


def as_rows(states: States) -> Array:
    """A copy with the six components on the last axis. Each stays contiguous, which is quicker."""
    return np.moveaxis(np.array(np.broadcast_arrays(*states.r, *states.v), float), 0, -1)


class StoredCovariance(NamedTuple):
    """The state's covariance is basis @ matrix @ basis.T; `jacobians` says why in two parts.

    The arrays broadcast against the orbits on their leading axes.
    """

    triangle: Array  # (..., 21): that of the matrix, and NaN for an orbit without one
    basis: Array | None = None  # None is the identity
    states: Array | None = None  # (..., 6), if the elements were made from them
    faults: Array | None = None  # of objects: why an orbit's covariance cannot be used, or ""
    remark: str = ""  # what was left out of the file that it came from

    @classmethod
    def unknown(cls, states: States) -> "StoredCovariance":
        return cls(np.full(21, np.nan), None, as_rows(states))

    @property
    def position_only(self) -> Array:
        """Whether the entries of the velocity are NaN, and those of the position are not."""
        return np.asarray(np.isnan(self.triangle[..., -1]) & ~np.isnan(self.triangle[..., 0]))

    def take(self, shape: tuple[int, ...], index: Index) -> "StoredCovariance":
        chosen = np.arange(np.prod(shape, dtype=int)).reshape(shape)[index]
        where = np.unravel_index(chosen, shape) if np.size(chosen) else (chosen,) * len(shape)

        def pick(values: Any, *tail: int) -> Any:
            if values is None or values.shape == tail:
                return values
            return np.array(np.broadcast_to(values, (*shape, *tail))[where], values.dtype)

        triangle = pick(self.triangle, 21)
        basis = pick(self.basis, 6, 6)
        return StoredCovariance(
            triangle, basis, pick(self.states, 6), pick(self.faults), self.remark
        )

    def scaled(self, length: float, speed: float) -> "StoredCovariance":
        """In other units: the old ones are worth `length` and `speed` of them."""
        scale = np.repeat([length, speed], 3)
        basis = scale[:, None] * (np.eye(6) if self.basis is None else self.basis)
        states = None if self.states is None else scale * self.states
        return self._replace(basis=basis, states=states)

    def to_pickle(self) -> dict[str, Any]:
        state = self._asdict()
        state["matrix"] = state.pop("triangle")[..., IN_TRIANGLE]
        return state

    @classmethod
    def from_pickle(cls, matrix: Array, **others: Any) -> "StoredCovariance":
        rows, columns = np.tril_indices(6)
        return cls(matrix[..., rows, columns], **others)
