"""Round-trip error (Eq. 6.3), so that lost accuracy shows like lost speed."""

import numpy as np

from astro_coe.core import rv2coe

from .common import METHODS, SETS, states


class RoundTrip:
    params = (METHODS, SETS)
    param_names = ("method", "set")
    unit = "relative error"

    def setup(self, method, name):
        from astro_coe.validation._reference import round_trip_error

        state = states(100_000, name)
        elements = rv2coe(1.0, state[:, :3], state[:, 3:], method=method)
        self.errors = round_trip_error(1.0, elements, state)
        if np.isnan(self.errors).any():  # asv would take a NaN result for a skipped benchmark.
            raise ValueError(f"{method} gave NaN")

    def track_rms(self, method, name):
        return float(np.sqrt(np.mean(self.errors**2)))

    def track_max(self, method, name):
        return float(self.errors.max())
