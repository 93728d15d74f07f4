"""From elements to the other forms of an orbit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._frames.transform import Target, Transform
from .._hosts import objects
from ..core._conics import element_sets
from ..core._jit.batch import apply
from . import sigmas
from .attributes import DEFAULT_COLUMNS, TRAITS, Attributes, values_of
from .record import Record
from .transform import segment_of
from .uncertainty import FORMAT

_TABLE_FORMAT = 1
PLOTTED = DEFAULT_COLUMNS[1:]


class Equinoctial(NamedTuple):
    """Modified equinoctial elements, with the retrograde factor that they were made with."""

    # Pickles name this class: its place must stay.

    p: u.Quantity
    f: u.Quantity
    g: u.Quantity
    h: u.Quantity
    k: u.Quantity
    L: u.Quantity
    retrograde_factor: Any


def to_vectors(record: Record) -> tuple[u.Quantity, u.Quantity]:
    r, v = record.conic.vectors(record.k)
    return r << record.length, v << record.speed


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
    return Equinoctial(Attributes(record).p, f, g, h, k, longitude << u.rad, factor.astype(int))


def to_table(record: Record, columns: Sequence[str]) -> Any:
    from astropy.table import QTable

    # GM is a column since a FITS header would cut its digits; short keys suit FITS too.
    meta = {"COEFMT": _TABLE_FORMAT, "PLANE": record.plane, "CENTER": record.attractor.name}
    meta["EPHEM"] = record.ephemeris
    table = QTable(meta={key: value for key, value in meta.items() if value is not None})
    named = values_of(record, columns) | {
        "plane_epoch": record.plane_epoch,
        "k": record.attractor.k,
    }
    for name, values in {"epoch": record.epoch, **named}.items():
        if values is None:
            continue
        values = np.broadcast_to(values, record.shape, subok=True)
        table[name] = values.reshape(-1).copy()
        if name.endswith("epoch"):
            table[name].info.serialize_method["ecsv"] = "jd1_jd2"  # Text would round it.
    if record.uncertainty is not None:
        from .._tables.covariances import TRIANGLE, as_columns

        matrices, _ = sigmas.unchecked_covariance(
            record, sigmas.SETS["cartesian"], record.uncertainty
        )
        entries = as_columns(
            (matrices[..., i, j].flatten() for i, j in TRIANGLE), record.length, record.speed
        )
        table.add_columns(list(entries.values()), names=list(entries), copy=False)
        table.meta["COEFMT"] = FORMAT
    return table


def to_orbit(record: Record, host: str | None) -> Any:
    if record.shape:
        raise ValueError(
            f"an Orbit holds one state, but these Elements have shape {record.shape}: "
            "index one first, as in elements[0].to_orbit()"
        )
    host = objects.choose_host(record.attractor, host)
    from .._hosts.constructors import to_orbit

    segment = segment_of(record)._replace(frame_epoch=record.plane_epoch)
    plane = record.plane if record.plane in (None, "ecliptic") else "equator"
    states = Transform([segment], Target(plane=plane)).apply(record.states)[0]
    return to_orbit(host, record.attractor, states, record.epoch, plane, record.conversion)


def plot(record: Record, columns: Sequence[str]) -> Any:
    from .._plots import Panel, plot_elements

    if len(record.shape) > 2:
        raise ValueError(f"plot takes one or two axes, not {record.shape}: index the others")
    series = values_of(record, columns)
    if not series:
        raise ValueError("columns is empty: name at least one element to plot")
    errors = sigmas.for_plot(record, list(series))
    panels = [Panel(name, x, errors.get(name), TRAITS[name].plot) for name, x in series.items()]
    return plot_elements(panels, record.epoch)
