"""``astro-coe compile``: make each usual call once, which leaves its kernel on the disk."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from astro_coe import Elements, core

from .. import _progress
from .._types import Method

_K = 398600.0
_STATES = np.array([[7000.0, 100, 200, 0, 7.5, 1], [-8000, 300, 100, 1, -11, 2]])
_R = _STATES[:, :3].copy()
_V = _STATES[:, 3:].copy()
# Each way in which states can lie in memory has a kernel of its own.
_LAYOUTS = [
    (_R[0], _V[0]),
    (_R, _V),
    (_STATES[:, :3], _STATES[:, 3:]),
    (np.asfortranarray(_R), np.asfortranarray(_V)),
]
_DERIVED = ["r_p", "r_a", "period", "mean_anomaly", "t_p", "c3", "b_t", "rla"]


def _orbits(r: np.ndarray, v: np.ndarray, k: float | np.ndarray = _K, **options: Any) -> Elements:
    gm = k * u.km**3 / u.s**2
    return Elements.from_vectors(gm, r << u.km, v << u.km / u.s, **options)


def _convert(method: Method) -> None:
    for r, v in _LAYOUTS:
        core.rv2coe(_K, r, v, method=method)
        _orbits(r, v, method=method)
        _orbits(r, v, method=method, on_invalid="nan")


def _convert_with_own_gms() -> None:
    for r, v in _LAYOUTS[1:]:
        core.rv2coe([_K, _K], r, v)
        _orbits(r, v, np.array([_K, _K]))


def _move_states() -> None:
    for r, v in _LAYOUTS:
        core.propagate(_K, r, v, 60.0)
        core.propagate(_K, r, v, [60.0, 120.0])
        core.coe2rv(_K, *core.rv2coe(_K, r, v))


def _use_elements() -> None:
    orbits = _orbits(_R, _V)
    orbits.to_table(_DERIVED)
    orbits.propagate(60 * u.s).to_vectors()
    Elements.from_equinoctial(orbits.k, *orbits.to_equinoctial())
    for place in ("nu", "mean_anomaly", "t_p"):
        Elements.from_table(orbits.to_table(["a", "ecc", "inc", "raan", "argp", place]))


def _change_frames() -> None:
    table = QTable(list(_STATES.T), names=["x", "y", "z", "vx", "vy", "vz"])
    table["epoch"] = Time(["2020-01-01", "2020-01-02"], scale="tdb")
    orbits = Elements.from_table(table, "earth", units="km,km/s", frame="ICRF", plane="ecliptic")
    orbits.change_attractor("sun", ephemeris="builtin")
    orbits.propagate(60 * u.s)


def _carry_covariances() -> None:
    orbits = _orbits(_R, _V, covariance=np.eye(6) * 1e-6)
    orbits.covariance()
    orbits.propagate(60 * u.s).to_table(_DERIVED, sigma=True)


def _average_and_compare() -> None:
    orbits = _orbits(_R, _V)
    Elements.from_mean("earth", *orbits[0].to_mean(j2=1e-3, radius=6378 * u.km))
    orbits.moid(orbits[0])


def run(arguments: argparse.Namespace) -> None:
    steps: list[Callable[[], None]] = [partial(_convert, method) for method in get_args(Method)]
    steps += [
        _convert_with_own_gms,
        _move_states,
        _use_elements,
        _change_frames,
        _carry_covariances,
        _average_and_compare,
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They would be about these made-up orbits.
        for step in _progress.track(steps, len(steps), "compiling"):
            step()
