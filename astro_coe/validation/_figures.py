"""Figures 4, 5, 6, 7 and 9 of the paper, and a map of error over (e, i)."""

import math
from typing import Any

import numpy as np

from .. import _plots
from .._types import Array
from ._baselines import convert
from ._reference import offsets, round_trip_error, states

_SWEEP = np.logspace(-16, -2, 141)

# Title, swept quantity, e and i (None where swept), and each method with its tol.
_FIGURES: dict[str, tuple[str, str, float | None, float | None, dict[str, float | None]]] = {
    "figure4": (
        "i = π/4, AL2 with no threshold",
        "e",
        None,
        math.pi / 4,
        {"al2": 0.0, "al3": None},
    ),
    "figure5": ("i = π/4", "e", None, math.pi / 4, {"al2": None, "al3": None}),
    "figure6": ("e = 0.01", "i [rad]", 0.01, None, {"al2": None, "al3": None}),
    "figure7": ("e = i", "e and i [rad]", None, None, {"al2": None, "al3": None}),
    "figure9": ("e = 0.01", "i [rad]", 0.01, None, {"al4": None, "al3": None, "al5": None}),
}


def _orbits(ecc: Any, inc: Any, points: int) -> Array:
    """States around each orbit with a = 1 and Ω = ω = 1 rad, from periapsis on (section 4)."""
    nu = np.linspace(0, math.tau, points, endpoint=False)
    ecc, inc = np.asarray(ecc)[..., None], np.asarray(inc)[..., None]
    return states(1.0, (1 - ecc**2, ecc, inc, 1.0, 1.0, nu))


def _sweep(name: str) -> Any:
    title, swept, ecc, inc, methods = _FIGURES[name]
    state = _orbits(_SWEEP if ecc is None else ecc, _SWEEP if inc is None else inc, 100)
    curves = []
    for method, tol in methods.items():
        miss = offsets(1.0, convert(method, state[:, :3], state[:, 3:], tol), state)
        errors = np.linalg.norm(miss, axis=1).reshape(len(_SWEEP), -1)
        rms = np.sqrt(np.mean(errors**2, axis=1))  # Eq. 4.1
        curves.append(_plots.Curve(method.upper(), _SWEEP, rms, errors.max(axis=1)))
    return _plots.plot_errors(f"Figure {name[-1]}: {title}", swept, curves)


def _one_by_one(rv2coe: Any, state: Array) -> Array:
    elements = np.full((len(state), 6), np.nan)
    for row, x in zip(elements, state, strict=True):
        try:
            row[:] = rv2coe(1.0, x[:3], x[3:])
        except ZeroDivisionError:
            continue
    return elements.T


def _error_map() -> Any:
    from .._hosts.compiled import installed_rv2coe

    ecc, tilt = np.logspace(-16, -0.05, 64), np.r_[0, np.logspace(-16, 0, 49)]
    prograde = _orbits(ecc, tilt[:, None], 24).reshape(len(tilt), -1, 6)
    state = np.concatenate([prograde, prograde[::-1] * [1, 1, 1, -1, -1, -1]]).reshape(-1, 6)
    results = {}
    if host := installed_rv2coe():
        results[host[0]] = _one_by_one(host[1], state)
    results["astro_coe AL3"] = convert("al3", state[:, :3], state[:, 3:])
    maps = {
        name: round_trip_error(1.0, elements, state)
        .reshape(2 * len(tilt), len(ecc), -1)
        .max(axis=2)
        for name, elements in results.items()
    }
    last = 2 * len(tilt) - 1
    rows = {0: "0", 13: "1e-12", 25: "1e-8", 37: "1e-4"}
    labels = {row / last: text for row, text in rows.items()} | {0.5: "1 | π − 1"}
    labels |= {1 - row / last: f"π − {text}" if row else "π" for row, text in rows.items()}
    return _plots.plot_error_maps(ecc, labels, maps)


def figures() -> dict[str, Any]:
    """The paper's figures, and a map of the errors.

    The map has a panel for a host if one is installed. Needs the ``plot`` extra.

    Returns
    -------
    dict of matplotlib.figure.Figure
        By name: ``figure4`` to ``figure7``, ``figure9`` and ``error_map``.

    Examples
    --------
    >>> from astro_coe import validation
    >>> print(sorted(validation.figures()))
    ['error_map', 'figure4', 'figure5', 'figure6', 'figure7', 'figure9']
    """
    return {name: _sweep(name) for name in _FIGURES} | {"error_map": _error_map()}
