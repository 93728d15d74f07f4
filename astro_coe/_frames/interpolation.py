"""A smooth function of time at many epochs, from its values at a few.

Precession and nutation, or the built-in ephemeris, cost some 50 µs an epoch. Where the epochs
outnumber the nodes of a regular grid around them, a polynomial through eight nodes stands in.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial

from .._time.instants import DAY, Instants
from .._types import Array

_NODES = np.arange(-3, 5)  # in steps, from the start of the cell that holds the epoch
_NUDGE = 300.0  # seconds, to each side, for the rate of a function that is called directly


@cache
def _basis() -> Array:
    """Lagrange's polynomials and then their derivatives, as columns of powers about the middle."""
    places = _NODES - 0.5
    others = {x: places[places != x] for x in places}
    columns = np.transpose(
        [polynomial.polyfromroots(z) / np.prod(x - z) for x, z in others.items()]
    )
    return np.hstack([columns, np.vstack([polynomial.polyder(columns), np.zeros(len(places))])])


class Interpolator:
    """`function` takes flat Instants and gives a row of numbers for each.

    `step` is in days, and a power of two so that the nodes are exact; None never interpolates.
    With a `tolerance` for each number in the row, the polynomial is tried against the function in
    the middle of every cell, and dropped if it fails.
    """

    def __init__(
        self,
        function: Callable[[Instants], Array],
        epochs: Instants,
        step: float | None,
        tolerance: Array | None = None,
    ) -> None:
        self._function = function
        self._step = step or 0.0
        self._windows: Array | None = None
        if step is None or epochs.day.size <= len(_NODES):
            return
        cells = np.unique(self._cell(epochs))
        if np.minimum(np.diff(cells), len(_NODES)).sum() + len(_NODES) >= epochs.day.size:
            return
        self._nodes = np.unique(cells[:, None] + _NODES)
        table = function(self._instants(self._nodes, epochs.scale))
        self._windows = sliding_window_view(table, len(_NODES), axis=0).swapaxes(1, 2)
        if tolerance is not None:
            middles = self._instants(cells + 0.5, epochs.scale)
            if not np.all(abs(self.at(middles) - function(middles)) <= tolerance):
                self._windows = None

    def _instants(self, cells: Array, scale: str) -> Instants:
        return Instants(cells * self._step, np.zeros(len(cells)), scale)

    def _cell(self, epochs: Instants) -> Array:
        return np.asarray(np.floor((epochs.day + epochs.fraction) / self._step))

    def _interpolate(self, epochs: Instants, orders: int) -> Array:
        assert self._windows is not None
        cell = self._cell(epochs)
        place = (epochs.day - (cell + 0.5) * self._step + epochs.fraction) / self._step
        powers = np.ones((len(_NODES), len(place)))
        for i in range(1, len(powers)):
            np.multiply(powers[i - 1], place, out=powers[i])
        weights = powers.T @ _basis()[:, : orders * len(_NODES)]
        windows = self._windows[np.searchsorted(self._nodes, cell + _NODES[0])]
        return np.asarray(weights.reshape(len(place), orders, len(_NODES)) @ windows)

    def at(self, epochs: Instants) -> Array:
        """The rows at any of the epochs that it was made for, in any shape."""
        flat = epochs.each(np.ravel)
        rows = self._function(flat) if self._windows is None else self._interpolate(flat, 1)[:, 0]
        return rows.reshape(*epochs.day.shape, rows.shape[-1])

    def with_rate(self, epochs: Instants) -> tuple[Array, Array]:
        """The rows, and their change per second."""
        if self._windows is None:
            before, after = (
                self.at(epochs._replace(fraction=epochs.fraction + seconds / DAY))
                for seconds in (-_NUDGE, _NUDGE)
            )
            return self.at(epochs), (after - before) / (2 * _NUDGE)
        both = self._interpolate(epochs.each(np.ravel), 2).reshape(*epochs.day.shape, 2, -1)
        return both[..., 0, :], both[..., 1, :] / (self._step * DAY)
