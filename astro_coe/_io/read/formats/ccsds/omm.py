"""CCSDS Orbit Mean-Elements Messages (502.0-B) for SGP4, as text, XML or JSON.

Each message becomes a row, with a column for each keyword. `_tables.sets` reads that table, as it
does the same keywords in a CSV file.
"""

import numpy as np

from ....._errors import ReadError, RowError
from ....._tables.headers import covariances
from ....._tables.headers.set_headers import OMM_NUMBERS
from ....._tables.raw_table import RawTable
from ....._tables.schema import TableOptions
from ....._tables.sets import omm
from ... import decoding
from .. import ccsds_kind, json_text, rows
from ..text import delimited
from . import covariance, opm
from .message import RawSegment


def _from_json(text: str, options: TableOptions) -> RawTable:
    with json_text.opened(text, "an OMM") as document:
        columns = json_text.text_columns(document if isinstance(document, list) else [document])
    try:
        return omm.states_of(RawTable(columns, {}, decimal="."), options)
    except RowError as error:
        raise ReadError(f"record {error.row + 1}: {error.problem}") from error


def _values(segment: RawSegment) -> dict[str, str]:
    """By keyword, but for the covariance. The elements are without their units."""
    values = {x: y for x, y in segment.keywords.items() if not covariances.PART.fullmatch(x)}
    for key in values.keys() & OMM_NUMBERS:
        values[key], _, stated = values[key].partition("[")
        if stated.strip("] ").lower() not in ("", unit := OMM_NUMBERS[key]):
            raise ReadError(f"line {segment.start}: {key} must be in [{unit}], not [{stated[:20]}")
    return values


def parse(text: str, options: TableOptions) -> RawTable:
    if text.lstrip()[:1] in "[{":
        return _from_json(text, options)
    if ccsds_kind(text[: decoding.HEAD]) is None:
        return delimited.parse(text, options)
    segments = opm.read_segments(text, "OMM", "CCSDS_OMM_VERS")
    columns = json_text.text_columns(list(map(_values, segments)))
    lines = np.array([segment.start for segment in segments])
    with rows.at_lines(lines):
        table = omm.states_of(RawTable(columns, {}, lines, decimal="."), options)
    return covariance.of_states(table, segments, text, False)
