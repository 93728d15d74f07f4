"""An `Elements` as a short table, in text or HTML."""

import math
from html import escape

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._frames.planes import describe
from .._time.calendar import iso_dates
from .attributes import DEFAULT_COLUMNS, values_of
from .record import Record, take

_EDGE = 5  # rows shown at each end of a long table


def _title(record: Record) -> str:
    name, k = record.attractor.name, record.attractor.k
    parts = [f"shape {record.shape}" if record.shape else "one orbit"]
    parts += [f"about {name.title()}"] if name else []
    gm, unit = (
        (k.value, "in code units") if record.in_code_units else (k.to_value(KM3_S2), "km3/s2")
    )
    parts += [f"GM {gm:.15g} {unit}" if k.isscalar else "GM per orbit"]
    parts += [f"on the {describe(record.plane)}"] if record.plane else []
    return "Elements: " + ", ".join(parts)


def _cells(record: Record) -> list[list[str]]:
    """The header and the rows."""
    size = math.prod(record.shape)
    rows = np.arange(size) if size <= 2 * _EDGE else np.r_[:_EDGE, size - _EDGE : size]
    index = np.unravel_index(rows, record.shape) if record.shape and size else None
    part = record if index is None else take(record, index)

    columns = []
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
