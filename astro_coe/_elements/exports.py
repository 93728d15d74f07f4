"""From elements to the other forms of an orbit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._adapter import vectors
from .._hosts import objects
from ..core import _conic
from . import attributes
from .record import Record

_TABLE_FORMAT = 1
DEFAULT_COLUMNS = ("p", "a", "ecc", "inc", "raan", "argp", "nu")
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


def check_columns(columns: Sequence[str]) -> None:
    for name in columns:
        if name not in COLUMNS:
            raise ValueError(f"no element is called {name!r}: choose from {', '.join(COLUMNS)}")


def to_vectors(record: Record) -> tuple[u.Quantity, u.Quantity]:
    p = record.conic.p
    p_over_r, e_sin = _conic.radial_terms(*attributes.terms(record))
    outward, along = attributes.directions(record, record.conic.nu)
    r = np.asarray(p / p_over_r)[..., None] * outward
    v = e_sin[..., None] * outward + p_over_r[..., None] * along
    return r << record.length, np.asarray(np.sqrt(record.k / p))[..., None] * v << record.speed


def to_cartesian(record: Record) -> Any:
    from astropy.coordinates import CartesianDifferential, CartesianRepresentation

    r, v = to_vectors(record)
    velocity = CartesianDifferential(v, xyz_axis=-1)
    return CartesianRepresentation(r, xyz_axis=-1, differentials=velocity)


def to_equinoctial(record: Record, retrograde: bool | None) -> Equinoctial:
    _, ecc, inc, raan, argp, nu, *_ = record.conic
    flipped = inc > math.pi / 2 if retrograde is None else np.full(record.shape, bool(retrograde))
    if np.any(inc == np.where(flipped, 0.0, math.pi)):
        raise ValueError(
            f"with retrograde={retrograde} an orbit at inc = {0 if retrograde else 180} deg "
            "is singular: leave the choice to each orbit"
        )
    factor = np.where(flipped, -1, 1)
    with np.errstate(divide="ignore"):
        tangent = np.where(inc == math.pi, 0.0, np.tan(inc / 2) ** factor)
    cos_o, sin_o = np.cos(raan), np.sin(raan)
    # A product of rotations, since the sum of the angles would round.
    e = ecc * np.exp(1j * argp) * (cos_o + 1j * factor * sin_o)
    f, g, h, k = ((x + 0.0) * u.one for x in (e.real, e.imag, tangent * cos_o, tangent * sin_o))
    longitude = _conic.wrap(argp + nu + factor * raan) * u.rad
    return Equinoctial(attributes.p(record), f, g, h, k, longitude, factor[()])


def to_table(record: Record, columns: Sequence[str]) -> Any:
    from astropy.table import QTable

    columns = [columns] if isinstance(columns, str) else columns
    check_columns(columns)
    # GM is a column since a FITS header would cut its digits; short keys suit FITS too.
    meta = {"COEFMT": _TABLE_FORMAT, "PLANE": record.plane, "CENTER": record.attractor.name}
    table = QTable(meta={key: value for key, value in meta.items() if value is not None})
    named = {name: getattr(attributes, name)(record) for name in columns}
    for name, values in {"epoch": record.epoch, **named, "k": record.attractor.k}.items():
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
    from .._hosts.constructors import to_orbit

    states = vectors.states(*to_vectors(record))
    return to_orbit(host, record.attractor, states, record.epoch, record.plane, *record.options)


def plot(record: Record) -> Any:
    from .._plots import plot_elements

    if len(record.shape) > 2:
        raise ValueError(f"plot takes one or two axes, not {record.shape}: index the others")
    series = {name: getattr(attributes, name)(record) for name in DEFAULT_COLUMNS[1:]}
    return plot_elements(series, record.epoch)
