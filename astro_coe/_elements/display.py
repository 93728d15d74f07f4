"""An `Elements` as a short table, in text or HTML."""

import math
import re
from html import escape
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._frames.planes import describe
from .attributes import DEFAULT_COLUMNS, values_of
from .record import Record, take

_EDGE = 5  # rows shown at each end of a long table


def _title(record: Record) -> str:
    name, k = record.attractor.name, record.attractor.k
    parts = [f"shape {record.shape}" if record.shape else "one orbit"]
    parts += [f"about {name.title()}"] if name else []
    parts += [f"GM {k.to_value(KM3_S2):.15g} km3/s2" if k.isscalar else "GM per orbit"]
    parts += [f"on the {describe(record.plane)}"] if record.plane else []
    return "Elements: " + ", ".join(parts)


def dates(epoch: Any) -> Any:
    """ISO dates, or Julian dates if some lie before the year -4799, where erfa has no calendar."""
    if np.any(np.asarray(epoch.jd) < -31738):
        return np.char.add("JD ", np.asarray(epoch.jd).astype(str))
    texts = np.asarray(epoch.isot)
    if np.any(np.asarray(epoch.jd) < 2086303):  # astropy gives the years before 1000 fewer digits.
        padded = [re.sub(r"\d+", lambda year: year[0].zfill(4), x, count=1) for x in texts.flat]
        return np.reshape(padded, texts.shape)
    return texts


def _cells(record: Record) -> list[list[str]]:
    """The header and the rows."""
    size = math.prod(record.shape)
    rows = np.arange(size) if size <= 2 * _EDGE else np.r_[:_EDGE, size - _EDGE : size]
    index = np.unravel_index(rows, record.shape) if record.shape and size else None
    part = record if index is None else take(record, index)

    columns = []
    if part.epoch is not None:
        epochs = np.broadcast_to(dates(part.epoch), part.shape).ravel()
        columns.append([f"epoch [{part.epoch.scale.upper()}]", *map(str, epochs)])
    for name, values in values_of(part, DEFAULT_COLUMNS).items():
        values = values.to(u.deg) if values.unit == u.rad else values
        header = name if name == "ecc" else f"{name} [{values.unit}]"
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


def as_html(record: Record) -> str:
    header, *rows = _cells(record)

    def line(tag: str, row: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    return (
        f"<table><caption>{escape(_title(record))}</caption><thead>{line('th', header)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )
