"""The only code that knows matplotlib."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ._optional import require
from ._types import Array

_MOST_JOINED = 50_000  # Beyond this, dots look the same as a line and draw faster.
_MOST_MARKED = 300
_UNIX_EPOCH_JD = 2440587.5


def _time_axis(epoch: Any, shape: tuple[int, ...]) -> tuple[Array, str]:
    if epoch is None or (epoch.isscalar and shape):
        return np.indices(shape or (1,))[-1], "index"
    days = np.atleast_1d(np.ma.filled((epoch.jd1 - _UNIX_EPOCH_JD) + epoch.jd2, np.nan))
    scale = epoch.scale.upper()
    if not np.all((days > -7e5) & (days < 2.9e6)):  # matplotlib's dates span the years 1 to 9999.
        return days + _UNIX_EPOCH_JD, f"Julian date ({scale})"
    return np.rint(days * 86400e6).astype("datetime64[us]"), f"epoch ({scale})"


def _draw(axes: Any, x: Array, y: Array, name: str, is_series: bool) -> None:
    if not is_series or len(y) > _MOST_JOINED:
        many = len(y) > _MOST_JOINED
        axes.plot(x, y, "," if many else ".", markersize=3, rasterized=many)
        return
    with np.errstate(invalid="ignore"):
        if name == "a":  # It passes through infinity, not through zero.
            breaks = np.sign(y[1:]) != np.sign(y[:-1])
        else:
            breaks = abs(np.diff(y)) > (180 if name in ("raan", "argp", "nu") else np.inf)
    at = np.flatnonzero(breaks) + 1
    x, y = np.insert(x, at, x[at]), np.insert(y, at, np.nan)
    drawn = np.r_[False, np.isfinite(y), False]
    marked = drawn[1:-1] if len(y) <= _MOST_MARKED else drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    axes.plot(x, y, ".-", markersize=3, linewidth=1, markevery=marked)


def plot_elements(series: Mapping[str, Any], epoch: Any) -> Any:
    """Six panels. Time runs along the last axis; each row of a 2-d array is one curve."""
    pyplot = require("matplotlib.pyplot", "plot")
    dates = require("matplotlib.dates", "plot")
    x, label = _time_axis(epoch, series["a"].shape)
    x = np.atleast_2d(x)
    steps = np.diff(x).astype(float)
    is_series = label != "index" and bool(np.all(steps >= 0) or np.all(steps <= 0))

    figure, grid = pyplot.subplots(3, 2, sharex=True, figsize=(11, 7.5), layout="constrained")
    for axes, (name, values) in zip(grid.T.flat, series.items(), strict=True):
        values = values.to(u.deg) if values.unit == u.rad else values
        y = np.atleast_2d(values.value)
        if is_series and len(y) <= 50:
            for x_row, y_row in zip(x, y, strict=True):
                _draw(axes, x_row, y_row, name, True)
        else:
            _draw(axes, x.ravel(), y.ravel(), name, False)
        axes.set_ylabel(name if name == "ecc" else f"{name} [{values.unit}]")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(alpha=0.3)
        finite = y[np.isfinite(y)]
        if name == "a" and finite.size and finite.min() < 0 < finite.max():
            axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(abs(finite).min())))
    for axes in grid[-1]:
        axes.set_xlabel(label)
        if x.dtype.kind == "M":
            locator = dates.AutoDateLocator(minticks=3, maxticks=7)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    return figure


class Curve(NamedTuple):
    label: str
    x: Array
    rms: Array
    largest: Array


def plot_errors(title: str, x_label: str, curves: Sequence[Curve]) -> Any:
    """Errors on logarithmic axes."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for i, curve in enumerate(curves):
        axes.loglog(curve.x, curve.largest, f"C{i}-", linewidth=1, label=f"{curve.label} max")
        axes.loglog(curve.x, curve.rms, f"C{i}:", linewidth=1, label=f"{curve.label} RMS")
    axes.set(title=title, xlabel=x_label, ylabel="round-trip error")
    axes.grid(alpha=0.3)
    axes.legend(ncols=2, fontsize="small")
    return figure


def plot_error_maps(ecc: Array, inc_labels: Mapping[float, str], maps: Mapping[str, Array]) -> Any:
    """One panel of log10 error for each converter. Rows are inclinations; NaN is a failure."""
    figure = require("matplotlib.figure", "plot").Figure(
        figsize=(1.5 + 4 * len(maps), 4.6), layout="constrained"
    )
    panels = figure.subplots(1, len(maps), sharey=True, squeeze=False)[0]
    for axes, (name, errors) in zip(panels, maps.items(), strict=True):
        shown = np.log10(np.clip(np.nan_to_num(errors, nan=1.0), 1e-16, 1))
        rows = np.linspace(0, 1, len(errors))
        mesh = axes.pcolormesh(ecc, rows, shown, vmin=-16, vmax=0, cmap="magma_r")
        axes.set(title=name, xscale="log", xlabel="eccentricity")
    panels[0].set_yticks(list(inc_labels), list(inc_labels.values()))
    panels[0].set_ylabel("inclination [rad]")
    figure.colorbar(mesh, ax=panels, label="log10 of the largest round-trip error")
    return figure
