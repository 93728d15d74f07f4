"""A record as a QTable, which `from_table` takes back. Importing this loads astropy.table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from ..._frames.ephemeris.choice import name_of
from ..._frames.segments import Header, Segment
from ..._tables import facts
from ..._tables.cells import as_strings
from ..._tables.headers import covariances
from ..._tables.headers.state_headers import COMPONENTS
from ..._tables.in_memory import gm_as_text
from ..._types import Array, Ephemeris
from ..attributes import DEFAULT_COLUMNS, check_columns, values_of
from ..covariance import outputs
from ..pickling import format_of
from ..rearrange import reshaped
from ..record import Record, names_of
from .frames import OutputFrame, StatesInFrame, as_they_are, in_frame


def check_choices(columns: Sequence[str] | None, states: bool, frame: str | None) -> list[str]:
    """The elements that a table is to have."""
    if states and columns is not None and len(columns):
        raise ValueError("states=True writes no elements: leave out elements=")
    if frame is not None and not states:
        raise ValueError("a frame is for states=True: elements have a plane, as in change_plane")
    if frame is not None:
        OutputFrame.named(frame)
    if states:
        return []
    return list(dict.fromkeys(check_columns(DEFAULT_COLUMNS if columns is None else columns)))


def _state_columns(found: StatesInFrame) -> dict[str, u.Quantity]:
    r, v = found.states.quantities()
    return dict(zip(COMPONENTS, (*r.T, *v.T), strict=True))


def _with_sigmas(
    columns: dict[str, Any], record: Record, found: StatesInFrame | None
) -> dict[str, Any]:
    """Each column followed by its σ. The columns are the states `found`, or else elements."""
    if record.covariance is None:
        raise ValueError("sigma=True needs a covariance, and the input has none that is read")
    if found is None:
        sigmas = outputs.sigmas(record, list(columns), partly=True)
    else:
        outputs.covariance(record, "cartesian", partly=True)  # for its errors and warnings
        assert found.covariance is not None
        deviations = np.sqrt(np.diagonal(found.covariance, axis1=-2, axis2=-1)).T
        sigmas = {x: y * columns[x].unit for x, y in zip(columns, deviations, strict=True)}
    both = {}
    for name, column in columns.items():
        both[name] = column
        both[f"sigma_{name}"] = sigmas[name]
    return both


def _ephemeris_name(segment: Segment) -> str | None:
    return segment.ephemeris and name_of(segment.ephemeris)


def _segment_numbers(headers: list[Header | None]) -> list[int]:
    """Their own numbers, unless they come from several files. 0 is no segment."""
    numbers = [0 if header is None else header.number for header in headers]
    if len(set(numbers)) == len(numbers):
        return numbers
    return [0 if header is None else i for i, header in enumerate(headers, 1)]


def _context(record: Record) -> tuple[dict[str, Array], dict[str, Any], dict[int, Header]]:
    """The labels that differ from row to row, those that do not, and the numbered segments."""
    columns: dict[str, Array] = {}
    common: dict[str, Any] = {}
    for label, names in names_of(record).items():
        if isinstance(names, np.ndarray):
            columns[label] = as_strings(names)
        elif names is not None or label != "norad_cat_id":
            common[label] = names
    for label, key in ("center", lambda x: x.centre_name), ("ephemeris", _ephemeris_name):
        values, places = record.segments.distinct(key)
        if places is None:
            common[label] = values[0]
        else:
            columns[label] = np.array([value or "" for value in values])[places]
    headers, places = record.segments.distinct(lambda segment: segment.header)
    numbers = _segment_numbers(headers)
    if places is None:
        common["segment"] = numbers[0] or None
    else:
        columns["segment"] = np.array(numbers)[places]
    return columns, common, {x: y for x, y in zip(numbers, headers, strict=True) if y is not None}


def _meta(
    record: Record,
    common: dict[str, Any],
    headers: dict[int, Header],
    frame: str | None,
    time_scales: dict[str, str],
) -> dict[str, Any]:
    """Its keys are short enough for FITS."""
    centre = common.get("center") and record.segments.items[0].centre  # as it was named
    labels = {
        facts.FORMAT: format_of(record),
        "PLANE": None if frame else record.plane,
        "FRAME": frame,
        "CENTER": centre,
        "EPHEM": common.get("ephemeris"),
    }
    known = facts.Facts(
        labels=common | {"frame": frame or record.plane},
        headers=headers,
        from_file=any(segment.from_file for segment in record.segments.items),
        from_sgp4=any(segment.from_sgp4 for segment in record.segments.items),
        time_scales=time_scales,
        in_code_units=record.units.in_code_units,
    )
    return {key: x for key, x in labels.items() if x is not None} | facts.to_meta(known)


def to_table(
    record: Record,
    columns: Sequence[str] | None,
    states: bool = False,
    sigma: bool = False,
    frame: str | None = None,
    ephemeris: Ephemeris | None = None,
) -> QTable:
    names = check_choices(columns, states, frame)
    record = reshaped(record, -1)
    found = None
    if frame is not None:
        output = OutputFrame.named(frame)
        found = in_frame(record, output, ephemeris)
        frame = output.frame.name
    elif states:
        found = as_they_are(record)
    values = values_of(record, names) if found is None else _state_columns(found)
    if sigma:
        values = _with_sigmas(values, record, found)
    matrices = outputs.of_states(record) if found is None else found.covariance
    if frame is not None and found is not None:
        record = replace(record, gm=found.gm, segments=found.segments, plane_epoch=None)

    per_row, common, headers = _context(record)
    # GM is a column since a FITS header would cut its digits.
    values = {"epoch": record.epoch, **values, "plane_epoch": record.plane_epoch, "k": record.gm}
    time_scales = {name: x.scale for name, x in values.items() if isinstance(x, Time)}
    table = QTable(meta=_meta(record, common, headers, frame, time_scales))
    for name, column in values.items():
        if column is not None:
            column = np.broadcast_to(column, record.shape, subok=True).copy()
            table.add_column(column, name=name, copy=False)
            if isinstance(column, Time):
                table[name].info.serialize_method["ecsv"] = "jd1_jd2"  # Text would round it.
    if matrices is not None:
        triangle = (matrices[:, i, j].copy() for i, j in covariances.TRIANGLE)
        entries = covariances.as_columns(triangle, *record.units)
        table.add_columns(list(entries.values()), names=list(entries), copy=False)
    if states and not record.units.in_code_units:
        _state_the_gm(table, record.gm)
    for name, column in per_row.items():
        table[name] = column
    return table


def _state_the_gm(table: QTable, gm: u.Quantity) -> None:
    """Beside states, a column called k could be anything. Readers take this label for the GM."""
    if gm.isscalar:
        table.meta["CENTERGM"] = str(gm_as_text(gm)[0])
    else:
        table["center_gm"] = gm_as_text(gm)
