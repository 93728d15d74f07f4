"""What a `Record` holds of a covariance."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Array

# Of pickles and tables that hold a covariance. The others stay in format 1, for older releases.
FORMAT = 2


class Uncertainty(NamedTuple):
    """The state's covariance is basis @ matrix @ basis.T; `core._jacobians` says why in two parts.

    The arrays broadcast against the orbits on their leading axes. Pickles hold the field names.
    """

    matrix: Array  # (..., 6, 6), and NaN for an orbit without one
    basis: Array | None = None  # None is the identity
    states: Array | None = None  # (..., 6), if the elements were made from them
    faults: Array | None = None  # of objects: why an orbit's covariance cannot be used, or ""
    remark: str = ""  # what was left out of the file that it came from

    def take(self, shape: tuple[int, ...], index: Any) -> "Uncertainty":
        chosen = np.arange(np.prod(shape, dtype=int)).reshape(shape)[index]
        where = np.unravel_index(chosen, shape) if np.size(chosen) else (chosen,) * len(shape)

        def pick(values: Any, *tail: int) -> Any:
            if values is None or values.shape == tail:
                return values
            return np.array(np.broadcast_to(values, (*shape, *tail))[where], values.dtype)

        matrix, basis = pick(self.matrix, 6, 6), pick(self.basis, 6, 6)
        return Uncertainty(matrix, basis, pick(self.states, 6), pick(self.faults), self.remark)
