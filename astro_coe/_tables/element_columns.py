"""The numbers of a table of elements, and the doubts that they raise."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter.quantities import Stripped
from .._adapter.unit_system import UnitSystem
from .._frames.plausibility import Verdict
from .._types import Array
from .._warnings import warn
from .schema import Schema

_LONGITUDES = ("lonper", "mean_longitude", "true_longitude")


class ElementColumns(NamedTuple):
    values: dict[str, Array]  # by element or stand-in, in `length`, radians and seconds
    length: u.UnitBase
    speed: u.UnitBase
    periapsis: Callable[[], Any] | None  # reads that Time, which may be slow and not needed

    def judge_angles(self) -> Verdict:
        """Whether the angles look as if they had been read in their true unit."""
        names = ("raan", "argp", "nu", "mean_anomaly", "arglat", *_LONGITUDES)
        angles = np.abs([self.values[name] for name in names if name in self.values])
        largest = np.fmax.reduce(angles, axis=None, initial=0)
        if np.fmax.reduce(np.abs(self.values["inc"]), initial=0) > math.pi * 1.001:
            return Verdict.RULED_OUT
        if largest > 2 * math.tau and not np.any(self.values.get("ecc", 0) > 1):
            return Verdict.RULED_OUT
        if largest > math.radians(math.tau) or not largest:
            return Verdict.USUAL
        # Radians that are taken for degrees never exceed 6.3.
        return Verdict.RULED_OUT if len(np.unique(angles)) > 12 else Verdict.POSSIBLE


def _check_sizes(values: dict[str, Array], names: Mapping[str, str]) -> None:
    """A size that was edited must not be passed over without a word, nor win against two others."""
    sizes = [name for name in ("p", "r_p", "a") if name in values]
    if len(sizes) < 2 or "ecc" not in values:
        return
    ecc = values["ecc"]

    def miss(first: str, second: str) -> Array:
        with np.errstate(all="ignore"):
            r_p = values[first] / (1 + ecc) if first == "p" else values[first]
            return np.asarray(abs(r_p / values[second] - (1 if second == "r_p" else 1 - ecc)))

    misses = {pair: miss(*pair) for pair in combinations(sizes, 2)}
    differ = {pair: x > 1e-5 * (1 + ecc) for pair, x in misses.items()}
    outvotable = sizes if len(sizes) == 3 else []
    for odd in outvotable:
        is_odd = np.all([differ[pair] == (odd in pair) for pair in differ], axis=0)
        if is_odd.any():
            others = " and ".join(names[size] for size in sizes if size != odd)
            warn(
                "{subject} does not agree with {others} in {share} rows: they are used",
                subject=names[odd],
                count=is_odd.sum(),
                others=others,
            )
            values[odd] = np.where(is_odd, np.nan, values[odd])
            differ = {pair: x & ~is_odd for pair, x in differ.items()}
    for (first, other), rows in differ.items():
        if first == sizes[0] and rows.any():
            warn(
                "{subject} do not agree with {ecc}, by up to {size:.0e}: choose the one to use "
                "with columns=",
                subject=f"{names[first]} and {names[other]}",
                ecc=names["ecc"],
                size=misses[first, other][rows].max(),
            )


def _check_rounded(ecc: Array) -> None:
    """The small-body database rounds e to four decimals by default, and M to two."""
    ecc = ecc[abs(1 - ecc) < 0.01]
    if np.any(ecc.round(4) == ecc):
        warn(
            "near e = 1, a rounded a, e and ma do not place an orbit: export the fields q and tp "
            "as well, or choose full precision"
        )


def read(
    schema: Schema,
    fields: Mapping[str, Stripped],
    periapsis: Callable[[], Any] | None,
    rounded: bool,
) -> ElementColumns:
    lengths = (fields[key].unit for key, field in schema.fields.items() if field.kind == "length")
    length, speed = schema.asked_units or (u.km, None)
    length = next(lengths, length)
    time = UnitSystem.of_length(length).time
    wanted = {"length": length, "angle": u.rad, "time": time, "number": None}
    values = {key: fields[key].to(wanted[field.kind]) for key, field in schema.fields.items()}

    names = {key: field.name for key, field in schema.fields.items()}
    if schema.source != "sbdb" and not rounded:
        _check_sizes(values, names)
    elif periapsis is None or "r_p" not in values:
        _check_rounded(values["ecc"])
    foreign = [names[x] for x in _LONGITUDES if x in names and not names["raan"].startswith("raan")]
    if foreign and np.any(values["inc"] > np.pi / 2):
        warn(
            f"{foreign[0]!r} is taken to count along the orbit from the node, though "
            "some sources count back if inc > 90 deg"
        )
    if "t_p" in values and len(days := values["t_p"] / 86400) and np.all(abs(days - 2.45e6) < 5e4):
        warn(
            f"{names['t_p']!r} is taken as the time since periapsis, but looks like Julian dates: "
            f"if so, pass columns={{'periapsis_epoch': {names['t_p']!r}}} and time_format='jd'"
        )
    speed = speed or length / (u.day if length == u.au else time)
    return ElementColumns(values, length, speed, periapsis)
