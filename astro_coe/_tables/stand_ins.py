"""Elements from the other values that `to_table` can write in their place."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._frames.warning import warn
from .._types import Array

# By the first name of what is lacking, what can stand in for it, the best first.
_FOR = {
    "a": ("r_a", "period"),
    "ecc": ("r_a",),
    "argp": ("lonper",),
    "nu": ("arglat", "eccentric_anomaly", "mean_longitude"),
}
NAMES = frozenset(name for names in _FOR.values() for name in names)


def find(stems: Mapping[str, str], lacking: Sequence[str], has_r_p: bool) -> dict[str, str]:
    """The columns that make up for all that is `lacking`, or none. `stems` maps to headers."""
    # Other sources count their longitudes otherwise, so the table must have our own names.
    if not {"inc", "raan"} <= stems.keys() or ("ecc" in lacking and not has_r_p):
        return {}
    best = [next((x for x in _FOR.get(name, ()) if x in stems), "") for name in lacking]
    return {name: stems[name] for name in best} if all(best) else {}


def _true_anomaly(ecc: Array, anomaly: Array) -> Array:
    half = np.where(ecc < 1, np.tan(anomaly / 2), np.tanh(anomaly / 2))
    tangent = np.where(ecc == 1, anomaly, half * np.sqrt((1 + ecc) / abs(1 - ecc)))
    return np.asarray(2 * np.arctan(tangent))


def replaced(given: Mapping[str, Array], k: Array) -> dict[str, Array]:
    """`given` with elements for its stand-ins. `k` is in its unit of length, and seconds."""
    values = {name: x for name, x in given.items() if name not in NAMES}
    for name in given.keys() & {"r_a", "period"}:
        if np.isinf(given[name]).any():
            raise ValueError(f"{name} is infinite for an open orbit: write p and ecc in the table")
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
            values["nu"] = _true_anomaly(values["ecc"], given["eccentric_anomaly"])
        elif "mean_longitude" in given:
            lonper = given.get("lonper", (values["raan"] + values["argp"]) % math.tau)
            values["mean_anomaly"] = given["mean_longitude"] - lonper
    for name in given.keys() & {"eccentric_anomaly", "mean_longitude"}:
        if np.any(abs(1 - values["ecc"]) < 1e-5):
            warn(f"near e = 1, {name} places an orbit poorly: keep nu or t_p as well")
    return values
