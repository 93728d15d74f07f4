"""Values that are given in place of an element, such as the period for the semi-major axis."""

import math
from collections.abc import Mapping

import numpy as np

from ..._tables.headers.element_headers import STAND_INS
from ..._types import Array
from ..._warnings import warn
from ...core._conics.anomalies import true_anomaly


def without_stand_ins(given: Mapping[str, Array], k: Array) -> dict[str, Array]:
    """`given` with elements for its stand-ins. `k` is in its unit of length, and seconds."""
    values = {name: x for name, x in given.items() if name not in STAND_INS}
    with np.errstate(all="ignore"):
        if "ecc" not in given:
            values["ecc"] = (given["r_a"] - given["r_p"]) / (given["r_a"] + given["r_p"])
            values.setdefault("a", (given["r_a"] + given["r_p"]) / 2)
        elif "r_a" in given:
            values["a"] = given["r_a"] / (1 + given["ecc"])
        elif "period" in given:
            values["a"] = np.cbrt(k * (given["period"] / math.tau) ** 2)
        if "lonper" in given:
            values["argp"] = given["lonper"] - given["raan"]
        if "arglat" in given:
            values["nu"] = given["arglat"] - values["argp"]
        elif "eccentric_anomaly" in given:
            values["nu"] = true_anomaly(values["ecc"], given["eccentric_anomaly"])
        elif "true_longitude" in given:
            values["nu"] = given["true_longitude"] - values["raan"] - values["argp"]
        elif "mean_longitude" in given:
            lonper = given.get("lonper", (values["raan"] + values["argp"]) % math.tau)
            values["mean_anomaly"] = given["mean_longitude"] - lonper
    for name in given.keys() & {"eccentric_anomaly", "mean_longitude"}:
        if np.any(abs(1 - values["ecc"]) < 1e-5):
            warn(f"near e = 1, {name} places an orbit poorly: keep nu or t_p as well")
    return values
