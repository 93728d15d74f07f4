"""What a robust Orbit hands to the host's `propagate` as its method."""

import warnings
from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.exceptions import AstropyUserWarning

from . import states
from .modules import modules


class Propagator:
    """astro_coe's solver, or the host's propagator that was `named`. It returns robust states."""

    def __init__(self, orbit: Any, state: Any, named: Any) -> None:
        self._host = state._host
        self._state = state
        self._named = named
        self._ecc = None
        kinds = modules(self._host).propagation.PropagatorKind
        self.kind = kinds.ELLIPTIC | kinds.PARABOLIC | kinds.HYPERBOLIC
        if named is None or named.kind == self.kind:
            return
        # The host takes a parabola for an ellipse if its own e happens to round down.
        if state.exact is not None and 1 <= state.conic.ecc < 1 + 4e-15:
            ecc = float(np.linalg.norm(orbit.e_vec.value))
            if ecc < 1 and named.kind & kinds.ELLIPTIC:
                warnings.warn(
                    f"this orbit is a parabola to within rounding, where {type(named).__name__} "
                    "can be far off: use the default propagator",
                    AstropyUserWarning,
                    stacklevel=3,
                )
                self._ecc = ecc
                return
        self.kind = named.kind

    def propagate(self, given: Any, flight: Any) -> Any:
        state = self._state
        if self._named is None:
            return state.after(float(flight.to_value(u.s)))
        vectors = modules(self._host).states.RVState
        start = state.for_a_propagator(self._ecc)
        end = self._named.propagate(
            start.to_vectors() if isinstance(given, vectors) else start, flight
        )
        if isinstance(end, vectors):
            return states.with_vectors(self._host, state, end.attractor, end.to_tuple(), end.plane)
        keeps_conic = all(
            a is b for a, b in zip(end.to_tuple()[:5], start.to_tuple(), strict=False)
        )
        if keeps_conic and np.isfinite(end.nu):
            return state.moved_to(state.conic.at_true_anomaly(end.nu.to_value(u.rad)))
        return states.robust_form(self._host, end) or end
