"""An `Elements` as a short table, in text or HTML."""

import math
from html import escape

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._frames.planes import describe
from .._tables.cells import as_strings
from .._time.calendar import iso_dates
from .attributes import DEFAULT_COLUMNS, values_of
from .rearrange import take
from .record import Record

_EDGE = 5  # rows shown at each end of a long table


def _title(record: Record) -> str:
    parts = [name for name in (record.name, record.object_id) if isinstance(name, str)]
    parts.append(f"shape {record.shape}" if record.shape else "one orbit")
    if any(record.centres):
        names = [(centre or "a centre with no name").title() for centre in record.centres]
        parts.append(f"about {' and '.join(names)}")
    if not record.gm.isscalar:
        parts.append("GM per orbit")
    elif record.units.in_code_units:
        parts.append(f"GM {record.gm.value:.15g} in code units")
    else:
        parts.append(f"GM {record.gm.to_value(KM3_S2):.15g} km3/s2")
    if record.plane:
        parts.append(f"on the {describe(record.plane)}{_date_of_plane(record)}")
    if record.covariance is not None:
        parts.append("with a covariance")
    return "Elements: " + ", ".join(parts)


def _date_of_plane(record: Record) -> str:
    """Words for a plane of date that the orbits have left behind."""
    frozen = record.plane_epoch
    if frozen is None or not frozen.size:
        return ""
    dates = np.unique(iso_dates(frozen, 0))
    if len(dates) > 1:
        return " of other dates"
    return f" of {dates[0].decode()} {frozen.scale.upper()}"


def _cells(record: Record) -> list[list[str]]:
    """The header and the rows."""
    size = math.prod(record.shape)
    rows = np.arange(size) if size <= 2 * _EDGE else np.r_[:_EDGE, size - _EDGE : size]
    index = np.unravel_index(rows, record.shape) if record.shape and size else None
    part = record if index is None else take(record, index)

    columns = []
    for header, names in ("name", part.name), ("object_id", part.object_id):
        if isinstance(names, np.ndarray):
            columns.append([header, *(name[:32] for name in as_strings(names).ravel())])
    centres, places = part.segments.distinct(lambda segment: segment.centre_name or "--")
    if places is not None:
        columns.append(["attractor", *np.array(centres)[places].ravel()])
    if part.epoch is not None:
        epochs = np.broadcast_to(iso_dates(part.epoch, part.epoch.precision), part.shape).ravel()
        columns.append(
            [f"epoch [{part.epoch.scale.upper()}]", *(x.decode() or "--" for x in epochs)]
        )
    for name, values in values_of(part, DEFAULT_COLUMNS).items():
        values = values.to(u.deg) if values.unit == u.rad else values
        header = name if values.unit == u.one else f"{name} [{values.unit}]"
        columns.append([header, *(f"{x:.7g}" for x in np.ravel(values.value))])
    cells = [list(row) for row in zip(*columns, strict=True)]
    if size > len(rows):
        cells.insert(1 + _EDGE, ["..."] * len(columns))
    return cells


def as_text(record: Record) -> str:
    cells = _cells(record)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    return "\n".join([f"<{_title(record)}>", *lines])


def as_cell(record: Record) -> str:
    """One orbit in a line, for a column of a table."""
    a, ecc, inc = values_of(record, ["a", "ecc", "inc"]).values()
    return f"a={a:.6g} e={ecc:.5g} i={inc.to(u.deg):.4g}"


def as_html(record: Record) -> str:
    header, *rows = _cells(record)

    def line(tag: str, row: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    return (
        f"<table><caption>{escape(_title(record))}</caption><thead>{line('th', header)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )
