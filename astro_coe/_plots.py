"""The only code that knows matplotlib."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ._optional import require
from ._types import Array, PlotStyle

_MOST_JOINED = 50_000  # Beyond this, dots look the same as a line and draw faster.
_MOST_MARKED = 300
_UNIX_EPOCH_JD = 2440587.5

_ROUNDING = 1e-11  # of a value: a smaller spread is no motion
_WIDE = 50  # the ratio of sizes at which a linear axis would flatten all but the largest


class Panel(NamedTuple):
    name: str
    values: Any  # a Quantity or a Time
    sigma: Any  # or None
    style: PlotStyle


def _dates(time: Any, name: str) -> tuple[Array, str]:
    days = np.where(time.mask, np.nan, np.asarray((time.jd1 - _UNIX_EPOCH_JD) + time.jd2))
    days = np.atleast_1d(days)
    scale = time.scale.upper()
    if np.any((days < -7e5) | (days > 2.9e6)):  # matplotlib's dates span the years 1 to 9999.
        prefix = "" if name == "epoch" else f"{name}, "
        return days + _UNIX_EPOCH_JD, f"{prefix}Julian date ({scale})"
    return np.rint(days * 86400e6).astype("datetime64[us]"), f"{name} ({scale})"


def _numbers(values: Any, name: str) -> tuple[Array, str]:
    """What to draw for an element, and its label."""
    if hasattr(values, "jd1"):
        return _dates(values, name)
    unit = {u.rad: u.deg, u.rad / u.s: u.deg / u.s}.get(values.unit, values.unit)
    return values.to_value(unit), name if unit == u.one else f"{name} [{unit}]"


def _in_one_piece(degrees: Array) -> Array:
    """Angles that straddle the end of their range, cut instead where there are none."""
    ordered = np.sort(degrees[np.isfinite(degrees)])
    if len(ordered) < 2:
        return degrees
    gaps = np.diff(ordered)
    across_the_end = ordered[0] + 360 - ordered[-1]
    if gaps.max() < max(2 * across_the_end, 20, 10 * np.median(gaps) * (len(gaps) > 2)):
        return degrees
    return np.where(degrees > ordered[gaps.argmax()], degrees - 360, degrees)


def _jumps(x: Array, y: Array, style: PlotStyle) -> Array:
    """The indices of the points that must not be joined to the one before."""
    before = y[:-1]
    after = y[1:]
    if style == "axis":  # It passes through infinity, not through zero.
        return np.flatnonzero(np.sign(before) != np.sign(after)) + 1
    if style == "sawtooth":  # At apoapsis it begins to count from the next periapsis.
        earlier, later = (before, after) if x[-1] > x[0] else (after, before)
        return np.flatnonzero((earlier > 0) & (later < 0)) + 1
    if style == "clock":
        return np.flatnonzero(abs(after - before) > 12) + 1
    if style in ("angle", "anomaly"):
        in_range = np.maximum(abs(before), abs(after)) <= 360
        return np.flatnonzero(in_range & (abs(after - before) > 180)) + 1
    return np.array([], int)


def _draw(axes: Any, x: Array, y: Array, style: PlotStyle, is_series: bool) -> None:
    if not is_series or len(y) > _MOST_JOINED:
        many = len(y) > _MOST_JOINED
        axes.plot(x, y, "," if many else ".", markersize=3, rasterized=many)
        return
    at = _jumps(x, y, style)
    if at.size:  # Dates have no jumps, and no NaN.
        x = np.insert(x, at, x[at])
        y = np.insert(y, at, np.nan)
    drawn = np.r_[False, np.isfinite(y), False]
    marked = drawn[1:-1] if len(y) <= _MOST_MARKED else drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    axes.plot(x, y, ".-", markersize=3, linewidth=1, markevery=marked)


def _draw_errors(
    axes: Any, x: Array, y: Array, sigma: Array, style: PlotStyle, is_series: bool
) -> None:
    """±1σ about the curve just drawn: a band where its points are joined, and bars elsewhere."""
    if y.dtype.kind == "M":
        y = require("matplotlib.dates", "plot").date2num(y)
    known = np.isfinite(y) & np.isfinite(sigma)
    low, high = (y + sign * np.where(known, sigma, np.nan) for sign in (-1, 1))
    joined = known[:-1] & known[1:] & is_series
    at = _jumps(x, y, style) if joined.any() else np.array([], int)
    joined[at - 1] = False
    color = axes.lines[-1].get_color()
    if joined.any():
        edges = (np.insert(edge, at, np.nan) for edge in (low, high))
        axes.fill_between(np.insert(x, at, x[at]), *edges, color=color, alpha=0.25, linewidth=0)
    alone = known & ~np.r_[False, joined] & ~np.r_[joined, False]
    if 0 < np.count_nonzero(alone) <= _MOST_JOINED:
        axes.vlines(x[alone], low[alone], high[alone], color=color, alpha=0.5, linewidth=1)


def _label_dates(axis: Any) -> None:
    dates = require("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))


def _choose_scale(axes: Any, which: str, values: Array, style: PlotStyle) -> None:
    """Of the "x" or the "y" axis."""
    axis = getattr(axes, f"{which}axis")
    set_scale = getattr(axes, f"set_{which}scale")
    if values.dtype.kind == "M":
        _label_dates(axis)
        return
    if axis.get_scale() == "linear":
        axes.ticklabel_format(axis=which, useOffset=False)
    finite = values[np.isfinite(values)]
    sizes = abs(finite[finite != 0])
    if not finite.size and np.isinf(values).any():
        axes.text(0.5, 0.5, "infinite", ha="center", va="center", transform=axes.transAxes)
        axis.set_ticks([])
    if not sizes.size:
        return
    if style == "anomaly" and sizes.max() > _WIDE * 180:
        set_scale("symlog", linthresh=100)
    elif style in ("size", "axis") and (
        sizes.max() > _WIDE * sizes.min() or finite.min() < 0 < finite.max()
    ):
        if finite.min() > 0:
            set_scale("log")
        else:
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
    axes.autoscale_view()


def _flatten_rounding(axes: Any, y: Array, is_ratio: bool) -> bool:
    """Show a value that only rounding changes as the constant it is. True if it is one."""
    if y.dtype.kind == "M" or not np.isfinite(y).any():
        return False
    low, high = axes.dataLim.intervaly  # with the errors, if any are drawn
    size = max(abs(low), abs(high))
    if high - low > _ROUNDING * max(size, is_ratio):
        return False
    margin = max(0.01 * size, 1e-6 * is_ratio) or 1.0
    axes.set_ylim(low - margin, high + margin)
    axes.ticklabel_format(axis="y", useOffset=False)
    return True


def _panels(count: int) -> tuple[Any, list[Any], list[Any]]:
    """A figure, its panels column by column, and those at the foot of a column."""
    width = 1 if count <= 3 else 2
    height = -(-count // width)
    figure, grid = require("matplotlib.pyplot", "plot").subplots(
        height,
        width,
        sharex=True,
        squeeze=False,
        figsize=(5 + 3 * width, 0.9 + 2.2 * height),
        layout="constrained",
    )
    panels = list(grid.T.flat)
    if len(panels) > count:
        panels.pop().remove()
    return figure, panels, [panels[height - 1], panels[-1]]


def plot_elements(series: Sequence[Panel], epoch: Any, across: Panel | None = None) -> Any:
    """A panel for each element, against that of `across` or else against time.

    Time runs along the last axis, and each row of two axes is a curve.
    """
    shape = series[0].values.shape
    timed = epoch is not None and not (epoch.isscalar and shape)
    x, x_label = _dates(epoch, "epoch") if timed else (np.indices(shape or (1,))[-1], "index")
    if across is not None:
        x, x_label = _numbers(across.values, across.name)
        x = _in_one_piece(x) if across.style == "angle" else x
    x = np.atleast_2d(x)
    steps = np.diff(x).astype(float)
    is_series = timed and x.size > 0 and bool(np.all(steps >= 0) or np.all(steps <= 0))
    is_series &= bool(steps.any())  # Rows at one epoch are different objects.

    figure, panels, feet = _panels(len(series))
    for axes, (name, values, sigma, style) in zip(panels, series, strict=True):
        y, label = _numbers(values, name)
        y = _in_one_piece(y) if style == "angle" else y
        y = np.atleast_2d(y)
        joins = is_series and len(y) <= 50
        if sigma is not None:
            sigma = np.atleast_2d(
                _numbers(sigma.to(u.day) if hasattr(values, "jd1") else sigma, name)[0]
            )
        for row in range(len(y)) if joins else [...]:
            curve = x[row].ravel(), y[row].ravel()
            _draw(axes, *curve, style, joins)
            if sigma is not None:
                _draw_errors(axes, *curve, sigma[row].ravel(), style, joins)
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
        is_ratio = name == "ecc" or label.endswith("[deg]")
        if not _flatten_rounding(axes, y, is_ratio):
            _choose_scale(
                axes, "y", y, "plain" if across and name == "ecc" and not np.any(y > 2) else style
            )
    if across is not None:
        _choose_scale(feet[0], "x", x, "plain" if across.name == "ecc" else across.style)
    for axes in feet:
        axes.set_xlabel(x_label)
        axes.tick_params(labelbottom=True)
        if x.dtype.kind == "M":
            _label_dates(axes.xaxis)
            axes.xaxis.offsetText.set_visible(True)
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
