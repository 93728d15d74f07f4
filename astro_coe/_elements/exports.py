"""From elements to the other forms of an orbit."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._hosts import objects
from ..core._conics import element_sets
from ..core._jit.batch import apply
from . import attributes
from .record import Record

_TABLE_FORMAT = 1
DEFAULT_COLUMNS = ("p", "a", "ecc", "inc", "raan", "argp", "nu")
PLOTTED = DEFAULT_COLUMNS[1:]
COLUMNS = (
    *DEFAULT_COLUMNS,
    *("r_p", "r_a", "n", "period", "energy", "h_mag", "arglat", "lonper", "L", "mean_longitude"),
    *("eccentric_anomaly", "mean_anomaly", "t_p", "periapsis_epoch"),
)


class Equinoctial(NamedTuple):
    """Modified equinoctial elements, with the retrograde factor that they were made with."""

    p: u.Quantity
    f: u.Quantity
    g: u.Quantity
    h: u.Quantity
    k: u.Quantity
    L: u.Quantity
    retrograde_factor: Any


def check_columns(columns: Sequence[str]) -> Sequence[str]:
    columns = [columns] if isinstance(columns, str) else columns
    for name in columns:
        if name not in COLUMNS:
            raise ValueError(f"no element is called {name!r}: choose from {', '.join(COLUMNS)}")
    return columns


def to_vectors(record: Record) -> tuple[u.Quantity, u.Quantity]:
    r, v = record.conic.vectors(record.k)
    return r << record.length, v << record.speed


def to_cartesian(record: Record) -> Any:
    from astropy.coordinates import CartesianDifferential, CartesianRepresentation

    r, v = to_vectors(record)
    velocity = CartesianDifferential(v, xyz_axis=-1)
    return CartesianRepresentation(r, xyz_axis=-1, differentials=velocity)


def to_equinoctial(record: Record, retrograde: bool | None) -> Equinoctial:
    _, ecc, inc, raan, argp, nu, *_ = record.conic
    if retrograde is not None and np.any(inc == (0.0 if retrograde else math.pi)):
        raise ValueError(
            f"with retrograde={retrograde} an orbit at inc = {0 if retrograde else 180} deg "
            "is singular: leave the choice to each orbit"
        )
    limit = math.pi / 2 if retrograde is None else -1.0 if retrograde else math.pi
    *ratios, longitude, factor = apply(
        element_sets.equinoctial, [ecc, inc, raan, argp, nu, limit], 6
    )
    f, g, h, k = (values << u.one for values in ratios)
    return Equinoctial(attributes.p(record), f, g, h, k, longitude << u.rad, factor.astype(int))


def to_table(record: Record, columns: Sequence[str]) -> Any:
    from astropy.table import QTable

    columns = check_columns(columns)
    # GM is a column since a FITS header would cut its digits; short keys suit FITS too.
    meta = {"COEFMT": _TABLE_FORMAT, "PLANE": record.plane, "CENTER": record.attractor.name}
    meta["EPHEM"] = record.ephemeris
    table = QTable(meta={key: value for key, value in meta.items() if value is not None})
    named = {name: getattr(attributes, name)(record) for name in columns}
    named |= {"plane_epoch": record.plane_epoch, "k": record.attractor.k}
    for name, values in {"epoch": record.epoch, **named}.items():
        if values is None:
            continue
        values = np.broadcast_to(values, record.shape, subok=True)
        table[name] = values.reshape(-1).copy()
        if name.endswith("epoch"):
            table[name].info.serialize_method["ecsv"] = "jd1_jd2"  # Text would round it.
    return table


def to_orbit(record: Record, host: str | None) -> Any:
    if record.shape:
        raise ValueError(
            f"an Orbit holds one state, but these Elements have shape {record.shape}: "
            "index one first, as in elements[0].to_orbit()"
        )
    host = objects.choose_host(record.attractor, host)
    from .._frames.located import to_fixed_plane
    from .._hosts.constructors import to_orbit

    states = vectors.states(*to_vectors(record))
    plane_epoch = record.epoch if record.plane_epoch is None else record.plane_epoch
    states, plane = to_fixed_plane(states, record.plane, record.attractor.name, plane_epoch)
    return to_orbit(host, record.attractor, states, record.epoch, plane, *record.options)


def plot(record: Record, columns: Sequence[str], sigmas: Mapping[str, Any]) -> Any:
    from .._plots import plot_elements

    if len(record.shape) > 2:
        raise ValueError(f"plot takes one or two axes, not {record.shape}: index the others")
    series = {name: getattr(attributes, name)(record) for name in check_columns(columns)}
    if not series:
        raise ValueError("columns is empty: name at least one element to plot")
    return plot_elements(series, record.epoch, sigmas)
