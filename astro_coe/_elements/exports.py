"""From elements to the other forms of an orbit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._frames.transform import Target, Transform
from .._hosts import objects
from .._time.scales import julian_dates
from ..core._conics import element_sets
from ..core._jit.batch import apply
from . import code_units, sigmas
from .attributes import DEFAULT_COLUMNS, TRAITS, Attributes, values_of
from .record import Record
from .transform import segment_of
from .uncertainty import FORMAT

_TABLE_FORMAT = 1
_OF_A_SERIES, _OF_A_CATALOGUE = DEFAULT_COLUMNS[1:], ("a", "ecc", "inc")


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
    limit = sigmas.retrograde_above(record, retrograde)
    *ratios, longitude, factor = apply(
        element_sets.equinoctial, [ecc, inc, raan, argp, nu, limit], 6
    )
    f, g, h, k = (values << u.one for values in ratios)
    return Equinoctial(Attributes(record).p, f, g, h, k, longitude << u.rad, factor.astype(int))


def to_table(record: Record, columns: Sequence[str]) -> Any:
    from astropy.table import QTable

    from .._tables.columns import CODE_UNITS

    # GM is a column since a FITS header would cut its digits; short keys suit FITS too.
    meta = {"COEFMT": _TABLE_FORMAT, "PLANE": record.plane, "CENTER": record.attractor.name}
    meta |= {"EPHEM": record.ephemeris, CODE_UNITS: record.in_code_units or None}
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
    code_units.refuse(record, "an Orbit")
    host = objects.choose_host(record.attractor, host)
    from .._hosts.constructors import to_orbit

    segment = segment_of(record)._replace(frame_epoch=record.plane_epoch)
    plane = record.plane if record.plane in (None, "ecliptic") else "equator"
    states = Transform([segment], Target(plane=plane)).apply(record.states)[0]
    return to_orbit(host, record.attractor, states, record.epoch, plane, record.conversion)


def _is_catalogue(record: Record) -> bool:
    """Whether the epochs are no time series, and neighbours in time are on unlike orbits."""
    if (
        len(record.shape) != 1
        or record.shape[0] < 3
        or record.epoch is None
        or record.epoch.isscalar
    ):
        return False
    days = np.add(*julian_dates(record.epoch))
    if np.all(np.diff(days) > 0) or np.all(np.diff(days) < 0):
        return False
    leaps = abs(np.diff(record.conic.inc[np.argsort(days, kind="stable")])) > math.radians(0.5)
    return bool(leaps.mean() > 0.5)


def plot(record: Record, columns: Sequence[str] | None, against: str | None) -> Any:
    from .._plots import Panel, plot_elements

    if against is None and columns is None and _is_catalogue(record):
        against = "a"
    against = None if against == "epoch" else against
    if len(record.shape) > 2 and against is None:
        raise ValueError(f"plot takes one or two axes, not {record.shape}: index the others")
    if columns is None:
        columns = _OF_A_SERIES if against is None else [x for x in _OF_A_CATALOGUE if x != against]
    series = values_of(record, columns)
    if not series:
        raise ValueError("columns is empty: name at least one element to plot")
    errors = sigmas.for_plot(record, list(series))
    panels = [Panel(name, x, errors.get(name), TRAITS[name].plot) for name, x in series.items()]
    if against is None:
        return plot_elements(panels, record.epoch)
    across = Panel(against, values_of(record, against)[against], None, TRAITS[against].plot)
    return plot_elements(panels, None, across)
